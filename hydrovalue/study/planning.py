"""What every study does first: from a config to a problem, and from that to a policy by any method."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hydrovalue import __version__
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.pumped_storage import storages
from hydrovalue.operate.optimal import OptimalOperator
from hydrovalue.operate.records import Dispatch
from hydrovalue.operate.schedule import first_week
from hydrovalue.operate.situation import Operator
from hydrovalue.problem import Problem, build_problem
from hydrovalue.runtime.memory import PeakMemory
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.plan import Wishes, plan_by_cuts, refuse_too_large
from hydrovalue.study import plausibility
from hydrovalue.study.defaults import METHOD, METHOD_FOR_AN_ENGINE
from hydrovalue.uncertainty.fit import Fit
from hydrovalue.uncertainty.history import Records
from hydrovalue.value.policy import Policy
from hydrovalue.value.storage import CUTS_FORMAT, GRID_FORMAT

log = logging.getLogger(__name__)

ENGINES = ("auto", "recursion", "scip")


@dataclass(frozen=True)
class Choice:
    method: int
    engine: str = "auto"
    wishes: Wishes = field(default_factory=Wishes)

    @classmethod
    def of(cls, method: int | None, engine: str, wishes: Wishes | None = None) -> "Choice":
        if engine not in ENGINES:
            raise InputError(f"--engine: unknown engine '{engine}'; choose auto, recursion or scip")
        if method is None:
            method = METHOD if engine == "auto" else METHOD_FOR_AN_ENGINE
        if method not in range(1, METHOD + 1):
            raise InputError(f"--method: there is no method {method}; choose from 1 to {METHOD}")
        if wishes and wishes.time_limit_seconds is not None and method != METHOD:
            raise InputError(
                f"--time-limit: applies to method {METHOD}; method {method} has no rounds to stop"
            )
        return cls(method, engine, wishes or Wishes())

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
    schedule: Dispatch
    """The first week's."""
    fit: Fit | None = None


def checked_problem(
    config: Config,
    methods: Sequence[int],
    reserves: bool = True,
    records: Records | None = None,
    backtest: bool = False,
) -> Problem:
    if min(methods) < METHOD and config.horizon.step_minutes != 60:
        log.warning(
            f"{config.path}: horizon.step_minutes: methods 1 to 5 use hours, so this run averages the "
            f"quarter-hours; method {METHOD} keeps them"
        )
        config = config.model_copy(update={"horizon": config.horizon.model_copy(update={"step_minutes": 60})})
    problem = build_problem(config, reserves, records, backtest)
    plausibility.check(problem)
    return problem


def plan(problem: Problem, choice: Choice, workers: Workers) -> Plan:
    choice.refuse_if_too_large(problem)
    started, config, today = time.perf_counter(), problem.config, problem.source.today
    with PeakMemory() as memory:
        if choice.method == METHOD:
            policy = plan_by_cuts(problem, workers, choice.wishes)
        else:
            from hydrovalue.paper.plan import plan_on_grid

            policy = plan_on_grid(problem, choice.method, choice.engine, workers)
    if config.risk.weight and all(
        problem.source.week(week).chance.shape[1] == 1 for week in range(problem.weeks)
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
        "inputs_sha256": problem.inputs_sha256,
        "risk": config.risk.model_dump(),
        "end_value": "repeated year" if problem.end_value_eur_mm3 is None else "given",
        "optimize_seconds": time.perf_counter() - started,
        "peak_memory_mb": memory.peak_mb,
        "source": problem.source.describe(),
        "storages": storages(problem.plant),
    }
    policy = Policy(heading | policy.summary, policy.reservoirs, policy.values, policy.expected)
    schedule = first_week(problem, policy)
    notes = [*policy.summary.get("notes", []), *problem.market.notes]
    state = {"price_level": 1.0, "wetness": float(today.wetness)}
    return Plan(problem, policy.noting(notes=notes, today=state | schedule.today), schedule.dispatch)


def operator_name(name: str | None, problem: Problem, methods: Sequence[int]) -> str:
    """By default, the paper's methods get the paper's operator, where it can run the plant."""
    plant = problem.plant
    beyond = {
        "a plant with no seasonal reservoir": not len(plant.seasonal),
        "a maximum flow": bool(problem.network.max_flows),
        "reserve in blocks": problem.market.in_blocks,
        "quarter-hours": problem.timeline.steps_per_hour > 1,
    }
    unknown = [what for what, given in beyond.items() if given]
    if name not in (None, "rule", "optimal"):
        raise InputError(f"--operator: unknown operator '{name}'; choose rule or optimal")
    if name == "rule" and unknown:
        raise InputError(f"--operator: the paper's rule does not cover {unknown[0]}; choose optimal")
    return name or ("optimal" if unknown or METHOD in methods else "rule")


def make_operator(name: str, problem: Problem, policy: Policy) -> Operator:
    if name == "optimal":
        return OptimalOperator(problem, policy)
    from hydrovalue.paper.rule_operator import RuleOperator

    return RuleOperator(problem, policy)
