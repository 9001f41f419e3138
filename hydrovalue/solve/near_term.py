"""The last part of training, for today's numbers: many small iterations over ever fewer of the first days.

With several lakes, today's values swing from one pass over the whole horizon to the next, since all its paths
overshoot to the same side. What calms them is the number of iterations, and those of a short stretch are
cheap. The cuts at a stretch's end are then met in so many states that their errors average out.
"""

import time
from dataclasses import dataclass

import numpy as np

from hydrovalue.runtime.progress import progress
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.pass_size import Iteration
from hydrovalue.solve.stopping import Movement, StandsStill, StoppingRule, TimeLimit, WorkLimit
from hydrovalue.solve.training import Training

STRETCHES_DAYS = (196, 98, 49, 21, 7)
"""Each is at most half the last, so that all together cost under twice the first."""
PATHS, MOST_ITERATIONS = 8, 10
"""In a stretch. With these, two seeds agree on a scheme of seven lakes; see docs/results.md."""


@dataclass(frozen=True)
class NearTerm:
    """What the stretches did."""

    iterations: int
    moved: Movement
    """How far today's numbers lie apart among the stretches' ends. It shows how sure they are."""


def train_near_term(training: Training, deadline: float) -> NearTerm:
    """Train each stretch until today's numbers stand still, or its work or the time is used up.

    Standing still is judged on the iterations before a stretch too, so a calm plant needs one in each.
    """
    chain, ends, so_far = training.chain, [], training.history[-1:]
    effort = chain.problem.config.training.effort
    limits: list[StoppingRule] = [WorkLimit(PATHS * MOST_ITERATIONS * effort), TimeLimit(deadline)]
    stretches = sorted({min(days, chain.days) for days in STRETCHES_DAYS}, reverse=True)
    with progress("Settling today's values", len(stretches)) as advance:
        for days in stretches:
            history: list[Iteration] = []
            seconds = training.history[-1].seconds / training.history[-1].paths * PATHS * days / chain.days
            while time.monotonic() + seconds < deadline:
                started = time.monotonic()
                paths = training.forward(PATHS, days=days)
                backward_pass(chain, training.trial_points(paths), advance=advance)
                history.append(training.assess(PATHS, np.nan, time.monotonic() - started))
                left = [StandsStill().paths_left(so_far + history), *(x.paths_left(history) for x in limits)]
                if min(left) < PATHS:
                    break
            ends += history[-1:]
            so_far += history
            advance()
    return NearTerm(
        iterations=len(so_far) - 1, moved=Movement.among(ends if len(ends) > 1 else training.history[-2:])
    )
