"""A rule's amounts, sold reserve, what the plant really did, and an ensemble's members."""

import datetime as dt

import openpyxl
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import ReadOptions, read_block_prices, read_members, read_reserve_prices
from hydrovalue.inputs.tables.actual import read_actual
from hydrovalue.inputs.tables.dated_amounts import read_dated_amounts
from hydrovalue.inputs.tables.sold_reserve import read_sold_reserve

MONDAY = dt.datetime(2027, 1, 11)
MONDAY_MINUTE = 20829 * 1440 - 60
"""Its midnight in Zurich, in UTC minutes since 1970."""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    ("text", "is_filling", "amount"),
    [
        ("date,filling|2027-01-11,5", True, 5),
        ("date,min_mm3|2027-01-11,5", True, 5),
        ("date,filling (10³ m³)|2027-01-11,5", True, 0.005),
        ("date,Inhalt (Mrd. m3)|2027-01-11,0.5", True, 500),
        ("date,volume (milioni di m3)|2027-01-11,5", True, 5),
        ("date,volume (milliers de m3)|2027-01-11,5", True, 0.005),
        ("date,filling|,[1000 m3]|2027-01-11,5", True, 0.005),
        ("date,flow,unit|2027-01-11,500,l/s", False, 0.5),
        ("date,name,flow|2027-01-11,winter,2|2027-05-01,summer,3", False, 2),
    ],
)
def test_a_rules_amounts_are_converted(write, text, is_filling, amount):
    found = read_dated_amounts(write(text), is_filling, ReadOptions())
    assert found.amounts[0] == pytest.approx(amount) and found.utc_minute[0] == MONDAY_MINUTE


@pytest.mark.parametrize(
    ("text", "is_filling", "cause"),
    [
        *(
            (f"date,{x}|2027-01-11,5", True, "not in a unit")
            for x in ("min (TAF)", "min (100 m3)", "Seestand")
        ),
        *((f"date,{x}|2027-01-11,5", False, "not in a unit") for x in ("flow (gpm)", "flow MGD")),
        ("Filling in %|date,min|2027-01-11,5", True, "names no unit"),
        ("date,min,unit|2027-01-11,5,%", True, "'5 %' is no filling"),
        ("until,flow|2027-01-31,5|2027-02-28,6", False, "last days"),
        ("date,gauge,flow|2027-01-01,A,5|2027-02-01,B,6", False, "several series"),
    ],
)
def test_a_rules_amounts_are_not_taken_at_face_value(write, text, is_filling, cause):
    with pytest.raises(InputError, match=cause):
        read_dated_amounts(write(text), is_filling, ReadOptions())


def sold_hours(path, spans):
    """Write hours after Monday's midnight into typed cells, and read them back."""
    book = openpyxl.Workbook()
    book.active.append(["from", "until", "up_mw", "down_mw"])
    for span in spans:
        book.active.append([*(MONDAY + dt.timedelta(hours=hours) for hours in span), 1, 2])
    book.save(path)
    rows = read_sold_reserve(path, ReadOptions())
    return [((x.start_minute - MONDAY_MINUTE) / 60, (x.end_minute - MONDAY_MINUTE) / 60) for x in rows]


@pytest.mark.parametrize(
    ("spans", "hours"),
    [
        ([(16, 20), (20, 24)], [(16, 20), (20, 24)]),
        ([(0, 24), (24, 28)], [(0, 24), (24, 28)]),
        ([(0, 0), (32, 36)], [(0, 24), (32, 36)]),
        ([(0, 144)], [(0, 168)]),
    ],
)
def test_a_workbooks_block_that_ends_at_midnight_gains_no_day(tmp_path, spans, hours):
    assert sold_hours(tmp_path / "a.xlsx", spans) == hours


def test_a_workbooks_until_that_could_be_either_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2: until may be the last day.*23:59"):
        sold_hours(tmp_path / "a.xlsx", [(0, 48), (100, 104)])


@pytest.mark.parametrize(
    "text",
    [
        "Von;Bis;SRL- (MW);SRL+ (MW)|11.01.2027;17.01.2027;2;1",
        "from,until,up,down|,,kW,kW|2027-01-11,2027-01-17,1000,2000",
        "from,until,up,down,unit|2027-01-11,2027-01-17,1000,2000,kW",
    ],
)
def test_sold_reserve_is_in_mw(write, text):
    (row,) = read_sold_reserve(write(text), ReadOptions())
    assert (row.up_mw, row.down_mw, row.end_minute - row.start_minute) == (1, 2, 168 * 60)


def test_sold_reserve_in_per_cent_is_refused(write):
    with pytest.raises(InputError, match="give it in MW"):
        read_sold_reserve(write("from,until,up (%),down (%)|2027-01-11,2027-01-17,1,2"), ReadOptions())


@pytest.mark.parametrize(
    "text",
    [
        "Time,Net Mw,Lake Mm3|2027-01-11 00:00,5,41|2027-01-11 01:00,-3,40",
        "time,net_mw,lake_mm3|,MW,Mm3|2027-01-11 00:00,5,41|2027-01-11 01:00,-3,40",
        "date,time,net (MW),lake (Mm³)|2027-01-11,00:00,5,41|2027-01-11,01:00,-3,40",
        "time (UTC),net_mw,lake_mm3|2027-01-10 23:00,5,41|2027-01-11 00:00,-3,40",
        "Times in UTC|time,net_mw,lake_mm3|2027-01-10 23:00,5,41|2027-01-11 00:00,-3,40|2027-01-11 01:00,9,9",
        "Exported 12:00 UTC|time,net_mw,lake_mm3|2027-01-11 00:00,5,41|2027-01-11 01:00,-3,40",
    ],
)
def test_actual_operation(write, text):
    rows = read_actual(write(text), "Europe/Zurich", MONDAY_MINUTE, MONDAY_MINUTE + 120)
    assert rows.by_step("net_mw", 60).tolist() == [5, -3]
    assert rows.numbers("lake_mm3", last_only=True).tolist() == [40]


def test_actual_operation_by_the_ends_of_its_steps_is_refused(write):
    path = write("hour ending,net_mw|2027-01-11 00:00,5|2027-01-11 01:00,-3")
    with pytest.raises(InputError, match="each step's start"):
        read_actual(path, "Europe/Zurich", MONDAY_MINUTE, MONDAY_MINUTE + 120)


@pytest.mark.parametrize("other", ["id", "Unnamed: 0", "Q10", "5%", "90th percentile", "quantile 0.9"])
def test_counters_and_quantiles_are_no_members(write, other):
    path = write(f"date,{other},dry,wet|2027-01-04,1,2,6|2027-01-11,2,2,6|2027-01-18,3,2,6")
    members = read_members([path], "inflow", ReadOptions())
    assert {name: series.values.mean() for name, series in members.items()} == {"dry": 2, "wet": 6}


@pytest.mark.parametrize(("heading", "labels"), [("product", ("aFRR", "mFRR")), ("area", ("NO1", "NO2"))])
def test_weekly_reserve_prices_that_take_turns_are_not_joined(write, heading, labels):
    rows = "|".join(f"2027-W0{week},{labels[week % 2]},5" for week in range(1, 5))
    with pytest.raises(InputError, match="several series"):
        read_reserve_prices(write(f"week,{heading},price (EUR/MW/h)|{rows}"), "symmetric", None)


def test_blocks_may_have_names_but_only_one_country(write):
    rows = "2027-01-11 00:00,night,5|2027-01-11 04:00,dawn,6|2027-01-11 08:00,morning,7"
    found = read_block_prices([write(f"time,product,up (EUR/MW/h)|{rows}")], "up", "Europe/Zurich")
    assert found.price_eur_mw_h.tolist() == [5, 6, 7]
    with pytest.raises(InputError, match="several series"):
        read_block_prices([write(f"time,country,up (EUR/MW/h)|{rows}")], "up", "Europe/Zurich")


@pytest.mark.parametrize("unit", ["Kč/MW/h", "lei", "kEUR/MW/week", "Rs/MW/h"])
def test_reserve_prices_in_other_money_are_not_euros(write, unit):
    with pytest.raises(InputError, match="either EUR or CHF"):
        read_reserve_prices(write(f"week,price ({unit})|2027-W01,5"), "symmetric", None)
