"""What the water is worth that an operation leaves, at the end of the horizon or on a day before it."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import heights
from hydrovalue.operate.guide import Guide
from hydrovalue.operate.optimal import Handover, Seen
from hydrovalue.problem import Problem
from hydrovalue.solve.refinement import sample_fillings
from hydrovalue.stage.tender import Tender
from hydrovalue.uncertainty.source import State
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.end_value import empty_plant_eur
from hydrovalue.value.policy import Policy
from hydrovalue.value.state import FILLING, INFLOW, RESERVE


def end_value_eur(problem: Problem, policy: Policy | None, state: State, filling_mm3: Floats) -> float:
    """Return the value at the end of the horizon: by the config's end value, or else by the policy's."""
    if problem.end_value_eur_mm3 is not None:
        return float(problem.end_value_eur_mm3 @ filling_mm3)
    assert policy
    return policy.values.profit_eur(policy.weeks, state, filling_mm3)


def end_cuts(problem: Problem, policy: Policy, state: State, near_mm3: Floats) -> Floats:
    """Return cuts on the fillings that are nowhere below `end_value_eur`, and closest to it near these."""
    if problem.end_value_eur_mm3 is not None:
        return np.append(problem.end_value_eur_mm3, 0.0)[None]
    given = policy.values.bounding_cuts(policy.weeks, state, sample_fillings(policy, policy.weeks, near_mm3))
    return np.column_stack(
        [given[:, :-1], np.zeros((len(given), len(near_mm3) - len(policy.reservoirs))), given[:, -1]]
    )


def cuts_on_the_way(problem: Problem, guide: Guide, seen: Seen, left: Handover) -> Floats:
    """Return cuts on the fillings after the days seen. Like an end value, they count from empty."""
    plant, layout, day = problem.plant, left.layout, len(seen.inflow_state) - 1
    shares, near_mm3 = np.linspace(0, 1, 101)[:, None], left.state[layout[FILLING]]
    moved = [np.where(own, shares * plant.capacity_mm3, near_mm3) for own in np.eye(len(near_mm3))]
    fillings_mm3 = np.vstack([shares * plant.capacity_mm3, near_mm3, *moved])
    states = np.tile(left.state * (layout.to_water().sum(axis=1) == 0), (len(fillings_mm3), 1))
    states[:, layout[FILLING]] = nudged(fillings_mm3, plant.capacity_mm3)
    states[:, layout[INFLOW]], states[:, layout[RESERVE]] = seen.inflow_state[-1], 0.0
    tangents = Tender(problem, day, layout, afresh=True).relaxed(
        guide.cuts[day], states, seen.weights.mixture[-1]
    )
    slopes = tangents[:, layout[FILLING]]
    cuts = np.column_stack(
        [slopes, heights(tangents, states) - (slopes * states[:, layout[FILLING]]).sum(axis=1)]
    )
    diagonal = slice(len(shares))
    steepest_eur_mm3 = problem.penalty_above_eur_mm3 if plant.has_penalties else np.inf
    profit_eur = heights(cuts[diagonal], fillings_mm3[diagonal])
    cuts[:, -1] -= empty_plant_eur(fillings_mm3[diagonal].sum(axis=1), profit_eur, steepest_eur_mm3)
    return cuts
