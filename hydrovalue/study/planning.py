"""What every study does first: from a config to a problem, and from that to a policy by any method."""

import datetime as dt
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hydrovalue import __version__
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.fingerprint import FINGERPRINT_VERSION
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.pumped_storage import storages
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.schedule import Schedule, day_to_bid, first_week
from hydrovalue.problem import Problem, build_problem
from hydrovalue.runtime.memory import PeakMemory
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.advice import advise
from hydrovalue.solve.effort import TrainingOptions, refuse_too_large
from hydrovalue.solve.plan import plan_by_cuts
from hydrovalue.solve.refinement import refined
from hydrovalue.study import plausibility
from hydrovalue.study.defaults import METHOD, METHOD_FOR_AN_ENGINE
from hydrovalue.uncertainty.history import Records
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.policy import Policy
from hydrovalue.value.storage import CUTS_FORMAT, GRID_FORMAT

log = logging.getLogger(__name__)

ENGINES = ("auto", "recursion", "scip")


@dataclass(frozen=True)
class Choice:
    method: int
    engine: str = "auto"
    options: TrainingOptions = field(default_factory=TrainingOptions)
    bid_day: dt.date | None = None
    """By default the first whose prices are not published."""

    @classmethod
    def of(cls, method: int | None, engine: str, options: TrainingOptions | None = None) -> "Choice":
        if engine not in ENGINES:
            raise InputError(f"--engine: unknown engine '{engine}'; choose auto, recursion or scip")
        if method is None:
            method = METHOD if engine == "auto" else METHOD_FOR_AN_ENGINE
        if method not in range(1, METHOD + 1):
            raise InputError(f"--method: there is no method {method}; choose from 1 to {METHOD}")
        if options and options.time_limit_seconds is not None and method != METHOD:
            raise InputError(
                f"--time-limit: applies to method {METHOD}; method {method} has no rounds to stop"
            )
        return cls(method, engine, options or TrainingOptions())

    def refuse_if_too_large(self, problem: Problem) -> None:
        if self.method == METHOD:
            refuse_too_large(problem)
        else:
            from hydrovalue.paper.methods import choose_method
            from hydrovalue.paper.simplified import Simplified

            choose_method(Simplified.of(problem), self.method, self.engine)


class Plan(NamedTuple):
    problem: Problem
    policy: Policy
    schedule: Schedule
    records: Records | None = None
    """The history, beside which the page shows the calibrated model."""


def checked_problem(
    config: Config,
    methods: Sequence[int],
    reserves: bool = True,
    records: Records | None = None,
    backtest: bool = False,
    calendar_weeks: bool = True,
) -> Problem:
    """Return the problem for these methods. Only method 6 can have weekly reserve by the calendar."""
    if min(methods) < METHOD and config.horizon.step_minutes != 60:
        log.warning(
            f"{config.path}: horizon.step_minutes: methods 1 to 5 use hours, so this run averages the "
            f"quarter-hours; method {METHOD} keeps them"
        )
        config = config.model_copy(update={"horizon": config.horizon.model_copy(update={"step_minutes": 60})})
    calendar_weeks = calendar_weeks and min(methods) == METHOD and not config.scenarios
    problem = build_problem(config, reserves, records, backtest, calendar_weeks)
    if min(methods) < METHOD:
        from hydrovalue.paper.problem import with_affordable_price_states

        problem = with_affordable_price_states(problem)
    plausibility.check(problem)
    return problem


def planned_policy(problem: Problem, choice: Choice, workers: Workers) -> Policy:
    """Return the policy with all of its summary."""
    return plan(problem, choice, workers, with_bids=False).policy


def plan(problem: Problem, choice: Choice, workers: Workers, with_bids: bool = True) -> Plan:
    """Return the policy with its first week."""
    choice.refuse_if_too_large(problem)
    bid_day = day_to_bid(
        problem, choice.bid_day, problem.days if choice.method == METHOD else 2 * DAYS_PER_WEEK
    )
    started, config = time.perf_counter(), problem.config
    with PeakMemory() as memory:
        if choice.method == METHOD:
            policy = plan_by_cuts(problem, workers, choice.options)
        else:
            from hydrovalue.paper.plan import plan_on_grid

            policy = plan_on_grid(problem, choice.method, choice.engine, workers)
    if config.risk.weight and all(
        problem.source.week(week).probability.shape[1] == 1 for week in range(problem.weeks)
    ):
        log.warning(
            "risk.weight has no effect: it acts on weekly inflows and price levels, and these are certain"
        )
    heading = {
        "format_version": CUTS_FORMAT if choice.method == METHOD else GRID_FORMAT,
        "version": __version__,
        "method": choice.method,
        "plant": problem.plant.name,
        "start": problem.start.isoformat() if problem.start else None,
        "weeks": problem.weeks,
        "step_minutes": problem.timeline.step_minutes,
        "reserves": problem.market.rules is not None,
        "calendar_weeks": problem.market.calendar_weeks,
        "inputs_sha256": problem.inputs_sha256,
        "fingerprint_version": FINGERPRINT_VERSION,
        "price_limits_eur_mwh": list(config.market.price_limits_eur_mwh),
        "risk": config.risk.model_dump(),
        "end_value": "repeated year" if problem.end_value_eur_mm3 is None else "given",
        "optimize_seconds": time.perf_counter() - started,
        "peak_memory_mb": memory.peak_mb,
        "source": problem.source.describe(),
        "storages": storages(problem.plant),
    }
    policy = Policy(heading | policy.summary, policy.reservoirs, policy.values, policy.expected)
    future_values, today = _first_days(problem, policy, workers)
    schedule = first_week(problem, future_values, today, bid_day if with_bids else None)
    notes = [*policy.summary.get("notes", []), *problem.market.notes]
    state = {"price_level": 1.0, "wetness": float(problem.source.today.wetness)}
    return Plan(problem, policy.noting(notes=notes, today=state | today | schedule.unit_prices), schedule)


def _first_days(problem: Problem, policy: Policy, workers: Workers) -> tuple[FutureValues, dict[str, Any]]:
    """Return the future values for the schedule, and today's part of the summary.

    The paper's methods have no daily cuts, so two weeks of them are trained. These also weigh any blocks.
    """
    if policy.has_cuts:
        return FutureValues.of(problem, policy, workers), policy.summary["today"]
    start, today = refined(problem, policy, min(2, problem.weeks), workers), dict(policy.summary["today"])
    if problem.market.in_blocks:
        today["offers"] = advise(start.chain, 0, start.chain.start, np.random.default_rng(0)).rows
    return FutureValues.of_chain(start.chain, start.head), today
