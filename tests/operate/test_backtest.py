import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
import yaml
from invented_history import START, write_history
from plants import write_model

from hydrovalue import InputError, backtest, load_config


@pytest.mark.parametrize(
    ("method", "operator", "reoptimize_weeks", "days"),
    [
        pytest.param(5, "optimal", 1, 17, marks=pytest.mark.long),
        pytest.param(5, "rule", 2, 14, marks=pytest.mark.long),
        (6, "optimal", None, 1),
    ],
)
@pytest.mark.slow
def test_later_data_changes_no_earlier_decision(tmp_path, method, operator, reoptimize_weeks, days):
    paths = write_history(tmp_path / "a"), write_history(tmp_path / "b", START + dt.timedelta(days))
    one, other = (
        backtest(
            load_config(path),
            START,
            method=method,
            operator=operator,
            reoptimize_weeks=reoptimize_weeks,
            jobs=1,
        ).dispatch
        for path in paths
    )
    hours = 24 * days + (days > 10)
    for column in ("power_mw", "spill_m3s", "reserve_mw"):
        assert (getattr(one, column)[:hours] == getattr(other, column)[:hours]).all()
    assert (one.power_mw[hours:] != other.power_mw[hours:]).any()


def check_books(config_path, out):
    """Water and money, from dispatch.csv and the plant's data sheet alone."""
    config, report = yaml.safe_load(config_path.read_text()), json.loads((out / "report.json").read_text())
    plant, table = config["plant"], pd.read_csv(out / "dispatch.csv")
    assert len(table) == 168 * config["horizon"]["weeks"]
    assert (pd.to_datetime(table["time"], utc=True).diff()[1:] == pd.Timedelta(hours=1)).all()
    for reservoir in plant["reservoirs"]:
        name = reservoir["name"]
        gain = table[f"{name}_inflow_m3s"] - table[f"{name}_spill_m3s"]
        for unit in plant["turbines"] + plant["pumps"]:
            sign = (unit.get("to") == name) - (unit.get("from") == name)
            gain += sign * table[f"{unit['name']}_mw"] * unit["flow_m3s"] / unit["power_mw"]
        filling = reservoir.get("initial_mm3", 0) + gain.cumsum() * 0.0036
        assert np.abs(filling - table[f"{name}_mm3"]).max() < 1e-5
    sold, bought = (
        sum(table[f"{unit['name']}_mw"] for unit in plant[kind]) for kind in ("turbines", "pumps")
    )
    money = (sold - bought) * table["price_eur_mwh"] + table["reserve_eur"] - table["penalty_eur"]
    left = table["lake_mm3"].iloc[-1] * 1e6 * config["horizon"]["end_value_eur_m3"]
    assert report["profit_eur"] == pytest.approx(money.sum() + left, abs=0.1)
    assert report["profit_eur"] <= report["perfect_foresight_eur"]
    return table


@pytest.mark.slow
def test_the_books_balance_across_replanning_and_a_long_day(run, tmp_path):
    path = write_history(tmp_path / "data")
    run(
        "backtest",
        path,
        "--start",
        START,
        "--method",
        5,
        "--reoptimize-weeks",
        3,
        "--jobs",
        1,
        "--out",
        tmp_path / "out",
    )
    assert check_books(path, tmp_path / "out")["time"][0] == "2020-10-15T00:00:00+02:00"


@pytest.mark.parametrize("year", [2017, 2018, 2019])
@pytest.mark.slow
def test_the_books_of_real_years_balance(run, real_data, tmp_path, year):
    path = real_data.parent / "cases" / "real_years" / "config.yaml"
    run("backtest", path, "--start", f"{year}-04-01", "--method", 4, "--no-reserves", "--out", tmp_path)
    assert check_books(path, tmp_path)["time"][0] == f"{year}-04-01T00:00:00+02:00"


def test_a_year_without_data_is_refused(tmp_path):
    config = load_config(write_history(tmp_path / "data"))
    with pytest.raises(InputError, match=r"prices\.csv"):
        backtest(config, "2020-12-20", jobs=1)
    with pytest.raises(InputError, match="history: is required"):
        backtest(load_config(write_model(tmp_path)), START)


@pytest.mark.slow
@pytest.mark.long
def test_the_offer_does_not_see_a_day_that_starts_an_hour_before_its_week(tmp_path):
    # The clocks go forward on 29 March, so the second week starts at 01:00 on the day that is changed.
    start, path = dt.date(2020, 3, 26), write_history(tmp_path / "a")
    one = backtest(load_config(path), start, method=5, jobs=1).dispatch
    table = pd.read_csv(path.parent / "prices.csv")
    table.loc[table["time"].str.startswith("2020-04-02"), "EUR/MWh"] *= 30
    table.to_csv(path.parent / "prices.csv", index=False)
    other = backtest(load_config(path), start, method=5, jobs=1).dispatch
    assert one.reserve_mw[168].any()
    assert (one.reserve_mw[168] == other.reserve_mw[168]).all()
