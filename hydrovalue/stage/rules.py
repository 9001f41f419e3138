"""The operating rules. All are soft: a violation is a column that costs the rule's penalty."""

import numpy as np

from hydrovalue.model.min_flows import gauges
from hydrovalue.model.rules import Rule
from hydrovalue.stage.draft import Draft
from hydrovalue.stage.water import Water, unlimited_mm3
from hydrovalue.value.state import StateVariable


def add_rules(draft: Draft, water: Water) -> None:
    """Add the constraints of every rule. Outages are not among them, as they only bound columns."""
    families = {
        "min_filling": add_filling_rule,
        "max_filling": add_filling_rule,
        "max_flow": add_maximum_flow,
        "max_ramp": add_ramp,
    }
    for rule in draft.problem.plant.rules:
        if rule.kind in families:
            families[rule.kind](draft, water, rule)
    add_minimum_flows(draft, water)


def add_filling_rule(draft: Draft, water: Water, rule: Rule) -> None:
    """sign * (filling - the rule's filling) <= the week's worst violation,  in each step that it names.

    The worst so far is a state variable. A stage pays for what it adds to it, and a new week starts at 0.
    """
    lp, steps, name = draft.lp, draft.setting.steps, f"violation of {rule.name}"
    week = np.arange(steps.start, steps.stop + 1) // draft.problem.timeline.steps_per_week
    week -= week[0]
    most_mm3 = max(draft.problem.plant.capacity_mm3[rule.reservoir], rule.amounts[steps].max())
    so_far = draft.declare(StateVariable(name, initial=np.zeros(1), upper=most_mm3))
    added, worst = lp.columns(week[-2] + 1, upper=most_mm3), lp.expressions(week[-1] + 1)
    lp.earn(added, -rule.penalty_eur_mm3 * draft.discount[week.searchsorted(np.arange(len(added)))])
    lp.terms.add(worst[: len(added)], added, 1.0)
    lp.terms.add(worst[0], so_far, 1.0)
    step = np.flatnonzero(rule.active[steps])
    rows = lp.expressions(len(step), upper=rule.sign * rule.amounts[steps][step])
    lp.terms.add(rows, water.fillings[step + 1, rule.reservoir], rule.sign)
    lp.terms.add(rows, worst[week[step]], -1.0)
    draft.pass_on(name, worst[-1:])


def add_maximum_flow(draft: Draft, water: Water, rule: Rule) -> None:
    """the flow counted - violation <= the rule's flow,  in each step that it names."""
    lp, steps = draft.lp, draft.setting.steps
    step = np.flatnonzero(rule.active[steps])
    rows = lp.expressions(len(step), upper=rule.amounts[steps][step] * draft.mm3_per_m3s)
    draft.add_flow(rows, water.counted_by(rule, len(draft.problem.plant.units)), steps=step)
    violation = lp.columns(len(step), upper=unlimited_mm3(draft))
    lp.terms.add(rows, violation, -1.0)
    lp.earn(violation, -rule.penalty_eur_mm3 * draft.discount[step])


def add_minimum_flows(draft: Draft, water: Water) -> None:
    """the flow counted + each rule's violation >= the largest flow asked for,  where units count.

    Minimum flows on spill alone are part of the spillways.
    """
    lp, plant = draft.lp, draft.problem.plant
    for gauge in gauges(plant, draft.setting.steps):
        if gauge.units:
            step = np.flatnonzero(gauge.layers_m3s.any(axis=0))
            layers_mm3 = gauge.layers_m3s[:, step] * draft.mm3_per_m3s
            rows = lp.expressions(len(step), lower=layers_mm3.sum(axis=0))
            draft.add_flow(rows, water.counted_by(gauge.rules[0], len(plant.units)), steps=step)
            violations = lp.columns(*layers_mm3.shape, upper=layers_mm3)
            lp.terms.add(rows, violations, 1.0)
            lp.earn(
                violations, -np.outer([rule.penalty_eur_mm3 for rule in gauge.rules], draft.discount[step])
            )


def add_ramp(draft: Draft, water: Water, rule: Rule) -> None:
    """-ramp <= flow - flow a step before - violation upward + violation downward <= ramp.

    The last step's flow is a state variable. The horizon's first step is free unless a unit has `initial_mw`.
    """
    lp, problem, steps, name = draft.lp, draft.problem, draft.setting.steps, f"flow at {rule.name}"
    initial_m3s = problem.initial_flow_counted_m3s(rule)
    initial_mm3 = np.array([initial_m3s or 0.0]) * draft.mm3_per_m3s
    before = draft.declare(StateVariable(name, initial=initial_mm3))
    flow = lp.expressions(draft.steps)
    draft.add_flow(flow, water.counted_by(rule, len(problem.plant.units)))
    draft.pass_on(name, flow[-1:])

    step = np.flatnonzero(rule.active[steps])
    step = step[step + steps.start > 0] if initial_m3s is None else step
    ramp_mm3 = rule.amounts[steps][step] * draft.step_hours * draft.mm3_per_m3s
    rows = lp.expressions(len(step), lower=-ramp_mm3, upper=ramp_mm3)
    violations = lp.columns(len(step), 2, upper=unlimited_mm3(draft))
    lp.terms.add(rows, flow[step], 1.0)
    lp.terms.add(rows, np.append(before, flow)[step], -1.0)
    lp.terms.add(rows[:, None], violations, np.array([-1.0, 1.0]))
    lp.earn(violations, -rule.penalty_eur_mm3 * draft.discount[step, None])
