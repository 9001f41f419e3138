"""A tender's marginal price, forecast from the results before it, and how such forecasts have erred.

Results are in logs, by period and block. A period is a day, or for weekly reserve a week. The regression
finds the median, since a spike says little of the next result.
"""

from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats

LEAST_EUR_MW_H = 0.5
"""A lower result counts as this, since 0 has no logarithm."""
LEAST_PERIODS = 14
"""With fewer results, nothing can be said of the errors."""
REMEMBERED_PERIODS, REFIT_EVERY = 365, 7
LEVEL_HALF_LIFE, SPREAD_HALF_LIFE = 14, 10
"""In periods. The usual level moves within weeks, and calm and wild times last about as long."""
SPIKE, LEAST_SPREAD = 0.5, 0.02
"""In logs. A larger error counts as this in the spread, which is never taken to be smaller than that."""
_LAGS = 22


class Forecasts(NamedTuple):
    """Each rests on the periods before its own. The arrays are by period and block."""

    log_median: Floats
    spread: Floats
    """The size of the last errors."""
    errors: Floats
    """In units of that spread, and NaN where there is no result."""


def forecasts(results_eur_mw_h: Floats) -> Forecasts:
    """Return the forecast of each period. The results have NaN where there is none, but not in the first row.

    A result that is missing is taken to be its forecast, so the forecasts run on beyond the last result.
    """
    given = np.log(np.maximum(results_eur_mw_h, LEAST_EUR_MW_H))
    filled = np.vstack([np.tile(given[0], (_LAGS, 1)), given])
    level, size, log_median, spread = given[0], np.full(given.shape[1], SPIKE / 2), given.copy(), 0 * given
    regressors, outcomes, weights = list[Floats](), list[Floats](), None
    for period in range(len(given)):
        known = _regressors(filled[period : period + _LAGS][::-1], level)
        if weights is None or period % REFIT_EVERY == 0:
            weights = _fitted(regressors[-REMEMBERED_PERIODS:], outcomes[-REMEMBERED_PERIODS:], len(known.T))
        log_median[period], spread[period] = level + known @ weights, np.maximum(size, LEAST_SPREAD)
        is_given = ~np.isnan(given[period])
        result = filled[period + _LAGS] = np.where(is_given, given[period], log_median[period])
        regressors.append(known[is_given])
        outcomes.append((result - level)[is_given])
        miss = np.minimum(np.abs(result - log_median[period]), SPIKE)
        level = level + is_given * _share(LEVEL_HALF_LIFE, period) * (result - level)
        size = size + is_given * _share(SPREAD_HALF_LIFE, period + 1) * (miss - size)
    return Forecasts(log_median, spread, (given - log_median) / spread)


def _share(half_life: float, seen: int) -> float:
    """Return the weight of a new value in a running mean, which begins as a plain one."""
    return float(max(1 - 0.5 ** (1 / half_life), 1 / (seen + 1)))


def _regressors(before: Floats, level: Floats) -> Floats:
    """By block, return what the results before say, less the usual level. The latest is the first row."""
    lag = before - level
    week = np.median(lag[:7], axis=0)
    columns = [
        lag[0],
        lag[:2].min(axis=0),
        np.maximum(lag[0], week),
        lag[6],
        lag[7],
        week,
        lag[:7].min(axis=0),
    ]
    columns += [np.median(lag[6::7], axis=0), np.median(lag[7::7], axis=0)]
    return np.column_stack([*columns, np.full(len(level), lag[0].mean()), np.ones(len(level))])


def _fitted(regressors: list[Floats], outcomes: list[Floats], count: int) -> Floats:
    """Return the weights with the least absolute error, by reweighted least squares.

    A few results move them little from a start at which half of the last one's deviation lasts.
    """
    start = weights = np.eye(count)[0] / 2
    x, y = np.vstack([np.empty((0, count)), *regressors]), np.concatenate([[], *outcomes])
    for _ in range(8):
        weighed = x.T / np.maximum(np.abs(y - x @ weights), 0.05)
        weights = np.linalg.solve(weighed @ x + 5 * np.eye(count), weighed @ y + 5 * start)
    return np.asarray(weights)
