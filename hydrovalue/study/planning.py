"""What every study does first: from a config to a problem, and from that to a policy by any method."""

import datetime as dt
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hydrovalue import __version__
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.fingerprint import FINGERPRINT_VERSION
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.pumped_storage import storages
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.schedule import Schedule, day_to_bid, schedule_from_now
from hydrovalue.problem import Problem, build_problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.memory import PeakMemory
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions, refuse_too_large
from hydrovalue.solve.plan import plan_by_cuts
from hydrovalue.study import plausibility
from hydrovalue.study.basis import basis_of
from hydrovalue.study.defaults import METHOD, METHOD_FOR_AN_ENGINE
from hydrovalue.study.desk import DeskFiles, warn_if_bids_miss, warn_if_short, warn_if_unpublished
from hydrovalue.uncertainty.history import Records
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.iterations import Iteration
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import PlanRecord, RiskAversion, Storage, Today
from hydrovalue.value.storage import CUTS_FORMAT, GRID_FORMAT
from hydrovalue.value.today import reservoir_values

log = logging.getLogger(__name__)

ENGINES = ("auto", "recursion", "scip")
NO_GATE = "Methods 1 to 5 know no reserve_gate, and plan as if every tender were open."


@dataclass(frozen=True)
class Choice:
    method: int
    engine: str = "auto"
    options: TrainingOptions = field(default_factory=TrainingOptions)
    bid_day: dt.date | None = None
    """By default the first whose auction is open."""
    desk: DeskFiles = field(default_factory=DeskFiles)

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
                f"--time-limit: applies to method {METHOD}; method {method} has no iterations to stop"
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
    iterations: tuple[Iteration, ...] = ()
    """The log of method 6's training."""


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
    news, days = choice.desk.news(problem), problem.days if choice.method == METHOD else 2 * DAYS_PER_WEEK
    bid_day = day_to_bid(problem, choice.bid_day, days, news)
    if with_bids:
        warn_if_unpublished(problem, problem.source.published_steps)
        stop_if_warned()
    started, config = time.perf_counter(), problem.config
    with PeakMemory() as memory:
        if choice.method == METHOD:
            planned = plan_by_cuts(problem, workers, choice.options)
        else:
            from hydrovalue.paper.plan import plan_on_grid

            planned = plan_on_grid(problem, choice.method, choice.engine, workers)
    if config.risk.weight and all(
        problem.source.week(week).probability.shape[1] == 1 for week in range(problem.weeks)
    ):
        log.warning(
            "risk.weight has no effect: it acts on weekly inflows and price levels, and these are certain"
        )
    seconds, plant, values = time.perf_counter() - started, problem.plant, planned.values
    if isinstance(values, CutValues):
        future_values = FutureValues.stored(problem, values)
    else:  # The paper's methods have no daily cuts, so two weeks are trained, which weigh any blocks.
        future_values = FutureValues.refined(problem, values, min(2, problem.weeks), workers)
    own_offers = None if problem.market.in_blocks else planned.offers
    schedule = schedule_from_now(
        problem,
        future_values,
        news,
        bid_day if with_bids else None,
        planned.water_values_eur_mm3,
        offered=None if own_offers is None else planned.best_offer,
        deadline=choice.options.deadline(),
    )
    warn_if_short(problem, schedule)
    warn_if_bids_miss(schedule)
    today = Today(
        price_level=1.0,
        wetness=float(problem.source.today.wetness),
        reservoirs=reservoir_values(
            plant,
            problem.timeline,
            problem.now.filling_mm3,
            planned.water_values_eur_mm3,
            problem.penalty_above_eur_mm3,
            with_reserves=bool(planned.training and problem.terms.all),
        ),
        offers=schedule.offers if own_offers is None else own_offers,
        turbines=schedule.turbines,
        pumps=schedule.pumps,
    )
    record = PlanRecord(
        format_version=CUTS_FORMAT if choice.method == METHOD else GRID_FORMAT,
        version=__version__,
        method=int(choice.method),
        plant=plant.name,
        start=problem.start.isoformat() if problem.start else None,
        weeks=problem.weeks,
        step_minutes=problem.timeline.step_minutes,
        reserves=problem.market.with_reserves,
        calendar_weeks=problem.market.calendar_weeks,
        inputs_sha256=problem.inputs_sha256,
        fingerprint_version=FINGERPRINT_VERSION,
        price_limits_eur_mwh=list(config.market.price_limits_eur_mwh),
        risk=RiskAversion(weight=config.risk.weight, tail=config.risk.tail),
        end_value="repeated year" if problem.end_value_eur_mm3 is None else "given",
        optimize_seconds=seconds,
        peak_memory_mb=memory.peak_mb,
        source=problem.source.describe(),
        storages=[Storage(**each._asdict()) for each in storages(plant)],
        engine=planned.engine,
        seed=planned.seed,
        expected_profit_eur=planned.expected_profit_eur,
        notes=[*planned.notes, *problem.market.notes, *[NO_GATE] * bool(own_offers and problem.market.gate)],
        today=today,
    )
    if schedule.bid_miss:
        record = record.model_copy(update={"bid_miss": schedule.bid_miss})
    if planned.training:
        by_cuts = {"training": planned.training, "next_tender": schedule.next_tender}
        record = record.model_copy(update=by_cuts | {"basis": basis_of(problem)})
    policy = Policy(record, plant.names[: len(values.axes)], values, planned.expected)
    return Plan(problem, policy, schedule, iterations=planned.iterations)
