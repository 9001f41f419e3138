"""What an engine is given: a week for one inflow, reserve offer and head, and what lies ahead of it."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.paper.network import Arcs
from hydrovalue.uncertainty.source import PriceTree
from hydrovalue.value.concave import Concave
from hydrovalue.value.grid import Grid

CONCAVE_WITHIN_EUR = 0.01


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Its answer is a profit curve: the week's profit against the net fall W of each lake's filling."""

    arcs: Arcs
    prices: PriceTree
    levels: Floats
    """The price levels for which a curve is wanted."""
    inflow_mm3_h: Floats
    """By node."""
    room_mm3: Floats
    """By node: a lake's capacity, or what a basin may hold above its week-end filling."""
    lakes: Ints
    energy_mwh_per_mm3: Floats
    """By reservoir, and last the river."""
    is_peak: Bools
    resolution: int

    @property
    def lake_inflow_mm3(self) -> Floats:
        return len(self.is_peak) * self.inflow_mm3_h[self.lakes]

    @property
    def highest_value_eur_mm3(self) -> float:
        """No Mm³ can earn or save more than this on the energy market, at level 1."""
        price = max(float(np.abs(self.prices.price_eur_mwh).max()), 1.0)
        return float(price * np.abs(self.arcs.mwh_per_mm3).sum() + self.arcs.fee_eur_mm3.sum())

    @cached_property
    def _digest(self) -> bytes:
        parts = [getattr(x, field.name) for x in (self, self.arcs, self.prices) for field in fields(x)]
        return hashlib.blake2b(b"".join(np.asarray(part).tobytes() for part in parts[2:])).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Subproblem) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


@dataclass(frozen=True, eq=False)
class Ahead:
    """The profit-to-go at the week's end in one state."""

    grid: Grid
    values: Floats

    @cached_property
    def envelope(self) -> Concave:
        return Concave.over(self.grid.points, self.values)

    @cached_property
    def raised(self) -> Floats:
        """The envelope at the grid's points."""
        return np.maximum(self.envelope(self.grid.points), self.values)

    @cached_property
    def is_concave(self) -> bool:
        return bool((self.raised - self.values).max() <= CONCAVE_WITHIN_EUR)
