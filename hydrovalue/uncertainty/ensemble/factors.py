"""The level and the spell that have the spread and the persistence of an ensemble's weekly factors.

Members fan out, and may part more in one season than in another, so each week has its own variance. They may
also forget faster in some weeks, so persistence runs on a clock of its own. Between weeks v and w,

    correlation = share * level_persistence^t + (1 - share) * spell_persistence^t,    t = clock[w] - clock[v]
"""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.ensemble.days import normal_variance
from hydrovalue.uncertainty.process import FactorSteps, PriceDynamics
from hydrovalue.uncertainty.seasons import smoothed
from hydrovalue.units import WEEKS_PER_YEAR

LAGS_WEEKS = 26
VARIANCE_WEEKS, CLOCK_WEEKS = 1.0, 3.0
"""The widths over which a week's variance is smoothed, and the pace of the clock."""
MOST_PACE = 10.0
"""In no week does the clock run more than this many times as fast, or as slowly, as it usually does."""
LEVEL_PERSISTENCES = 1 - np.geomspace(0.001, 1.0, 60)
SPELL_PERSISTENCES = np.linspace(0.0, 0.9, 19)
LEAST_GAIN = 0.03
"""A spell triples the lattice, so it must bring the correlations this much closer, in root mean square."""
LEAST_VARIANCE = 1e-8


@dataclass(frozen=True)
class FactorFit:
    variance: Floats
    """By week, of the log level and the log spell together."""
    pace: Floats
    """By week, how far the clock has run since the week before. Its median is 1."""
    share: float
    """The level's share of the variance."""
    level_persistence: float
    spell_persistence: float

    @property
    def usual_variance(self) -> float:
        """The mean of the later weeks, by when the members have fanned out."""
        return float(self.variance[-WEEKS_PER_YEAR:][len(self.variance[-WEEKS_PER_YEAR:]) // 2 :].mean())

    def steps(self, weeks: int) -> tuple[FactorSteps, FactorSteps]:
        """Return the steps of the level and of the spell. After the fitted weeks they are the usual ones."""
        later = (0, weeks - len(self.variance))
        variance = np.pad(self.variance, later, constant_values=self.usual_variance)
        pace = np.pad(self.pace, later, constant_values=1.0)
        return (
            _steps(self.share * variance, self.level_persistence**pace),
            _steps((1 - self.share) * variance, self.spell_persistence**pace),
        )

    def dynamics(self, daily_persistence: float) -> PriceDynamics:
        """Return the usual steps, on which the paper's methods plan in every week."""
        level, spell, variance = self.level_persistence, self.spell_persistence, self.usual_variance
        return PriceDynamics(
            daily_persistence=daily_persistence,
            level_persistence=level,
            level_step=float(np.sqrt(self.share * variance * (1 - level**2))),
            spell_persistence=spell,
            spell_step=float(np.sqrt((1 - self.share) * variance * (1 - spell**2))),
        )


def log_covariance(factor: Floats) -> Floats:
    """By week and week, return the covariance of the logs of a lognormal that moves as these factors do.

    The factors are by member and week. A store earns on the mean absolute difference between two prices, so
    that is what is matched. The variance would turn a rare collapse into large moves in every year.
    """
    relative = factor / factor.mean(axis=0)
    own = normal_variance(relative - 1, axis=0)
    of_change = np.array([normal_variance(relative - week[:, None], axis=0) for week in relative.T])
    return np.asarray((own + own[:, None] - of_change) / 2)


def fit_factors(covariance: Floats, with_spell: bool) -> FactorFit:
    """Fit level and spell to the covariance of their sum, which is by week and week."""
    own = np.maximum(np.diag(covariance), 0.0)
    if own.max() < LEAST_VARIANCE:
        return FactorFit(0 * own, np.ones(len(own)), 1.0, 0.0, 0.0)
    # Smoothing must not give a spread to the first weeks, if the members agree on those.
    variance = np.where(np.maximum.accumulate(own) > 0, smoothed(own, VARIANCE_WEEKS), 0.0)
    variance = np.maximum(variance, LEAST_VARIANCE)
    pace = _pace(covariance, variance)
    first, second = np.nonzero(np.triu(np.tri(len(own), k=LAGS_WEEKS), k=1))
    if not len(first):
        return FactorFit(variance, pace, 1.0, float(LEVEL_PERSISTENCES[0]), 0.0)
    clock, scale = pace.cumsum(), np.sqrt(variance[first] * variance[second])
    lag = second - first - 1

    def by_lag(products: Floats) -> Floats:
        return np.asarray(np.bincount(lag, products) / np.bincount(lag, scale))

    seen = by_lag(covariance[first, second])
    weight = np.bincount(lag) / (1 + np.arange(len(seen)))
    weight /= weight.sum()
    levels, spells = (
        np.array([by_lag(scale * each ** (clock[second] - clock[first])) for each in persistences])
        for persistences in (LEVEL_PERSISTENCES, SPELL_PERSISTENCES)
    )
    apart = levels[:, None] - spells
    share = ((seen - spells) * apart @ weight / np.maximum(apart**2 @ weight, 1e-12)).clip(0, 1)
    error = np.sqrt((spells + share[..., None] * apart - seen) ** 2 @ weight)
    error[LEVEL_PERSISTENCES[:, None] <= SPELL_PERSISTENCES] = np.inf
    alone = np.sqrt((levels - seen) ** 2 @ weight)
    if not with_spell or alone.min() - error.min() < LEAST_GAIN:
        return FactorFit(variance, pace, 1.0, float(LEVEL_PERSISTENCES[alone.argmin()]), 0.0)
    i, j = np.unravel_index(error.argmin(), error.shape)
    return FactorFit(
        variance, pace, float(share[i, j]), float(LEVEL_PERSISTENCES[i]), float(SPELL_PERSISTENCES[j])
    )


def _pace(covariance: Floats, variance: Floats) -> Floats:
    """By week, return the variance of its news as a share of its whole variance, over the usual share."""
    own = np.maximum(np.diag(covariance), 0.0)
    news = np.maximum(np.sqrt(own[1:] * own[:-1]) - np.diag(covariance, 1), 0.0)
    if not news.any():
        return np.ones(len(own))
    pace = smoothed(news, CLOCK_WEEKS) / np.sqrt(variance[1:] * variance[:-1])
    return np.append(1.0, (pace / max(float(np.median(pace)), 1e-12)).clip(1 / MOST_PACE, MOST_PACE))


def _steps(variance: Floats, correlation: Floats) -> FactorSteps:
    """Return the AR(1) that has these variances, and these correlations with the week before."""
    before = np.append(0.0, variance[:-1])
    is_known = before <= LEAST_VARIANCE
    persistence = np.where(is_known, 1.0, correlation * np.sqrt(variance / np.where(is_known, 1.0, before)))
    # The eve of the start has no spread, so this changes no path. It keeps the lattice's nodes from growing.
    persistence[0] = 1 / persistence.cumprod().max()
    return FactorSteps(persistence, np.sqrt(np.maximum(variance - persistence**2 * before, 0.0)))
