"""What a record of weekly or monthly means tells about single weeks.

Wetness is a weekly AR(1) of unit variance and persistence p, so its sum over n weeks has the variance

    S(n) = n (1 + p) / (1 - p) - 2 p (1 - p^n) / (1 - p)²

The formulas hold for any n from 1, such as a month's 4.35 weeks.
"""

import numpy as np

from hydrovalue.arrays import Floats, Ints

DAILY = -1
"""In place of a period's number, for a day that has a value of its own."""


def period_means(daily: Floats, period: Ints) -> Floats:
    """By day, the mean over the days of its period. A day outside any period keeps its value."""
    sums = np.bincount(period - DAILY, daily)[period - DAILY]
    return np.where(period == DAILY, daily, sums / period_days(period))


def period_days(period: Ints) -> Ints:
    """By day, the length of its period, or 1."""
    return np.where(period == DAILY, 1, np.bincount(period - DAILY)[period - DAILY])


def variance_share(weeks: Floats, persistence: float) -> Floats:
    """The variance of the mean over that many weeks, as a share of a single week's."""
    return _sum_variance(weeks, persistence) / weeks**2


def last_week_correlation(weeks: Floats, persistence: float) -> Floats:
    """The correlation of the mean over that many weeks with the last of them."""
    return np.asarray((1 - persistence**weeks) / (1 - persistence) / _sum_variance(weeks, persistence) ** 0.5)


def stepped_autocorrelation(lags: Ints, weeks: float, persistence: float) -> Floats:
    """At these lags in weeks, the autocorrelation of a series that holds each period's mean throughout it."""
    apart = np.arange(1, lags.max() + 1)
    neighbours = persistence * ((1 - persistence**weeks) / (1 - persistence)) ** 2
    between = persistence ** ((apart - 1) * weeks) * neighbours / _sum_variance(weeks, persistence)
    return np.asarray(np.interp(lags / weeks, [0, *apart], [1, *between]))


def _sum_variance(weeks: Floats | float, persistence: float) -> Floats:
    ends = 2 * persistence * (1 - persistence**weeks) / (1 - persistence)
    return np.asarray((weeks * (1 + persistence) - ends) / (1 - persistence))
