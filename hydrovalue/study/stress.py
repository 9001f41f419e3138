"""Which rules a policy may break: its operation in the driest and the wettest of the planned inflows."""

import logging

import numpy as np

from hydrovalue.operate.books import close_books
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.operators import Operator, operator_name
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import RuleAtRisk

log = logging.getLogger(__name__)


def rules_at_risk(problem: Problem, policy: Policy, workers: Workers) -> list[RuleAtRisk]:
    """For each extreme and rule, return the weeks in which it is broken."""
    if not problem.plant.has_penalties:
        return []
    operator = Operator.of(operator_name(None, problem, [policy.method]), problem, policy, workers)
    planned = map(problem.source.plain_week, range(problem.weeks))
    possible = [week.inflow_m3s[week.probability[0] > 0] for week in planned]
    prices, years, found = problem.source.sample(0, 0).price_eur_mwh, {}, []
    for name, pick in (("driest", np.argmin), ("wettest", np.argmax)):
        inflow_m3s = [inflows[pick(inflows.sum(axis=1))] for inflows in possible]
        years[name] = Year(prices, np.repeat(inflow_m3s, problem.timeline.steps_per_week, axis=0))
    with progress("Trying a dry and a wet year", minor=True):
        operated = operator.run(list(years.values()))
    for (name, year), each in zip(years.items(), operated, strict=True):
        breaches = close_books(operator.problem, year, each.operation, 0.0)[0].breaches
        for rule in dict.fromkeys(breach.rule for breach in breaches):
            weeks = [breach.week for breach in breaches if breach.rule == rule]
            found.append(RuleAtRisk(rule=rule, inflow=name, weeks=weeks))
            when = f"in week {weeks[0]}" + f" and {len(weeks) - 1} more" * (len(weeks) > 1)
            log.warning(
                f"'{rule}' is broken if every week brings its {name} planned inflow; see rules_at_risk in "
                f"the summary. That is {when}. Where the water allows, a higher penalty keeps it more surely "
                "[rule-at-risk]"
            )
    return found
