"""How much work a run of method 6 does: the options, the size of the lattice, and the stopping rules."""

import math
import time
from dataclasses import dataclass, field

from hydrovalue.errors import InputError
from hydrovalue.problem import Problem
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.pass_size import MOST_PATHS
from hydrovalue.solve.stopping import Converged, StoppingRule, TimeLimit, WorkLimit
from hydrovalue.uncertainty.lattice import Resolution
from hydrovalue.value.policy import Policy

MOST_FILLINGS = 2001
"""A finer table shows nothing more of a few hundred cuts, and runs to millions of rows."""
MOST_LEVELS, MOST_OUTCOMES = 11, 7
"""The hints in `grid` count up to these. More nodes than that move no answer."""
LEAST_PATHS, LEAST_LAST_PATHS = 100, 48
"""With this many in all, and in the last iteration, a single lake's table is within 3 % of an exact one."""
PATHS_A_RESERVOIR, MOST_RESERVOIRS = 6, 20
"""The work limit grows with the dimension of the state, until time and memory matter more."""
LITTLE_WORK, MOST_SMALL_PATHS = 3e7, 1000
"""Work is solves times their variables, and this much takes about a second. A small problem uses it up."""
TABLE_WORK, TABLE_PATHS = 1.6e8, 240
"""A single lake's table has a row for each per cent. Where it takes no more than this work, a few seconds, it
gets this many paths, which halve its largest error."""
EXACT = 1e-7
"""A gap at which a small problem has nothing left to gain."""
START_SHARE, TRAINING_SHARE, NEAR_TERM_SHARE = 0.25, 0.55, 0.75
"""Of a time limit, by when each part of training ends. The rest is for the table and the reports."""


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

    def deadline(self, share: float) -> float:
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
    used unless spells or those levels have multiplied the nodes already.
    """
    grid, is_averse = problem.config.grid, bool(problem.risk.weight)
    return Resolution(
        levels=min(grid.price_levels or (MOST_LEVELS if is_averse else 3), MOST_LEVELS),
        spells=3,
        deviations=3 if is_averse or problem.config.history else 5,
        inflow_outcomes=min(grid.wetness_levels, MOST_OUTCOMES),
    )


def stopping_rules(chain: Chain, options: TrainingOptions) -> list[StoppingRule]:
    """Return the rules that the config's `training` and these options ask for.

    A small problem goes on past `training.gap` until the paths that it can afford are used, or it is exact.
    """
    settings, plant = chain.problem.config.training, chain.problem.plant
    work_a_path = sum(
        noise.probability[0].size * len(stage.lp.lower)
        for stage, noise in zip(chain.stages, chain.lattice.days, strict=False)
    )
    affordable = min(int(LITTLE_WORK / work_a_path), MOST_SMALL_PATHS)
    for_the_table = min(int(TABLE_WORK / work_a_path), TABLE_PATHS) if len(plant.seasonal) <= 1 else 0
    least_paths = max(LEAST_PATHS, affordable, for_the_table)
    most_paths = max(
        LEAST_PATHS + PATHS_A_RESERVOIR * min(len(plant.reservoirs), MOST_RESERVOIRS),
        2 * affordable,
        for_the_table,
    )
    last_paths = MOST_PATHS if affordable > MOST_PATHS else LEAST_LAST_PATHS
    exact = Converged(
        gap=min(EXACT, settings.gap), least_paths=max(LEAST_PATHS, for_the_table), least_last_paths=last_paths
    )
    good_enough = Converged(gap=settings.gap, least_paths=least_paths, least_last_paths=last_paths)
    return [
        exact,
        good_enough,
        WorkLimit(most_paths * settings.effort),
        TimeLimit(options.deadline(TRAINING_SHARE)),
    ]
