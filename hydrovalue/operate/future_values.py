"""What operation reads: cuts for the start of each day, and the nodes that they belong to."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.lp.cuts import Cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.effort import resolution_for
from hydrovalue.solve.refinement import refined
from hydrovalue.solve.weekly import daily_cuts
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.uncertainty.lattice import WeeklyNodes
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.policy import Policy
from hydrovalue.value.state import RESERVE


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
        if not (isinstance(values, CutValues) and _fits(problem, policy, values)):
            start = refined(problem, policy, problem.weeks, workers)
            return cls.of_chain(start.chain, start.head)
        last = build_stage(problem, day_setting(problem, problem.days - 1, is_last=True))
        nodes, to_water = len(values.daily.cuts[0].counts), last.outgoing.to_water()
        end = [values.weekly[-1].at_node(node * values.nodes.count // nodes) for node in range(nodes)]
        if problem.end_value_eur_mm3 is not None:
            end = [np.append(problem.end_value_eur_mm3, [0.0, 0.0])[None]] * nodes
        on_state = Cuts.of([np.column_stack([cuts[:, :-1] @ to_water.T, cuts[:, -1]]) for cuts in end])
        return cls(cuts=[*values.daily.cuts, on_state], weekly=values.nodes, head=values.daily.head)

    @classmethod
    def of_chain(cls, chain: Chain, head: HeadPlan | None) -> "FutureValues":
        """Return the cuts of a trained chain."""
        cuts = [*daily_cuts(chain, head, chain.days).cuts, chain.given[chain.days]]
        return cls(cuts=cuts, weekly=chain.lattice.weekly, head=head)


def _fits(problem: Problem, policy: Policy, values: CutValues) -> bool:
    """Return whether the daily cuts are for the same days, the same kind of node and the same state."""
    daily, is_explicit = values.daily, problem.config.scenarios is not None
    if not np.array_equal(daily.day_edges, problem.day_edges[: problem.days + 1]):
        return False
    if is_explicit != (policy.summary["source"].get("source") == "scenarios"):
        return False
    if is_explicit:
        lattice = problem.source.lattice(problem.day_edges, resolution_for(problem))
        same_states = policy.summary["source"]["price_states"] == problem.source.describe()["price_states"]
        if lattice.nodes != len(daily.cuts[0].counts) or not same_states:
            return False
    first = build_stage(problem, day_setting(problem, 0)).incoming
    reserve = [
        len(problem.terms.touching(problem.day(day))) * problem.holding.size for day in range(problem.days)
    ]
    return (
        list(first.sizes.items()) == list(daily.state_sizes[0].items())
        and reserve == [sizes[RESERVE] for sizes in daily.state_sizes]
        and bool(daily.head) == bool(problem.plant.head_reservoirs)
    )
