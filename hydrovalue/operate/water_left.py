"""What the water is worth that an operation leaves, at the end of the horizon or on a day before it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import cut_values
from hydrovalue.operate.day import Day
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.optimal import ObservedYear
from hydrovalue.operate.records import Operation
from hydrovalue.problem import Problem
from hydrovalue.solve.refinement import sample_fillings
from hydrovalue.stage.tender import Tender
from hydrovalue.uncertainty.source import State
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.end_value import empty_plant_eur
from hydrovalue.value.policy import Policy
from hydrovalue.value.state import FILLING, INFLOW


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
    given = policy.values.bounding_cuts(
        policy.weeks, state, sample_fillings(policy.values, policy.weeks, near_mm3)
    )
    return np.column_stack(
        [given[:, :-1], np.zeros((len(given), len(near_mm3) - len(policy.reservoirs))), given[:, -1]]
    )


@dataclass(frozen=True)
class WaterLeft:
    """One valuation of the water left, for an operation and for all that it is compared with."""

    value_eur: Callable[[Floats], float]
    """Of the fillings, which are by reservoir."""
    cuts: Floats
    """They are nowhere below that value. By cut, a slope for each reservoir and then the intercept."""

    @classmethod
    def at_the_end(cls, problem: Problem, policy: Policy, state: State, near_mm3: Floats) -> "WaterLeft":
        """Return the valuation at the end of the horizon."""
        return cls(
            value_eur=partial(end_value_eur, problem, policy, state),
            cuts=end_cuts(problem, policy, state, near_mm3),
        )

    @classmethod
    def on_the_way(
        cls,
        problem: Problem,
        future_values: FutureValues,
        seen: ObservedYear,
        left: Operation,
    ) -> "WaterLeft":
        """Return the policy's valuation of what this operation of the days seen left.

        Like an end value, it counts from empty.
        """
        cuts = _cuts_after(problem, future_values, seen, left)
        return cls(value_eur=lambda filling_mm3: float(cut_values(cuts, filling_mm3).min()), cuts=cuts)


def _cuts_after(problem: Problem, future_values: FutureValues, seen: ObservedYear, left: Operation) -> Floats:
    """Return tangents from empty to full, and through these fillings along each reservoir.

    What is not water stays as the operator left it, so a violation that is booked is not paid for again.
    """
    plant, day, shares = problem.plant, len(seen.inflow_state) - 1, np.linspace(0, 1, 101)[:, None]
    layout, near_mm3 = Day(problem, future_values, day).stage.incoming, left.left_mm3
    as_left = Day(problem.beginning_at(left.now_after(problem)), future_values, day).stage.incoming
    moved = [np.where(own, shares * plant.capacity_mm3, near_mm3) for own in np.eye(len(near_mm3))]
    fillings_mm3 = np.vstack([shares * plant.capacity_mm3, near_mm3, *moved])
    apart_from_water = np.where(layout.to_water().any(axis=1), 0.0, layout.convert(as_left.initial, as_left))
    states = np.tile(apart_from_water, (len(fillings_mm3), 1))
    states[:, layout[FILLING]] = nudged(fillings_mm3, plant.capacity_mm3)
    states[:, layout[INFLOW]] = seen.inflow_state[-1]
    tangents = Tender(problem, day, layout, afresh=True).relaxed(
        future_values.cuts[day], states, seen.weights.mixture[-1]
    )
    slopes = tangents[:, layout[FILLING]]
    cuts = np.column_stack(
        [slopes, cut_values(tangents, states) - (slopes * states[:, layout[FILLING]]).sum(axis=1)]
    )
    diagonal = slice(len(shares))
    steepest_eur_mm3 = problem.penalty_above_eur_mm3 if plant.has_penalties else np.inf
    profit_eur = cut_values(cuts[diagonal], fillings_mm3[diagonal])
    cuts[:, -1] -= empty_plant_eur(fillings_mm3[diagonal].sum(axis=1), profit_eur, steepest_eur_mm3)
    return cuts
