"""A linear programme as arrays, and a way to put one together block by block."""

import math
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints

Values = Floats | float

EUR_PER_SOLVER_UNIT = 1e4
"""Brings a Mm³ of water to a value near 10, which suits the solvers' absolute tolerances."""


@dataclass(frozen=True)
class Programme:
    """Maximise objective·x with lower <= x <= upper and lhs <= Ax <= rhs. The vectors may be set in place."""

    row: Ints
    column: Ints
    entry: Floats
    """The non-zeros of A, ordered by column."""
    objective: Floats
    lower: Floats
    upper: Floats
    lhs: Floats
    rhs: Floats

    def fix_rows(self, rows: Ints, values: Values) -> None:
        self.lhs[rows] = self.rhs[rows] = values

    def column_starts(self) -> Ints:
        return np.searchsorted(self.column, np.arange(len(self.objective) + 1))


class Triplets:
    """The non-zeros of a sparse matrix, gathered in blocks."""

    def __init__(self) -> None:
        self._blocks: list[Floats] = [np.empty((3, 0))]

    def add(self, rows: Ints | int, columns: Ints | int, entries: Values | Bools) -> None:
        """The three are broadcast against each other."""
        block = np.empty((3, *np.broadcast(rows, columns, entries).shape))
        block[0], block[1], block[2] = rows, columns, entries
        self._blocks.append(block.reshape(3, -1))

    def gathered(self) -> tuple[Ints, Ints, Floats]:
        every = np.concatenate(self._blocks, axis=1)
        rows, columns, entries = every[:, every[2] != 0]
        return rows.astype(np.int64), columns.astype(np.int64), entries


class Builder(Triplets):
    """Entries in the same place add up."""

    def __init__(self) -> None:
        super().__init__()
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []

    def columns(self, *shape: int, objective: Values = 0, lower: Values = 0, upper: Values = np.inf) -> Ints:
        return _appended(self._columns, shape, objective, lower, upper)

    def rows(self, *shape: int, lhs: Values = 0, rhs: Values = 0) -> Ints:
        return _appended(self._rows, shape, lhs, rhs)

    def build(self) -> Programme:
        row, column, entry = self.gathered()
        by_column, by_row = np.concatenate(self._columns, axis=1), np.concatenate(self._rows, axis=1)
        rows = by_row.shape[1]
        places, place_of = np.unique(column * rows + row, return_inverse=True)
        entry = np.bincount(place_of, entry).astype(float)
        return Programme(places % rows, places // rows, entry, *by_column, *by_row)


def _appended(blocks: list[Floats], shape: tuple[int, ...], *vectors: Values) -> Ints:
    first, block = sum(block.shape[1] for block in blocks), np.empty((len(vectors), *shape))
    for i, values in enumerate(vectors):
        block[i] = values
    blocks.append(block.reshape(len(vectors), -1))
    return np.arange(first, first + math.prod(shape)).reshape(shape)
