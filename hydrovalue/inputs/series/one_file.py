"""One file's values with their times."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.files.sheet import TYPED, Sheet, cell
from hydrovalue.inputs.notation.units import Unit
from hydrovalue.inputs.options import Kind, ReadOptions
from hydrovalue.inputs.series.conversion import per_second, read_values
from hydrovalue.inputs.series.dated_rows import DatedRow, find_dated_rows
from hydrovalue.inputs.series.intervals import find_intervals
from hydrovalue.inputs.series.labels import find_labels, has_label, identities, select_rows
from hydrovalue.inputs.series.layout import Layout, find_layout
from hydrovalue.inputs.series.period_rows import with_dates
from hydrovalue.inputs.series.selection import choose_column, doubt_about, named_columns
from hydrovalue.inputs.series.time_columns import TimeColumns, find_time_columns
from hydrovalue.inputs.words import option, quote


@dataclass(frozen=True)
class FileSeries:
    start: Ints
    """UTC minutes since 1970."""
    minutes: Ints
    values: Floats
    lines: Ints
    place: str
    """The file, and its word for a line."""
    column: str
    unit: Unit
    zone: dt.tzinfo
    zone_label: str
    notes: list[str]
    is_mislabelled: bool
    """Whether it shows local clock time under the label of another zone."""
    identity: dict[str, str]
    """By heading, the station, area or auction that its rows name."""


def read_sheet(sheet: Sheet, kind: Kind, options: ReadOptions) -> FileSeries:
    notes: list[str] = []
    sheet, step = with_dates(sheet) if kind == "inflow" else (sheet, None)
    layout = find_layout(sheet)
    time = find_time_columns(layout)
    entries, column = _pick(layout, time, find_dated_rows(layout, time, notes), kind, options, notes)
    rows = [entry.row for entry in entries]
    texts = [
        cell(sheet.rows[entry.row], entry.column or 0 if column is None else column) for entry in entries
    ]
    values, unit = read_values(layout, column, texts, rows, kind, options, notes)
    intervals = find_intervals(layout, time, entries, values, options, notes, kind, step)
    kept = intervals.kept
    if not kept.any():
        raise sheet.error(f"holds no values at times that exist in {intervals.zone}")
    start, minutes = intervals.start[kept], intervals.minutes[kept]
    labels = find_labels(layout, entries, {*time.read, *time.unused, *time.across})
    named = identities(layout, {i: texts for i, texts in labels.items() if i != column})
    return FileSeries(
        start=start,
        minutes=minutes,
        values=per_second(values[kept], unit, start, minutes, intervals.zone),
        lines=np.array(sheet.lines, dtype=np.int64)[rows][kept],
        place=f"{sheet.name}, {'row' if sheet.separator == TYPED else 'line'}",
        column="a column an hour" if column is None else layout.name(column),
        unit=unit,
        zone=intervals.zone,
        zone_label=intervals.zone_label,
        notes=notes,
        is_mislabelled=intervals.is_mislabelled,
        identity={layout.heading(i): texts[0] for i, texts in named.items() if len(texts) == 1},
    )


def _pick(
    layout: Layout,
    time: TimeColumns,
    entries: list[DatedRow],
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
) -> tuple[list[DatedRow], int | None]:
    """The entries and the column of one series. A `column` that fits no heading may be a label of rows."""
    if not entries:
        raise layout.sheet.error("found no rows with a date and a value", layout.start)
    taken = {*time.read, *time.unused, *time.across}
    labels = find_labels(layout, entries, taken)
    wanted, select = options.column, options.select
    if wanted and not named_columns(layout, wanted, list(range(layout.width))) and has_label(labels, wanted):
        wanted, select = None, f"{wanted},{select}" if select else wanted
    if time.across:
        if wanted:
            cause = f"has a column an hour, so {option('column')} {quote(wanted)} does not apply"
            raise layout.sheet.error(cause)
        return select_rows(layout, entries, labels, select, notes), None
    column = choose_column(layout, [entry.row for entry in entries], taken, kind, wanted)
    labels.pop(column, None)
    entries = select_rows(layout, entries, labels, select, notes)
    rivals = set(range(layout.width)) - taken if not wanted else set()
    if doubt := doubt_about(layout, [entry.row for entry in entries], column, rivals, kind):
        if not wanted:
            raise layout.sheet.error(f"{doubt}, or name it in {option('column')} to read it all the same")
        notes.append(f"{layout.sheet.name}: {doubt}")
    return entries, column
