"""What the course of a day's prices says of the level.

A high level stretches the day's shape, while a high deviation lifts all its hours alike. So where days keep
their expected shape, as a model's do, one day tells the two apart. Real days vary too much for that.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.days import Spans
from hydrovalue.uncertainty.process import Forecast
from hydrovalue.units import DAYS_PER_WEEK

LEAST_SHAPE = 1e-6
"""The share of the base's mean square that the swing must leave unexplained. A flat day shows no level."""
MOST_AMPLITUDE_ERROR = 0.1
"""A log amplitude with a larger standard error says less of the level than a few days' mean prices do."""


def log_amplitudes(forecast: Forecast, price_eur_mwh: Floats, days: Spans) -> Floats:
    """By day, return log(a) of the least-squares fit  price = a * base + b * swing,  or NaN without one."""
    base, swing = forecast.base_eur_mwh[: len(price_eur_mwh)], forecast.swing_eur_mwh[: len(price_eur_mwh)]
    pairs = ((base, base), (base, swing), (swing, swing), (price_eur_mwh, base), (price_eur_mwh, swing))
    base_base, base_swing, swing_swing, price_base, price_swing = (days.means(x * y) for x, y in pairs)
    determinant = base_base * swing_swing - base_swing**2
    has_shape = (determinant > LEAST_SHAPE * base_base * swing_swing) & (
        swing_swing > LEAST_SHAPE * base_base
    )
    amplitude = (price_base * swing_swing - price_swing * base_swing) / np.where(
        has_shape, determinant, np.nan
    )
    return np.log(np.where(amplitude > 0, amplitude, np.nan))


def amplitude_variance(forecast: Forecast, price_eur_mwh: Floats, days: Spans) -> float:
    """Return the variance of the error in the log amplitudes of these prices, which are by member and step.

    The level is the same all week, so what differs within a week is error.
    It is infinite where the amplitudes are of no use.
    """
    found = np.array([log_amplitudes(forecast, prices, days) for prices in price_eur_mwh])
    if np.isnan(found).mean() > 0.02:
        return np.inf
    by_week = found.reshape(-1, DAYS_PER_WEEK)
    variance = float(by_week[~np.isnan(by_week).any(axis=1)].var(axis=1, ddof=1).mean())
    return variance if variance <= MOST_AMPLITUDE_ERROR**2 else np.inf
