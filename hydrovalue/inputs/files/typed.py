"""Files whose cells have types, as rows of text: workbooks (xlsx, xls, ods) and Parquet."""

import datetime as dt
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.conventions import DAY_ZERO_1904, utc_columns, workbook_day_zero
from hydrovalue.inputs.files.sheet import TYPED, Sheet, trimmed
from hydrovalue.inputs.words import fold, listing, option, quote

MAX_CELLS = 10_000_000


@contextmanager
def damage_named(name: str, kind: str) -> Iterator[None]:
    """Parsers raise all kinds of errors at a damaged file, and those in Rust some that are no `Exception`."""
    try:
        yield
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not (is_panic or isinstance(error, Exception)):
            raise
        cause = "its structure is broken; fetch it again" if is_panic else str(error)[:200] or repr(error)
        raise InputError(f"{name}: a damaged {kind} ({cause})") from None


def typed_sheet(name: str, rows: Iterable[Iterable[object]], first_line: int = 1) -> Sheet:
    sheet = Sheet(name, [], [], TYPED)
    cells = 0
    for number, values in enumerate(rows, first_line):
        texts = [_text(value) for value in values]
        check_cells(cells := cells + len(texts), name)
        if row := trimmed(texts):
            sheet.rows.append(row)
            sheet.lines.append(number)
    return sheet


def split_workbook(data: bytes, name: str, sheet_name: str | None) -> list[Sheet]:
    """The named sheet, or all that are visible. A cell with an error reads as `#REF!` or the like."""
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    with damage_named(name, "workbook, or one with a password"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        day_zero = workbook_day_zero(data)
        for page in book.sheets_metadata:
            is_shown = page.visible == SheetVisibleEnum.Visible and page.typ == SheetTypeEnum.WorkSheet
            if fold(page.name) == fold(sheet_name) if sheet_name else is_shown:
                cells = book.get_sheet_by_name(page.name, load_merged_cells=False)
                check_cells(cells.total_height * cells.total_width, name)
                rows = [
                    [cell.value if isinstance(cell, CellError) else cell for cell in row]
                    for row in cells.to_python(False, preserve_errors=True)
                ]
                if day_zero == DAY_ZERO_1904:
                    rows = [list(map(_with_24_hours_of_1904, row)) for row in rows]
                sheet = typed_sheet(f"{name}, sheet {quote(page.name)}", rows)
                sheets.append(replace(sheet, title=page.name, day_zero=day_zero))
    if sheet_name and not sheets:
        titles = listing(book.sheet_names)
        raise InputError(f"{name}: no sheet {quote(sheet_name)}; set {option('sheet')} to one of {titles}")
    return sheets


def _with_24_hours_of_1904(value: Any) -> Any:
    """A time of 24:00 is day 1 of the date system."""
    return dt.timedelta(days=1) if str(value).startswith("1904-01-02") else value


def split_parquet(data: bytes, name: str) -> Sheet:
    from arro3.io import read_parquet

    def rows() -> Iterator[Iterable[object]]:
        batches = read_parquet(io.BytesIO(data))
        yield (names := batches.schema.names)
        in_utc = utc_columns(data, names)
        for batch in batches:
            columns = (column.to_pylist() for column in batch.columns)
            zoned = (map(_as_utc, x) if name in in_utc else x for name, x in zip(names, columns, strict=True))
            yield from zip(*zoned, strict=True)

    with damage_named(name, "Parquet file"), _without_standard_error():
        return typed_sheet(name, rows(), first_line=0)


def _as_utc(time: dt.datetime | None) -> dt.datetime | None:
    return time.replace(tzinfo=dt.UTC) if time and not time.tzinfo else time


@contextmanager
def _without_standard_error() -> Iterator[None]:
    """The Parquet library prints a backtrace before it raises the error that says the same."""
    with open(os.dup(2), "wb") as kept, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept.fileno(), 2)


def check_cells(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name}: has more than the limit of {MAX_CELLS:,} cells; split it or cut it down")


def _text(value: object) -> str:
    if isinstance(value, float | Decimal):
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 has no thousands mark
    if isinstance(value, dt.date) and (value.year, value.month) == (1900, 1):  # a spreadsheet's 24:00
        value = dt.datetime.fromisoformat(str(value)).replace(tzinfo=None) - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.datetime):
        rounded = value + dt.timedelta(seconds=30) if value.second >= 30 else value  # adding forgets the fold
        return rounded.isoformat(" ", "minutes").removesuffix(" 00:00")
    if isinstance(value, dt.time):
        value = dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)
