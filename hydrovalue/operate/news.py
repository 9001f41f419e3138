"""What the desk knows that a policy did not, and the days ahead as they are then expected."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.position import Position
from hydrovalue.operate.future_values import FutureValues, policy_lattice
from hydrovalue.operate.optimal import ObservedYear
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.lattice import Lattice, NodeWeights, WeeklyNodes
from hydrovalue.uncertainty.source import Auction, Beliefs, Year

MOST_DAYS = 21
"""News is looked through for this many days. That covers a flood forecast, and a tender two weeks ahead."""


@dataclass(frozen=True, eq=False)
class News:
    """Every array is by step from the start of the timeline."""

    position: Position | None = None
    price_eur_mwh: Floats | None = None
    """The desk's own forecast, with NaN where it has none. So is `inflow_m3s`, also by reservoir."""
    inflow_m3s: Floats | None = None
    published_eur_mwh: Floats = field(default_factory=lambda: np.empty(0))
    """The prices of the days that are settled by now, where that is more than the source knows."""
    recorded_m3s: Floats | None = None
    """The inflows of the whole days that have been recorded since the start."""
    changed_until: int = 0
    """The step up to which the state, the rules, the reserve or the expectations differ from the policy's."""

    def last_day(self, problem: Problem) -> int | None:
        """Return the last day that the news covers, within `MOST_DAYS`. None if there is no news."""
        end = max(self.changed_until, len(self.published_eur_mwh))
        for given in (self.position.sold_mw if self.position else None, self.price_eur_mwh, self.inflow_m3s):
            if given is not None:
                end = max(end, 1 + int(np.nonzero(~np.isnan(given))[0].max(initial=-1)))
        if end <= problem.now.step:
            return None
        last = problem.calendar.day_of(min(end, problem.horizon.steps) - 1).number
        return min(last, problem.today + MOST_DAYS - 1)


@dataclass(frozen=True, eq=False)
class Expectation:
    """The first days of the timeline as they are expected now."""

    seen: ObservedYear
    """The year of the expected prices and inflows. Its beliefs know nothing of the desk's own forecasts."""
    lattice: Lattice
    published_steps: int
    learnt_days: int
    """The days whose published prices have set the weights on the nodes, or 0 if none have.

    Their own cuts are taken anew for those prices, and are the same for every node.
    """

    @classmethod
    def of(cls, problem: Problem, future_values: FutureValues, news: News, days: int) -> "Expectation":
        """Later prices weigh the policy's nodes, as in a backtest, so its water values follow the market."""
        lattice, edges = policy_lattice(problem, future_values), problem.day_edges[: days + 1]
        price_eur_mwh, inflow_m3s = lattice.expected(range(days))
        mixture = np.array(lattice.probabilities()[: days + 1])
        linear, inflow_state = mixture.copy(), np.ones(days + 1)
        published = news.published_eur_mwh[: edges[-1]]
        price_eur_mwh[: len(published)] = published
        if news.recorded_m3s is not None:
            inflow_m3s[: len(news.recorded_m3s)] = news.recorded_m3s
        learnt = int(edges.searchsorted(len(published), side="right")) - 1
        if learnt or news.recorded_m3s is not None:
            beliefs = problem.source.beliefs(Year(price_eur_mwh, inflow_m3s), edges)
            weights, inflow_states = beliefs.on_lattice(future_values.weekly, future_values.nodes)
        if learnt:
            mixture[:learnt] = linear[:learnt] = np.eye(lattice.nodes)[0]
            mixture[learnt], linear[learnt] = weights.mixture[learnt], weights.linear[learnt]
            for day in range(learnt, days):
                transition = lattice.days[day].probability.sum(axis=2)
                mixture[day + 1], linear[day + 1] = mixture[day] @ transition, linear[day] @ transition
            if edges[learnt] < edges[-1]:
                later = slice(int(edges[learnt]), int(edges[-1]))
                price_eur_mwh[later] = beliefs.expected_prices(learnt, later)
        if news.recorded_m3s is not None:
            recorded = int(edges.searchsorted(len(news.recorded_m3s)))
            inflow_state[: recorded + 1] = inflow_states[: recorded + 1]
            for day, noise in enumerate(lattice.days[recorded:days], recorded):
                kept = noise.probability[0].sum(axis=0) @ noise.ar_coefficient
                inflow_state[day + 1] = 1 + kept * (inflow_state[day] - 1)
                inflow_m3s[edges[day] : edges[day + 1]] += (inflow_state[day + 1] - 1) * noise.per_state_m3s
        published_steps = max(len(news.published_eur_mwh), problem.source.published_steps)
        own_prices = _replaced(price_eur_mwh, news.price_eur_mwh)
        own_prices[:published_steps] = price_eur_mwh[:published_steps]
        seen = ObservedYear(
            year=Year(own_prices, _replaced(inflow_m3s, news.inflow_m3s)),
            beliefs=problem.source.beliefs(Year(price_eur_mwh, inflow_m3s), edges),
            weights=NodeWeights(mixture=mixture, linear=linear),
            inflow_state=inflow_state,
        )
        return cls(seen=seen, lattice=lattice, published_steps=published_steps, learnt_days=learnt)

    def node_prices(self, problem: Problem, day: int) -> Floats:
        """By node and step, return a day's prices, which lie about those that are expected now."""
        steps = problem.day(day)
        by_node = self.lattice.days[day].price_eur_mwh[:, steps.start - steps.stop :]
        apart = by_node - self.seen.weights.linear[day + 1] @ by_node
        is_open = np.arange(steps.start, steps.stop) >= self.published_steps
        return np.asarray(self.seen.year.price_eur_mwh[steps] + is_open * apart)


class _WithForecasts:
    """Beliefs about one day, moved to the inflows that the schedule expects and to the desk's own prices."""

    def __init__(self, beliefs: Beliefs, inflow_m3s: Floats, price_eur_mwh: Floats) -> None:
        self._beliefs, self._inflow_m3s, self._price_eur_mwh = beliefs, inflow_m3s, price_eur_mwh

    def __getattr__(self, name: str) -> Any:
        return getattr(self._beliefs, name)

    def inflow_m3s(self, days: int, steps: slice) -> Floats:
        """By reservoir, return the day's mean."""
        return np.asarray(self._inflow_m3s.mean(axis=0))

    def auction(self, days: int, weekly: WeeklyNodes, nodes: int) -> Auction:
        """Return the source's scenarios about the desk's prices. Those say nothing new of the days after."""
        found = self._beliefs.auction(days, weekly, nodes)
        moved = np.nan_to_num(self._price_eur_mwh - found.probability @ found.price_eur_mwh)
        return found._replace(
            price_eur_mwh=found.price_eur_mwh + moved,
            weights_after=lambda price_eur_mwh: found.weights_after(price_eur_mwh - moved),
            day_after=None,
        )


def with_forecasts(beliefs: Beliefs, expected: Year, own_eur_mwh: Floats | None, steps: slice) -> Beliefs:
    """Return the beliefs by which the day of these steps is bid for."""
    price_eur_mwh = np.full(steps.stop, np.nan) if own_eur_mwh is None else own_eur_mwh
    return cast(Beliefs, _WithForecasts(beliefs, expected.inflow_m3s[steps], price_eur_mwh[steps]))


def _replaced(expected: Floats, own: Floats | None) -> Floats:
    """Return the expected values with the desk's own wherever it has any."""
    own = expected if own is None else own[: len(expected)]
    return np.where(np.isnan(own), expected, own)
