"""Ever dearer and cheaper days, out to the price limits. They shape the curves where no scenario lies."""

import time

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.operate.curves import TICKS_PER_EUR, on_the_tick_mw, price_ticks
from hydrovalue.operate.unseen_day import UnseenDay

FIRST_RUNG = 2.0
"""That is 3.6 standard deviations from the expected prices, about where the scenarios end."""
RUNG_PROBABILITY = 1e-3
"""Of the first rung. It decides the curves beyond the scenarios, and is too little to bend the rest."""
LEAST_SPREAD_SHARE, LEAST_PRICE_EUR_MWH = 0.1, 10.0
"""A certain price moves along the ladder as if its standard deviation were this share of it, or of this."""
FINEST = 5e-4
"""A step of a curve is placed once its share of the plant's range, times the rungs left, is below this."""
HALVINGS = 2.0 ** -np.arange(24)


class PriceLadder:
    """On rung r, each step's price lies sinh(r) standard deviations from its expectation."""

    def __init__(
        self, price_eur_mwh: Floats, probability: Floats, limits_eur_mwh: tuple[float, float]
    ) -> None:
        self._expected = probability @ price_eur_mwh
        spread = np.sqrt(probability @ np.square(price_eur_mwh - self._expected))
        if_certain = LEAST_SPREAD_SHARE * np.maximum(np.abs(self._expected), LEAST_PRICE_EUR_MWH)
        self._spread = np.where(spread * TICKS_PER_EUR > 1, spread, if_certain)
        lowest, highest = price_ticks(np.multiply(limits_eur_mwh, [-1, 1]))
        self.limits_eur_mwh = -lowest / TICKS_PER_EUR, highest / TICKS_PER_EUR
        """On the tick."""

    def prices(self, rungs: Floats) -> Floats:
        """By rung and step."""
        return np.asarray(
            (self._expected + np.sinh(rungs)[:, None] * self._spread).clip(*self.limits_eur_mwh)
        )

    def tails(self, most: int) -> tuple[Floats, Floats]:
        """Return up to this many days in each direction and their weights. The last lie at the limits."""
        steps, rungs = np.arange(len(self._expected)), []
        for sign, limit in zip((-1, 1), self.limits_eur_mwh, strict=True):
            last = max((sign * self._rung(steps, np.array(limit))).max(), FIRST_RUNG) + 1e-6
            rungs += [sign * np.linspace(last, FIRST_RUNG, min(most, 1 + int(2 * (last - FIRST_RUNG))))]
        every = np.concatenate(rungs)
        prices, weights = self.prices(every), RUNG_PROBABILITY * np.exp(FIRST_RUNG - np.abs(every))
        # Negative prices come in some hours only. If they came in all, it would pay to sell at them
        # just to make room for pumping, and the curves would do that on any day.
        deep = (every < 0) & (prices.mean(axis=1) < 0)
        halves = [np.where(steps % 2 == half, prices[deep], self._expected) for half in (0, 1)]
        return np.vstack([prices[~deep], *halves]), np.concatenate([weights[~deep], *[weights[deep]] * 2])

    def filled_in(
        self, day: UnseenDay, points: Floats, solves: int, deadline: float, near: Floats | None
    ) -> Floats:
        """Return more points, which tell where between the given ones the curves step up.

        A point is a row of a step, a tick and its MW. A new one is what the plant would do on a rung between
        two old ones, held between their volumes. The widest gaps come first, and with `near`, which is by
        step the lowest and highest price of interest, only those there.
        """
        while solves > 0 and time.monotonic() < deadline:
            below, above = points[:-1], points[1:]
            steps = below[:, 0].astype(np.int64)
            low, high = (self._rung(steps, x / TICKS_PER_EUR) for x in (below[:, 1] + 1, above[:, 1]))
            doubt = (above[:, 0] == steps) * (above[:, 2] - below[:, 2]) / day.range_mw * (high - low)
            if near is not None:
                first, last = (near * TICKS_PER_EUR)[steps].T
                doubt *= (below[:, 1] <= last) & (above[:, 1] >= first)
            if doubt.max() <= FINEST:
                break
            gaps = np.flatnonzero(doubt > max(FINEST, doubt.max() / 4))
            wanted = _roundest(low[gaps], high[gaps])
            rungs, place = np.unique(wanted, return_inverse=True)
            rungs = np.sort(rungs[np.argsort(-np.bincount(place, doubt[gaps]), kind="stable")[:solves]])
            gaps, place = gaps[np.isin(wanted, rungs)], rungs.searchsorted(wanted[np.isin(wanted, rungs)])
            prices = price_ticks(self.prices(rungs)) / TICKS_PER_EUR
            net_mw = on_the_tick_mw(day.best_mw(day.cases(prices), runnable=True))[place, steps[gaps]]
            found = [
                steps[gaps],
                price_ticks(prices[place, steps[gaps]]).clip(below[gaps, 1] + 1, above[gaps, 1] - 1),
                net_mw.clip(below[gaps, 2], above[gaps, 2]),
            ]
            points, solves = np.insert(points, gaps + 1, np.column_stack(found), axis=0), solves - len(rungs)
        return points

    def _rung(self, steps: Ints, price_eur_mwh: Floats) -> Floats:
        """Return the rung on which each of these steps has its price."""
        return np.asarray(np.arcsinh((price_eur_mwh - self._expected[steps]) / self._spread[steps]))


def _roundest(low: Floats, high: Floats) -> Floats:
    """Return the roundest binary fraction in the middle half of each range, so that steps share rungs."""
    middle, reach = ((low + high) / 2)[:, None], (high - low)[:, None] / 4
    rounded = np.rint(middle / HALVINGS) * HALVINGS
    is_inside = (np.abs(rounded - middle) <= reach) | (HALVINGS[-1] == HALVINGS)
    return np.asarray(rounded[np.arange(len(low)), is_inside.argmax(axis=1)])
