"""The operating rules. All are soft: a violation is a column that costs the rule's penalty."""

import numpy as np

from hydrovalue.model.min_flows import gauges
from hydrovalue.model.rules import Rule
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.water import Water, unlimited_mm3
from hydrovalue.value.state import StateVariable


def add_rules(builder: StageBuilder, water: Water) -> None:
    """Add the constraints of every rule. Outages are not among them, as they only bound columns."""
    families = {
        "min_filling": add_filling_rule,
        "max_filling": add_filling_rule,
        "max_flow": add_maximum_flow,
        "max_ramp": add_ramp,
    }
    for rule in builder.problem.plant.rules:
        if rule.kind in families:
            families[rule.kind](builder, water, rule)
    add_minimum_flows(builder, water)


def add_filling_rule(builder: StageBuilder, water: Water, rule: Rule) -> None:
    """sign * (filling - the rule's filling) <= the week's worst violation,  in each step that it names.

    The worst so far is a state variable. A stage pays for what it adds to it, and a new week starts at 0.
    """
    lp, steps, name = builder.lp, builder.setting.steps, f"violation of {rule.name}"
    week = np.arange(steps.start, steps.stop + 1) // builder.problem.timeline.steps_per_week
    week -= week[0]
    most_mm3 = max(builder.problem.plant.capacity_mm3[rule.reservoir], rule.amounts[steps].max())
    paid_mm3 = builder.problem.now.violation_mm3.get(rule.name, 0.0)
    so_far = builder.declare(StateVariable(name, initial=np.array([paid_mm3])))
    added = lp.columns(name, week[-2] + 1, upper=most_mm3)
    worst = lp.expressions(f"worst {name}", week[-1] + 1)
    lp.earn(added, -rule.penalty_eur_mm3 * builder.discount[week.searchsorted(np.arange(len(added)))])
    lp.terms.add(worst[: len(added)], added, 1.0)
    lp.terms.add(worst[0], so_far, 1.0)
    step = np.flatnonzero(rule.active[steps])
    rows = lp.expressions(rule.name, len(step), upper=rule.sign * rule.amounts[steps][step])
    lp.terms.add(rows, water.fillings[step + 1, rule.reservoir], rule.sign)
    lp.terms.add(rows, worst[week[step]], -1.0)
    builder.pass_on(name, worst[-1:])


def add_maximum_flow(builder: StageBuilder, water: Water, rule: Rule) -> None:
    """the flow counted - violation <= the rule's flow,  in each step that it names."""
    lp, steps = builder.lp, builder.setting.steps
    step = np.flatnonzero(rule.active[steps])
    rows = lp.expressions(rule.name, len(step), upper=rule.amounts[steps][step] * builder.mm3_per_m3s)
    builder.add_flow(rows, water.counted_by(rule, len(builder.problem.plant.units)), steps=step)
    violation = lp.columns(f"violation of {rule.name}", len(step), upper=unlimited_mm3(builder))
    lp.terms.add(rows, violation, -1.0)
    lp.earn(violation, -rule.penalty_eur_mm3 * builder.discount[step])


def add_minimum_flows(builder: StageBuilder, water: Water) -> None:
    """the flow counted + each rule's violation >= the largest flow asked for,  where units count.

    Minimum flows on spill alone are part of the spillways.
    """
    lp, plant = builder.lp, builder.problem.plant
    for gauge in gauges(plant, builder.setting.steps):
        if gauge.units:
            step = np.flatnonzero(gauge.layers_m3s.any(axis=0))
            layers_mm3 = gauge.layers_m3s[:, step] * builder.mm3_per_m3s
            rows = lp.expressions(gauge.rules[0].name, len(step), lower=layers_mm3.sum(axis=0))
            builder.add_flow(rows, water.counted_by(gauge.rules[0], len(plant.units)), steps=step)
            violations = lp.columns("lacking flow", *layers_mm3.shape, upper=layers_mm3)
            lp.terms.add(rows, violations, 1.0)
            lp.earn(
                violations, -np.outer([rule.penalty_eur_mm3 for rule in gauge.rules], builder.discount[step])
            )


def add_ramp(builder: StageBuilder, water: Water, rule: Rule) -> None:
    """-ramp <= flow - flow a step before - violation upward + violation downward <= ramp.

    The last step's flow is a state variable. The first step is free unless the flow before it is known.
    """
    lp, problem, steps, name = builder.lp, builder.problem, builder.setting.steps, f"flow at {rule.name}"
    initial_m3s = problem.now.counted_m3s(rule)
    initial_mm3 = np.array([initial_m3s or 0.0]) * builder.mm3_per_m3s
    before = builder.declare(StateVariable(name, initial=initial_mm3))
    flow = lp.expressions(name, builder.steps)
    builder.add_flow(flow, water.counted_by(rule, len(problem.plant.units)))
    builder.pass_on(name, flow[-1:])

    step = np.flatnonzero(rule.active[steps])
    step = step[step + steps.start > problem.now.step] if initial_m3s is None else step
    ramp_mm3 = rule.amounts[steps][step] * builder.step_hours * builder.mm3_per_m3s
    rows = lp.expressions(rule.name, len(step), lower=-ramp_mm3, upper=ramp_mm3)
    violations = lp.columns(f"violation of {rule.name}", len(step), 2, upper=unlimited_mm3(builder))
    lp.terms.add(rows, flow[step], 1.0)
    lp.terms.add(rows, np.append(before, flow)[step], -1.0)
    lp.terms.add(rows[:, None], violations, np.array([-1.0, 1.0]))
    lp.earn(violations, -rule.penalty_eur_mm3 * builder.discount[step, None])
