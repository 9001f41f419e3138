"""A stored policy's cuts on the state of a problem whose rules, outages or reserve have changed.

State variables are matched by name. An outage of one of several like units splits their group, so what is
counted by group is matched by the members. A variable that the policy did not have gets a slope of 0.
"""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.problem import Problem
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.state import RESERVE, StateLayout, StateVariable

Groups = list[list[int]]
"""The units of each group, in the plant's order."""


def carried_over(problem: Problem, values: CutValues, groups: Groups | None, days: int) -> FutureValues:
    """Return the future values for the days from now up to `days`. `groups` are the policy's, if it says."""
    stored, sizes = FutureValues.stored(problem, values), values.daily.state_sizes
    cuts, groups = list(stored.cuts), groups or _likely_groups(problem, sizes)
    for day in range(problem.today, min(days + 1, len(sizes))):
        layout = build_stage(problem, day_setting(problem, day)).incoming
        to_stored = _to_stored(problem, layout, sizes[day], groups)
        slopes, intercepts = cuts[day].coefficients[:, :-1], cuts[day].coefficients[:, -1:]
        coefficients = np.concatenate([to_stored.T @ slopes, intercepts], axis=1)
        cuts[day] = Cuts(coefficients=np.ascontiguousarray(coefficients), counts=cuts[day].counts)
    return replace(stored, cuts=cuts)


def _to_stored(problem: Problem, layout: StateLayout, sizes: dict[str, int], groups: Groups) -> Floats:
    """Return the matrix that turns a state of the problem's layout into one of the stored variables."""
    stored = StateLayout(StateVariable(name, np.zeros(size)) for name, size in sizes.items())
    matrix, units, reserve = np.zeros((stored.size, layout.size)), problem.plant.units, problem.reserve_layout
    for name in (name for name, size in sizes.items() if layout.sizes.get(name) == size):
        matrix[stored[name], layout[name]] = np.eye(sizes[name])
    share = np.array([[np.isin(new.members, old).mean() for new in problem.groups] for old in groups])
    for (o, g), part in np.ndenumerate(share):
        old, new = (f"running {units[min(x)].name}" for x in (groups[o], problem.groups[g].members))
        if old in sizes and new in layout.sizes:
            matrix[stored[old], layout[new]] = part
    holding = share[np.ix_([bool(units[old[0]].band_mw) for old in groups], list(reserve.groups))]
    stopped = len(reserve.stopped)
    one_term = np.pad(np.kron(np.eye(3), holding), (0, stopped))
    one_term[len(one_term) - stopped :, reserve.stopped] = np.eye(stopped)
    terms = np.kron(np.eye(layout.sizes[RESERVE] // max(reserve.size, 1)), one_term)
    matrix[stored[RESERVE], layout[RESERVE]] = terms if len(terms) == sizes[RESERVE] else 0.0
    return matrix


def _likely_groups(problem: Problem, sizes: list[dict[str, int]]) -> Groups:
    """Return the problem's own groups if the stored state fits them, and else the units by design alone."""
    units, own = problem.plant.units, [sorted(group.members) for group in problem.groups]
    running = {f"running {units[group[0]].name}" for group in own if units[group[0]].start_cost_eur}
    reserve_size = max(problem.reserve_layout.size, 1)
    if running <= set(sizes[0]) and not any(day[RESERVE] % reserve_size for day in sizes):
        return own
    by_design: dict[object, list[int]] = {}
    for u, unit in enumerate(units):
        by_design.setdefault(unit.design, []).append(u)
    return list(by_design.values())
