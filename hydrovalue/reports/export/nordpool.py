"""Bid curves in the layout of Nord Pool's curve order: one row of prices, and under it a row for each period.

The exchange takes 200 prices, the two limits among them, and interpolates between them. It reads an empty
cell as 0, and has purchases positive. A step takes two prices, so all periods together may have 99 steps.
"""

import numpy as np
import pandas as pd

from hydrovalue.arrays import Floats, Ints
from hydrovalue.operate.curves import MOST_STEPS, TICKS_PER_EUR, price_ticks

USUAL_RANGE_EUR_MWH = 50.0
"""This far from the curves' middle, prices begin to be rare, and a step may be moved further."""


def nordpool_table(bids: pd.DataFrame, highest_eur_mwh: float) -> tuple[pd.DataFrame, float]:
    """Return the curves of bids.csv on shared prices, and by how many EUR/MWh the mean MW has moved."""
    period = pd.factorize(bids["time"])[0]
    ticks, net_mw = price_ticks(bids["price_eur_mwh"].to_numpy(float)), bids["net_mw"].to_numpy(float)
    rises = np.flatnonzero(np.diff(period, prepend=-1) == 0)
    rise_mw, shared = net_mw[rises] - net_mw[rises - 1], ticks.copy()
    shared[rises] = _shared_ticks(ticks[rises], rise_mw)
    limits = [ticks[0], price_ticks(np.array(highest_eur_mwh))]
    columns = np.unique([*limits, *shared[rises], *(shared[rises] - 1)])
    rows = [
        0.0 - net_mw[period == each][shared[period == each].searchsorted(columns, side="right") - 1]
        for each in range(period.max() + 1)
    ]
    table = pd.DataFrame(rows, columns=(columns / TICKS_PER_EUR).tolist())
    table.insert(0, "Period", np.arange(1, len(table) + 1))
    moved = np.abs(shared - ticks)[rises] @ rise_mw / max(rise_mw.sum(), 1e-9) / TICKS_PER_EUR
    return table, float(moved)


def _shared_ticks(ticks: Ints, rise_mw: Floats) -> Ints:
    """Return for each step the tick that it moves to. The steps keep their order, and so their volumes.

    Neighbours are joined by Ward's rule, so those that move the fewest MW over the likely prices go first.
    """
    places, place = np.unique(ticks, return_inverse=True)
    if len(places) < MOST_STEPS:
        return ticks
    mw, centre = np.bincount(place, rise_mw), places.astype(float)
    middle = np.quantile(places, 0.5, weights=mw, method="inverted_cdf")
    weight = mw / (1 + ((places - middle) / (USUAL_RANGE_EUR_MWH * TICKS_PER_EUR)) ** 2) + 1e-12
    while len(centre) >= MOST_STEPS:
        i = int((np.diff(centre) ** 2 / (1 / weight[:-1] + 1 / weight[1:])).argmin())
        centre[i] = np.average(centre[i : i + 2], weights=weight[i : i + 2])
        weight[i] += weight[i + 1]
        centre, weight, place = np.delete(centre, i + 1), np.delete(weight, i + 1), place - (place > i)
    return np.asarray(np.rint(centre[place]), dtype=np.int64)
