"""`whatif`: what a change to the plant, the prices or the inflows is worth.

Every case is operated on the same years, so that their luck cancels. Training has its own luck, so each case
is planned with several seeds, and the interval allows for how those differ.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hydrovalue import __version__
from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.changes import with_changes
from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import Problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study.defaults import METHOD, SAMPLES, SEED
from hydrovalue.study.planning import Choice, checked_problem, planned_policy
from hydrovalue.study.results import WhatIf
from hydrovalue.study.sample_count import sample_count
from hydrovalue.study.sampling import Trial, run_samples
from hydrovalue.study.simulation import refuse_other_plant
from hydrovalue.study.statistics import interval_over_seeds_and_years

log = logging.getLogger(__name__)

TRAININGS = 3
"""The fewest that give a usable spread: with two, Student's t is 12.7."""
MOST_SCALE = 100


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
) -> WhatIf:
    """Compare `config` with the others, and with itself after all the changes and scalings together.

    The arguments are those of `hydrovalue whatif`. `changes` holds its `--set` keys with their values.
    """
    Trial(SAMPLES if samples is None else samples, seed, "").check()
    names, problems = _cases(config, others, changes or {}, scale_prices, scale_inflows, reserves)
    base = problems[0]
    trial = Trial(min(sample_count(samples, each.source) for each in problems), seed, "optimal")
    for each in problems:
        Choice(METHOD).refuse_if_too_large(each)
    stop_if_warned()

    profit_eur, end_value_eur = np.empty((2, len(problems), TRAININGS, trial.samples))
    with Workers(jobs, scheduler) as workers, progress("Cases", TRAININGS * len(problems)) as advance:
        for training in range(TRAININGS):
            choice = Choice(METHOD, options=TrainingOptions(SEED + training))
            policy = planned_policy(base, choice, workers)
            for case, problem in enumerate(problems):
                if unforeseen:
                    refuse_other_plant(problem, policy, "--unforeseen")
                elif case:
                    policy = planned_policy(problem, choice, workers)
                operated = run_samples(problem, policy, policy, trial, workers, base if unforeseen else None)
                outcomes = [sample.outcome for sample in operated]
                profit_eur[case, training] = [outcome.profit_eur for outcome in outcomes]
                end_value_eur[case, training] = [outcome.earnings.end_value for outcome in outcomes]
                advance()
    paired = any(each.source.paired_samples for each in problems)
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
        "cases": [
            _row(name, own, own - profit_eur[0], end - end_value_eur[0], paired)
            for name, own, end in zip(names, profit_eur, end_value_eur, strict=True)
        ],
    }
    return WhatIf(report=report, differences_eur=(profit_eur - profit_eur[0]).mean(axis=1))


def _cases(
    config: Config,
    others: Sequence[Config],
    changes: Mapping[str, Any],
    prices: float,
    inflows: float,
    reserves: bool,
) -> tuple[list[str], list[Problem]]:
    """Return the names and the problems of all cases, the config's first."""
    changed = [f"{key}={value}" for key, value in changes.items()]
    for what, factor in (("prices", prices), ("inflows", inflows)):
        if not (0 <= factor <= MOST_SCALE and (factor or what == "inflows")):
            raise InputError(
                f"--scale-{what}: must be a factor such as 0.8, up to {MOST_SCALE}, not {factor:g}"
            )
        if factor != 1:
            changed.append(f"{what} x {factor:g}")
    if not (others or changed):
        raise InputError(
            "nothing to compare with; give another config, --set, --scale-prices or --scale-inflows"
        )
    configs = [config, *others]
    names = [str(each.path) for each in configs]
    if changed:
        configs.append(with_changes(config, changes))
        names.append(", ".join(changed))
    problems = [checked_problem(each, [METHOD], reserves) for each in configs]
    if prices != 1 or inflows != 1:
        problems[-1] = _scaled(problems[-1], prices, inflows)
    known = {rule.name for rule in problems[0].plant.rules}
    for name, each in zip(names, problems, strict=True):
        for rule in each.plant.rules:
            if rule.name not in known and not rule.active.any():
                log.warning(f"'{rule.name}' is in force in no hour of the horizon, so it changes nothing")
        if (each.start, each.weeks) != (problems[0].start, problems[0].weeks):
            raise InputError(
                f"{name}: horizon: must have the start and the weeks of {config.path}, as all cases are "
                "operated on the same years"
            )
    return [name if names.count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names, 1)], problems


def _scaled(problem: Problem, prices: float, inflows: float) -> Problem:
    """A given end value goes with the energy prices. Fees, costs and reserve prices stay."""
    config, given = problem.config, problem.config.horizon.end_value_eur_m3
    if given is not None:
        scaled = (
            {name: prices * x for name, x in given.items()} if isinstance(given, dict) else prices * given
        )
        config = with_changes(config, {"horizon.end_value_eur_m3": scaled})
    return replace(problem, config=config, source=problem.source.scaled(prices, inflows))


def _row(
    name: str, profit_eur: Floats, difference_eur: Floats, of_end_eur: Floats, paired: bool
) -> dict[str, Any]:
    """The arrays are by training and year."""
    low_eur, high_eur = interval_over_seeds_and_years(difference_eur, paired)
    amounts = {
        "mean_profit_eur": profit_eur.mean(),
        "difference_eur": difference_eur.mean(),
        "low_eur": low_eur,
        "high_eur": high_eur,
        "cash_difference_eur": (difference_eur - of_end_eur).mean(),
        "end_value_difference_eur": of_end_eur.mean(),
    }
    return {"case": name} | {key: None if math.isnan(x) else round(float(x), 2) for key, x in amounts.items()}
