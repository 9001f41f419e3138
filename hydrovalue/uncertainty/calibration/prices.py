"""The price model fitted to history: its normal year, its dynamics, and today's level and spell.

Each step is continuous in the data and knows no weeks, so one more day moves the result only a little.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.shape import Calendar, Shape, fit_shape
from hydrovalue.uncertainty.calibration.variogram import PRIOR, dynamics_of, fit_dynamics
from hydrovalue.uncertainty.days import Days, centred_week_mean, clock_step, days_of, is_known
from hydrovalue.uncertainty.price_filter import (
    DEVIATION,
    LEVEL,
    MOST_DAILY_MOVE,
    SPELL,
    Motion,
    Observed,
    filter_prices,
)
from hydrovalue.uncertainty.process import Forecast, PriceDynamics
from hydrovalue.uncertainty.recent import recent_misses, shape_correction
from hydrovalue.uncertainty.seasons import harmonics
from hydrovalue.units import DAYS_PER_WEEK, DAYS_PER_YEAR, HOURS_PER_DAY

LEAST_LEVEL_EUR_MWH = 0.01
NORMAL = LEVEL + 1
"""The filter's state for the long-run mean of the log price. The season's harmonics follow it."""
SEASON_PRIOR = np.repeat([0.15, 0.04, 0.015], 2)
"""The prior standard deviation of each harmonic's cosine and sine."""
SEASON_CHANGE = 0.04
"""The share of that variance by which the season wanders in one half-life of the history."""
PERSISTENCE_ABOUT_NORMAL = 0.5 ** (1 / 52)
"""Calibration splits the lasting level in two: a long-run mean that wanders, and what fades towards it."""
NORMAL_CHANGE_WEEKS = 4.0
"""In that time the long-run mean wanders as far as the level does in this many weeks."""
SETTLING_DAYS = 180
"""The first prices find the long-run mean, so they may move it freely."""


@dataclass(frozen=True)
class PriceHistory:
    days: Days
    price_eur_mwh: Floats
    """By day and clock hour; NaN on days without data."""
    within_eur_mwh: Floats
    """By day and quarter-hour, what it adds to its hour's price; NaN on days without real quarter-hours."""
    half_life_years: float
    country: str | None
    """Of the public holidays."""

    @cached_property
    def level_eur_mwh(self) -> Floats:
        """By day, the mean absolute price of the week around it, which negative prices cannot bring to 0."""
        level = centred_week_mean(np.abs(self.price_eur_mwh).mean(axis=1))
        return np.where(level > LEAST_LEVEL_EUR_MWH, level, np.nan)

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last day with prices."""
        priced = self.days.number[is_known(self.price_eur_mwh[:, 0])]
        return int(priced[0]), int(priced[-1])

    @property
    def weight(self) -> Floats:
        """By day: 1 for the latest, and 0 for those without a level."""
        known = is_known(self.level_eur_mwh)
        age_years = np.maximum(self.days.number[known].max() - self.days.number, 0) / DAYS_PER_YEAR
        return np.asarray(known * 0.5 ** np.minimum(age_years / self.half_life_years, 200))


@dataclass(frozen=True)
class PriceFit:
    shape: Shape
    swing: float
    """The standard deviation of a day's mean price over the level."""
    dynamics: PriceDynamics
    last_day: int
    """The day on whose evening the filter stopped."""
    state: Floats
    """z, log spell, log level, the long-run mean in log EUR/MWh, and the season's harmonics."""
    doubt: Floats
    """As `Model.doubt`."""
    misses: Floats
    """That evening's row of `recent_misses`, by hour."""

    def log_normal_level(self, days: Days) -> Floats:
        return np.asarray(_loading(days)[:, NORMAL:] @ self.state[NORMAL:])

    def forecast(self, timeline: Timeline) -> Forecast:
        """Today's z, spell and level fade into the normal year.

        The log factor is its mean, with no half variance added: prices have shown no such upward drift.
        """
        days, day = days_of(timeline)
        ahead = np.maximum(days.number - self.last_day, 0)
        kept, _ = _about_normal(self.dynamics).daily_steps(ahead / DAYS_PER_WEEK)
        factor = np.exp(self.log_normal_level(days) + kept[:, SPELL:] @ self.state[SPELL:NORMAL])[:, None]
        z = self.state[DEVIATION] * self.dynamics.daily_persistence**ahead * (ahead > 0)
        base, swing = self.shape.on(days, timeline.steps_per_hour)
        hours = np.arange(timeline.steps_per_day) // timeline.steps_per_hour
        base += shape_correction(self.misses, ahead[:, None], hours)
        swing, place = swing * self.swing, (day, clock_step(timeline))
        return Forecast((factor * (base + z[:, None] * swing))[place], (factor * swing)[place])


def fit_prices(history: PriceHistory, last_day: int) -> PriceFit:
    """The filter runs twice: with typical dynamics to find the season, then with those that it leaves."""
    days, level, weight = history.days, history.level_eur_mwh[:, None], history.weight
    relative = history.price_eur_mwh / level
    calendar = Calendar(history.country, history.span[1])
    shape = fit_shape(calendar, days, relative, history.within_eur_mwh / level, weight)
    first = _filtered(history, shape, *dynamics_of(PRIOR), history.span[1])
    deviation = (relative - shape.on(days)[0]).mean(axis=1)
    dynamics, swing = fit_dynamics(np.log(level[:, 0]) - first.log_normal_level(days) + deviation, weight)
    return _filtered(history, shape, dynamics, swing, last_day)


def _filtered(
    history: PriceHistory, shape: Shape, dynamics: PriceDynamics, swing: float, last_day: int
) -> PriceFit:
    """On the evening of that day. Over days without prices, spell and level fade.

    Where the history begins too late for that day, only its long-run mean and season are used.
    """
    first_day, end = history.span[0], history.span[1] + 1
    is_late = last_day - first_day < SETTLING_DAYS
    days = Days(np.arange(first_day, end if is_late else last_day + 1))
    price = np.full((len(days), HOURS_PER_DAY), np.nan)
    seen = history.price_eur_mwh[history.days.number >= first_day][: len(days)]
    price[: len(seen)] = seen
    relative_base, relative_swing = shape.on(days)
    loading, free = _loading(days), is_known(price[:, 0]).cumsum() < SETTLING_DAYS
    observed = Observed(
        price=price.mean(axis=1),
        base=relative_base.mean(axis=1),
        swing=swing * relative_swing.mean(axis=1),
        loading=loading,
        most_move=np.where(free, np.inf, MOST_DAILY_MOVE),
        log_amplitude=np.full(len(price), np.nan),
        amplitude_variance=np.inf,
    )
    fading, kept, variance = _about_normal(dynamics), np.ones(loading.shape), np.empty(loading.shape)
    kept[:, :NORMAL], variance[:, :NORMAL] = fading.daily_steps(np.full(len(days), 1 / DAYS_PER_WEEK))
    change = np.append(NORMAL_CHANGE_WEEKS * dynamics.level_step**2, SEASON_CHANGE * SEASON_PRIOR**2)
    variance[:, NORMAL:] = change / (history.half_life_years * DAYS_PER_YEAR)
    mean = np.zeros(loading.shape[1])
    mean[NORMAL] = np.log(history.level_eur_mwh[is_known(history.level_eur_mwh)][0])
    slow = [each.level_variance(np.inf) for each in (fading.spell, fading)]
    prior = np.hstack([1.0, *slow, 1.0, SEASON_PRIOR**2])
    means, covariances = filter_prices(observed, Motion(kept, 0 * kept, variance), mean, np.diag(prior))
    factor, z = np.exp((loading * means[1:]).sum(axis=1, keepdims=True)), means[1:, DEVIATION, None]
    state, deviation = means[-1].copy(), z * swing * relative_swing
    misses = recent_misses(price / factor, relative_base, deviation, dynamics.daily_persistence)[-1].copy()
    if is_late:
        state[:NORMAL] = misses[:] = 0.0
    summed = np.eye(NORMAL, loading.shape[1])
    summed[LEVEL, LEVEL:] = loading[-1, LEVEL:]
    return PriceFit(shape, swing, dynamics, last_day, state, summed @ covariances[-1] @ summed.T, misses)


def _about_normal(dynamics: PriceDynamics) -> PriceDynamics:
    return replace(dynamics, level_persistence=PERSISTENCE_ABOUT_NORMAL)


def _loading(days: Days) -> Floats:
    """As in `Observed`."""
    constant = np.tile(np.arange(NORMAL + 1) != DEVIATION, (len(days), 1))
    return np.column_stack([constant, harmonics(days.season, len(SEASON_PRIOR) // 2)])
