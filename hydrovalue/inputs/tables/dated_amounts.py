"""A rule's flows or fillings by date, each of which holds until the next."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet, cell, is_comment
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.numbers import is_number
from hydrovalue.inputs.notation.units import find_units, other_unit, volumes_m3
from hydrovalue.inputs.notation.unknown_units import unknown_unit
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.time_columns import names_end
from hydrovalue.inputs.tables.moments import clock_column, is_date, read_moments, zone_of
from hydrovalue.inputs.tables.named_columns import (
    header_above,
    refuse_several_series,
    required_numbers,
    rows_below,
    units_beside,
)
from hydrovalue.inputs.words import listing, matches, mentions, quote

_NO_VOLUME = (
    r"\w*level|kote|cote|quota|niveau|pegel\w*|(?:wasser|see|vann|vatten)stand|stauziel|masl|moh"
    r"|percent|pct|prozent|\w*(?:full|fylling)\w*grad"
)
_OTHER_UNIT_IN_TITLE = re.compile(
    r"(?i)(?:\b[ie]n |[\[(]|: ?)(?:%|per ?cent|prozent|[mg]wh\b|m ?ü|m ?a\.? ?s\.? ?l)"
)
_MM3_PER_M3 = 1e-6


@dataclass(frozen=True)
class DatedAmounts:
    """Each field is by row, in the order of time."""

    utc_minute: Ints
    """Since 1970, the moment from which the amount holds."""
    amounts: Floats
    """In Mm³ for fillings, and in m³/s for flows."""
    places: list[str]
    """The file and line, for messages."""


def read_dated_amounts(path: Path, is_filling: bool, options: ReadOptions) -> DatedAmounts:
    """Read a column of dates or times, in any order and at any distance, and a column of amounts."""
    sheets = [sheet for file in load_sheets(path, options.sheet).values() for sheet in file]
    return from_one_sheet(path, sheets, lambda sheet: _read_sheet(sheet, is_filling, options))


def _read_sheet(sheet: Sheet, is_filling: bool, options: ReadOptions) -> DatedAmounts:
    names, titles, rows = _layout(sheet)
    width = max(len(sheet.rows[row]) for row in rows)
    dated = [column for column in range(width) if any(map(is_date, sheet.column(column, rows)))]
    if len(dated) > 1:
        raise sheet.error(
            "has more than one column of dates; keep only the first, as each value holds until the next",
            rows[0],
        )
    if names_end(cell(names, dated[0])):
        cause = f"column {quote(names[dated[0]])} seems to hold last days"
        raise sheet.error(f"{cause}; give each value's first day under `from`, as it holds until the next")
    taken = (dated[0], clock_column(sheet, dated[0], rows))
    numeric = [c for c in range(width) if c not in taken and any(map(is_number, sheet.column(c, rows)))]
    column = _chosen(sheet, names, numeric, is_filling, options.column)
    name = cell(names, column) or f"column {column + 1}"
    refuse_several_series(sheet, names, rows)
    amounts = required_numbers(sheet, column, rows, name)
    for row, amount in zip(rows, amounts, strict=True):
        if amount < 0:
            raise sheet.error(f"{amount:g} in column {quote(name)} is below 0", row)
    factor = _column_factor(sheet, name, titles, is_filling, options.unit)
    beside = [""] * len(rows) if options.unit else units_beside(sheet, names, rows)
    for i, text in enumerate(sheet.column(column, rows)):
        unit = beside[i] or text.lstrip("+-0123456789.,' ")
        own = _factor(unit, is_filling) if unit else None
        if own is None and (beside[i] or find_units(unit, "inflow") or find_units(unit, "price")):
            given = f"{text} {beside[i]}".strip()
            raise sheet.error(f"{quote(given)} is no {'filling' if is_filling else 'flow'}", rows[i])
        amounts[i] *= own or factor
    zone = zone_of([cell(names, dated[0]), cell(names, dated[0] + 1), *titles], options)
    minute = read_moments(sheet, dated, rows, zone, options).utc_minute[0]
    order = minute.argsort(kind="stable")
    for earlier, later in itertools.pairwise(order):
        if minute[earlier] == minute[later] and amounts[earlier] != amounts[later]:
            line = sheet.lines[rows[earlier]]
            raise sheet.error(f"gives another value for the same moment as line {line}", rows[later])
    return DatedAmounts(
        utc_minute=minute[order], amounts=amounts[order], places=[sheet.place(rows[i]) for i in order]
    )


def _is_data(row: list[str]) -> bool:
    return (
        not is_comment(row) and any(map(is_date, row)) and any(is_number(x) and not is_date(x) for x in row)
    )


def _layout(sheet: Sheet) -> tuple[list[str], list[str], list[int]]:
    """Return the columns' headings, the lines above them, and the rows of data."""
    first = next((i for i, row in enumerate(sheet.rows) if _is_data(row)), None)
    if first is None:
        raise sheet.error("found no row with a date and a number, such as 2027-01-31,4.5")
    header = header_above(sheet, first, is_date)
    if header is None:
        first = next(i for i, row in enumerate(sheet.rows) if len(row) > 1 or i == first)
        rows = [i for i in range(first, len(sheet.rows)) if not is_comment(sheet.rows[i])]
        sheet.check_width(rows, min(len(sheet.rows[i]) for i in rows if len(sheet.rows[i]) > 1))
        return [], [" ".join(row) for row in sheet.rows[:first]], rows
    return sheet.rows[header], [" ".join(row) for row in sheet.rows[:header]], rows_below(sheet, header)


def _chosen(sheet: Sheet, names: list[str], numeric: list[int], is_filling: bool, wanted: str | None) -> int:
    """Pick the column that is asked for, or the only one with numbers or with the right unit."""
    headings = [cell(names, column) or f"column {column + 1}" for column in numeric]
    if wanted:
        found = matches(wanted, [[heading] for heading in headings])
    else:
        found = [i for i, x in enumerate(headings) if len(headings) == 1 or _factor(x, is_filling)]
        # A row counter or an hour's number may stand beside the amounts, but no other unnamed series.
        rivals = [x for i, x in enumerate(headings) if i not in found and not other_unit(x, "inflow")]
        found = found if all(mentions(x, r"column 1|index|nr|no|id|row|week|kw") for x in rivals) else []
    if len(found) != 1:
        cause = f"{'several columns fit' if found else 'no column fits'} {quote(wanted)}" if wanted else ""
        raise sheet.error(
            f"{cause or 'has several columns of numbers'}; set `column` to one of {listing(headings)}"
        )
    return numeric[found[0]]


def _factor(text: str, is_filling: bool) -> float | None:
    """Return what turns the unit that a text names into Mm³ or m³/s, or None if it names no such unit."""
    flows = find_units(text, "inflow")
    if not is_filling:
        return flows[0].factor if flows else None
    return None if flows else next((m3 * _MM3_PER_M3 for m3 in volumes_m3(text)), None)


def _column_factor(
    sheet: Sheet, heading: str, titles: list[str], is_filling: bool, unit: str | None
) -> float:
    """Take the unit from the config, or else from the heading, or else from the lines above the table."""
    what, examples = ("filling", "Mm3, 1000 m3 or m3") if is_filling else ("flow", "m3/s or l/s")
    if factor := _factor(unit or heading, is_filling):
        return factor
    if unit:
        raise sheet.error(f"`unit`: {quote(unit)} is no unit of a {what}, such as {examples}")
    is_foreign = other_unit(heading, "inflow") or _factor(heading, not is_filling) or "%" in heading
    if is_foreign or mentions(heading, _NO_VOLUME) or unknown_unit(heading, "inflow"):
        raise sheet.error(
            f"column {quote(heading)} is not in a unit of a {what}; give it in {examples}, or set `unit`"
        )
    stated = {factor for title in titles if (factor := _factor(title, is_filling))}
    if len(stated) > 1:
        raise sheet.error("the lines above the table name several units; set `unit`")
    for title in [] if stated else filter(_OTHER_UNIT_IN_TITLE.search, titles):
        raise sheet.error(f"{quote(title)} names no unit of a {what}; give it in {examples}, or set `unit`")
    return stated.pop() if stated else 1.0
