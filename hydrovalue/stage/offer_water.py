"""The water that offers of reserve need. None is made that the plant could not hold in a dry week.

The cuts alone would have to learn that edge by running over it, at a penalty of many times the water's value.
So the terms that are offered together get a water balance of their own, with one step a term:

    above = above before + the driest inflow + pumped - needed  >=  the backing, or the rules' floors
    below = below before + the driest inflow - pumped + needed  >=  0

Above are the reservoirs that feed some turbines, and below are those that pumps can refill them from. Only
what is certain counts, so no offer is ruled out that could be held.
"""

from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.model.parts import RIVER
from hydrovalue.model.rules import LEAST
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.units import MM3_PER_M3S_HOUR

ENOUGH_MM3 = 1e6
"""Stands for the water below, where nothing limits it."""


class WaterLimit(NamedTuple):
    """That balance for the turbines of one reservoir. From `coming_mm3` on, the arrays are by term first."""

    holders: Ints
    """Their places among the entries of a term's reserve."""
    sides: Floats
    """For above and below, 1 for each reservoir that counts."""
    floor_mm3: float
    coming_mm3: Floats
    """Above and below, since the end of the term before."""
    needed_mm3: Floats
    """By entry of the term's reserve, and so are the next two."""
    backing_mm3: Floats
    stopped_mm3: Floats
    """What the pumps cannot lift because of it."""
    pumpable_mm3: Floats

    def is_kept(self, filling_mm3: Floats, held: Floats) -> Bools:
        """By state, return whether its offers keep the limit. `held` is by state, term and entry."""
        above_mm3, below_mm3 = np.moveaxis(filling_mm3 @ self.sides.T, -1, 0)
        offers_any = held[..., self.holders].any(axis=(-2, -1))
        is_kept = np.ones(offers_any.shape, dtype=bool)
        for t, entries in enumerate(np.moveaxis(held, -2, 0)):
            needed_mm3 = entries @ self.needed_mm3[t]
            below_mm3 = below_mm3 + self.coming_mm3[t, 1] + needed_mm3
            pumped_mm3 = np.minimum(self.pumpable_mm3[t] - entries @ self.stopped_mm3[t], below_mm3)
            above_mm3 = above_mm3 + self.coming_mm3[t, 0] + pumped_mm3 - needed_mm3
            below_mm3 = below_mm3 - pumped_mm3
            is_kept &= above_mm3 + 1e-6 >= entries @ self.backing_mm3[t] + offers_any * self.floor_mm3
        return is_kept


def add_water_for_offers(builder: StageBuilder, filling: Ints) -> None:
    """Add each `WaterLimit` of the terms that the stage offers. `filling` is by reservoir, as it ends."""
    lp, offered = builder.lp, {} if builder.setting.chooses_own_reserve else builder.chosen
    held, count = np.array(list(offered.values())), len(offered)
    for limit in water_limits(builder.problem, list(offered), builder.setting.steps.stop):
        sides = 2 if limit.pumpable_mm3.any() else 1
        signs = np.array([1.0, -1.0])[:sides]
        left = lp.expressions("water for offers", count, sides, lower=0.0)
        lp.terms.add(left[0, :, None], filling, limit.sides[:sides])
        lp.terms.add(left[1:], left[:-1], 1.0)
        lp.terms.add(left, lp.one, limit.coming_mm3[:, :sides])
        lp.terms.add(left[..., None], held[:, None], -signs[:, None] * limit.needed_mm3[:, None])
        if sides > 1:
            pumped = lp.columns("pumped for offers", count, upper=limit.pumpable_mm3)
            lp.terms.add(left, pumped[:, None], signs)
            rows = lp.expressions("pumps for offers", count, upper=limit.pumpable_mm3)
            lp.terms.add(rows, pumped, 1.0)
            lp.terms.add(rows[:, None], held, limit.stopped_mm3)
        spare = lp.expressions("water to spare", count, lower=0.0)
        lp.terms.add(spare, left[:, 0], 1.0)
        lp.terms.add(spare[:, None], held, -limit.backing_mm3)
        if limit.floor_mm3:
            whole = float(builder.setting.integer_offers)
            offers_any = lp.columns("offers any", 1, upper=1.0, granularity=whole)
            lp.terms.add(spare, offers_any, -limit.floor_mm3)
            counts = np.array([x.count for x in builder.problem.reserve_layout.groups.values()], dtype=float)
            rows = lp.expressions("holders offer", count, len(limit.holders), upper=0.0)
            lp.terms.add(rows, held[:, limit.holders], 1.0)
            lp.terms.add(rows, offers_any, -counts[limit.holders])


def water_limits(problem: Problem, terms: list[Term], first: int) -> list[WaterLimit]:
    """Return the limits on offers for these terms, with the water there is as step `first` begins."""
    plant, limits = problem.plant, []
    for source in sorted({x.unit.source for x in problem.reserve_layout.groups.values()}) if terms else []:
        above = plant.feeds[:-1, source]
        if above.any() and not _is_fed_late(problem, above):
            limits.append(_limit(problem, source, above, terms, first))
    return limits


def _limit(problem: Problem, source: int, above: Bools, terms: list[Term], first: int) -> WaterLimit:
    """Return the limit for the turbines of this reservoir, which those marked feed."""
    plant, layout, (called_up, called_down) = problem.plant, problem.reserve_layout, problem.activation
    ends = np.array([first, *(term.stop for term in terms)])
    held_h = np.array([x.stop - max(x.start, first) for x in terms]) * problem.timeline.step_hours
    own = {i: x for i, x in enumerate(layout.groups.values()) if x.unit.source == source}
    floor_mm3, (needed_mm3_h, backing_mm3, stopped_m3s) = (
        _floor_mm3(problem, above, ends),
        np.zeros((3, layout.size)),
    )
    most_mm3 = floor_mm3
    for i, group in own.items():
        unit, entries = group.unit, [layout.holders[i], layout.up[i], layout.down[i]]
        needed_mm3_h[entries] = (
            np.array([unit.reserve_min_mw, called_up, 1 - called_down]) / unit.mwh_per_mm3[0]
        )
        backing_mm3[layout.up[i]] = (not floor_mm3) * problem.market.backing_hours / unit.mwh_per_mm3[-1]
        most_mm3 += (
            group.count * (needed_mm3_h * held_h.sum() + backing_mm3)[entries] @ [1, *[unit.band_mw] * 2]
        )
    # The head is that of the fullest reservoir at which the limit can bind.
    factor = plant.head_factors(np.minimum(most_mm3, plant.capacity_mm3))[
        [x.members[0] for x in own.values()]
    ].max()

    is_above, pump_m3s, below = np.append(above, False), 0.0, np.zeros(len(above) + 1, dtype=bool)
    for g, group in enumerate(problem.groups):
        if is_above[group.unit.target] and not is_above[group.unit.source]:
            pump_m3s += (most_m3s := group.count * group.unit.flow_m3s[-1])
            below |= np.append(plant.feeds[:-1, group.unit.source], group.unit.source == RIVER) & ~is_above
            stopped_m3s[layout.stopped] += [most_m3s * (g in each.pumps) for each in layout.waterways]
    is_unlimited = below[RIVER] or _is_fed_late(problem, below[:-1])
    is_unlimited |= any(below[x.target] and not (below | is_above)[x.source] for x in plant.units)
    sides = np.array([above, below[:-1]], dtype=float)
    coming_mm3 = np.diff([_least_coming_mm3(problem, sides, slice(first, end)) for end in ends], axis=0)
    coming_mm3[0, 1] += ENOUGH_MM3 * is_unlimited
    return WaterLimit(
        holders=layout.holders[list(own)],
        sides=sides,
        floor_mm3=floor_mm3,
        coming_mm3=coming_mm3,
        needed_mm3=np.outer(held_h, needed_mm3_h / factor),
        backing_mm3=np.tile(backing_mm3 / factor, (len(terms), 1)),
        stopped_mm3=np.outer(held_h, stopped_m3s * MM3_PER_M3S_HOUR),
        pumpable_mm3=np.diff(ends) * problem.timeline.step_hours * pump_m3s * MM3_PER_M3S_HOUR,
    )


def _is_fed_late(problem: Problem, reservoirs: Bools) -> bool:
    """Return whether water may be on its way to these reservoirs, which their fillings do not show."""
    plant, marked = problem.plant, np.append(reservoirs, False)
    is_late = any(each.delay_hours and marked[each.target] for each in plant.units + plant.tunnels)
    return is_late or any(each.spill_delay_hours and marked[each.spill_to] for each in plant.reservoirs)


def _least_coming_mm3(problem: Problem, sides: Floats, steps: slice) -> Floats:
    """By row of `sides`, return the driest inflow of its reservoirs in these steps."""
    timeline, total_m3s = problem.timeline, np.zeros(len(sides))
    for week in range(steps.start // timeline.steps_per_week, -(-steps.stop // timeline.steps_per_week)):
        count = min(steps.stop, timeline.week(week).stop) - max(steps.start, timeline.week(week).start)
        total_m3s += count * (problem.planned_inflows_m3s[week] @ sides.T).min(axis=0).clip(0)
    return total_m3s * MM3_PER_M3S_HOUR * timeline.step_hours


def _floor_mm3(problem: Problem, above: Bools, ends: Ints) -> float:
    """Return what the rules that are dear to break keep in these reservoirs as each of the terms ends."""
    floors_mm3, steps = np.zeros(len(above)), ends[1:] - 1
    for rule in problem.plant.filling_rules:
        if rule.sign == LEAST and rule.penalty_eur_mm3 > problem.penalty_above_eur_mm3:
            least_mm3 = (rule.amounts[steps] * rule.active[steps]).min()
            floors_mm3[rule.reservoir] = max(floors_mm3[rule.reservoir], least_mm3)
    return float(floors_mm3 @ above)
