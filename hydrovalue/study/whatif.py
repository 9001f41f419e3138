"""`whatif`: what a change to the plant, the prices or the inflows is worth.

Every case is operated on the same years, so that their luck cancels. Training has its own luck, so each case
is planned with several seeds, and the interval allows for how those differ.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from hydrovalue import __version__
from hydrovalue.arrays import Floats
from hydrovalue.inputs.config.root import Config
from hydrovalue.operate.records import Earnings, Outcome
from hydrovalue.problem import HOURS_PER_YEAR, Problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study.cases import Case, build_cases
from hydrovalue.study.defaults import METHOD, SAMPLES, SEED
from hydrovalue.study.investment import Investment, investments
from hydrovalue.study.planning import Choice, planned_policy
from hydrovalue.study.results import WhatIf
from hydrovalue.study.sample_count import sample_count
from hydrovalue.study.sampling import Trial, run_samples
from hydrovalue.study.simulation import refuse_other_plant
from hydrovalue.study.statistics import interval_over_seeds_and_years

TRAININGS = 3
"""The fewest that give a usable spread: with two, Student's t is 12.7."""
CASH_SOURCES = tuple(source for source in Earnings._fields if source != "end_value")


def whatif(
    config: Config,
    others: Sequence[Config] = (),
    *,
    changes: Mapping[str, Any] | None = None,
    scale_prices: float = 1.0,
    scale_inflows: float = 1.0,
    unforeseen: bool = False,
    reserves: bool = True,
    samples: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    names: Sequence[str] = (),
    capex: Sequence[float] = (),
    lifetime: int | None = None,
    interest: float | None = None,
) -> WhatIf:
    """Compare `config` with the others, and with itself after all the changes and scalings together.

    The arguments are those of `hydrovalue whatif`. `changes` holds its `--set` keys with their values.
    """
    Trial(SAMPLES if samples is None else samples, seed, "").check()
    cases = build_cases([config, *others], changes or {}, scale_prices, scale_inflows, reserves, names)
    costs, base = investments(capex, lifetime, interest, len(cases) - 1), cases[0].problem
    trial = Trial(min(sample_count(samples, case.problem.source) for case in cases), seed, "optimal")
    for case in cases:
        Choice(METHOD).refuse_if_too_large(case.problem)
    stop_if_warned()

    with Workers(jobs, scheduler) as workers:
        amounts = _operated(cases, trial, unforeseen, workers)
    paired = any(case.problem.source.paired_samples for case in cases)
    rows = [
        _row({name: x[i] - x[0] for name, x in amounts.items()}, amounts["profit"][i], paired)
        for i in range(len(cases))
    ]
    if costs:
        appraised = [_appraisal(cost, row, base) for cost, row in zip(costs, rows[1:], strict=True)]
        for row, more in zip(rows, [dict.fromkeys(appraised[0], math.nan), *appraised], strict=True):
            row |= more
    report = {
        "version": __version__,
        "plant": base.plant.name,
        "method": METHOD,
        "reserves": base.market.with_reserves,
        "start": base.start.isoformat() if base.start else None,
        "weeks": base.weeks,
        "operator": trial.operator,
        "samples": trial.samples,
        "seed": seed,
        "trainings": TRAININGS,
        "unforeseen": unforeseen,
        "inputs_sha256": base.inputs_sha256,
        "cases": [{"case": case.name} | _rounded(row) for case, row in zip(cases, rows, strict=True)],
        "notes": {case.name: case.notes for case in cases if case.notes},
        "investments": [asdict(cost) for cost in costs],
        "discount_rate": config.horizon.discount_rate,
        "mean_price_eur_mwh": _mean_price_eur_mwh(base),
    }
    return WhatIf(report=report, differences_eur=(amounts["profit"] - amounts["profit"][0]).mean(axis=1))


def _operated(cases: list[Case], trial: Trial, unforeseen: bool, workers: Workers) -> dict[str, Floats]:
    """Return the profit and its parts in EUR, each by case, training and year."""
    base, found = cases[0].problem, list[dict[str, float]]()
    with progress("Cases", TRAININGS * len(cases)) as advance:
        for training in range(TRAININGS):
            choice = Choice(METHOD, options=TrainingOptions(SEED + training))
            policy = planned_policy(base, choice, workers)
            for case in cases:
                problem = case.problem
                if unforeseen:
                    refuse_other_plant(problem, policy, "--unforeseen")
                elif problem is not base:
                    policy = planned_policy(problem, choice, workers)
                operated = run_samples(problem, policy, policy, trial, workers, base if unforeseen else None)
                discount = problem.discount(np.arange(problem.horizon.steps))
                for index, sample in enumerate(operated):
                    price_eur_mwh = problem.source.sample(trial.seed, index).price_eur_mwh
                    hedge_eur = float(discount @ case.exposure.book.settled_eur(price_eur_mwh))
                    found.append(_parts(sample.outcome) | {"hedge": hedge_eur})
                advance()
    shape = (TRAININGS, len(cases), trial.samples)
    return {name: np.reshape([x[name] for x in found], shape).swapaxes(0, 1) for name in found[0]}


def _parts(outcome: Outcome) -> dict[str, float]:
    """The sources of cash, the default penalties and the end value add up to the profit."""
    earned, unpaid_eur = outcome.earnings._asdict(), outcome.default_penalties_eur
    earned["penalties"] -= unpaid_eur
    return earned | {"default_penalties": unpaid_eur, "profit": outcome.profit_eur}


def _row(gains_eur: dict[str, Floats], profit_eur: Floats, paired: bool) -> dict[str, float]:
    """The gains are those over the first case. All arrays are by training and year."""
    low_eur, high_eur = interval_over_seeds_and_years(gains_eur["profit"], paired)
    mean_eur = {name: float(eur.mean()) for name, eur in gains_eur.items()}
    parts = ("end_value", "default_penalties", *CASH_SOURCES, "hedge")
    return {
        "mean_profit_eur": float(profit_eur.mean()),
        "difference_eur": mean_eur["profit"],
        "low_eur": low_eur,
        "high_eur": high_eur,
        "cash_difference_eur": sum(mean_eur[source] for source in CASH_SOURCES),
        **{f"{name}_difference_eur": mean_eur[name] for name in parts},
    }


def _appraisal(cost: Investment, row: dict[str, float], base: Problem) -> dict[str, float]:
    """Return the figures of an investment that gains the row's difference in every such horizon."""
    yearly_eur, low_eur, high_eur = (
        row[key] * HOURS_PER_YEAR / base.horizon.hours for key in ("difference_eur", "low_eur", "high_eur")
    )
    return {
        "npv_eur": cost.npv_eur(yearly_eur),
        "npv_low_eur": cost.npv_eur(low_eur),
        "npv_high_eur": cost.npv_eur(high_eur),
        "irr": cost.irr(round(yearly_eur, 2)),
        "payback_years": cost.payback_years(round(yearly_eur, 2)),
        "yearly_difference_eur": yearly_eur,
    }


def _rounded(row: dict[str, float]) -> dict[str, float | None]:
    return {
        key: None if math.isnan(x) else round(x, 2 if key.endswith("_eur") else 6) + 0.0
        for key, x in row.items()
    }


def _mean_price_eur_mwh(problem: Problem) -> float:
    weeks = map(problem.source.plain_week, range(problem.weeks))
    return round(float(np.mean([week.expected_price_eur_mwh for week in weeks])), 2)
