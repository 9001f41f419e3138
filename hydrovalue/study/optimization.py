"""`optimize`: from a config to water values."""

from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study.changes import change_since
from hydrovalue.study.defaults import SEED
from hydrovalue.study.planning import Choice, Plan, checked_problem, plan
from hydrovalue.study.stress import rules_at_risk
from hydrovalue.uncertainty.fit import calibration_fit
from hydrovalue.uncertainty.history import read_records
from hydrovalue.value.policy import Policy


def optimize(
    config: Config,
    *,
    method: int | None = None,
    reserves: bool = True,
    engine: str = "auto",
    seed: int = SEED,
    time_limit_seconds: float | None = None,
    previous: Policy | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Policy:
    """Compute the water values. The arguments are those of `hydrovalue optimize`."""
    choice = Choice.of(method, engine, TrainingOptions(seed, time_limit_seconds, previous))
    with Workers(jobs, scheduler) as workers:
        return checked_plan(checked_problem(config, [choice.method], reserves), choice, workers).policy


def optimize_with_fit(
    config: Config, choice: Choice, reserves: bool, jobs: int | None, scheduler: str | None
) -> Plan:
    """Also finds, for a history, how well the calibrated model fits it."""
    with Workers(jobs, scheduler) as workers:
        records = read_records(config) if config.history else None
        found = checked_plan(checked_problem(config, [choice.method], reserves, records), choice, workers)
    return found._replace(
        fit=calibration_fit(found.problem.config, records, found.problem.source) if records else None
    )


def checked_plan(problem: Problem, choice: Choice, workers: Workers) -> Plan:
    """With the rules that the policy may break in its summary, and how its values have moved."""
    found = plan(problem, choice, workers)
    policy = found.policy.noting(rules_at_risk=rules_at_risk(problem, found.policy, workers))
    if choice.options.previous:
        policy = policy.noting(change=change_since(choice.options.previous, policy, problem))
    return found._replace(policy=policy)
