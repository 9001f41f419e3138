"""Recognising the exports of releases up to 0.3.0, which kept no record of what they wrote.

This describes those releases' files, and so stays as it is when a format is added or changed.
"""

import datetime as dt
import io
import re
import zipfile
from typing import Any

import numpy as np
import yaml
from openpyxl import load_workbook

_MOST_BENDS = 53 + 6
"""An Antares matrix bends at each week's start, and on both sides of its three possible jumps: at the
horizon's start, at 29 February, and where a short horizon's end gives way to its start."""
_LONGEST_WRITING = dt.timedelta(minutes=1)
"""A workbook that was saved longer than this after it was created has been saved by someone else."""


def is_unrecorded_export(data: bytes, format: str) -> bool:
    """Return whether the content is, in every detail that can be told, what such a release wrote."""
    recognisers = {"antares": _is_matrix, "shop": _is_shop_values, "xlsx": _is_workbook, "bids": _is_bids}
    try:
        return format in recognisers and recognisers[format](data)
    except Exception:  # whatever the parsers make of a file that is not theirs
        return False


def _is_matrix(data: bytes) -> bool:
    """Other tools write six decimals too, but their rows are not straight lines between the weeks."""
    if not re.fullmatch(rb"(?:(?:-?\d+\.\d{6}\t){100}-?\d+\.\d{6}\n){365}", data):
        return False
    matrix = np.loadtxt(io.BytesIO(data))
    bends = np.abs(np.diff(matrix, n=2, axis=0)) > 3e-6 + 1e-12 * np.abs(matrix).max()  # beyond rounding
    return bool(bends.any(axis=1).sum() <= _MOST_BENDS)


def _is_shop_values(data: bytes) -> bool:
    heading = re.match(rb"# Water values at the end of week .*, by hydrovalue's method \d\.\n(# .*\n)+", data)
    if not heading:
        return False
    case, attributes = yaml.safe_load(data), {"reservoir": ["water_value_input"], "cut_group": ["rhs"]}
    return (
        yaml.safe_dump(case, sort_keys=False, allow_unicode=True).encode() == data[heading.end() :]
        and set(case) <= {"model", "connections"}
        and all(list(x) == attributes[kind] for kind, named in case["model"].items() for x in named.values())
    )


def _is_bids(data: bytes) -> bool:
    row = rb"\d{4}-\d\d-\d\dT\d\d:\d\d:00[+-]\d\d:\d\d(?:,-?\d+\.\d+){2}\n"
    return bool(re.fullmatch(rb"time,price_eur_mwh,purchase_mw\n(?:" + row + rb")+", data))


def _is_workbook(data: bytes) -> bool:
    """A spreadsheet program leaves its traces when it saves, and a script leaves cells out of place."""
    book, parts = load_workbook(io.BytesIO(data)), zipfile.ZipFile(io.BytesIO(data)).namelist()
    facts, (summary, today, *tables) = book.properties, [list(sheet.values) for sheet in book]
    titles = (" EUR per MWh", " EUR per m3", " profit-to-go")
    return (
        (facts.creator, facts.lastModifiedBy) == ("openpyxl", None)
        and facts.modified - facts.created <= _LONGEST_WRITING
        and not any("comments" in part or "drawing" in part for part in parts)
        and book.sheetnames[:2] == ["Summary", "Today"]
        and all(name.endswith(titles) for name in book.sheetnames[2:])
        and all(len(row) == 2 and re.fullmatch(r"[a-z][a-z0-9_]*(\..+)?", str(row[0])) for row in summary)
        and _is_today(today)
        and all(map(_is_table, tables))
    )


def _is_today(rows: list[tuple[Any, ...]]) -> bool:
    """After two facts, each part is an empty row, its name, its headings, and rows no wider than these."""
    widths = [max((i for i, cell in enumerate(row, 1) if cell is not None), default=0) for row in rows]
    gaps = [i for i, width in enumerate(widths) if not width]
    return (
        widths[:3] == [2, 2, 0]
        and all(rows[gap + 1][0] in ("reservoirs", "turbines", "pumps", "offers") for gap in gaps)
        and all(
            widths[gap + 1] == 1 and max(widths[gap + 3 : end]) <= widths[gap + 2]
            for gap, end in zip(gaps, [*gaps[1:], len(rows)], strict=True)
        )
    )


def _is_table(rows: list[tuple[Any, ...]]) -> bool:
    return (
        not any(rows[0][1:])
        and None not in rows[1]
        and [row[0] for row in rows[1:]] == ["week", *range(1, len(rows) - 2), "end"]
        and not any(isinstance(cell, str) for row in rows[1:] for cell in row[2:])
    )
