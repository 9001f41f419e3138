"""A table of the reserve that is sold already: from, until, up_mw and down_mw."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrovalue.arrays import Bools
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import TYPED, Sheet
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.units import other_unit
from hydrovalue.inputs.notation.unknown_units import unknown_unit
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.tables.moments import Moments, is_date, read_moments, zone_of
from hydrovalue.inputs.tables.named_columns import header_above, required_numbers, rows_below, units_beside
from hydrovalue.inputs.tables.reserve_terms import named_product
from hydrovalue.inputs.words import listing, mentions, quote

_HEADINGS = {
    "from": "from|start|begin|von",
    "until": "until|to|end|bis",
    "up_mw": "up|upward|upmw|pos|positive?",
    "down_mw": "down|downward|downmw|neg|negative?",
}
_NO_POWER = "eur|chf|price|preis|mwh|kwh"
_POWERS_MW = {"kw": 1e-3, "mw": 1.0, "gw": 1e3}


@dataclass(frozen=True)
class SoldRow:
    start_minute: int
    """In UTC minutes since 1970, as is the end."""
    end_minute: int
    up_mw: float
    down_mw: float
    place: str
    """The file and line, for messages."""


def read_sold_reserve(path: Path, options: ReadOptions) -> list[SoldRow]:
    """Read the rows, of which there may be none. An `until` with no time is the last day, and included."""
    sheets = [sheet for file in load_sheets(path, options.sheet).values() for sheet in file]
    return from_one_sheet(path, sheets, lambda sheet: _read_sheet(sheet, options))


def _read_sheet(sheet: Sheet, options: ReadOptions) -> list[SoldRow]:
    header, columns = _header(sheet)
    names, rows = sheet.rows[header], rows_below(sheet, header)
    if not rows:
        return []
    dated = [columns["from"], columns["until"]]
    titles = [" ".join(row) for row in sheet.rows[:header]]
    moments = read_moments(sheet, dated, rows, zone_of([names[c] for c in dated] + titles, options), options)
    start = moments.utc_minute[0]
    end = np.where(_ends_at_a_time(sheet, rows, moments), moments.utc_minute[1], moments.next_midnight[1])
    mw, beside = {}, units_beside(sheet, names, rows)
    for key in ("up_mw", "down_mw"):
        name = names[columns[key]]
        factors = [_in_mw(sheet, f"{name} ({unit})" if unit else name, header) for unit in beside]
        mw[key] = factors * required_numbers(sheet, columns[key], rows, name)
    for i, row in enumerate(rows):
        if end[i] <= start[i]:
            raise sheet.error("until is not after from", row)
        if (lowest := min(mw["up_mw"][i], mw["down_mw"][i])) < 0:
            raise sheet.error(f"{lowest:g} MW is below 0; downward reserve is a positive amount too", row)
    return [
        SoldRow(
            start_minute=int(start[i]),
            end_minute=int(end[i]),
            up_mw=float(mw["up_mw"][i]),
            down_mw=float(mw["down_mw"][i]),
            place=sheet.place(row),
        )
        for i, row in enumerate(rows)
    ]


def _ends_at_a_time(sheet: Sheet, rows: list[int], moments: Moments) -> Bools:
    """By row, whether `until` is a moment, and not a last day.

    A typed cell does not tell a day from its 00:00. So in a table with times, a bare date is 00:00 if the row
    begins at a time or another row begins then.
    """
    (start, until), is_moment = moments.utc_minute, moments.has_time[1]
    if sheet.separator != TYPED or not moments.has_time.any():
        return np.asarray(is_moment)
    is_later = ~is_moment & (until > start)
    is_midnight = is_later & (moments.has_time[0] | np.isin(until, start))
    for i in np.flatnonzero(is_later & ~is_midnight):
        cause = "until may be the last day, or 00:00 of that day, as other rows have times"
        raise sheet.error(f"{cause}; write 23:59 of the last day", rows[i])
    return np.asarray(is_moment | is_midnight)


def _in_mw(sheet: Sheet, heading: str, header: int) -> float:
    if factors := {factor for unit, factor in _POWERS_MW.items() if mentions(heading.lower(), unit)}:
        if len(factors) == 1:
            return factors.pop()
    elif "%" not in heading and not unknown_unit(heading, "price") and not other_unit(heading, "price"):
        return 1.0
    raise sheet.error(f"column {quote(heading)} is not in one unit of power; give it in MW", header)


def _header(sheet: Sheet) -> tuple[int, dict[str, int]]:
    """Find the row of headings, and in it the column of each of the four keys."""

    def found(row: int) -> dict[str, list[int]]:
        names = [(c, name) for c, name in enumerate(sheet.rows[row]) if not mentions(name, _NO_POWER)]
        return {
            key: [c for c, name in names if mentions(name, words) or f"{named_product(name)}_mw" == key]
            for key, words in _HEADINGS.items()
        }

    first = next((i for i, row in enumerate(sheet.rows) if sum(map(is_date, row)) > 1), len(sheet.rows))
    header = header_above(sheet, first, is_date) or 0
    columns = found(header)
    for key, fitting in columns.items():
        if len(fitting) != 1 or list(columns.values()).count(fitting) > 1:
            raise sheet.error(
                f"{'more than one' if len(fitting) > 1 else 'no'} column {quote(key)}; the header needs "
                f"{', '.join(_HEADINGS)} and has {listing(sheet.rows[header])}",
                header,
            )
    return header, {key: fitting[0] for key, fitting in columns.items()}
