"""Worksheets for people: a title, tables with headings and number formats, and notes. Text stays text."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from hydrovalue.reports.warning_order import ordered_warnings

TEXT, WHOLE, TENTHS, CENTS, VOLUME, PER_M3 = "@", "#,##0", "#,##0.0", "#,##0.00", "#,##0.000", "0.00000"
SHARE, DAY, TIME = "0.0%", "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
UNITS = {
    "_eur_mw_h": ("EUR/MW/h", CENTS),
    "_eur_mwh": ("EUR/MWh", CENTS),
    "_eur": ("EUR", WHOLE),
    "_mwh": ("MWh", WHOLE),
    "_mw": ("MW", TENTHS),
    "_mm3": ("Mm³", VOLUME),
    "_m3s": ("m³/s", CENTS),
}
"""By the ending of a key, its unit and its number format."""

_BOLD, _SHADE, _LINE_POINTS = Font(bold=True), PatternFill("solid", fgColor="DDE2E7"), 15


def split_key(key: str) -> tuple[str, str, str]:
    """Return a column's key without its unit, that unit, and the number format."""
    ending = next((ending for ending in UNITS if key.endswith(ending)), "")
    return key.removesuffix(ending), *UNITS.get(ending, ("", "General"))


def new_book() -> Workbook:
    """Return a workbook with no sheets."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "hydrovalue"
    return book


def as_bytes(book: Workbook) -> bytes:
    """Return the content of the workbook's file."""
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class SheetWriter:
    """Fills a new sheet from the top down."""

    def __init__(self, book: Workbook, name: str, title: str, widths: Sequence[int]) -> None:
        self.sheet, self._row, self._widths = book.create_sheet(name), 0, widths
        for column, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width
        self.sheet.page_setup.orientation, self.sheet.page_setup.fitToHeight = "landscape", 0
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.row([title])[0].font = Font(bold=True, size=13)

    def row(self, values: Sequence[Any], formats: Sequence[str] = (), bold: bool = False) -> list[Cell]:
        """Add a row. The last format holds for all further cells, and a missing number is an empty cell."""
        self._row += 1
        cells = [self.sheet.cell(self._row, column) for column in range(1, len(values) + 1)]
        for i, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if isinstance(value, str | bool):
                words = value if isinstance(value, str) else "yes" if value else "no"
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", words)
                cell.data_type, cell.quotePrefix = "s", True  # even if it looks like a formula, or is edited
            elif value is not None and not (isinstance(value, float) and math.isnan(value)):
                cell.value = value
                cell.number_format = formats[min(i, len(formats) - 1)] if formats else "General"
            if bold:
                cell.font = _BOLD
        return cells

    def heading(self, text: str) -> None:
        """Add an empty row and a heading."""
        self._row += 1
        self.row([text], bold=True)

    def header(self, titles: Sequence[Any], formats: Sequence[str], frozen_columns: int = 0) -> None:
        """Add the titles of columns that have these formats. With `frozen_columns`, they stay in view."""
        for i, cell in enumerate(self.row(titles, formats, bold=True)):
            side = "left" if formats[min(i, len(formats) - 1)] == TEXT else "right"
            cell.fill, cell.alignment = _SHADE, Alignment(side, "bottom", wrap_text=True)
        if frozen_columns:
            self.sheet.freeze_panes = f"{get_column_letter(frozen_columns + 1)}{self._row + 1}"

    def table(self, title: str, columns: dict[str, str], rows: Sequence[Sequence[Any]]) -> None:
        """Add a table under its title, unless it is empty. `columns` has each one's format by its heading."""
        if rows:
            self.heading(title)
            self.header(list(columns), list(columns.values()))
        for values in rows:
            self.row(values, list(columns.values()))

    def facts(self, title: str, facts: Iterable[tuple[str, Any, str]]) -> None:
        """Add a label, a value and its format in each row. A fact with no value is left out."""
        self.heading(title)
        for label, value, style in facts:
            if value is not None:
                self.row([label, value], [TEXT, style])[1].alignment = Alignment("right")

    def notes(self, title: str, texts: Sequence[str]) -> None:
        """Add sentences that run across all columns, unless there are none."""
        if texts:
            self.heading(title)
        for text in texts:
            self.row([text])[0].alignment = Alignment(vertical="top", wrap_text=True)
            self.sheet.merge_cells(None, self._row, 1, self._row, len(self._widths))
            # Spreadsheets do not fit the height of a merged row to its text.
            lines = math.ceil(1.1 * len(text) / sum(self._widths))
            self.sheet.row_dimensions[self._row].height = _LINE_POINTS * max(lines, 1)


def summary_sheet(
    book: Workbook,
    title: str,
    warnings: list[str],
    facts: dict[str, list[tuple[str, Any, str]]],
    notes: list[str],
) -> None:
    """Add the first sheet: the warnings that matter, the facts under their headings, and last the notes."""
    sheet = SheetWriter(book, "Summary", title, [46, 34, 30])
    first, last = ordered_warnings(re.sub(r" \[[a-z-]+\]$", "", text) for text in warnings)
    sheet.notes("Warnings", first)
    for heading, rows in facts.items():
        sheet.facts(heading, rows)
    sheet.notes("Notes", notes)
    sheet.notes("Notes on the files", last)
