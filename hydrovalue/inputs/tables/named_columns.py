"""Small tables with named columns."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet, cell, is_comment
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.numbers import is_missing, is_number, read_numbers
from hydrovalue.inputs.series.labels import distinct, names_series
from hydrovalue.inputs.words import fold, listing, mentions, quote, words

Name = str | tuple[str, ...]
"""A column's name, or names of which exactly one must be there."""

_HEADER_WITHIN_ROWS = 100
_UNIT_HEADING = "units?|einheit|unite|unita|enhet|uom"


@dataclass(frozen=True)
class Table:
    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    lines: Ints
    """The line of the file that each row is on."""


def read_table(path: Path, numbers: Sequence[Name], texts: Sequence[Name] = ()) -> Table:
    """The named columns, in which no cell may be empty, each under the name found. Others are ignored."""
    sheets = [sheet for file in load_sheets(path, None).values() for sheet in file]
    sheet, header, found = from_one_sheet(path, sheets, lambda each: find_header(each, [*numbers, *texts]))
    rows = rows_below(sheet, header)
    return Table(
        {name: required_numbers(sheet, column, rows, name) for name, column in found[: len(numbers)]},
        {name: _required_texts(sheet, column, rows, name) for name, column in found[len(numbers) :]},
        np.array([sheet.lines[row] for row in rows], dtype=np.int64),
    )


def header_above(sheet: Sheet, first: int, is_key: Callable[[str], object]) -> int | None:
    """The header of the table that row `first` is in. A row of units is joined to the names above it."""
    above = [i for i in range(first) if len(sheet.rows[i]) > 1]
    while (
        above
        and not is_comment(row := sheet.rows[above[-1]])
        and any(is_key(text) or is_number(text) for text in row)
    ):
        above.pop()
    if len(above) > 1 and all(map(_is_unit, units := sheet.rows[above[-1]])):
        names = sheet.rows[above[-2]]
        sheet.rows[above[-1]] = [f"{name} {cell(units, i)}".strip() for i, name in enumerate(names)]
    return above[-1] if above else None


def _is_unit(text: str) -> bool:
    return (
        is_missing(text)
        or re.fullmatch(r"[\[(].*[\])]|\S{1,4}/\S+|EUR|CHF|[€$£%]|[kMG]W|[Mh]?m[3³]", text) is not None
    )


def rows_below(sheet: Sheet, header: int, width: int = 0) -> list[int]:
    """The rows of a table, without comments, repeats of its header and closing remarks."""
    names = sheet.rows[header]
    rows = [i for i in range(header + 1, len(sheet.rows)) if sheet.rows[i] != names]
    rows = [i for i in rows if not is_comment(sheet.rows[i])]
    while len(rows) > 1 and _is_remark(sheet.rows[rows[-1]]):
        rows.pop()
    sheet.check_width(rows, width or len(names))
    return rows


def units_beside(sheet: Sheet, names: list[str], rows: list[int]) -> list[str]:
    """By row, the entry in a column that is headed `unit`, or else nothing."""
    column = next((i for i, name in enumerate(names) if re.fullmatch(_UNIT_HEADING, words(name))), None)
    texts = [""] * len(rows) if column is None else sheet.column(column, rows)
    return ["" if is_missing(text) or is_number(text) else text for text in texts]


def refuse_several_series(
    sheet: Sheet, names: list[str], rows: list[int], by_product: bool = False, advice: str = "keep one a file"
) -> None:
    """For tables that have no `select`. A row's own name, or a product's figures, may just say its time."""
    for column, name in enumerate(names):
        texts = [text for text in distinct(sheet.column(column, rows)) if not is_missing(text)]
        if mentions(name, "produ[ck]t"):
            kinds = {re.sub(r"\d+", "", text) for text in texts}
            are_several = by_product and 1 < len(kinds) <= len(rows) / 2
        else:
            are_several = len(texts) > 1 and words(name) not in ("id", "name", "code")
        if are_several and names_series(name, texts) and not any(map(is_number, texts)):
            raise sheet.error(f"column {quote(name)} names several series: {listing(texts)}; {advice}")


def _is_remark(row: list[str]) -> bool:
    return len(row) == 1 and re.match(r"\W*[^\W\d]{4}|```", row[0]) is not None and not is_number(row[0])


def required_numbers(sheet: Sheet, column: int, rows: Sequence[int], name: str) -> Floats:
    texts = sheet.column(column, rows)
    values = read_numbers(sheet, texts, rows, name)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        found = quote(texts[i]) if texts[i] else "nothing"
        raise sheet.error(f"column {quote(name)} needs a number but holds {found}", rows[i])
    return values


def _required_texts(sheet: Sheet, column: int, rows: Sequence[int], name: str) -> list[str]:
    texts = [unicodedata.normalize("NFC", text) for text in sheet.column(column, rows)]
    if "" in texts:
        raise sheet.error(f"column {quote(name)} is empty", rows[texts.index("")])
    return texts


def name_key(name: str) -> str:
    """What is left of a heading without its case, spaces and signs."""
    return re.sub(r"[\W_]", "", fold(name))


def find_header(sheet: Sheet, names: Sequence[Name]) -> tuple[Sheet, int, list[tuple[str, int]]]:
    choices = [(name,) if isinstance(name, str) else name for name in names]
    heads = [[name_key(text) for text in row] for row in sheet.rows[:_HEADER_WITHIN_ROWS]]
    keys = {name_key(name) for choice in choices for name in choice}
    header = max(range(len(heads)), key=lambda i: len(keys.intersection(heads[i])))
    columns = []
    for choice in choices:
        found = [(name, i) for name in choice for i, key in enumerate(heads[header]) if key == name_key(name)]
        if len(found) != 1:
            cause = f"{'more than one' if found else 'no'} column {' or '.join(map(quote, choice))}"
            needed = ", ".join(map(" or ".join, choices))
            raise sheet.error(
                f"{cause}; the header needs {needed} and has {listing(sheet.rows[header])}", header
            )
        columns += found
    return sheet, header, columns
