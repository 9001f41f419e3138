"""Write a table as CSV: the same bytes for the same values, and several times faster than pandas."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 50_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Floats keep every digit they have, and a missing value is an empty cell."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_text(table))


def csv_text(table: pd.DataFrame) -> Iterator[str]:
    """Yield the file's text in pieces."""
    yield ",".join(map(_cell, table.columns)) + "\n"
    for first in range(0, len(table), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in table.iloc[first : first + _ROWS_AT_ONCE].items()]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _cells(column: "pd.Series[float]") -> list[str]:
    """Each distinct value is spelt once. A missing one has code -1, which picks the last spelling."""
    codes, values = column.factorize()
    if column.dtype == np.float64:
        spellings = list(map(repr, (np.asarray(values) + 0.0).tolist()))  # adding zero turns -0.0 into 0.0
    else:
        spellings = list(map(_cell, values.tolist()))
    cells: list[str] = np.array([*spellings, ""], dtype=object)[codes].tolist()
    return cells


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, str):
        return str(value)
    text = "'" + value if value.startswith(_FORMULA_STARTS) else value
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
