"""A stored policy, as simulate --policy and export read it."""

import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml
from round_numbers import read_json, write_plant

from hydrovalue.cli import main

FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_1_PROFIT = 168 * 90 * 80 + (72 - 168 * 0.09) * 50_000
"""168 dear hours at 90 MW, and the rest of the lake at its end value. Reserves at 1 EUR/MW/h do not pay."""


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Over two weeks: water is worth 80 EUR/MWh up to 12 Mm³ in the first and 6 in the second, then 50."""
    folder = tmp_path_factory.mktemp("planned")
    with pytest.raises(SystemExit) as stop:
        main(["optimize", str(write_plant(folder, weeks=2)), "--jobs", "1", "--out", str(folder)])
    assert not stop.value.code
    return folder


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT_1 / "policy", tmp_path / "policy")


def simulate(run, config, policy, out, *options, status=0):
    options = *options, "--samples", 2, "--jobs", 1, "--out", out
    return run("simulate", config, "--policy", policy, *options, status=status)


@pytest.mark.slow
def test_simulate_follows_a_policy_without_optimizing(run, planned, tmp_path):
    finished = simulate(run, planned / "config.yaml", planned, tmp_path, "--filling", 20)
    report = read_json(tmp_path / "report.json")
    assert report["planned_profit_eur"] == pytest.approx(10 * 80_000)
    assert report["mean_profit_eur"] == pytest.approx(12 * 80_000 + 8 * 50_000)
    assert "Warning: the policy was planned on other inputs" in finished.err
    assert "Water values" not in finished.err and not (tmp_path / "summary.json").exists()


@pytest.mark.slow
def test_a_config_and_policy_of_format_1_still_work(run, tmp_path):
    simulate(run, FORMAT_1 / "config.yaml", FORMAT_1 / "policy", tmp_path)
    report = read_json(tmp_path / "report.json")
    assert report["planned_profit_eur"] == pytest.approx(FORMAT_1_PROFIT, rel=1e-4)
    assert report["mean_profit_eur"] == pytest.approx(FORMAT_1_PROFIT)
    run("export", FORMAT_1 / "policy", "--format", "antares", "--out", tmp_path / "values.txt")
    assert np.loadtxt(tmp_path / "values.txt")[3, 100] == pytest.approx(50)


def test_a_policy_for_another_plant_or_method_is_refused(run, planned, stored, tmp_path):
    error = simulate(run, planned / "config.yaml", stored, tmp_path, status=2).err
    assert "capacities in Mm³: [72.0] in the policy, [20.0] here" in error
    error = simulate(run, FORMAT_1 / "config.yaml", stored, tmp_path, "--method", 3, status=2).err
    assert "the policy was made with method 5" in error


def refusals(run, policy, out):
    yield simulate(run, FORMAT_1 / "config.yaml", policy, out, status=2).err
    yield run("export", policy, "--format", "xlsx", "--out", out, status=2).err
    assert not out.exists()


@pytest.mark.parametrize("name", ["summary.json", "policy.npz"])
@pytest.mark.parametrize("kept", [None, 0, 300], ids=["deleted", "empty", "cut"])
def test_a_damaged_file_is_named(run, stored, tmp_path, name, kept):
    path = stored / name
    if kept is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:kept])
    for error in refusals(run, stored, tmp_path / "out"):
        assert error.startswith(f"Error: {path}: {'No such file' if kept is None else 'is damaged'}")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            {"format_version": 4, "today": None},
            "this release reads up to version 3, not 4; upgrade hydrovalue",
        ),
        ({"format_version": 2}, "is damaged"),
        ({"format_version": "one"}, "is damaged"),
        ({"method": "five"}, "'method' is not valid"),
        ({"start": "04.01.2027"}, "'start' is not valid"),
        ({"expected_profit_eur": float("nan")}, "'expected_profit_eur' is not valid"),
        ({"risk": {}}, "'risk.weight' is missing"),
        ({"today": {}}, "'today.price_level' is missing"),
    ],
)
def test_a_newer_or_edited_summary_is_refused(run, stored, tmp_path, edit, message):
    path = stored / "summary.json"
    path.write_text(json.dumps(read_json(path) | edit))
    for error in refusals(run, stored, tmp_path / "out"):
        assert error.startswith(f"Error: {path}: ") and message in error


def test_export_for_antares(run, planned, tmp_path):
    finished = run("export", planned, "--format", "antares", "--out", tmp_path / "values.txt")
    values = np.loadtxt(tmp_path / "values.txt", delimiter="\t")
    assert values.shape == (365, 101)
    assert values[0, [10, 50, 90]] == pytest.approx([80, 80, 50])
    assert values[7, [10, 50, 90]] == pytest.approx([80, 50, 50])
    assert finished.out.startswith(f"Wrote {tmp_path / 'values.txt'}\n")


def test_export_for_shop(run, planned, tmp_path):
    run("export", planned, "--format", "shop", "--out", tmp_path / "values.yaml")
    model = yaml.safe_load((tmp_path / "values.yaml").read_text(encoding="utf-8"))["model"]
    (table,) = model["reservoir"]["lake"]["water_value_input"]
    segments = np.searchsorted(table["x"], [0.5, 5.5, 6.5, 19.5]) - 1
    assert table["x"][0] == 0
    assert np.array(table["y"])[segments] == pytest.approx([80_000, 80_000, 50_000, 50_000])


def test_export_of_a_workbook(run, planned, tmp_path):
    run("export", planned, "--format", "xlsx", "--out", tmp_path / "values.xlsx")
    book = openpyxl.load_workbook(tmp_path / "values.xlsx")
    _, header, *weeks = book["lake EUR per MWh"].values
    assert dict(book["Summary"].values)["Expected profit, end value included, EUR"] == pytest.approx(
        10 * 80_000
    )
    assert [week[header.index(10)] for week in weeks[:2]] == pytest.approx([80, 50])


def test_export_refuses_an_unknown_format(run, planned, tmp_path):
    error = run("export", planned, "--format", "pdf", "--out", tmp_path / "values.pdf", status=2).err
    assert "unknown format 'pdf'; choose from antares, shop, xlsx" in error
