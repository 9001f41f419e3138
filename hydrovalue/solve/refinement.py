"""Daily cuts for a policy that has none for this problem, so that it can be operated day by day.

That is one of the paper's methods, one stored in format 2, or one planned with other reserves. Its values
stand at the end of each week, and the days between are trained against them.
"""

from functools import partial

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.phases import Task, course_phases
from hydrovalue.solve.stopping import GapBelow
from hydrovalue.solve.training import Phase, train
from hydrovalue.solve.trial_points import along_the_policy
from hydrovalue.stage.model import Stage
from hydrovalue.stage.offers import revenue_eur
from hydrovalue.uncertainty.lattice import Lattice
from hydrovalue.uncertainty.source import State
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.by_cuts import TABLE_WETNESS, nudged
from hydrovalue.value.function import ValueFunction
from hydrovalue.value.state import RESERVE, StateLayout

PATHS, GAP = (24, 32), 0.001
"""Errors do not pile up over more than a week here, so few paths will do."""
POINTS = 120
"""At about this many fillings, the policy's weekly values are turned into cuts."""


def refined(problem: Problem, values: ValueFunction, weeks: int, workers: Workers) -> Chain:
    """Return the trained chain of the first weeks."""

    def future(lattice: Lattice, stages: list[Stage]) -> dict[int, Cuts]:
        ends = range(DAYS_PER_WEEK, len(stages) + 1, DAYS_PER_WEEK)
        return {day: _week_end(problem, values, lattice, day, stages[day - 1].outgoing) for day in ends}

    task = Task(problem, weeks * DAYS_PER_WEEK, future, workers, seed=0)
    forward = partial(along_the_policy, measuring=1)
    days = Phase("days", range(task.days), PATHS, forward, [GapBelow(GAP, 1)], nodes=task.lattice.nodes)
    return train("Valuing the days of each week", [*course_phases(task), days], minor=True).chain


def sample_fillings(values: ValueFunction, week: int, around_mm3: Floats | None = None) -> Floats:
    """Return fillings of the policy's reservoirs, by row: on the axes through a point, and the diagonal."""
    capacity_mm3 = np.array([axis[-1] for axis in values.axes])
    around_mm3 = values.usual_mm3(week) if around_mm3 is None else around_mm3[: len(capacity_mm3)]
    shares = np.linspace(0, 1, max(POINTS // (len(capacity_mm3) + 1), 11))[:, None]
    moved = [np.where(own, shares * capacity_mm3, around_mm3) for own in np.eye(len(capacity_mm3))]
    return nudged(np.vstack([around_mm3, shares * capacity_mm3, *moved]), capacity_mm3)


def _week_end(
    problem: Problem, values: ValueFunction, lattice: Lattice, day: int, layout: StateLayout
) -> Cuts:
    """Return the policy's value at the end of a week as cuts on the whole state, for each node.

    The value counts the next week's reserve, so an offer that the state holds gives its revenue back.
    """
    week, weekly, reservoirs = day // DAYS_PER_WEEK, lattice.weekly, len(problem.plant.reservoirs)
    fillings_mm3, by_weekly_node = sample_fillings(values, week), []
    wetness = TABLE_WETNESS if weekly.log_inflow_state.any() else (0.0,)
    inflow_states = np.array([weekly.inflow_state(week, each) for each in wetness])
    for level, spell in np.ndindex(weekly.levels.shape[1], weekly.spells.shape[1]):
        log_level, log_spell = np.log([weekly.levels[week, level], weekly.spells[week, spell]])
        states = [State(log_level=log_level, wetness=each, log_spell=log_spell) for each in wetness]
        given = np.array([values.bounding_cuts(week, state, fillings_mm3) for state in states])
        cuts = np.zeros((*given.shape[:2], reservoirs + 2))
        cuts[..., : fillings_mm3.shape[1]], cuts[..., -1] = given[..., :-1], given[..., -1]
        if np.ptp(inflow_states):
            cuts[..., -2] = np.gradient(cut_values(given, fillings_mm3), inflow_states, axis=0)
            cuts[..., -1] -= cuts[..., -2] * inflow_states[:, None]
        by_weekly_node.append(np.unique(cuts.reshape(-1, reservoirs + 2), axis=0))
    if week == problem.weeks and problem.end_value_eur_mm3 is not None:
        by_weekly_node = [np.append(problem.end_value_eur_mm3, [0.0, 0.0])[None]] * weekly.count

    found = [np.column_stack([cuts[:, :-1] @ layout.to_water().T, cuts[:, -1]]) for cuts in by_weekly_node]
    if layout.sizes[RESERVE]:
        steps = problem.day(day)
        paid_eur = np.ravel(
            [revenue_eur(problem, term, steps.start) for term in problem.terms.touching(steps)]
        )
        for cuts in found:
            cuts[:, layout[RESERVE]] = -paid_eur
    return Cuts.of([found[node] for node in lattice.weekly_node])
