"""What workbooks and Parquet files say about their times, but their libraries do not pass on."""

import datetime as dt
import io
import re
import zipfile

from hydrovalue.inputs.files.sheet import DAY_ZERO_1900

DAY_ZERO_1904 = dt.date(1904, 1, 1)

_MARKS_OF_1904 = {
    "xl/workbook.xml": rb"""date1904\s*=\s*["'](?:1|true)["']""",
    "content.xml": rb"""null-date [^>]*date-value=["']1904-01-01""",
}
_XLS_GLOBALS = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_XLS_DATE_MODE, _XLS_END = 0x22, 0x0A


def workbook_day_zero(data: bytes) -> dt.date:
    """The day from which a workbook counts the days of a time that is stored as a plain number."""
    if not data.startswith(b"PK"):
        return DAY_ZERO_1904 if _xls_is_1904(data) else DAY_ZERO_1900
    archive = zipfile.ZipFile(io.BytesIO(data))
    marks = {name: mark for name, mark in _MARKS_OF_1904.items() if name in archive.namelist()}
    is_1904 = any(re.search(mark, archive.read(name)) for name, mark in marks.items())
    return DAY_ZERO_1904 if is_1904 else DAY_ZERO_1900


def _xls_is_1904(data: bytes) -> bool:
    """Walk the workbook's first records, each a type and a length of two bytes and then its content."""
    at = data.find(_XLS_GLOBALS)
    while 0 <= at < len(data) - 4:
        kind, length = (int.from_bytes(data[i : i + 2], "little") for i in (at, at + 2))
        if kind in (_XLS_DATE_MODE, _XLS_END):
            return kind == _XLS_DATE_MODE and data[at + 4] == 1
        at += 4 + length
    return False


def utc_columns(data: bytes, names: list[str]) -> set[str]:
    """The columns of a Parquet file that hold INT96 times, which Spark and Hive write in UTC.

    In the footer's compact Thrift, such a column is its type (3), an optional length, its repetition and its
    name. Impala alone stores the clock time that it was given.
    """
    footer = data[-8 - int.from_bytes(data[-8:-4], "little") :]
    entry = rb"(?s)\x15\x06(?:\x15.\x15|\x25)[\x00\x02]\x18"
    return {
        name
        for name in ([] if b"impala version" in footer else names)
        if len(raw := name.encode()) < 128 and re.search(entry + re.escape(bytes([len(raw)]) + raw), footer)
    }
