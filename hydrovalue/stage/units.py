"""Turbines and pumps: their curves, minimum loads, starts and costs, and the limits on what they do together.

A power-flow curve is a column for each of its pieces. Flows are in Mm³ a step, for a whole group of like
units.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.groups import UnitGroup
from hydrovalue.stage.draft import Draft, LinearFlow
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.state import StateVariable


@dataclass(frozen=True)
class GroupFlow:
    """The columns of one group of like units."""

    group: UnitGroup
    least_m3s: float
    """A member's minimum flow, which `running` carries. 0 where the stage has no on-off choice."""
    most_m3s: Floats
    """By step, a member's largest flow under outages and deratings."""
    head_factor: Floats
    """By step, as planned."""
    lowest_factor: Floats
    """By step, the head factor at which reserve must still be there."""
    pieces: Ints
    """By step and piece of the curve, the flow above the minimum that the stage is free to choose."""
    set_points: Ints
    """By step and the first pieces, the flow that reserve obliges the turbines to."""
    running: Ints
    """By step, how many members run. The second axis is empty where the stage has no on-off choice."""
    mm3_per_m3s: float

    @cached_property
    def flow(self) -> LinearFlow:
        """All the water that the group moves."""
        least_mm3 = np.full(self.running.shape, self.least_m3s * self.mm3_per_m3s)
        above = LinearFlow.plain(np.hstack([self.pieces, self.set_points]))
        return LinearFlow.joined([above, LinearFlow(columns=self.running, mm3=least_mm3)])

    @cached_property
    def mwh(self) -> Floats:
        """Shaped like `flow.columns`, the energy that a unit of each makes or draws."""
        unit, hours = self.group.unit, self.mm3_per_m3s / MM3_PER_M3S_HOUR
        at_least_mwh = np.full(self.running.shape[1], self.group.power_mw(self.least_m3s) * hours)
        each = np.concatenate([unit.mwh_per_mm3, unit.mwh_per_mm3[: self.set_points.shape[1]], at_least_mwh])
        return np.outer(self.head_factor, each)

    def between_mm3(self, low_m3s: Floats | float, high_m3s: Floats | float) -> Floats:
        """Return how much of each piece lies between two flows of one member. Adds an axis of pieces."""
        corners = np.maximum(self.group.unit.flow_m3s, self.least_m3s)
        low, high = (
            np.clip(np.asarray(x)[..., None], corners[:-1], corners[1:]) for x in (low_m3s, high_m3s)
        )
        return np.asarray(np.maximum(high - low, 0.0) * self.mm3_per_m3s)

    @property
    def widths_mm3(self) -> Floats:
        """By step and piece, one member's capacity."""
        return self.between_mm3(0.0, self.most_m3s)

    def add_pieces(self, draft: Draft, rows: Ints, times: Floats | float = 1.0) -> None:
        """Add each piece's whole flow to expressions that are by step and piece."""
        times = np.broadcast_to(times, rows.shape)
        draft.lp.terms.add(rows, self.pieces, times)
        obliged = slice(self.set_points.shape[1])
        draft.lp.terms.add(rows[:, obliged], self.set_points, times[:, obliged])


def add_units(draft: Draft) -> list[GroupFlow]:
    """Add the columns of every group, with the energy that they sell or buy and what that costs."""
    problem, flows = draft.problem, []
    most_mw = problem.most_mw(draft.setting.steps)
    for group in problem.groups:
        unit = group.unit
        flow = _add_columns(draft, group, most_mw[:, group.members[0]])
        fee_eur_mwh = unit.cost_eur_mwh + (problem.config.market.pump_fee_eur_mwh if unit.is_pump else 0.0)
        draft.sell(flow.flow.columns, -flow.mwh if unit.is_pump else flow.mwh)
        draft.earn(flow.flow.columns, -fee_eur_mwh * flow.mwh)
        if unit.start_cost_eur:
            _add_starts(draft, flow)
        if len(unit.mwh_per_mm3) > 1 and (draft.setting.burning_may_pay or draft.setting.exclusions):
            _add_order_of_pieces(draft, flow)
        flows.append(flow)
    _add_one_way(draft, flows)
    _add_position_limits(draft, flows)
    return flows


def add_running_limit(draft: Draft, flow: GroupFlow) -> Ints:
    """each piece's flow <= members running * the piece's width.  Returns these rows, by step and piece."""
    rows = draft.lp.expressions(*flow.pieces.shape, upper=0.0)
    flow.add_pieces(draft, rows)
    draft.lp.terms.add(rows, flow.running, -flow.widths_mm3)
    return rows


def _add_columns(draft: Draft, group: UnitGroup, most_mw: Floats) -> GroupFlow:
    """Add a group's columns for flows, set points and members running. `most_mw` is by step."""
    lp, unit, head_factor = draft.lp, group.unit, draft.head_factors[:, group.members[0]]
    has_choice = bool(unit.start_cost_eur or (unit.min_mw and draft.setting.minimum_loads))
    lowest_factor, _, highest_factor = (factors[:, group.members[0]] for factors in draft.head_range)
    most_m3s = group.flow_m3s(most_mw / highest_factor)
    can_run = most_m3s >= group.flow_m3s(unit.min_mw) * (1 - 1e-9)
    none = np.zeros((draft.steps, 0), dtype=np.int64)
    flow = GroupFlow(
        group=group,
        least_m3s=float(group.flow_m3s(unit.min_mw)) if has_choice else 0.0,
        most_m3s=most_m3s * can_run,
        head_factor=head_factor,
        lowest_factor=lowest_factor,
        pieces=none,
        set_points=none,
        running=none,
        mm3_per_m3s=draft.mm3_per_m3s,
    )
    widths_mm3 = flow.widths_mm3
    flow = replace(flow, pieces=lp.columns(*widths_mm3.shape, upper=group.count * widths_mm3))
    if unit.band_mw and draft.problem.terms.touching(draft.setting.steps):
        highest_set_point_mw = (unit.reserve_min_mw + 2 * unit.band_mw) / lowest_factor.min()
        reached = int(np.sum(unit.power_mw[:-1] < highest_set_point_mw))
        flow = replace(flow, set_points=lp.columns(draft.steps, reached, upper=0.0))
    if has_choice:
        whole = float(draft.setting.minimum_loads)
        running = lp.columns(
            draft.steps, 1, upper=np.where(can_run[:, None], group.count, 0.0), granularity=whole
        )
        flow = replace(flow, running=running)
        add_running_limit(draft, flow)
    return flow


def _add_starts(draft: Draft, flow: GroupFlow) -> None:
    """members running - members running a step before <= starts,  and each start has its cost."""
    lp, group, units = draft.lp, flow.group, draft.problem.plant.units
    initial = np.array([float(sum(bool(units[u].initial_mw) for u in group.members))])
    name, running = f"running {units[min(group.members)].name}", flow.running[:, 0]
    before = draft.declare(StateVariable(name, initial=initial, upper=group.count))
    starts, rows = lp.columns(draft.steps, upper=group.count), lp.expressions(draft.steps, upper=0.0)
    lp.terms.add(rows, running, 1.0)
    lp.terms.add(rows, np.append(before, running[:-1]), -1.0)
    lp.terms.add(rows, starts, -1.0)
    draft.earn(starts, -group.unit.start_cost_eur)
    draft.pass_on(name, running[-1:])


def _add_order_of_pieces(draft: Draft, flow: GroupFlow) -> None:
    """share used of the next piece <= reached <= share used of this piece,  with `reached` between 0 and 1.

    At a negative price a turbine would rather use its worst piece first. Relaxed, these rows give the convex
    hull of the curve. With `reached` whole, a single unit follows the curve itself.
    """
    lp, count = draft.lp, flow.group.count
    widths_mm3 = count * flow.widths_mm3
    whole = float(draft.setting.exclusions and (count == 1 or not flow.running.size + flow.set_points.size))
    reached = lp.columns(draft.steps, widths_mm3.shape[1] - 1, upper=1.0, granularity=whole)
    filled, opened = (
        lp.expressions(*widths_mm3.shape, lower=0.0),
        lp.expressions(*widths_mm3.shape, lower=0.0),
    )
    flow.add_pieces(draft, filled)
    lp.terms.add(filled[:, :-1], reached, -widths_mm3[:, :-1])
    flow.add_pieces(draft, opened, np.where(np.arange(widths_mm3.shape[1]) > 0, -1.0, 0.0))
    lp.terms.add(opened[:, 1:], reached, widths_mm3[:, 1:])
    steeper = lp.expressions(draft.steps, reached.shape[1] - 1, lower=0.0)
    lp.terms.add(steeper, reached[:, :-1], 1.0)
    lp.terms.add(steeper, reached[:, 1:], -1.0)


def _add_one_way(draft: Draft, flows: list[GroupFlow]) -> None:
    """turbines' flow <= down * their capacity,  pumps' flow <= (1 - down) * theirs,  for each waterway.

    Relaxed, the two sides share the step. Doing both at once only burns energy, so planning needs these rows
    only where the price is negative.
    """
    lp, setting = draft.lp, draft.setting
    for waterway in draft.problem.waterways if setting.burning_may_pay or setting.exclusions else []:
        down = lp.columns(draft.steps, upper=1.0, granularity=float(setting.exclusions))
        for side, sign in ((waterway.turbines, -1.0), (waterway.pumps, 1.0)):
            most_mm3 = sum(flows[g].group.count * flows[g].most_m3s for g in side) * draft.mm3_per_m3s
            rows = lp.expressions(draft.steps, upper=np.maximum(sign * most_mm3, 0.0))
            lp.terms.add(rows, down, sign * most_mm3)
            for g in side:
                draft.add_flow(rows, flows[g].flow)


def add_net_power(draft: Draft, rows: Ints, flows: list[GroupFlow], turbines: Floats, pumps: Floats) -> None:
    """Add the turbines' MW less the pumps' to a row for each step, at these head factors by step and unit."""
    for flow in flows:
        factor = (-pumps if flow.group.unit.is_pump else turbines)[
            :, flow.group.members[0]
        ] / flow.head_factor
        draft.lp.terms.add(rows[:, None], flow.flow.columns, flow.mwh * factor[:, None] / draft.step_hours)


def _add_position_limits(draft: Draft, flows: list[GroupFlow]) -> None:
    """-largest purchase <= turbines' MW - pumps' MW <= largest sale.  Equation (5) of the paper."""
    (lowest_mw, highest_mw), heads = draft.problem.position_limits_mw, draft.head_range
    if np.isfinite(lowest_mw):
        add_net_power(
            draft, draft.lp.expressions(draft.steps, lower=lowest_mw), flows, heads.lowest, heads.highest
        )
    if np.isfinite(highest_mw):
        add_net_power(
            draft, draft.lp.expressions(draft.steps, upper=highest_mw), flows, heads.highest, heads.lowest
        )
