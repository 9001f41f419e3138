"""Which column, rows and members a file's series is read from, and for how long a reserve price is paid."""

import datetime as dt
import json

import pandas as pd
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import (
    ReadOptions,
    read_block_prices,
    read_members,
    read_reserve_prices,
    read_series,
)
from hydrovalue.inputs.series.layout import Layout

QUARTERS = pd.date_range("2024-01-01", periods=96, freq="15min")
DAYS = pd.date_range("2024-01-01", periods=24).date


@pytest.fixture
def write(tmp_path):
    def write(content, name="a.csv"):
        is_text = isinstance(content, str)
        text = content.replace("|", "\n") + "\n" if is_text else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    return lambda content, kind="inflow", **options: read_series(
        [write(content)], kind, ReadOptions(**options)
    )


@pytest.mark.parametrize(
    "others",
    [
        {"Minute": QUARTERS.minute},
        {"Perc": QUARTERS.minute},
        {"Ora del giorno": QUARTERS.hour},
        {"Slot": range(1, 97)},
        {"GROUP": 1},
        {"POS": 1, "OPR": 0},
    ],
)
def test_a_column_that_only_counts_is_not_taken_for_the_price(read, others):
    table = {"start": QUARTERS, "MW": [30.5, 41.25, 39, 49.25] * 24, **others}
    with pytest.raises(InputError, match=r"--column\) to one of 'MW'"):
        read(table, "price", unit="EUR/MWh")
    assert read(table, "price", unit="EUR/MWh", column="MW").values.mean() == 40


def test_a_price_is_still_found_beside_such_columns(read):
    table = {"start": QUARTERS, "Minute": QUARTERS.minute, "CH": [30, 41, 39, 50] * 24, "load (MW)": 7.5}
    assert read(table, "price").values.mean() == 40
    assert read({"start": QUARTERS, "CH": 50}, "price").values.mean() == 50


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Source", "AB" * 12),
        ("Datenquelle", "AAABBB" * 4),
        ("Model", "1122" * 6),
        ("Whatever", "AB" * 12),
    ],
)
def test_series_that_take_turns_are_not_joined(read, heading, labels):
    table = {
        "time": QUARTERS[::4],
        heading: list(labels),
        "flow (m3/s)": [5 + 45 * (x in "B2") for x in labels],
    }
    with pytest.raises(InputError, match="tells 2 series apart"):
        read(table)
    assert read(table, select=labels[-1]).values.tolist() == [50] * 12


@pytest.mark.parametrize(
    ("heading", "labels", "warnings"),
    [
        ("Source", ["gauge"] * 10 + ["neighbour"] * 2 + ["gauge"] * 12, 0),
        ("Source", ["measured", "measured", "estimated"] * 8, 0),
        ("Quality", list("AAAPPP" * 4), 0),
        ("Source", ["archive"] * 12 + ["live"] * 12, 1),
        ("Station", ["Rhône", "RHONE", "rhône."] * 8, 0),
    ],
)
def test_one_series_with_several_labels_is_read_whole(read, heading, labels, warnings):
    series = read({"date": DAYS, heading: labels, "flow (m3/s)": range(1, 25)})
    assert (series.values.sum(), len(series.notes)) == (300, warnings)


def test_a_station_is_selected_in_any_letter_case(read):
    table = {
        "date": DAYS.repeat(2),
        "station": ["Lonza", "Vispa", "LONZA", "Vispa"] * 12,
        "m3/s": [1, 9] * 24,
    }
    with pytest.raises(InputError, match=r"one of 'Lonza', 'Vispa'$"):
        read(table)
    assert read(table, select="Lonza").values.tolist() == [1] * 24


@pytest.mark.parametrize("blank", [{3}, {2, 3, 4, 6, 7, 8}])
def test_blank_days_in_a_table_set_with_spaces_are_gaps(read, blank):
    days = range(1, 12)
    rows = [f"0017  2020/10/{day:02}  " + ("" if day in blank else f"{day}.5  MJ") for day in days]
    series = read("|".join(["Station  Date  Débit (m³/s)  Remarque", *rows]))
    assert series.values.tolist() == [day + 0.5 for day in days if day not in blank]


def test_one_of_two_values_missing_between_spaces_is_refused(read):
    rows = [f"2020/10/0{day}  {'' if day == 3 else 1.5}  7.25" for day in range(1, 7)]
    with pytest.raises(InputError, match="line 4: 2 cells where other rows have 3"):
        read("|".join(["Date  Q (m3/s)  Level", *rows]))


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("1/{}/2021", "jan fev mar abr mai jun jul ago set out nov dez"),
        (
            "1 de {} de 2021",
            "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        ),
    ],
)
def test_portuguese_months(read, form, names):
    rows = [f"{form.format(name)};{month}" for month, name in enumerate(names.split(), 1)]
    found = read("|".join(["data;vazão (m³/s)", *rows]))
    assert [found.iso_time(int(start))[:7] for start in found.start] == [f"2021-{m:02}" for m in range(1, 13)]
    assert found.values.tolist() == list(range(1, 13))


@pytest.mark.parametrize("nothing", ["", "#N/A", "NaN"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_member_without_values_is_refused(write, nothing, place):
    members = [("dry", 50.5), ("normal", 40.5)]
    members.insert(place, ("wet", nothing))
    path, options = write({"time": QUARTERS, **dict(members)}), ReadOptions(unit="EUR/MWh")
    with pytest.raises(InputError, match=r"a\.csv: has no values for 'wet'"):
        read_members([path], "price", options)
    other = write({"time": QUARTERS, "wet": 30.5, "Comment": "", "mean": ""}, "b.csv")
    found = read_members([path, other], "price", options)
    assert {name: x.values.mean() for name, x in found.items()} == {"dry": 50.5, "normal": 40.5, "wet": 30.5}


def test_the_work_of_reading_members_grows_with_their_number(write, monkeypatch):
    looks, sampled = [], Layout.sampled
    monkeypatch.setattr(Layout, "sampled", lambda *arguments: looks.append(1) or sampled(*arguments))
    counts = []
    for members in (10, 100):
        path = write({"time": QUARTERS[:8], **{f"m{i}": i + 0.5 for i in range(members)}})
        assert len(read_members([path], "price", ReadOptions(unit="EUR/MWh"))) == members
        counts.append(len(looks) - sum(counts))
    assert counts[1] < 11 * counts[0]


@pytest.mark.parametrize(
    ("header", "price", "eur_mw_h", "is_warned"),
    [
        ("Date;NEG;POS", 1680, 1680, True),
        ("Date;NEG (EUR);POS (EUR)", 168, 168, True),
        ("Date;NEG;POS", 10, 10, False),
        ("Date;NEG (EUR/MW/h);POS (EUR/MW/h)", 1680, 1680, False),
        ("Prices in EUR/MW/week|Date;NEG (EUR);POS (EUR)", 1680, 10, False),
    ],
)
def test_a_reserve_price_without_a_unit_that_may_be_a_weeks(write, header, price, eur_mw_h, is_warned):
    found = read_reserve_prices(write(f"{header}|04.01.2027;1;{price}|11.01.2027;1;{price}"), "up", None)
    assert found.by_monday[dt.date(2027, 1, 11)] == pytest.approx(eur_mw_h)
    assert ["not for the week" in note for note in found.notes] == [True] * is_warned


def test_strict_stops_at_reserve_prices_without_a_unit(run, write):
    write("Date;NEG;POS|04.01.2027;840;1680|11.01.2027;840;1680|18.01.2027;840;1680")
    config = write(
        "plant:|  reservoirs: [{name: lake, kind: seasonal, capacity_mm3: 100, initial_mm3: 50}]"
        "|  turbines: [{name: g, from: lake, power_mw: 90, flow_m3s: 25, reserve: {band_mw: 20, min_mw: 10}}]"
        "|market: {reserve_up_price_eur_mw_h: {file: a.csv}}"
        "|horizon: {start: 2027-01-11, weeks: 1, end_value_eur_m3: 0.05}|model: {prices: {mean_eur_mwh: 80}}",
        "config.yaml",
    )
    assert "'POS' states no unit" in run("validate", config, "--strict", status=2).err


def test_a_blocks_price_without_a_unit_is_warned_of(write):
    path = write({"time": QUARTERS[::16], "up": 40, "down": 8})
    assert "not for the block" in read_block_prices([path], "up", "UTC").notes[0]


def test_reserve_prices_by_zone(run, write):
    hours = QUARTERS[::4].repeat(2)
    path = write({"time": hours, "zone": ["SN1", "SN2"] * 24, "up_eur_mw": [10, 30] * 24, "down_eur_mw": 4})
    with pytest.raises(InputError, match="'SN1', 'SN2'; set `column`"):
        read_block_prices([path], "up", "UTC")
    assert read_block_prices([path], "up", "UTC", "sn1").price_eur_mw_h.tolist() == [10] * 24
    assert (
        json.loads(run("inspect", path, "--kind", "reserve", "--select", "SN2,up", "--json").out)["mean"]
        == 30
    )
    assert "nor a row's label" in run("inspect", path, "--kind", "reserve", "--select", "SN3", status=2).err
    weekly = write("week,area,mean (EUR/MW/h),max (EUR/MW/h)|1,A,1,2|1,B,3,4|2,A,5,6|2,B,7,8")
    assert read_reserve_prices(weekly, "up", None, "B, mean").by_week == {1: 3, 2: 7}
