"""The days' deviations in an ensemble: what is left of a member's prices once its weekly factor is out."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.days import clock_step
from hydrovalue.uncertainty.seasons import smoothed
from hydrovalue.units import DAYS_PER_WEEK

LEAST_FACTOR = 0.05
"""A week whose prices are near or below zero has this factor, as a factor must be positive."""
PERSISTENCES = np.linspace(0.0, 0.8, 81)
"""A deviation that lasts longer than these cannot be told from the week's factor."""
SPREAD_WEEKS, SHAPE_WEEKS = 2.0, 4.0
"""The widths over which the size of a deviation is smoothed, and its course through the day."""


@dataclass(frozen=True)
class DailyFit:
    factor: Floats
    """By member and week, the week's prices over those of the members' mean."""
    swing_eur_mwh: Floats
    """By week and step of the local day, what one standard deviation of z adds."""
    persistence: float
    factor_covariance: Floats
    """By week and week, what z alone gives the factors, as its mean over a week is not 0."""


def fit_days(price_eur_mwh: Floats, timeline: Timeline) -> DailyFit:
    """Fit z, a daily AR(1), to prices that are by member and step of the timeline."""
    members, weeks = len(price_eur_mwh), timeline.weeks
    price = price_eur_mwh.reshape(members, weeks, DAYS_PER_WEEK, -1)
    base = price.mean(axis=0)
    size = np.maximum(np.abs(base).mean(axis=(1, 2)), 1e-9)
    factor = np.maximum(1 + (price - base).mean(axis=(2, 3)) / size, LEAST_FACTOR)
    # Near a factor of 0 any difference would be a huge deviation, so weeks weigh by their factor.
    left = price - factor[..., None, None] * base
    left -= left.mean(axis=(2, 3), keepdims=True)
    left /= factor.mean(axis=0)[:, None, None]
    daily = left.mean(axis=3)

    variance = normal_variance(daily, axis=(0, 2))
    if not (variance > (1e-6 * size) ** 2).any():
        return DailyFit(factor, np.zeros((weeks, timeline.steps_per_day)), 0.0, np.zeros((weeks, weeks)))
    persistence = _persistence((np.diff(daily) ** 2).mean() / (daily**2).mean())
    of_means = _covariance_of_means(persistence, weeks)
    deviation = size * np.sqrt(smoothed(variance / size**2, SPREAD_WEEKS) / (1 - of_means[0, 0]))
    swing = deviation[:, None] * _course_through_the_day(left, daily, timeline)
    return DailyFit(factor, swing, persistence, of_means * np.outer(deviation / size, deviation / size))


def normal_variance(deviations: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return the variance of the normal distribution that has the same mean absolute deviation."""
    return np.asarray(np.pi / 2 * np.abs(deviations).mean(axis=axis) ** 2)


def _persistence(change_over_variance: float) -> float:
    """Return the persistence at which a day's squared change is this multiple of the variance in a week."""
    ratios = [2 * (1 - each) / (1 - _covariance_of_means(each, 1)[0, 0]) for each in PERSISTENCES]
    return float(PERSISTENCES[np.abs(np.array(ratios) - change_over_variance).argmin()])


def _covariance_of_means(persistence: float, weeks: int) -> Floats:
    """By week and week, return the covariance of the weekly means of a daily AR(1) of unit variance."""
    day, week = np.arange(DAYS_PER_WEEK), np.arange(weeks)
    apart = np.abs(DAYS_PER_WEEK * week[:, None, None] + day[:, None] - day)
    return np.asarray((persistence**apart).mean(axis=(1, 2))[np.abs(week[:, None] - week)])


def _course_through_the_day(left: Floats, daily: Floats, timeline: Timeline) -> Floats:
    """By week and step of the local day, return how far a price follows its day's mean. The mean is 1."""
    per_day = timeline.steps_per_day
    cell = np.arange(timeline.steps) // timeline.steps_per_week * per_day + clock_step(timeline)
    together, alone = (
        smoothed(
            np.bincount(cell, (x * daily[..., None]).sum(axis=0).ravel()).astype(float).reshape(-1, per_day),
            SHAPE_WEEKS,
        )
        for x in (left, np.broadcast_to(daily[..., None], left.shape))
    )
    return np.asarray(np.divide(together, alone, out=np.ones_like(alone), where=alone > 0))
