"""When training stops. Each rule looks at the iterations so far, and the first that is met ends it."""

import time
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydrovalue.arrays import Floats


@dataclass(frozen=True)
class Iteration:
    """What one backward pass left, as the next forward pass found it."""

    paths: int
    """Those along which it took cuts."""
    gap: float
    """By how much the bound exceeds the policy's value, as a share of the bound. NaN if not measured."""
    bound_eur: float
    water_values_eur_mm3: Floats
    """Today's, by lake."""
    unit_prices_eur_mwh: Floats
    """What those make of each unit between lakes: the difference of two water values, over its energy."""
    seconds: float


class StoppingRule(Protocol):
    @property
    def name(self) -> str:
        """The value of `training.stopped` in the summary."""

    def paths_left(self, history: list[Iteration]) -> float:
        """Return how many more paths the rule allows. Training stops below half of the next pass, or four."""


@dataclass(frozen=True)
class Movement:
    """How far the numbers that a desk uses lie apart, each kind as a share of its largest."""

    water_values: float
    unit_prices: float

    @classmethod
    def among(cls, iterations: list[Iteration]) -> "Movement":
        """Return the widest range of any lake's value and of any unit's price."""
        return cls(
            water_values=_spread([each.water_values_eur_mm3 for each in iterations]),
            unit_prices=_spread([each.unit_prices_eur_mwh for each in iterations]),
        )

    def is_within(self, limit: "Movement") -> bool:
        return self.water_values <= limit.water_values and self.unit_prices <= limit.unit_prices


SURE = Movement(water_values=0.01, unit_prices=0.025)
"""How closely two seeds are to agree."""
STILL = Movement(water_values=SURE.water_values / 2, unit_prices=SURE.unit_prices / 2)
"""Each seed may miss by half of that."""


@dataclass(frozen=True)
class Converged:
    """The gap is small, and the numbers that a desk uses have stood still while the work was doubled."""

    gap: float
    least_paths: int
    """In all."""
    least_last_paths: int = 0
    """In the last iteration. Only large ones explore, and the table needs that."""
    within: Movement | None = STILL
    """None where only the gap counts."""
    name: str = "converged"

    def paths_left(self, history: list[Iteration]) -> float:
        paths = np.cumsum([each.paths for each in history])
        last = history[max(int(paths.searchsorted(paths[-1] / 2, side="right")) - 1, 0) :]
        is_still = self.within is None or Movement.among(last).is_within(self.within)
        is_thorough = paths[-1] >= self.least_paths and history[-1].paths >= self.least_last_paths
        return 0.0 if is_still and is_thorough and history[-1].gap <= self.gap else np.inf


@dataclass(frozen=True)
class StandsStill:
    """The numbers that a desk uses have stood still in the last iterations, whatever the gap."""

    iterations: int = 3
    """Two may meet by chance in the middle of a swing."""
    name: str = "converged"

    def paths_left(self, history: list[Iteration]) -> float:
        last = history[-self.iterations :]
        return 0.0 if len(last) == self.iterations and Movement.among(last).is_within(STILL) else np.inf


@dataclass(frozen=True)
class WorkLimit:
    """Work is counted in paths, and not in seconds, so that a run can be repeated."""

    paths: float
    name: str = "effort"

    def paths_left(self, history: list[Iteration]) -> float:
        return self.paths - sum(each.paths for each in history)


@dataclass(frozen=True)
class TimeLimit:
    """The paths that fit in before the deadline, at the pace of the last iteration."""

    deadline: float
    """On the clock of `time.monotonic`."""
    name: str = "time limit"

    def paths_left(self, history: list[Iteration]) -> float:
        return (self.deadline - time.monotonic()) / max(history[-1].seconds, 1e-6) * history[-1].paths


def _spread(rows: list[Floats]) -> float:
    """Return the widest range of any column, as a share of the largest number. Rounding errors count as 0."""
    return float(np.ptp(rows, axis=0).max(initial=0.0) / (np.abs(rows).max(initial=0.0) + 1e-3))
