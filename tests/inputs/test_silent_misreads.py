"""Files that look readable, and would give wrong numbers if taken at face value."""

import datetime as dt
import json
import re
import shlex
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import (
    ReadOptions,
    read_block_prices,
    read_forward,
    read_reserve_prices,
    read_series,
)

MIDNIGHT = "2024-01-15T00:00:00+01:00"
NO_DATA = (
    "<Acknowledgement_MarketDocument><Reason><text>No matching data found</text></Reason>"
    "</Acknowledgement_MarketDocument>"
)


@pytest.fixture
def write(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    return lambda text, kind="price", **options: read_series([write(text)], kind, ReadOptions(**options))


def first(series):
    return series.describe()["first"]


def steps(heading, minutes, count):
    times = (dt.datetime(2024, 1, 15) + dt.timedelta(minutes=minutes * i) for i in range(1, count + 1))
    return f"{heading},EUR/MWh|" + "|".join(f"{time},{40 + i}" for i, time in enumerate(times))


@pytest.mark.parametrize(
    "text",
    [
        steps("SETTLEMENTDATE", 5, 12),
        steps("HourEnding", 60, 5),
        steps("Times mark the end of each interval|time", 60, 5),
        steps("time", 15, 96),
    ],
)
def test_times_that_end_their_interval(read, text):
    assert (first(read(text)), read(text).notes) == (MIDNIGHT, [])
    assert first(read(text, stamps="start")) > MIDNIGHT


def test_hours_from_one_to_midnight_leave_doubt(read):
    text = steps("time", 60, 48)
    assert "--stamps" in read(text).notes[0]
    assert (first(read(text, stamps="end")), read(text, stamps="start").notes) == (MIDNIGHT, [])


@pytest.mark.parametrize("between", [" ", ";"])
@pytest.mark.parametrize(
    "hours",
    ["Kl. {:02}-{:02}", "kl {}-{}", "Hour {:02} - {:02}", "{:02}.00-{:02}.00", "{}h-{}h", "um {:02}:00"],
)
def test_hours_as_a_range_or_after_a_word(read, hours, between):
    rows = "|".join(f"15.01.2024{between}{hours.format(h, h + 1)};{40 + h}" for h in range(24))
    series = read(f"date{between}time;EUR/MWh|{rows}")
    assert (first(series), series.hourly().values.tolist()) == (MIDNIGHT, list(range(40, 64)))


@pytest.mark.parametrize("cell", [43844, dt.datetime(2024, 1, 15)])
def test_a_workbook_on_the_1904_date_system(tmp_path, cell):
    """From 1 January 1904 to 15 January 2024 are 120 years, 30 leap days and 14 days."""
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["date", "m3/s"])
    book.active.append([cell, 5])
    book.save(tmp_path / "a.xlsx")
    assert first(read_series([tmp_path / "a.xlsx"], "inflow", ReadOptions())) == MIDNIGHT


@pytest.mark.parametrize(("int96", "hour"), [(True, "01"), (False, "00")])
def test_int96_times_are_utc(tmp_path, int96, hour):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = arrow.table({"time": [dt.datetime(2024, 1, 15, h) for h in range(3)], "EUR/MWh": [1.0, 2.0, 3.0]})
    parquet.write_table(table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=int96)
    assert first(read_series([tmp_path / "a.parquet"], "price", ReadOptions()))[11:13] == hour


def test_an_html_table_with_merged_cells_and_two_clocks(read):
    series = read(
        "Times are in CET|<html><head><style>td {color: red}</style></head><table>"
        "<tr><td colspan=4>Prices in EUR/MWh<tr><th><th>Hours<th>CET<th>UK"
        "<tr><td rowspan=3>15-01-2024<td>23&nbsp;-&nbsp;00<td>00 - 01<td><b>48,39</b>"
        "<tr><td>00 - 01<td>01 - 02<td>1&nbsp;053,11<tr><td>01 - 02<td>02 - 03<td>-2,5</table>"
    )
    assert (first(series), series.values.tolist(), series.notes) == (MIDNIGHT, [48.39, 1053.11, -2.5], [])


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Made by the control room"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [["date", "m3/s"], *rows]:
            sheet.append(row)
    book.save(path)
    return read_series([path], "inflow", ReadOptions())


def test_a_sheet_for_each_year_but_not_for_each_gauge(tmp_path):
    path, old, new = tmp_path / "a.xlsx", [["2023-12-31", 1]], [["2024-01-01", 2]]
    assert workbook(path, {"Q 2024": new, "Q 2023": old, "Q 2025": []}).values.tolist() == [1, 2]
    for titles in ("Massa", "Rhone"), ("Massa 2023", "Rhone 2024"), ("2019", "2044"):
        with pytest.raises(InputError, match="several sheets"):
            workbook(path, dict(zip(titles, (old, new), strict=True)))
    with pytest.raises(InputError, match=r"sheet '2024', row 3"):
        workbook(path, {"2023": old, "2024": [*new, ["2024-01-02", "2.O"]]})


def archive(path, *texts, **options):
    with zipfile.ZipFile(path, "w") as packed:
        for i, text in enumerate(texts):
            packed.writestr(f"{i}.txt", text.replace("|", "\n"))
    return read_series([path], "price", ReadOptions(**options))


@pytest.mark.parametrize("reply", [NO_DATA, "No data available", '{"error": "no data found"}'])
def test_a_reply_without_data_is_passed_over_if_others_have_some(tmp_path, reply):
    series = archive(tmp_path / "a.zip", reply, steps("time", 60, 3))
    assert (len(series.values), series.notes) == (3, []) and "0.txt" in series.remarks[0]
    with pytest.raises(InputError, match=r"(?i)no (matching )?data"):
        archive(tmp_path / "a.zip", reply)


def test_any_other_refusal_of_a_server_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Unauthorized"):
        archive(
            tmp_path / "a.zip", NO_DATA.replace("No matching data found", "Unauthorized"), steps("t", 60, 3)
        )


def in_turn(heading, *labels):
    rows = (f"2024-01-15 0{2 * i + j}:00,{label},{i + 1}" for i, label in enumerate(labels) for j in (0, 1))
    return f"time,{heading},EUR/MWh|" + "|".join(rows)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("Sequence", "12"), ("Sequence", ["", "2"]), ("auction", ["EPEX", "EXAA"]), ("ID", ["05B1", "05B2"])],
)
def test_series_that_take_turns_are_not_joined(read, heading, labels):
    with pytest.raises(InputError, match="tells 2 series apart"):
        read(in_turn(heading, *labels))
    assert read(in_turn(heading, *labels), select=labels[1]).values.tolist() == [2, 2]


def test_a_status_or_an_unnamed_first_auction_parts_nothing(read):
    for text in (
        in_turn("status", "final", "provisional"),
        in_turn("Sequence", "Without Sequence", "Sequence 1"),
    ):
        assert len(read(text).values) == 4


def test_series_in_the_files_of_an_archive_or_below_titles_are_not_joined(tmp_path, read):
    header, *rows = in_turn("area", "CH", "FR").split("|")
    files = "|".join([header, *rows[:2]]), "|".join([header, *rows[2:]])
    with pytest.raises(InputError, match=r"different series.*--select"):
        archive(tmp_path / "a.zip", *files)
    assert archive(tmp_path / "a.zip", *files, select="FR").values.tolist() == [2, 2]
    with pytest.raises(InputError, match="line 4: another series"):
        read("Station: A|date,m3/s|2024-01-15,1|Station: B|date,m3/s|2024-01-16,9", "inflow")


def test_gauges_in_json_with_their_unit_beside_them(read):
    def gauge(name, days):
        values = [{"dateTime": f"2024-01-{day}", "value": "1000"} for day in days]
        return {"name": name, "variable": {"unit": {"unitCode": "l/s"}}, "values": [{"value": values}]}

    text = json.dumps({"timeSeries": [gauge("upper", (15, 16)), gauge("lower", (17, 18))]})
    with pytest.raises(InputError, match="--select"):
        read(text, "inflow")
    assert read(text, "inflow", select="lower").values.tolist() == [1, 1]


def test_inf_is_missing_and_a_disclaimer_is_no_value(read):
    text = ',time,EUR/MWh|7,2024-01-15 00:00,1|8,2024-01-15 01:00,2|9,2024-01-15 02:00,inf|10,"",NA'
    assert read(text).values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        *(("inflow", f"inflow {unit}") for unit in ("[Fuder]", "(TAF)", "(gal/min)", "(m3/a)", "(0.1 m3/s)")),
        *(("inflow", heading) for heading in ("flow_mgd", "flow (m3/s x 10)", "flow [106 m3]", "flow (km3)")),
        *(("price", f"price {unit}") for unit in ("(p/therm)", "(EUR/100 kWh)", "(¥)", "(0.01 EUR/MWh)")),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(read, kind, heading):
    text = f"time,{heading}|2024-01-15 00:00,5"
    with pytest.raises(InputError, match=r"does not convert.*--unit"):
        read(text, kind)
    assert read(text, kind, unit="m3/s" if kind == "inflow" else "EUR/MWh").values.tolist() == [5]


@pytest.mark.parametrize("remark", ["(CH)", "(DE/LU)", "(EPEX)", "(hourly mean)", "(Massa)", "(2256)"])
def test_a_remark_in_brackets_is_no_unit(read, remark):
    assert "EUR/MWh is assumed" in read(f"time,price {remark}|2024-01-15 00:00,5").notes[0]


@pytest.mark.parametrize(
    ("heading", "beside", "currency"),
    [("$/MWh", "", "dollar"), ("NZ$/MWh", "", "NZD"), ("$/MWh", "AUD", "AUD"), ("price (JPY)", "", "JPY")],
)
def test_no_currency_is_guessed(read, heading, beside, currency):
    text = f"time,{heading},currency|2024-01-15 00:00,10,{beside}"
    with pytest.raises(InputError, match=f"EUR per {currency}"):
        read(text)
    assert read(text, eur_per_unit=0.5).values.tolist() == [5]


def test_an_unknown_currency_of_reserve_is_not_taken_for_euros(write):
    with pytest.raises(InputError, match="either EUR or CHF"):
        read_reserve_prices(write("week,XAF/MW/h|2027-W01,5"), "symmetric", None)


@pytest.mark.parametrize(
    ("text", "column", "prices"),
    [
        ("period,CH,DE|Q2 27,70,60|Cal 28,80,75", "DE", [60, 75]),
        ("period,CH base,CH peak,DE base,DE peak|Q2 27,70,71,60,61", "DE", [60, 61]),
        (
            "date,product,open,settle,volume|2027-01-04,Q2 27,69,70,2027|2027-01-05,Q2 27,70,71,5",
            "settle",
            [70, 71],
        ),
        (
            "date,contract,fix,bid|2027-01-04,ENOFUTBLQ2-27,34,28|2027-01-04,ENOFUTBLYR-28,44,",
            "fix",
            [34, 44],
        ),
        ("start,end,bid,ask|2027-04-01,2027-06-30,69,71", "ask", [71]),
    ],
)
def test_a_forward_table_with_a_column_to_choose(write, text, column, prices):
    with pytest.raises(InputError, match="--column"):
        read_forward(write(text), "UTC", ReadOptions())
    assert [x.price_eur_mwh for x in read_forward(write(text), "UTC", ReadOptions(column=column))] == prices


def test_nasdaq_codes_name_period_load_and_market(write):
    text = "contract,EUR/MWh|ENOAFUTBLMFEB-27,50|ENOFUTPLQ2-27,60|SYOSLFUTBLYR-28,-4"
    with pytest.raises(InputError, match="several markets"):
        read_forward(write(text), "UTC", ReadOptions())
    with pytest.raises(InputError, match="difference from the system price"):
        read_forward(write(text), "UTC", ReadOptions(select="SYOSL"))
    quotes = read_forward(write(text), "UTC", ReadOptions(select="ENO"))
    assert [((x.end_hour - x.first_hour) // 24, x.load) for x in quotes] == [(28, "base"), (91, "peak")]


def test_swissgrids_weeks_advance_tenders_and_blocks_stay_apart(write):
    header = "Ausschreibung;Beschreibung;Zugesprochenes Volumen;Preis;Einheit"
    advance = "SRL_27_KW02_S1;SRL+;10;30;CHF/MWh*"
    blocks = "|".join(
        f"SRL_27_01_11;UP 20:00 bis 24:00;{mw};{price};CHF/MWh*" for mw, price in ((1, 8), (3, 4))
    )
    path, monday = write(f"{header}|SRL_27_KW02;SRL+;10;12;CHF/MWh*|{advance}|{blocks}"), dt.date(2027, 1, 11)
    weekly, daily = read_reserve_prices(path, "up", 1.0), read_block_prices([path], "up", "UTC", None, 1.0)
    assert weekly.by_monday == {monday: 12} and re.search("advance.*blocks", weekly.notes[0])
    assert daily.price_eur_mw_h.tolist() == [5] and "whole weeks" in daily.notes[0]
    assert (daily.start_minute[0] % 1440, daily.end_minute[0] % 1440) == (20 * 60, 0)
    alone = read_reserve_prices(write(f"{header}|{advance}"), "up", 1.0)
    assert (alone.by_monday, alone.notes) == ({monday: 30}, [])


@pytest.mark.slow
def test_real_files_with_traps(run, real_data):
    for name, expected in json.loads((real_data / "traps/expected.json").read_text()).items():
        arguments = "inspect", real_data / "traps" / name, *shlex.split(expected["flags"]), "--json"
        is_refused = "two_auctions" in name or "emi_nz" in name
        if "or_says" in expected:
            assert expected["or_says"] in run(*arguments, status=2).err, name
            arguments += "--column", "MW"
        finished = run(*arguments, status=2 if is_refused else 0)
        said, found = finished.err.replace(name, ""), json.loads(finished.out or "{}")
        assert re.search(expected.get("says", ""), said) and expected.get("never_says", "\0") not in said, (
            name
        )
        for key in {"values", "mean"} & set(expected):
            assert found[key] == pytest.approx(expected[key], abs=0.00501), name
        if "first" in expected:
            assert len({dt.datetime.fromisoformat(x["first"]) for x in (found, expected)}) == 1, name


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        *(("inflow", f"inflow ({x})") for x in ("m3 millions", "M m3", "mil m3", "m3/s-days", "cumec days")),
        *(("inflow", x) for x in ("inflow in thousands (m3)", "inflow 10^4 m3", "inflow (l/s) in thousands")),
        *(("price", f"price ({x})") for x in ("kEUR/MWh", "thousand EUR/MWh")),
    ],
)
def test_a_factor_beside_a_unit_is_not_dropped(read, kind, heading):
    with pytest.raises(InputError, match=r"does not convert.*--unit"):
        read(f"time,{heading}|2024-01-15 00:00,5", kind)


@pytest.mark.parametrize("heading", ["Old Mill (m3/s)", "flow (m3/s) Mill Creek", "flow m3/s day mean"])
def test_a_name_beside_a_unit_is_no_factor(read, heading):
    assert read(f"time,{heading}|2024-01-15 00:00,5", "inflow").values.tolist() == [5]


@pytest.mark.parametrize(
    ("unit", "currency", "eur_mwh"), [("US cents/kWh", "USD", 25), ("Kč/MWh", "CZK", 2.5)]
)
def test_other_money_needs_its_rate(read, unit, currency, eur_mwh):
    text = f"time,price ({unit})|2024-01-15 00:00,5"
    with pytest.raises(InputError, match=f"EUR per {currency}"):
        read(text)
    assert read(text, eur_per_unit=0.5).values.tolist() == [eur_mwh]


@pytest.mark.parametrize("heading", ["Pegel", "Område", "Stausee", "Cours d'eau", "Stazione", "basin"])
def test_places_that_take_turns_are_told_apart_in_any_language(read, heading):
    text = f"date,{heading},m3/s|2024-01-01,A,1|2024-01-02,A,2|2024-01-03,B,30|2024-01-04,B,40"
    with pytest.raises(InputError, match="tells 2 series apart"):
        read(text, "inflow")
    assert read(text, "inflow", select="B").values.tolist() == [30, 40]
    assert len(read(text.replace(",A,", ",5,").replace(",B,", ",6,"), "inflow").values) == 4


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{heading},EUR/MWh|2024-01-15T01:00+01:00,1|2024-01-15T02:00+01:00,2"
            for heading in ("Endzeit", "Til", "Sluttid", "Einde", "Hasta")
        ),
        "Datum,Zeit,EUR/MWh|15.01.2024,von 00:00 bis 01:00 Uhr,1|15.01.2024,von 01:00 bis 02:00 Uhr,2",
        "date,heure,EUR/MWh|15.01.2024,de 0h à 1h,1|15.01.2024,de 1h à 2h,2",
        "date,hour,EUR/MWh|15.01.2024,H00-H01,1|15.01.2024,H01-H02,2",
        "date,hour,EUR/MWh|15.01.2024,Hour ending 1,1|15.01.2024,Hour ending 2,2",
    ],
)
def test_more_ways_to_write_the_first_two_hours(read, text):
    found = read(text).describe()
    assert (found["first"], found["values"], found["step_minutes"]) == (MIDNIGHT, 2, 60)


@pytest.mark.parametrize("reply", ["", "time,EUR/MWh\n", "[]"])
def test_an_empty_reply_in_a_zip_is_left_out_with_a_warning(tmp_path, reply):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "time,EUR/MWh\n2024-01-15 00:00,5\n")
        archive.writestr("b.csv", reply)
    series = read_series([tmp_path / "a.zip"], "price", ReadOptions())
    assert series.values.tolist() == [5] and "b.csv" in series.notes[0]
