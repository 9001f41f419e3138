"""Reserve that is paid as bid, a minimum bid, and offers that are made at their gate."""

import math

import numpy as np
import pandas as pd
import pytest
from invented_history import START, write_history
from plants import lake, turbine, write_case

from hydrovalue import backtest, load_config, optimize, simulate

pytestmark = pytest.mark.slow
WATER_EUR, ENERGY_EUR = 500e6 * 0.08, 168 * 100 * 10
BANDED = turbine(reserve={"band_mw": 40})


def at_a_flat_price(folder, **market):
    """The price is 90 and the water is worth 80, so upward reserve costs 10 EUR/MW/h."""
    reservoirs, market = [lake(500, capacity=1000)], {"reserve_step_mw": 5} | market
    return write_case(
        folder, reservoirs, [BANDED], prices=90.0, end_value=0.08, start="2027-06-07", market=market
    )


def margin(bid, mean, volatility):
    score = (math.log(bid / mean) + volatility**2 / 2) / volatility
    return (bid - 10) * math.erfc(score / math.sqrt(2)) / 2


@pytest.mark.parametrize(("mean", "volatility", "hours"), [(25, 0.5, 4), (9, 0.8, 4), (40, 0.2, None)])
def test_the_bid_makes_the_expected_margin_largest_and_the_plan_earns_it(tmp_path, mean, volatility, hours):
    market = {"reserve_up_price_eur_mw_h": mean, "reserve_price_volatility": volatility}
    config = at_a_flat_price(tmp_path, reserve_pricing="as_bid", reserve_block_hours=hours, **market)
    policy, best = optimize(config, jobs=1), max(margin(b / 100, mean, volatility) for b in range(1000, 9000))
    policy.save(tmp_path / "out")
    bids = pd.read_csv(tmp_path / "out/reserve_bids.csv")
    assert bids.groupby("from").mw.sum().eq(40).all() and set(bids.direction) == {"up"}
    for bid in bids.itertuples():
        assert bid.break_even_eur_mw_h == pytest.approx(10, abs=0.05)
        assert margin(bid.price_eur_mw_h, mean, volatility) > 0.995 * best
        assert bid.acceptance * (bid.price_eur_mw_h - 10) == pytest.approx(best, rel=0.01)
    assert policy.expected_profit_eur - WATER_EUR - ENERGY_EUR == pytest.approx(best * 40 * 168, rel=0.01)
    report = simulate(config, policy, samples=50, jobs=1).report
    assert abs(report["mean_profit_eur"] - policy.expected_profit_eur) < 3.5 * report["standard_error_eur"]


def test_no_bid_is_smaller_than_the_minimum(tmp_path):
    market = {"reserve_up_price_eur_mw_h": 25, "reserve_block_hours": 4}
    policy = optimize(at_a_flat_price(tmp_path / "a", reserve_min_bid_mw=45, **market), jobs=1)
    assert not policy.schedule.reserve_up_mw.any()
    assert (
        optimize(at_a_flat_price(tmp_path / "b", reserve_min_bid_mw=40, **market), jobs=1)
        .schedule.reserve_up_mw.eq(40)
        .all()
    )


def tendered(folder, changed_from=None, reoptimize_weeks=None, **market):
    """A backtest on blocks whose marginal prices wander. From a day on they are three times as high."""
    prices = {"file": "blocks.csv"}
    market = {"reserve_up_price_eur_mw_h": prices, "reserve_block_hours": 4, "reserve_step_mw": 5} | market
    plant = {"reservoirs": [lake(500, capacity=1000)], "turbines": [BANDED]}
    path = write_history(folder, plant=plant, market=market, horizon={"weeks": 2, "end_value_eur_m3": 0.03})
    times, random = pd.date_range("2020-07-01", "2020-11-30", freq="4h"), np.random.default_rng(2)
    marginal = 70 * np.exp(random.normal(0, 0.25, len(times)) + np.sin(np.arange(len(times)) / 60) / 3)
    marginal[times >= (changed_from or "2021")] *= 3
    blocks = pd.DataFrame({"time": times, "up (EUR/MW/h)": marginal.round(2), "down (EUR/MW/h)": 1.0})
    blocks.to_csv(folder / "blocks.csv", index=False)
    result = backtest(load_config(path), START, reoptimize_weeks=reoptimize_weeks, jobs=1)
    starts = pd.to_datetime(result.dispatch.time.str[:19]).dt.floor("4h")
    return result, blocks.set_index("time")["up (EUR/MW/h)"][starts].to_numpy()


@pytest.mark.parametrize("gate", [None, {"days_before": 2, "time": "14:30"}])
def test_a_backtest_is_paid_its_own_bids_and_knows_no_result_before_the_gate(tmp_path, gate):
    keys = {"reserve_pricing": "as_bid", "reserve_gate": gate, "reoptimize_weeks": 1 if gate else None}
    result, marginal = tendered(tmp_path / "a", **keys)
    rows, held = result.dispatch, result.dispatch.reserve_up_mw > 0
    assert 0.2 < held.mean() < 0.95 and (rows.reserve_up_bid_eur_mw_h[held] <= marginal[held]).all()
    assert result.report["earnings_eur"]["reserves"] == pytest.approx(
        rows.reserve_up_mw @ rows.reserve_up_bid_eur_mw_h
    )
    assert result.report["profit_eur"] < result.report["perfect_foresight_eur"]
    day = rows.time[held].iloc[-1][:10]
    other = tendered(tmp_path / "b", day, **keys)[0].dispatch
    same = held & (rows.time.str[:10] <= day)
    assert other.reserve_up_bid_eur_mw_h[same].to_numpy() == pytest.approx(rows.reserve_up_bid_eur_mw_h[same])


def test_a_backtest_offers_before_the_gate_on_what_it_knew_then(tmp_path):
    """Energy prices treble from 20 October. The offers for the two days after were made before that day."""
    market = {"reserve_up_price_eur_mw_h": 25, "reserve_block_hours": 4, "reserve_step_mw": 5}
    plant = {"reservoirs": [lake(500, capacity=1000)], "turbines": [BANDED]}
    horizon, held = {"weeks": 2, "end_value_eur_m3": 0.03}, {}
    for days in (1, 3):
        for change in (None, START.replace(day=20)):
            gated = market | {"reserve_gate": {"days_before": days, "time": "09:00"}}
            path = write_history(
                tmp_path / f"{days} {change}", change, plant=plant, market=gated, horizon=horizon
            )
            rows = backtest(load_config(path), START, jobs=1).dispatch
            assert not rows.reserve_up_mw[: 24 * days].any()
            held[days, bool(change)] = rows.reserve_up_mw[
                rows.time.between("2020-10-21", "2020-10-23")
            ].tolist()
    assert held[3, True] == held[3, False] and sum(held[1, True]) < sum(held[1, False])


def test_a_plan_uses_no_result_of_a_tender_that_is_still_open(tmp_path):
    bids = []
    for name, changed_from in (("a", None), ("b", "2020-10-15")):
        tendered(tmp_path / name, changed_from, reserve_pricing="as_bid")
        policy = optimize(load_config(tmp_path / name / "model.yaml", start=START), jobs=1)
        policy.save(tmp_path / name / "out")
        bids.append((policy.expected_profit_eur, (tmp_path / name / "out/reserve_bids.csv").read_text()))
    assert bids[0] == bids[1]
