"""A history to backtest on."""

import datetime as dt

import numpy as np
import pandas as pd
from plants import write_model

START = dt.date(2020, 10, 15)
"""Four weeks from here include the 25-hour day of 25 October."""


def write_history(folder, changed_from=None, **changes):
    """Two invented years of prices, inflows and reserve prices; from a day on, quite different ones."""
    folder.mkdir()
    random = np.random.default_rng(5)
    hours = pd.date_range("2018-12-31", "2020-12-01", freq="h", tz="Europe/Zurich")
    price = 45 + 20 * np.sin(hours.hour.to_numpy() / 24 * 2 * np.pi) + random.normal(0, 8, len(hours))
    price *= np.exp(np.repeat(random.normal(0, 0.02, len(hours) // 24 + 1).cumsum(), 24)[: len(hours)])
    days = pd.date_range("2018-12-31", "2020-12-01")
    flow = 8 * np.exp(random.normal(0, 0.3, len(days)))
    mondays = pd.date_range("2018-12-31", "2020-12-01", freq="7D")
    reserve = random.uniform(10, 60, len(mondays))
    if changed_from:
        price[hours.date >= changed_from] *= 3
        flow[days.date >= changed_from] *= 0.2
        reserve[mondays.date >= changed_from] = 500
    times = [hour.isoformat() for hour in hours]
    pd.DataFrame({"time": times, "EUR/MWh": price.round(2)}).to_csv(folder / "prices.csv", index=False)
    pd.DataFrame({"date": days, "m3/s": flow.round(3)}).to_csv(folder / "river.csv", index=False)
    pd.DataFrame({"date": mondays, "eur_mw_h": reserve.round(2)}).to_csv(folder / "reserve.csv", index=False)
    history = {"prices": {"file": "prices.csv"}, "inflows": {"lake": {"file": "river.csv"}}}
    market = {"reserve_price_eur_mw_h": {"file": "reserve.csv"}}
    sections = {"history": history, "market": market, "training": {"effort": 0.03}}
    return write_model(folder, weeks=4, model=None, **sections | changes)
