"""Bid curves as the exchanges take them.

An exchange interpolates between a curve's points, and takes no price twice. So each step of a curve becomes
two points a tick apart. Purchases are positive, as Nord Pool has them.
"""

import math

import pandas as pd

from hydrovalue.operate.curves import TICKS_PER_EUR

COLUMNS = ["time", "price_eur_mwh", "purchase_mw"]


def exchange_table(bids: pd.DataFrame, highest_eur_mwh: float) -> pd.DataFrame:
    """Return the points of the curves in bids.csv, each from the lowest price to this one."""
    rows, limit = [], math.floor(highest_eur_mwh * TICKS_PER_EUR + 1e-9) / TICKS_PER_EUR
    for time, curve in bids.groupby("time", sort=False):
        prices, sales_mw = curve["price_eur_mwh"].tolist(), curve["net_mw"].tolist()
        ends = [round(price - 1 / TICKS_PER_EUR, 6) for price in prices[1:]] + [limit]
        for first, last, sale_mw in zip(prices, ends, sales_mw, strict=True):
            rows += [(time, price, 0.0 - sale_mw) for price in sorted({first, last})]
    return pd.DataFrame(rows, columns=COLUMNS)
