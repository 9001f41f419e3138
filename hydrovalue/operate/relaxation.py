"""A bound tighter than perfect foresight, by information relaxation (Brown, Smith and Sun, 2010).

The foresighted operator pays, on the water it carries into each week, what that week's surprise adds to the
water's value. A surprise has mean 0 whatever came before it, so the charge costs an operator who cannot
foresee it nothing on average, and the bound stays valid. It takes back much of what foresight is worth.
"""

import numpy as np

from hydrovalue.operate.foresight import foresee
from hydrovalue.operate.records import Outcome
from hydrovalue.operate.water_left import end_cuts
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.source import State, Surprises, Year
from hydrovalue.value.policy import Policy

STEPS = np.diag([0.1, 1.0, 0.1])
"""In each part of a state, over which a water value's response to each is measured."""


def relaxed_bound_eur(
    problem: Problem,
    policy: Policy,
    valuer: Policy,
    year: Year,
    surprises: Surprises,
    made: Outcome,
    state: State,
) -> float:
    """The charge falls on the difference from the policy's own fillings, so `made` is never above it."""
    filling_mm3 = made.filling_mm3[:, : len(policy.reservoirs)]
    charge = np.zeros_like(filling_mm3[1:])
    for week in range(1, policy.weeks):
        for step, shift in zip(STEPS, surprises.shift[week], strict=False):
            before = np.pad(surprises.before[week], (0, len(STEPS) - surprises.before.shape[1]))
            low, high = (
                policy.values.slopes_eur_mm3(week, State(*(before + sign * step)), filling_mm3[week])
                for sign in (-1, 1)
            )
            charge[week - 1] += (high - low) * shift / (2 * step.sum())
    charge *= problem.discount(problem.horizon.week_edges[1:])[:, None]
    end = end_cuts(problem, valuer, state, made.filling_mm3[-1])
    return foresee(problem, year, end, charge).profit_eur + float((charge * filling_mm3[1:]).sum())
