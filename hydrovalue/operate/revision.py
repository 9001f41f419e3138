"""Cuts for the days that news covers, taken anew against the policy's cuts at their end.

The schedule looks through those days in one programme. But bids and reserve offers are made before their
prices are known, so they need the value of every state that a day may leave. A few passes at the expected
prices find the states that matter, and a last one takes the cuts of every node there.
"""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Request
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.model.position import Position
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.look_ahead import ONE_NODE
from hydrovalue.operate.news import Expectation
from hydrovalue.problem import Problem
from hydrovalue.stage.alternatives import alternatives
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.value.state import INFLOW, RESERVE

LEAST_PASSES, MOST_PASSES = 3, 25
"""Two lakes need about five, and a basin with blocks of reserve twenty."""
EXTREME_PRICES = (3.0, -1.0)
"""Factors at which the plant only generates, and only pumps. Bid curves reach those states."""
MOST_POINTS, MOST_OFFERS = 24, 24
"""The latest states of each day, and the other offers of the open tender, that get a cut for every node."""


class _DayAhead:
    """One day's relaxed programme, with the states that were tried and their cuts at the expected prices."""

    def __init__(self, day: Day, expected: Expectation, position: Position | None) -> None:
        self.day, self.expected, seen, after = day, expected, expected.seen, day.number + 1
        sold_mw = position.sold_mw[None, day.steps] if position else np.array(np.nan)
        self.situation = Situations(
            state=day.stage.incoming.initial[None],
            price_eur_mwh=seen.year.price_eur_mwh[None, day.steps],
            inflow_m3s=seen.year.inflow_m3s[None, day.steps],
            weights=NodeWeights(*(each[None, after] for each in seen.weights)),
            sold_mw=None if np.isnan(sold_mw).all() else sold_mw,
            quotes=position.quotes[day.steps] if position else None,
        )
        self.situation.state[:, day.stage.incoming[INFLOW]] = seen.inflow_state[after]
        self._stage, self.has_offers = day.variant(self.situation, as_operated=False), bool(day.tender.open)
        self.points, self.kept_points = np.empty((2, 0, day.stage.incoming.size))
        self._found = np.empty((0, day.stage.incoming.size + 1))

    @property
    def cuts(self) -> Cuts:
        """Those at the expected prices, as of one node."""
        return Cuts.of([self._found])

    def solve(
        self, states: Floats, prices: Floats, after: Cuts, weights: NodeWeights, pairs: bool
    ) -> tuple[Floats, Floats]:
        """Solve each row of prices in each state, or with `pairs` in its own. Returns cuts and end states."""
        lp, layout, count = self._stage.lp, self._stage.incoming, len(prices)
        case, point = (np.arange(count),) * 2 if pairs else np.indices((count, len(states))).reshape(2, -1)
        situations = self.situation.rows(np.zeros(count, dtype=np.int64))._replace(
            price_eur_mwh=prices,
            weights=NodeWeights(*(np.broadcast_to(each, (count, each.shape[1])) for each in weights)),
        )
        states = states[point]
        states[:, layout[INFLOW]] = self.situation.state[0, layout[INFLOW]]
        parameters = situations.rows(case)._replace(state=states).parameters
        request = Request(values=lp.outgoing, duals=lp.incoming[: layout.size])
        solved = self.day.ending_in(after).solve_each(self._stage, situations, case, parameters, request)
        solved.duals[:, layout[INFLOW]] = 0.0
        intercepts = solved.bound_eur - (solved.duals * states).sum(axis=1)
        return np.column_stack([solved.duals, intercepts]), np.maximum(solved.values, 0.0)

    def add_cuts(self, states: Floats, after: Cuts, weights: NodeWeights) -> float:
        """Take cuts at these states, and return by how much the earlier ones overstated the first's value."""
        found = self.solve(states, self.situation.price_eur_mwh, after, weights, pairs=False)[0]
        promised_eur = cut_values(self._found, states[0]).min(initial=np.inf)
        self._found, self.points = np.vstack([self._found, found]), np.vstack([self.points, states[::-1]])
        return float(promised_eur - cut_values(found[0], states[0]))

    def node_cuts(self, after: Cuts) -> Cuts:
        """Return the cuts for each node of the day before, from those of each of its own nodes."""
        day, expected, nodes = self.day, self.expected, len(after.counts)
        latest = self.points[::-1].round(7)
        first = np.sort(np.unique(latest, axis=0, return_index=True)[1])[:MOST_POINTS]
        points = np.unique(np.vstack([self.points[::-1][first], self.kept_points]), axis=0)
        if day.number < expected.learnt_days:  # Its prices are known, and have set the weights after it.
            cuts = self.solve(points, self.situation.price_eur_mwh, after, self.situation.weights, False)[0]
            return Cuts.of([cuts] * nodes)
        prices, each = expected.node_prices(day.problem, day.number), np.eye(nodes)
        cuts = self.solve(points, prices, after, NodeWeights(each, each), pairs=False)[0]
        transition = expected.lattice.days[day.number].probability.sum(axis=2)
        return Cuts.of(list(np.tensordot(transition, cuts.reshape(nodes, len(points), -1), axes=1)))


class _Passes:
    """The passes through the days from today to the last of the news."""

    def __init__(self, days: list[_DayAhead], end: Cuts) -> None:
        self._days, self._end, self._random = days, end, np.random.default_rng(0)

    def _after(self, i: int) -> tuple[Cuts, NodeWeights]:
        """Return the cuts at the end of the i-th day, and their weights."""
        is_last = i + 1 == len(self._days)
        return (self._end, self._days[i].situation.weights) if is_last else (self._days[i + 1].cuts, ONE_NODE)

    def forward(
        self, states: Floats, first: int = 0, factors: tuple[float, ...] | None = None
    ) -> list[Floats]:
        """Return each day's starting states. The first path has the expected prices and whole offers.

        The others have the expected prices times `factors`, or else those of nodes that are drawn.
        """
        found = []
        for i, ahead in enumerate(self._days[first:], first):
            day, expected = ahead.day.starting_from(ahead.cuts), ahead.situation.price_eur_mwh
            whole = slice(None if i == 0 else 1)
            if ahead.has_offers and (i > first or factors != ()):
                states[whole] = day.offer(states[whole], ONE_NODE.mixture)
            found.append(states)
            if factors is None:
                by_node, chance = ahead.expected.node_prices(day.problem, day.number), ahead.situation.weights
                drawn = self._random.choice(
                    len(by_node), len(states) - 1, p=chance.mixture[0] / chance.mixture.sum()
                )
                prices = np.vstack([expected, by_node[drawn]])
            else:
                prices = np.outer([1.0, *factors], expected)
            states = ahead.solve(states, prices, *self._after(i), pairs=len(prices) > 1)[1]
        return found

    def backward(self, states: list[Floats], keep: bool = False) -> bool:
        """Take cuts at the last days' states. Returns whether the first path's values were right already."""
        is_exact = True
        for i, points in zip(reversed(range(len(self._days))), reversed(states), strict=False):
            ahead = self._days[i]
            is_exact &= ahead.add_cuts(points, *self._after(i)) <= ahead.day.gap_eur / len(self._days)
            if keep:
                ahead.kept_points = np.vstack([ahead.kept_points, points])
        return is_exact


def revised(
    problem: Problem, future_values: FutureValues, expected: Expectation, position: Position | None, last: int
) -> FutureValues:
    """Return the future values with new cuts from now to the start of the day `last`."""
    numbers = range(problem.today, last + 1)
    days = [_DayAhead(Day(problem, future_values, number), expected, position) for number in numbers]
    passes, start = _Passes(days, future_values.cuts[last + 1]), days[0].situation.state
    passes.backward([ahead.situation.state for ahead in days])
    passes.backward(passes.forward(start.repeat(3, axis=0), factors=EXTREME_PRICES), keep=True)
    for count in range(MOST_PASSES):
        states = passes.forward(start.repeat(3 if future_values.nodes > 1 else 1, axis=0))
        if passes.backward(states) and count + 1 >= LEAST_PASSES:
            break
    for number in {problem.today, problem.next_tender_day} & set(numbers):
        assert number is not None
        i = number - problem.today
        if len(offers := _other_offers(days[i].day, states[i][0])):
            passes.backward(passes.forward(offers, first=i, factors=()), keep=True)
    cuts = list(future_values.cuts)
    for ahead in reversed(days):
        cuts[ahead.day.number] = ahead.node_cuts(cuts[ahead.day.number + 1])
    return replace(future_values, cuts=cuts)


def _other_offers(day: Day, best: Floats) -> Floats:
    """Return states with the offers that the advice compares with the best, as many as can be afforded."""
    listed = [alternatives(day.problem, day.tender, x, best)[1] for x in day.tender.open if not x.sold_mw]
    if not listed:
        return np.empty((0, len(best)))
    states = np.unique(np.vstack(listed), axis=0)
    order = states[:, day.stage.incoming[RESERVE]].sum(axis=1).argsort(kind="stable")
    return np.asarray(states[order[np.unique(np.linspace(0, len(states) - 1, MOST_OFFERS).astype(int))]])
