"""The water value of a closed loop, for tools that know only its upper basin."""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.reports.water import LakeValues
from hydrovalue.value.policy import Policy


def loop_values(policy: Policy, upper: LakeValues, lower_basin: str) -> LakeValues:
    """The upper basin's value less the lower's, where the two hold their usual total between them.

    That is the slope of the profit-to-go as water moves up from the one to the other. Fillings that the
    total does not allow take the value of the nearest one that it does.
    """
    pair = policy.reservoirs.index(upper.name), policy.reservoirs.index(lower_basin)
    rows = np.array([_at_constant_total(policy, week, *pair) for week in range(policy.weeks + 1)])
    return replace(upper, profit_to_go_eur=rows[:, 0], eur_mm3=rows[:, 1])


def _at_constant_total(policy: Policy, week: int, upper: int, lower: int) -> tuple[Floats, Floats]:
    """The profit-to-go and its slope along the upper basin's axis, at the week's start."""
    values, axis = policy.values, policy.values.axes[upper]
    filling_mm3 = values.usual_mm3(week).copy()
    below_mm3 = filling_mm3[upper] + filling_mm3[lower] - axis
    room_mm3, margin_mm3 = values.axes[lower][-1], 1e-6 * axis[-1]
    possible = np.flatnonzero((below_mm3 >= -margin_mm3) & (below_mm3 <= room_mm3 + margin_mm3))
    if len(possible) < 2:
        return _between_axis_points(policy, week, upper, lower)
    profit_eur = []
    for point in possible:
        filling_mm3[lower] = np.clip(below_mm3[point], 0, room_mm3)
        profit_eur.append(values.section(week, None, filling_mm3, upper)[0][point])
    slopes = np.gradient(profit_eur, axis[possible])
    return np.interp(axis, axis[possible], profit_eur), np.interp(axis, axis[possible], slopes)


def _between_axis_points(policy: Policy, week: int, upper: int, lower: int) -> tuple[Floats, Floats]:
    """Where the loop's water moves the upper basin by less than a step of its axis, one value serves."""
    values, usual_mm3 = policy.values, policy.values.usual_mm3(week)
    profit_eur, above = values.section(week, None, usual_mm3, upper)
    below = values.section(week, None, usual_mm3, lower)[1]
    slope = np.interp(usual_mm3[upper], values.axes[upper], above)
    slope -= np.interp(usual_mm3[lower], values.axes[lower], below)
    return profit_eur, np.full(len(profit_eur), slope)
