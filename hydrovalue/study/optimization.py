"""`optimize`: from a config to water values."""

import time

from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.changes import change_since
from hydrovalue.study.planning import Choice, Plan, checked_problem, plan
from hydrovalue.study.stress import rules_at_risk
from hydrovalue.uncertainty.history import read_records


def optimize(config: Config, choice: Choice, reserves: bool, workers: Workers) -> Plan:
    """Check the config's data, and plan on it."""
    records = read_records(config) if config.history else None
    problem = checked_problem(config, [choice.method], reserves, records)
    return checked_plan(problem, choice, workers)._replace(records=records)


def checked_plan(problem: Problem, choice: Choice, workers: Workers) -> Plan:
    """With the rules that the policy may break in its summary, and how its values have moved."""
    found = plan(problem, choice, workers)
    policy = found.policy
    if time.monotonic() < choice.options.deadline():
        policy = policy.noting(rules_at_risk=rules_at_risk(problem, policy, workers))
    elif problem.plant.has_penalties:
        untried = "The time limit left no time to try the rules in a dry and a wet year."
        policy = policy.noting(notes=[*policy.record.notes, untried])
    if choice.options.previous:
        policy = policy.noting(change=change_since(choice.options.previous, policy, problem))
    return found._replace(policy=policy)
