"""What operation reads: cuts for the start of each day, and the nodes that they belong to."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.lp.cuts import Cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import resolution_for
from hydrovalue.solve.refinement import refined
from hydrovalue.solve.weekly import daily_cuts
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.uncertainty.lattice import Lattice, WeeklyNodes
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.function import ValueFunction
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.policy import Policy
from hydrovalue.value.state import RESERVE, StateLayout


@dataclass(frozen=True, eq=False)
class FutureValues:
    """The future value at the start of each of a problem's first days."""

    cuts: list[Cuts]
    """By day's start and last the end, on that day's state and for each node of the day before."""
    weekly: WeeklyNodes
    head: HeadPlan | None

    @property
    def days(self) -> int:
        """How many days have cuts."""
        return len(self.cuts) - 1

    @property
    def nodes(self) -> int:
        """How many price nodes each day has."""
        return len(self.cuts[0].counts)

    @classmethod
    def of(cls, problem: Problem, policy: Policy, workers: Workers) -> "FutureValues":
        """Return the policy's own daily cuts if they fit the problem. Else they are trained now."""
        values = policy.values
        if isinstance(values, CutValues) and _fits(problem, values, policy.record.given_price_states):
            return cls.stored(problem, values)
        return cls.refined(problem, values, problem.weeks, workers)

    @classmethod
    def stored(cls, problem: Problem, values: CutValues) -> "FutureValues":
        """Return the daily cuts of a value function that was planned on this problem."""
        last = build_stage(problem, day_setting(problem, problem.days - 1, is_last=True))
        nodes, to_water = len(values.daily.cuts[0].counts), last.outgoing.to_water()
        end = [values.weekly[-1].at_node(node * values.nodes.count // nodes) for node in range(nodes)]
        if problem.end_value_eur_mm3 is not None:
            end = [np.append(problem.end_value_eur_mm3, [0.0, 0.0])[None]] * nodes
        on_state = Cuts.of([np.column_stack([cuts[:, :-1] @ to_water.T, cuts[:, -1]]) for cuts in end])
        return cls(cuts=[*values.daily.cuts, on_state], weekly=values.nodes, head=values.daily.head)

    @classmethod
    def refined(cls, problem: Problem, values: ValueFunction, weeks: int, workers: Workers) -> "FutureValues":
        """Train the days of the first weeks against a value function's weekly values."""
        chain = refined(problem, values, weeks, workers)
        cuts = [*daily_cuts(chain, chain.days).cuts, chain.given[chain.days]]
        return cls(cuts=cuts, weekly=chain.lattice.weekly, head=chain.head)


def policy_lattice(problem: Problem, future_values: FutureValues) -> Lattice:
    """Return the problem's lattice with as many nodes of each kind as the policy's cuts have."""
    weekly = future_values.weekly
    resolution = resolution_for(problem)._replace(
        levels=weekly.levels.shape[1],
        spells=weekly.spells.shape[1],
        deviations=max(future_values.nodes // weekly.count, 1),
    )
    return problem.source.lattice(problem.day_edges, resolution)


def _fits(problem: Problem, values: CutValues, price_states: int | None) -> bool:
    """Return whether the daily cuts are for the same days, the same kind of node and the same state.

    `price_states` is the number that the policy's explicit scenarios had, if it was planned on any.
    """
    daily, scenarios = values.daily, problem.config.scenarios
    if not np.array_equal(daily.day_edges, problem.day_edges[: problem.days + 1]):
        return False
    if price_states != (len(scenarios.first_day) if scenarios else None):
        return False
    if scenarios:
        lattice = problem.source.lattice(problem.day_edges, resolution_for(problem))
        if lattice.nodes != len(daily.cuts[0].counts):
            return False
    first = build_stage(problem, day_setting(problem, 0)).incoming
    reserve = [
        len(problem.terms.touching(problem.day(day))) * problem.reserve_layout.size
        for day in range(problem.days)
    ]
    return (
        list(first.sizes.items()) == list(daily.state_sizes[0].items())
        and reserve == [sizes[RESERVE] for sizes in daily.state_sizes]
        and bool(daily.head) == bool(problem.plant.head_reservoirs)
    )


def on_layout(cuts: Cuts, sizes: dict[str, int], layout: StateLayout) -> Cuts:
    """Return cuts on state variables of these names and sizes as cuts on another layout.

    A variable that the cuts lack, or have in another size, gets a slope of 0.
    """
    coefficients, first = np.zeros((len(cuts.counts), layout.size + 1, cuts.coefficients.shape[2])), 0
    for name, size in sizes.items():
        if layout.sizes.get(name) == size:
            coefficients[:, layout[name]] = cuts.coefficients[:, first : first + size]
        first += size
    coefficients[:, -1] = cuts.coefficients[:, -1]
    return Cuts(coefficients=coefficients, counts=cuts.counts)
