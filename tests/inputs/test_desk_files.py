"""The position, quotes and forecasts, as exchanges, trading systems and spreadsheets write them."""

import datetime as dt

import numpy as np
import openpyxl
import pytest

from hydrovalue import InputError
from hydrovalue.inputs.tables.desk import Window, read_inflow_forecast, read_position, read_quotes


def window(first="2027-05-04T10:00+02:00", steps=3, minutes=60):
    return Window(int(dt.datetime.fromisoformat(first).timestamp()) // 60, steps, minutes, "Europe/Zurich")


def written(folder, *lines):
    (folder / "desk.csv").write_text("\n".join(lines))
    return folder / "desk.csv"


@pytest.mark.parametrize(
    "lines",
    [
        ["time,net_mw", "2027-05-04 09:00,7", "2027-05-04 10:00,50.5", "2027-05-04 11:00,-20"],
        ["Delivery;Sell MW;Buy MW", "04.05.2027 10:00;50,5;0", "04.05.2027 11:00;0;20"],
        ["time,net_mw", "2027-05-04T08:00Z,50.5", "2027-05-04T09:00Z,-20"],
        ["date,hour,net_mw", "2027-05-04,11,50.5", "2027-05-04,12,-20"],
        [
            "Trade time,Delivery start,Delivery end,Side,Volume (MW),Price,Status",
            "2027-05-03 16:12,2027-05-04 10:00,2027-05-04 11:00,Sell,60,91,done",
            "2027-05-03 16:15,2027-05-04 10:00,2027-05-04 12:00,Buy,9.5,88,done",
            "2027-05-03 16:20,2027-05-04 11:00,2027-05-04 11:30,Buy,21,80,done",
            "2027-05-03 16:21,2027-05-04 11:00,2027-05-04 12:00,Sell,99,80,cancelled",
        ],
    ],
    ids=["plain", "sales and purchases", "UTC", "numbered hours", "trades"],
)
def test_a_position_is_the_same_in_every_layout(tmp_path, lines):
    assert read_position(written(tmp_path, *lines), window()) == pytest.approx(
        [50.5, -20, np.nan], nan_ok=True
    )


def test_the_hour_that_comes_twice_is_read_in_its_order(tmp_path):
    rows = [f"2027-10-31 0{hour}:00,{mw}" for hour, mw in ((1, 1), (2, 2), (2, 3), (3, 4))]
    path = written(tmp_path, "time,net_mw", *rows)
    assert read_position(path, window("2027-10-31T01:00+02:00", steps=4)).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,net_mw", "2027-05-04 10:00,#REF!"], "line 2: '#REF!' in column 'net_mw' is not a number"),
        (["time,net_mw", "04/05/2027 10:00,5"], "write the dates as 2027-01-31"),
        (["time,net_mw", "2027-05-04 10:00,5", "2027-05-04 10:00,6"], "is for the same time"),
        (["time,volume", "2027-05-04 10:00,5"], "the header needs net_mw"),
    ],
)
def test_a_doubtful_position_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read_position(written(tmp_path, *lines), window())


@pytest.mark.parametrize("row", [["2027-05-04 11:00", "#REF!"], ["#NAME?", 5]])
def test_a_broken_formula_in_a_workbook_is_no_empty_cell(tmp_path, row):
    book = openpyxl.Workbook()
    for cells in (["time", "net_mw"], ["2027-05-04 10:00", 5], row):
        book.active.append(cells)
    book.save(tmp_path / "sold.xlsx")
    with pytest.raises(InputError, match=r"row 3: .*'#"):
        read_position(tmp_path / "sold.xlsx", window())


def test_swapped_quotes_and_an_unknown_reservoir_are_refused(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        read_quotes(written(tmp_path, "time,bid_eur_mwh,ask_eur_mwh", "2027-05-04 10:00,95,90"), window())
    with pytest.raises(InputError, match="lake_m3s"):
        read_inflow_forecast(written(tmp_path, "time,lak_m3s", "2027-05-04 10:00,5"), window(), ["lake"])
