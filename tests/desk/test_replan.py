"""`replan`: the known answers, and random plants at random steps under an audit that shares no code."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from audit import audited_profit_eur, each_unit
from invented_history import write_history
from known_cases import KNOWN, names
from plants import lake, turbine, write_case, write_model
from test_backtests import random_plant

from hydrovalue import InputError, load_config, load_policy, optimize, replan

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", names("desk"))
def test_the_desk_s_cases_earn_the_integer_optimum(run, tmp_path, monkeypatch, name):
    monkeypatch.chdir(KNOWN / "desk" / name)
    exact = json.loads((KNOWN / "desk" / name / "expected.json").read_text())
    run("optimize", "config.yaml", "--jobs", 1, "--out", tmp_path / "policy")
    before = {file: file.read_bytes() for file in (tmp_path / "policy").glob("[a-z]*")}
    run("replan", "now.yaml", "--policy", tmp_path / "policy", *exact["flags"], "--out", tmp_path / "now")
    found_eur = json.loads((tmp_path / "now/replan.json").read_text())["profit_eur"]
    earned_eur = exact["profit_eur"] - exact["end_value_of_initial_water_eur"]
    assert found_eur == pytest.approx(exact["profit_eur"], abs=0.003 * earned_eur)
    assert before == {file: file.read_bytes() for file in (tmp_path / "policy").glob("[a-z]*")}
    run("export", tmp_path / "now", "--format", "nordpool", "--out", tmp_path / "order.csv")


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(x, marks=pytest.mark.long) for x in range(2, 10))])
def test_a_random_replan_across_a_clock_change_passes_the_audit(tmp_path, seed):
    random, start = np.random.default_rng(seed), ("2027-03-25", "2027-10-28")[seed % 2]
    plant, market = random_plant(seed), {"imbalance_spread_eur_mwh": 40}
    prices = 55 + 25 * np.sin(np.arange(168) / 24 * 2 * np.pi) + random.normal(0, 10, 168).round(1)
    parts = {key: plant[key] for key in ("pumps", "rules")}
    keys = {
        "prices": prices,
        "inflows": [{"lake": 0.02}],
        "end_value": 0.09,
        "start": start,
        "market": market,
    }
    config = write_case(tmp_path, plant["reservoirs"], plant["turbines"], **parts, **keys)
    policy, step = optimize(config, jobs=1), int(random.integers(1, 75))
    times, then = policy.schedule.time[step : step + 30], policy.schedule[step : step + 30]
    sold = pd.DataFrame({"time": times, "net_mw": (then.net_mw + random.normal(0, 25, 30)).round(1)})
    quotes = pd.DataFrame({"time": times, "bid_eur_mwh": then.price_eur_mwh - 4, "depth_mw": 10})
    quotes["ask_eur_mwh"] = then.price_eur_mwh + 4
    fillings = {x["name"]: float(random.uniform(0.2, 0.8) * x["capacity_mm3"]) for x in plant["reservoirs"]}
    running = {"lower": 70.0} if seed % 3 else {}
    found = replan(
        config, policy, at=times.iloc[0], filling_mm3=fillings, running_mw=running, sold=sold, quotes=quotes
    )
    rows, settings = found.schedule, yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert rows.time.tolist() == policy.schedule.time[step:].tolist()
    for each in settings["plant"]["reservoirs"]:
        each["initial_mm3"] = fillings[each["name"]]
    for name, unit, _ in each_unit(settings["plant"]):
        unit["initial_mw"] = running.get(name, 0)
    head = rows[:30]
    assert head.sold_mw.tolist() == sold.net_mw.tolist() and rows.sold_mw[30:].isna().all()
    assert (head.sold_mw + head.trade_mw + head.open_mw).to_numpy() == pytest.approx(head.net_mw, abs=1e-4)
    assert head.trade_mw.abs().max() <= 10 + 1e-6
    settled_eur = 4 * head.trade_mw.abs().sum() + (4 + 40) * head.open_mw.abs().sum()
    profit_eur = audited_profit_eur(settings, rows.drop(columns="sold_mw")) - settled_eur
    assert found.report["profit_eur"] == pytest.approx(profit_eur, abs=5)


@pytest.mark.parametrize("source", ["model", "history"])
def test_without_news_a_replan_is_the_policy_s_own_schedule_and_bids(run, tmp_path, source):
    horizon = {"start": "2020-10-22", "weeks": 3, "end_value_eur_m3": 0.09}
    path = (
        write_history(tmp_path / "case", horizon=horizon)
        if source == "history"
        else write_model(tmp_path, weeks=3)
    )
    run("optimize", path, "--jobs", 1, "--out", tmp_path / "policy")
    run("replan", path, "--policy", tmp_path / "policy", "--out", tmp_path / "now")
    for name in ("schedule.csv", "bids.csv", "reserve_bids.csv"):
        assert (tmp_path / "now" / name).read_text() == (tmp_path / "policy" / name).read_text()


def two_units(folder, **keys):
    """Each of 50 MW, on water that is worth 50 EUR/MWh."""
    units = [turbine("g", mw=50, mm3_h=0.05, count=2, reserve={"min_mw": 10, "band_mw": 15})]
    sold = [{"from": "2027-06-07", "until": "2027-06-07", "up_mw": 30}]
    market = {"reserve_sold": sold, "imbalance_spread_eur_mwh": 60}
    return write_case(folder, [lake(15)], units, end_value=0.05, start="2027-06-07", market=market, **keys)


def test_after_a_trip_it_says_what_is_short_and_at_what_price_to_close_it(tmp_path, caplog):
    policy = optimize(two_units(tmp_path / "night"), jobs=1)
    trip = {
        "name": "trip",
        "kind": "outage",
        "units": ["g_2"],
        "from": "2027-06-07 10:00",
        "until": "2027-06-07 14:00",
    }
    sold = pd.DataFrame({"net_mw": 70.0}, index=pd.date_range("2027-06-07 08:00", periods=8, freq="h"))
    now = two_units(tmp_path / "day", rules=[trip])
    rows = replan(now, policy, at="2027-06-07 10:00", filling_mm3={"lake": 14.7}, sold=sold).schedule
    assert rows.reserve_up_short_mw[:6].tolist() == [15] * 4 + [0] * 2
    assert rows.open_mw[:6].tolist() == [35 - 70] * 4 + [0] * 2
    assert rows.close_open_eur_mwh[0] == 80 + 60 and "reserve" in caplog.text
    assert rows.buy_below_eur_mwh[4] == pytest.approx(50, abs=0.1) and np.isnan(rows.sell_above_eur_mwh[4])


def test_bids_follow_the_desk_s_own_prices_and_the_gate(tmp_path):
    config = load_config(write_model(tmp_path, weeks=2))
    policy, fillings = optimize(config, jobs=1), {"lake": 10, "basin": 0.1}
    for at, day in (("2024-02-21 10:00", "2024-02-22"), ("2024-02-21 11:00", "2024-02-23")):
        assert replan(config, policy, at=at, filling_mm3=fillings).report["bid_day"] == day
    prices = pd.DataFrame({"time": pd.date_range("2024-02-22", periods=24, freq="h"), "price_eur_mwh": 500.0})
    rows = replan(config, policy, at="2024-02-21 10:00", filling_mm3=fillings, prices=prices).schedule
    assert rows.price_eur_mwh[14:38].eq(500).all() and rows.upper_mw[14:38].min() > 99


def test_another_plant_and_the_paper_s_methods_are_refused_with_the_reason(tmp_path):
    config = write_case(tmp_path / "a", [lake(15)], end_value=0.05, start="2027-06-07")
    larger = write_case(tmp_path / "b", [lake(15)], [turbine(mw=120)], end_value=0.05, start="2027-06-07")
    with pytest.raises(InputError, match="another plant"):
        replan(larger, optimize(config, jobs=1))
    with pytest.raises(InputError, match="optimize with method 6"):
        replan(config, optimize(config, method=4, jobs=1))


RELEASED = sorted((KNOWN.parent / "commands/released").glob("*/0.*"))


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_released_policy_is_replanned_on_unless_its_method_cannot_serve(folder):
    config, policy = load_config(folder.parent / "config.yaml"), load_policy(folder)
    at = f"{policy.start} 10:00" if policy.start else None
    if policy.method < 6:
        with pytest.raises(InputError, match=f"method {policy.method}"):
            replan(config, policy, at=at)
    else:
        found = replan(config, policy, at=at, jobs=1)
        assert len(found.schedule) > 100 and len(found.bids) >= 23
