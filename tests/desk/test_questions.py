"""The outlook, outage costs, what-if, ensembles, and results in Python."""

import numpy as np
import pandas as pd
import pytest
import yaml
from known_cases import known
from plants import PEAK, lake, pump, turbine, write_case, write_model

from hydrovalue import load_config, load_policy, optimize, simulate, whatif

pytestmark = pytest.mark.slow
QUICK = {"training": {"effort": 0.1}}


def test_the_paths_add_up_to_the_profits_and_the_outlook_to_the_paths(run, tmp_path):
    run("simulate", write_model(tmp_path, **QUICK), "--samples", 6, "--jobs", 1, "--out", tmp_path / "out")
    paths, profits, outlook = (
        pd.read_csv(tmp_path / f"out/{x}.csv") for x in ("paths", "profits", "outlook")
    )
    by_sample = paths.groupby("sample")
    left_eur = by_sample.lake_mm3.last() * 1e6 * 0.09
    assert (by_sample.cash_eur.sum() + left_eur).tolist() == pytest.approx(profits.profit_eur.tolist(), abs=1)
    for quantity in ("cash_eur", "generated_mwh", "pumped_mwh"):
        rows, total = outlook[outlook.quantity == quantity].set_index("period"), by_sample[quantity].sum()
        for periods in (["2024-02", "2024-03", "2024-04"], ["2024-Q1", "2024-Q2"], ["2024"]):
            assert rows.loc[periods, "mean"].sum() == pytest.approx(total.mean(), abs=0.01)
            assert rows.loc[periods, "hours"].sum() == 6 * 168
        assert rows.loc["2024", "p10"] == pytest.approx(total.quantile(0.1), abs=0.01)


def test_an_outage_costs_what_the_unit_earns_above_the_water_value(tmp_path):
    """Water is worth 50 EUR/MWh. The turbine runs in 60 hours at 80, and the pump in 108 hours at 20."""
    config = write_case(
        tmp_path, [lake(500, 1000)], pumps=[pump()], weeks=2, end_value=0.05, start="2027-05-03"
    )
    result = simulate(config, samples=1, jobs=1)
    turbine_eur, pump_eur = PEAK.sum() * 100 * (80 - 50), (~PEAK).sum() * (100 * 50 - 125 * 20)
    assert result.outage_costs.cost_eur.tolist() == pytest.approx(
        [turbine_eur] * 2 + [pump_eur] * 2, rel=1e-4
    )
    hedge_mw = result.outlook.query("period == '2027-05'").set_index("quantity")["mean"]
    assert hedge_mw[["base_hedge_mw", "peak_hedge_mw"]].tolist() == pytest.approx([-125, 225])


@pytest.mark.long
def test_prices_a_fifth_lower_cost_a_fifth_of_the_profit(tmp_path):
    config = load_config(write_model(tmp_path, weeks=2, **QUICK))
    base, lower = whatif(config, scale_prices=0.8, reserves=False, samples=4, jobs=1).table.itertuples()
    assert lower.difference_eur == pytest.approx(-0.2 * base.mean_profit_eur, rel=1e-3)
    assert lower.low_eur < lower.difference_eur < lower.high_eur < 0


def test_a_changed_key_earns_what_it_does_by_hand(run, tmp_path):
    """20 MW more at the same efficiency earn 30 EUR/MWh above the water value in 60 hours."""
    write_case(tmp_path, [lake(500, 1000)], [turbine(mm3_h=0.09, mw=90)], end_value=0.05)
    changes = (
        "--set",
        "plant.turbines.turbine.power_mw=110",
        "--set",
        f"plant.turbines.turbine.flow_m3s={110 / 3.6}",
    )
    run("whatif", tmp_path / "config.yaml", *changes, "--jobs", 1, "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/whatif.csv").difference_eur.tolist() == pytest.approx(
        [0, 20 * 30 * 60], abs=1
    )
    assert (tmp_path / "out/whatif.html").exists()


def test_a_new_rule_outside_the_horizon_is_named(tmp_path, caplog):
    config = write_case(tmp_path, [lake(15)], end_value=0.05, start="2027-05-03")
    overhaul = {"kind": "outage", "units": ["turbine"], "from": "09-01", "until": "09-14"}
    table = whatif(config, changes={"plant.rules.overhaul": overhaul}, jobs=1).table
    assert table.difference_eur.tolist() == [0, 0] and "'overhaul' is in force in no hour" in caplog.text


@pytest.mark.long
def test_an_ensemble_is_planned_and_operated_nearly_as_the_best_policy_would():
    config, exact = known("ensemble/lake_with_large_pumps")
    policy, best_eur = optimize(config, jobs=1), np.array(exact["best_policy_by_member_eur"])
    today = policy.summary["today"]["reservoirs"][0]
    assert today["water_value_eur_m3"] == pytest.approx(exact["water_value_eur_m3"], rel=0.05)
    assert policy.expected_profit_eur == pytest.approx(best_eur.mean(), rel=0.05)
    earned_eur = simulate(config, policy, samples=4, jobs=1).report["mean_profit_eur"]
    assert 0.965 <= earned_eur / best_eur[:4].mean() <= 1.015


def test_members_that_agree_so_far_are_operated_alike_so_far(tmp_path):
    """Two members are the same for two weeks. Then one triples, which is worth keeping water for."""
    hours, random = pd.date_range("2027-05-03", periods=4 * 168, freq="h", tz="UTC"), np.random.default_rng(3)
    levels = np.exp(random.normal(0, 0.06, (28, 8)).cumsum(axis=0)).repeat(24, axis=0)
    prices = pd.DataFrame(levels * (60 + 25 * np.sin(np.arange(len(hours)) / 24 * 2 * np.pi))[:, None])
    prices[1] = prices[0] * np.where(prices.index < 2 * 168, 1, 3)
    prices.add_prefix("member_").assign(time=hours).to_csv(tmp_path / "prices.csv", index=False)
    settings = {
        "plant": {"reservoirs": [lake(19)], "turbines": [turbine()]},
        "horizon": {"start": "2027-05-03", "weeks": 4, "timezone": "UTC", "end_value_eur_m3": 0.04},
        "ensemble": {"prices": {"file": str(tmp_path / "prices.csv")}},
    }
    paths = simulate(load_config(settings | QUICK), samples=2, jobs=1).paths
    one, other = (rows.cash_eur.tolist() for _, rows in paths.groupby("sample"))
    assert one[:2] == other[:2] and sum(one[:2]) > 0 and one[2:] != other[2:]


def test_a_dict_gives_the_tables_that_the_files_hold_and_prints_in_brief(tmp_path):
    settings = yaml.safe_load(write_model(tmp_path, weeks=1, **QUICK).read_text())
    policy = optimize(load_config(settings, start="2027-03-03", filling_mm3={"lake": 4}), jobs=1)
    assert policy.summary["today"]["reservoirs"][0]["filling_mm3"] == 4
    assert policy.summary["next_tender"]["from"] == "2027-03-08T00:00:00+01:00"
    policy.save(tmp_path / "out")
    loaded = load_policy(tmp_path / "out")
    for name in ("water_values", "schedule", "bids"):
        stored = pd.read_csv(tmp_path / f"out/{name}.csv")
        for each in (policy, loaded):
            pd.testing.assert_frame_equal(
                getattr(each, name), stored, check_dtype=False, check_categorical=False, atol=1e-3
            )
    assert len(repr(policy).splitlines()) < 15 and len(repr(loaded)) < 1500
