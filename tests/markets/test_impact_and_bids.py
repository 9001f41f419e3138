"""Bids that can be delivered, the plant's own effect on the price, and the file for the exchange."""

import numpy as np
import pandas as pd
import pytest
from invented_history import START, write_history
from plants import basin, lake, pump, turbine, write_case

from hydrovalue import backtest, load_config, optimize, simulate
from hydrovalue.operate.curves import Curve

pytestmark = pytest.mark.slow


def sold_mw(bids, price):
    """By step, what bids.csv sells at a price, or at each step's own."""
    steps = [curve for _, curve in bids.groupby("time", sort=False)]
    prices = np.broadcast_to(price, len(steps))
    return np.array([x.net_mw[x.price_eur_mwh <= p].iloc[-1] for x, p in zip(steps, prices, strict=True)])


def test_a_plant_that_moves_the_price_sells_until_its_last_mw_earns_the_water_value(tmp_path):
    """At 90 and a water value of 80, (90 - 0.02 x) x - 80 x is largest at 250 MW, with 1,250 EUR an hour."""
    config = write_case(
        tmp_path,
        [lake(500, capacity=1000)],
        [turbine(mw=400, mm3_h=0.4)],
        prices=90.0,
        end_value=0.08,
        start="2027-06-07",
        market={"price_impact_eur_mwh_gw": 20},
    )
    policy, water_eur = optimize(config, jobs=1), 500e6 * 0.08
    assert policy.expected_profit_eur - water_eur == pytest.approx(1250 * 168, rel=0.01)
    assert policy.schedule.net_mw.to_numpy() == pytest.approx(250, abs=25)
    assert policy.schedule.impact_eur.to_numpy() == pytest.approx(0.02 * policy.schedule.net_mw**2)
    for price in (79, 82, 85, 87, 95):
        assert sold_mw(policy.bids, price) == pytest.approx(np.clip((price - 80) / 0.02, 0, 400), abs=25)
    for operator in ("optimal", "bids"):
        report = simulate(config, policy, samples=1, operator=operator, bound=True, jobs=1).report
        assert report["mean_profit_eur"] - water_eur == pytest.approx(1250 * 168, rel=0.01)
        assert report["bound"]["mean_eur"] - water_eur == pytest.approx(1250 * 168, rel=0.01)


def test_a_dear_day_sells_no_more_than_the_basin_holds():
    """It holds 400 MWh, and each hour alone would sell 100 MW at twice its expected price."""
    plant = {
        "reservoirs": [basin(0.4, "upper", initial_mm3=0.2)],
        "turbines": [turbine(source="upper")],
        "pumps": [pump(to="upper")],
    }
    hours = np.array([0.6] * 6 + [1.3] * 4 + [0.8] * 6 + [1.5] * 4 + [0.9] * 4)
    prices = {"mean_eur_mwh": 80, "monthly": [1] * 12, "weekdays": [1] * 7, "winter_hours": hours.tolist()}
    horizon = {"start": "2027-01-11", "weeks": 2, "end_value_eur_m3": 0}
    market = {"imbalance_spread_eur_mwh": 200}
    config = load_config({"plant": plant, "horizon": horizon, "market": market, "model": {"prices": prices}})
    policy = optimize(config, jobs=1)
    for factor in (0.5, 1, 2):
        net_mw = sold_mw(policy.bids, factor * 80 * hours / hours.mean())
        stored_mwh = 200 - np.where(net_mw > 0, net_mw, 0.8 * net_mw).cumsum()
        assert stored_mwh.min() > -60 and stored_mwh.max() < 460 and net_mw.max() > 50
    assert policy.summary["bid_miss"]["expected_mwh"] < 0.05 * policy.summary["bid_miss"]["cleared_mwh"]


def test_rounding_keeps_the_position_limit(tmp_path):
    config = write_case(tmp_path, [lake(15)], end_value=0.05, market={"max_sale_mw": 77.77})
    assert optimize(config, jobs=1).bids.net_mw.max() == 77.7


def test_a_curve_clears_between_its_points():
    curve = Curve(np.array([-600.0, 50.0]), np.array([0.0, 100.0]))
    assert curve.cleared_mw(np.array([49.9, 49.93, 50.0])) == pytest.approx([0, 30, 100])


def test_nord_pool_gets_one_row_of_prices_and_a_full_row_for_each_period(run, tmp_path):
    path = write_history(
        tmp_path / "case", horizon={"start": "2020-10-24", "weeks": 1, "end_value_eur_m3": 0.09}
    )
    run("optimize", path, "--jobs", 1, "--out", tmp_path / "plan")
    run("export", tmp_path / "plan", "--format", "nordpool", "--out", tmp_path / "order.csv")
    table, bids = pd.read_csv(tmp_path / "order.csv", index_col=0), pd.read_csv(tmp_path / "plan/bids.csv")
    prices = table.columns.astype(float)
    assert len(table) == 25 and len(prices) <= 200 and table.notna().all(axis=None)
    assert (prices[0], prices[-1]) == (-600, 4000) and (np.diff(prices) > 0).all()
    assert (np.diff(table, axis=1) <= 0).all()
    for price in (-500, 3000):
        assert [-np.interp(price, prices, row) for row in table.to_numpy()] == pytest.approx(
            sold_mw(bids, price)
        )


def traded(folder, changed_hour=None):
    """Two days by bids, with intraday prices that lie about the auction's."""
    terms = {"intraday": {"depth_mw": 30, "spread_eur_mwh": 2}, "imbalance_spread_eur_mwh": 100}
    history = {"prices": {"file": "prices.csv"}, "intraday": {"file": "intraday.csv"}}
    horizon = {"weeks": 1, "end_value_eur_m3": 0.09}
    path = write_history(folder, market=terms, history=history, horizon=horizon)
    rows = pd.read_csv(folder / "prices.csv")
    rows["EUR/MWh"] += np.random.default_rng(1).normal(0, 15, len(rows)).round(2)
    rows.loc[rows.time == changed_hour, "EUR/MWh"] = 900
    rows.to_csv(folder / "intraday.csv", index=False)
    result = backtest(load_config(path), START, until="2020-10-16", operator="bids", jobs=1)
    return result, rows.set_index("time")["EUR/MWh"][result.dispatch.time].to_numpy()


def test_intraday_trades_are_booked_at_their_quotes_and_know_no_later_hour(tmp_path):
    result, intraday = traded(tmp_path / "a")
    rows = result.dispatch
    gain_eur = rows.trade_mw * (intraday - rows.price_eur_mwh) - 2 * rows.trade_mw.abs()
    assert rows.trade_eur.to_numpy() == pytest.approx(gain_eur, abs=0.01) and gain_eur.sum() > 1000
    assert rows.trade_mw.abs().max() == pytest.approx(30)
    cash_eur = rows.price_eur_mwh @ rows.net_mw + gain_eur.sum() - rows.imbalance_eur.sum()
    assert result.report["profit_eur"] == pytest.approx(cash_eur + rows.end_value_eur.sum(), abs=1)
    other = traded(tmp_path / "b", "2020-10-16T15:00:00+02:00")[0].dispatch
    pd.testing.assert_frame_equal(rows[:39], other[:39])
    assert other.trade_eur[39] > rows.trade_eur[39]
