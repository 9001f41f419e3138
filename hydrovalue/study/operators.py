"""The three operators behind one interface: choosing one, and running years with it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.optimal import ObservedYear, operate
from hydrovalue.operate.records import Operation
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.stage.model import Stage
from hydrovalue.study.defaults import METHOD
from hydrovalue.uncertainty.source import State, Year
from hydrovalue.value.policy import Policy

log = logging.getLogger(__name__)

OPERATORS = ("rule", "optimal", "bids")


def check_operator(name: str | None) -> None:
    """Raise an error for a name that is no operator's."""
    if name is not None and name not in OPERATORS:
        raise InputError(f"--operator: unknown operator '{name}'; choose rule, optimal or bids")


def operator_name(name: str | None, problem: Problem, methods: Sequence[int]) -> str:
    """Return the operator to use. The paper's methods get the paper's, where it can run the plant."""
    check_operator(name)
    plant = problem.plant
    beyond = {
        "a plant with no seasonal reservoir": not len(plant.seasonal),
        "a maximum flow": any(rule.kind == "max_flow" for rule in plant.rules),
        "reserve in blocks": problem.market.in_blocks,
        "reserve paid as bid": problem.market.marginal is not None,
        "quarter-hours": problem.timeline.steps_per_hour > 1,
    }
    unknown = [what for what, given in beyond.items() if given]
    if name == "rule" and unknown:
        raise InputError(f"--operator: the paper's rule does not cover {unknown[0]}; choose optimal")
    return name or ("optimal" if unknown or METHOD in methods else "rule")


@dataclass(frozen=True)
class Operated:
    """One year."""

    operation: Operation
    state: State
    """As believed at the end."""


@dataclass(frozen=True)
class Operator:
    """It holds all that a worker needs to run years."""

    name: str
    problem: Problem
    """The one that it follows, and by which its books are kept."""
    policy: Policy | None
    """What the rule operator reads. The others read `future_values`."""
    future_values: FutureValues | None
    _stages: dict[int, Stage] = field(default_factory=dict, init=False)
    """By day. All tasks of one process share them."""

    @classmethod
    def of(cls, name: str, problem: Problem, policy: Policy, workers: Workers) -> "Operator":
        """Return the operator of this name for a policy."""
        if name != "rule":
            return cls(
                name=name,
                problem=problem,
                policy=None,
                future_values=FutureValues.of(problem, policy, workers),
            )
        from hydrovalue.paper.problem import PaperProblem, ignored_keys

        if ignored := ignored_keys(problem):
            log.warning(f"the rule operator ignores {', '.join(ignored)}. Use --operator optimal")
        return cls(name=name, problem=PaperProblem.of(problem), policy=policy, future_values=None)

    def as_booked(self, problem: Problem) -> Problem:
        """Return another problem without what this operator ignores."""
        if self.future_values:
            return problem
        from hydrovalue.paper.problem import PaperProblem

        return PaperProblem.of(problem)

    def run(self, years: list[Year]) -> list[Operated]:
        """Operate these years, which are equally long, and end where a day of the problem does."""
        problem = self.problem
        if self.future_values is None:
            from hydrovalue.paper.operation import operate_by_rule
            from hydrovalue.paper.problem import PaperProblem

            assert self.policy and isinstance(problem, PaperProblem)
            steps = len(years[0].price_eur_mwh)
            is_real = not (problem.config.scenarios or problem.config.model or years[0].is_sampled)
            edges = np.unique(
                (problem.timeline.clock_edges() if is_real else problem.timeline.day_edges).clip(0, steps)
            )
            by_rule = (operate_by_rule(problem, self.policy, year, edges) for year in years)
            return [Operated(operation=operation, state=state) for operation, state in by_rule]
        seen = [ObservedYear.of(problem, self.future_values, year) for year in years]
        found = operate(problem, self.future_values, seen, bids=self.name == "bids", stages=self._stages)
        return [
            Operated(operation=operation, state=each.beliefs.state(len(each.inflow_state) - 1))
            for each, operation in zip(seen, found, strict=True)
        ]
