"""Every example in configs/ and every config in the docs can be solved."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from round_numbers import read_json

from hydrovalue.inputs.config.document import read_document

ROOT = Path(__file__).parents[1]
SNIPPETS = {
    f"{page.stem}-{i}": snippet
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for i, text in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    if (snippet := yaml.safe_load(text))
}
WHOLE = SNIPPETS["config-0"]
SHORT = {
    "horizon": {"start": "2027-04-01", "weeks": 2, "end_value_eur_m3": 0.1},
    "training": {"effort": 0.03},
}
pytestmark = pytest.mark.slow


def solve(run, folder, settings):
    settings |= {key: settings.get(key, {}) | changes for key, changes in SHORT.items()}
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    run("optimize", folder / "config.yaml", "--jobs", 1, "--out", folder / "out")
    summary = read_json(folder / "out" / "summary.json")
    assert summary["method"] == 6 and summary["expected_profit_eur"] > 0
    assert len(summary["today"]["reservoirs"]) == len(settings["plant"]["reservoirs"])


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
@pytest.mark.long
def test_an_example_is_valid_as_it_stands_and_solves(run, tmp_path, path):
    run("validate", path, "--strict")
    solve(run, tmp_path, read_document(path).data)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    """Invented files under the names that the docs use."""
    folder, random = tmp_path_factory.mktemp("downloads"), np.random.default_rng(0)
    hours = pd.date_range("2026-01-01", "2027-03-31 23:00", freq="h", tz="Europe/Zurich")
    price = 80 + 30 * np.sin(hours.hour.to_numpy() / 4) + random.normal(0, 9, len(hours))
    prices = pd.DataFrame({"time": [hour.isoformat() for hour in hours], "Schweiz [EUR/MWh]": price.round(2)})
    (folder / "prices").mkdir()
    for name in ("prices.csv", "prices/all.csv"):
        prices.to_csv(folder / name, index=False)
    prices.assign(Sequence="Sequence 1").to_csv(
        folder / "entsoe_1.zip", index=False, compression={"method": "zip", "archive_name": "prices.csv"}
    )
    days = pd.date_range("2026-01-01", "2027-03-31")
    flows = pd.DataFrame({"date": days, "flow": np.exp(random.normal(1, 0.2, len(days))).round(3)})
    flows.to_csv(folder / "river.csv", index=False)
    flows[:200].to_csv(folder / "old.csv", index=False)
    flows[200:].to_csv(folder / "new.csv", index=False)
    (folder / "forecast.csv").write_text("date,m3/s\n2027-04-01,3\n2027-04-02,4\n2027-04-03,4\n")
    (folder / "tenders.csv").write_text("date,CHF/MW/h\n2027-03-29,14\n2027-04-05,15\n2027-04-12,16\n")
    (folder / "forward.csv").write_text("period,base\n2027-Q2,75\n")
    return folder


@pytest.mark.parametrize("name", SNIPPETS)
@pytest.mark.long
def test_a_config_in_the_docs_solves(run, downloads, name):
    """Each replaces sections of the reference's first, which is whole."""
    settings = WHOLE | SNIPPETS[name]
    if "history" in settings:
        del settings["model"]
    solve(run, downloads, settings)


RECIPES = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_a_recipe_gives_its_answer(run, downloads, tmp_path, monkeypatch, recipe):
    """On a week or two in place of the year. The quarter looked back on is cut to its last week."""
    monkeypatch.chdir(shutil.copytree(downloads, tmp_path / "work"))
    short = SHORT | {"horizon": SHORT["horizon"] | {"weeks": 1 + ("backtest" in recipe)}}
    Path("plant.yaml").write_text(yaml.safe_dump(SNIPPETS["your-plant-0"] | short))
    hours = pd.date_range("2027-03-25", "2027-03-31 23:00", freq="h", tz="Europe/Zurich")
    pd.DataFrame({"time": hours, "net_mw": 20, "lake_mm3": 39, "basin_mm3": 0}).to_csv(
        "actual.csv", index=False
    )
    for line in recipe.replace("\\\n", " ").replace("2027-01-01", "2027-03-25").splitlines():
        _, command, *arguments = shlex.split(line)
        if command == "export":
            run(command, *arguments)
            continue
        run(command, *arguments, "--no-reserves", "--jobs", 1, *["--samples", 2] * (command != "backtest"))
    if command == "whatif":
        difference_eur = pd.read_csv("results/whatif/whatif.csv").difference_eur[1]
        is_a_loss = "overhaul" in recipe or "--scale-inflows" in recipe
        assert difference_eur < 0 if is_a_loss else difference_eur > -500
    elif command == "backtest":
        report = read_json(Path("results/backtest/report.json"))
        assert 0 < report["actual_eur"] < report["profit_eur"]
    else:
        assert {"cash_eur", "base_hedge_mw"} <= set(pd.read_csv("results/outlook/outlook.csv").quantity)
