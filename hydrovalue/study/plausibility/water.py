"""Whether there is water enough for the rules: the plant's flows, in a programme that cares for nothing else.

    sign * (the filling or the flow that a rule counts) - breach <= sign * amount,   in each period it names

It minimises the breaches. Inflow may be anything from the week's driest to its wettest outcome, and pumps
and turbines may run at once. So what it cannot keep, no operation can.
"""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.lp.programme import Builder
from hydrovalue.model.parts import RIVER
from hydrovalue.study.plausibility.evidence import Evidence
from hydrovalue.units import MM3_PER_M3S_HOUR

TOLERANCE_MM3 = 1e-5
BREACH_EUR_MM3 = 1e5
"""Any price will do. This one is of the size that the solver's tolerances are set for."""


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
    plant, edges, lp = evidence.plant, _edges(evidence, period_steps), Builder()
    first, mm3_per_m3s = edges[:-1], np.diff(edges) * evidence.timeline.step_hours * MM3_PER_M3S_HOUR
    flows, spills, fillings = _add_water(lp, evidence, first, mm3_per_m3s)
    urgency, found = np.linspace(2, 1, len(first)), {}  # a breach is put off as long as it can be
    for i in judged:
        rule, when = plant.rules[i], np.flatnonzero(evidence.in_force[i][first])
        amount_mm3 = rule.amounts[first[when]] * (mm3_per_m3s[when] if rule.measure == "flow" else 1)
        rows = lp.expressions(rule.name, len(when), upper=rule.sign * amount_mm3)
        breaches = lp.columns(f"breach of {rule.name}", len(when), upper=np.inf)
        lp.terms.add(rows, breaches, -1.0)
        lp.earn(breaches, -BREACH_EUR_MM3 * urgency[when])
        lp.terms.add(rows[:, None], flows[when][:, list(rule.units)], rule.sign)
        if rule.reservoir is not None:
            lp.terms.add(
                rows, (spills if rule.measure == "flow" else fillings)[when, rule.reservoir], rule.sign
            )
        found[i] = first[when], rows, breaches

    programme, number = lp.build(inflow_rows=np.zeros((0, 0), dtype=np.int64), outgoing=fillings[-1, :0])
    request, none = Request(values=number, duals=number), np.zeros((1, 0))
    batch = Batch(case=np.zeros(1, dtype=np.int64), incoming=none, inflow_mm3=none[None])
    highs = HighsSolve(
        programme, Cuts.of([np.zeros((1, 1))]), Cases.mixing(none, np.ones((1, 1)), none), batch, request
    )
    highs.solve_into(solved := Solutions.empty(1, request))
    broken = {i: steps[solved.values[0, columns] > TOLERANCE_MM3] for i, (steps, _, columns) in found.items()}
    binding = [
        i for i, (_, rows, _) in found.items() if (solved.duals[0, rows] < -1e-3 * BREACH_EUR_MM3).any()
    ]
    return {i: int(steps[0]) for i, steps in broken.items() if len(steps)}, binding


def _add_water(lp: Builder, evidence: Evidence, first: Ints, mm3_per_m3s: Floats) -> tuple[Ints, Ints, Ints]:
    """Add the water balance of periods that start at these steps. Returns the flows, spills and fillings."""
    plant, week, scale = evidence.plant, first // evidence.timeline.steps_per_week, mm3_per_m3s[:, None]
    shape = len(first), len(plant.reservoirs)
    flows = lp.columns("flow", *evidence.most_m3s[first].shape, upper=evidence.most_m3s[first] * scale)
    spills = lp.columns("spill", *shape, upper=np.inf)
    least_mm3, most_mm3 = (m3s[week] * scale for m3s in (evidence.driest_m3s, evidence.wettest_m3s))
    inflows = lp.columns("inflow", *shape, lower=least_mm3, upper=most_mm3)
    fillings = lp.expressions("water balance", *shape, lower=0.0, upper=plant.capacity_mm3)
    lp.terms.add(fillings[0], lp.one, evidence.problem.now.filling_mm3)
    lp.terms.add(fillings[1:], fillings[:-1], 1.0)
    lp.terms.add(fillings, inflows, 1.0)
    ends = [(source, target) for source, target, _ in evidence.waterways]
    ends += [(r, reservoir.spill_to) for r, reservoir in enumerate(plant.reservoirs)]
    for flow, (source, target) in zip(np.hstack([flows, spills]).T, ends, strict=True):
        for end, sign in ((source, -1.0), (target, 1.0)):
            if end != RIVER:
                lp.terms.add(fillings[:, end], flow, sign)
    return flows, spills, fillings
