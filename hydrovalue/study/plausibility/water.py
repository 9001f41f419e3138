"""Whether there is water enough for the rules: the plant's flows, in a programme that cares for nothing else.

    sign * (the filling or the flow that a rule counts) - breach <= sign * amount,   in each period it names

It minimises the breaches. Inflow may be anything from the week's driest to its wettest outcome, and pumps
and turbines may run at once. So what it cannot keep, no operation can.
"""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.errors import RunError
from hydrovalue.paper.flows import Flows, Links, at_steps
from hydrovalue.paper.network import Network
from hydrovalue.paper.programme import Builder
from hydrovalue.study.plausibility.evidence import Evidence
from hydrovalue.units import MM3_PER_M3S_HOUR

TOLERANCE_MM3 = 1e-5


def unavoidable_breaches(evidence: Evidence, rules: list[int]) -> tuple[dict[int, int], list[int]]:
    """For each of these rules that must be broken a step of the first such day, and all rules that bind."""
    if rules and _least_breaches(evidence, rules, evidence.timeline.steps_per_week)[0]:
        return _least_breaches(evidence, rules, evidence.timeline.steps_per_day)
    return {}, []


def _edges(evidence: Evidence, period_steps: int) -> Ints:
    """A period also ends where a rule starts, stops or changes its amount, and a step after that."""
    limits = np.where(
        evidence.in_force, [x.amounts[: evidence.timeline.steps] for x in evidence.plant.rules], -1
    )
    changes = np.nonzero(np.diff(limits, prepend=-1, axis=1))[1]
    return np.unique(np.r_[changes, changes + 1, 0 : evidence.timeline.steps + 1 : period_steps])


def _least_breaches(
    evidence: Evidence, judged: list[int], period_steps: int
) -> tuple[dict[int, int], list[int]]:
    from scipy import optimize, sparse

    plant, timeline, edges = evidence.plant, evidence.timeline, _edges(evidence, period_steps)
    first, hours, builder = edges[:-1], np.diff(edges) * timeline.step_hours, Builder()
    # As a maximum flow, each rule on a flow gets the arcs that it counts, and no gauge.
    counting = [replace(rule, kind="max_flow") if rule.measure == "flow" else rule for rule in plant.rules]
    network = Network(replace(plant, rules=tuple(counting)), 0.0, (-np.inf, np.inf))
    arcs = at_steps(network.over(slice(0, timeline.steps), None, np.ones(len(plant.units)), 0.0), first)
    period = np.tile(np.arange(len(first))[:, None], network.nodes)
    flows = Flows.add(
        builder, replace(arcs, counted=arcs.counted[:0]), hours, period, Links.chain(len(first)), 0.0
    )
    counted = dict(zip((rule.name for rule in network.max_flows), arcs.counted, strict=True))
    urgency, found = np.linspace(2, 1, len(first)), {}  # a breach is put off as long as it can be
    for i in judged:
        rule, when = plant.rules[i], np.flatnonzero(evidence.in_force[i][first])
        amount = rule.amounts[first[when]] * (hours[when] * MM3_PER_M3S_HOUR if rule.measure == "flow" else 1)
        rows = builder.rows(len(when), lhs=-np.inf, rhs=rule.sign * amount)
        found[i] = first[when], rows, builder.columns(len(when), objective=-urgency[when])
        builder.add(rows, found[i][2], -1.0)
        if rule.measure == "flow":
            builder.add(rows[:, None], flows.flow[when], rule.sign * counted[rule.name])
        else:
            builder.add(rows, flows.storage[when, rule.reservoir], rule.sign)
    week, mm3_per_m3s = first // timeline.steps_per_week, hours[:, None] * MM3_PER_M3S_HOUR
    least, most = (mm3_per_m3s * m3s[week] for m3s in (evidence.driest_m3s, evidence.wettest_m3s))
    builder.add(flows.balance, builder.columns(*least.shape, lower=least, upper=most), -1.0)
    lp = builder.build()
    lp.upper[flows.storage] = plant.capacity_mm3
    lp.fix_rows(flows.balance[0], plant.initial_mm3)

    matrix, count = sparse.csr_array((lp.entry, (lp.row, lp.column))), flows.balance.size
    limits = matrix[count:], lp.rhs[count:]
    result = optimize.linprog(
        -lp.objective, *limits, matrix[:count], lp.rhs[:count], np.c_[lp.lower, lp.upper]
    )
    if not result.success:
        raise RunError(f"could not check the rules against the water: {result.message}")
    broken = {i: steps[result.x[columns] > TOLERANCE_MM3] for i, (steps, _, columns) in found.items()}
    binding = [
        i for i, (_, rows, _) in found.items() if (result.ineqlin.marginals[rows - count] < -1e-3).any()
    ]
    return {i: int(steps[0]) for i, steps in broken.items() if len(steps)}, binding
