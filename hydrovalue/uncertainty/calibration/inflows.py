"""The inflow model fitted to history: each river's normal year, and the wetness that they share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.period_means import (
    DAILY,
    last_week_correlation,
    period_days,
    period_means,
    stepped_autocorrelation,
    variance_share,
)
from hydrovalue.uncertainty.days import Days, centred_week_mean, days_of, is_known
from hydrovalue.uncertainty.process import InflowProcess, common_wetness, wetness_of
from hydrovalue.uncertainty.seasons import weekly_means
from hydrovalue.units import DAYS_PER_WEEK, DAYS_PER_YEAR

BINS = 365
SEASONS = (np.arange(BINS) + 0.5) / BINS
SMOOTHING_DAYS = 14.0
"""With one year of data. It narrows with the fifth root of the number of years."""
VARIANCE_SMOOTHING_DAYS = 14.0
PRIOR_VARIATION = 0.3
PRIOR_YEARS = 1.0
MAX_VOLATILITY = 1.5
PRIOR_PERSISTENCE = 0.7
PRIOR_WEEKS = 26
SUM_WEEKS = 13
SHAPING_PASSES = 5


@dataclass(frozen=True)
class InflowHistory:
    days: Days
    inflow_m3s: Floats
    """By day and reservoir; NaN where there is no data."""
    period: Ints
    """The same: a number that the days of one weekly or monthly value share, or else `DAILY`."""

    @cached_property
    def period_weeks(self) -> Floats:
        """By day and reservoir, the number of weeks whose mean is all that the record shows, at least 1."""
        return np.maximum(np.apply_along_axis(period_days, 0, self.period) / DAYS_PER_WEEK, 1.0)


@dataclass(frozen=True)
class InflowFit:
    normal_m3s: Floats
    """By each of `SEASONS` and reservoir."""
    volatility: Floats
    """The same, of a week's log inflow."""
    signal: Floats
    """The same, the share of a week's variance that is not the noise of reading a lake's level."""
    persistence: float
    """Of wetness, from one week to the next."""

    def on(self, days: Days) -> tuple[Floats, Floats]:
        """The normal and the volatility by day and reservoir."""
        return _at(days.season, self.normal_m3s), _at(days.season, self.volatility)

    def process(self, timeline: Timeline, persistence: float) -> InflowProcess:
        days, day = days_of(timeline)
        normal_m3s, volatility = self.on(days)
        return InflowProcess(
            weekly_means(normal_m3s[day], timeline.weeks),
            weekly_means(volatility[day], timeline.weeks),
            persistence,
        )

    def wetness(self, history: InflowHistory) -> tuple[Floats, Floats]:
        """By day, the wetness of the week around it and how many m³/s one unit of it means.

        The days of a weekly or monthly value all get the wetness to be expected of its last week.
        """
        normal_m3s, volatility = self.on(history.days)
        normal_m3s, flow_m3s = (
            np.column_stack(list(map(_seen_means, daily.T, history.period.T)))
            for daily in (normal_m3s, history.inflow_m3s)
        )
        flow_m3s = normal_m3s + _at(history.days.season, self.signal) * (flow_m3s - normal_m3s)
        weeks = history.period_weeks
        spread = np.sqrt(np.log1p(np.expm1(volatility**2) * variance_share(weeks, self.persistence)))
        each = wetness_of(flow_m3s, normal_m3s, spread) * last_week_correlation(weeks, self.persistence)
        each = np.where(normal_m3s * volatility > 0, each, np.nan)
        return common_wetness(each, normal_m3s, volatility), (normal_m3s * volatility).sum(axis=1)


def fit_inflows(history: InflowHistory) -> InflowFit:
    """A reservoir without data gets no inflow.

    How much more a week varies than a month depends on the persistence, so a monthly record is fitted twice.
    """
    fit = _fit(history, PRIOR_PERSISTENCE)
    return _fit(history, fit.persistence) if (history.period_weeks > 1).any() else fit


def _fit(history: InflowHistory, persistence: float) -> InflowFit:
    """With `persistence` as the guess on which the volatility of a monthly record rests."""
    normal_m3s, volatility, signal = np.zeros((3, BINS, history.inflow_m3s.shape[1]))
    season, share = history.days.season, variance_share(history.period_weeks, persistence)
    for r, (flow_m3s, period) in enumerate(zip(history.inflow_m3s.T, history.period.T, strict=True)):
        if np.nansum(flow_m3s) > 0:
            years = is_known(flow_m3s).sum() / DAYS_PER_YEAR
            normal_m3s[:, r] = _shaped_normal(season, flow_m3s, period, SMOOTHING_DAYS / years**0.2)
            volatility[:, r], signal[:, r] = _volatility(
                season, flow_m3s, period, share[:, r], normal_m3s[:, r], years
            )
    fit = InflowFit(normal_m3s, volatility, signal, persistence)
    at_stake = np.prod(fit.on(history.days), axis=0) * is_known(history.inflow_m3s)
    weeks = float(np.average(history.period_weeks, weights=at_stake)) if at_stake.any() else 1.0
    return replace(fit, persistence=_fit_persistence(*fit.wetness(history), weeks))


def _fit_persistence(wetness: Floats, weight: Floats, period_weeks: float) -> float:
    """The AR(1) whose sums over a quarter vary as much as those of the record's wetness do.

    A lake feels such sums. The correlation of neighbouring weeks alone would understate them, since
    snow and ice outlast the weather. Weeks with more water at stake weigh more. The AR(1) is seen as the
    record is, in means over `period_weeks`, so that a month's flat days do not pass for persistence.
    """
    lags = np.arange(1, SUM_WEEKS)
    found = autocorrelation(wetness, weight, len(lags))
    if np.isnan(found).any():
        return PRIOR_PERSISTENCE
    candidates, pairs = np.linspace(0, 0.98, 99), SUM_WEEKS - lags
    expected = [stepped_autocorrelation(lags, period_weeks, candidate) @ pairs for candidate in candidates]
    fitted = np.interp(found @ pairs, expected, candidates)
    weeks = is_known(wetness).sum() / DAYS_PER_WEEK
    return float(np.average([fitted, PRIOR_PERSISTENCE], weights=[weeks, PRIOR_WEEKS]))


def autocorrelation(values: Floats, weight: Floats, lags: int) -> Floats:
    """At lags from 1 week, of daily values each multiplied by its weight; NaN at a lag without pairs."""
    weight = np.where(is_known(values), np.nan_to_num(weight), 0.0)
    found = np.full(lags, np.nan)
    if weight.any():
        centred = np.nan_to_num(values) - np.average(np.nan_to_num(values), weights=weight**2)
        for week in range(lags):
            lag = (week + 1) * DAYS_PER_WEEK
            pair, early, late = weight[:-lag] * weight[lag:], centred[:-lag], centred[lag:]
            if (spread := np.sqrt((pair @ early**2) * (pair @ late**2))) > 1e-12 * pair.sum():
                found[week] = pair @ (early * late) / spread
    return found


def _seen_means(daily: Floats, period: Ints) -> Floats:
    """By day, the mean of the week around it, or of its period where the record shows nothing finer."""
    week_means = centred_week_mean(daily)
    return np.where((period == DAILY) | np.isnan(week_means), week_means, period_means(daily, period))


def _shaped_normal(season: Floats, flow_m3s: Floats, period: Ints, width_days: float) -> Floats:
    """The normal year, without the steps of a weekly or monthly record.

    Each pass spreads a period's volume over its days in proportion to the last pass's normal.
    """
    normal_m3s = _normal(season, flow_m3s, width_days)
    for _ in range(SHAPING_PASSES if (period != DAILY).any() else 0):
        shape = _at(season, normal_m3s) + 1e-12
        normal_m3s = _normal(season, flow_m3s * shape / period_means(shape, period), width_days)
    return normal_m3s


def _normal(season: Floats, flow_m3s: Floats, width_days: float) -> Floats:
    """A second pass restores what smoothing took from the peak and gave to the flanks."""
    once = np.maximum(_smoothed(season, flow_m3s, width_days), 0.0)
    twice = _smoothed(season, np.where(is_known(flow_m3s), _at(season, once), np.nan), width_days)
    normal_m3s = once**2 / np.maximum(twice, 1e-12)
    known = is_known(flow_m3s)
    return np.asarray(normal_m3s * flow_m3s[known].sum() / _at(season, normal_m3s)[known].sum())


def _volatility(
    season: Floats, flow_m3s: Floats, period: Ints, share: Floats, normal_m3s: Floats, years: float
) -> tuple[Floats, Floats]:
    """That of the lognormal with the weekly flow's variance, and `InflowFit.signal`.

    A flow worked out from lake levels has the errors of a week's first and last reading in the week's mean.
    The week that starts a day later has two others, so the variance is taken as the covariance of those two
    weeks. A short record leans on a typical river's. `share` is, by day, the part of a week's variance
    that is left in the mean of its period.
    """
    normal_m3s = np.where(is_known(flow_m3s), _at(season, normal_m3s), np.nan)
    miss_m3s = _seen_means(flow_m3s - normal_m3s, period) / np.sqrt(share)
    next_miss_m3s = np.where(period == DAILY, np.append(miss_m3s[1:], np.nan), miss_m3s)
    size, whole, shared = (
        np.maximum(_smoothed(season, product, VARIANCE_SMOOTHING_DAYS), 0.0)
        for product in (_seen_means(normal_m3s, period) ** 2, miss_m3s**2, miss_m3s * next_miss_m3s)
    )
    variation = shared / np.maximum(size, 1e-12)
    if variation.max() < 1e-10:
        return np.zeros(BINS), np.ones(BINS)
    variation = variation + PRIOR_VARIATION**2 * PRIOR_YEARS / max(years, PRIOR_YEARS) ** 2
    signal = np.minimum(shared / np.maximum(whole, 1e-12), 1.0)
    return np.minimum(np.sqrt(np.log1p(variation)), MAX_VOLATILITY), signal


def _smoothed(season: Floats, values: Floats, width_days: float) -> Floats:
    """By each of `SEASONS`, a mean of the known values with Gaussian weights around the year."""
    known = is_known(values)
    place = (season[known] * BINS).astype(np.int64)
    apart = np.abs(np.arange(BINS)[:, None] - np.arange(BINS))
    kernel = np.exp(-0.5 * (np.minimum(apart, BINS - apart) / width_days) ** 2) + 1e-100
    count = kernel @ np.bincount(place, minlength=BINS)
    return np.asarray(kernel @ np.bincount(place, values[known], BINS) / np.maximum(count, 1e-200))


def _at(season: Floats, by_season: Floats) -> Floats:
    return np.asarray(by_season[(season * BINS).astype(np.int64)])
