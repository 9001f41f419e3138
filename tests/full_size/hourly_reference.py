"""Dynamic programming on every hour of a year, for one lake with a turbine and a pump. It imports only NumPy.

The lake is cut into cells, so that each unit and the inflow move a whole number of them in an hour. The value
is concave, so it is known by its slopes, and going back an hour merges the hour's two prices into them.
"""

from math import comb
from typing import NamedTuple

import numpy as np

TURBINE, PUMP = 3, 2
"""Cells an hour."""
LEVELS, DEVIATIONS = 7, 7


class Lake(NamedTuple):
    cells: int
    start: int
    """The cell that is half full at first, as the value has a kink between two."""
    inflow: int
    sold_mwh: float
    """For a cell. So is the next."""
    bought_mwh: float
    end_eur: float


class Prices(NamedTuple):
    """price = level * (forecast + swing * deviation), with a weekly level and a daily deviation."""

    forecast_eur_mwh: np.ndarray
    swing_eur_mwh: float
    daily_persistence: float
    level_volatility: float
    level_persistence: float


def chain(count, persistence):
    """Rouwenhorst's chain: each of count - 1 coins keeps its side with one chance. It has unit variance."""
    keep, coins = (1 + persistence) / 2, count - 1

    def heads(n, chance):
        return [comb(n, k) * chance**k * (1 - chance) ** (n - k) for k in range(n + 1)]

    moves = np.array([np.convolve(heads(i, keep), heads(coins - i, 1 - keep)) for i in range(count)])
    return np.linspace(-1, 1, count) * coins**0.5, moves


def solve(lake, prices):
    """Returns the expected profit, and by week the slopes in EUR a cell at the middle level."""
    deviation, daily = chain(DEVIATIONS, prices.daily_persistence)
    log_level, weekly = chain(LEVELS, prices.level_persistence)
    level, usual = np.exp(prices.level_volatility * log_level), np.linalg.matrix_power(daily, 99)[0]
    slopes, empty, by_week = (
        np.full((LEVELS, DEVIATIONS, lake.cells), lake.end_eur),
        np.zeros((LEVELS, DEVIATIONS)),
        [],
    )
    for hour in reversed(range(len(prices.forecast_eur_mwh))):
        if hour % 168 == 167:
            mean_level = np.linalg.matrix_power(weekly, hour // 168)[LEVELS // 2] @ level
        price = np.outer(level / mean_level, prices.forecast_eur_mwh[hour] + prices.swing_eur_mwh * deviation)
        slopes, empty = back_an_hour(lake, slopes, empty, price[..., None])
        if hour % 24 == 0:
            slopes, empty = daily @ slopes, empty @ daily.T
        if hour % 168 == 0:
            by_week.insert(0, usual @ slopes[LEVELS // 2])
            profit_eur = (
                usual
                @ (empty + slopes[..., : lake.start].sum(axis=2) + slopes[..., lake.start] / 2)[LEVELS // 2]
            )
            slopes, empty = np.tensordot(weekly, slopes, 1), weekly @ empty
    return profit_eur, np.array(by_week)


def back_an_hour(lake, slopes, empty, price):
    sale, cost = price * lake.sold_mwh, price * lake.bought_mwh
    nodes = slopes.shape[:2]
    wide = np.concatenate(
        [np.full((*nodes, TURBINE), np.inf), slopes, np.zeros((*nodes, PUMP + lake.inflow))], axis=2
    )
    kept = wide[..., TURBINE : TURBINE + lake.inflow + PUMP].cumsum(axis=2)
    kept = np.concatenate([np.zeros((*nodes, 1)), kept], axis=2)
    moved = np.arange(lake.inflow + PUMP + 1) - lake.inflow
    from_empty = (kept - np.where(moved > 0, cost, sale) * moved).max(axis=2)

    def after(cells):
        return wide[..., TURBINE + lake.inflow + cells :][..., : lake.cells]

    merged = np.minimum(
        after(-TURBINE), np.maximum(sale, np.minimum(after(0), np.maximum(cost, after(PUMP))))
    )
    return merged, empty + from_empty
