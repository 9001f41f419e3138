"""Gates, reserve that is sold, the control room's state, and an inflow forecast by the step."""

import numpy as np
import pandas as pd
import pytest
from plants import basin, lake, pump, turbine, write_case

from hydrovalue import InputError, load_config, optimize
from hydrovalue.problem import build_problem

pytestmark = pytest.mark.slow

BANDED = turbine(reserve={"min_mw": 10, "band_mw": 20})
SWISS_GATE = {"days_before": 6, "time": "13:00"}


def on_a_model(start, market, weeks=4, **model):
    return load_config(
        {
            "plant": {"reservoirs": [lake(15, capacity=100)], "turbines": [BANDED]},
            "market": market,
            "horizon": {"start": start, "weeks": weeks, "end_value_eur_m3": 0.05},
            "model": {"prices": {"mean_eur_mwh": 50}, "inflows": {"monthly_m3s": {"lake": [5] * 12}}} | model,
        }
    )


@pytest.mark.parametrize(
    ("start", "first_open"),
    [("2027-06-07", "2027-06-14"), ("2027-06-08", "2027-06-14"), ("2027-06-09", "2027-06-21")],
    ids=["Monday", "Tuesday", "Wednesday"],
)
def test_the_next_tender_is_the_first_whose_gate_is_open(start, first_open):
    policy = optimize(on_a_model(start, {"reserve_price_eur_mw_h": 200, "reserve_gate": SWISS_GATE}), jobs=1)
    assert policy.summary["next_tender"]["from"].startswith(first_open)
    assert policy.summary["today"]["offers"] == []
    closed = policy.schedule.time < first_open
    assert (policy.schedule.reserve_up_mw == np.where(closed, 0, 20)).all()


@pytest.mark.parametrize("time", ["25:00", "noon", 870])
def test_a_gate_that_is_no_time_of_day_is_refused(time):
    with pytest.raises(InputError, match=r"market\.day_ahead_gate: should be a time of day"):
        on_a_model("2027-06-07", {"day_ahead_gate": time})


def test_no_reserves_offers_none_and_holds_what_is_sold(tmp_path):
    sold = [{"from": "2027-06-07 08:00", "until": "2027-06-07 12:00", "up_mw": 20, "down_mw": 15}]
    market = {"reserve_sold": sold, "reserve_up_price_eur_mw_h": 500, "reserve_block_hours": 4}
    config = write_case(tmp_path, [lake(15)], [BANDED], end_value=0.05, start="2027-06-07", market=market)
    policy = optimize(config, reserves=False, jobs=1)
    assert policy.schedule.reserve_up_mw.tolist() == [0] * 8 + [20] * 4 + [0] * 156
    assert policy.summary["reserves"] is False
    bids_mw = policy.bids[policy.bids.time.str.contains("T09:")].net_mw
    assert [bids_mw.min(), bids_mw.max()] == [10 + 15, 100 - 20]


@pytest.mark.parametrize(
    ("metered_mw", "taken_mw"),
    [({"g": 100.9}, [100, 0]), ({"g": 49.2}, [50, 0]), ({"g": -0.4}, [0, 0]), ({"p": 124}, [0, 125])],
)
def test_a_metered_power_near_a_limit_counts_as_that_limit(tmp_path, caplog, metered_mw, taken_mw):
    write_case(tmp_path, [lake(15)], [turbine("g", min_mw=50)], pumps=[pump("p", min_mw=125)])
    problem = build_problem(load_config(tmp_path / "config.yaml", running_mw=metered_mw))
    assert np.nan_to_num(problem.now.flow_m3s[-1]) * 0.036 * [100, 125] == pytest.approx(taken_mw)
    assert "[metered-power]" in caplog.text
    with pytest.raises(InputError, match="stands at 0 or runs at 50 to 100 MW"):
        load_config(tmp_path / "config.yaml", running_mw={"g": 48.9})


def test_a_fixed_speed_pump_may_be_metered_at_its_power_below_full_head(tmp_path, caplog):
    """Half full, the lake stands 10 m of 100 below its top, so the pump draws 112.5 MW."""
    reservoirs = [lake(10, levels=[[0, 980], [20, 1000]])]
    write_case(tmp_path, reservoirs, [turbine(head_m=100)], pumps=[pump("p", min_mw=125, head_m=100)])
    assert build_problem(load_config(tmp_path / "config.yaml", running_mw={"p": 112.5})).now.is_running[1]
    assert not caplog.text
    with pytest.raises(InputError, match=r"runs at 112\.5 MW or more"):
        build_problem(load_config(tmp_path / "config.yaml", running_mw={"p": 100}))


@pytest.mark.parametrize(("given", "lacking_m3s"), [({}, 0), ({"initial_spill_m3s": 0.5}, 1.5)])
def test_water_that_was_spilt_before_the_start_is_on_its_way(tmp_path, given, lacking_m3s):
    reservoirs = [lake(15, spill_to="basin", spill_delay_hours=6, **given), basin(0)]
    rules = [{"name": x, "kind": "min_flow", "reservoir": x, "flow_m3s": 2} for x in ("lake", "basin")]
    schedule = optimize(write_case(tmp_path, reservoirs, rules=rules, end_value=0.05), jobs=1).schedule
    assert schedule.penalty_eur.sum() == pytest.approx(lacking_m3s * 6 * 3600 * 10, abs=1)


def test_a_tunnel_s_water_is_on_its_way(tmp_path):
    write_case(tmp_path, [lake(0), lake(0, name="below")], end_value={"lake": 0, "below": 0.05})
    settings = load_config(tmp_path / "config.yaml").model_dump(by_alias=True, exclude_unset=True)
    tunnel = {"name": "t", "from": "lake", "to": "below", "max_m3s": 9, "delay_hours": 3, "initial_m3s": 5}
    settings["plant"]["tunnels"] = [tunnel]
    assert optimize(settings, jobs=1).expected_profit_eur == pytest.approx(5 * 3 * 3600 * 0.05, abs=5)


def test_optimize_makes_room_for_a_forecast_flood(tmp_path):
    """The flood brings 7.1 Mm³ in 36 hours, of which the turbine takes 3.6, and the lake has room for 1."""
    flood_m3s = np.where((np.arange(168) >= 48) & (np.arange(168) < 84), 55.0, 1.0)
    times = pd.date_range("2027-06-07", periods=168, freq="h")
    pd.DataFrame({"time": times, "m3s": flood_m3s}).to_csv(tmp_path / "flood.csv", index=False)
    config = on_a_model("2027-06-07", {}, inflow_forecast={"lake": {"file": tmp_path / "flood.csv"}})
    settings = config.model_dump(by_alias=True, exclude_unset=True)
    settings["plant"]["reservoirs"] = [lake(7, capacity=8)]
    settings["horizon"]["end_value_eur_m3"] = 0.08
    schedule = optimize(settings, jobs=1).schedule
    assert schedule.lake_inflow_m3s.tolist() == pytest.approx(flood_m3s)
    assert schedule.lake_spill_m3s.max() == 0
