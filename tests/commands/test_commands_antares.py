"""The Antares export, as a study with any first month reads it."""

import re
import warnings

import numpy as np
import pytest
from plants import basin, pump, turbine, write_case
from round_numbers import write_plant

from hydrovalue.cli import main


@pytest.fixture(scope="module")
def policy(tmp_path_factory):
    """Water is worth 80 EUR/MWh to a lake that cannot last the two weeks from 1 July, and 50 at their end."""
    folder = tmp_path_factory.mktemp("antares")
    config = write_plant(folder, weeks=2, start="2024-07-01")
    with pytest.raises(SystemExit, match="0"):
        main(["optimize", str(config), "--jobs", "1", "--out", str(folder / "policy")])
    return folder / "policy"


@pytest.mark.slow
@pytest.mark.parametrize(("month", "row"), [(None, 181), ("july", 0), ("7", 0), ("Apr", 91), ("10", 273)])
def test_the_rows_count_from_the_first_month(run, policy, tmp_path, month, row):
    options = ["--first-month", month] if month else []
    run("export", policy, "--format", "antares", "--out", tmp_path / "values.txt", *options)
    assert np.loadtxt(tmp_path / "values.txt")[[row, row + 14], 20] == pytest.approx([80, 50])


@pytest.mark.parametrize(
    ("format", "month", "message"),
    [("antares", "13", "'13' is not a month"), ("shop", "7", "only to --format")],
)
def test_a_wrong_first_month_is_refused(run, policy, tmp_path, format, month, message):
    arguments = "export", policy, "--format", format, "--first-month", month, "--out", tmp_path / "out"
    assert message in run(*arguments, status=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_antares_reads_the_matrix_and_the_settings_that_the_export_names(run, policy, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        craft = pytest.importorskip("antares.craft")
        craft.create_study_local("study", "8.8", tmp_path).create_area("ch")
        study = tmp_path / "study"
        target = study / "input/hydro/common/capacity/waterValues_ch.txt"
        advice = run("export", policy, "--format", "antares", "--first-month", "7", "--out", target).out
        assert target.relative_to(study).as_posix() in advice.replace("<area>", "ch")
        hydro = re.findall(r"hydro\.ini: (\[.*\]) <area> = (true|false|[\d.]+)", advice)
        (study / "input/hydro/hydro.ini").write_text("".join(f"{key}\nch = {on}\n" for key, on in hydro))
        general = study / "settings/generaldata.ini"
        month = re.search(r"first-month-in-year = \w+", advice)[0]
        general.write_text(re.sub(r"first-month-in-year = \w+", month, general.read_text()))
        mode = re.search(r"hydro-pricing-mode = \w+", advice)[0]
        general.write_text(re.sub(r"hydro-pricing-mode = \w+", mode, general.read_text()))

        read = craft.read_study_local(study)
        area = read.get_areas()["ch"].hydro
        values = area.get_water_values().to_numpy()
    assert read.get_settings().general_parameters.first_month_in_year == craft.Month.JULY
    assert area.properties.reservoir and area.properties.use_water and not area.properties.use_heuristic
    assert read.get_settings().advanced_parameters.hydro_pricing_mode == craft.HydroPricingMode.ACCURATE
    assert area.properties.initialize_reservoir_date == 6
    assert values.shape == (365, 101)
    assert values[[0, 14], 20] == pytest.approx([80, 50])


@pytest.mark.slow
def test_a_closed_loop_gets_the_upper_basins_value_less_the_lowers(run, tmp_path):
    """At the end, a Mm³ is worth 70,000 EUR above and 20,000 below, and 1,000 MWh lie between the two.

    At a steady 55 EUR/MWh the turbine empties the upper basin, and the pump, 80 % efficient, stands still.
    """
    write_case(
        tmp_path,
        [basin(5, "lower", initial_mm3=1), basin(4, "upper", initial_mm3=2)],
        [turbine(source="upper", to="lower")],
        pumps=[pump(to="upper", **{"from": "lower"})],
        prices=55.0,
        end_value={"upper": 0.07, "lower": 0.02},
        start="2024-01-01",
    )
    run("optimize", tmp_path / "config.yaml", "--jobs", 1, "--out", tmp_path / "policy")
    advice = run("export", tmp_path / "policy", "--format", "antares", "--out", tmp_path / "values.txt").out
    assert "[pumping efficiency] <area> = 0.8000" in advice and "'upper' less 'lower'" in advice
    today, end = np.loadtxt(tmp_path / "values.txt")[[0, 7]]
    assert today == pytest.approx(np.full(101, 55), abs=0.01)
    assert end == pytest.approx(np.full(101, 50), abs=0.01)
