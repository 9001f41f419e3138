"""Rules that cannot hold, or that will not stay where they were meant."""

import datetime as dt
import itertools

import numpy as np

from hydrovalue.model.rules import LEAST, MOST, Rule
from hydrovalue.study.plausibility.evidence import Doubts, Evidence
from hydrovalue.study.plausibility.water import unavoidable_breaches

ROUNDING = 1e-9


def sliding(evidence: Evidence) -> Doubts:
    """`weeks` count from the start, so under a start that moves each night the rule never comes nearer."""
    config = evidence.config
    if config.horizon.start != "today" and (config.horizon.start or config.scenarios):
        return
    for i, (rule, in_force) in enumerate(zip(config.plant.rules, evidence.in_force, strict=True)):
        if rule.weeks and not in_force.all():
            eve = evidence.timeline.date(0) - dt.timedelta(days=1)
            first, last = (eve + dt.timedelta(days) for days in (7 * rule.weeks[0] - 6, 7 * rule.weeks[1]))
            yield (
                ("plant", "rules", i, "weeks"),
                (
                    f"'{rule.name}' counts weeks from a start that is today, so it slides a day each night. "
                    f"For fixed days write from: {first} and until: {last}"
                ),
            )


def clashes(evidence: Evidence) -> Doubts:
    """A minimum above a maximum on the same filling, or on a flow that the maximum counts in full."""
    for (i, low), (j, high) in itertools.permutations(enumerate(evidence.plant.rules), 2):
        opposed = low.measure == high.measure and (low.sign, high.sign) == (LEAST, MOST)
        counted = low.reservoir in (None, high.reservoir) and set(low.units) <= set(high.units)
        both = (
            evidence.in_force[i]
            & evidence.in_force[j]
            & (low.amounts > high.amounts)[: evidence.timeline.steps]
        )
        if opposed and counted and both.any():
            step = both.argmax()
            yield (
                ("plant", "rules", i),
                (
                    f"'{low.name}' asks for at least {low.amounts[step]:g} {low.unit} and '{high.name}' "
                    f"for at most {high.amounts[step]:g}, first on {evidence.day(step)}; they cannot both "
                    "hold. Do their dates overlap by mistake, or are the amounts swapped?"
                ),
            )


def beyond_units(evidence: Evidence) -> Doubts:
    """A minimum flow above what its turbines, outages counted, and its spillway can pass."""
    plant = evidence.plant
    for i, rule in enumerate(plant.rules):
        if (rule.measure, rule.sign) != ("flow", LEAST):
            continue
        outages = [
            j
            for j, other in enumerate(plant.rules)
            if other.measure == "outage" and set(other.units) & set(rule.units)
        ]
        most_m3s = evidence.most_m3s[:, list(rule.units)].sum(axis=1) + _most_spill_m3s(evidence, rule)
        if (short := evidence.in_force[i] & (most_m3s + ROUNDING < rule.amounts[: len(most_m3s)])).any():
            step = short.argmax()
            out = [f"'{plant.rules[j].name}'" for j in outages if evidence.in_force[j][step]]
            carriers = [f"'{plant.way_names[u]}'" for u in rule.units] + ["the spillway"] * (
                rule.reservoir is not None
            )
            cause = (
                f"The outage {' and '.join(out)} is in its way"
                if out
                else "Is the flow in l/s, or a unit left out?"
            )
            yield (
                ("plant", "rules", i, "flow_m3s"),
                (
                    f"'{rule.name}' asks for {rule.amounts[step]:g} m³/s, but {' and '.join(carriers)} "
                    f"can pass only {most_m3s[step]:g}, first on {evidence.day(step)}. {cause}"
                ),
            )


def beyond_water(evidence: Evidence) -> Doubts:
    """Of the rules that the checks above let pass, those that no operation can keep."""
    named = {key[2] for key, _ in itertools.chain(clashes(evidence), beyond_units(evidence))}
    rules = evidence.plant.rules
    judged = [
        i
        for i, rule in enumerate(rules)
        if rule.measure in ("filling", "flow") and i not in named and evidence.in_force[i].any()
    ]
    first_step, binding = unavoidable_breaches(evidence, judged)
    for i, step in first_step.items():
        rule, others = rules[i], ", ".join(f"'{rules[j].name}'" for j in binding if j not in first_step)
        if rule.sign == LEAST:
            cause = "the stored, upstream and pumped-in water and the wettest planned inflow are too little"
        else:
            cause = "even with the driest planned inflow, the water cannot be got rid of"
        yield (
            ("plant", "rules", i),
            (
                f"'{rule.name}' cannot hold{f' together with {others}' if others else ''}, first on "
                f"{evidence.day(step)}: {cause}. "
                f"Is its {rule.amount:g} in {rule.unit}, and are its dates and today's fillings right?"
            ),
        )


def _most_spill_m3s(evidence: Evidence, rule: Rule) -> float:
    if rule.reservoir is None:
        return 0.0
    limit = evidence.plant.reservoirs[rule.reservoir].max_spill_m3s
    return np.inf if limit is None else limit
