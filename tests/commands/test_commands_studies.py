"""optimize, simulate, compare and backtest: the files, columns and streams that scripts rely on."""

import numpy as np
import pandas as pd
import pytest
from plants import CASES, PEAK, TWO_PRICES, lake, m3s, write_case
from round_numbers import PROFIT, RESERVE_PROFIT, WET_PROFIT, read_json, write_history, write_plant

from hydrovalue.cli.options import method_list


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "made", "at_the_corner"),
    [([], (3, 6), 50), (["--method", 5], (1, 5), 65)],
    ids=["cuts", "grid"],
)
def test_optimize_writes_the_summary_and_the_table(run, tmp_path, options, made, at_the_corner):
    finished = run("optimize", write_plant(tmp_path / "plant"), "--jobs", 1, *options)
    out = tmp_path / "results" / "optimize"
    summary = read_json(out / "summary.json")
    assert (summary["format_version"], summary["method"]) == made
    assert summary["expected_profit_eur"] == pytest.approx(PROFIT)
    table = pd.read_csv(out / "water_values.csv")
    filling = np.arange(21)
    value = np.select([filling < 6, filling == 6], [80, at_the_corner], 50)
    assert set(zip(table.week, table.reservoir, strict=True)) == {(1, "lake")}
    assert table.filling_mm3.tolist() == filling.tolist()
    assert table.profit_to_go_eur.tolist() == pytest.approx(50_000 * filling + 30_000 * filling.clip(max=6))
    assert table.water_value_eur_mwh.tolist() == pytest.approx(value)
    assert table.water_value_eur_m3.tolist() == pytest.approx(value / 1000)
    assert "680,000 EUR" in finished.out and "680,000" not in finished.err
    assert "Water values: done" in finished.err and "Water values: done" not in finished.out
    assert "\x1b" not in finished.out + finished.err and "\r" not in finished.err


@pytest.mark.slow
@pytest.mark.parametrize("method", ["4", "5"])
def test_optimize_gives_the_known_answer_of_the_chosen_method(run, tmp_path, method):
    case = CASES / "three_weeks"
    run("optimize", case / "config.yaml", "--method", method, "--jobs", 1, "--out", "out")
    summary = read_json(tmp_path / "out" / "summary.json")
    assert summary["method"] == int(method)
    assert summary["expected_profit_eur"] == pytest.approx(
        read_json(case / "expected.json")[method], rel=5e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "profit"), [([], RESERVE_PROFIT), (["--no-reserves"], PROFIT)])
def test_simulate_optimizes_first_with_or_without_reserves(run, tmp_path, flags, profit):
    config = write_plant(tmp_path, reserves=True)
    run("simulate", config, "--method", 4, "--samples", 2, *flags, "--jobs", 1, "--out", "out")
    summary, report = (read_json(tmp_path / "out" / name) for name in ("summary.json", "report.json"))
    assert (summary["method"], summary["reserves"]) == (4, not flags)
    assert summary["expected_profit_eur"] == pytest.approx(profit)
    assert report["mean_profit_eur"] == pytest.approx(profit)


def test_the_start_and_filling_options_replace_the_config(run, tmp_path):
    options = "--filling", 3, "--start", "2024-02-29", "--no-reserves", "--jobs", 1
    run("optimize", write_plant(tmp_path, reserves=True), *options, "--out", "out")
    summary = read_json(tmp_path / "out" / "summary.json")
    assert summary["start"] == "2024-02-29"
    assert summary["expected_profit_eur"] == pytest.approx(3 * 80_000)


def test_with_two_lakes_a_filling_needs_a_name(run, tmp_path):
    write_case(tmp_path, [lake(10), lake(1, name="tarn")])
    assert "name the reservoir, as in lake=3" in run("validate", "config.yaml", "--filling", 3, status=2).err
    rows = [line.split() for line in run("validate", "config.yaml", "--filling", "tarn=7").out.splitlines()]
    assert [row[3] for row in rows if row[1:2] == ["seasonal"]] == ["10", "7"]


@pytest.mark.slow
def test_simulate_reports_the_statistics_of_its_profits(run, tmp_path):
    config = write_plant(tmp_path, inflows=[{}, {"lake": 0.01}])
    finished = run("simulate", config, "--samples", 20, "--seed", 3, "--jobs", 1, "--out", "out")
    table, report = pd.read_csv("out/profits.csv"), read_json(tmp_path / "out" / "report.json")
    profits = table.profit_eur.round(2)
    assert len(table) == table["sample"].nunique() == 20
    assert set(profits) == {PROFIT, WET_PROFIT}
    assert report["mean_profit_eur"] == pytest.approx(profits.mean())
    assert report["relative_std"] == pytest.approx(profits.std() / profits.mean())
    assert report["cvar10_eur"] == pytest.approx(profits.nsmallest(2).mean())
    assert f"{profits.mean():,.0f}" in finished.out


@pytest.mark.slow
def test_compare_has_a_row_for_each_method_without_and_with_reserves(run, tmp_path):
    config = write_plant(tmp_path, reserves=True)
    run("compare", config, "--methods", "1-4", "--samples", 2, "--seed", 1, "--jobs", 1, "--out", "out")
    table = pd.read_csv("out/comparison.csv", dtype={"reserves": str}).sort_values(["reserves", "method"])
    assert table.method.tolist() == [1, 2, 3, 4] * 2
    assert table.reserves.tolist() == ["false"] * 4 + ["true"] * 4
    assert table.mean_profit_eur.tolist() == pytest.approx([PROFIT] * 4 + [RESERVE_PROFIT] * 4)
    assert table.cvar10_eur.tolist() == pytest.approx(table.mean_profit_eur.tolist())
    assert table.relative_std.tolist() == pytest.approx([0] * 8)
    assert (table.optimize_seconds >= 0).all() and (table.peak_memory_mb > 0).all()


def test_compare_without_a_config_takes_the_swiss_plant(run):
    error = run("compare", "--filling", 102, status=2).err
    assert "outside the 0 to 100 Mm³ that 'lake' holds" in error
    assert "swiss_plant.yaml has lake, basin" in run("compare", "--filling", "sea=1", status=2).err


@pytest.mark.parametrize(
    ("text", "methods"), [("1-4", [1, 2, 3, 4]), ("3,5", [3, 5]), ("2", [2]), ("1 - 2, 5", [1, 2, 5])]
)
def test_lists_of_methods(text, methods):
    assert method_list(text) == methods


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "low_mw", "high_mw"), [([], 30, 80), (["--no-reserves"], 0, 100)])
def test_backtest_writes_a_row_an_hour(run, tmp_path, flags, low_mw, high_mw):
    config = write_plant(tmp_path, reserves=True, scenarios=None, history=write_history(tmp_path))
    run("backtest", config, "--start", "2019-04-01", "--method", 4, *flags, "--jobs", 1, "--out", "out")
    table, report = pd.read_csv("out/dispatch.csv"), read_json(tmp_path / "out" / "report.json")
    power_mw = np.where(PEAK, high_mw, low_mw)
    assert table.time.tolist() == [f"2019-04-0{1 + h // 24}T{h % 24:02}:00:00+02:00" for h in range(168)]
    assert table.price_eur_mwh.tolist() == TWO_PRICES.tolist()
    assert table.turbine_mw.tolist() == pytest.approx(power_mw, abs=1e-6)
    assert table.lake_mm3.tolist() == pytest.approx(10 + np.cumsum(0.01 - power_mw / 1000))
    assert table.lake_inflow_m3s.tolist() == pytest.approx([m3s(0.01)] * 168)
    assert table.lake_spill_m3s.tolist() == [0] * 168
    profit = (PROFIT if flags else RESERVE_PROFIT) + WET_PROFIT - PROFIT
    assert report["profit_eur"] == pytest.approx(profit)
    assert report["perfect_foresight_eur"] == pytest.approx(profit)
