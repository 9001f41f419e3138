"""init, validate and inspect."""

import json
import re
from pathlib import Path

import pytest
from plants import pump
from round_numbers import write_plant

CONFIGS = Path(__file__).parents[2] / "configs"
EXAMPLES = sorted(path.stem for path in CONFIGS.glob("*.yaml"))


def test_init_writes_the_swiss_plant_here_and_never_overwrites(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "swiss_plant.yaml"
    assert "hydrovalue optimize swiss_plant.yaml" in run("init").out
    assert path.read_bytes() == (CONFIGS / path.name).read_bytes()
    path.write_text("my edits")
    assert "swiss_plant.yaml: exists already" in run("init", status=2).err
    assert path.read_text() == "my edits"


def test_init_does_not_write_through_a_dangling_link(run, tmp_path):
    (tmp_path / "link.yaml").symlink_to("elsewhere.yaml")
    run("init", tmp_path / "link.yaml", status=2)
    assert not (tmp_path / "elsewhere.yaml").exists()


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_is_valid_on_its_own(run, tmp_path, example):
    path = tmp_path / "new" / "mine.yaml"
    run("init", path, "--example", example)
    finished = run("validate", path)
    assert "is valid" in " ".join(finished.out.split()) and finished.err == ""


def test_init_lists_the_examples(run, tmp_path):
    assert ", ".join(EXAMPLES) in run("init", tmp_path, "--example", "dam", status=2).err
    assert ", ".join(EXAMPLES) in " ".join(run("init", "--help").out.split())


def test_validate_prints_the_plant_as_understood(run, tmp_path):
    """20 Mm³ of 1,000 MWh; 1.68 Mm³ of inflow; (60 * 80 + 108 * 20) / 168 EUR/MWh; 100 MW back for 125."""
    out = run("validate", write_plant(tmp_path, pumps=[pump()], inflows=[{"lake": 0.01}])).out
    assert re.search(r"Stored energy when full +20 GWh", out)
    assert re.search(r"Energy in the expected inflow +1.68 GWh", out)
    assert re.search(r"Expected mean price +41.43 EUR/MWh", out)
    assert re.search(r"pump +river > lake .* 80.0 %", out)


def test_validate_refuses_an_efficiency_above_1(run, tmp_path):
    path = write_plant(tmp_path, pumps=[pump(mw=80)])
    error = run("validate", path, status=2).err
    assert f"{path}: plant.pumps[0]: 'pump' has a round-trip efficiency of 1.25, above 1" in error


def test_inspect_prints_one_json_object_and_warns_apart(run, tmp_path):
    rows = [f"01.07.2024 0{hour}:00;{price};1" for hour, price in [(0, "10,5"), (1, "-4,5"), (3, "30,0")]]
    path = tmp_path / "prices.csv"
    path.write_text("\n".join(["Zeit;Schweiz [EUR/MWh];Italien [EUR/MWh]", *rows]))
    finished = run("inspect", path, "--kind", "price", "--column", "Schweiz", "--json")
    expected = {
        "values": 3,
        "mean": 12,
        "min": -4.5,
        "max": 30,
        "step_minutes": 60,
        "first": "2024-07-01T00:00:00+02:00",
        "last": "2024-07-01T03:00:00+02:00",
    }
    assert expected.items() <= json.loads(finished.out).items()
    assert finished.err.startswith("Warning: ")
    error = run("inspect", path, "--kind", "price", "--json", status=2).err
    assert "--column" in error and "Italien" in error


def test_inspect_converts_an_inflow(run, tmp_path):
    path = tmp_path / "river.csv"
    path.write_text("date,flow\n2024-01-01,1000\n2024-01-02,2000\n2024-01-03,6000\n")
    arguments = "inspect", path, "--kind", "inflow", "--unit", "l/s"
    found = json.loads(run(*arguments, "--json").out)
    assert [found[key] for key in ("values", "mean", "min", "max", "step_minutes")] == [3, 3, 1, 6, 1440]
    assert "2024-01-03" in run(*arguments).out


@pytest.mark.parametrize("rate", ["0", "-1", "nan"])
def test_inspect_refuses_an_impossible_exchange_rate(run, tmp_path, rate):
    path = tmp_path / "prices.csv"
    path.write_text("time,CHF/MWh\n2024-01-01 00:00,50\n2024-01-01 01:00,60\n")
    error = run("inspect", path, "--kind", "price", "--eur-per-unit", rate, status=2).err
    assert "--eur-per-unit: must be a number above 0" in error


def test_validate_refuses_a_grid_that_a_run_would(run, tmp_path):
    run("validate", write_plant(tmp_path, grid={"fillings": 2001}))
    assert (
        "lower grid.fillings" in run("validate", write_plant(tmp_path, grid={"fillings": 2002}), status=2).err
    )
