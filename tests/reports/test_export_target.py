"""An export replaces what we wrote and nobody has changed."""

import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.comments import Comment

from hydrovalue.errors import InputError
from hydrovalue.reports.export.target import RECORD, write_export

HERE = Path(__file__).parent
MATRICES = sorted(HERE.parent.glob("commands/released/*/*/antares.txt.gz"))
RELEASED = {path.suffix[1:]: path.read_bytes() for path in (HERE / "released_exports").iterdir()}
RELEASED["antares"] = gzip.decompress(MATRICES[0].read_bytes())


def is_replaced(path, format, force=False):
    before = path.read_bytes()
    try:
        write_export(path, b"new", format, force)
    except InputError as error:
        assert "--force" in str(error) and path.read_bytes() == before
        return False
    return path.read_bytes() == b"new"


@pytest.mark.parametrize("format", [*RELEASED, "a later format"])
def test_an_export_is_replaced_until_it_is_changed(tmp_path, format):
    out, data = tmp_path / "a name\nof two lines", RELEASED.get(format, b"1.5")
    write_export(out, data, format, False)
    assert is_replaced(out, format)
    out.write_bytes(data.replace(b"1", b"2", 1))
    assert not is_replaced(out, format)
    assert is_replaced(out, format, force=True) and is_replaced(out, format)
    assert {path.name for path in tmp_path.iterdir()} == {out.name, RECORD}


def test_an_export_stays_ours_if_the_next_one_fails_or_it_is_renamed(tmp_path, monkeypatch):
    write_export(tmp_path / "out", b"first", "shop", False)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Path, "replace", lambda *_: 1 / 0)
        write_export(tmp_path / "out", b"second", "shop", False)
    assert is_replaced((tmp_path / "out").rename(tmp_path / "yesterday"), "shop")


@pytest.mark.parametrize("format", RELEASED)
def test_a_released_export_is_replaced_by_its_own_format_only(tmp_path, format):
    (out := tmp_path / "out").write_bytes(RELEASED[format])
    assert not any(is_replaced(out, other) for other in RELEASED if other != format)
    assert is_replaced(out, format)


@pytest.mark.parametrize("matrix", MATRICES, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_every_released_matrix_is_replaced(tmp_path, matrix):
    (out := tmp_path / "out").write_bytes(gzip.decompress(matrix.read_bytes()))
    assert is_replaced(out, "antares")


@pytest.mark.parametrize("notation", ["%.6f", "%.2f", "%.18e"])
def test_someones_own_matrix_is_kept(tmp_path, notation):
    season = 60 + 20 * np.cos(np.arange(365) / 58)
    np.savetxt(tmp_path / "out", np.outer(season, np.linspace(2, 0, 101)), notation, "\t")
    assert not is_replaced(tmp_path / "out", "antares")


@pytest.mark.parametrize(
    ("format", "data"),
    [
        ("shop", b"model:\n  reservoir:\n    lake:\n      water_value_input: []\n"),
        ("shop", RELEASED["shop"] + b"# checked on Monday\n"),
        ("bids", b"time,price_eur_mwh,purchase_mw\n2027-01-11 00:00,50,-10\n"),
        ("bids", RELEASED["bids"] + b"sent at 11:40\n"),
    ],
)
def test_a_file_written_or_added_to_by_hand_is_kept(tmp_path, format, data):
    (tmp_path / "out").write_bytes(data)
    assert not is_replaced(tmp_path / "out", format)


@pytest.mark.parametrize(
    ("sheet", "cell"),
    [(0, "D2"), (0, "A90"), (1, "C1"), (1, "A40"), (1, "M6"), (2, "C4"), (2, "A70"), (3, "F1")],
)
@pytest.mark.parametrize("as_comment", [False, True])
def test_a_note_in_a_released_workbook_is_kept(tmp_path, sheet, cell, as_comment):
    book = openpyxl.load_workbook(io.BytesIO(RELEASED["xlsx"]))
    book.properties.created = openpyxl.Workbook().properties.created
    book.save(out := tmp_path / "out.xlsx")
    assert is_replaced(out, "xlsx")
    (tmp_path / RECORD).unlink()
    if as_comment:
        book.worksheets[sheet][cell].comment = Comment("Ask the desk", "")
    else:
        book.worksheets[sheet][cell] = "Ask the desk"
    book.save(out)
    assert not is_replaced(out, "xlsx")


def test_a_released_workbook_that_was_saved_again_later_is_kept(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(RELEASED["xlsx"]))
    book.properties.created = book.properties.created.replace(year=2020)
    book.worksheets[2]["C4"] = 55
    book.save(tmp_path / "out.xlsx")
    assert not is_replaced(tmp_path / "out.xlsx", "xlsx")
