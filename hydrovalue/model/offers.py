"""The reserve offers that a plant can make for a week or a block."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.model.parts import Plant

Group = list[int]
"""Identical turbines, which fill up in turn."""


@dataclass(frozen=True)
class Offer:
    """The MW that each unit holds. A symmetric band counts in both directions."""

    up_mw: tuple[float, ...]
    down_mw: tuple[float, ...]

    @property
    def is_empty(self) -> bool:
        return not any(self.up_mw) and not any(self.down_mw)

    @property
    def total_mw(self) -> tuple[float, float]:
        return sum(self.up_mw), sum(self.down_mw)

    @classmethod
    def empty(cls, plant: Plant) -> "Offer":
        return cls((0.0,) * len(plant.units), (0.0,) * len(plant.units))


@dataclass(frozen=True)
class OfferRules:
    """With no step, a unit offers its whole symmetric band or nothing; with one, each direction apart."""

    up: bool
    down: bool
    step_mw: float | None
    least_mw: float = 0.0
    """The smallest bid."""

    @property
    def paid_sides(self) -> list[int]:
        """The directions that are bid for, upward being 0. A symmetric band is paid as upward reserve."""
        return [0] if self.step_mw is None else [0] * self.up + [1] * self.down

    @property
    def has_products(self) -> bool:
        """Whether anything can be offered. If not, the plant only holds what it has sold already."""
        return self.step_mw is None or self.up or self.down

    def count(self, plant: Plant, corners: bool = False) -> int:
        """Count the distinct offers, or their corners, without listing the offers."""
        if corners or self.step_mw is None:
            return math.prod(len(self._totals_mw(plant, group, corners)) for group in _groups(plant))
        steps = (len(group) * plant.units[group[0]].band_mw / self.step_mw for group in _groups(plant))
        return math.prod((math.floor(most + 1e-9) + 1) ** (self.up + self.down) for most in steps)

    def unused_mw(self, plant: Plant) -> float:
        """The part of the bands that no whole step reaches."""
        groups = _groups(plant) if self.step_mw and self.has_products else []
        return sum((len(g) * plant.units[g[0]].band_mw + 1e-9) % (self.step_mw or 1) for g in groups)

    def offers(self, plant: Plant, available: Bools, corners: bool = False) -> list[Offer]:
        """Each distinct offer of the available units, the empty one first.

        With `corners`, only those of which all the others are mixtures.
        """
        return self._combined(plant, _groups(plant, available), corners)

    def largest(self, plant: Plant, available: Bools) -> list[Offer]:
        """The empty offer, and the largest of the available units: in each direction alone, and in both."""
        groups = _groups(plant, available)
        most_mw = [self._totals_mw(plant, group, corners=True)[-1] for group in groups]
        directions = [(0, 0), (1, 1)] if self.step_mw is None else [(0, 0), (0, 1), (1, 0), (1, 1)]
        return list(
            dict.fromkeys(_filled(plant, groups, [mw * each for mw in most_mw]) for each in directions)
        )

    def _combined(self, plant: Plant, groups: list[Group], corners: bool) -> list[Offer]:
        choices = itertools.product(*(self._totals_mw(plant, group, corners) for group in groups))
        return [_filled(plant, groups, list(totals)) for totals in choices]

    def _totals_mw(self, plant: Plant, group: Group, corners: bool) -> Floats:
        """Rows of upward and downward MW."""
        bands_mw = plant.units[group[0]].band_mw * np.arange(len(group) + 1)
        if self.step_mw is None:
            return np.column_stack([bands_mw, bands_mw])
        most = np.floor(bands_mw / self.step_mw + 1e-9)
        steps = np.unique([*most, min(1, most[-1])]) if corners else np.arange(most[-1] + 1)
        ups, downs = (steps if offered else steps[:1] for offered in (self.up, self.down))
        return np.asarray(self.step_mw * np.column_stack([ups.repeat(len(downs)), np.tile(downs, len(ups))]))


def _groups(plant: Plant, available: Bools | None = None) -> list[Group]:
    groups: dict[object, Group] = {}
    for u, unit in enumerate(plant.units):
        if unit.band_mw and (available is None or available[u]):
            groups.setdefault(unit.design, []).append(u)
    return list(groups.values())


def _filled(plant: Plant, groups: list[Group], totals_mw: list[Floats]) -> Offer:
    held = np.zeros((2, len(plant.units)))
    for group, total_mw in zip(groups, totals_mw, strict=True):
        band_mw = plant.units[group[0]].band_mw
        held[:, group] = np.clip(total_mw[:, None] - band_mw * np.arange(len(group)), 0, band_mw).round(9)
    return Offer(tuple(held[0].tolist()), tuple(held[1].tolist()))
