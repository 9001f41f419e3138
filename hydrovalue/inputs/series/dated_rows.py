"""The rows of data, each with the date and time that it is labelled with."""

import datetime as dt
import re
from collections import Counter
from dataclasses import dataclass, replace

from hydrovalue.inputs.files.sheet import SPACES, cell, is_comment
from hydrovalue.inputs.notation.dates import (
    DATE,
    EPOCH,
    Clock,
    Date,
    Stamp,
    date_in,
    date_of,
    full_year,
    hour_number,
    parse_clock,
    parse_date,
    parse_stamp,
)
from hydrovalue.inputs.notation.numbers import is_missing, is_number
from hydrovalue.inputs.notation.zones import offset_minutes
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.series.time_columns import TimeColumns
from hydrovalue.inputs.words import Remark, mentions, quote

_SUMMARY = (
    r"total\w*|sum|summe|somme|gesamt\w*|min|max|minimum|maximum|mean|average|avg|mittel\w*|durchschnitt\w*"
    r"|moyenne|media|median|base\w*|peak\w*|off ?peak\w*|count|anzahl"
)
_SERIES_TITLE = re.compile(r"(?i)\W*(station|gauge|site|messstelle|pegel|river|area|zone|auction|sequence)")


@dataclass(slots=True)
class DatedRow:
    row: int
    date: Date
    clock: Clock | None = None
    number: int | None = None
    """The hour or quarter-hour of the day, as the file counts them."""
    column: int | None = None
    """Where the value is, in a row that holds a whole day."""


def find_dated_rows(layout: Layout, time: TimeColumns, notes: list[str]) -> list[DatedRow]:
    sheet = layout.sheet
    entries: list[DatedRow] = []
    strays: list[int] = []
    is_block = (
        time.stamp is not None and not (parse_stamp(layout.sampled(time.stamp)[0]) or Stamp(None, None)).date
    )
    date = _title_date(layout) if is_block else None
    for index in range(layout.start, len(sheet.rows)):
        row = sheet.rows[index]
        stamp = _stamp(row, time, sheet.day_zero)
        if stamp and stamp.date and is_block:
            date = stamp.date
        elif stamp and (day := stamp.date or date) and (entry := _entry(layout, time, index, day, stamp)):
            entries.append(entry)
            date = day if is_block or time.clock is not None or time.number is not None else None
        elif not is_comment(row):
            strays.append(index)
        elif entries and _begins_appendix(sheet.rows, index):
            notes.append(Remark(f"{sheet.place(index)}: left out the tables without dates that follow"))
            break
    _check_strays(layout, time, strays, entries[-1].row if entries else len(sheet.rows), notes)
    _check_titles(layout, {entry.row for entry in entries})
    _check_widths(layout, time, [entry.row for entry in entries])
    return [_in_column(entry, *label) for entry in entries for label in time.across.items()] or entries


def _begins_appendix(rows: list[list[str]], title: int) -> bool:
    """Whether a comment is the title of a table that no date follows, as Sildre's percentiles are."""
    below = range(title + 1, len(rows))
    is_header = bool(below) and len(rows[below[0]]) > 1 and not rows[below[0]][0][:1].isdigit()
    return is_header and not any(
        date_in(x) or re.fullmatch(r"(?:19|20)\d\d|\d{5,}", x) for i in below for x in rows[i][:2]
    )


def _stamp(row: list[str], time: TimeColumns, day_zero: dt.date) -> Stamp | None:
    if time.stamp is not None:
        if text := cell(row, time.stamp):
            return parse_stamp(text)
        return Stamp(None, None) if time.clock is not None or time.number is not None else None
    if time.serial is not None:
        return _serial_stamp(cell(row, time.serial), day_zero)
    year, month, day = (cell(row, column) for column in time.parts)
    if not re.fullmatch(r"(?:\d\d){1,2} \d\d? \d\d?", f"{year} {month} {day}"):
        return None
    return Stamp(Date(full_year(year), int(month), int(day), "month_first"), None)


def _serial_stamp(text: str, day_zero: dt.date) -> Stamp | None:
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
        minutes, offset = round((float(text.replace(",", ".")) + (day_zero - EPOCH).days) * 1440), None
    elif found := re.fullmatch(r"(\d{9,10})(?:000)?(?:\.0)?", text):
        minutes, offset = int(found[1]) // 60, 0
    else:
        return None
    day = date_of(minutes // 1440)
    return Stamp(Date(day.year, day.month, day.day, "month_first"), Clock(minutes % 1440, offset))


def _entry(layout: Layout, time: TimeColumns, index: int, date: Date, stamp: Stamp) -> DatedRow | None:
    row = layout.sheet.rows[index]
    entry = DatedRow(index, date, stamp.clock)
    if time.clock is not None:
        text = cell(row, time.clock)
        entry.clock = parse_clock(text)
        if entry.clock is None and (stamp.date is None or not re.fullmatch("[-:]*", text)):
            return None
    if time.number is not None:
        entry.clock, entry.number = None, hour_number(cell(row, time.number))
        if entry.number is None or (time.minute is not None and not cell(row, time.minute).isdecimal()):
            return None
    if time.zone is not None and entry.clock and entry.clock.offset is None:
        entry.clock = entry.clock._replace(offset=offset_minutes(cell(row, time.zone)))
    return entry


def _in_column(entry: DatedRow, column: int, label: str) -> DatedRow:
    stamp = parse_stamp(label)
    clock, number = (stamp.clock, None) if stamp else (None, hour_number(label))
    return replace(entry, clock=clock, number=number, column=column)


def _title_date(layout: Layout) -> Date:
    """The date of the first block of hours: the first in the nearest title that has one."""
    if not any(DATE.search(text) for row in layout.header for text in row[1:]):
        for title in reversed(layout.preamble):
            found = DATE.search(title)
            is_of_export = mentions(title, r"export\w*|creat\w*|erstellt|stand|updated")
            if found and not is_of_export and (date := parse_date(found[0])):
                return date
    cause = "times of day without dates; give each row a date, or each block of hours a date above it"
    raise layout.sheet.error(cause, layout.start)


def _check_strays(layout: Layout, time: TimeColumns, strays: list[int], last: int, notes: list[str]) -> None:
    """Rows without a time may repeat the header, sum up or close the file, but may not hide data."""
    sheet = layout.sheet
    above = {tuple(row) for row in sheet.rows[: layout.start]}
    no_values = {*time.read, *filter(layout.numbers_rows, range(layout.anchor))}
    skipped = []
    for index in strays:
        row = sheet.rows[index]
        if tuple(row) in above or all(map(is_missing, row)):
            continue
        label = " ".join(text for column in sorted(time.read) if (text := cell(row, column)))
        has_values = any(is_number(text) for column, text in enumerate(row) if column not in no_values)
        is_remark = not label[:1].isdigit() and (not has_values or re.match(r"\D{4}", label or row[0]))
        if mentions(label or row[0], _SUMMARY) or (index > last and (is_remark or not has_values)):
            skipped += [index] if has_values or label[:1].isdigit() else []
        elif has_values or label[:1].isdigit():
            raise sheet.error(
                f"{quote(label)} is not a date and time" if label else "a value has no date", index
            )
        elif len(row) > 1:
            cause = f"another table seems to begin at {quote(' '.join(row))}; keep one table a file"
            raise sheet.error(cause, index)
    if skipped:
        notes.append(
            Remark(
                f"{sheet.place(skipped[0])}: left out {len(skipped)} row(s) without a date, such as totals"
            )
        )


def _check_titles(layout: Layout, dated: set[int]) -> None:
    """Refuse a line between the data that names another station or area than the file's top does."""
    sheet = layout.sheet
    titles = {found[1].lower() for line in layout.preamble if (found := _SERIES_TITLE.match(line))}
    for index in range(layout.start, max(dated, default=0)) if titles else ():
        if index not in dated and (line := " ".join(sheet.rows[index])) not in layout.preamble:
            found = _SERIES_TITLE.match(line)
            if found and found[1].lower() in titles and sheet.rows[index] not in sheet.rows[: layout.start]:
                raise sheet.error(f"another series begins at {quote(line)}; keep one a file", index)


def _check_widths(layout: Layout, time: TimeColumns, rows: list[int]) -> None:
    sheet = layout.sheet
    widths = sorted(len(sheet.rows[row]) for row in layout.sample)
    usual = widths[len(widths) // 2]
    if sheet.separator == ",":
        named = max(map(len, layout.header), default=usual)
        has_flags = not any(text.isdigit() for row in layout.sample for text in sheet.rows[row][named:])
        sheet.check_width(rows, widths[-1] if has_flags else named)
    elif sheet.separator == SPACES:
        # Spaces do not show which cell is blank, so a row of another length has all its values or none.
        shapes = {
            row: (len(cells), sum(map(is_number, cells[max(time.read) + 1 :])), sum(map(is_number, cells)))
            for row in rows
            for cells in [sheet.rows[row]]
        }
        filled = {row: shape for row, shape in shapes.items() if shape[1]} or shapes
        usual, _, figures = Counter(filled.values()).most_common(1)[0][0] if filled else (0, 0, 0)
        for row, (width, _, found) in filled.items():
            if width != usual and found and found != figures:
                raise sheet.error(f"{width} cells where other rows have {usual}", row)
