"""Every key of the markets at once, on a plant with starts, a delay and a ramp, across a clock change."""

import numpy as np
import pandas as pd
import pytest
import yaml
from audit import audited_profit_eur
from invented_history import write_history
from test_backtests import random_plant

from hydrovalue import backtest, load_config, optimize, replan, simulate

pytestmark = pytest.mark.long
MARKET = {
    "reserve_up_price_eur_mw_h": 30,
    "reserve_down_price_eur_mw_h": 30,
    "reserve_block_hours": 4,
    "reserve_step_mw": 5,
    "reserve_min_bid_mw": 10,
    "reserve_pricing": "as_bid",
    "reserve_gate": {"days_before": 2, "time": "14:30"},
    "price_impact_eur_mwh_gw": 10,
    "intraday": {"depth_mw": 20, "spread_eur_mwh": 2},
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    plant = random_plant(1)
    plant["turbines"][0]["reserve"] = {"band_mw": 10, "min_mw": 20}
    series = {"file": "prices.csv"}
    history = {
        "prices": series,
        "intraday": series | {"scale": 1.2},
        "inflows": {"lake": {"file": "river.csv"}},
    }
    horizon = {"start": "2020-10-22", "weeks": 1, "end_value_eur_m3": 0.06}
    folder = tmp_path_factory.mktemp("all") / "case"
    return write_history(folder, plant=plant, market=MARKET, history=history, horizon=horizon)


@pytest.mark.parametrize("until", [None, "2020-10-25"])
def test_a_backtest_keeps_every_limit_and_its_books_add_up(path, until):
    result = backtest(load_config(path), "2020-10-22", operator="bids", until=until, jobs=1)
    rows, settings = result.dispatch, yaml.safe_load(path.read_text())
    assert rows.reserve_down_mw.any() and not rows.reserve_down_mw[:48].any() and rows.trade_mw.any()
    settings["horizon"]["end_value_eur_m3"] = 0
    paid_eur = sum(rows[f"reserve_{x}_mw"] @ rows[f"reserve_{x}_bid_eur_mw_h"] for x in ("up", "down"))
    traded_eur = (rows.trade_mw * 0.2 * rows.price_eur_mwh - 2 * rows.trade_mw.abs()).sum()
    rest_eur = rows.end_value_eur.sum() - rows.imbalance_eur.sum() - 0.01 * np.square(rows.net_mw).sum()
    profit_eur = audited_profit_eur(settings, rows.drop(columns="sold_mw")) + paid_eur + traded_eur + rest_eur
    assert result.report["profit_eur"] == pytest.approx(profit_eur, abs=5)


def test_a_plan_is_simulated_and_replanned(path):
    config = load_config(path)
    sold = pd.DataFrame({"time": pd.date_range("2020-10-22", periods=24, freq="h"), "net_mw": 60.0})
    policy = optimize(config, sold=sold, jobs=1)
    assert policy.schedule.sold_mw[:24].eq(60).all()
    report = simulate(config, policy, samples=10, jobs=1).report
    assert abs(report["mean_profit_eur"] - policy.expected_profit_eur) < 0.02 * policy.expected_profit_eur
    bids = replan(config, policy, at="2020-10-23 15:00").reserve_bids
    assert bids["from"].min().startswith("2020-10-26") and bids.mw.min() >= 10
