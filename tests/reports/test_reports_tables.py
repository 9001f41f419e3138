import csv
import dataclasses

import numpy as np
import pandas as pd
import pytest
from test_reports_samples import (
    make_backtest,
    make_comparison,
    make_policy,
    make_simulation,
    with_values,
)

from hydrovalue.reports import tables
from hydrovalue.reports.csv_file import write_csv
from hydrovalue.reports.water_table import water_value_table


@pytest.fixture
def written(tmp_path):
    def text_of(table):
        write_csv(table, tmp_path / "table.csv")
        return (tmp_path / "table.csv").read_bytes().decode()

    return text_of


def dispatch_table(run):
    return tables.dispatch_table(run.plant, run.timeline, run.steps, run.outcome.earnings.end_value)


def test_water_values_of_one_lake(written):
    lines = written(water_value_table(make_policy(count=3))).splitlines()
    assert lines == [
        "week,reservoir,filling_mm3,profit_to_go_eur,water_value_eur_m3,water_value_eur_mwh",
        "1,lake,0.0,0.0,0.0035,3.5",
        "1,lake,50.0,175000.0,0.003,3.0",
        "1,lake,100.0,300000.0,0.0025,2.5",
        "2,lake,0.0,0.0,0.00175,1.75",
        "2,lake,50.0,87500.0,0.0015,1.5",
        "2,lake,100.0,150000.0,0.00125,1.25",
    ]


def test_every_row_names_its_own_state_and_fillings():
    policy = make_policy(lakes=("a", "b"), levels=(0.5, 1.0, 2.0), wetness=(-1.0, 1.0))
    table = water_value_table(policy)
    assert len(table) == 2 * 6 * 25 * 2
    assert not table.duplicated(
        ["week", "reservoir", "price_level", "wetness", "a_filling_mm3", "b_filling_mm3"]
    ).any()
    chosen = table.query("week == 1 and price_level == 2 and wetness == -1")
    rows = chosen.query("a_filling_mm3 == 25 and b_filling_mm3 == 75")
    assert rows["reservoir"].tolist() == ["a", "b"]
    assert rows["filling_mm3"].tolist() == [25, 75]
    assert rows["water_value_eur_mwh"].tolist() == [4 * 1.75, 4 * 2 * 1.25]
    assert rows["profit_to_go_eur"].tolist() == [4 * (46_875 + 2 * 121_875)] * 2


def test_water_that_reaches_no_turbine_has_no_value_per_mwh(written):
    policy = with_values(make_policy(count=3), energy_at_points=np.zeros((3, 1)))
    assert written(water_value_table(policy)).splitlines()[2] == "1,lake,50.0,175000.0,0.003,"


def test_profits_by_sample_and_source(written):
    simulation = dataclasses.replace(make_simulation(make_policy(), 2), bounds_eur=np.array([4e5, 5e5]))
    assert written(tables.profit_table(simulation)).splitlines() == [
        "sample,profit_eur,generation_eur,pumping_eur,pump_fees_eur,reserves_eur,penalties_eur,end_value_eur,"
        "spill_mm3,bound_eur,activation_eur,starts_eur,running_costs_eur,imbalance_eur,trades_eur,impact_eur",
        "1,306212.0,362880.0,-60480.0,-6048.0,3360.0,-500.0,7000.0,0.25,400000.0,0.0,0.0,0.0,0.0,0.0,0.0",
        "2,307212.0,363880.0,-60480.0,-6048.0,3360.0,-500.0,7000.0,0.25,500000.0,0.0,0.0,0.0,0.0,0.0,0.0",
    ]


def test_comparison_spells_true_false_and_leaves_undefined_cells_empty(written):
    rows = list(csv.DictReader(written(tables.comparison_table(make_comparison(samples=1))).splitlines()))
    assert [
        (row["method"], row["reserves"], row["mean_profit_eur"], row["relative_std"]) for row in rows
    ] == [
        ("3", "false", "33000000.0", ""),
        ("3", "true", "33500000.0", ""),
        ("4", "false", "34000000.0", ""),
        ("4", "true", "34500000.0", ""),
    ]


def test_no_breaches_leave_a_header(written):
    table = tables.backtest_breach_table(make_backtest(make_policy()))
    assert written(table) == "rule,week,amount,unit,penalty_eur\n"


def test_water_and_money_balance_from_the_dispatch_file_alone(tmp_path):
    write_csv(dispatch_table(make_backtest(make_policy(start="2019-03-25"))), tmp_path / "d.csv")
    d = pd.read_csv(tmp_path / "d.csv")
    assert (d.time.iloc[0], d.time.iloc[-1]) == ("2019-03-25T00:00:00+01:00", "2019-04-08T00:00:00+02:00")
    net_m3s = d.lake_inflow_m3s + d.pump_m3s - d.turbine_m3s - d.lake_spill_m3s
    assert np.abs(50 + 0.0036 * net_m3s.cumsum() - d.lake_mm3).max() < 1e-9
    energy_eur = d.price_eur_mwh * (d.turbine_mw - d.pump_mw)
    profit_eur = energy_eur + d.reserve_eur - d.pump_fee_eur - d.penalty_eur + d.end_value_eur
    assert profit_eur.sum() == pytest.approx(306_212, abs=1e-6)
    assert (d.pump_fee_eur[0], d.reserve_up_mw[0], d.reserve_down_mw[0]) == (36, 5, 3)


def test_a_units_name_cannot_displace_a_promised_column():
    last = dispatch_table(make_backtest(make_policy(), units=("lake_inflow", "reserve_up"))).iloc[-1]
    assert (last["lake_inflow_m3s"], last["lake_inflow_m3s_2"]) == (pytest.approx(1 / 3), 10)
    assert (last["reserve_up_mw"], last["reserve_up_mw_2"]) == (0, 5)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("Lac d'Émosson", "Lac d'Émosson"),
        ('upper, "old"; east', 'upper, "old"; east'),
        ("=1+1", "'=1+1"),
        ("@lake", "'@lake"),
        ("-lake", "'-lake"),
    ],
)
def test_names_stay_text_in_cells_and_headers(written, name, read):
    table = pd.DataFrame({name: [name], "number": [-0.0], "other": [-1.5]})
    assert list(csv.reader(written(table).splitlines())) == [[read, "number", "other"], [read, "0.0", "-1.5"]]


def test_a_long_table_loses_no_row(written):
    assert written(pd.DataFrame({"n": np.arange(120_001)})).split() == ["n", *map(str, range(120_001))]
