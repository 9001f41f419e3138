"""One step of the weekly recursion, equation (1), for any method.

The reserve offer is chosen before the expectation. A method that commits also fixes the release there,
as in equations (6), (9), (10) and (12):

    θ(v) = max over offer and W of  risk over inflows of profit(W)  +  θ'(v - W)

One that does not sees the week's outcome o first, and remembers last week's outcome s:

    θ(v, s) = max over offer of  risk over o, given s, of  max over W of profit(W, o) + θ'(v - W, o)
"""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.paper.fast.release import best_release
from hydrovalue.paper.filling_rules import week_end_penalty_eur
from hydrovalue.paper.heads import Heads
from hydrovalue.paper.methods import SCIP, Method
from hydrovalue.paper.simplified import Simplified
from hydrovalue.paper.subproblem import Ahead
from hydrovalue.paper.weeks import WeekCases
from hydrovalue.runtime.workers import Workers
from hydrovalue.value.concave import Concave


@dataclass(frozen=True)
class Master:
    problem: Simplified
    method: Method
    workers: Workers

    def by_offer(self, cases: WeekCases, ahead_eur: Floats, fillings_mm3: Floats) -> Floats:
        """By offer, state and row of fillings, the profit-to-go at the week's start."""
        problem, grid, scenarios = self.problem, self.problem.grid, cases.scenarios
        hours = problem.timeline.week(cases.week)
        ahead_eur = ahead_eur - week_end_penalty_eur(problem.plant, hours, grid.points)
        aheads = [Ahead(grid, values) for values in ahead_eur]
        weights = Heads(problem.plant, problem.config.grid.heads).weights(fillings_mm3)
        near = [np.flatnonzero(of_head) for of_head in weights.T]
        tasks = {
            (offer, head, outcome): task
            for offer, head in np.ndindex(len(cases.offers), len(near))
            for outcome, task in enumerate(self._tasks(cases, offer, head, aheads, fillings_mm3[near[head]]))
        }
        threads = self.method.engine != SCIP or self.method.adapt is None
        profits = np.zeros(
            (len(cases.offers), 1 if self.method.commits else scenarios.probability.shape[1], len(weights))
        )
        solved = self.workers.map(operator.call, list(tasks.values()), threads=threads)
        for (offer, head, outcome), profit in zip(tasks, solved, strict=True):
            profits[offer, outcome, near[head]] += weights[near[head], head] * profit
        if not self.method.commits:
            profits = np.array(
                [problem.risk.measure(by_outcome, scenarios.probability) for by_outcome in profits]
            )
        revenue = problem.market.revenue_eur(hours, cases.offers)
        return np.asarray(profits + revenue[:, None, None])

    def _tasks(
        self, cases: WeekCases, offer: int, head: int, aheads: list[Ahead], fillings: Floats
    ) -> Iterator[Callable[[], Floats]]:
        """For each outcome, what gives the profit from these fillings. A method that commits has one."""
        subs = [cases.subproblems[offer, head, i] for i in range(len(cases.scenarios.inflow_m3s))]
        for outcome, (level, inflow) in enumerate(np.ndindex(len(subs[0].levels), len(subs))):
            sub, ahead = subs[inflow], aheads[outcome if len(aheads) > 1 else 0]
            if self.method.commits:
                curve = self._committed(
                    [cases.curves[sub][0] for sub in subs], cases.scenarios.probability[0]
                )
                yield partial(best_release, curve, ahead.grid, ahead.values, fillings)
                return
            if self.method.adapt:
                yield partial(self.method.adapt, sub, float(sub.levels[level]), ahead, fillings)
            else:
                yield partial(best_release, cases.curves[sub][level], ahead.grid, ahead.values, fillings)

    def _committed(self, curves: list[Concave], probability: Floats) -> Concave:
        """Profit against a release that every possible inflow allows, as they all do a release of 0."""
        curves = [curve for curve, possible in zip(curves, probability > 0, strict=True) if possible]
        if len(curves) == 1:
            return curves[0]
        releases = np.vstack([np.zeros_like(curves[0].points[:1]), *(curve.points for curve in curves)])
        profits = np.array([curve(releases) for curve in curves])
        feasible = np.isfinite(profits).all(axis=0)
        return Concave.over(
            releases[feasible],
            self.problem.risk.measure(profits[:, feasible], probability[None, probability > 0])[0],
        )
