"""What a nightly job relies on: its files stay, its status tells the truth, and its gauge is understood."""

import os
import subprocess
import sys

import openpyxl
import pytest
from plants import lake, turbine, write_case
from round_numbers import PROFIT, read_json, write_plant

from hydrovalue.cli import main
from hydrovalue.cli.options import configured
from hydrovalue.errors import InputError

LEVELS = [[0, 2100], [5, 2150], [20, 2200]]
FORMATS = ["antares", "shop", "xlsx"]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    with pytest.raises(SystemExit, match="0"):
        main(["optimize", str(write_plant(folder)), "--jobs", "1", "--out", str(folder / "policy")])
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_export_leaves_every_other_file_as_it_is(run, planned, tmp_path, format):
    book = openpyxl.Workbook()
    book.active.append(["time", "EUR/MWh"])
    book.save(tmp_path / "prices.xlsx")
    (tmp_path / "lake.txt").write_text("35\n")
    (tmp_path / "case.yaml").write_text("model: {reservoir: {lake: {max_vol: 20, water_value_input: []}}}")
    (tmp_path / "link").symlink_to(planned / "config.yaml")
    files = [path for folder in (planned, tmp_path) for path in folder.rglob("*") if path.is_file()]
    before = [path.read_bytes() for path in files]
    assert {"config.yaml", "prices.csv", "summary.json", "manifest.json"} <= {path.name for path in files}
    for path in files:
        error = run("export", planned / "policy", "--format", format, "--out", path, status=2).err
        assert f"--out: {path}" in error
    assert [path.read_bytes() for path in files] == before


@pytest.mark.slow
def test_export_replaces_an_earlier_export_until_the_user_adds_a_sheet(run, planned, tmp_path):
    out, contents = tmp_path / "values.xlsx", set()
    out.touch()
    for format in [*FORMATS, *FORMATS]:
        run("export", planned / "policy", "--format", format, "--out", out)
        contents.add(out.read_bytes()[:2])
    assert len(contents) == 3
    book = openpyxl.load_workbook(out)
    book.create_sheet("My notes")
    book.save(out)
    run("export", planned / "policy", "--format", "xlsx", "--out", out, status=2)
    run("export", planned / "policy", "--format", "xlsx", "--out", out, "--force")
    assert "My notes" not in openpyxl.load_workbook(out).sheetnames


def shell_status(redirection, *arguments):
    command = [
        "sh",
        "-c",
        f'"$@" {redirection}',
        "sh",
        sys.executable,
        "-m",
        "hydrovalue",
        *map(str, arguments),
    ]
    return subprocess.run(command, capture_output=True, timeout=120).returncode


@pytest.mark.slow
@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
@pytest.mark.parametrize("redirection", [">/dev/full 2>&1", ">&- 2>&-"])
@pytest.mark.long
def test_the_status_follows_the_results_and_not_the_log(tmp_path, redirection):
    config = write_plant(tmp_path, market={"reserve_price_eur_mw_h": 10})
    arguments = "optimize", config, "--jobs", 1, "--out", tmp_path / "out"
    assert shell_status(redirection, *arguments, "--strict") == 2
    assert not (tmp_path / "out").exists()
    assert shell_status(redirection, *arguments) == 0
    assert read_json(tmp_path / "out/summary.json")["expected_profit_eur"] == pytest.approx(PROFIT)


@pytest.mark.slow
@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
def test_a_command_whose_result_is_its_output_fails_if_that_is_lost():
    assert shell_status(">/dev/full", "schema") == 1


@pytest.mark.slow
def test_a_failure_after_the_results_are_in_place_is_a_warning(run, tmp_path, monkeypatch):
    monkeypatch.setattr("hydrovalue.reports.terminal.show_policy", lambda _: 1 / 0)
    finished = run("optimize", write_plant(tmp_path), "--jobs", 1, "--out", tmp_path / "out")
    assert "Warning: the results are in place" in finished.err and (tmp_path / "out/summary.json").exists()


def filling_of(folder, text, levels=LEVELS):
    write_case(folder, [lake(10, levels=levels)], [turbine(head_m=400 if levels else None)])
    return configured(folder / "config.yaml", None, [text], False).plant.reservoirs[0].initial_mm3


@pytest.mark.parametrize(
    ("text", "mm3"),
    [
        ("lake=2175m", 12.5),
        ("2110 m", 1),
        ("lake=2100m", 0),
        ("lake=2200.3m", 20),
        ("lake=\ufeff2175m\r", 12.5),
        ("\ufefflake=7", 7),
        ("lake=\udcff\udcfe50%\r", 10),
        ("lake=7 Mm3", 7),
    ],
)
def test_a_filling_as_a_gauge_or_a_windows_file_gives_it(tmp_path, text, mm3):
    assert filling_of(tmp_path, text) == pytest.approx(mm3)


@pytest.mark.parametrize(
    ("text", "levels", "message"),
    [
        ("2175m", None, "has no `levels`"),
        ("217.5m", LEVELS, "from 2100 m empty to 2200 m full"),
        ("2202m", LEVELS, "outside"),
        ("nan m", LEVELS, "outside"),
        ("2150m", [[0, 2100], [5, 2150], [20, 2150]], "more than one filling"),
        ("2175ft", LEVELS, "not a number"),
    ],
)
def test_a_level_that_gives_no_filling_is_refused(tmp_path, text, levels, message):
    with pytest.raises(InputError, match=f"--filling: .*{message}"):
        filling_of(tmp_path, text, levels)


def test_levels_that_only_serve_the_gauge_pass_strict(run, tmp_path):
    write_case(tmp_path, [lake(10, levels=LEVELS)])
    assert "12.5" in run("validate", tmp_path / "config.yaml", "--filling", "2175m", "--strict").out
