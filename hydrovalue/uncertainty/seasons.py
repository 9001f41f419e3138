"""Smooth functions of the time of year."""

import numpy as np

from hydrovalue.arrays import Floats

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_EDGES = np.concatenate([[0], MONTH_DAYS.cumsum()]) / MONTH_DAYS.sum()
MONTH_MIDDLES = (MONTH_EDGES[:-1] + MONTH_EDGES[1:]) / 2


def harmonics(season: Floats, count: int) -> Floats:
    """By time, the cosine and sine of each of the year's first `count` harmonics."""
    angle = 2 * np.pi * np.outer(season, np.arange(1, count + 1))
    return np.stack([np.cos(angle), np.sin(angle)], axis=2).reshape(len(season), 2 * count)


def through_monthly_means(means: Floats, season: Floats) -> Floats:
    """A curve with these monthly means that is never negative: straight between mid-months, rescaled."""
    points = 1461
    grid = (np.arange(points) + 0.5) / points
    month = MONTH_EDGES.searchsorted(grid) - 1

    def shortfall(curve: Floats) -> Floats:
        found = np.bincount(month, curve) / np.bincount(month)
        return np.asarray(means / np.where(found > 0, found, 1.0))

    knots = means
    for _ in range(8):
        knots = knots * shortfall(np.interp(grid, MONTH_MIDDLES, knots, period=1))
    factor = shortfall(np.interp(grid, MONTH_MIDDLES, knots, period=1))
    return np.asarray(
        np.interp(season, MONTH_MIDDLES, knots, period=1) * factor[MONTH_EDGES.searchsorted(season) - 1]
    )


def weekly_means(by_step: Floats, weeks: int) -> Floats:
    return np.asarray(by_step.reshape(weeks, -1, *by_step.shape[1:]).mean(axis=1))


def smoothed(by_week: Floats, width_weeks: float) -> Floats:
    """Return the means along the first axis, under a bell curve with this standard deviation."""
    week = np.arange(len(by_week))
    weights = np.exp(-(((week[:, None] - week) / width_weeks) ** 2) / 2)
    weights[weights < 1e-4] = 0.0
    return np.asarray(weights / weights.sum(axis=1, keepdims=True) @ by_week)
