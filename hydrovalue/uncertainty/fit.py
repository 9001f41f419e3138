"""The calibrated model beside the history that it was fitted to."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.uncertainty.calibration.inflows import InflowHistory, autocorrelation
from hydrovalue.uncertainty.calibration.variogram import half_squared_change, variogram
from hydrovalue.uncertainty.calibration.whole import calibrate
from hydrovalue.uncertainty.calibration.window import inflow_history, price_history
from hydrovalue.uncertainty.days import date_of, is_known
from hydrovalue.uncertainty.history import Records
from hydrovalue.uncertainty.model import ModelSource
from hydrovalue.uncertainty.source import Source
from hydrovalue.units import DAYS_PER_WEEK

LEVEL_LAGS_WEEKS = 26
WETNESS_LAGS_WEEKS = 12
YEAR_DAYS = 365


@dataclass(frozen=True)
class Pair:
    """One statistic of the history, and what the model expects of it. NaN where there is no data."""

    history: Floats
    model: Floats


@dataclass(frozen=True)
class Fit:
    """Recent prices weigh more, as in the calibration.

    Prices are taken relative to the level of their time (monthly means to the year around them, the rest to
    their week) and shown at the model's long-run level, so that a crisis year does not drown the others.
    """

    window: str
    """The first and last day of the prices used, for a title."""
    monthly_price_eur_mwh: Pair
    """The mean, January to December."""
    winter_hours_eur_mwh: Pair
    """The mean by hour of the local day, October to March."""
    summer_hours_eur_mwh: Pair
    """The same, April to September."""
    daily_spread_eur_mwh: Pair
    """The mean of a day's highest less its lowest price, January to December."""
    level_change: Pair
    """The root mean square change of the weekly log price level less its season, over 1, 2, ... weeks."""
    wetness_autocorrelation: Pair
    """Of weekly wetness, at lags of 1, 2, ... weeks."""
    monthly_inflow_m3s: Pair
    """The mean of all reservoirs' inflows together, January to December."""


def calibration_fit(config: Config, records: Records, source: Source) -> Fit:
    """For the source that `build_source` made of this config and these records."""
    if config.history is None or not isinstance(source, ModelSource):
        raise InputError(f"{config.path}: has no history section, so nothing is calibrated")
    timeline, published = source.horizon.hourly, source.model.published_steps // source.horizon.steps_per_hour
    prices = price_history(config, records.prices, timeline, "allow", published)
    inflows = inflow_history(records, timeline, "allow")
    calibration = calibrate(prices, inflows, timeline, published)
    fit, month, weight = calibration.prices, prices.days.month, prices.weight
    normal = np.exp(fit.log_normal_level(prices.days))
    by_week = prices.price_eur_mwh * (normal / prices.level_eur_mwh)[:, None]
    expected = normal[:, None] * fit.shape.on(prices.days)[0]
    daily = prices.price_eur_mwh.mean(axis=1)
    by_year = daily * _year_mean(normal) / _year_mean(np.abs(prices.price_eur_mwh).mean(axis=1))
    summer, both = (month >= 3) & (month < 9), (np.nan_to_num(by_week), expected)
    every_week = DAYS_PER_WEEK * np.arange(1, LEVEL_LAGS_WEEKS + 1)
    lags, change, _ = variogram(np.log(prices.level_eur_mwh / normal), weight, every_week)
    normal_m3s = calibration.inflows.on(inflows.days)[0]
    return Fit(
        "{} to {}".format(*map(date_of, prices.span)),
        Pair(*(_monthly(month, x, weight) for x in (by_year, expected.mean(axis=1)))),
        Pair(*(np.average(x, axis=0, weights=weight * ~summer) for x in both)),
        Pair(*(np.average(x, axis=0, weights=weight * summer) for x in both)),
        Pair(*(_monthly(month, np.ptp(x, axis=1), weight) for x in both)),
        Pair(
            np.sqrt(2 * change), np.sqrt(2 * half_squared_change(source.model.dynamics, lags / DAYS_PER_WEEK))
        ),
        Pair(
            autocorrelation(*calibration.inflows.wetness(inflows), WETNESS_LAGS_WEEKS),
            calibration.wetness_persistence ** np.arange(1.0, WETNESS_LAGS_WEEKS + 1),
        ),
        Pair(*(_monthly_total(inflows, x) for x in (inflows.inflow_m3s, normal_m3s))),
    )


def _monthly_total(history: InflowHistory, inflow_m3s: Floats) -> Floats:
    """Over the days that each river's record has."""
    month, known = history.days.month, 1.0 * is_known(history.inflow_m3s)
    return np.asarray(
        np.nansum([_monthly(month, *river) for river in zip(inflow_m3s.T, known.T, strict=True)], axis=0)
    )


def _monthly(month: Ints, values: Floats, weight: Floats) -> Floats:
    total = np.bincount(month, weight, 12)
    return np.bincount(month, weight * np.nan_to_num(values), 12) / np.where(total > 0, total, np.nan)


def _year_mean(daily: Floats) -> Floats:
    """Of the known values in the year around each day, or near the ends in the first or last year."""
    first = np.clip(np.arange(len(daily)) - YEAR_DAYS // 2, 0, max(len(daily) - YEAR_DAYS, 0))
    end = np.minimum(first + YEAR_DAYS, len(daily))
    sums, counts = (np.concatenate([[0.0], np.cumsum(x)]) for x in (np.nan_to_num(daily), is_known(daily)))
    total = sums[end] - sums[first]
    return np.asarray(total / np.where(total > 0, counts[end] - counts[first], np.nan))
