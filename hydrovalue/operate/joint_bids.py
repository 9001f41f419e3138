"""A day's curves, chosen together over the prices that may come (Fleten and Kristoffersen, 2007).

    maximise  E[ what the day earns - spread * |net power - curve(price)| ]   over rising curves

Progressive hedging (Rockafellar and Wets, 1991) solves this scenario by scenario. Each is drawn towards the
curves, the curves are fitted to the scenarios, and what a scenario still lacks is added to its next pull.
"""

import time

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.operate.curves import on_the_tick_mw
from hydrovalue.operate.isotonic import Rising
from hydrovalue.operate.unseen_day import UnseenDay

PULL, LEAST_PULL_EUR_MWH = 2.0, 40.0
"""In spreads, what missing a curve by the plant's whole range adds to the cost of a MWh. It sets the pace."""
SETTLED = 1e-3
"""Of that range, the expected miss below which further iterations gain nothing."""


def joint_volumes_mw(
    day: UnseenDay, price_eur_mwh: Floats, probability: Floats, keys: Ints, iterations: int, deadline: float
) -> Floats:
    """By scenario and step, return what the curves sell. The units can run at each of these volumes.

    `keys` rise with the prices, and a curve is flat where they are equal.
    """
    rising, cases = Rising(keys, probability), day.cases(price_eur_mwh)
    pull = max(PULL * day.spread_eur_mwh, LEAST_PULL_EUR_MWH) / day.range_mw
    wanted_mw, most_mw = day.best_mw(cases, runnable=False), day.spread_eur_mwh / pull
    sold_mw = rising.mean(wanted_mw)
    owed_mw = wanted_mw - sold_mw
    for _ in range(iterations):
        if np.abs(owed_mw).mean(axis=1).max() < SETTLED * day.range_mw or time.monotonic() > deadline:
            break
        target_mw = sold_mw - owed_mw
        wanted_mw = target_mw + (day.drawn_mw(cases, target_mw, pull) - target_mw).clip(-most_mw, most_mw)
        sold_mw = rising.mean(wanted_mw + owed_mw)
        owed_mw += wanted_mw - sold_mw
    # A mean may lie below a minimum load. A median of what is really run cannot.
    return rising.median(on_the_tick_mw(day.delivered_mw(cases, sold_mw)))
