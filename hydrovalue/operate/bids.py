"""Bids for the day-ahead auction: for each step, the net MW at each price, before any price is known.

A step's bid at a price is what the plant should do in that step, when the day's other prices, and what they
say of later days, are as expected given that one. The curve is found by halving the range of prices wherever
its two ends differ. Each new point is held between its neighbours, as an exchange takes only rising curves.
"""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats, Ints, hat_weights
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.records import called_mw
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Beliefs, NextDay
from hydrovalue.value.state import FILLING

TICKS_PER_EUR, TICKS_PER_MW = 10, 10
"""The exchanges take prices and volumes to one decimal."""
MOST_STEPS = 100
"""The exchanges take 200 points a curve, and a step needs two."""
LEAST_SCALE_EUR_MWH = 10.0
"""The search spreads its tries in proportion to the expected price, and to this where that is near 0."""


@dataclass(frozen=True)
class Curve:
    """One step's bid. Each volume holds from its price up to the next, and both rise."""

    price_eur_mwh: Floats
    net_mw: Floats


class _Bidder:
    """What the plant would do in single steps of a day, in some states. Prices are counted in ticks."""

    def __init__(
        self, day: Day, future_values: FutureValues, number: int, states: Floats, beliefs: list[Beliefs]
    ) -> None:
        self._day, self._states = day, states
        self._outlooks = [
            each.next_day(number, future_values.weekly, future_values.nodes) for each in beliefs
        ]
        self._inflow_m3s = np.array([each.inflow_m3s(number, day.steps) for each in beliefs])
        self._called_mw = called_mw(day.problem, day.held_mw(states))
        self.steps = day.steps.stop - day.steps.start
        low, high = day.problem.config.market.price_limits_eur_mwh
        self.limits = int(np.ceil(low * TICKS_PER_EUR - 1e-9)), int(np.floor(high * TICKS_PER_EUR + 1e-9))

    def net_mw(self, states: Ints, steps: Ints, ticks: Ints) -> Floats:
        """For each triple of a state's number, a step and a price, return the MW to sell in that step."""
        day, plant, rows = self._day, self._day.problem.plant, np.arange(len(steps))
        prices = np.empty((len(steps), self.steps))
        mixture, linear = np.empty((2, len(steps), self._outlooks[0].weights.mixture.shape[1]))
        for state in np.unique(states):
            own, outlook = states == state, self._outlooks[state]
            shares = _given_the_price(outlook, steps[own], ticks[own] / TICKS_PER_EUR)
            prices[own] = shares @ outlook.price_eur_mwh
            mixture[own], linear[own] = shares @ outlook.weights.mixture, shares @ outlook.weights.linear
        prices[rows, steps] = ticks / TICKS_PER_EUR
        decided = day.decide(
            Situations(
                state=self._states[states],
                price_eur_mwh=prices,
                inflow_m3s=self._inflow_m3s[states, None].repeat(self.steps, axis=1),
                weights=NodeWeights(mixture=mixture, linear=linear),
            )
        )
        before_mm3 = np.where(
            steps[:, None] > 0,
            decided.filling_mm3[rows, steps - 1],
            self._states[states][:, day.stage.incoming[FILLING]],
        )
        factors = plant.head_factors((before_mm3 + decided.filling_mm3[rows, steps]) / 2)
        net_mw = -self._called_mw[states, steps]
        for g, group in enumerate(day.problem.groups):
            running = np.maximum(decided.running[rows, steps, g], 1)
            power_mw = running * group.power_mw(decided.group_m3s[rows, steps, g] / running)
            net_mw += (-1 if group.unit.is_pump else 1) * power_mw * factors[:, group.members[0]]
        return np.asarray(np.rint(net_mw * TICKS_PER_MW) / TICKS_PER_MW + 0.0)

    def at_the_limits(self, states: Ints, steps: Ints) -> tuple[Floats, Floats]:
        """Return the MW at the lowest and at the highest price."""
        low_mw, high_mw = (self.net_mw(states, steps, np.full(len(steps), limit)) for limit in self.limits)
        return low_mw, np.maximum(high_mw, low_mw)

    def middle(self, states: Ints, steps: Ints, low: Ints, high: Ints) -> Ints:
        """Return the ticks that split these ranges. Prices near the expected one are tried first."""
        expected = np.array([x.probability @ x.price_eur_mwh for x in self._outlooks])[states, steps]
        centre, scale = (
            expected * TICKS_PER_EUR,
            np.maximum(np.abs(expected), LEAST_SCALE_EUR_MWH) * TICKS_PER_EUR,
        )
        halfway = (np.arcsinh((low - centre) / scale) + np.arcsinh((high - centre) / scale)) / 2
        return np.asarray(np.rint(centre + scale * np.sinh(halfway)).astype(np.int64).clip(low + 1, high - 1))


def bid_curves(
    day: Day, future_values: FutureValues, number: int, state: Floats, beliefs: Beliefs
) -> list[Curve]:
    """Return the curve of each step of a day that starts in this state, with its reserve offered."""
    bidder = _Bidder(day, future_values, number, state[None], [beliefs])
    steps = np.arange(bidder.steps)
    low, high = (np.full(len(steps), limit) for limit in bidder.limits)
    low_mw, high_mw = bidder.at_the_limits(0 * steps, steps)
    found = [np.column_stack([steps, low, low_mw]), np.column_stack([steps, high, high_mw])]
    while (is_open := (high_mw > low_mw) & (high - low > 1)).any():
        steps, low, high, low_mw, high_mw = (each[is_open] for each in (steps, low, high, low_mw, high_mw))
        middle = bidder.middle(0 * steps, steps, low, high)
        middle_mw = bidder.net_mw(0 * steps, steps, middle).clip(low_mw, high_mw)
        found.append(np.column_stack([steps, middle, middle_mw]))
        steps, low, high = np.tile(steps, 2), np.append(low, middle), np.append(middle, high)
        low_mw, high_mw = np.append(low_mw, middle_mw), np.append(middle_mw, high_mw)
    points = np.unique(np.vstack(found), axis=0)
    return [_curve(points[points[:, 0] == step, 1:]) for step in range(bidder.steps)]


def clear_bids(
    day: Day,
    future_values: FutureValues,
    number: int,
    states: Floats,
    beliefs: list[Beliefs],
    price_eur_mwh: Floats,
) -> Floats:
    """By state and step, return what the curves sell at these prices. Only that part is worked out."""
    bidder = _Bidder(day, future_values, number, states, beliefs)
    state, step = np.indices(price_eur_mwh.shape).reshape(2, -1)
    cleared = np.floor(price_eur_mwh.ravel() * TICKS_PER_EUR + 1e-6)
    low, high = (np.full(len(step), limit) for limit in bidder.limits)
    low_mw, high_mw = bidder.at_the_limits(state, step)
    low_mw = np.where(cleared >= high, high_mw, low_mw)
    while len(rows := np.flatnonzero((high_mw > low_mw) & (high - low > 1) & (cleared > low))):
        middle = bidder.middle(state[rows], step[rows], low[rows], high[rows])
        middle_mw = bidder.net_mw(state[rows], step[rows], middle).clip(low_mw[rows], high_mw[rows])
        below = cleared[rows] < middle
        high[rows[below]], high_mw[rows[below]] = middle[below], middle_mw[below]
        low[rows[~below]], low_mw[rows[~below]] = middle[~below], middle_mw[~below]
    return low_mw.reshape(price_eur_mwh.shape)


def _given_the_price(outlook: NextDay, steps: Ints, price_eur_mwh: Floats) -> Floats:
    """For each pair of a step and its price, return the probability of each scenario once that is known.

    Only the part of the surprise that the whole day shares counts, and no more than the scenarios span.
    """
    shares = np.empty((len(steps), len(outlook.probability)))
    is_possible = outlook.probability > 0
    for step in np.unique(steps):
        given, own = outlook.price_eur_mwh[:, step].round(9), steps == step
        expected, levels = outlook.probability @ given, np.unique(given[is_possible])
        at_level = (given == levels[:, None]) * outlook.probability
        shared = expected + outlook.explained * (price_eur_mwh[own] - expected)
        shares[own] = hat_weights(levels, shared) @ (at_level / at_level.sum(axis=1, keepdims=True))
    return shares


def _curve(points: Floats) -> Curve:
    """From rows of a tick and its MW, keep those at which the volume rises. Of too many, the least go."""
    points = points[np.diff(points[:, 1], prepend=-np.inf) > 0]
    while len(points) > MOST_STEPS:
        lost = np.diff(points[:-1, 1]) * np.diff(points[1:, 0])
        points = np.delete(points, 1 + lost.argmin(), axis=0)
    return Curve(price_eur_mwh=points[:, 0] / TICKS_PER_EUR, net_mw=points[:, 1])
