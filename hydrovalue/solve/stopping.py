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
    """By how much the bound exceeds the policy's value, as a share of the bound."""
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
        """Return how many more paths the rule allows. Training stops where those make no iteration."""


@dataclass(frozen=True)
class Converged:
    """The gap is small, and the numbers that a desk uses have stood still while the work was doubled."""

    gap: float
    least_paths: int
    """In all. The table needs them, even where today's values do not."""
    values_within: float = 0.005
    """How far a lake's value may still move, as a share of the largest. Two seeds then agree within 1 %."""
    prices_within: float = 0.0125
    """The same for a unit's price, on which two seeds are to agree within 2.5 %."""
    name: str = "converged"

    def paths_left(self, history: list[Iteration]) -> float:
        paths = np.cumsum([each.paths for each in history])
        last = history[max(int(paths.searchsorted(paths[-1] / 2, side="right")) - 1, 0) :]
        is_met = (
            paths[-1] >= self.least_paths
            and history[-1].gap <= self.gap
            and _spread([each.water_values_eur_mm3 for each in last]) <= self.values_within
            and _spread([each.unit_prices_eur_mwh for each in last]) <= self.prices_within
        )
        return 0.0 if is_met else np.inf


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
