"""What a plant really did: a row a step with `time` and `net_mw`, and the fillings at the end."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet, cell
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.numbers import is_number, read_numbers
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.time_columns import names_end
from hydrovalue.inputs.tables.moments import clock_column, is_date, read_moments, zone_of
from hydrovalue.inputs.tables.named_columns import find_header, name_key, required_numbers, rows_below
from hydrovalue.inputs.words import listing, quote

STEPS_MINUTES = (1, 5, 10, 15, 30, 60)


@dataclass(frozen=True)
class ActualRows:
    """The rows of a file that cover a period, in equal steps."""

    sheet: Sheet
    header: int
    rows: list[int]
    step_minutes: int

    def numbers(self, name: str, last_only: bool = False) -> Floats | None:
        """Return a column by row, or None if the file has none of this name."""
        column = self._column(name)
        return None if column is None else required_numbers(self.sheet, column, self.rows[-last_only:], name)

    def readings(self, name: str) -> Floats:
        """Return a column by row, with NaN wherever the file has no number that can be read."""
        values = np.full(len(self.rows), np.nan)
        if (column := self._column(name)) is not None:
            texts = [text if is_number(text) else "" for text in self.sheet.column(column, self.rows)]
            with suppress(InputError):
                values = read_numbers(self.sheet, texts, self.rows, name)
        return values

    def _column(self, name: str) -> int | None:
        names = self.sheet.rows[self.header]
        found = [i for i, text in enumerate(names) if text.removeprefix("'").lower() == name.lower()]
        found = found or [i for i, text in enumerate(names) if name_key(text) == name_key(name)]
        if len(found) > 1:
            raise self.sheet.error(f"more than one column '{name}'", self.header)
        return found[0] if found else None

    def by_step(self, name: str, step_minutes: int) -> Floats | None:
        """Return a column's mean over each step of this length."""
        values = self.numbers(name)
        return (
            None
            if values is None
            else values.repeat(self.step_minutes).reshape(-1, step_minutes).mean(axis=1)
        )


def read_actual(path: Path, timezone: str, start_minute: int, end_minute: int) -> ActualRows:
    """Read the rows from one UTC minute up to another. Each time is its step's start."""
    sheets = [sheet for file in load_sheets(path, None).values() for sheet in file]
    sheet, header, _ = from_one_sheet(path, sheets, lambda each: find_header(each, ["net_mw"]))
    options, rows = ReadOptions(default_timezone=timezone), rows_below(sheet, header)
    if len(rows) < 2:
        raise sheet.error("needs a row for each hour or quarter-hour", header)
    rows = rows if any(map(is_number, sheet.rows[rows[0]])) else rows[1:]  # a row of units
    names, time = sheet.rows[header], _time_column(sheet, header, rows)
    clock = clock_column(sheet, time, rows)
    headings = [cell(names, column) for column in (time, clock) if column is not None]
    if any(map(names_end, headings)):
        raise sheet.error(f"{quote(' '.join(headings))} seems to hold ends; give each step's start", header)
    zone = zone_of([*headings, *(" ".join(row) for row in sheet.rows[: rows[0]] if row != names)], options)
    minutes = read_moments(sheet, [time], rows, zone, options).utc_minute[0]
    inside = np.flatnonzero((start_minute <= minutes) & (minutes < end_minute))
    if not len(inside) or minutes[inside].min() != start_minute:
        found = cell(sheet.rows[rows[0]], time)
        raise sheet.error(f"has no row for the backtest's first hour; its first row is for {found}", rows[0])
    inside = inside[np.argsort(minutes[inside], kind="stable")]
    rows = [rows[i] for i in inside]
    step = _step_minutes(sheet, rows, minutes[inside])
    if minutes[inside[-1]] + step != end_minute:
        raise sheet.error(
            f"ends with {cell(sheet.rows[rows[-1]], time)}, before the backtest does; stop that with --until",
            rows[-1],
        )
    return ActualRows(sheet=sheet, header=header, rows=rows, step_minutes=step)


def _time_column(sheet: Sheet, header: int, rows: list[int]) -> int:
    """The column `time` if it has the dates, or else the only one that has."""
    dated = [i for i, text in enumerate(sheet.rows[rows[0]]) if is_date(text)]
    named = [i for i, name in enumerate(sheet.rows[header]) if name_key(name) == "time"]
    if len(dated) == 1 and not set(named) - {dated[0] + 1}:
        return dated[0]
    if len(named) != 1:
        cause = f"{'more than one' if named else 'no'} column 'time'; the header needs time, net_mw"
        raise sheet.error(f"{cause} and has {listing(sheet.rows[header])}", header)
    return named[0]


def _step_minutes(sheet: Sheet, rows: Sequence[int], minutes: Ints) -> int:
    apart = np.diff(minutes)
    step = int(np.median(apart)) if len(apart) else 0
    if step not in STEPS_MINUTES:
        raise sheet.error(f"has steps of {step} minutes; give a row for each hour or quarter-hour", rows[0])
    for i in np.flatnonzero(apart != step)[:1]:
        cause = f"is {apart[i]} minutes after the row before, not {step}" if apart[i] else "repeats a time"
        raise sheet.error(cause, rows[i + 1])
    return step
