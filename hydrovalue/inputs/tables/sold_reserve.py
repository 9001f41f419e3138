"""A table of the reserve that is sold already: from, until, up_mw and down_mw."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.tables.moments import is_date, read_moments, zone_of
from hydrovalue.inputs.tables.named_columns import header_above, required_numbers, rows_below
from hydrovalue.inputs.words import listing, mentions, quote

_HEADINGS = {
    "from": "from|start|begin|von",
    "until": "until|to|end|bis",
    "up_mw": "up|upward|upmw|pos|positive?",
    "down_mw": "down|downward|downmw|neg|negative?",
}
_NO_POWER = "eur|chf|price|preis|mwh|kwh"
_POWERS_MW = {"kw": 1e-3, "gw": 1e3}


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
    end = np.where(moments.has_time[1], moments.utc_minute[1], moments.next_midnight[1])
    mw = {}
    for key in ("up_mw", "down_mw"):
        name = names[columns[key]]
        factor = next((factor for unit, factor in _POWERS_MW.items() if mentions(name.lower(), unit)), 1.0)
        mw[key] = factor * required_numbers(sheet, columns[key], rows, name)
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


def _header(sheet: Sheet) -> tuple[int, dict[str, int]]:
    """Find the row of headings, and in it the column of each of the four keys."""

    def found(row: int) -> dict[str, list[int]]:
        names = [(c, name) for c, name in enumerate(sheet.rows[row]) if not mentions(name, _NO_POWER)]
        return {key: [c for c, name in names if mentions(name, words)] for key, words in _HEADINGS.items()}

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
