"""A step's bid curve, as the exchanges take it and clear it."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats, Ints

TICKS_PER_EUR, TICKS_PER_MW = 10, 10
"""The exchanges take prices and volumes to one decimal."""
MOST_STEPS = 100
"""The exchanges take 200 points a curve, and a step needs two."""


@dataclass(frozen=True)
class Curve:
    """One step's bid. Each volume holds from its price up to the next, and both rise."""

    price_eur_mwh: Floats
    net_mw: Floats

    @classmethod
    def stepping_up(cls, ticks: Ints, net_mw: Floats, most_steps: int = MOST_STEPS) -> "Curve":
        """Return the curve that has each of these volumes from its tick on. Neither may fall.

        Of too many steps, those go whose loss moves the least volume over the least range of prices.
        """
        points = np.column_stack([ticks, net_mw])[np.diff(ticks, append=np.inf) > 0]
        points = points[np.diff(points[:, 1], prepend=-np.inf) > 0]
        while len(points) > most_steps:
            lost = np.diff(points[:-1, 1]) * np.diff(points[1:, 0])
            points = np.delete(points, 1 + lost.argmin(), axis=0)
        return cls(price_eur_mwh=points[:, 0] / TICKS_PER_EUR, net_mw=points[:, 1])

    def points(self) -> tuple[Floats, Floats]:
        """Return the prices and volumes between which an exchange interpolates. A step takes a tick."""
        before = (self.price_eur_mwh[1:] - 1 / TICKS_PER_EUR).round(6)
        prices, first = np.unique(np.append(self.price_eur_mwh, before), return_index=True)
        return prices, np.append(self.net_mw, self.net_mw[:-1])[first]

    def cleared_mw(self, price_eur_mwh: Floats, impact_eur_mwh_mw: float = 0.0) -> Floats:
        """Return what is sold where the auction would have these prices without the plant."""
        prices, net_mw = self.points()
        return np.asarray(np.interp(price_eur_mwh, prices + impact_eur_mwh_mw * net_mw, net_mw))


def price_ticks(price_eur_mwh: Floats) -> Ints:
    """Return the tick at or below each price."""
    return np.asarray(np.floor(price_eur_mwh * TICKS_PER_EUR + 1e-6), dtype=np.int64)


def on_the_tick_mw(net_mw: Floats) -> Floats:
    """Return the nearest volumes that an exchange takes."""
    return np.asarray(np.rint(net_mw * TICKS_PER_MW) / TICKS_PER_MW + 0.0)
