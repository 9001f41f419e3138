"""Turbines and pumps: their curves, minimum loads, starts and costs, and the limits on what they do together.

A power-flow curve is a column for each of its pieces. Flows are in Mm³ a step, for a whole group of like
units.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.groups import UnitGroup
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import LinearFlow, StageBuilder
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

    def add_pieces(self, builder: StageBuilder, rows: Ints, times: Floats | float = 1.0) -> None:
        """Add each piece's whole flow to expressions that are by step and piece."""
        times = np.broadcast_to(times, rows.shape)
        builder.lp.terms.add(rows, self.pieces, times)
        obliged = slice(self.set_points.shape[1])
        builder.lp.terms.add(rows[:, obliged], self.set_points, times[:, obliged])


def add_units(builder: StageBuilder) -> list[GroupFlow]:
    """Add the columns of every group, with the energy that they sell or buy and what that costs."""
    problem, flows = builder.problem, []
    most_mw = problem.most_mw(builder.setting.steps)
    most_mw[:, builder.setting.standing] = 0.0
    for g, group in enumerate(problem.groups):
        unit = group.unit
        flow = _add_columns(builder, group, most_mw[:, group.members[0]])
        builder.sell(flow.flow.columns, -flow.mwh if unit.is_pump else flow.mwh)
        builder.earn(flow.flow.columns, -problem.cost_eur_mwh(unit) * flow.mwh)
        if unit.start_cost_eur:
            _add_starts(builder, flow, g)
        if len(unit.mwh_per_mm3) > 1 and builder.setting.exclusions != "none":
            _add_order_of_pieces(builder, flow)
        flows.append(flow)
    _add_one_way(builder, flows)
    _add_position_limits(builder, flows)
    return flows


def wasteful_steps(problem: Problem, price_eur_mwh: Floats, with_starts: bool) -> tuple[int, ...]:
    """Return the steps in which a relaxed programme could gain by wasting energy, at prices by node and step.

    That can pay at a negative price, to save a start, or to get round a rule on the flow of a unit that has a
    pump or a turbine opposite it.
    """
    plant = problem.plant
    opposed = set(np.flatnonzero(plant.stops.any(axis=0) | plant.stops.any(axis=1)).tolist())
    on_units = any(
        rule.kind in ("min_flow", "max_ramp") and opposed & set(rule.units) for rule in plant.rules
    )
    always = on_units or (with_starts and any(plant.units[u].start_cost_eur for u in opposed))
    return tuple(np.flatnonzero(always | (price_eur_mwh < 0).any(axis=0)).tolist())


def add_running_limit(builder: StageBuilder, flow: GroupFlow) -> Ints:
    """each piece's flow <= members running * the piece's width.  Returns these rows, by step and piece."""
    rows = builder.lp.expressions(f"running limit of {flow.group.unit.name}", *flow.pieces.shape, upper=0.0)
    flow.add_pieces(builder, rows)
    builder.lp.terms.add(rows, flow.running, -flow.widths_mm3)
    return rows


def _add_columns(builder: StageBuilder, group: UnitGroup, most_mw: Floats) -> GroupFlow:
    """Add a group's columns for flows, set points and members running. `most_mw` is by step."""
    lp, unit, head_factor = builder.lp, group.unit, builder.head_factors[:, group.members[0]]
    is_integer = builder.setting.commitment == "integer"
    has_starts = unit.start_cost_eur and builder.setting.starts_eur_mwh is None
    has_choice = bool(has_starts or (unit.min_mw and is_integer))
    lowest_factor, _, highest_factor = (factors[:, group.members[0]] for factors in builder.head_range)
    most_m3s = group.flow_m3s(most_mw / highest_factor)
    can_run = most_m3s >= group.flow_m3s(unit.min_mw) * (1 - 1e-9)
    none = np.zeros((builder.steps, 0), dtype=np.int64)
    flow = GroupFlow(
        group=group,
        least_m3s=float(group.flow_m3s(unit.min_mw)) if has_choice else 0.0,
        most_m3s=most_m3s * can_run,
        head_factor=head_factor,
        lowest_factor=lowest_factor,
        pieces=none,
        set_points=none,
        running=none,
        mm3_per_m3s=builder.mm3_per_m3s,
    )
    widths_mm3 = flow.widths_mm3
    flow = replace(
        flow, pieces=lp.columns(f"flow of {unit.name}", *widths_mm3.shape, upper=group.count * widths_mm3)
    )
    if unit.band_mw and builder.problem.terms.touching(builder.setting.steps):
        highest_set_point_mw = (unit.reserve_min_mw + 2 * unit.band_mw) / lowest_factor.min()
        reached = int(np.sum(unit.power_mw[:-1] < highest_set_point_mw))
        flow = replace(
            flow, set_points=lp.columns(f"set point of {unit.name}", builder.steps, reached, upper=0.0)
        )
    if has_choice:
        running = lp.columns(
            f"running {unit.name}",
            builder.steps,
            1,
            upper=np.where(can_run[:, None], group.count, 0.0),
            granularity=float(is_integer),
        )
        flow = replace(flow, running=running)
        add_running_limit(builder, flow)
    return flow


def _add_starts(builder: StageBuilder, flow: GroupFlow, g: int) -> None:
    """members running - members running a step before <= starts,  and each start has its cost.

    Where starts are a cost per MWh, the state keeps its place for the members running, and passes on 0.
    """
    lp, group, units = builder.lp, flow.group, builder.problem.plant.units
    initial = np.array([float(builder.problem.now.is_running[list(group.members)].sum())])
    name = f"running {units[min(group.members)].name}"
    before = builder.declare(StateVariable(name, initial=initial, in_mm3=False))
    if (starts_eur_mwh := builder.setting.starts_eur_mwh) is not None:
        builder.earn(flow.flow.columns, -starts_eur_mwh[g] * flow.mwh)
        builder.pass_on(name, lp.expressions(name, 1))
        return
    running = flow.running[:, 0]
    starts = lp.columns(f"starts of {group.unit.name}", builder.steps, upper=group.count)
    rows = lp.expressions(f"start-up of {group.unit.name}", builder.steps, upper=0.0)
    lp.terms.add(rows, running, 1.0)
    lp.terms.add(rows, np.append(before, running[:-1]), -1.0)
    lp.terms.add(rows, starts, -1.0)
    builder.earn(starts, -group.unit.start_cost_eur)
    builder.pass_on(name, running[-1:])


def _add_order_of_pieces(builder: StageBuilder, flow: GroupFlow) -> None:
    """share used of the next piece <= reached <= share used of this piece,  with `reached` between 0 and 1.

    At a negative price a turbine would rather use its worst piece first. Relaxed, these rows give the convex
    hull of the curve. With `reached` whole, a single unit follows the curve itself.
    """
    lp, count = builder.lp, flow.group.count
    widths_mm3 = count * flow.widths_mm3
    whole = float(
        builder.setting.exclusions == "integer"
        and (count == 1 or not flow.running.size + flow.set_points.size)
    )
    reached = lp.columns(
        "piece reached", builder.steps, widths_mm3.shape[1] - 1, upper=1.0, granularity=whole
    )
    filled, opened = (
        lp.expressions("piece filled", *widths_mm3.shape, lower=0.0),
        lp.expressions("piece opened", *widths_mm3.shape, lower=0.0),
    )
    flow.add_pieces(builder, filled)
    lp.terms.add(filled[:, :-1], reached, -widths_mm3[:, :-1])
    flow.add_pieces(builder, opened, np.where(np.arange(widths_mm3.shape[1]) > 0, -1.0, 0.0))
    lp.terms.add(opened[:, 1:], reached, widths_mm3[:, 1:])
    steeper = lp.expressions("order of pieces", builder.steps, reached.shape[1] - 1, lower=0.0)
    lp.terms.add(steeper, reached[:, :-1], 1.0)
    lp.terms.add(steeper, reached[:, 1:], -1.0)


def _add_one_way(builder: StageBuilder, flows: list[GroupFlow]) -> None:
    """turbines' flow <= down * their capacity,  pumps' flow <= (1 - down) * theirs,  for each waterway.

    Relaxed, the two sides share the step. Doing both at once only burns energy, so planning needs these rows
    only where the price is negative.
    """
    lp, setting = builder.lp, builder.setting
    steps = np.arange(builder.steps) if setting.exclusive_steps is None else np.array(setting.exclusive_steps)
    for waterway in builder.problem.waterways if setting.exclusions != "none" else []:
        down = lp.columns(
            "generating", len(steps), upper=1.0, granularity=float(setting.exclusions == "integer")
        )
        for side, sign in ((waterway.turbines, -1.0), (waterway.pumps, 1.0)):
            most_mm3 = (
                sum(flows[g].group.count * flows[g].most_m3s[steps] for g in side) * builder.mm3_per_m3s
            )
            rows = lp.expressions("one way", len(steps), upper=np.maximum(sign * most_mm3, 0.0))
            lp.terms.add(rows, down, sign * most_mm3)
            for g in side:
                builder.add_flow(rows, flows[g].flow, steps=steps)


def add_net_power(
    builder: StageBuilder, rows: Ints, flows: list[GroupFlow], turbines: Floats, pumps: Floats
) -> None:
    """Add the turbines' MW less the pumps' to a row for each step, at these head factors by step and unit."""
    for flow in flows:
        factor = (-pumps if flow.group.unit.is_pump else turbines)[
            :, flow.group.members[0]
        ] / flow.head_factor
        builder.lp.terms.add(
            rows[:, None], flow.flow.columns, flow.mwh * factor[:, None] / builder.step_hours
        )


def _add_position_limits(builder: StageBuilder, flows: list[GroupFlow]) -> None:
    """-largest purchase <= turbines' MW - pumps' MW <= largest sale.  Equation (5) of the paper."""
    (lowest_mw, highest_mw), heads = builder.problem.position_limits_mw, builder.head_range
    if np.isfinite(lowest_mw):
        add_net_power(
            builder,
            builder.lp.expressions("largest purchase", builder.steps, lower=lowest_mw),
            flows,
            heads.lowest,
            heads.highest,
        )
    if np.isfinite(highest_mw):
        add_net_power(
            builder,
            builder.lp.expressions("largest sale", builder.steps, upper=highest_mw),
            flows,
            heads.highest,
            heads.lowest,
        )
