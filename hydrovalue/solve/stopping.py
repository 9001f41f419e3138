"""When training stops. Each rule looks at the iterations so far, and the first that is met ends it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.solve.pass_size import FEWEST_PATHS, Iteration


class StoppingRule(Protocol):
    @property
    def name(self) -> str:
        """The value of `training.stopped` in the summary."""

    def paths_left(self, history: list[Iteration]) -> float:
        """Return how many more paths the rule allows. It is met once they would not fill a small pass."""


def first_met(rules: Sequence[StoppingRule], history: list[Iteration]) -> StoppingRule | None:
    """Return the first rule that ends training after these iterations, if any does."""
    return next((rule for rule in rules if rule.paths_left(history) < FEWEST_PATHS), None)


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
        """Return whether neither kind has moved further than its limit."""
        return self.water_values <= limit.water_values and self.unit_prices <= limit.unit_prices


STALL_TOLERANCE = Movement(water_values=0.005, unit_prices=0.0125)
"""Two seeds are to agree within 1 % and 2.5 %, so each may miss by half of that."""
SMALL_SHARE = 0.25
"""Small iterations use up no more than this share of a work limit, so that large ones always follow."""


@dataclass(frozen=True)
class Converged:
    """The gap is small, and the numbers that a desk uses have stood still while the work was doubled."""

    gap: float
    least_paths: int
    """The rule is not met before all iterations together have had this many."""
    least_last_paths: int = 0
    """Nor before the last iteration has had this many. Only large ones explore, and the table needs that."""
    within: Movement | None = STALL_TOLERANCE
    """How far those numbers may move. None where only the gap counts."""
    name: str = "converged"

    def paths_left(self, history: list[Iteration]) -> float:
        """Return 0 once training has converged, and else infinity."""
        is_still = self.within is None or Movement.among(_since_half_the_work(history)).is_within(self.within)
        is_thorough = (
            sum(each.paths for each in history) >= self.least_paths
            and history[-1].paths >= self.least_last_paths
        )
        return 0.0 if is_still and is_thorough and history[-1].gap <= self.gap else np.inf


@dataclass(frozen=True)
class StandsStill:
    """The numbers that a desk uses have stood still in the last iterations, whatever the gap."""

    iterations: int = 3
    """Two may meet by chance in the middle of a swing."""
    name: str = "converged"

    def paths_left(self, history: list[Iteration]) -> float:
        """Return 0 once they stand still, and else infinity."""
        last = history[-self.iterations :]
        is_still = len(last) == self.iterations and Movement.among(last).is_within(STALL_TOLERANCE)
        return 0.0 if is_still else np.inf


@dataclass(frozen=True)
class WorkLimit:
    """Work is counted in paths, and not in seconds, so that a run can be repeated."""

    paths: float
    name: str = "effort"

    def paths_left(self, history: list[Iteration]) -> float:
        """Return the paths that are not yet used up."""
        small = sum(each.paths for each in history if each.is_small)
        large = sum(each.paths for each in history if not each.is_small)
        return self.paths - large - min(small, SMALL_SHARE * self.paths)


@dataclass(frozen=True)
class TimeLimit:
    """The paths that fit in before the deadline, at the pace of the last iteration."""

    deadline: float
    """On the clock of `time.monotonic`."""
    name: str = "time limit"

    def paths_left(self, history: list[Iteration]) -> float:
        """Return the paths that there is time for."""
        return (self.deadline - time.monotonic()) / max(history[-1].seconds, 1e-6) * history[-1].paths


def _since_half_the_work(history: list[Iteration]) -> list[Iteration]:
    """Return the iterations from the last one that ended with at most half of all paths done."""
    paths = np.cumsum([each.paths for each in history])
    return history[max(int(paths.searchsorted(paths[-1] / 2, side="right")) - 1, 0) :]


def _spread(rows: list[Floats]) -> float:
    """Return the widest range of any column, as a share of the largest number. Rounding errors count as 0."""
    return float(np.ptp(rows, axis=0).max(initial=0.0) / (np.abs(rows).max(initial=0.0) + 1e-3))
