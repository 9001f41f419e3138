import datetime as dt

import numpy as np
import openpyxl
import pytest
import yaml
from test_reports_samples import make_policy, with_values

from hydrovalue.errors import InputError
from hydrovalue.reports.export import export_policy


@pytest.fixture
def antares(tmp_path):
    def matrix_of(policy, **options):
        export_policy(policy, "antares", tmp_path / "out.txt", **options)
        return np.loadtxt(tmp_path / "out.txt", delimiter="\t")

    return matrix_of


@pytest.fixture
def shop(tmp_path):
    def tables_of(policy, **options):
        export_policy(policy, "shop", tmp_path / "out.yaml", **options)
        reservoirs = yaml.safe_load((tmp_path / "out.yaml").read_bytes())["model"]["reservoir"]
        return {name: attributes["water_value_input"] for name, attributes in reservoirs.items()}

    return tables_of


def test_antares_starts_on_1_january_and_interpolates(antares, caplog):
    matrix = antares(make_policy(weeks=52, start=None))
    assert matrix.shape == (365, 101)
    assert matrix[[0, 7, 10, 364], 50] == pytest.approx([52 * 1.5, 51 * 1.5, (52 - 10 / 7) * 1.5, 0])
    assert matrix[0, [25, 30, 75]] == pytest.approx([52 * 1.75, 52 * 1.7, 52 * 1.25])
    assert not caplog.messages


@pytest.mark.parametrize(
    ("start", "row", "days"),
    [
        ("2018-04-01", 90, 0),
        ("2018-04-01", 0, 275),
        ("2018-04-01", 89, 364),
        ("2019-04-01", 58, 333),
        ("2019-04-01", 59, 335),
        ("2020-02-29", 59, 1),
        ("2020-02-29", 58, 365),
    ],
)
def test_antares_follows_the_calendar_and_skips_the_leap_day(antares, start, row, days):
    assert antares(make_policy(weeks=60, start=start))[row, 50] == pytest.approx((60 - days / 7) * 1.5)


def test_antares_fills_a_short_horizon_from_its_nearer_end_and_says_so(antares, caplog):
    matrix = antares(make_policy(weeks=2, start="2018-04-01"))
    assert matrix[[0, 89, 90, 97, 104, 200, 364], 50].tolist() == [3, 3, 3, 1.5, 0, 0, 3]
    assert "only 14 days: the other 351 rows" in caplog.text


def test_antares_takes_one_lake_and_averages_the_states(antares, caplog):
    policy = make_policy(lakes=("a", "b"), weeks=52, start=None, levels=(1.0, 3.0))
    assert antares(policy, reservoir="b")[0, 50] == pytest.approx(2 * 52 * 2 * 1.5)
    assert "--reservoir" not in caplog.text
    assert antares(policy)[0, 50] == pytest.approx(2 * 52 * 1.5)
    assert all(words in caplog.text for words in ("--reservoir", "initial filling", "averaged"))


def test_other_lakes_stay_at_their_initial_filling(shop):
    policy = make_policy(lakes=("a", "b"), count=3)
    product_eur = np.broadcast_to(policy.values.grid.points.prod(axis=1), (3, 1, 9))
    policy = with_values(policy, profit_to_go_eur=product_eur, initial_mm3=np.array([10.0, 70.0]))
    assert shop(policy) == {"a": [{"ref": 0, "x": [0], "y": [70]}], "b": [{"ref": 0, "x": [0], "y": [10]}]}


def test_shop_values_the_end_of_the_week_by_segment(shop, caplog):
    policy = make_policy(weeks=3, lakes=("1",))
    assert shop(policy) == {"1": [{"ref": 0, "x": [0, 25, 50, 75], "y": [3750, 3250, 2750, 2250]}]}
    assert shop(policy, week=2)["1"][0]["y"] == [1875, 1625, 1375, 1125]
    assert shop(policy, week=3)["1"] == [{"ref": 0, "x": [0], "y": [0]}]
    assert not caplog.messages


def test_shop_takes_the_concave_envelope_and_says_so(shop, caplog):
    dented_eur = np.broadcast_to([0.0, 1000, 1200, 2000, 2100], (3, 1, 5))
    policy = with_values(make_policy(), profit_to_go_eur=dented_eur)
    assert shop(policy)["lake"] == [{"ref": 0, "x": [0, 25, 75], "y": [40, 20, 4]}]
    assert "by up to 300 EUR (at 50 Mm³)" in caplog.text


def test_workbook_holds_numbers_as_numbers_and_names_as_text(tmp_path):
    names = ("=SUM(A1)", "a/very:long[name]" * 3)
    export_policy(make_policy(lakes=names, plant="=1+1", notes=["#N/A"]), "xlsx", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert len(book.worksheets) == 2 + 2 * 3
    assert all(len(title) <= 31 for title in book.sheetnames)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
    assert ("Plant", "=1+1") in [row[:2] for row in book["Summary"].values]
    assert (names[0], 50, 0.04321, 43.21) in [row[:4] for row in book["Today"].values]
    assert list(book.worksheets[5].values)[1:] == [
        ("week", "date", 0, 25, 50, 75, 100),
        (1, dt.datetime(2019, 4, 1), 7.5, 7, 6, 5, 4.5),
        (2, dt.datetime(2019, 4, 8), 3.75, 3.5, 3, 2.5, 2.25),
        ("end", dt.datetime(2019, 4, 15), 0, 0, 0, 0, 0),
    ]


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("csv", {}, "--format: unknown format 'csv'"),
        ("shop", {"reservoir": "basin"}, "--reservoir: no water values for 'basin'; the policy has lake"),
        ("shop", {"week": 0}, "--week: must be from 1 to 2"),
        ("shop", {"week": 3}, "--week: must be from 1 to 2"),
        ("xlsx", {"week": 1}, "--week: applies only to --format shop"),
        ("antares", {}, "'lake' reaches no turbine"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, format, options, message):
    policy = with_values(make_policy(), energy_at_points=np.zeros((5, 1)))
    with pytest.raises(InputError, match=message):
        export_policy(policy, format, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
