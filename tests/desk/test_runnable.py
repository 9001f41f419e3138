"""Schedules with minimum loads, starts, ramps and delays, against their integer optima; and bids."""

import numpy as np
import pandas as pd
import pytest
from known_cases import KNOWN, known, names
from plants import lake, turbine, write_case

from hydrovalue import load_config, optimize, simulate

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", names("runnable"))
def test_plan_and_operation_earn_the_integer_optimum(name):
    config, exact = known(f"runnable/{name}")
    gain_eur = exact["profit_eur"] - exact["end_value_of_initial_water_eur"]
    policy = optimize(config, jobs=1)
    earned_eur = simulate(config, policy, samples=1, jobs=1).report["mean_profit_eur"]
    assert policy.expected_profit_eur == pytest.approx(exact["profit_eur"], abs=0.03 * gain_eur)
    assert -0.01 * gain_eur <= earned_eur - exact["profit_eur"] <= 1e-4 * gain_eur


def test_each_hours_bid_steps_up_at_the_prices_worked_out_by_hand(run, tmp_path):
    _, exact = known("bids")
    run("optimize", KNOWN / "bids/config.yaml", "--jobs", 1, "--out", tmp_path / "plan")
    bids = pd.read_csv(tmp_path / "plan/bids.csv")
    assert bids.time.nunique() == 24
    for _, curve in bids.groupby("time"):
        expected = np.array([[-600, -80], *exact["price_eur_mwh_and_net_mw"]])
        assert curve.price_eur_mwh.to_numpy() == pytest.approx(expected[:, 0], abs=1)
        assert curve.net_mw.tolist() == expected[:, 1].tolist()

    run("export", tmp_path / "plan", "--format", "bids", "--out", tmp_path / "upload.csv")
    for _, curve in pd.read_csv(tmp_path / "upload.csv").groupby("time"):
        assert curve.purchase_mw.tolist() == [80, 80, 0, 0, -68, -68, -90, -90]
        assert curve.price_eur_mwh.iloc[[0, -1]].tolist() == [-600, 4000]
        assert np.diff(curve.price_eur_mwh)[1::2] == pytest.approx(0.1)


def test_the_day_to_bid_for_can_be_named(run, tmp_path):
    run("optimize", KNOWN / "bids/config.yaml", "--bid-day", "2027-04-03", "--jobs", 1, "--out", tmp_path)
    assert set(pd.read_csv(tmp_path / "bids.csv").time.str[:10]) == {"2027-04-03"}


def test_a_unit_that_is_running_needs_no_start(run, tmp_path):
    """At one price above the water value, the turbine runs all week. Standing at first, it pays one start."""
    flat = {"mean_eur_mwh": 100, "monthly": [1] * 12, "weekdays": [1] * 7, "winter_hours": [1] * 24}
    settings = {
        "plant": {
            "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 100, "initial_mm3": 50}],
            "turbines": [
                {
                    "name": "unit",
                    "from": "lake",
                    "power_mw": 36,
                    "flow_m3s": 10,
                    "min_mw": 12,
                    "start_cost_eur": 900,
                }
            ],
        },
        "horizon": {"start": "2027-05-03", "weeks": 1, "end_value_eur_m3": 0.05},
        "model": {"prices": flat | {"daily_volatility": 0, "level_volatility": 0}},
    }
    running_eur = 50e6 * 0.05 + 168 * 36 * (100 - 50)
    assert optimize(load_config(settings), jobs=1).expected_profit_eur == pytest.approx(
        running_eur - 900, abs=1
    )
    running = optimize(load_config(settings, running_mw={"unit": 36}), jobs=1)
    assert running.expected_profit_eur == pytest.approx(running_eur, abs=1)


@pytest.mark.parametrize("name", ["all_out", "three_unlike_turbines", "four_unlike_turbines"])
def test_an_awkward_plant_is_planned(name):
    policy = optimize(load_config(KNOWN / "faults" / f"{name}.yaml"), jobs=1)
    values = [row["water_value_eur_m3"] for row in policy.summary["today"]["reservoirs"]]
    if name == "all_out":
        assert (policy.expected_profit_eur, values) == (0, [0])
    else:
        assert (
            policy.expected_profit_eur > 0 and sum(x["best"] for x in policy.summary["today"]["offers"]) <= 6
        )


def test_a_minimum_load_that_leaves_no_room_for_the_band_is_named_and_no_band_is_offered(tmp_path, caplog):
    """30 + 2 * 40 MW exceed the turbine's 100. It earns 30 EUR/MWh above the water value in 60 hours."""
    unit = turbine(min_mw=30, reserve={"min_mw": 10, "band_mw": 40})
    config = write_case(tmp_path, [lake(15)], [unit], end_value=0.05, market={"reserve_price_eur_mw_h": 500})
    assert optimize(config, jobs=1).expected_profit_eur == pytest.approx(15e6 * 0.05 + 60 * 100 * 30, abs=1)
    assert "leaves 70 MW" in caplog.text


def test_a_ramp_on_the_river_begins_at_its_residual_flow(tmp_path):
    """The turbine stood, and 4 m³/s were spilt as they must be. So the first hour breaks no ramp."""
    rules = [
        {"name": "ramp", "kind": "max_ramp", "units": ["turbine"], "reservoir": "lake", "ramp_m3s_h": 1},
        {"name": "residual", "kind": "min_flow", "reservoir": "lake", "flow_m3s": 4},
    ]
    config = write_case(tmp_path, [lake(15)], [turbine(initial_mw=0)], rules=rules, prices=20, end_value=0.05)
    assert optimize(config, jobs=1).expected_profit_eur == pytest.approx(
        0.05 * (15e6 - 4 * 3600 * 168), abs=1
    )
