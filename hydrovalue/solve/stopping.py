"""When a phase of training stops early. Each rule looks only at that phase's iterations so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.value.iterations import Iteration


class StoppingRule(Protocol):
    """A reason to end a phase early."""

    def is_met(self, iterations: Sequence[Iteration]) -> bool:
        """Return whether the phase ends after these iterations, of which there is at least one."""


@dataclass(frozen=True)
class Movement:
    """How far the numbers that a desk uses lie apart, each kind as a share of its largest."""

    water_values: float
    unit_prices: float

    @classmethod
    def among(cls, iterations: Sequence[Iteration]) -> "Movement":
        """Return the widest range of any lake's value and of any unit's price."""
        return cls(
            water_values=_spread([each.water_values_eur_mm3 for each in iterations]),
            unit_prices=_spread([each.unit_prices_eur_mwh for each in iterations]),
        )

    @property
    def is_small(self) -> bool:
        """Two seeds are to agree within 1 % on lakes and 2.5 % on units, so each may miss by half of that."""
        return self.water_values <= 0.005 and self.unit_prices <= 0.0125


@dataclass(frozen=True)
class GapBelow:
    """The last forward passes all found a gap of at most this."""

    gap: float
    iterations: int = 2
    """A few paths can miss a penalty by luck, so one small pass is not enough."""

    def is_met(self, iterations: Sequence[Iteration]) -> bool:
        """A gap that was not measured is not small."""
        last = iterations[-self.iterations :]
        return len(last) == self.iterations and all(each.gap <= self.gap for each in last)


@dataclass(frozen=True)
class StandsStill:
    """Today's water values and units' prices have hardly moved in the last iterations."""

    iterations: int = 3
    """Two may meet by chance in the middle of a swing."""

    def is_met(self, iterations: Sequence[Iteration]) -> bool:
        """The gap does not count."""
        last = iterations[-self.iterations :]
        return len(last) == self.iterations and Movement.among(last).is_small


@dataclass(frozen=True)
class Converged:
    """The gap is below this, and today's numbers stood still in the last iteration."""

    gap: float
    least_paths: int
    """The rule is not met before an iteration has had this many. Only large ones train the whole table."""

    def is_met(self, iterations: Sequence[Iteration]) -> bool:
        """All three conditions must hold."""
        is_thorough = iterations[-1].paths >= self.least_paths
        return is_thorough and GapBelow(self.gap, 1).is_met(iterations) and StandsStill(2).is_met(iterations)


def _spread(rows: list[Floats]) -> float:
    """Return the widest range of any column, as a share of the largest number. Rounding errors count as 0."""
    return float(np.ptp(rows, axis=0).max(initial=0.0) / (np.abs(rows).max(initial=0.0) + 1e-3))
