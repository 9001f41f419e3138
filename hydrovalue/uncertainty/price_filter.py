"""An extended Kalman filter that splits daily mean prices into the day's deviation and slower factors.

    price[day] = exp(loading[day] @ state) * (base[day] + state[DEVIATION] * swing[day])

A level and a spell in the log price are the two factors of Schwartz and Smith (2000), Management Science
46(7). Calibration adds the long-run mean and the season as further states; beliefs take those as known.
"""

import math
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.runtime.compiled import compiled, compiled_inner

DEVIATION, SPELL, LEVEL = range(3)
"""The first states: z, the log spell and the log level. All from the level on are lasting."""

LEAST_SCALE_SWINGS = 4.0
OUTLIER_DEVIATIONS = 3.0
LEAST_OUTLIER = 0.25
NOISE_VARIANCE = 1e-8
MOST_DAILY_MOVE = 0.02
"""How far one day of real prices may move the log level."""


class Observed(NamedTuple):
    """By day."""

    price: Floats
    """The mean; NaN where it is unknown."""
    base: Floats
    swing: Floats
    loading: Floats
    """By state, its weight in the log of the factor on the prices; 0 for the deviation."""
    most_move: Floats
    """A bound on what the day's surprise does to the lasting part of that log."""
    log_amplitude: Floats
    """That log as the course of the day's prices shows it; NaN where it shows nothing."""
    amplitude_variance: float
    """Of the error in that. It is the same on all days."""


class Motion(NamedTuple):
    """By day and state, the AR(1) step that comes before the day."""

    kept: Floats
    drift: Floats
    variance: Floats


@compiled
def filter_prices(seen: Observed, motion: Motion, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The states' mean and covariance after each number of days, from those before the first.

    A day's surprise is the log of its price over the one predicted. Where that prediction is near or below
    zero the surprise is taken against four swings instead, and a day beyond three standard deviations counts
    for less in proportion (Huber's weight). What `most_move` withholds from the slower states goes to z.
    """
    days, count = seen.loading.shape
    means, covariances = np.empty((days + 1, count)), np.empty((days + 1, count, count))
    for i in range(count):
        means[0, i] = mean[i]
        for j in range(count):
            covariances[0, i, j] = covariance[i, j]
    slope, with_state, move = np.empty(count), np.empty(count), np.empty(count)
    for d in range(days):
        x, p, kept, loading = means[d + 1], covariances[d + 1], motion.kept[d], seen.loading[d]
        for i in range(count):
            x[i] = kept[i] * means[d, i] + motion.drift[d, i]
            for j in range(count):
                p[i, j] = kept[i] * kept[j] * covariances[d, i, j]
            p[i, i] += motion.variance[d, i]
        has_amplitude = not math.isnan(seen.log_amplitude[d])
        if has_amplitude:
            _see_amplitude(seen, d, x, p, with_state)
        predicted = seen.base[d] + x[DEVIATION] * seen.swing[d]
        scale = max(abs(predicted), LEAST_SCALE_SWINGS * abs(seen.swing[d]))
        if not scale > 0 or math.isnan(seen.price[d]):
            continue
        for i in range(count):
            slope[i] = loading[i] * (predicted / scale)
        slope[DEVIATION] = seen.swing[d] / scale
        for i in range(count):
            with_state[i] = _dot(p[i], slope)
        variance = _dot(slope, with_state) + NOISE_VARIANCE
        ratio = max(1 + (seen.price[d] * math.exp(-_dot(loading, x)) - predicted) / scale, 1e-3)
        limit = max(OUTLIER_DEVIATIONS * math.sqrt(variance), LEAST_OUTLIER)
        surprise = math.log(ratio) + slope[DEVIATION] ** 2 * p[DEVIATION, DEVIATION] / 2
        gain = limit / max(abs(surprise), limit) / variance
        if has_amplitude:  # with the factor known, the price is linear in z
            surprise, gain = (seen.price[d] * math.exp(-_dot(loading, x)) - predicted) / scale, 1 / variance
        for i in range(count):
            move[i] = gain * surprise * with_state[i]
        lasting = abs(_dot(loading[LEVEL:], move[LEVEL:]))
        if lasting > seen.most_move[d]:
            share = seen.most_move[d] / lasting
            if slope[DEVIATION] > 0:
                move[DEVIATION] += (1 - share) * _dot(slope[SPELL:], move[SPELL:]) / slope[DEVIATION]
            for i in range(SPELL, count):
                move[i] *= share
        for i in range(count):
            x[i] += move[i]
            for j in range(count):
                p[i, j] -= gain * with_state[i] * with_state[j]
    return means, covariances


@compiled_inner
def _see_amplitude(seen: Observed, day: int, mean: Floats, covariance: Floats, with_state: Floats) -> None:
    """Update the belief by the day's amplitude, which is linear in the states. `with_state` is scratch."""
    loading = seen.loading[day]
    for i in range(len(mean)):
        with_state[i] = _dot(covariance[i], loading)
    variance = _dot(loading, with_state) + seen.amplitude_variance + NOISE_VARIANCE
    surprise = seen.log_amplitude[day] - _dot(loading, mean)
    for i in range(len(mean)):
        mean[i] += surprise * with_state[i] / variance
        for j in range(len(mean)):
            covariance[i, j] -= with_state[i] * with_state[j] / variance


class Passage(NamedTuple):
    """What time does to the log spell and the log level, by tick and for those two.

    They move once a tick, which is a week or a day. Tick 0 is the eve of the start.
    """

    log_kept: Floats
    """The log of the share that is left of a move at the start."""
    variance: Floats
    """As seen from the start. The mean is minus half of it."""


class Ahead(NamedTuple):
    """The steps that an outlook is for. Each array is by step."""

    base_eur_mwh: Floats
    swing_eur_mwh: Floats
    z_kept: Floats
    """The share of the believed z that lasts until then."""
    tick: Ints


@compiled
def price_outlook(
    mean: Floats, covariance: Floats, since: int, passage: Passage, ahead: Ahead
) -> tuple[Floats, Floats, Floats]:
    """By step: the expected factor on prices, and at a factor of 1 the expected price and its deviation.

    The belief about z, spell and level holds at the tick `since`. The deviation is to first order in the log
    factor.
    """
    base, swing, z_kept, tick = ahead
    factor, price, spread = np.empty(len(base)), np.empty(len(base)), np.empty(len(base))
    kept = np.empty(3)
    y = yy = yz = z = zz = 0.0
    for step in range(len(base)):
        if step == 0 or z_kept[step] != z_kept[step - 1] or tick[step] != tick[step - 1]:
            first, last = min(since, tick[step]), tick[step]
            kept[DEVIATION] = z_kept[step]
            for i in (SPELL, LEVEL):
                kept[i] = math.exp(passage.log_kept[last, i - SPELL] - passage.log_kept[first, i - SPELL])
            y = yy = yz = 0.0
            for i in (SPELL, LEVEL):
                before, after = passage.variance[first, i - SPELL], passage.variance[last, i - SPELL]
                y += kept[i] * (mean[i] + before / 2) - after / 2
                yy += kept[i] * _dot(kept[SPELL:], covariance[i, SPELL:]) + after - kept[i] ** 2 * before
                yz += kept[i] * kept[DEVIATION] * covariance[i, DEVIATION]
            z = kept[DEVIATION] * mean[DEVIATION] + yz
            zz = kept[DEVIATION] ** 2 * (covariance[DEVIATION, DEVIATION] - 1) + 1
        factor[step], price[step] = math.exp(y + yy / 2), base[step] + z * swing[step]
        variance = price[step] ** 2 * yy + 2 * price[step] * swing[step] * yz + swing[step] ** 2 * zz
        spread[step] = math.sqrt(max(variance, 0.0))
    return factor, price, spread


@compiled_inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total
