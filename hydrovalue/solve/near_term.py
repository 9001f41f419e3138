"""The last part of training, for today's numbers: many small iterations over ever fewer of the first days.

With several lakes, today's values swing from one large pass to the next, since all its paths overshoot to the
same side. What calms them is the number of iterations, and those of a short stretch are cheap. The cuts at a
stretch's end are then met in so many states that their errors average out.
"""

import time
from dataclasses import dataclass

import numpy as np

from hydrovalue.runtime.progress import Advance, progress
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.pass_size import Iteration
from hydrovalue.solve.stopping import Movement, StandsStill
from hydrovalue.solve.training import Training

STRETCHES_DAYS = (196, 98, 49, 21, 7, 3)
"""Each is at most half the last, so that all together cost under twice the first."""
YEAR_DAYS = 364
"""This stretch comes first if training has had only large passes."""
SHORT_DAYS = 21
"""Up to this length a stretch takes all its iterations. They are cheap, and settle the basins too."""
PATHS, MOST_ITERATIONS = 8, 10
"""With these in each stretch, two seeds agree on a scheme of seven lakes; see docs/results.md."""
UNSETTLED_GAPS = 2
"""Above this many times `training.gap`, the stretches go on even where today's numbers stand still.
Schemes of several lakes and basins then earn up to half a per cent more in a backtest."""


@dataclass(frozen=True)
class NearTerm:
    """What the stretches did."""

    iterations: int
    moved: Movement
    """How far today's numbers lie apart among the stretches' ends. It shows how sure they are."""


def train_near_term(training: Training, deadline: float) -> NearTerm:
    """Train each stretch until today's numbers stand still, or its work or the time is used up."""
    chain, settings, last = training.chain, training.chain.problem.config.training, training.history[-1]
    stretches = sorted({min(days, chain.days) for days in STRETCHES_DAYS}, reverse=True)
    if chain.days > stretches[0] and sum(each.is_small for each in training.history) < MOST_ITERATIONS:
        stretches.insert(0, min(YEAR_DAYS, chain.days))
    is_wide = last.gap > UNSETTLED_GAPS * settings.gap
    most, ends, so_far = max(round(MOST_ITERATIONS * settings.effort), 1), [], [last]
    with progress("Settling today's values", len(stretches)) as advance:
        for days in stretches:
            added = settle(
                training, days, so_far, most if is_wide or days <= SHORT_DAYS else 1, most, deadline, advance
            )
            ends += added[-1:]
            so_far += added
            advance()
    return NearTerm(
        iterations=len(so_far) - 1, moved=Movement.among(ends if len(ends) > 1 else training.history[-2:])
    )


def settle(
    training: Training,
    days: int,
    before: list[Iteration],
    least: int,
    most: int,
    deadline: float,
    advance: Advance,
) -> list[Iteration]:
    """Iterate over the first days, from `least` to `most` times, until today's numbers stand still.

    That is judged on the iterations `before` too, so a calm plant needs only one. Returns the new ones.
    """
    chain, last, added = training.chain, training.history[-1], list[Iteration]()
    seconds = last.seconds / last.paths * PATHS * days / chain.days
    while len(added) < most and (started := time.monotonic()) + seconds < deadline:
        backward_pass(chain, training.trial_points(training.forward(PATHS, days=days)), advance=advance)
        seconds = time.monotonic() - started
        added.append(training.assess(PATHS, np.nan, seconds))
        if len(added) >= least and not StandsStill().paths_left(before + added):
            break
    return added
