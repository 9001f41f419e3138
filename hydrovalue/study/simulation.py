"""`simulate`: the paper's Monte Carlo study of a policy."""

import logging
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from hydrovalue import __version__
from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.operate.foresight import foresight_kind
from hydrovalue.operate.records import Breach, Earnings, Outcome
from hydrovalue.problem import Problem
from hydrovalue.runtime.alerts import repeat_warnings, stop_if_warned
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study.defaults import SAMPLES, SEED
from hydrovalue.study.hedging import Exposure
from hydrovalue.study.operators import operator_name
from hydrovalue.study.optimization import checked_plan
from hydrovalue.study.planning import Choice, checked_problem
from hydrovalue.study.results import Simulation
from hydrovalue.study.same_inputs import has_same_inputs
from hydrovalue.study.sample_count import sample_count
from hydrovalue.study.sampling import Trial, run_samples
from hydrovalue.study.statistics import relative_std, standard_error
from hydrovalue.value.policy import Policy
from hydrovalue.value.risk import tail_weights

log = logging.getLogger(__name__)

PLAN_WITHIN = 0.05
CASH = ("cash_eur", "default_penalties_eur", "hedge_eur", "hedged_cash_eur")


def simulate(
    config: Config,
    policy: Policy | None = None,
    *,
    method: int | None = None,
    reserves: bool = True,
    samples: int | None = None,
    seed: int = SEED,
    operator: str | None = None,
    bound: bool = False,
    engine: str = "auto",
    time_limit_seconds: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Simulation:
    """Operate sampled years on a policy, or on a new one, as `hydrovalue simulate` does."""
    Trial(SAMPLES if samples is None else samples, seed, "").check()
    choice = Choice.of(
        policy.method if policy and method is None else method,
        engine,
        TrainingOptions(time_limit_seconds=time_limit_seconds),
    )
    with Workers(jobs, scheduler) as workers:
        # The rule operator offers by the horizon's weeks, and a stored policy by its own.
        by_calendar = operator != "rule" and (policy is None or policy.record.calendar_weeks)
        problem, made = checked_problem(config, [choice.method], reserves, calendar_weeks=by_calendar), None
        samples = sample_count(samples, problem.source)
        trial = Trial(samples, seed, operator_name(operator, problem, [choice.method]), bound)
        exposure = Exposure.of(problem)
        stop_if_warned()
        if policy is None:
            made = checked_plan(problem, choice, workers)
            policy = made.policy
        else:
            _check_fit(problem, policy, method)
            repeat_warnings(policy.record.warnings, "policy")
            stop_if_warned()
        simulation = replace(
            run_simulation(problem, policy, policy, trial, workers, exposure=exposure), plan=made
        )
    _check_promise(simulation.report)
    return simulation


def _check_promise(report: dict[str, Any]) -> None:
    planned, error = report["planned_profit_eur"], report["standard_error_eur"]
    short = planned - report["mean_profit_eur"]
    if error is not None and short > PLAN_WITHIN * abs(planned) + 2 * error:
        advice = "try --operator optimal, and see" if report["operator"] == "rule" else "see"
        log.warning(
            f"operation earns {short:,.0f} EUR less than planned, so the water values may be too high; "
            f"{advice} 'Limits' in docs/model.md"
        )


def run_simulation(
    problem: Problem,
    policy: Policy,
    valuer: Policy,
    trial: Trial,
    workers: Workers,
    believed: Problem | None = None,
    exposure: Exposure | None = None,
) -> Simulation:
    exposure = exposure or Exposure.of(problem)
    samples = list(run_samples(problem, policy, valuer, trial, workers, believed))
    outcomes = tuple(
        exposure.settled(sample.outcome, problem.source.sample(trial.seed, index).price_eur_mwh)
        for index, sample in enumerate(samples)
    )
    paired = problem.source.paired_samples
    profits = np.array([outcome.profit_eur for outcome in outcomes])
    bounds = np.array([sample.bound_eur for sample in samples]) if trial.bound else None
    earnings = np.mean([outcome.earnings for outcome in outcomes], axis=0)
    totals = [outcome.totals for outcome in outcomes]
    report = {
        "version": __version__,
        "method": policy.method,
        "reserves": problem.market.with_reserves,
        "operator": trial.operator,
        "samples": trial.samples,
        "seed": trial.seed,
        "inputs_sha256": problem.inputs_sha256,
        "planned_profit_eur": policy.expected_profit_eur,
        "mean_profit_eur": float(profits.mean()),
        "standard_error_eur": standard_error(profits, paired),
        "relative_std": relative_std(profits),
        "cvar10_eur": float(tail_weights(profits, np.full(len(profits), 1 / len(profits)), 0.1) @ profits),
        "mean_earnings_eur": dict(zip(Earnings._fields, earnings.tolist(), strict=True)),
        **{f"mean_{name}": float(np.mean([total[name] for total in totals])) for name in totals[0]},
        "breaches": _breaches(outcomes),
        "notes": list(problem.market.notes),
        "bound": None if bounds is None else _bound(problem, policy, bounds, profits),
        "plant": problem.plant.name,
        "start": policy.record.start,
        "weeks": problem.weeks,
        **{f"mean_{name}": float(np.mean([x.by_week[name].sum() for x in outcomes])) for name in CASH},
        "hedges": exposure.book.rows(),
        "broken_rules": _broken_rules(outcomes),
    }
    assert samples[0].dispatch
    return Simulation(
        report, policy, problem.plant, problem.horizon, outcomes, samples[0].dispatch, bounds, exposure
    )


def _bound(problem: Problem, policy: Policy, bounds_eur: Floats, profits_eur: Floats) -> dict[str, Any]:
    mean = float(bounds_eur.mean())
    is_charged = policy.values.has_memory and not problem.source.members
    return {
        "kind": foresight_kind(problem) + ", charged for its information" * is_charged,
        "mean_eur": mean,
        "standard_error_eur": standard_error(bounds_eur, problem.source.paired_samples),
        "gap": (mean - float(profits_eur.mean())) / abs(mean) if mean else None,
    }


def _breaches(outcomes: tuple[Outcome, ...]) -> list[dict[str, Any]]:
    found: dict[tuple[int, str], list[Breach]] = defaultdict(list)
    for outcome in outcomes:
        for breach in outcome.breaches:
            found[breach.week, breach.rule].append(breach)
    return [
        {
            "rule": rule,
            "week": week,
            "share_of_samples": len(breaches) / len(outcomes),
            "worst_amount": max(breach.amount for breach in breaches),
            "unit": breaches[0].unit,
            "mean_penalty_eur": sum(breach.penalty_eur for breach in breaches) / len(outcomes),
        }
        for (week, rule), breaches in sorted(found.items())
    ]


def _broken_rules(outcomes: tuple[Outcome, ...]) -> list[dict[str, Any]]:
    """For each rule, return the chance of a breach in the horizon, and its mean size if there is one."""
    found: dict[str, list[tuple[int, Breach]]] = defaultdict(list)
    for sample, outcome in enumerate(outcomes):
        for breach in outcome.breaches:
            found[breach.rule].append((sample, breach))
    rows = []
    for rule, entries in sorted(found.items()):
        samples, breaches = len({sample for sample, _ in entries}), [breach for _, breach in entries]
        rows.append(
            {
                "rule": rule,
                "share_of_samples": samples / len(outcomes),
                "amount_if_broken": sum(breach.amount for breach in breaches) / samples,
                "unit": breaches[0].unit,
                "mean_penalty_eur": sum(breach.penalty_eur for breach in breaches) / len(outcomes),
                "is_money": breaches[0].is_money,
            }
        )
    return rows


def refuse_other_plant(problem: Problem, policy: Policy, option: str) -> None:
    """Raise an error if the policy is for other reservoirs or another horizon."""
    path, plant = problem.config.path, problem.plant
    valued = np.arange(len(plant.reservoirs)) if policy.has_cuts else plant.seasonal
    facts = (
        (
            "reservoirs" if policy.has_cuts else "seasonal reservoirs",
            list(policy.reservoirs),
            list(plant.names[: len(valued)]),
        ),
        ("capacities in Mm³", policy.capacity_mm3.tolist(), plant.capacity_mm3[valued].tolist()),
        ("weeks", policy.weeks, problem.weeks),
        ("start (see --start)", policy.start, problem.start),
    )
    for what, stored, given in facts:
        if stored != given:
            raise InputError(f"{option}: does not fit {path}: {what}: {stored} in the policy, {given} here")


def _check_fit(problem: Problem, policy: Policy, method: int | None) -> None:
    """A policy for another plant or horizon is refused. One for other prices or settings may be tried."""
    path = problem.config.path
    if method is not None and method != policy.method:
        raise InputError(
            f"--method {method}: the policy was made with method {policy.method}; drop one option"
        )
    refuse_other_plant(problem, policy, "--policy")
    if policy.record.reserves != problem.market.with_reserves:
        planned, run = ("with", "without") if policy.record.reserves else ("without", "with")
        log.warning(f"the policy was planned {planned} reserves, and is simulated {run} them")
    elif not has_same_inputs(policy, problem):
        log.warning(f"the policy was planned on other inputs than those of {path}")
