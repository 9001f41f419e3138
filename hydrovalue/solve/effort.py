"""What the user says about a run of method 6: its options, and the size of its lattice."""

import math
import time
from dataclasses import dataclass, field

from hydrovalue.errors import InputError
from hydrovalue.model.rules import LEAST
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.lattice import Resolution
from hydrovalue.value.policy import Policy

MOST_FILLINGS = 2001
"""A finer table shows nothing more of a few hundred cuts, and runs to millions of rows."""
MOST_LEVELS, MOST_OUTCOMES = 11, 7
"""The hints in `grid` count up to these. More nodes than that move no answer."""
TRAINING_SHARE = 0.7
"""Of a time limit. The rest is for the evaluation, the table, the bids and the reports."""


@dataclass(frozen=True)
class TrainingOptions:
    """What the command line says about a run of method 6. The clock starts as they are made."""

    seed: int = 1
    time_limit_seconds: float | None = None
    previous: Policy | None = None
    """Last night's. Its fillings get a cut, so that the change since then can be explained."""
    started: float = field(default_factory=time.monotonic, compare=False)

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError(f"--seed: must not be negative, but is {self.seed}")
        if self.time_limit_seconds is not None and not self.time_limit_seconds > 0:
            raise InputError(f"--time-limit: must be above 0 seconds, not {self.time_limit_seconds:g}")

    def deadline(self, share: float = 1.0) -> float:
        """Return the moment at which this share of the time limit has passed."""
        return self.started + share * (self.time_limit_seconds or math.inf)


def refuse_too_large(problem: Problem) -> None:
    """Raise an error for a table that would take longer to write than to compute."""
    if (fillings := problem.config.grid.fillings or 0) > MOST_FILLINGS:
        raise InputError(
            f"{problem.config.path}: {fillings:,} grid points exceed the limit of {MOST_FILLINGS:,}; "
            "lower grid.fillings"
        )


def resolution_for(problem: Problem) -> Resolution:
    """Return the nodes that a model or history is planned on.

    Three nodes give a factor's mean and variance, but a tail of 10 % needs many more levels to be seen.
    Five daily deviations bring pumped storage nearer to its exact profit than three do. They are
    used unless spells or those levels have multiplied the nodes already, or a lake with other reservoirs
    makes each node dear and the single day matter little.
    """
    grid, is_averse = problem.config.grid, bool(problem.risk.weight)
    is_scheme = len(problem.plant.seasonal) and len(problem.plant.reservoirs) > 1
    return Resolution(
        levels=min(grid.price_levels or (MOST_LEVELS if is_averse else 3), MOST_LEVELS),
        spells=2,
        deviations=3 if is_averse or problem.config.history or is_scheme else 5,
        inflow_outcomes=min(grid.wetness_levels, MOST_OUTCOMES),
        droughts=any(rule.sign == LEAST for rule in problem.plant.filling_rules),
    )
