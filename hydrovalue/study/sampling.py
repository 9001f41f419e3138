"""Operating sampled years on the workers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.operate.books import close_books
from hydrovalue.operate.records import Dispatch, Outcome
from hydrovalue.operate.relaxation import relaxed_bound_eur
from hydrovalue.operate.water_left import end_value_eur
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.defaults import MAX_SAMPLES
from hydrovalue.study.operators import Operator
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.policy import Policy

YEARS_A_TASK = 25
"""Each day's solves for them are one batch. The number does not depend on the workers, as the
years of a task can move each other's last digits."""
RULE_YEARS_A_TASK, BIDDING_YEARS_A_TASK = 5, 2
"""These take about a second and ten, so progress still shows."""


class Trial(NamedTuple):
    samples: int
    seed: int
    operator: str
    bound: bool = False

    def check(self) -> None:
        if not 1 <= self.samples <= MAX_SAMPLES:
            raise InputError(f"--samples: must lie between 1 and {MAX_SAMPLES:,}, not {self.samples}")
        if self.seed < 0:
            raise InputError(f"--seed: must not be negative, but is {self.seed}")


class Sample(NamedTuple):
    outcome: Outcome
    dispatch: Dispatch | None
    """Kept for the first sample only."""
    bound_eur: float | None


class _Task(NamedTuple):
    operator: Operator
    truth: Problem
    policy: Policy | None
    valuer: Policy | None
    """The policies are left out where neither a bound nor the end value needs them, as they are large."""
    trial: Trial
    indices: range


def run_samples(
    problem: Problem,
    policy: Policy,
    valuer: Policy,
    trial: Trial,
    workers: Workers,
    believed: Problem | None = None,
) -> Iterator[Sample]:
    """Operate the problem's years. `valuer` prices the water left at the end, unless the config does.

    The operator expects the prices and inflows of `believed`, if that is given.
    """
    known = replace(problem, source=believed.source) if believed else problem
    operator, indices = Operator.of(trial.operator, known, policy, workers), range(trial.samples)
    sizes = {"rule": RULE_YEARS_A_TASK, "optimal": YEARS_A_TASK, "bids": BIDDING_YEARS_A_TASK}
    size = 1 if trial.bound else sizes[trial.operator]
    task = _Task(
        operator=operator,
        truth=problem,
        policy=policy if trial.bound else None,
        valuer=valuer if trial.bound or problem.end_value_eur_mm3 is None else None,
        trial=trial,
        indices=indices,
    )
    tasks = [task._replace(indices=indices[i : i + size]) for i in indices[::size]]
    with progress("Simulating years", trial.samples) as advance:
        on_threads = trial.operator != "rule"
        for samples in workers.map(_run, tasks, threads=on_threads) if len(tasks) > 1 else map(_run, tasks):
            advance(len(samples))
            yield from samples


def _sampled_year(problem: Problem, seed: int, index: int) -> Year:
    """Return the source's sample, with tenders that are drawn apart from its prices and inflows."""
    marginal_eur_mw_h = problem.market.drawn_eur_mw_h(np.random.default_rng([seed, index, 0, 1]))
    return replace(problem.source.sample(seed, index), marginal_eur_mw_h=marginal_eur_mw_h)


def _run(task: _Task) -> list[Sample]:
    problem, trial, samples = task.operator.problem, task.trial, []
    years = [_sampled_year(task.truth, trial.seed, index) for index in task.indices]
    for index, year, each in zip(task.indices, years, task.operator.run(years), strict=True):
        left_eur = end_value_eur(problem, task.valuer, each.state, each.operation.left_mm3)
        (outcome, dispatch), bound = close_books(problem, year, each.operation, left_eur), None
        if task.policy and task.valuer:
            surprises = task.truth.source.surprises(trial.seed, index)
            bound = relaxed_bound_eur(problem, task.policy, task.valuer, year, surprises, outcome, each.state)
        samples.append(Sample(outcome, dispatch if index == 0 else None, bound))
    return samples
