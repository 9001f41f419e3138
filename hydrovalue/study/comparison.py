"""`compare`: the paper's Table II. Every method meets the same sampled years and the same operator."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from hydrovalue import __version__
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.defaults import SAMPLES, SEED
from hydrovalue.study.operators import operator_name
from hydrovalue.study.planning import Choice, checked_problem, planned_policy
from hydrovalue.study.results import Comparison, Simulation
from hydrovalue.study.sample_count import sample_count
from hydrovalue.study.sampling import Trial
from hydrovalue.study.simulation import run_simulation
from hydrovalue.study.statistics import confidence_interval
from hydrovalue.value.on_grid import GridValues
from hydrovalue.value.policy import Policy

SIMULATED = (
    "planned_profit_eur",
    "mean_profit_eur",
    "standard_error_eur",
    "relative_std",
    "cvar10_eur",
    "mean_spill_mm3",
    "mean_reserve_weeks",
)


def compare(
    config: Config,
    *,
    methods: Sequence[int] = (1, 2, 3, 4),
    samples: int | None = None,
    seed: int = SEED,
    operator: str | None = None,
    engine: str = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Optimize and simulate each method, without and with reserves, as `hydrovalue compare` does."""
    Trial(SAMPLES if samples is None else samples, seed, "").check()
    methods = sorted(set(methods))
    if not methods:
        raise InputError("--methods: name at least one method")
    choices = {method: Choice.of(method, engine) for method in methods}
    with Workers(jobs, scheduler) as workers:
        full = checked_problem(config, methods, calendar_weeks=operator != "rule")
        samples = sample_count(samples, full.source)
        trial = Trial(samples, seed, operator_name(operator, full, methods))
        for choice in choices.values():
            choice.refuse_if_too_large(full)
        problems = [full.without_reserves(), full] if full.market.rules else [full]
        with progress("Comparing", 2 * len(problems) * len(methods)) as advance:
            policies, simulations = {}, []
            for problem, method in itertools.product(problems, methods):
                policies[problem, method] = planned_policy(problem, choices[method], workers)
                advance()
            for (problem, _), policy in policies.items():
                simulations.append(
                    run_simulation(problem, policy, policies[problem, methods[-1]], trial, workers)
                )
                advance()
    pairs = [
        (b, a)
        for a, b in itertools.combinations(simulations, 2)
        if a.report["reserves"] == b.report["reserves"]
    ]
    report = {
        "version": __version__,
        "samples": samples,
        "seed": seed,
        "operator": trial.operator,
        "inputs_sha256": full.inputs_sha256,
        "rows": [_row(simulation) for simulation in simulations],
        "differences": [_difference(*pair, full.source.paired_samples) for pair in pairs],
        "agreement": [
            {
                "reserves": one.report["reserves"],
                "share_within_10_percent": _agreement(one.policy, other.policy),
            }
            for one, other in pairs
            if (one.policy.method, other.policy.method) == (4, 3)
        ],
    }
    return Comparison(report, tuple(simulations))


def _row(simulation: Simulation) -> dict[str, Any]:
    record = simulation.policy.record
    return (
        {key: getattr(record, key) for key in ("method", "reserves", "engine")}
        | {key: simulation.report[key] for key in SIMULATED}
        | {key: getattr(record, key) for key in ("optimize_seconds", "peak_memory_mb")}
    )


def _difference(one: Simulation, other: Simulation, paired: bool) -> dict[str, Any]:
    gains = one.profits_eur - other.profits_eur
    low, high = confidence_interval(gains, paired)
    return {
        "reserves": one.report["reserves"],
        "method": one.policy.method,
        "against": other.policy.method,
        "mean_eur": float(gains.mean()),
        "low_eur": low,
        "high_eur": high,
    }


def _agreement(one: Policy, other: Policy) -> float:
    """The share of water values that differ by at most 10 % of the larger, or by under 0.0001 EUR/m³."""
    assert isinstance(one.values, GridValues) and isinstance(other.values, GridValues)
    a, b = (values.grid.slopes(values.profit_to_go_eur[:-1]) for values in (one.values, other.values))
    return float((np.abs(a - b) <= np.maximum(0.1 * np.maximum(np.abs(a), np.abs(b)), 100)).mean())
