"""The water that an offer of reserve needs. No offer is made that the plant could not hold in a dry week.

The cuts alone would have to learn that edge by running over it, at a penalty of many times the water's value.
"""

from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.rules import LEAST
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.units import MM3_PER_M3S_HOUR


class WaterLimit(NamedTuple):
    """water for the set points + offers any * the rules' floors <= water upstream + the driest inflow.

    This holds for the turbines of one reservoir together, over all terms that are offered at once.
    """

    own: list[int]
    """Those turbines, among the groups with a band."""
    upstream: Ints
    coming_mm3: float
    floor_mm3: float
    needed_mm3: dict[Term, Floats]
    """By entry of the term's reserve."""


def water_limits(problem: Problem, terms: list[Term], first: int) -> list[WaterLimit]:
    """Return the limits on offers for these terms, with the water that there is as the step `first` begins.

    Only what is certain counts, so no offer is ruled out that could be held in a dry week. Blocks need no
    limit, as a day is short enough for the cuts to see through.
    """
    if not terms or problem.market.in_blocks:
        return []
    groups, plant, limits = list(problem.reserve_layout.groups.values()), problem.plant, []
    steps = slice(first, max(term.stop for term in terms))
    for source in sorted({group.unit.source for group in groups}):
        upstream = np.flatnonzero(plant.feeds[:-1, source])
        if not _is_refilled(problem, source, upstream):
            own = [i for i, group in enumerate(groups) if group.unit.source == source]
            floor_mm3 = _floor_mm3(problem, upstream, steps.stop - 1)
            needed_mm3 = {term: _needed_mm3(problem, own, term, first, floor_mm3) for term in terms}
            coming_mm3 = _least_coming_mm3(problem, upstream, steps)
            limits.append(WaterLimit(own, upstream, coming_mm3, floor_mm3, needed_mm3))
    return limits


def add_water_for_offers(builder: StageBuilder, filling: Ints) -> None:
    """Add each `WaterLimit` of the terms that the stage offers. `filling` is by reservoir, as it ends."""
    lp, layout, offered = builder.lp, builder.problem.reserve_layout, builder.chosen
    terms = [] if builder.setting.chooses_own_reserve else list(offered)
    for own, upstream, coming_mm3, floor_mm3, needed_mm3 in water_limits(
        builder.problem, terms, builder.setting.steps.stop
    ):
        offers_any = lp.columns("offers any", 1, upper=1.0, granularity=float(builder.setting.integer_offers))
        row = lp.expressions("water for offers", 1, upper=coming_mm3)
        lp.terms.add(row, offers_any, floor_mm3)
        lp.terms.add(row, filling[upstream], -1.0)
        for term, held in offered.items():
            lp.terms.add(row, held, needed_mm3[term])
        if floor_mm3:
            holders = np.array([held[layout.holders[own]] for held in offered.values()])
            rows = lp.expressions("holders offer", *holders.shape, upper=0.0)
            lp.terms.add(rows, holders, 1.0)
            counts = np.array([group.count for group in layout.groups.values()], dtype=float)
            lp.terms.add(rows, offers_any, -counts[own])


def _needed_mm3(problem: Problem, own: list[int], term: Term, first: int, floor_mm3: float) -> Floats:
    """By entry of a term's reserve, return the water that it makes these groups use, at their best load.

    The head is that of the fullest reservoir at which the limit can bind.
    """
    layout, plant, (called_up, called_down) = problem.reserve_layout, problem.plant, problem.activation
    groups, needed_mm3 = list(layout.groups.values()), np.zeros(layout.size)
    hours = (term.stop - max(term.start, first)) * problem.timeline.step_hours
    most_mm3 = 0.0
    for i in own:
        unit = groups[i].unit
        by_entry_mw = np.array([unit.reserve_min_mw, called_up, 1 - called_down])
        by_entry_mm3 = by_entry_mw * hours / unit.mwh_per_mm3[0]
        needed_mm3[[layout.holders[i], layout.up[i], layout.down[i]]] = by_entry_mm3
        most_mm3 += groups[i].count * by_entry_mm3 @ [1.0, unit.band_mw, unit.band_mw]
    factors = plant.head_factors(np.minimum(floor_mm3 + most_mm3, plant.capacity_mm3))
    return np.asarray(needed_mm3 / factors[[groups[i].members[0] for i in own]].max())


def _is_refilled(problem: Problem, source: int, upstream: Ints) -> bool:
    """Return whether more than the inflow can reach these reservoirs while the source holds reserve."""
    plant = problem.plant
    holders = [u for u, unit in enumerate(plant.units) if unit.band_mw and unit.source == source]
    ways = [plant.units[u] for u in np.flatnonzero(~plant.stops[holders].all(axis=0))]
    is_late = any(each.delay_hours for each in plant.units + plant.tunnels if each.target in upstream)
    is_late |= any(each.spill_delay_hours for each in plant.reservoirs if each.spill_to in upstream)
    is_pumped = any(way.target in upstream and way.source not in upstream for way in ways)
    return is_late or is_pumped or not len(upstream)


def _least_coming_mm3(problem: Problem, upstream: Ints, steps: slice) -> float:
    """Return the driest inflow of these reservoirs in these steps."""
    timeline, total_m3s = problem.timeline, 0.0
    weeks, counts = np.unique(
        np.arange(steps.start, steps.stop) // timeline.steps_per_week, return_counts=True
    )
    for week, count in zip(weeks.tolist(), counts.tolist(), strict=True):
        total_m3s += count * problem.source.plain_week(week).inflow_m3s[:, upstream].sum(axis=1).min()
    return float(total_m3s * MM3_PER_M3S_HOUR * timeline.step_hours)


def _floor_mm3(problem: Problem, upstream: Ints, step: int) -> float:
    """Return what the rules that are dear to break keep in these reservoirs at the end of a step."""
    floors_mm3 = np.zeros(len(problem.plant.reservoirs))
    for rule in problem.plant.filling_rules:
        if rule.sign == LEAST and rule.active[step] and rule.penalty_eur_mm3 > problem.penalty_above_eur_mm3:
            floors_mm3[rule.reservoir] = max(floors_mm3[rule.reservoir], rule.amounts[step])
    return float(floors_mm3[upstream].sum())
