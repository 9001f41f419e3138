"""A file as rows of text cells, before any meaning is given to them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from hydrovalue.errors import InputError

SPACES = " "
TYPED = ""
"""The separator of a sheet that was not split from text."""

DAY_ZERO_1900 = dt.date(1899, 12, 30)

T = TypeVar("T")


class NoDataError(InputError):
    """A file has nothing of what is asked for. It is passed over if the files beside it have."""


class EmptyReplyError(NoDataError):
    """A file is a server's answer that it has no data, which is harmless among others."""


@dataclass(frozen=True)
class Sheet:
    """Cells are stripped, rows end at their last filled cell, and empty rows are left out."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    separator: str
    title: str = ""
    """Its name within a workbook."""
    day_zero: dt.date = DAY_ZERO_1900
    """The day from which spreadsheet days are counted."""

    def place(self, row: int) -> str:
        return f"{self.name}, {'row' if self.separator == TYPED else 'line'} {self.lines[row]}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name if row is None else self.place(row)}: {cause}")

    def column(self, index: int, rows: Sequence[int]) -> list[str]:
        return [cell(self.rows[row], index) for row in rows]

    def check_width(self, rows: Sequence[int], width: int) -> None:
        """Refuse rows that overrun their header, as unquoted decimal commas make them do."""
        for row in rows:
            if len(self.rows[row]) > width and not self.rows[row][width].startswith("#"):
                hint = "; quote numbers that hold a comma" if self.separator == "," else ""
                raise self.error(f"{len(self.rows[row])} cells, but {width} columns{hint}", row)


def cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def trimmed(cells: Sequence[str]) -> list[str]:
    row = [text.strip() for text in cells]
    while row and not row[-1]:
        row.pop()
    return row


def is_comment(row: Sequence[str]) -> bool:
    return row[0].startswith(("#", "//")) and not row[0].endswith(("!", "N/A", "NAME?", "##"))


def spread(items: Sequence[T], count: int = 199) -> list[T]:
    """At most `count` items, evenly spaced."""
    if len(items) <= count:
        return list(items)
    return [items[i * (len(items) - 1) // (count - 1)] for i in range(count)]
