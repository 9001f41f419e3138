"""The energy position: what is sold for each step, and what it earns or costs to deviate from that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Bools, Floats

LEAST_MW = 0.1
"""The exchanges trade no less, so less than this is not shown as open or as short."""
BID, ASK, DEPTH = range(3)
"""The columns of an array of quotes. A price is NaN where nobody quotes it, and a depth may be infinite."""


def no_quotes(steps: int) -> Floats:
    """Return the quotes of steps in which nothing can be traded."""
    return np.tile([np.nan, np.nan, 0.0], (steps, 1))


@dataclass(frozen=True, eq=False)
class Position:
    """What the desk has sold, and where it can trade. Both arrays are by step of the timeline."""

    sold_mw: Floats
    """Positive for a sale. NaN in a step with no position, which trades freely at its price."""
    quotes: Floats


class Settled(NamedTuple):
    """How deviations from a position are settled. Each array is by step, and is 0 with no position."""

    trade_mw: Floats
    """Positive for a sale at the bid."""
    open_mw: Floats
    """Positive for a surplus."""
    trade_eur: Floats
    """What the trades gain over the step's price."""
    imbalance_eur: Floats
    """What the open position loses against that price."""
    open_eur_mwh: Floats
    """How far above that price it is settled, which is negative for a surplus."""


class Settlement(NamedTuple):
    """The terms for deviating from a position, against each step's price. Programmes and books share them.

    All but the first array are by step, and then for delivering more and for delivering less.
    """

    has_position: Bools
    depth_mw: Floats
    trade_gain_eur_mwh: Floats
    open_loss_eur_mwh: Floats

    @classmethod
    def of(
        cls, has_position: Bools, price_eur_mwh: Floats, quotes: Floats | None, spread_eur_mwh: float
    ) -> "Settlement":
        """What is left open is settled at the price, or at a quote that is worse, worsened by the spread."""
        quotes = no_quotes(len(has_position)) if quotes is None else quotes
        above = quotes[:, [BID, ASK]] - price_eur_mwh[:, None]
        worst = [np.fmax.reduce(sign * above, axis=1, initial=0.0) for sign in (-1, 1)]
        return cls(
            has_position=has_position,
            depth_mw=np.where(np.isnan(above), 0.0, quotes[:, DEPTH, None]),
            trade_gain_eur_mwh=np.nan_to_num(above) * [1, -1],
            open_loss_eur_mwh=spread_eur_mwh + np.column_stack(worst),
        )

    def settle(self, deviation_mw: Floats, step_hours: float) -> Settled:
        """Trade each step's deviation as far as the quotes go, which is never worse than leaving it open."""
        deviation_mw = np.where(self.has_position, deviation_mw, 0.0)
        by_side_mw = np.maximum(np.outer(deviation_mw, [1, -1]), 0.0)
        trade_mw = np.minimum(by_side_mw, self.depth_mw)
        return Settled(
            trade_mw=trade_mw @ [1, -1],
            open_mw=(by_side_mw - trade_mw) @ [1, -1],
            trade_eur=(trade_mw * self.trade_gain_eur_mwh).sum(axis=1) * step_hours,
            imbalance_eur=((by_side_mw - trade_mw) * self.open_loss_eur_mwh).sum(axis=1) * step_hours,
            open_eur_mwh=((by_side_mw > trade_mw) * self.open_loss_eur_mwh) @ [-1, 1],
        )
