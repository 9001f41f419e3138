"""Bad and ambiguous files end in a message that names the place and the way out."""

import contextlib
import random

import openpyxl
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import (
    ReadOptions,
    read_block_prices,
    read_forward,
    read_reserve_prices,
    read_series,
    read_table,
    read_text,
)

A, B, C = "2024-01-15 00:00", "2024-01-15 01:00", "2024-01-15 02:00"
REFUSED = [
    ("price", "", "is empty"),
    ("price", "time,price\n", "no rows"),
    ("price", "<html><body>Log in</body></html>", "HTML"),
    ("price", f"t,CH (EUR/MWh),DE (EUR/MWh)\n{A},1,2", "several columns.*--column"),
    ("price", "t,p\n01/02/2024 00:00,1\n01/02/2024 01:00,2", "line 2.*--date-order"),
    ("price", f"t,CHF/MWh\n{A},1", "--eur-per-unit"),
    ("price", f"t,Price [Currency/MWh],Currency\n{A},1,GBP", "GBP.*--eur-per-unit"),
    ("price", f"t,Price [EUR/MWh],Currency\n{A},1,EUR\n{B},4,PLN", "several units"),
    ("price", f"t,Load (MW)\n{A},1", "does not convert"),
    ("price", f"t,wind,price\n{A},1,", "no column seems"),
    ("price", f"t,discharge\n{A},1", "no column seems"),
    ("price", f"t,p\n{A},1\n{B},1O\n{C},3", "line 3: '1O'.*not a number"),
    ("price", f"t,p\n{A},1\n{B},1e999\n{C},3", "line 3"),
    ("price", f"t,p\n{A},1\n{B},1e9\n{C},3", "line 3.*plausible"),
    ("price", f"t,p\n{A},1\n{B},2,5\n{C},3", "line 3: 3 cells"),
    ("price", f"t,p\n{A},1,5\n{B},2,5", "line 2: 3 cells"),
    ("price", f"t,p\n{A},1\nsoon,2\n{C},3", "line 3: 'soon'"),
    ("price", f"t,p\n2024-01-15 0x:00,1\n{B},2\n{C},3", "line 2"),
    ("price", f"t,p\n{A},1\n{B},2\n2024-01-15 0x:00,3", "line 4"),
    ("price", f"t,p\n{A},1\n,2\n{C},3", "line 3: a value has no date"),
    ("price", f"t,p\n{A},1\n2024-02-30 00:00,2", "line 3.*no plausible date"),
    ("price", f"t,p\n{A},1\n{A},2", "line 3.*conflicts"),
    ("price", f't,p\n{A},"1\n{B},2\n{C},3', "line 2.*quotation"),
    ("price", f"t,EUR/MWh\n{A},1\n{B},1\nt,ct/kWh\n{C},3", "line 4: another table"),
    ("price", f"t,p\n{A},-\n{B},n/a", "no column of numbers"),
    ("price", "day,hour,p\n2024-01-15,24,1\n2024-01-15,25,2", "line 3.*no period 25"),
    ("inflow", "t,discharge (mm/d)\n2024-01-15,1", "does not convert"),
    ("inflow", "t,q (l/s/km2)\n2024-01-15,1", "does not convert"),
    ("inflow", "Einheit: cm\nDatum;Wert\n15.01.2024;1", "does not convert"),
    ("inflow", "t;Parametereinheit;Wert\n15.01.2024;m ü.M.;1", "does not convert"),
    ("inflow", "t;l/s\n15.01.2024;980\n16.01.2024;1.234", "line 3.*1.234 or 1234"),
    ("inflow", "t,q\n2024-01-01,1\n2024-01-11,2\n2024-01-21,3", "10 days apart"),
    ("price", "t,p\n2024-01-01,1\n2024-02-01,2\n2024-03-01,3", "days apart"),
    ("inflow", "t,q\n24-01-13,1\n24-01-14,2\n24-01-15,3", "two-digit years"),
    ("inflow", "station,t,q\n1,2024-01-01,1\n1,2024-01-02,1\n2,2024-01-03,9\n2,2024-01-04,9", "--select"),
]


@pytest.mark.parametrize(("kind", "text", "message"), REFUSED)
def test_refused(tmp_path, kind, text, message):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        read_series([tmp_path / "a.csv"], kind, ReadOptions())


@pytest.mark.parametrize("name", ["column", "select", "timezone", "unit"])
def test_a_wrong_option_is_named(tmp_path, name):
    (tmp_path / "a.csv").write_text(f"t,p\n{A},1")
    with pytest.raises(InputError, match=f"--{name}"):
        read_series([tmp_path / "a.csv"], "price", ReadOptions(**{name: "Atlantis"}))


def test_files_that_are_not_text(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(65_000_000)
    for name, message in {
        "none": "no such file",
        "": "folder",
        "binary": "not a text",
        "huge": "64 MB",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


def test_two_sheets_of_data_need_a_choice(tmp_path):
    book = openpyxl.Workbook()
    for price, title in enumerate(["CH", "DE"]):
        book.create_sheet(title).append([A, price])
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_series([path], "price", ReadOptions())
    assert read_series([path], "price", ReadOptions(sheet="de")).values.tolist() == [1]
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged workbook"):
        read_series([path], "price", ReadOptions())


def test_damaged_files_raise_nothing_but_input_errors(tmp_path):
    path, dice = tmp_path / "a.csv", random.Random(0)
    samples = [text for _, text, _ in REFUSED] + [
        "period,base,peak\nJan 27,1,2\nQ2 27,3,4",
        "week,p\n1,2\n2,3",
        "date,Q2 27,Cal 28\n2027-01-04,1,2\n2027-01-05,3,4",
        "time,up,down\n2027-01-04 00:00,1,2\n2027-01-04 04:00,3,4",
        "DATE_FROM,PRODUCT,AVERAGE_PRICE\n2027-01-04,POS_00_04,1\n2027-01-04,POS_04_08,2",
    ]
    readers = [
        lambda: read_series([path], "price", ReadOptions()).describe(),
        lambda: read_block_prices([path], "up", "UTC"),
        lambda: read_table(path, ["p"]),
        lambda: read_forward(path, "UTC", ReadOptions()),
        lambda: read_reserve_prices(path, "symmetric", None),
    ]
    for _ in range(300):
        text = dice.choice(samples)
        at = dice.randrange(len(text) + 1)
        text = text[:at] + dice.choice(',;\n" 09-:x') + text[at + dice.randrange(4) :]
        path.write_text(text, encoding="utf-8")
        for read in readers:
            with contextlib.suppress(InputError):
                read()
