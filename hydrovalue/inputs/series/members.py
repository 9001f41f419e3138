"""A table with a time column, and a column for each member of an ensemble."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import read_each
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.notation.dates import parse_stamp
from hydrovalue.inputs.notation.numbers import is_missing, is_number
from hydrovalue.inputs.notation.units import convertible_units
from hydrovalue.inputs.options import Kind, ReadOptions
from hydrovalue.inputs.series.conversion import per_second, read_values
from hydrovalue.inputs.series.dated_rows import DatedRow, find_dated_rows
from hydrovalue.inputs.series.intervals import find_intervals
from hydrovalue.inputs.series.joined import Series, merge
from hydrovalue.inputs.series.labels import find_labels, select_rows
from hydrovalue.inputs.series.layout import Layout, find_layout
from hydrovalue.inputs.series.one_file import FileSeries
from hydrovalue.inputs.series.period_rows import with_dates
from hydrovalue.inputs.series.selection import numeric_columns
from hydrovalue.inputs.series.time_columns import find_time_columns
from hydrovalue.inputs.words import Remark, listing, mentions, option, quote, words

_STATISTIC = re.compile(
    r"(?:ensemble )?(?:mean|average|avg|median|expected|min|max|minimum|maximum|std|stdev|sd|sum|total"
    r"|mittel(?:wert)?|durchschnitt|middel|snitt|gjennomsnitt|moyenne|[pq] ?(?:0?5|[1-9]0|[279]5)"
    r"|(?:quantile?|percentile|perzentil) ?[\d ]+|\d\d? ?(?:th )?(?:quantile?|percentile|perzentil|%))"
)
_CALENDAR = re.compile(
    r"(?:iso )?(?:year|month|week|day|weekday|hour|jahr|monat|woche|kw|tag|stunde|uke"
    r"|id|index|nr|no|row|step|unnamed 0)"
)
_MEMBER_LABEL = re.compile(r"members?|scenarios?|szenario|path|sample|(?:weather|climate) ?year|wetterjahr")
_REMARKS = r"notes?|notiz\w*|[ck]omment\w*|remar\w+|\w+merkung\w*|merknad\w*|flags?|status|units?|unnamed"
_BRACKETS = re.compile(r"\s*[\[(]([^\[(]*)[\])]")


def read_members(
    paths: Sequence[Path], kind: Kind, options: ReadOptions, expected: Collection[str] = ()
) -> dict[str, Series]:
    """Return each member's series by its name. Several files may hold other members, or other times.

    If members are `expected` and no column names one of them, the result is empty.
    """
    notes: list[str] = []
    read = partial(_read_sheet, kind=kind, options=options, expected=expected)
    by_member: dict[str, dict[Path, FileSeries]] = {}
    by_path = read_each(paths, options.sheet, read, notes)
    for path, members in by_path.items():
        for name, series in members.items():
            if series:
                by_member.setdefault(name, {})[path] = series
        notes += next(filter(None, members.values())).notes if members else []
    for path, members in by_path.items():
        if empty := [name for name in members if name not in by_member]:
            raise InputError(f"{path}: has no values for {listing(empty)}; fill the column in, or delete it")
    warnings = [note for note in dict.fromkeys(notes) if not isinstance(note, Remark)]
    return {
        name: Series(kind, *merge(list(files.values()), kind), files, warnings)
        for name, files in by_member.items()
    }


def _read_sheet(
    sheet: Sheet, kind: Kind, options: ReadOptions, expected: Collection[str]
) -> dict[str, FileSeries | None]:
    """The times are read once, as all members share them. A member with a heading and no values is None."""
    notes: list[str] = []
    sheet, step = with_dates(_with_time_heading(sheet))
    layout = find_layout(sheet)
    time = replace(find_time_columns(layout), across={})  # members 1 to 24 are no hours
    taken = {*time.read, *time.unused}
    if expected and not any(_name(layout, column, kind) in expected for column in range(layout.width)):
        return {}
    entries = find_dated_rows(layout, time, notes)
    if not entries:
        raise sheet.error("found no rows with a date and a value", layout.start)
    _refuse_a_row_a_member(layout, entries, taken)
    entries = select_rows(layout, entries, find_labels(layout, entries, taken), options.select, notes)
    rows = [entry.row for entry in entries]
    columns = _member_columns(layout, numeric_columns(layout, rows, taken), kind, notes)
    read = {
        name: read_values(layout, column, sheet.column(column, rows), rows, kind, options, notes)
        for name, column in columns.items()
    }
    if len(units := dict.fromkeys(unit.name for _, unit in read.values())) > 1:
        raise sheet.error(f"its members are in {listing(units)}; set {option('unit')} if one holds for all")
    any_value = np.fmax.reduce([values for values, _ in read.values()])
    is_daily = len({entry.date for entry in entries}) == len(entries)
    # Like inflows, an ensemble's prices may hold for a week.
    intervals = find_intervals(
        layout, time, entries, any_value, options, notes, "inflow" if is_daily else kind, step
    )
    lines, found = np.array(sheet.lines, dtype=np.int64)[rows], dict[str, FileSeries | None]()
    for name, (values, unit) in read.items():
        kept = intervals.kept & ~np.isnan(values)
        start, minutes = intervals.start[kept], intervals.minutes[kept]
        found[name] = FileSeries(
            start=start,
            minutes=minutes,
            values=per_second(values[kept], unit, start, minutes, intervals.zone),
            lines=lines[kept],
            place=sheet.place(0).rpartition(" ")[0],
            column=name,
            unit=unit,
            zone=intervals.zone,
            zone_label=intervals.zone_label,
            notes=notes,
            is_mislabelled=intervals.is_mislabelled,
            identity={},
        )
    for column in sorted(set(layout.without_numbers) - taken):
        name = _name(layout, column, kind)
        is_other = _CALENDAR.fullmatch(words(name)) or _is_statistic(name) or mentions(name, _REMARKS)
        if layout.heading(column) and not is_other and all(map(is_missing, sheet.column(column, rows))):
            found.setdefault(name, None)
    return found


def _is_statistic(name: str) -> bool:
    return _STATISTIC.fullmatch(words(name) + "%" * name.endswith("%")) is not None


def _with_time_heading(sheet: Sheet) -> Sheet:
    """Without a word in its first cell, a header of numbered members would pass for a row of data."""
    for index, (row, below) in enumerate(zip(sheet.rows[:20], sheet.rows[1:21], strict=False)):
        if parse_stamp(below[0]):
            if len(row) > 1 and not row[0] and all(map(is_number, row[1:])):
                return replace(
                    sheet, rows=[*sheet.rows[:index], ["time", *row[1:]], *sheet.rows[index + 1 :]]
                )
            break
    return sheet


def _name(layout: Layout, column: int, kind: Kind) -> str:
    """The column's heading, less its unit."""
    parts = [
        _BRACKETS.sub(lambda found: "" if convertible_units(found[1], kind) else found[0], part)
        for part in layout.parts(column)
    ]
    named = [part for part in parts if part and not convertible_units(part, kind)] or parts
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(named).strip()) or layout.name(column)


def _refuse_a_row_a_member(layout: Layout, entries: list[DatedRow], taken: set[int]) -> None:
    times = {(entry.date, entry.clock, entry.number) for entry in entries}
    for column in sorted(set(range(layout.width)) - taken) if 2 * len(times) <= len(entries) else []:
        if _MEMBER_LABEL.fullmatch(words(layout.heading(column))):
            raise layout.sheet.error(
                f"has a row for each {quote(layout.name(column))} and time; give each member a column instead"
            )


def _member_columns(layout: Layout, numeric: list[int], kind: Kind, notes: list[str]) -> dict[str, int]:
    """Spreadsheets often hold a mean, quantiles or the week's number beside the members."""
    sheet = layout.sheet
    names = {i: _name(layout, i, kind) for i in numeric if not layout.numbers_rows(i)}
    names = {i: name for i, name in names.items() if not _CALENDAR.fullmatch(words(name))}
    members = {i: name for i, name in names.items() if not _is_statistic(name)}
    if not members or sum(bool(re.fullmatch(r"(?i)[pq] ?\d+", name)) for name in members.values()) > 1:
        members = names  # only quantiles, or paths named p1, p2 and so on
    if not members:
        raise sheet.error("found dates but no column of numbers", layout.start)
    if left_out := [name for i, name in names.items() if i not in members]:
        notes.append(f"{sheet.name}: left out {listing(left_out)}, which seem to be statistics, not members")
    columns: dict[str, int] = {}
    for column, name in members.items():
        if columns.setdefault(name, column) != column:
            raise InputError(
                f"{sheet.name}: columns {columns[name] + 1} and {column + 1} are both named {quote(name)}; "
                "give each member a name of its own"
            )
    return columns
