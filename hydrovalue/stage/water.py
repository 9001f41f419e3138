"""The water: tunnels and spillways, the time that it takes to arrive, and each reservoir's balance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.min_flows import gauges
from hydrovalue.model.parts import RIVER
from hydrovalue.model.rules import SPILL_LIMIT_PENALTY_EUR_MM3, Rule
from hydrovalue.stage.draft import Draft, LinearFlow
from hydrovalue.stage.units import GroupFlow
from hydrovalue.units import MM3_PER_M3S_HOUR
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
    initial_m3s: float = 0.0
    """Its flow in the hours before the start."""


def add_water(draft: Draft, units: list[GroupFlow]) -> Water:
    """filling = filling before + inflow + arrivals - departures,  between empty and full.

    This is equation (2) of the paper. The inflow is added at each solve. The inflow state, which says how wet
    the week is, passes through the day unchanged.
    """
    lp, plant = draft.lp, draft.problem.plant
    before = draft.declare(StateVariable(FILLING, initial=plant.initial_mm3, upper=plant.capacity_mm3))
    inflow_state = draft.declare(StateVariable(INFLOW, initial=np.ones(1)))
    draft.pass_on(INFLOW, inflow_state)
    after = lp.expressions(draft.steps, len(before), lower=0.0, upper=plant.capacity_mm3)
    water = Water(units, _add_tunnels(draft), _add_spillways(draft), fillings=np.vstack([before, after]))
    lp.terms.add(after, water.fillings[:-1], 1.0)
    if draft.setting.inflow_per_state_m3s is not None:
        lp.terms.add(after, inflow_state, draft.setting.inflow_per_state_m3s * draft.mm3_per_m3s)
    arcs = _arcs(draft, water)
    for r in range(len(before)):
        for arc in arcs:
            if arc.source == r:
                draft.add_flow(after[:, r], arc.flow, -1.0)
        _add_arrivals(draft, r, after[:, r], [arc for arc in arcs if arc.target == r])
    draft.pass_on(FILLING, after[-1])
    if head := draft.setting.head:
        for end in (water.fillings[:-1], water.fillings[1:]):
            draft.sell(end, head.gain_mwh_mm3 / 2)
        draft.sell(np.full(draft.steps, lp.one), -(head.gain_mwh_mm3 * head.filling_mm3).sum(axis=1))
    return water


def unlimited_mm3(draft: Draft) -> float:
    """Return a bound for a step's flow that no real one reaches."""
    return float(draft.problem.plant.capacity_mm3.sum()) + FLOOD_MM3_H * draft.step_hours


def _add_tunnels(draft: Draft) -> list[LinearFlow]:
    """Add each tunnel's flow, which an outage closes."""
    plant = draft.problem.plant
    is_open = plant.available(draft.setting.steps)[:, len(plant.units) :]
    return [
        _add_bypass(draft, np.where(is_open[:, t], tunnel.max_m3s * draft.mm3_per_m3s, 0.0))
        for t, tunnel in enumerate(plant.tunnels)
    ]


def _add_spillways(draft: Draft) -> list[LinearFlow]:
    """Spill is free up to its limit, and penalised above it.

    A minimum flow on spill alone is a column that earns the rule's penalty back, which needs no constraint.
    Its water does not count towards the limit.
    """
    plant, spills = draft.problem.plant, []
    residual = {gauge.reservoir: gauge for gauge in gauges(plant, draft.setting.steps) if not gauge.units}
    for r, reservoir in enumerate(plant.reservoirs):
        parts = [_add_bypass(draft, unlimited_mm3(draft))]
        if reservoir.max_spill_m3s is not None:
            draft.earn(parts[0].columns, -SPILL_LIMIT_PENALTY_EUR_MM3)
            parts.append(_add_bypass(draft, reservoir.max_spill_m3s * draft.mm3_per_m3s))
        if gauge := residual.get(r):
            required_mm3 = gauge.layers_m3s.T * draft.mm3_per_m3s
            penalty_eur_mm3 = np.array([rule.penalty_eur_mm3 for rule in gauge.rules])
            parts.append(LinearFlow.plain(draft.lp.columns(*required_mm3.shape, upper=required_mm3)))
            draft.earn(parts[-1].columns, penalty_eur_mm3)
            draft.earn(np.full(draft.steps, draft.lp.one), -required_mm3 @ penalty_eur_mm3)
        spills.append(LinearFlow.joined(parts))
    return spills


def _add_bypass(draft: Draft, most_mm3: Floats | float) -> LinearFlow:
    """Add a flow that makes no power. Its penalty falls from step to step, so water goes late."""
    columns = draft.lp.columns(draft.steps, upper=most_mm3)
    draft.lp.penalise_spill(columns, SPILL_PENALTY_EUR_MM3 * np.linspace(2, 1, draft.steps))
    return LinearFlow.plain(columns[:, None])


def _arcs(draft: Draft, water: Water) -> list[_Arc]:
    """Return every way by which water leaves or reaches a reservoir: units, tunnels and spillways."""
    plant, initial_m3s = draft.problem.plant, np.nan_to_num(draft.problem.initial_flows_m3s)
    arcs = [
        _Arc(
            flow=each.flow,
            source=each.group.unit.source,
            target=each.group.unit.target,
            delay_hours=each.group.unit.delay_hours,
            initial_m3s=float(initial_m3s[list(each.group.members)].sum()),
        )
        for each in water.units
    ]
    for flow, tunnel in zip(water.tunnels, plant.tunnels, strict=True):
        arcs.append(
            _Arc(flow=flow, source=tunnel.source, target=tunnel.target, delay_hours=tunnel.delay_hours)
        )
    for r, (flow, reservoir) in enumerate(zip(water.spills, plant.reservoirs, strict=True)):
        arcs.append(
            _Arc(flow=flow, source=r, target=reservoir.spill_to, delay_hours=reservoir.spill_delay_hours)
        )
    return [arc for arc in arcs if (arc.source, arc.target) != (RIVER, RIVER)]


def _add_arrivals(draft: Draft, reservoir: int, balances: Ints, arcs: list[_Arc]) -> None:
    """Add each arc's flow to the balance of the step in which it arrives.

    What arrives after the stage is a state variable, by step. A delay between two whole steps is shared.
    """
    lp, delays = draft.lp, [arc.delay_hours / draft.step_hours for arc in arcs]
    rows, longest = balances, math.ceil(max(delays, default=0.0))
    if longest:
        name, initial_mm3 = f"on its way to {draft.problem.plant.names[reservoir]}", np.zeros(longest)
        for arc, delay in zip(arcs, delays, strict=True):
            flow_mm3 = arc.initial_m3s * MM3_PER_M3S_HOUR * draft.step_hours
            initial_mm3 += flow_mm3 * np.clip(delay - np.arange(longest), 0.0, 1.0)
        under_way = draft.declare(StateVariable(name, initial=initial_mm3, arrives_in=reservoir))
        rows = np.append(balances, lp.expressions(longest))
        lp.terms.add(rows[:longest], under_way, 1.0)
        draft.pass_on(name, rows[draft.steps :])
    for arc, delay in zip(arcs, delays, strict=True):
        whole, rest = math.floor(delay), delay % 1
        draft.add_flow(rows[whole : whole + draft.steps], arc.flow, 1 - rest)
        if rest:
            draft.add_flow(rows[whole + 1 : whole + 1 + draft.steps], arc.flow, rest)
