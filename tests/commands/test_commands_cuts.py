"""Method 6 at the command line: its files, its stored form, its exports and a night after another."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from plants import TWO_PRICES, lake, turbine, write_case, write_model
from round_numbers import read_json, write_history, write_plant

from hydrovalue.inputs.config.examples import example_path

pytestmark = pytest.mark.slow

FORMAT_2 = Path(__file__).parent / "format_2"


def optimize(run, config, out, *options):
    run("optimize", config, "--jobs", 1, "--out", out, *options)
    return read_json(out / "summary.json")


def two_lakes(folder, weeks=2):
    """Each turbine can sell 6 Mm³ a week at 80 EUR/MWh. What is left is worth 60 above and 30 below."""
    reservoirs = [lake(4, name="top"), lake(1)]
    write_case(
        folder,
        reservoirs,
        [turbine("first", "top", to="lake"), turbine()],
        weeks=weeks,
        end_value={"top": 0.06, "lake": 0.03},
    )
    return folder / "config.yaml"


def end_value_eur(top, low):
    """Of the last week of `two_lakes`, for fillings that never make the lower lake spill."""
    passed = min(top, 6)
    sold = min(low + passed, 6)
    return 80_000 * (passed + sold) + 60_000 * (top - passed) + 30_000 * (low + passed - sold)


def test_the_summary_has_the_bound_the_simulated_value_and_the_gap(run, tmp_path):
    summary = optimize(run, two_lakes(tmp_path), tmp_path / "out")
    assert (summary["method"], summary["format_version"]) == (6, 3)
    training = summary["training"]
    assert training["bound_eur"] == pytest.approx(80_000 * (4 + 5)) == training["simulated_eur"]
    assert training["gap"] < 1e-6 and training["stopped"] == "converged"


def test_the_table_moves_one_lake_at_a_time(run, tmp_path):
    optimize(run, two_lakes(tmp_path, weeks=1), tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "water_values.csv").query("filling_mm3 <= 14")
    exact = [end_value_eur(*pair) for pair in zip(table.top_filling_mm3, table.lake_filling_mm3, strict=True)]
    assert table.profit_to_go_eur.to_numpy() == pytest.approx(exact, rel=1e-5)
    top = table.query("reservoir == 'top'").set_index("filling_mm3")
    assert (top.lake_filling_mm3 == 1).all()
    assert top.water_value_eur_m3[[0, 4, 5, 6, 14]].tolist() == pytest.approx(
        [0.16, 0.16, 0.11, 0.06, 0.06], abs=1e-5
    )


def test_shop_gets_the_coupled_lakes_as_one_cut_group(run, tmp_path):
    optimize(run, two_lakes(tmp_path), tmp_path / "out")
    run("export", tmp_path / "out", "--format", "shop", "--out", tmp_path / "shop.yaml")
    case = yaml.safe_load((tmp_path / "shop.yaml").read_text())
    ((group, cuts),) = case["model"]["cut_group"].items()
    assert [(x["from"], x["from_type"], x["to"], x["to_type"]) for x in case["connections"]] == [
        (group, "cut_group", name, "reservoir") for name in ("top", "lake")
    ]
    for fillings in ((1, 1), (4, 0), (4, 5), (9, 2)):
        bounds = np.array(cuts["rhs"][0]["y"])
        for name, filling in zip(("top", "lake"), fillings, strict=True):
            (table,) = case["model"]["reservoir"][name]["water_value_input"]
            bounds += np.array(table["y"]) * (filling - np.array(table["x"]))
        assert bounds.min() == pytest.approx(end_value_eur(*fillings), rel=1e-4)


def test_a_config_and_policy_of_format_2_still_work(run, tmp_path):
    """The plant of `two_lakes`, over one week."""
    policy = shutil.copytree(FORMAT_2 / "policy", tmp_path / "policy")
    options = "--samples", 2, "--jobs", 1, "--out", tmp_path / "out", "--strict"
    run("simulate", FORMAT_2 / "config.yaml", "--policy", policy, *options)
    report = read_json(tmp_path / "out" / "report.json")
    assert report["mean_profit_eur"] == pytest.approx(end_value_eur(4, 1)) == report["planned_profit_eur"]
    run("export", policy, "--format", "shop", "--out", tmp_path / "shop.yaml", "--reservoir", "top")
    assert yaml.safe_load((tmp_path / "shop.yaml").read_text())["model"]["reservoir"]["top"][
        "water_value_input"
    ][0]["y"] == [60_000]


def test_a_time_limit_stops_training_with_a_usable_policy(run, tmp_path):
    summary = optimize(run, write_model(tmp_path), tmp_path / "out", "--time-limit", 1e-3)
    assert (summary["training"]["stopped"], summary["training"]["rounds"]) == ("time limit", 1)
    assert summary["training"]["simulated_eur"] < summary["training"]["bound_eur"]
    assert (
        "--time-limit"
        in run("optimize", tmp_path / "model.yaml", "--method", 4, "--time-limit", 1, status=2).err
    )


def test_naming_an_engine_alone_still_means_method_5(run, tmp_path):
    summary = optimize(run, write_plant(tmp_path), tmp_path / "out", "--engine", "scip")
    assert (summary["method"], summary["engine"], summary["format_version"]) == (5, "scip", 1)


@pytest.mark.parametrize(
    ("cause", "tonight", "filling", "value"),
    [
        ("filling", {}, 8, 0.05),
        ("prices", {"prices": 2 * TWO_PRICES}, 4, 0.16),
        ("inflow", {"inflows": [{"lake": 0.02}]}, 4, 0.05),
    ],
)
def test_a_night_after_another_names_what_moved(run, tmp_path, cause, tonight, filling, value):
    """With 4 Mm³ the water is worth the dear hours' price, and with over 6 the end value. Dearer prices also
    show that no bound of last night's is kept."""
    out = tmp_path / "nightly"
    assert "change" not in optimize(run, write_plant(tmp_path), out, "--filling", 4, "--previous", out)
    summary = optimize(run, write_plant(tmp_path, **tonight), out, "--filling", filling, "--previous", out)
    assert summary["training"]["warm_start"]
    assert summary["today"]["reservoirs"][0]["water_value_eur_m3"] == pytest.approx(value, abs=1e-5)
    (row,) = summary["change"]["reservoirs"]
    parts = {name: row[f"from_{name}_eur_m3"] for name in ("filling", "prices", "inflow", "other")}
    assert parts == pytest.approx({name: (value - 0.08) * (name == cause) for name in parts}, abs=1e-5)
    assert "Change since" in (out / "optimize.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_schedule_sells_into_a_published_dear_day(run, tmp_path):
    """A Sunday at 20 EUR/MWh, which is below the end value of 50, is published 150 dearer."""
    history = write_history(tmp_path)
    prices = pd.read_csv(tmp_path / "exchange.csv").query("time < '2019-04-15'")
    config = write_plant(tmp_path, scenarios=None, history=history, start="2019-04-14")
    optimize(run, config, tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "schedule.csv").turbine_mw[:24].max() == 0
    prices.loc[prices.time >= "2019-04-14", "EUR/MWh"] += 150
    prices.to_csv(tmp_path / "exchange.csv", index=False)
    optimize(run, config, tmp_path / "out")
    schedule = pd.read_csv(tmp_path / "out" / "schedule.csv")
    assert len(schedule) == 168 and schedule.time[0] == "2019-04-14T00:00:00+02:00"
    assert (schedule.price_eur_mwh[:24] == 170).all() and (schedule.turbine_mw[:24] == 100).all()


def test_offers_of_equal_size_name_their_turbines(run, tmp_path):
    band = {"from": "lake", "reserve": {"min_mw": 5, "band_mw": 10}}
    plant = {
        "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 90, "initial_mm3": 50}],
        "turbines": [
            band | {"name": "old", "power_mw": 30, "flow_m3s": 10},
            band | {"name": "new", "power_mw": 36, "flow_m3s": 10},
        ],
    }
    path = write_plant(tmp_path, plant=plant, market={"reserve_price_eur_mw_h": 10})
    shown = run("optimize", path, "--jobs", 1, "--out", tmp_path / "out").out
    assert all(text in shown for text in ("±10 MW (old)", "±10 MW (new)", "±20 MW (old, new)"))


@pytest.mark.long
def test_an_end_value_cut_short_by_the_time_limit_is_reported(run, tmp_path):
    """One round cannot teach a year of cuts what a random price level and river do."""
    settings = yaml.safe_load(example_path().read_text()) | {"horizon": {"start": "2027-04-01", "weeks": 1}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    finished = run(
        "optimize", tmp_path / "config.yaml", "--time-limit", 0.01, "--jobs", 1, "--out", tmp_path / "out"
    )
    assert "training stopped with a gap of" in finished.err
