"""The water: tunnels and spillways, the time that it takes to arrive, and each reservoir's balance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.min_flows import gauges
from hydrovalue.model.parts import RIVER
from hydrovalue.model.rules import SPILL_LIMIT_PENALTY_EUR_MM3, Rule
from hydrovalue.stage.builder import LinearFlow, StageBuilder
from hydrovalue.stage.units import GroupFlow
from hydrovalue.value.state import FILLING, INFLOW, StateVariable

FLOOD_MM3_H = 100.0
"""More than any river brings. Added to the plant's storage, it bounds a flow that has no limit."""
SPILL_PENALTY_EUR_MM3 = 1.0
"""A hundred-thousandth of what water is usually worth, and well above the solvers' tolerances."""


@dataclass(frozen=True)
class Water:
    """Where the water's variables are."""

    units: list[GroupFlow]
    tunnels: list[LinearFlow]
    spills: list[LinearFlow]
    """By reservoir, all that leaves it past the units and tunnels."""
    fillings: Ints
    """By step's start and last the end, and by reservoir."""

    def counted_by(self, rule: Rule, unit_count: int) -> LinearFlow:
        """Return the flow that a rule counts. It names all members of a group or none."""
        flows = [each.flow for each in self.units if each.group.members[0] in rule.units]
        flows += [flow for u, flow in enumerate(self.tunnels, unit_count) if u in rule.units]
        return LinearFlow.joined(flows + ([] if rule.reservoir is None else [self.spills[rule.reservoir]]))


class _Arc(NamedTuple):
    flow: LinearFlow
    source: int
    target: int
    delay_hours: float
    past_m3s: Floats
    """Its flow in the steps before the problem begins, as in `Now.flow_m3s`."""


def add_water(builder: StageBuilder, units: list[GroupFlow]) -> Water:
    """filling = filling before + inflow + arrivals - departures,  between empty and full.

    This is equation (2) of the paper. The inflow is added at each solve. The inflow state, which says how wet
    the week is, passes through the day unchanged.
    """
    lp, plant = builder.lp, builder.problem.plant
    before = builder.declare(StateVariable(FILLING, initial=builder.problem.now.filling_mm3))
    inflow_state = builder.declare(StateVariable(INFLOW, initial=np.ones(1), in_mm3=False))
    builder.pass_on(INFLOW, inflow_state)
    after = lp.expressions("water balance", builder.steps, len(before), lower=0.0, upper=plant.capacity_mm3)
    water = Water(units, _add_tunnels(builder), _add_spillways(builder), fillings=np.vstack([before, after]))
    lp.terms.add(after, water.fillings[:-1], 1.0)
    if builder.setting.inflow_per_state_m3s is not None:
        lp.terms.add(after, inflow_state, builder.setting.inflow_per_state_m3s * builder.mm3_per_m3s)
    arcs = _arcs(builder, water)
    for r in range(len(before)):
        for arc in arcs:
            if arc.source == r:
                builder.add_flow(after[:, r], arc.flow, -1.0)
        _add_arrivals(builder, r, after[:, r], [arc for arc in arcs if arc.target == r])
    builder.pass_on(FILLING, after[-1])
    if head := builder.setting.head:
        for end in (water.fillings[:-1], water.fillings[1:]):
            builder.sell(end, head.gain_mwh_mm3 / 2)
        builder.sell(np.full(builder.steps, lp.one), -(head.gain_mwh_mm3 * head.filling_mm3).sum(axis=1))
    return water


def unlimited_mm3(builder: StageBuilder) -> float:
    """Return a bound for a step's flow that no real one reaches."""
    return float(builder.problem.plant.capacity_mm3.sum()) + FLOOD_MM3_H * builder.step_hours


def _add_tunnels(builder: StageBuilder) -> list[LinearFlow]:
    """Add each tunnel's flow, which an outage closes."""
    plant = builder.problem.plant
    is_open = plant.available(builder.setting.steps)[:, len(plant.units) :]
    return [
        _add_bypass(builder, tunnel.name, np.where(is_open[:, t], tunnel.max_m3s * builder.mm3_per_m3s, 0.0))
        for t, tunnel in enumerate(plant.tunnels)
    ]


def _add_spillways(builder: StageBuilder) -> list[LinearFlow]:
    """Spill is free up to its limit, and penalised above it.

    A minimum flow on spill alone is a column that earns the rule's penalty back, which needs no constraint.
    Its water does not count towards the limit.
    """
    plant, spills = builder.problem.plant, []
    residual = {gauge.reservoir: gauge for gauge in gauges(plant, builder.setting.steps) if not gauge.units}
    for r, reservoir in enumerate(plant.reservoirs):
        parts = [_add_bypass(builder, f"spill of {reservoir.name}", unlimited_mm3(builder))]
        if reservoir.max_spill_m3s is not None:
            builder.earn(parts[0].columns, -SPILL_LIMIT_PENALTY_EUR_MM3)
            parts.append(
                _add_bypass(
                    builder, f"free spill of {reservoir.name}", reservoir.max_spill_m3s * builder.mm3_per_m3s
                )
            )
        if gauge := residual.get(r):
            required_mm3 = gauge.layers_m3s.T * builder.mm3_per_m3s
            penalty_eur_mm3 = np.array([rule.penalty_eur_mm3 for rule in gauge.rules])
            parts.append(
                LinearFlow.plain(builder.lp.columns("minimum flow", *required_mm3.shape, upper=required_mm3))
            )
            builder.earn(parts[-1].columns, penalty_eur_mm3)
            builder.earn(np.full(builder.steps, builder.lp.one), -required_mm3 @ penalty_eur_mm3)
        spills.append(LinearFlow.joined(parts))
    return spills


def _add_bypass(builder: StageBuilder, name: str, most_mm3: Floats | float) -> LinearFlow:
    """Add a flow that makes no power. Its penalty falls from step to step, so water goes late."""
    columns = builder.lp.columns(name, builder.steps, upper=most_mm3)
    builder.lp.penalise_spill(columns, SPILL_PENALTY_EUR_MM3 * np.linspace(2, 1, builder.steps))
    return LinearFlow.plain(columns[:, None])


def _arcs(builder: StageBuilder, water: Water) -> list[_Arc]:
    """Return every way by which water leaves or reaches a reservoir: units, tunnels and spillways."""
    plant, now = builder.problem.plant, builder.problem.now
    past_m3s, arcs = np.nan_to_num(now.flow_m3s), []
    for each in water.units:
        unit, own_m3s = each.group.unit, past_m3s[:, list(each.group.members)].sum(axis=1)
        arcs.append(_Arc(each.flow, unit.source, unit.target, unit.delay_hours, own_m3s))
    for way, (flow, tunnel) in enumerate(zip(water.tunnels, plant.tunnels, strict=True), len(plant.units)):
        arcs.append(_Arc(flow, tunnel.source, tunnel.target, tunnel.delay_hours, past_m3s[:, way]))
    for r, (flow, reservoir) in enumerate(zip(water.spills, plant.reservoirs, strict=True)):
        arcs.append(_Arc(flow, r, reservoir.spill_to, reservoir.spill_delay_hours, now.spill_m3s[:, r]))
    return [arc for arc in arcs if (arc.source, arc.target) != (RIVER, RIVER)]


def _add_arrivals(builder: StageBuilder, reservoir: int, balances: Ints, arcs: list[_Arc]) -> None:
    """Add each arc's flow to the balance of the step in which it arrives.

    What arrives after the stage is a state variable, by step. A delay between two whole steps is shared.
    """
    lp, delays = builder.lp, [arc.delay_hours / builder.step_hours for arc in arcs]
    rows, longest = balances, math.ceil(max(delays, default=0.0))
    if longest:
        name = f"on its way to {builder.problem.plant.names[reservoir]}"
        due_m3s = [_due_m3s(arc.past_m3s, delay, longest) for arc, delay in zip(arcs, delays, strict=True)]
        initial_mm3 = np.sum(due_m3s, axis=0) * builder.mm3_per_m3s
        under_way = builder.declare(StateVariable(name, initial=initial_mm3, arrives_in=reservoir))
        rows = np.append(balances, lp.expressions(name, longest))
        lp.terms.add(rows[:longest], under_way, 1.0)
        builder.pass_on(name, rows[builder.steps :])
    for arc, delay in zip(arcs, delays, strict=True):
        whole, rest = math.floor(delay), delay % 1
        builder.add_flow(rows[whole : whole + builder.steps], arc.flow, 1 - rest)
        if rest:
            builder.add_flow(rows[whole + 1 : whole + 1 + builder.steps], arc.flow, rest)


def _due_m3s(past_m3s: Floats, delay_steps: float, steps: int) -> Floats:
    """By each of the first steps, return what arrives in it of the flow before them."""
    left_at = np.arange(steps) - delay_steps
    return np.asarray(np.interp(left_at, np.arange(-len(past_m3s), 1), np.append(past_m3s, 0.0)))
