"""Inflows by the week or the month, in volumes or in energy. 0.6048 Mm³ a week is 1 m³/s."""

import datetime as dt

import openpyxl
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import ReadOptions, read_series

WEEKS = ["2020-12-21", "2020-12-28", "2021-01-04", "2021-01-11"]
"""The Mondays of weeks 52, 53 and 1, and the day after them."""
MONTHS = ["2023-12-01", "2024-01-01", "2024-02-01", "2024-03-01"]
MONTH_NAMES = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_series([tmp_path / "a.csv"], "inflow", ReadOptions(**options))

    return read


def edges(series):
    times = [
        series.iso_time(int(minute)) for minute in [*series.start, series.start[-1] + series.minutes[-1]]
    ]
    assert all("T00:00" in time for time in times) and not series.gaps()
    return [time[:10] for time in times]


@pytest.mark.parametrize(
    "text",
    [
        "date,m3/s|2020-12-21,1|2020-12-28,2|2021-01-04,3",
        "date,m3/s|2021-01-04 00:00,3|2020-12-28 00:00,2|2020-12-21 00:00,1",
        "time,m3/s|2020-12-20T23:00Z,1|2020-12-27T23:00Z,2|2021-01-03T23:00Z,3",
        "week ending,m3/s|2020-12-27,1|2021-01-03,2|2021-01-10,3",
        "year,week,inflow (Mm3)|2020,52,0.6048|2020,53,1.2096|2021,1,1.8144",
        "Zufluss|KW;Jahr;Zufluss [1000 m³]|52;2020;604,8|53;2020;1209,6|01;2021;1814,4|Summe;;3628,8",
        "År;Uke;Tilsig;Magasin|;;[mill. m3];[mill. m3]|2020;52;0,6048;9|2020;53;1,2096;8|2021;1;1,8144;7",
        "# year week m3/s|2020 52 1|2020 53 2|2021 1 3",
        "iso_year,iso_week,month,inflow_m3|2020,W52,12,604800|2020,W53,12,1209600|2021,W01,1,1814400",
        "week,inflow (10⁶ m³/week)|2020-W52,0.6048|2020-W53,1.2096|2021-W01,1.8144",
        "week,m3/s|202052,1|202053,2|202101,3",
        "Inflow in m3/s|week,2020,2021|1,,3|52,1,|53,2,",
    ],
)
def test_weeks(read, text):
    series = read(text)
    assert (edges(series), series.notes) == (WEEKS, [])
    assert series.values == pytest.approx([1, 2, 3])
    assert series.describe()["step_minutes"] == 7 * 24 * 60


@pytest.mark.parametrize(
    "text",
    [
        "month,m3/s|2023-12,1|2024-01,2|2024-02,3",
        "month,m3/s|Dec-23,1|Jan-24,2|Feb-24,3",
        "Monat;m3/s|12.2023;1|01.2024;2|02.2024;3",
        "date,m3/s|2023-12-01,1|2024-01-01,2|2024-02-01,3",
        "date,m3/s|2023-12-15,1|2024-01-15,2|2024-02-15,3",
        "date,m3/s|2023-12-31,1|2024-01-31,2|2024-02-29,3",
        "period end,m3/s|2024-01-01,1|2024-02-01,2|2024-03-01,3",
        "year,month,volume (hm3)|2023,12,2.6784|2024,1,5.3568|2024,2,7.5168",
        "year,month,inflow (Mm3/month)|2023,December,2.6784|2024,January,5.3568|2024,February,7.5168",
        f"Monthly inflow in Mm3|Year,{MONTH_NAMES},Sum|2023{',' * 12}2.6784,2.7|2024,5.3568,7.5168|Mean,5,7",
    ],
)
def test_months_of_their_own_length(read, text):
    series = read(text)
    assert (edges(series), series.notes) == (MONTHS, [])
    assert series.values == pytest.approx([1, 2, 3])


def test_a_label_of_figures_is_a_week_if_its_heading_says_so(read):
    assert edges(read("week,m3/s|2021-01,1|2021-02,2"))[0] == "2021-01-04"


def test_sundays_may_start_or_end_their_weeks(read):
    text = "date,m3/s|2020-12-27,1|2021-01-03,2|2021-01-10,3"
    assert "--stamps" in read(text).notes[0]
    assert (edges(read(text, stamps="end")), read(text, stamps="start").notes) == (WEEKS, [])


def test_weeks_counted_from_new_year_keep_their_volume(read):
    days = [dt.date(year, 1, 1) + dt.timedelta(weeks=week) for year in (2021, 2022) for week in range(52)]
    series = read("date,inflow (Mm3)|" + "|".join(f"{day},{1 + i % 7}" for i, day in enumerate(days)))
    assert series.minutes[51] == 8 * 24 * 60 and not series.gaps()
    assert series.values[51] == pytest.approx(3e6 / (8 * 86400))


def test_a_record_that_turns_daily(read):
    days = [dt.date(2021, 1, 4) + dt.timedelta(day) for day in [*range(0, 35, 7), *range(35, 45)]]
    series = read("date,inflow (m3)|" + "|".join(f"{day},{604800 + i}" for i, day in enumerate(days)))
    assert series.values == pytest.approx([1] * 5 + [7] * 10, rel=1e-4) and not series.gaps()


@pytest.mark.parametrize(
    ("unit", "mw"), [("GWh", 1000), ("MWh", 1), ("GWh/week", 1000), ("MWh/d", 7), ("MW", 168)]
)
def test_energy_is_read_as_power(read, unit, mw):
    found = read(f"year,week,inflow ({unit})|2021,1,168|2021,2,168").describe()
    assert (found["mean"], found["unit"]) == (pytest.approx(mw), "MW")


@pytest.mark.parametrize(
    ("heading", "m3"),
    [("[1000 m3]", 1e3), ("(10^3 m3)", 1e3), ("in Mio. m³", 1e6), ("(ML)", 1e3), ("(acre-ft)", 1233.48)],
)
def test_a_volume_a_day_or_an_hour(read, heading, m3):
    assert read(f"t,inflow {heading}|2024-01-15,8.64|2024-01-16,8.64").values == pytest.approx(m3 / 1e4, 1e-5)
    hourly = read(f"t,inflow {heading}|2024-01-15 00:00,3.6|2024-01-15 01:00,3.6")
    assert hourly.values == pytest.approx(m3 / 1e3, 1e-5)


def test_a_flow_comes_before_a_volume_and_an_inflow_before_a_stock(read):
    assert read("t,inflow (Mm3),inflow (m3/s)|2024-01-15,9,1").values.tolist() == [1]
    assert read("t,storage (Mm3),x,inflow (m3)|2024-01-15,9,5,86400").values.tolist() == [1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,week,m3/s|2021,52,1|2021,53,2", "line 3: 2021 has no week 53"),
        ("year,month,m3/s|2021,12,1|2021,13,2", "line 3: 2021 has no month 13"),
        ("year,week,m3/s|2021,1,1|2021,x,2|2021,3,2", "line 3"),
        ("year,week,m3/s|2021,1,1|2021,1,2", "line 3.*conflicts"),
        ("year,week,storage (Mm3)|2021,1,1|2021,2,2", "stored or used water"),
        ("year,week,production (GWh)|2021,1,1|2021,2,2", "stored or used water"),
        ("year,week,inflow (Mm3),inflow (GWh)|2021,1,1,2|2021,2,2,4", "--column"),
        ("year,week,inflow (GWh/a)|2021,1,1|2021,2,2", "does not convert"),
        ("date,inflow (Mm3)|2021-01-01,1|2022-01-01,2|2023-01-01,2", "365 days apart"),
    ],
)
def test_refused(read, text, message):
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        read(text)


def test_a_week_is_not_known_before_its_end(read):
    series = read("date,m3/s|2020-12-21,1|2020-12-28,2|2021-01-04,3")
    last_monday = int(series.start[-1]) // 60
    assert set(series.hourly(last_monday + 6 * 24).values) == {1, 2}
    assert set(series.hourly(last_monday + 7 * 24).values) == {1, 2, 3}


@pytest.mark.parametrize(
    "text",
    [
        "Vuosi;Viikko;m3/s|2020;52;1|2020;53;2|2021;1;3",
        "Année;N° semaine;m3/s|2020;S52;1|2020;S53;2|2021;S01;3",
        "semaine,m3/s|2020-S52,1|2020-S53,2|2021-S01,3",
        "uke,m3/s|2020U52,1|2020U53,2|2021U01,3",
        "year,week,m3/s|2020,52,1|,53,2|2021,1,3",
        "water year,week,m3/s|2020/21,52,1|2020/21,53,2|2020/21,1,3",
        "week,2020/21,2021/22|52,1,|53,2,|1,3,",
        "year,week,inflow (milioni di m3)|2020,52,0.6048|2020,53,1.2096|2021,1,1.8144",
        "year,week,inflow (Mmc)|2020,52,0.6048|2020,53,1.2096|2021,1,1.8144",
        "year,week,inflow (miles de m3)|2020,52,604.8|2020,53,1209.6|2021,1,1814.4",
        "year,week,inflow ('000 m3)|2020,52,604.8|2020,53,1209.6|2021,1,1814.4",
        "year,week,inflow (Mrd. m3)|2020,52,0.0006048|2020,53,0.0012096|2021,1,0.0018144",
        "All values in Mm3|year,week,lake|2020,52,0.6048|2020,53,1.2096|2021,1,1.8144",
    ],
)
def test_more_ways_to_write_three_weeks(read, text):
    series = read(text)
    assert edges(series) == WEEKS and series.values == pytest.approx([1, 2, 3])


def test_a_sheet_for_each_year_need_not_name_it_in_the_rows(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in (("Inflow 2020", [(52, 1), (53, 2)]), ("Inflow 2021", [(1, 3)])):
        sheet = book.create_sheet(title)
        for row in [("week", "m3/s"), *rows]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    series = read_series([tmp_path / "a.xlsx"], "inflow", ReadOptions())
    assert edges(series) == WEEKS and series.values.tolist() == [1, 2, 3]


def test_a_hydrological_year_runs_through_new_year(read):
    months = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"
    series = read(f"year,{months}|2020/21,1,2,3,4,5,6,7,8,9,10,11,12|2021/22,13")
    assert series.values.tolist() == list(range(1, 14))
    assert edges(series)[::3] == ["2020-10-01", "2021-01-01", "2021-04-01", "2021-07-01", "2021-10-01"]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,m3/s|2020,11,1|2020,12,2|2020,1,3|2020,2,4",
        "month,2020,2021|11,1,1|12,2,2|1,3,3",
        "water year,week,m3/s|2020,1,1|2020,2,2",
    ],
)
def test_a_hydrological_year_with_one_number_is_refused(read, text):
    with pytest.raises(InputError, match="2020/21"):
        read(text)


def days_from(first, count, step):
    return [(dt.date.fromisoformat(first) + dt.timedelta(i * step), step) for i in range(count)]


MONTHS_OF_2023 = [(dt.date(2023, 7 + i, 1), days) for i, days in enumerate([31, 31, 30, 31, 30, 31])]


@pytest.mark.parametrize(
    "spans",
    [
        MONTHS_OF_2023 + days_from("2024-01-01", 40, 7),
        MONTHS_OF_2023 + days_from("2024-01-04", 40, 1),
        [(first.replace(day=days), days) for first, days in MONTHS_OF_2023] + days_from("2024-01-01", 40, 1),
        days_from("2023-01-02", 52, 7) + days_from("2024-01-01", 6, 1),
        days_from("2023-11-20", 6, 7) + days_from("2024-01-03", 40, 1),
    ],
)
def test_volumes_are_for_their_own_step_where_that_changes(read, spans):
    series = read("date,inflow (m3)|" + "|".join(f"{date},{86400 * days}" for date, days in spans))
    assert series.values == pytest.approx([1] * len(spans))


def test_a_running_total_is_no_inflow(read):
    with pytest.raises(InputError, match="running total"):
        read("year,week,cumulative inflow (Mm3)|2021,1,1|2021,2,3|2021,3,4")
    assert len(read("year,week,accumulated inflow (Mm3)|2021,1,1|2021,2,3|2021,3,2").values) == 3
