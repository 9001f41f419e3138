"""The review of what the plant really did."""

import json

import numpy as np
import pandas as pd
import pytest
from invented_history import write_history
from plants import lake, pump, turbine

from hydrovalue import backtest, load_config

pytestmark = pytest.mark.slow
START, LAST_DAY = "2020-07-01", "2020-09-30"
WATER_EUR_MWH = 45


def case(folder, weeks=2, pumps=(), **more):
    """A lake so large that its water is worth a steady 45 EUR/MWh, the mean price."""
    plant = {"reservoirs": [lake(500, 1000)], "turbines": [turbine()], "pumps": list(pumps)}
    horizon = {"weeks": weeks, "end_value_eur_m3": WATER_EUR_MWH / 1000}
    return write_history(folder / "case", **{"plant": plant, "market": {}, "horizon": horizon} | more)


def write_actual(path, advised, net_mw):
    """Each MWh takes 1,000 m³ from the lake, and each that is pumped adds 800."""
    used_mm3 = np.where(net_mw > 0, net_mw, 0.8 * net_mw) / 1000
    lake_mm3 = 500 + (advised.lake_inflow_m3s * 0.0036 - used_mm3).cumsum()
    table = pd.DataFrame({"time": advised.time, "net_mw": net_mw, "lake_mm3": lake_mm3})
    table.to_csv(path.parent / "actual.csv", index=False)
    return path.parent / "actual.csv"


def flat(advised):
    return advised.net_mw.groupby(advised.index // 168).transform("mean")


@pytest.mark.long
def test_a_quarter_run_flat_within_each_week_loses_by_timing_alone(run, tmp_path):
    path = case(tmp_path, weeks=14)
    advised = backtest(load_config(path), START, until=LAST_DAY, jobs=1).dispatch
    actual, out = write_actual(path, advised, flat(advised)), tmp_path / "out"
    run(
        "backtest", path, "--start", START, "--until", LAST_DAY, "--actual", actual, "--jobs", 1, "--out", out
    )
    review, report = pd.read_csv(out / "review.csv"), json.loads((out / "report.json").read_text())
    lost_eur = (advised.price_eur_mwh * (advised.net_mw - flat(advised))).groupby(advised.index // 168).sum()
    assert review.week.tolist() == list(range(1, 15)) and lost_eur.min() > 1000
    assert review.timing_eur.tolist() == pytest.approx(lost_eur.tolist(), abs=0.1)
    assert review[["storage_eur", "other_eur"]].abs().max().max() < 0.1
    assert report["profit_eur"] - report["actual_eur"] == pytest.approx(lost_eur.sum(), abs=1)
    assert review.actual_lake_mm3.tolist() == pytest.approx(review.advised_lake_mm3.tolist())


@pytest.mark.parametrize("share", [0, 0.5])
def test_less_in_the_same_hours_loses_by_storage_alone(tmp_path, share):
    path = case(tmp_path)
    advised = backtest(load_config(path), START, jobs=1).dispatch
    result = backtest(
        load_config(path), START, actual=write_actual(path, advised, share * advised.net_mw), jobs=1
    )
    lost_eur = (1 - share) * advised.net_mw * (advised.price_eur_mwh - WATER_EUR_MWH)
    assert result.review.storage_eur.tolist() == pytest.approx(
        lost_eur.groupby(advised.index // 168).sum().tolist()
    )
    assert result.review[["timing_eur", "other_eur"]].abs().max().max() < 0.1
    by_day = lost_eur.groupby(advised.time.str[:10]).sum()
    assert {x.date: x.loss_eur for x in result.against_actual.days} == pytest.approx(by_day.to_dict(), abs=1)


def test_pumping_within_the_week_is_timing_with_its_losses_and_fees(tmp_path):
    path = case(tmp_path, pumps=[pump()], market={"pump_fee_eur_mwh": 1})
    advised = backtest(load_config(path), START, jobs=1).dispatch
    result = backtest(load_config(path), START, actual=write_actual(path, advised, flat(advised)), jobs=1)
    assert advised.pump_mw.sum() > 1000
    assert result.review.timing_eur.sum() == pytest.approx(
        result.report["profit_eur"] - result.report["actual_eur"]
    )
    assert result.review[["storage_eur", "other_eur"]].abs().max().max() < 0.1


def test_the_causes_add_up_with_reserve_interest_and_only_the_last_filling(tmp_path, caplog):
    path = write_history(
        tmp_path / "case", horizon={"weeks": 2, "end_value_eur_m3": 0.09, "discount_rate": 0.2}
    )
    times = pd.date_range(START, periods=240, freq="h").strftime("%Y-%m-%d %H:%M")
    table = pd.DataFrame({"time": times, "net_mw": np.random.default_rng(1).uniform(-100, 150, 240).round()})
    table.loc[[0, 100, 239], "lake_mm3"] = [14, 999, 9]
    table.to_csv(tmp_path / "actual.csv", index=False)
    result = backtest(load_config(path), START, until="2020-07-10", actual=tmp_path / "actual.csv", jobs=1)
    parts = result.review[["timing_eur", "storage_eur", "other_eur"]]
    assert parts.sum().sum() == pytest.approx(
        result.report["profit_eur"] - result.report["actual_eur"], abs=0.01
    )
    assert result.review.actual_lake_mm3.fillna(0).tolist() == [0, 9]
    assert "'lake' begins at 14 Mm³, but the advice at 10" in caplog.text
