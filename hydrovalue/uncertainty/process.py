"""The random processes that the parametric and the calibrated model share.

price[step] = exp(log_level[week] + log_spell[week]) * (base[step] + z[day] * swing[step])
inflow[week] = normal[week] * exp(volatility[week] * wetness[week] - volatility[week]² / 2)
"""

from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.day_ahead import PastPrices
from hydrovalue.units import WEEKS_PER_YEAR

MAX_WETNESS = 4.0


@dataclass(frozen=True)
class Forecast:
    """Prices by step."""

    base_eur_mwh: Floats
    """The expected price."""
    swing_eur_mwh: Floats
    """What one standard deviation of the day's deviation z adds to it."""

    def starting_with(self, known_eur_mwh: Floats) -> "Forecast":
        count = len(known_eur_mwh)
        return Forecast(
            np.append(known_eur_mwh, self.base_eur_mwh[count:]),
            np.append(np.zeros(count), self.swing_eur_mwh[count:]),
        )

    def during(self, steps: slice) -> "Forecast":
        return Forecast(self.base_eur_mwh[steps].copy(), self.swing_eur_mwh[steps].copy())


@dataclass(frozen=True)
class PriceDynamics:
    daily_persistence: float
    """Of z, a daily AR(1) of unit variance."""
    level_persistence: float
    """Of the log level, a weekly AR(1)."""
    level_step: float
    """The standard deviation of a week's surprise in the log level."""
    spell_persistence: float = 0.0
    """Of the log spell, a second weekly AR(1) that fades within weeks."""
    spell_step: float = 0.0

    @property
    def spell(self) -> "PriceDynamics":
        """With the spell in the level's place, so that whatever serves the level serves the spell."""
        return PriceDynamics(self.daily_persistence, self.spell_persistence, self.spell_step)

    def level_variance(self, weeks_ahead: Floats | float) -> Floats:
        squared = self.level_persistence**2
        return np.asarray(self.level_step**2 * (1 - squared**weeks_ahead) / (1 - squared))

    @property
    def yearly_volatility(self) -> float:
        """The standard deviation of the log level a year ahead."""
        return float(np.sqrt(self.level_variance(WEEKS_PER_YEAR)))

    def with_yearly_volatility(self, volatility: float) -> "PriceDynamics":
        """Return the same dynamics with that standard deviation."""
        return replace(self, level_step=volatility / replace(self, level_step=1.0).yearly_volatility)

    def level_drift(self, weeks: int) -> Floats:
        """By week, the constant of the log level's AR(1) that keeps the expected level at 1."""
        return self.drift_between(np.arange(weeks + 1.0))

    def drift_between(self, weeks: Floats) -> Floats:
        """The same from each of these times, in weeks since the start, to the next."""
        mean = -self.level_variance(weeks) / 2
        return np.asarray(mean[1:] - self.level_persistence ** np.diff(weeks) * mean[:-1])

    def daily_steps(self, weeks: Floats) -> tuple[Floats, Floats]:
        """By day and for z, spell and level, the share kept and the variance added, as these weeks pass."""
        daily, slow = np.full(len(weeks), self.daily_persistence), (self.spell, self)
        return (
            np.column_stack([daily, *(each.level_persistence**weeks for each in slow)]),
            np.column_stack([1 - daily**2, *(each.level_variance(weeks) for each in slow)]),
        )


@dataclass(frozen=True)
class FactorSteps:
    """How the log of a factor on prices moves from week to week.

    x[w] = persistence[w] * x[w - 1] + drift[w] + step[w] * shock,      x[-1] = 0
    """

    persistence: Floats
    """By week, the share of the week before that is kept."""
    step: Floats
    """By week, the standard deviation of the surprise. The first is the factor's spread at the start."""

    @property
    def variance(self) -> Floats:
        """By week, the variance of x as seen from the start. Its mean is minus half of that."""
        variance, before = np.empty(len(self.step)), 0.0
        for week, (kept, step) in enumerate(zip(self.persistence.tolist(), self.step.tolist(), strict=True)):
            variance[week] = before = kept**2 * before + step**2
        return variance

    @property
    def drift(self) -> Floats:
        """By week, the constant that keeps the expected factor, exp(x), at 1."""
        mean = -self.variance / 2
        return np.asarray(mean - self.persistence * np.append(0.0, mean[:-1]))


@dataclass(frozen=True)
class InflowProcess:
    normal_m3s: Floats
    """The long-run mean, by week and reservoir."""
    volatility: Floats
    """The standard deviation of the log inflow, by week and reservoir."""
    persistence: float
    """Of wetness, a weekly AR(1) of unit variance."""

    @property
    def is_random(self) -> bool:
        return bool((self.normal_m3s * self.volatility).any())

    def expected_m3s(self, week: int, wetness: Floats | float, weeks_ahead: int) -> Floats:
        """By reservoir, given the wetness that many weeks earlier."""
        kept = self.volatility[week] * self.persistence**weeks_ahead
        return np.asarray(self.normal_m3s[week] * np.exp(kept * wetness - kept**2 / 2))


@dataclass(frozen=True)
class Model:
    """Everything about prices and inflows over a timeline."""

    timeline: Timeline
    forecast: Forecast
    dynamics: PriceDynamics
    inflows: InflowProcess
    correlation: float
    """Between a week's surprises in log level and in wetness."""
    wetness: float = 0.0
    """Of the week before the start."""
    doubt: Floats | None = None
    """The covariance of the errors in z, log spell and log level that calibration leaves on the eve of the
    start. None for a model that is given."""
    published_steps: int = 0
    """Prices are known for this many steps: `base` is the price, and no level or spell applies."""
    past: PastPrices | None = None
    """The real prices that it was calibrated on, from which bids take their scenarios."""
    amplitude_variance: float = np.inf
    """Of the error with which the course of a day that is not sampled shows the log level."""
    fitted_steps: tuple[FactorSteps, FactorSteps] | None = None
    """The steps of the log level and the log spell, where they differ by week, as an ensemble's do."""
    inflow_shape: Floats | None = None
    """By step of the weeks that a forecast covers and by reservoir, the inflow over its week's mean."""

    @property
    def weeks(self) -> int:
        return self.timeline.weeks

    def factor_steps(self) -> tuple[FactorSteps, FactorSteps]:
        """How the log level and the log spell move in each week of the timeline."""
        if self.fitted_steps:
            return self.fitted_steps
        level, spell = (
            FactorSteps(
                persistence=np.full(self.weeks, each.level_persistence),
                step=np.full(self.weeks, each.level_step),
            )
            for each in (self.dynamics, self.dynamics.spell)
        )
        return level, spell


def wetness_of(inflow_m3s: Floats, normal_m3s: Floats, volatility: Floats) -> Floats:
    """The wetness that gives each inflow, within bounds; 0 where the inflow cannot vary."""
    varies = normal_m3s * volatility > 0
    ratio = np.maximum(inflow_m3s / np.where(varies, normal_m3s, 1.0), 1e-12)
    wetness = np.log(ratio) / np.where(varies, volatility, 1.0) + volatility / 2
    return np.where(varies, np.clip(wetness, -MAX_WETNESS, MAX_WETNESS), 0.0)


def common_wetness(wetness: Floats, normal_m3s: Floats, volatility: Floats) -> Floats:
    """The mean over the reservoirs that are not NaN, each weighted by how much its inflow varies."""
    weight = np.where(np.isnan(wetness), 0.0, normal_m3s * volatility)
    total = weight.sum(axis=-1)
    mean = (weight * np.nan_to_num(wetness)).sum(axis=-1) / np.where(total > 0, total, 1.0)
    return np.where(np.isnan(wetness).all(axis=-1), np.nan, mean)
