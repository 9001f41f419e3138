"""What must hold of method 6 whatever the plant, and answers that can be worked out by hand."""

import pytest
from small_plants import Draft

from hydrovalue import load_config, optimize, simulate

pytestmark = pytest.mark.slow
MODEL = {
    "prices": {"mean_eur_mwh": 80, "winter_hours": [0.6] * 7 + [1.3] * 13 + [0.8] * 4},
    "inflows": {"monthly_m3s": {"lake": [4] * 12}},
}
WEEK_MM3 = 0.6048
"""A week of 1 m³/s."""


def by_hand(folder, text, prices_eur_mwh, inflows):
    """A lake whose turbine makes 1 MWh of 1,000 m³. Prices are flat within each week."""
    rows = [f"{w},1,{h},{price}" for w, price in enumerate(prices_eur_mwh, 1) for h in range(1, 169)]
    (folder / "prices.csv").write_text("\n".join(["week,state,hour,eur_mwh", *rows]))
    rows = [
        f"{w},{s},{probability},lake,{m3s}"
        for w in range(1, len(prices_eur_mwh) + 1)
        for s, (probability, m3s) in enumerate(inflows, 1)
    ]
    (folder / "inflows.csv").write_text("\n".join(["week,scenario,probability,reservoir,m3s", *rows]))
    (folder / "config.yaml").write_text(
        "plant:\n"
        "  reservoirs: [{name: lake, kind: seasonal, capacity_mm3: 30, initial_mm3: 5}]\n"
        "  turbines: [{name: turbine, from: lake, power_mw: 360, flow_m3s: 100}]\n"
        "training: {effort: 0.07}\n"
        "scenarios: {prices: prices.csv, inflows: inflows.csv}\n" + text
    )
    return load_config(folder / "config.yaml")


@pytest.mark.parametrize("source", ["scenarios", "model"])
def test_idle_parts_leave_the_plan_alone(tmp_path, source):
    draft = Draft(3, "nearly_empty", "known_inflow", effort=0.07)
    if source == "model":
        draft.sections["model"] = MODEL
    plain = optimize(draft.config(tmp_path), jobs=1)
    draft.plant["reservoirs"] += [
        {"name": "pond", "kind": "daily", "capacity_mm3": 0.5},
        {"name": "dry lake", "kind": "seasonal", "capacity_mm3": 40},
    ]
    draft.plant["turbines"].append({"name": "idle", "from": "pond", "power_mw": 50, "flow_m3s": 10})
    padded = optimize(draft.config(tmp_path), jobs=1)
    assert padded.expected_profit_eur == pytest.approx(plain.expected_profit_eur, rel=0.01)
    before, after = (x.summary["today"]["reservoirs"][0]["water_value_eur_m3"] for x in (plain, padded))
    assert after == pytest.approx(before, rel=0.03)


def test_a_closed_loop_keeps_water_that_is_worth_nothing(tmp_path):
    """The basin holds far more than the lake can take, so losing some of it would cost nothing."""
    draft = Draft(4, "known_inflow", effort=0.07)
    draft.lake |= {"kind": "daily", "capacity_mm3": 1, "initial_mm3": 0.5}
    draft.basin |= {"capacity_mm3": 10, "initial_mm3": 8}
    draft.plant["turbines"], draft.inflow_m3s = [draft.upper], {"lake": 0}
    draft.horizon["end_value_eur_m3"] = 0
    (outcome,) = simulate(draft.config(tmp_path), samples=1, jobs=1).outcomes
    assert outcome.generated_mwh > 1000
    assert outcome.spill_mm3 == pytest.approx(0, abs=1e-6)
    assert outcome.filling_mm3.sum(axis=1) == pytest.approx(8.5)


def test_risk_aversion_weighs_each_weeks_inflow_anew(tmp_path):
    """All water sells at 0.1 EUR/m³. Inflow has the mean 8, and its worst half (2 + 10) / 2 = 6 m³/s."""
    text = "horizon: {weeks: 2, end_value_eur_m3: 0}\nrisk: {weight: 0.4, tail: 0.5}"
    policy = optimize(by_hand(tmp_path, text, [100, 100], [(0.25, 2), (0.75, 10)]), jobs=1)
    assert policy.expected_profit_eur == pytest.approx(
        1e5 * (5 + 2 * (0.6 * 8 + 0.4 * 6) * WEEK_MM3), rel=1e-4
    )


def test_water_left_is_worth_what_the_repeated_year_pays(tmp_path):
    """The one week planned pays 0.04 EUR/m³. The next pays 0.1, and its turbine can empty the lake."""
    policy = optimize(by_hand(tmp_path, "horizon: {weeks: 1}", [40, 100], [(1, 2)]), jobs=1)
    assert policy.summary["today"]["reservoirs"][0]["water_value_eur_m3"] == pytest.approx(0.1, rel=1e-3)
    assert policy.expected_profit_eur == pytest.approx(1e5 * (5 + 2 * WEEK_MM3), rel=1e-3)


def test_one_job_and_two_write_the_same_policy(tmp_path, run):
    draft = Draft(5, "band", "nearly_empty", effort=0.1)
    draft.sections["model"] = MODEL
    draft.config(tmp_path)
    for jobs in (1, 2):
        run("optimize", tmp_path / "config.yaml", "--jobs", jobs, "--out", tmp_path / str(jobs))
    for name in ("policy.npz", "water_values.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


def test_a_closed_loops_prices_to_run_are_those_of_the_first_day(tmp_path):
    """The basin fills in 2.5 hours: today at 10 to 12, to empty at 102 to 100. Later days have 60 and 300."""
    today = [10, 11, 12] + [50] * 15 + [102, 101, 100] + [95] * 3
    later = [60, 61, 62] + [200] * 15 + [302, 301, 300] + [290] * 3
    rows = [f"1,1,{hour},{price}" for hour, price in enumerate(today + 6 * later, 1)]
    (tmp_path / "prices.csv").write_text("\n".join(["week,state,hour,eur_mwh", *rows]))
    (tmp_path / "inflows.csv").write_text("week,scenario,probability,reservoir,m3s\n1,1,1,basin,0")
    (tmp_path / "config.yaml").write_text(
        "plant:\n"
        "  reservoirs: [{name: basin, kind: daily, capacity_mm3: 0.9}]\n"
        "  turbines: [{name: turbine, from: basin, power_mw: 360, flow_m3s: 100}]\n"
        "  pumps: [{name: pump, to: basin, power_mw: 450, flow_m3s: 100}]\n"
        "horizon: {weeks: 1, end_value_eur_m3: 0}\n"
        "scenarios: {prices: prices.csv, inflows: inflows.csv}\n"
    )
    today = optimize(load_config(tmp_path / "config.yaml"), jobs=1).summary["today"]
    assert 11.99 < today["pumps"][0]["run_below_eur_mwh"] < 50.01
    assert 49.99 < today["turbines"][0]["run_above_eur_mwh"] < 100.01


def test_daily_stages_sell_without_knowing_tomorrow(tmp_path):
    """A basin holds one day's 8,640 MWh. Each day's price is 60, and 20 more for each of four coins."""
    (tmp_path / "config.yaml").write_text(
        "plant:\n"
        "  reservoirs: [{name: basin, kind: daily, capacity_mm3: 8.64, initial_mm3: 8.64}]\n"
        "  turbines: [{name: turbine, from: basin, power_mw: 360, flow_m3s: 100}]\n"
        "horizon: {start: 2027-01-04, weeks: 1, end_value_eur_m3: 0}\n"
        "model:\n"
        "  prices: {mean_eur_mwh: 100, daily_volatility: 0.2, daily_persistence: 0, level_volatility: 0}\n"
        "  inflows: {monthly_m3s: {basin: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}}\n"
    )
    waiting = 0
    for _ in range(7):
        waiting = sum(max(60 + 20 * coins.bit_count(), waiting) for coins in range(16)) / 16
    policy = optimize(load_config(tmp_path / "config.yaml"), jobs=1)
    assert policy.expected_profit_eur == pytest.approx(8640 * waiting, rel=1e-4)
