"""Where a file's data begin, and which rows above them are header and which metadata."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from hydrovalue.inputs.files.sheet import SPACES, Sheet, cell, is_comment, spread
from hydrovalue.inputs.notation.dates import parse_stamp
from hydrovalue.inputs.notation.numbers import is_missing, is_number

_LONGEST_TABLE_IN_METADATA = 30
_MOST_HEADER_ROWS = 4
_UNIT_OR_FORMAT = re.compile(
    r"[\[(].*[\])]|\d+[sdn]|(?:eur|€|chf|ct|m3|m³|l) ?/ ?\w+|units?|einheit(?:en)?|yyyy.*|[dt]{2}\.mm.*", re.I
)
_SERIAL_TIME = re.compile(r"(?:18|19|20|21)\d\d|[1-7]\d{4}(?:[.,]\d+)?|\d{9,13}(?:\.0)?")


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    anchor: int
    """A column that holds a date or a time, or a part of one."""
    start: int
    header: list[list[str]]
    preamble: list[str]
    sample: list[int]
    """Rows of data from all over the file."""

    @cached_property
    def width(self) -> int:
        return max(map(len, [*self.header, *(self.sheet.rows[row] for row in self.sample)]))

    def parts(self, column: int) -> list[str]:
        return [text for row in self.header if (text := " ".join(cell(row, column).split()))]

    def heading(self, column: int) -> str:
        return " ".join(self.parts(column))

    def name(self, column: int) -> str:
        return self.heading(column) or f"column {column + 1}"

    def sampled(self, column: int) -> list[str]:
        return [text for text in self.sheet.column(column, self.sample) if not is_missing(text)]

    @cached_property
    def without_numbers(self) -> list[int]:
        """The columns whose sampled cells are all text or empty."""
        return [column for column in range(self.width) if not any(map(is_number, self.sampled(column)))]

    def numbers_rows(self, column: int) -> bool:
        """Whether it is a column without a heading, before the times, that only counts the rows."""
        first = self.sampled(column)[:3]
        counts = all(map(str.isdecimal, first)) and [int(x) - int(first[0]) for x in first] == [0, 1, 2]
        return counts and column < self.anchor and not self.heading(column)


def find_layout(sheet: Sheet) -> Layout:
    some = sheet.rows[:40] + spread(sheet.rows[40:], 459)
    candidates = [row for row in some if len(row) > 1 and not is_comment(row)]
    anchor, fits = _anchor(sheet, [row for row in candidates if any(map(is_number, row))] or candidates)

    def is_data(index: int) -> bool:
        row = sheet.rows[index]
        return len(row) > 1 and fits(cell(row, anchor)) and not is_comment(row)

    indices = range(len(sheet.rows))
    sample = list(filter(is_data, spread(indices, 499))) or spread(list(filter(is_data, indices)))
    start = _start(sheet, is_data, sample)
    sample = sorted(
        {*filter(is_data, range(start, min(start + 120, len(sheet.rows)))), *sample} - {*range(start)}
    )
    while start and _is_damaged_data(sheet.rows[start - 1], sheet.rows[start], anchor):
        start -= 1
    header, rest = _header(sheet, start, anchor, sample)
    return Layout(sheet, anchor, start, header, [" ".join(sheet.rows[index]) for index in rest], sample)


def _kind(text: str) -> str:
    stamp = parse_stamp(text)
    return "" if stamp is None else "date" if stamp.date else "clock"


def _anchor(sheet: Sheet, rows: list[list[str]]) -> tuple[int, Callable[[str], bool]]:
    tests: list[tuple[Callable[[str], bool], float]] = [
        (lambda text: _kind(text) == "date", 0.3),
        (lambda text: _SERIAL_TIME.fullmatch(text) is not None, 0.8),
        (lambda text: _kind(text) == "date", 0.0),
        (lambda text: _kind(text) == "clock", 0.3),
    ]
    for fits, share in tests:
        counts = Counter(column for row in rows for column, text in enumerate(row[:50]) if fits(text))
        if counts and (most := max(counts.values())) >= share * len(rows):
            return min(column for column, count in counts.items() if count >= 0.9 * most), fits
    example = "2024-01-31 13:00 or 31.01.2024"
    raise sheet.error(f"found no rows with a value and a date such as {example}")


def _start(sheet: Sheet, is_data: Callable[[int], bool], sample: list[int]) -> int:
    """The first row of data, past any short dated tables among the metadata."""

    def shape(index: int) -> tuple[object, ...]:
        return tuple((i, kind) for i, text in enumerate(sheet.rows[index][:50]) if (kind := _kind(text)))

    usual = Counter(map(shape, sample)).most_common(1)[0][0]
    count = len(sheet.rows)
    start = next(filter(is_data, range(count)))
    while True:
        end = next(
            (i for i in range(start, min(count, start + _LONGEST_TABLE_IN_METADATA)) if not is_data(i)), None
        )
        later = next(filter(is_data, range(end, count)), None) if end is not None else None
        if later is None or any(map(_kind, sheet.rows[later - 1][:1])):
            return start
        has_numbers = any(map(is_number, sheet.rows[start]))
        if shape(start) == usual and has_numbers and not sheet.rows[later - 1][-1].endswith(":"):
            return start
        if any(map(is_number, sheet.rows[later - 1])) and has_numbers:
            return start
        start = later


def _is_damaged_data(row: list[str], below: list[str], anchor: int) -> bool:
    """Whether a row has the values of a row of data, so that its time must be what is wrong."""
    if len(row) != len(below) or is_comment(row) or row == ["", "0"] or row[0].endswith(":"):
        return False
    time = cell(row, anchor)
    looks_like_time = time[:1].isdigit() or (is_missing(time) and len(row) < 20)
    values = [i for i, text in enumerate(below) if i != anchor and is_number(text)]
    return looks_like_time and bool(values) and all(is_number(row[i]) for i in values)


def _header(sheet: Sheet, start: int, anchor: int, sample: list[int]) -> tuple[list[list[str]], list[int]]:
    """The header's rows, and the indices of the other rows above the data."""
    above = [
        i for i in range(start) if len(sheet.rows[i]) > 1 and not all(map(is_missing, sheet.rows[i][1:]))
    ]
    above = [i for i in above if not _kind(sheet.rows[i][0])]
    if start and sheet.rows[start - 1][-1].endswith(":") and len(sheet.rows[start - 1]) == 1:
        above = []
    data = max((sheet.rows[row] for row in sample), key=len)
    taken: dict[int, list[str]] = {}
    for index in reversed(above[-_MOST_HEADER_ROWS:]):
        row = _aligned(sheet, sheet.rows[index], data)
        is_metadata = _kind(data[anchor]) == "date" and "date" in map(_kind, row)
        if not row or is_metadata or (taken and not _belong_together(row, taken[min(taken)], anchor)):
            break
        taken[index] = row
    return [taken[index] for index in sorted(taken)], [i for i in range(start) if i not in taken]


def _belong_together(upper: list[str], lower: list[str], anchor: int) -> bool:
    names = [text for text in lower if text]
    only_units = all(_UNIT_OR_FORMAT.fullmatch(text) for text in names[1:] or names)
    return only_units or not cell(lower, anchor) or not cell(upper, anchor)


def _aligned(sheet: Sheet, row: list[str], data: list[str]) -> list[str]:
    """A header row with a cell for each column of the data, or none where spaces leave that in doubt."""
    row = [row[0].lstrip("# "), *row[1:]]
    if sheet.separator != SPACES:
        return row
    row = row if row[0] else row[1:]
    clocks = [i for i, text in enumerate(data) if _kind(text) == "clock"]
    if len(row) + len(clocks) == len(data):
        for column in clocks:
            row.insert(column, "")
    return row if len(row) == len(data) and not row[0].endswith(":") else []
