"""What an operation broke: rules, spill limits and the reserve that it held. The books charge for each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.min_flows import gauges
from hydrovalue.model.rules import RESERVE_SHORTFALL, SPILL_LIMIT_PENALTY_EUR_MM3, Rule
from hydrovalue.operate.loading import limits_mw
from hydrovalue.operate.records import Operation
from hydrovalue.problem import Problem
from hydrovalue.units import MM3_PER_M3S_HOUR

NEGLIGIBLE_MM3, NEGLIGIBLE_MW = 1e-6, 1e-3
"""Less than this in a step is a solver's rounding."""


class Violation(NamedTuple):
    name: str
    amounts: Floats
    """By step."""
    unit: str
    penalty_eur: float
    """What one of that unit costs."""
    is_money: bool = True
    """False for a default penalty, which only makes the plant keep a rule, and which nobody is paid."""


def violations(
    problem: Problem, operation: Operation, power_mw: Floats, factors: Floats
) -> Iterator[Violation]:
    """Yield everything that can be broken. The power and the head factors are by step and unit."""
    plant, steps = problem.plant, operation.steps(problem)
    mm3_per_m3s = MM3_PER_M3S_HOUR * problem.timeline.step_hours
    priced = {rule.name for rule in problem.config.plant.rules if "penalty_eur_m3" in rule.model_fields_set}

    def in_mm3(name: str, amounts_mm3: Floats, penalty_eur_mm3: float) -> Violation:
        amounts_mm3 = np.where(amounts_mm3 > NEGLIGIBLE_MM3, amounts_mm3, 0.0)
        return Violation(name, amounts_mm3, "Mm³", penalty_eur_mm3, is_money=name in priced)

    for gauge in gauges(plant, steps):
        shortfalls_m3s = gauge.shortfalls_m3s(_counted_m3s(operation, gauge.rules[0]))
        for rule, shortfall_m3s in zip(gauge.rules, shortfalls_m3s, strict=True):
            yield in_mm3(rule.name, shortfall_m3s * mm3_per_m3s, rule.penalty_eur_mm3)
    for rule in plant.rules:
        if rule.measure == "filling":
            yield in_mm3(rule.name, _worst_of_each_week_mm3(problem, operation, rule), rule.penalty_eur_mm3)
        elif rule.kind == "max_flow":
            beyond_m3s = rule.violation(_counted_m3s(operation, rule), steps) * rule.active[steps]
            yield in_mm3(rule.name, beyond_m3s * mm3_per_m3s, rule.penalty_eur_mm3)
        elif rule.kind == "max_ramp":
            yield in_mm3(
                rule.name, _beyond_ramp_m3s(problem, operation, rule) * mm3_per_m3s, rule.penalty_eur_mm3
            )
    for reservoir, spill_m3s in zip(plant.reservoirs, free_spill_m3s(problem, operation).T, strict=True):
        if reservoir.max_spill_m3s is not None:
            beyond_mm3 = (spill_m3s - reservoir.max_spill_m3s) * mm3_per_m3s
            yield in_mm3(f"{reservoir.name} spill limit", beyond_mm3, SPILL_LIMIT_PENALTY_EUR_MM3)
    if (short_mw := problem.market.short_mw[steps].sum(axis=1)).any() or operation.held_mw.any():
        short_mw += _reserve_shortfall_mw(problem, operation, power_mw, factors)
        short_mwh = short_mw * problem.timeline.step_hours
        yield Violation(RESERVE_SHORTFALL, short_mwh, "MWh", problem.market.shortfall_eur_mwh)


def free_spill_m3s(problem: Problem, operation: Operation) -> Floats:
    """By step and reservoir, return the spill beyond what a minimum flow on it asks for."""
    spill_m3s = operation.spill_m3s.copy()
    for gauge in gauges(problem.plant, operation.steps(problem)):
        if not gauge.units:
            spill_m3s[:, gauge.reservoir] -= gauge.layers_m3s.sum(axis=0)
    return np.maximum(spill_m3s, 0.0)


def _counted_m3s(operation: Operation, rule: Rule) -> Floats:
    """By step, return the flow that a rule counts."""
    return rule.counted_m3s(operation.flow_m3s, operation.spill_m3s)


def _worst_of_each_week_mm3(problem: Problem, operation: Operation, rule: Rule) -> Floats:
    """By step, return 0, but in each week's last step the week's worst violation."""
    steps, week = operation.steps(problem), problem.timeline.steps_per_week
    beyond_mm3 = rule.violation(operation.filling_mm3[:, rule.reservoir], steps) * rule.active[steps]
    starts = np.flatnonzero(np.diff(np.arange(steps.start, steps.stop) // week, prepend=-1))
    by_week_mm3, worst_mm3 = np.maximum.reduceat(beyond_mm3, starts), np.zeros(len(beyond_mm3))
    by_week_mm3[0] = max(by_week_mm3[0] - problem.now.violation_mm3.get(rule.name, 0.0), 0.0)
    worst_mm3[np.append(starts[1:], len(worst_mm3)) - 1] = by_week_mm3
    return worst_mm3


def _beyond_ramp_m3s(problem: Problem, operation: Operation, rule: Rule) -> Floats:
    """By step, return how much further the flow moved than the rule allows."""
    flow_m3s, initial_m3s = _counted_m3s(operation, rule), problem.now.counted_m3s(rule)
    moved_m3s = np.abs(np.diff(flow_m3s, prepend=flow_m3s[0] if initial_m3s is None else initial_m3s))
    steps = operation.steps(problem)
    return np.asarray((moved_m3s - rule.amounts[steps] * problem.timeline.step_hours) * rule.active[steps])


def _reserve_shortfall_mw(
    problem: Problem, operation: Operation, power_mw: Floats, factors: Floats
) -> Floats:
    """By step, return the MW by which turbines ran outside their limits, and the upward MW without water."""
    held_mw = operation.held_mw
    lowest_mw, highest_mw = limits_mw(problem, held_mw, factors)
    outside_mw = (np.maximum(lowest_mw - power_mw, 0) + np.maximum(power_mw - highest_mw, 0)) * held_mw.any(
        axis=1
    )
    short_mw = outside_mw.sum(axis=1) + unbacked_mw(problem, operation, factors).sum(axis=1)
    return np.where(short_mw > NEGLIGIBLE_MW, short_mw, 0.0)


def unbacked_mw(problem: Problem, operation: Operation, factors: Floats) -> Floats:
    """By step and unit, return the upward reserve for which the reservoirs above it lack the water."""
    plant, held_mw, short_mw = problem.plant, operation.held_mw, np.zeros(factors.shape)
    sources = np.array([unit.source for unit in plant.units])
    mm3_per_mw = problem.market.backing_hours / (factors * [unit.mwh_per_mm3[-1] for unit in plant.units])
    for source in np.unique(sources[held_mw[:, 0].any(axis=0)]):
        up_mw = held_mw[:, 0] * (sources == source)
        needed_mm3 = (up_mw * mm3_per_mw).sum(axis=1)
        lacking_mm3 = needed_mm3 - operation.filling_mm3[:, plant.feeds[:-1, source]].sum(axis=1)
        short_mw += up_mw * (np.maximum(lacking_mm3, 0) / np.maximum(needed_mm3, 1e-12))[:, None]
    return short_mw
