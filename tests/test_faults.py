"""Each folder of known/faults: a small input that once gave a wrong number, a crash or a long wait."""

from pathlib import Path

import numpy as np
import pytest
from known_cases import KNOWN

from hydrovalue import InputError, load_config, optimize, simulate

pytestmark = pytest.mark.slow


def fault(name, **changes):
    return load_config(KNOWN / "faults" / name / "config.yaml", **changes)


def path(name):
    return KNOWN / "faults" / name / "config.yaml"


def test_every_folder_has_a_test_here():
    text = Path(__file__).read_text()
    assert [x.name for x in (KNOWN / "faults").iterdir() if x.is_dir() and f'"{x.name}"' not in text] == []


@pytest.mark.parametrize(("day", "hours"), [("2027-10-31", 25), ("2027-11-01", 24)])
def test_bids_cover_the_whole_local_day_at_a_clock_change(day, hours):
    times = optimize(fault("bids_at_clock_change"), bid_day=day, jobs=1).bids.time.unique()
    assert len(times) == hours and all(time.startswith(day) for time in times)


def test_bids_keep_a_licence_at_any_price():
    """3 of the turbine's 6 m³/s give 45 MW."""
    assert optimize(fault("bids_beyond_licence"), jobs=1).bids.net_mw.max() == 45


def test_bids_keep_sold_reserve_without_offers():
    bids = optimize(fault("sold_without_offers"), reserves=False, jobs=1).bids
    held = bids[bids.time.str.contains("T09:")].net_mw
    assert [held.min(), held.max()] == [10 + 15, 90 - 20]


@pytest.mark.parametrize(
    ("name", "message"), [("empty_member", "no values"), ("half_hour_zone", "horizon.timezone")]
)
def test_what_cannot_be_read_right_is_refused(run, name, message):
    assert message in run("validate", path(name), status=2).err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("reserve_without_unit", "unit"),
        ("reserve_beyond_ramp", "[reserve-beyond-ramp]"),
        ("pump_cannot_run", "'pump' takes at least 0.027 Mm³"),
    ],
)
def test_what_would_mislead_stops_a_strict_job(run, name, message):
    assert message in run("validate", path(name), "--strict", status=2).err


def test_a_pump_that_its_basin_cannot_feed_earns_nothing():
    assert optimize(fault("pump_cannot_run"), jobs=1).expected_profit_eur == pytest.approx(50e6 * 0.1, abs=1)


def test_water_that_is_on_its_way_keeps_the_minimum_flow():
    policy = optimize(fault("flow_on_its_way"), jobs=1)
    assert policy.expected_profit_eur == pytest.approx(2_665_690, abs=5)
    assert policy.schedule.penalty_eur.sum() == 0


def test_a_metered_power_just_beyond_a_limit_counts_as_that_limit(caplog):
    exact = optimize(fault("metered_power", running_mw={"g_1": 90}), jobs=1)
    assert "[metered-power]" not in caplog.text
    metered = optimize(fault("metered_power", running_mw={"g_1": 90.4}), jobs=1)
    assert metered.expected_profit_eur == exact.expected_profit_eur and "[metered-power]" in caplog.text
    with pytest.raises(InputError):
        fault("metered_power", running_mw={"g_1": 92})


def test_no_hedge_exceeds_the_plant():
    outlook = simulate(fault("hedge_beyond_capacity"), samples=2, jobs=1).outlook
    hedges = outlook[outlook.quantity.str.endswith("_mw")]["mean"]
    assert len(hedges) and hedges.abs().max() <= 90 + 1e-6


def test_a_plant_without_storage_sells_its_river(run, tmp_path):
    """10 of 25 m³/s give 36 MW, at a mean price of 80."""
    policy = optimize(fault("no_storage"), jobs=1)
    assert policy.expected_profit_eur == pytest.approx(36 * 80 * 26 * 168, rel=1e-3)
    assert simulate(fault("no_storage"), policy, samples=2, jobs=1).paths.generated_mwh.eq(36 * 168).all()


@pytest.mark.long
@pytest.mark.parametrize("name", ["config.yaml", "valley15.yaml"])
def test_a_time_limit_leaves_bids_for_every_step(name):
    config = load_config(path("slow_bids").with_name(name))
    bids = optimize(config, time_limit_seconds=2, jobs=1).bids
    assert bids.time.nunique() == 24 * 60 // config.horizon.step_minutes


@pytest.mark.long
def test_a_turbine_s_price_does_not_depend_on_the_seed():
    prices = [
        optimize(fault("turbine_price_by_seed"), seed=seed, jobs=1).summary["today"]["turbines"][1]
        for seed in range(1, 7)
    ]
    assert np.ptp([x["run_above_eur_mwh"] for x in prices]) < 0.02 * prices[0]["run_above_eur_mwh"]
