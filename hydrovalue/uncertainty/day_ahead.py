"""The prices that the next auction may bring: a forecast from the last days, and its own past errors.

Each step of the day has a linear regression on the days before, as in the expert models of Ziel and Weron
(2018). Prices count from the last days' mean and in their spread, so one fit serves calm and wild times.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.calibration.holidays import SATURDAY, SUNDAY, day_kinds
from hydrovalue.uncertainty.days import Days, is_known
from hydrovalue.units import HOURS_PER_DAY

REMEMBERED_DAYS = 730
"""Two years show each season twice. Older days had other power plants."""
WARM_UP_DAYS = 14
"""The running means need these before they say anything."""
MOST_SPREADS = 4.0
"""A price further from the mean counts as this far in the fit: one spike is no pattern."""
SHRINKAGE = 0.1
"""Each step's coefficients are drawn this much towards those of all steps together."""
LEAST_SPREAD_EUR_MWH = 0.1
"""A tick. It keeps a record of one constant price from dividing by zero."""
MONDAY, FRIDAY = 0, 4


@dataclass(frozen=True)
class PastPrices:
    """The whole days whose prices are known, in order. Days without data are left out."""

    days: Days
    price_eur_mwh: Floats
    """By day and step on the clock."""
    country: str | None
    """Of the public holidays."""

    @classmethod
    def of(cls, days: Days, price_eur_mwh: Floats, country: str | None, until_day: int) -> "PastPrices":
        """Return the latest of these days that have prices, up to the day of this number."""
        kept = np.flatnonzero(is_known(price_eur_mwh[:, 0]) & (days.number <= until_day))[-REMEMBERED_DAYS:]
        return cls(Days(days.number[kept]), price_eur_mwh[kept], country)

    def scaled(self, factor: float) -> "PastPrices":
        """Return the same days with every price multiplied."""
        return replace(self, price_eur_mwh=self.price_eur_mwh * factor)

    def followed_by(self, days: Days, price_eur_mwh: Floats) -> "PastPrices":
        """Return these days too, where they are whole and later than all so far."""
        new = is_known(price_eur_mwh[:, 0]) & (days.number > self.days.number.max(initial=-1))
        numbers = np.append(self.days.number, days.number[new])[-REMEMBERED_DAYS:]
        prices = np.vstack([self.price_eur_mwh, price_eur_mwh[new]])[-REMEMBERED_DAYS:]
        return PastPrices(Days(numbers), prices, self.country)

    @property
    def suffices(self) -> bool:
        """Whether there are days enough to fit a forecast, and to show how it errs."""
        return len(self.days) >= 4 * WARM_UP_DAYS

    def forecast(self, day: int) -> tuple[Floats, Floats]:
        """Return the forecast for the day of this number, and the past errors at today's spread of prices.

        The errors are by day and step. Those of the days whose forecast was most like this one come first.
        """
        numbers, prices = np.append(self.days.number, day), self.price_eur_mwh
        kinds = day_kinds(Days(np.arange(numbers[0], day + 1)), self.country)[numbers - numbers[0]]
        centre = _running_mean(prices.mean(axis=1, keepdims=True), 5)
        spread = _running_mean(np.abs(prices - centre).mean(axis=1, keepdims=True), 14)
        spread = np.maximum(spread, LEAST_SPREAD_EUR_MWH)
        regressors = _regressors(prices, kinds, centre, spread)[:, WARM_UP_DAYS:]
        outcomes = ((prices[1:] - centre[:-1]) / spread[:-1])[WARM_UP_DAYS:]
        fitted = _fitted(regressors, outcomes.clip(-MOST_SPREADS, MOST_SPREADS).T).T
        unlike = np.square(fitted[:-1] - fitted[-1]).sum(axis=1)
        errors = (outcomes - fitted[:-1])[np.argsort(unlike, kind="stable")]
        return centre[-1] + spread[-1] * fitted[-1], spread[-1] * errors


def _regressors(prices: Floats, kinds: Floats, centre: Floats, spread: Floats) -> Floats:
    """By step, day and regressor, return what each day says of the next. `kinds` has that next day too."""
    mean = prices.mean(axis=1, keepdims=True)
    shape, rest = prices - mean, (kinds[:, SATURDAY] / 2 + kinds[:, SUNDAY])[:, None]
    on_workdays, on_rest_days = _running_mean(shape, 10, 1 - rest[:-1]), _running_mean(shape, 14, rest[:-1])
    usual, usual_next = (x * on_rest_days + (1 - x) * on_workdays for x in (rest[:-1], rest[1:]))
    evening = slice(-2 * prices.shape[1] // HOURS_PER_DAY, None)
    levels = [
        mean,
        _running_mean(mean, 30),
        (prices - usual)[:, evening].mean(axis=1, keepdims=True),
        prices[:, -1:],
        prices.max(axis=1, keepdims=True),
        prices.min(axis=1, keepdims=True),
    ]
    shapes = [shape, _running_mean(shape, 3), _running_mean(shape, 30), usual, usual_next]
    columns = [(x / spread).clip(-MOST_SPREADS, MOST_SPREADS) for x in shapes + [x - centre for x in levels]]
    columns += [np.ones_like(mean), rest[:-1], *(kinds[1:, [x]] for x in (MONDAY, FRIDAY, SATURDAY, SUNDAY))]
    return np.stack([np.broadcast_to(x, prices.shape).T for x in columns], axis=2)


def _fitted(regressors: Floats, outcomes: Floats) -> Floats:
    """By step and day, return the ridge regression's values. The last day has no outcome yet."""
    seen = regressors[:, :-1].transpose(0, 2, 1)
    products, moments = seen @ regressors[:, :-1], seen @ outcomes[..., None]
    unit = outcomes.shape[1] * np.eye(len(products[0]))
    common = np.linalg.solve(products.mean(axis=0) + 1e-4 * unit, moments.mean(axis=0))
    own = np.linalg.solve(products + SHRINKAGE * unit, moments + SHRINKAGE * unit @ common)
    return np.asarray(regressors @ own)[..., 0]


def _running_mean(values: Floats, half_life_days: float, weights: Floats | float = 1.0) -> Floats:
    """By day, return the mean so far, in which a day counts half as much after each half-life."""
    weights = weights * 2 ** (np.arange(len(values))[:, None] / half_life_days)
    return np.asarray((values * weights).cumsum(axis=0) / np.maximum(np.cumsum(weights, axis=0), 1e-9))
