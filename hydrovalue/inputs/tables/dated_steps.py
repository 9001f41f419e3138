"""A desk's table whose rows are for stretches of time, from a file or a DataFrame."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import TYPED, Sheet, cell, is_comment, trimmed
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.dates import parse_stamp
from hydrovalue.inputs.notation.numbers import read_numbers
from hydrovalue.inputs.notation.zones import DAY, clock_minutes
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.time_columns import names_end
from hydrovalue.inputs.tables.moments import clock_column, is_clock, is_date, read_moments, zone_of
from hydrovalue.inputs.tables.named_columns import header_above, name_key, rows_below
from hydrovalue.inputs.words import listing, mentions, quote

Given = Path | pd.DataFrame

_DELIVERY = r"deliver\w*|liefer\w*|livraison|consegna|mtu|contract|from|von|start|begin\w*"
_BOOKKEEPING = r"trade[ds]?|execut\w*|creat\w*|updat\w*|issued?|auction|handels\w*|abschluss\w*"
_NUMBERED = r"hour|period|stunde|heure|ora|quarter|qh|mtu"
_SPAN = re.compile(
    r"(\d\d?):(\d\d)(?::00)? ?(?:[-\u2013/]|to|bis) ?(?:[\d./-]{8,10}[ T])?(\d\d?):(\d\d)(?!\d)"
)


@dataclass(frozen=True)
class DatedSteps:
    """The rows of a table, with their times in UTC minutes since 1970."""

    sheet: Sheet
    header: int
    rows: list[int]
    start: Ints
    stated_minutes: Ints
    """How long each row lasts, or 0 where the table does not say."""
    is_doubtful: list[bool]
    """Whether the row's time is one that the clock shows twice, and has no offset."""

    @property
    def names(self) -> list[str]:
        """The columns' headings."""
        return [name.removeprefix("'") for name in self.sheet.rows[self.header]]

    def named(self, name: str) -> int | None:
        """Return the column of this name, whatever its case, spaces and signs."""
        exact = [i for i, text in enumerate(self.names) if text == name]
        found = exact or [i for i, text in enumerate(self.names) if name_key(text) == name_key(name)]
        if len(found) > 1:
            raise self.sheet.error(f"more than one column '{name}'", self.header)
        return found[0] if found else None

    def numbers(self, column: int) -> Floats:
        """Return a column by row, with NaN in empty cells. A spreadsheet's error is not taken for one."""
        texts = self.sheet.column(column, self.rows)
        found = read_numbers(self.sheet, texts, self.rows, self.names[column])
        for row, text, number in zip(self.rows, texts, found, strict=True):
            if np.isnan(number) and text.strip("-\u2013"):
                cause = f"{quote(text)} in column {quote(self.names[column])} is not a number"
                raise self.sheet.error(f"{cause}; leave the cell empty where there is none", row)
        return found

    def lacking(self, needed: str) -> InputError:
        """Return the error for a table without these columns."""
        return self.sheet.error(f"the header needs {needed}, and has {listing(self.names)}", self.header)

    def minutes(self, step_minutes: int, longest: int) -> Ints:
        """By row, return how long it lasts: up to the next row where they are evenly spaced, and else less.

        A single row lasts a step. So rows for some hours of a day leave the others alone.
        """
        times, which = np.unique(self.start, return_inverse=True)
        gaps = np.concatenate([[np.inf], np.diff(times), [np.inf, np.inf]])
        before, after, later = gaps[:-2], gaps[1:-1], gaps[2:]
        found = np.where((after == later) & np.isfinite(after), after, np.minimum(before, after))
        minutes = np.where(np.isfinite(found), found, step_minutes).clip(max=longest).astype(np.int64)
        minutes = np.where(times % 60, np.minimum(minutes, 60 - times % 60), minutes)
        return np.where(self.stated_minutes > 0, self.stated_minutes, minutes[which])


def read_dated_steps(given: Given, option: str, timezone: str, by_day: bool = False) -> DatedSteps:
    """Read the table that an option names. With `by_day`, a row may be for a whole day."""
    if isinstance(given, pd.DataFrame):
        return _read_sheet(_as_sheet(given, option), timezone, by_day)
    sheets = [sheet for file in load_sheets(given, None).values() for sheet in file]
    return from_one_sheet(given, sheets, lambda sheet: _read_sheet(sheet, timezone, by_day))


def _as_sheet(frame: pd.DataFrame, option: str) -> Sheet:
    """The times may be the index."""
    if (frame.index.name or isinstance(frame.index, pd.DatetimeIndex)) and "time" not in frame.columns:
        frame = frame.reset_index(names=frame.index.name or "time")

    def text(value: Any) -> str:
        return "" if pd.isna(value) else f"{value:.10f}" if isinstance(value, float) else str(value)

    cells = [frame.columns.tolist(), *frame.astype(object).to_numpy().tolist()]
    rows = [trimmed(list(map(text, row))) for row in cells]
    lines = [line for line, row in enumerate(rows) if row]
    return Sheet(option.lstrip("-"), [rows[line] for line in lines], lines, TYPED)


def _read_sheet(sheet: Sheet, timezone: str, by_day: bool) -> DatedSteps:
    """Find the header, and the time of each row below it."""
    is_dated = [not is_comment(row) and any(map(is_date, row)) for row in sheet.rows]
    headers = [i for i, row in enumerate(sheet.rows) if len(row) > 1 and not is_dated[i]]
    first = next((i for i, dated in enumerate(is_dated) if dated and headers and i > headers[0]), None)
    if len(sheet.rows) == 1 and headers:
        none = np.empty(0, dtype=np.int64)
        return DatedSteps(sheet, 0, [], none, none, [])
    header = None if first is None else header_above(sheet, first, is_date)
    if first is None or header is None:
        raise sheet.error("needs a header, and under it rows that begin at a time such as 2027-01-31 13:00")
    names = sheet.rows[header]
    rows = rows_below(sheet, header)
    column, end = _time_columns(sheet, header, first)
    clock, options = clock_column(sheet, column, rows), ReadOptions(default_timezone=timezone)
    headings = [cell(names, i) for i in (column, clock) if i is not None]
    if any(map(names_end, headings)):
        raise sheet.error(f"{quote(' '.join(headings))} seems to hold ends; give each step's start", header)
    zone = zone_of([*headings, *(" ".join(row) for row in sheet.rows[:header])], options)
    try:
        moments = read_moments(sheet, [column] if end is None else [column, end], rows, zone, options)
    except InputError as error:  # The desk's files have no reading options.
        raise InputError(re.sub(r"set `date_order`.*", "write the dates as 2027-01-31", str(error))) from None
    start, texts = moments.utc_minute[0], sheet.column(column if clock is None else clock, rows)
    until = sheet.column(clock + 1, rows) if clock and is_clock(cell(sheet.rows[first], clock + 1)) else None
    minutes = np.array([_span_minutes(f"{x} - {until[i]}" if until else x) for i, x in enumerate(texts)])
    wall = clock_minutes(start, zone)
    minutes[(minutes > 60) & (clock_minutes(start + minutes, zone) != wall + minutes)] = 0
    if end is not None:
        minutes = moments.utc_minute[1] - start
        minutes = np.where(minutes > 0, minutes, 0)
    elif not moments.has_time.any():
        start, minutes = _numbered(sheet, header, rows, start, moments.next_midnight[0], by_day)
    is_twice = (clock_minutes(start + 60, zone) == wall) | (clock_minutes(start - 60, zone) == wall)
    local = list(map(_local_minute, texts))
    for i, minute in enumerate(local):
        if minute is not None and (minute - wall[i]) % DAY:
            raise sheet.error(f"{quote(texts[i])} does not exist, as the clock jumps over it", rows[i])
    is_doubtful = [bool(twice) and minute is not None for twice, minute in zip(is_twice, local, strict=True)]
    return DatedSteps(sheet, header, rows, start, minutes, is_doubtful)


def _local_minute(text: str) -> int | None:
    """Return the minute of the day in a cell that has a time, but no offset."""
    stamp = parse_stamp(text)
    return stamp.clock.minute if stamp and stamp.clock and stamp.clock.offset is None else None


def _time_columns(sheet: Sheet, header: int, first: int) -> tuple[int, int | None]:
    """Return the column of the starts, and that of the ends if there is one."""
    names = sheet.rows[header]
    dated = [i for i, text in enumerate(sheet.rows[first]) if is_date(text) and not text.isdecimal()]
    dated = [i for i in dated if not mentions(cell(names, i), _BOOKKEEPING)]
    ends = [i for i in dated if names_end(cell(names, i))]
    starts = [i for i in dated if i not in ends] or ends
    for pattern in (_DELIVERY, "time"):
        starts = [i for i in starts if mentions(cell(names, i), pattern)] or starts
    if len(starts) != 1:
        raise sheet.error(
            f"the header needs one column 'time' for the delivery, and has {listing(names)}", header
        )
    return starts[0], ends[0] if len(ends) == 1 and ends != starts else None


def _span_minutes(text: str) -> int:
    """Return the length of a cell such as 10:00 - 10:15, and 0 for a single time."""
    stamp, found = parse_stamp(text), _SPAN.search(text)
    if not (found and stamp and stamp.clock and stamp.clock.is_interval):
        return 0
    hour, minute, end_hour, end_minute = map(int, found.groups())
    minutes = 60 * (end_hour - hour) + end_minute - minute
    return minutes % DAY if minutes > 0 or end_hour == 0 else 0


def _numbered(
    sheet: Sheet, header: int, rows: list[int], midnight: Ints, next_midnight: Ints, by_day: bool
) -> tuple[Ints, Ints]:
    """Return the starts and lengths of rows that have a day, and its hours or quarters counted from 1."""
    columns = [i for i, name in enumerate(sheet.rows[header]) if mentions(name, _NUMBERED)]
    texts = sheet.column(columns[0], rows) if len(columns) == 1 else [""]
    if not all(text.isdecimal() and 0 < int(text) <= 100 for text in texts):
        if by_day and not columns:
            return midnight, next_midnight - midnight
        raise sheet.error("needs a time of day in each row, or a column 'hour' that counts from 1", rows[0])
    number, name = np.array(texts, dtype=np.int64), sheet.rows[header][columns[0]]
    is_hourly = mentions(name, "hour|stunde|heure|ora") and not mentions(name, "quarter")
    if not is_hourly and not mentions(name, "quarter|qh") and number.max() not in (23, 24, 25, 92, 96, 100):
        raise sheet.error(
            f"column {quote(name)} may count hours or quarters; name it hour or quarter", header
        )
    minutes = 60 if is_hourly or (number.max() <= 25 and not mentions(name, "quarter|qh")) else 15
    start = midnight + (number - 1) * minutes
    for i in np.flatnonzero(start >= next_midnight):
        raise sheet.error(f"its day has no {name} {number[i]}", rows[i])
    return start, np.full(len(rows), minutes)
