import base64
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from test_reports_samples import (
    make_backtest,
    make_comparison,
    make_fit,
    make_plan,
    make_policy,
    make_simulation,
    with_values,
)

from hydrovalue.reports import files, pages
from hydrovalue.reports.charts.axes import usual_range
from hydrovalue.runtime.folder import ResultFolder
from hydrovalue.value.storage import load_policy

ODD_NAMES = ("<b>$\\nope$</b>", "_黒部ダム", "Lac " * 40)


@pytest.fixture(autouse=True)
def fit_given_as_records(monkeypatch):
    """The sample plans have no history, so they carry a finished fit in its place."""
    monkeypatch.setattr(pages, "calibration_fit", lambda config, records, source: records)


def publish(folder, group, write, result, *more):
    with ResultFolder(folder, {group: files.FILES[group]}) as results:
        write(result, results.stage, *more)
        results.publish()
    return (folder / f"{group}.html").read_text(encoding="utf-8")


def names_in(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def chart_texts(page):
    images = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    return {text for image in images for text in ElementTree.fromstring(base64.b64decode(image)).itertext()}


@pytest.mark.slow
def test_optimize_writes_its_files_and_keeps_names_as_text(tmp_path):
    policy = make_policy(lakes=ODD_NAMES, plant="<script>", levels=(0.5, 1.0, 2.0), count=3)
    page = publish(tmp_path, "optimize", files.write_plan, make_plan(policy, make_fit()))
    assert names_in(tmp_path) == set(files.FILES["optimize"]) - {"training.csv"}
    assert load_policy(tmp_path).reservoirs == ODD_NAMES
    assert "<script" not in page
    assert "<b>" not in page
    assert {*ODD_NAMES[:2], "level 2.00"} <= chart_texts(page)
    assert page.index("43.21") < page.index("<img")
    assert not re.search(r'href=|url\(|src="(?!data:)', page)


@pytest.mark.slow
def test_equal_results_give_equal_files_and_an_old_calibration_goes(tmp_path):
    policy = make_policy(weeks=1, start=None, count=2)
    policy = with_values(policy, energy_at_points=np.zeros((2, 1)))
    contents = []
    for fit in (make_fit(), None):
        page = publish(tmp_path, "optimize", files.write_plan, make_plan(policy, fit))
        contents.append([(tmp_path / name).read_bytes() for name in ("summary.json", "water_values.csv")])
    assert contents[0] == contents[1]
    assert "calibration.png" not in names_in(tmp_path)
    assert "Water value, EUR/m³" in chart_texts(page)


@pytest.mark.slow
def test_simulate_one_undated_week_once_without_pumps_or_reserves(tmp_path):
    simulation = make_simulation(make_policy(weeks=1, start=None, reserves=False), 1, units=("turbine",))
    page = publish(tmp_path, "simulate", files.write_simulation, simulation)
    assert names_in(tmp_path) == set(files.FILES["simulate"])
    assert json.loads((tmp_path / "report.json").read_text())["relative_std"] is None
    assert {"day 7", "CV@R 10 %: 306,212"} <= chart_texts(page)
    assert "pumping" not in chart_texts(page)


@pytest.mark.slow
def test_a_backtest_replaces_a_simulation_in_the_same_folder(tmp_path):
    policy = make_policy(lakes=("a", "b"))
    breach = {"rule": "=flood", "week": 2, "unit": "Mm³"}
    sampled = breach | {"share_of_samples": 0.5, "worst_amount": 1.5, "mean_penalty_eur": 250.0}
    page = publish(tmp_path, "simulate", files.write_simulation, make_simulation(policy, breaches=[sampled]))
    assert "50.0 %" in page
    backtest = make_backtest(policy, breaches=[breach | {"amount": 1.5, "penalty_eur": 500.0}])
    page = publish(tmp_path, "backtest", files.write_backtest, backtest)
    assert names_in(tmp_path) == set(files.FILES["backtest"]) - {"review.csv"}
    assert (tmp_path / "breaches.csv").read_text("utf-8").splitlines()[1] == "'=flood,2,1.5,Mm³,500.0"
    assert {"perfect foresight", "Mon 01 Apr"} <= chart_texts(page)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"lakes": ODD_NAMES[1:]},
        {"methods": (5,), "settings": (False,), "samples": 1, "weeks": 1, "start": None},
    ],
)
def test_compare_writes_its_files(tmp_path, options):
    publish(tmp_path, "compare", files.write_comparison, make_comparison(**options))
    assert names_in(tmp_path) == set(files.FILES["compare"])
    assert (tmp_path / "fillings.png").read_bytes().startswith(b"\x89PNG")


def test_scales_leave_out_penalties_but_not_ordinary_values():
    ordinary = np.linspace(0, 80, 81)
    assert usual_range(ordinary) == (0, 80)
    assert usual_range(np.concatenate([ordinary, np.full(40, 5000.0), [-9000.0]])) == (0, 80)
    assert usual_range(np.concatenate([np.zeros(900), ordinary])) == (0, 80)


@pytest.mark.slow
def test_matplotlib_is_loaded_only_to_draw():
    code = "import sys, hydrovalue.reports.files, hydrovalue.reports.terminal, hydrovalue.reports.export;"
    subprocess.run([sys.executable, "-c", code + "assert 'matplotlib' not in sys.modules"], check=True)
