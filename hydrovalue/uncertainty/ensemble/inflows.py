"""The inflow process that has an ensemble's mean, spread and persistence, and its tie to prices."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.ensemble.members import repeating
from hydrovalue.uncertainty.process import FactorSteps, InflowProcess
from hydrovalue.uncertainty.seasons import smoothed

LAGS_WEEKS = 25
PERSISTENCES = np.linspace(0.0, 0.98, 99)
SPREAD_WEEKS = 1.0
"""The width over which a week's variance is smoothed."""
MOST_VOLATILITY = 1.5
MOST_CORRELATION = 0.95


def fit_inflows(inflow_m3s: Floats, own_weeks: int) -> InflowProcess:
    """Return the process that, from a normal wetness, expects the members' mean and has their spread.

    The inflows are by member, week and reservoir. Only the first `own_weeks` show how they vary.
    """
    mean_m3s, own = inflow_m3s.mean(axis=0), inflow_m3s[:, :own_weeks]
    relative = own.var(axis=0) / np.maximum(own.mean(axis=0) ** 2, 1e-18)
    variance = np.log1p(smoothed(np.where(relative > 1e-12, relative, 0.0), SPREAD_WEEKS))
    seen = autocorrelation(own.sum(axis=2), LAGS_WEEKS)
    # A lake adds up a season's inflow, so the persistence is the one that gives that sum its variance.
    lags = np.arange(1, len(seen) + 1)
    errors = np.abs((PERSISTENCES[:, None] ** lags - seen) @ (len(seen) + 1.0 - lags))
    persistence, week = float(PERSISTENCES[errors.argmin()]), np.arange(len(mean_m3s))
    known = persistence ** (2 * week[:, None] + 2.0)
    volatility = np.sqrt(variance / (1 - known[:own_weeks]))[repeating(week, own_weeks, 1)]
    volatility = np.minimum(volatility, MOST_VOLATILITY)
    return InflowProcess(mean_m3s * np.exp(volatility**2 * known / 2), volatility, persistence)


def autocorrelation(values: Floats, lags: int) -> Floats:
    """By lag from one week on, return the correlation across members of values by member and week.

    Weeks in which the members differ more weigh more.
    """
    centred = values - values.mean(axis=0)
    spread = centred.std(axis=0)
    return np.array(
        [
            (centred[:, lag:] * centred[:, :-lag]).mean(axis=0).sum()
            / max(spread[lag:] @ spread[:-lag], 1e-18)
            for lag in range(1, min(lags + 1, values.shape[1]))
        ]
    )


def fit_correlation(factor: Floats, inflow_m3s: Floats, level: FactorSteps, persistence: float) -> float:
    """Return the correlation of the weekly surprises that makes prices go with wetness as the members' do.

    The factors on prices and the plant's inflows are by member and week.
    """
    spread = inflow_m3s.std(axis=0)
    wetness = (inflow_m3s - inflow_m3s.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)
    week = np.arange(factor.shape[1])
    seen = (factor * wetness).mean(axis=0) * np.sqrt(1 - persistence ** (2 * week + 2.0))
    # The covariance of the log level and wetness is proportional to the correlation. This is it at 1.
    most, before = np.empty(len(week)), 0.0
    for w in week:
        most[w] = before = level.persistence[w] * persistence * before + level.step[w] * np.sqrt(
            1 - persistence**2
        )
    most *= spread > 1e-9
    return float(np.clip(seen @ most / max(most @ most, 1e-18), -MOST_CORRELATION, MOST_CORRELATION))
