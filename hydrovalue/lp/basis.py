"""The basis of the dual simplex, and the four ways in which a pivot changes it.

A day's programme has hundreds of constraints and cuts, of which only a few hold with equality. The basis
keeps just these *active rows*, each in the form `row · columns <= limit`, and as many *basic columns*. All
other columns sit at a bound. So the matrix to invert is tiny, and its inverse is kept dense.
"""

from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.programme import Programme
from hydrovalue.runtime.compiled import compiled_inner

CUT = -1
"""The source of an active row that is a cut."""


class Basis(NamedTuple):
    """Arrays by active row or basic column are used up to `size[0]`, with a spare place for a new row."""

    size: Ints
    source: Ints
    """By active row, the expression that is at its bound, or `CUT`."""
    factor: Floats
    """By active row, what the expression or cut was multiplied by. It is negative for a lower bound."""
    cut: Floats
    """By active row and coefficient, the cut that it is."""
    rows: Floats
    """By active row and column, with all expressions written out in columns."""
    dual: Floats
    """By active row; never negative."""
    slack: Floats
    """By active row, the limit less the row's value. A pivot brings it back to 0."""
    basic: Ints
    inverse: Floats
    """By basic column and active row, the inverse of `rows[:, basic]`."""
    side: Floats
    """By column: 1 at its upper bound, -1 at its lower bound, and 0 if it is basic."""
    reduced: Floats
    """By column, its reduced cost. The basis is dual feasible while `side * reduced >= 0`."""
    direction: Floats
    """By basic column, how far it must move to make up for one unit of the entering column."""


def empty_basis(lp: Programme) -> Basis:
    """Return room for the largest basis that the programme can have."""
    most = min(lp.columns, len(lp.row_scale) + len(lp.outgoing) + 1) + 2
    return Basis(
        size=np.zeros(1, dtype=np.int64),
        source=np.empty(most, dtype=np.int64),
        factor=np.empty(most),
        cut=np.empty((most, len(lp.outgoing) + 1)),
        rows=np.empty((most, lp.columns)),
        dual=np.empty(most),
        slack=np.empty(most),
        basic=np.empty(most, dtype=np.int64),
        inverse=np.empty((most, most)),
        side=np.empty(lp.columns),
        reduced=np.empty(lp.columns),
        direction=np.empty(most),
    )


@compiled_inner
def grow(basis: Basis, column: int, pivot: float, weights: Floats) -> None:
    """Make the row in the spare place active, and the column basic.

    `weights` are those of the active rows whose sum equals the new row on the basic columns.
    """
    k, inverse = basis.size[0], basis.inverse
    _find_direction(basis, column)
    for b in range(k):
        share = basis.direction[b] / pivot
        if share != 0:
            for i in range(k):
                inverse[b, i] += share * weights[i]
        inverse[b, k] = -share
    for i in range(k):
        inverse[k, i] = -weights[i] / pivot
    inverse[k, k] = 1 / pivot
    basis.basic[k], basis.side[column] = column, 0.0
    basis.size[0] = k + 1


@compiled_inner
def swap_rows(basis: Basis, leaving: int, weights: Floats) -> None:
    """Make the row in the spare place active instead of another. `weights` are as in `grow`."""
    k, inverse = basis.size[0], basis.inverse
    for b in range(k):
        share = inverse[b, leaving] / weights[leaving]
        if share != 0:
            for i in range(k):
                inverse[b, i] -= share * weights[i]
            inverse[b, leaving] = share
    _move_row(basis, k, leaving)


@compiled_inner
def swap_columns(basis: Basis, place: int, column: int) -> None:
    """Make the column basic instead of the one in this place."""
    k, inverse = basis.size[0], basis.inverse
    _find_direction(basis, column)
    scale = 1 / basis.direction[place]
    for i in range(k):
        inverse[place, i] *= scale
    for b in range(k):
        share = basis.direction[b]
        if b != place and share != 0:
            _subtract_row(inverse[b], share, inverse[place], k)
    basis.basic[place], basis.side[column] = column, 0.0


@compiled_inner
def shrink(basis: Basis, place: int, leaving: int) -> None:
    """Drop the basic column in this place, and an active row with it."""
    last, inverse = basis.size[0] - 1, basis.inverse
    for b in range(last + 1):
        share = inverse[b, leaving] / inverse[place, leaving]
        if b != place and share != 0:
            _subtract_row(inverse[b], share, inverse[place], last + 1)
    for i in range(last + 1):
        inverse[place, i] = inverse[last, i]
    for b in range(last):
        inverse[b, leaving] = inverse[b, last]
    basis.basic[place] = basis.basic[last]
    _move_row(basis, last, leaving)
    basis.size[0] = last


@compiled_inner
def _subtract_row(row: Floats, share: float, other: Floats, count: int) -> None:
    """Subtract a multiple of the other row from the first entries of this one."""
    for i in range(count):
        row[i] -= share * other[i]


@compiled_inner
def _find_direction(basis: Basis, column: int) -> None:
    """Set `direction` to the inverse times this column's entries in the active rows."""
    k = basis.size[0]
    for b in range(k):
        basis.direction[b] = 0.0
    for i in range(k):
        entry = basis.rows[i, column]
        if entry != 0:
            for b in range(k):
                basis.direction[b] += basis.inverse[b, i] * entry


@compiled_inner
def _move_row(basis: Basis, old: int, new: int) -> None:
    """Copy an active row, with its dual and slack, to another place."""
    basis.source[new], basis.factor[new] = basis.source[old], basis.factor[old]
    basis.dual[new], basis.slack[new] = basis.dual[old], basis.slack[old]
    for entry in range(basis.cut.shape[1]):
        basis.cut[new, entry] = basis.cut[old, entry]
    for column in range(basis.rows.shape[1]):
        basis.rows[new, column] = basis.rows[old, column]
