"""A linear programme as arrays, and a way to put one together block by block.

A programme has three kinds of *variable*, which share one numbering:

    columns       are chosen by the solver, each between two finite bounds
    parameters    are given anew for each solve: the constant 1, and the incoming state
    expressions   are sums of columns, parameters and earlier expressions

A constraint is a bound on an expression. A reservoir's filling, for example, is the expression "filling
before + inflow - release" between 0 and the capacity. The objective is maximised.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrovalue.arrays import Bools, Floats, Ints

Values = Floats | float

FUTURE_UNIT_EUR = 1e5
"""The unit of the column theta. It is about the value of a Mm³, so the entries of a cut are near 1."""

_COLUMN, _PARAMETER, _EXPRESSION = range(3)


class Entries(NamedTuple):
    """The non-zeros of a sparse matrix, as three arrays of one length."""

    row: Ints
    variable: Ints
    coefficient: Floats


class Programme(NamedTuple):
    """The variables are numbered columns first, then parameters, then expressions.

    The last column is theta, the future value, which the cuts bound. The first parameter is the constant 1.
    """

    columns: int
    first_expression: int
    lower: Floats
    """By variable. So are the next three."""
    upper: Floats
    objective_eur: Floats
    """Without the sales of energy, which depend on the prices."""
    spill_penalty_eur: Floats
    """A tie-break that keeps water until it must go. It is no money, and never enters a cut."""
    granularity: Floats
    """By column: in an integer solve, the column is a multiple of this. 0 for a continuous column."""
    term_start: Ints
    """By expression and last the end, where its terms start in `terms`."""
    terms: Entries
    """The row is the expression's number among the variables."""
    row_scale: Floats
    """By expression, the factor that brings its largest coefficient to 1."""
    sales_mwh: Entries
    """The row is a step. Each entry is paid at that step's price."""
    capacities: Entries
    """The row is a column, whose upper bound grows by the coefficient times a parameter."""
    inflow_rows: Ints
    """By step and reservoir, the expression to which that step's inflow in Mm³ is added."""
    outgoing: Ints
    """The variables that form the outgoing state, on which the cuts are written."""
    block: Ints
    """By variable, the block that it was made with."""
    block_names: NDArray[np.uint8]
    """The bytes of a line for each block. An array of text would slow every call of a kernel."""

    def names(self) -> list[str]:
        """By variable, return its block's name and its place in that block, such as `water balance[3]`."""
        seen: Counter[str] = Counter()
        names, blocks = [], self.block_names.tobytes().decode().split("\n")
        for name in (blocks[block] for block in self.block):
            names.append(f"{name}[{seen[name]}]")
            seen[name] += 1
        return names

    @property
    def incoming(self) -> Ints:
        """The parameters that form the incoming state."""
        return np.arange(self.columns + 1, self.first_expression)


class SparseSum:
    """Entries that are gathered in blocks. Those in the same place add up."""

    def __init__(self) -> None:
        self._blocks: list[Floats] = [np.empty((3, 0))]

    def add(self, rows: Ints | int, variables: Ints | int, coefficients: Values | Bools) -> None:
        """Add entries. The three arguments are broadcast against each other."""
        block = np.empty((3, *np.broadcast(rows, variables, coefficients).shape))
        block[0], block[1], block[2] = rows, variables, coefficients
        self._blocks.append(block.reshape(3, -1))

    def entries(self) -> Entries:
        """Return all that was added, without the zeros."""
        every = np.concatenate(self._blocks, axis=1)
        row, variable, coefficient = every[:, every[2] != 0]
        return Entries(row.astype(np.int64), variable.astype(np.int64), coefficient.copy())


class Builder:
    """Hands out numbers for named blocks of variables, and collects their coefficients."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._names: list[str] = []
        self._count = 0
        self.terms, self.sales_mwh, self.capacities = SparseSum(), SparseSum(), SparseSum()
        self._objective, self._spill_penalty = SparseSum(), SparseSum()
        self.one = int(self.parameters("one", 1)[0])

    def columns(
        self, name: str, *shape: int, upper: Values, lower: Values = 0.0, granularity: Values = 0.0
    ) -> Ints:
        """Return new columns in this shape."""
        return self._new(_COLUMN, name, shape, lower, upper, granularity)

    def parameters(self, name: str, *shape: int) -> Ints:
        """Return new parameters in this shape."""
        return self._new(_PARAMETER, name, shape, -np.inf, np.inf, 0.0)

    def expressions(self, name: str, *shape: int, lower: Values = -np.inf, upper: Values = np.inf) -> Ints:
        """Return new expressions in this shape, which are 0 until `terms` has entries for them."""
        return self._new(_EXPRESSION, name, shape, lower, upper, 0.0)

    def earn(self, variables: Ints | int, eur: Values) -> None:
        """Add `eur` for each unit of these variables to the objective."""
        self._objective.add(0, variables, eur)

    def penalise_spill(self, columns: Ints, eur: Values) -> None:
        """Add to `Programme.spill_penalty_eur`."""
        self._spill_penalty.add(0, columns, eur)

    def build(self, inflow_rows: Ints, outgoing: Ints) -> tuple[Programme, Ints]:
        """Return the programme, and by each number handed out so far, the variable's number in it."""
        self._new(_COLUMN, "future value", (1,), -np.inf, np.inf, 0.0)
        capacities = self._capacities_on_parameters()
        kind, lower, upper, granularity, block = np.concatenate(self._variables, axis=1)
        order = np.argsort(kind, kind="stable")
        number = np.empty(len(order), dtype=np.int64)
        number[order] = np.arange(len(order))
        columns, first_expression = (int(np.sum(kind <= each)) for each in (_COLUMN, _PARAMETER))

        def dense(sums: SparseSum) -> Floats:
            entries = sums.entries()
            return np.bincount(number[entries.variable], entries.coefficient, len(order)).astype(float)

        objective_eur, terms, sales = dense(self._objective), self.terms.entries(), self.sales_mwh.entries()
        objective_eur[columns - 1] = FUTURE_UNIT_EUR
        places, place = np.unique(
            number[terms.row] * len(order) + number[terms.variable], return_inverse=True
        )
        terms = Entries(
            places // len(order), places % len(order), np.bincount(place, terms.coefficient).astype(float)
        )
        assert (terms.variable < terms.row).all(), "an expression may only use earlier ones"
        largest = np.full(len(order), 1e-12)
        np.maximum.at(largest, terms.row, np.abs(terms.coefficient))
        programme = Programme(
            columns=columns,
            first_expression=first_expression,
            lower=lower[order],
            upper=upper[order],
            objective_eur=objective_eur,
            spill_penalty_eur=dense(self._spill_penalty),
            granularity=granularity[order][:columns],
            term_start=terms.row.searchsorted(np.arange(first_expression, len(order) + 1)),
            terms=terms,
            row_scale=1 / np.where(largest > 1e-12, largest, 1.0)[first_expression:],
            sales_mwh=sales._replace(variable=number[sales.variable]),
            capacities=Entries(number[capacities.row], number[capacities.variable], capacities.coefficient),
            inflow_rows=number[inflow_rows],
            outgoing=number[outgoing],
            block=block[order].astype(np.int64),
            block_names=np.frombuffer(bytearray("\n".join(self._names).encode()), dtype=np.uint8),
        )
        return programme, number

    def _capacities_on_parameters(self) -> Entries:
        """A capacity that depends on another column is no bound, so it becomes a constraint here."""
        entries, variables = self.capacities.entries(), np.concatenate(self._variables, axis=1)
        if (variables[0, entries.variable] == _PARAMETER).all():
            return entries
        limited, place = np.unique(entries.row, return_inverse=True)
        base = variables[2, limited]
        variables[2, limited] = np.inf
        self._variables = [variables]
        rows = self.expressions("capacity", len(limited), upper=base)
        self.terms.add(rows, limited, 1.0)
        self.terms.add(rows[place], entries.variable, -entries.coefficient)
        return SparseSum().entries()

    def _new(
        self, kind: int, name: str, shape: tuple[int, ...], lower: Values, upper: Values, step: Values
    ) -> Ints:
        """Return the numbers of new variables of one kind. `step` is their granularity."""
        block = np.empty((5, *shape))
        block[0], block[1], block[2], block[3], block[4] = kind, lower, upper, step, len(self._names)
        self._names.append(name)
        self._variables.append(block.reshape(5, -1))
        first, self._count = self._count, self._count + math.prod(shape)
        return np.arange(first, self._count).reshape(shape)
