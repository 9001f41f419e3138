"""Bids for the day-ahead auction: for each step, the net MW at each price, before any price is known.

The curves are chosen together over a set of price scenarios, so that what clears can be delivered. A ladder
of dearer and cheaper days carries them on to the price limits, and places their steps between the scenarios.
"""

import math

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.operate.curves import TICKS_PER_EUR, TICKS_PER_MW, price_ticks
from hydrovalue.operate.curves import Curve as Curve
from hydrovalue.operate.day import Day
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.isotonic import Rising
from hydrovalue.operate.joint_bids import joint_volumes_mw
from hydrovalue.operate.look_ahead import before_the_auction
from hydrovalue.operate.price_ladder import PriceLadder
from hydrovalue.operate.unseen_day import UnseenDay
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.source import Beliefs
from hydrovalue.value.results import BidMiss

WORK = 4e8
"""What a day's bids may take, in solves times `UnseenDay.work`. That is about half a second."""
MOST_SCENARIOS, LEAST_SCENARIOS = 96, 16
"""More would bring past days that are unlike this one. With fewer, the curves follow noise."""
MOST_ITERATIONS, LEAST_ITERATIONS = 12, 4
"""Of progressive hedging. The first four gain most of what all do."""
BANDS = 4
"""Among drawn scenarios a curve has this many levels. With one for each, it would fit only those drawn."""
BAD_DAY = 0.95
"""The quantile of the miss that is reported as a bad day's."""


class Bidder:
    """The bids for one day, which starts in a known state with its reserve offered."""

    def __init__(self, day: Day, future_values: FutureValues, state: Floats, beliefs: Beliefs) -> None:
        self._problem = day.problem
        auction = beliefs.auction(day.number, future_values.weekly, future_values.nodes)
        inflow_m3s = np.tile(beliefs.inflow_m3s(day.number, day.steps), (day.steps.stop - day.steps.start, 1))
        if auction.day_after and day.number + 1 < future_values.days:
            tomorrow = Day(day.problem, future_values, day.number + 1)
            day, auction = before_the_auction(day, state, tomorrow, auction, beliefs)
        self._auction = auction
        self._day = UnseenDay(day, state, inflow_m3s, auction)
        self._solves = int(WORK / self._day.work)
        self._count = len(auction.probability)
        if auction.is_sample:
            affordable = np.clip(self._solves // MOST_ITERATIONS, LEAST_SCENARIOS, MOST_SCENARIOS)
            self._count = min(int(affordable), self._count // 2)

    def curves(self, deadline: float = math.inf, near_eur_mwh: Floats | None = None) -> list[Curve]:
        """Return each step's curve. Past the deadline on `time.monotonic` they are made no better.

        With `near_eur_mwh`, a curve's steps are placed exactly only where it clears at that price.
        """
        market, (prices, probability) = self._problem.config.market, self._scenarios(slice(self._count))
        ladder = PriceLadder(prices, probability, market.price_limits_eur_mwh)
        tails, weights = ladder.tails(max(self._solves // 100, 3))
        prices = np.vstack([prices.clip(*ladder.limits_eur_mwh), tails])
        keys = price_ticks(prices)
        if self._auction.is_sample:
            keys = _in_bands(keys, self._count)
        iterations = min(max(self._solves // len(prices), LEAST_ITERATIONS), MOST_ITERATIONS)
        net_mw = joint_volumes_mw(
            self._day, prices, np.append(probability, weights), keys, iterations, deadline
        )
        near = None
        if near_eur_mwh is not None:
            reach = 1 / TICKS_PER_EUR + self._problem.impact_eur_mwh_mw * self._day.range_mw
            near = near_eur_mwh[:, None] + [-reach, reach]
        points = ladder.filled_in(self._day, _points(prices, net_mw), self._solves // 6, deadline, near)
        by_step = np.split(points[:, 1:], 1 + np.flatnonzero(np.diff(points[:, 0])))
        return [_curve(self._problem, *each.T) for each in by_step]

    def cleared_mw(self, price_eur_mwh: Floats) -> Floats:
        """By step, return what is sold at these prices. A real day gets the whole curves, as a desk does."""
        curves = self.curves(near_eur_mwh=None if self._auction.is_sample else price_eur_mwh)
        return self._cleared_mw(curves, price_eur_mwh)

    def miss(self, curves: list[Curve]) -> BidMiss:
        """Clear the curves and run the plant. Drawn scenarios are others than those that they fit."""
        first = self._count * self._auction.is_sample
        prices, probability = self._scenarios(slice(first, first + self._count))
        sold_mw, hours = self._cleared_mw(curves, prices), self._problem.timeline.step_hours
        off_mw = np.abs(self._day.delivered_mw(self._day.cases(prices), sold_mw) - sold_mw)
        missed_mwh = np.where(off_mw * TICKS_PER_MW > 1, off_mw, 0.0).sum(axis=1) * hours
        return BidMiss(
            expected_mwh=float(probability @ missed_mwh),
            bad_day_mwh=float(np.quantile(missed_mwh, BAD_DAY, weights=probability, method="inverted_cdf")),
            cleared_mwh=float(probability @ np.abs(sold_mw).sum(axis=1) * hours),
        )

    def _scenarios(self, chosen: slice) -> tuple[Floats, Floats]:
        """Return these scenarios' prices, and their probabilities among themselves."""
        probability = self._auction.probability[chosen]
        return self._auction.price_eur_mwh[chosen], probability / probability.sum()

    def _cleared_mw(self, curves: list[Curve], price_eur_mwh: Floats) -> Floats:
        """Return what is sold at these prices, whose last axis is the step."""
        impact = self._problem.impact_eur_mwh_mw
        return np.stack([x.cleared_mw(price_eur_mwh[..., t], impact) for t, x in enumerate(curves)], axis=-1)


def clear_bids(
    day: Day,
    future_values: FutureValues,
    states: Floats,
    beliefs: list[Beliefs],
    price_eur_mwh: Floats,
) -> Floats:
    """By state and step, return what the curves sell at these prices."""
    days = zip(states, beliefs, price_eur_mwh, strict=True)
    return np.array([Bidder(day, future_values, state, seen).cleared_mw(real) for state, seen, real in days])


def _in_bands(ticks: Ints, count: int) -> Ints:
    """By day and step, return the lowest tick of each price's band. The first days are the scenarios.

    Each band has as many of them as the others. A price beyond them all has its own.
    """
    edges = np.quantile(ticks[:count], np.arange(BANDS) / BANDS, axis=0, method="lower")
    lowest = np.where(edges[:, None] <= ticks, edges[:, None], ticks.min()).max(axis=0)
    return np.where((ticks < edges[0]) | (ticks > ticks[:count].max(axis=0)), ticks, lowest)


def _points(price_eur_mwh: Floats, net_mw: Floats) -> Floats:
    """Return rising rows of a step, a tick and its MW. A price between two ticks pins both."""
    steps = np.indices(net_mw.shape)[1].ravel()
    ticks = np.append(price_ticks(price_eur_mwh), -price_ticks(-price_eur_mwh))
    points = np.column_stack([np.tile(steps, 2), ticks, np.tile(net_mw.ravel(), 2)])
    points = points[np.lexsort(points.T[::-1])]
    return np.asarray(points[np.diff(points[:, :2], axis=0, append=np.inf).any(axis=1)])


def _curve(problem: Problem, ticks: Floats, net_mw: Floats) -> Curve:
    """Return the curve that steps up halfway between these points, which reach from one limit to the other.

    Their prices are those without the plant. A curve's are those that the auction clears at.
    """
    lowest_mw, highest_mw = (
        np.trunc(np.multiply(problem.position_limits_mw, TICKS_PER_MW + 1e-9)) / TICKS_PER_MW
    )
    net_mw = net_mw.clip(lowest_mw, highest_mw) + 0.0
    rises = np.flatnonzero(np.diff(net_mw) > 0)
    places = (ticks[rises] + ticks[rises + 1]) / 2
    if len(rises) and (impact := problem.impact_eur_mwh_mw):
        places -= impact * TICKS_PER_EUR * (net_mw[rises] + net_mw[rises + 1]) / 2
        places = Rising(rises[:, None], np.diff(net_mw)[rises]).mean(places[:, None])[:, 0]
    places = np.append(ticks[0], np.floor(places + 1).clip(ticks[0] + 1, ticks[-1]))
    return Curve.stepping_up(places.astype(np.int64), net_mw[np.append(0, rises + 1)])
