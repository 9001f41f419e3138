"""The same programmes in HiGHS: the long ones, the hard integer ones, and any that the kernel gives up."""

import re
import tempfile
import threading
import time
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import RunError
from hydrovalue.lp.batch import Batch, Cases, OutOfTime, Request, Solutions
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.lp.programme import FUTURE_UNIT_EUR, Programme

OBJECTIVE_UNIT_EUR = 1e3
"""Brings the costs near 100, so that HiGHS's absolute tolerance still sees the spill penalty."""
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_rel_gap": 0.0,
}
RESCUES: tuple[dict[str, Any], ...] = (
    {"presolve": "off", "primal_feasibility_tolerance": 1e-7, "mip_feasibility_tolerance": 1e-6},
    {"presolve": "on", "simplex_strategy": 4},
)
"""What a solve that fails is tried with, from scratch and in turn."""
CUT_WITHIN_EUR = 0.01
"""Results are given to the cent."""
MOST_CUTS = 2000
"""A solve adds a few dozen at most, so one that needs this many is stuck on rounding errors."""


class HighsSolve:
    """One solve of a batch. Cuts are added as they turn out to be violated."""

    def __init__(self, lp: Programme, cuts: Cuts, cases: Cases, batch: Batch, request: Request) -> None:
        import highspy

        self._lp, self._cuts, self._request = lp, cuts, request
        case = int(batch.case[0])
        self._objective = _objective_eur(lp, cases, case, request.spill_penalty)
        self._weights = np.bincount(cases.nodes[case], cases.weights[case], len(cuts.counts)).astype(float)
        # HiGHS knows only whole numbers, so an integer column is counted in its granularity.
        self._unit = np.ones(len(lp.lower))
        self._unit[: lp.columns] = np.where(lp.granularity > 0, lp.granularity, 1.0)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set_options(OPTIONS | {"mip_abs_gap": request.gap_eur / OBJECTIVE_UNIT_EUR})
        self._is_integer, self._cut_rows = False, dict[int, tuple[Floats, float]]()
        self._load_programme(batch)

    def free_parameters(self, parameters: Ints, ends: Ints) -> Ints:
        """Let HiGHS choose these parameters, each tied to an expression. Returns the rows that tie them."""
        count, first = len(parameters), self._highs.getNumRow()
        self._lower[parameters], self._upper[parameters] = -np.inf, np.inf
        self._check(self._highs.changeColsBounds(count, parameters, *np.tile([[-np.inf], [np.inf]], count)))
        for pair in np.column_stack([parameters, ends]):
            self._check(self._highs.addRow(0.0, 0.0, 2, pair, np.array([1.0, -1.0])))
        return np.arange(first, first + count)

    def set_differences(self, ties: Ints, differences: Floats) -> None:
        """Say by how much each free parameter exceeds the expression that it is tied to."""
        for row, difference in zip(ties.tolist(), differences.tolist(), strict=True):
            self._check(self._highs.changeRowBounds(row, difference, difference))

    def solve_into(self, found: Solutions) -> None:
        """Write the result to the first place of `found`."""
        lp, request = self._lp, self._request
        self._add_cut(self._cuts.tangents(np.zeros((1, len(lp.outgoing))), self._weights)[0])
        values = self._solve_with_cuts(CUT_WITHIN_EUR)
        found.bound_eur[0], duals = self._dual_bound(values)
        found.duals[0] = duals[request.duals]
        if request.integer and len(whole := np.flatnonzero(lp.granularity)):
            self._check(self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)))
            self._is_integer = True
            values = self._solve_with_cuts(max(request.gap_eur, CUT_WITHIN_EUR))
        values[lp.columns - 1] = self._future(values)[1] / FUTURE_UNIT_EUR
        found.objective_eur[0], found.values[0] = self._objective @ values, values[request.values]

    def _load_programme(self, batch: Batch) -> None:
        """Each expression becomes a column, and a row:  expression - its terms = its inflow."""
        lp, highs, unit = self._lp, self._highs, self._unit
        self._lower, self._upper = lower, upper = _bounds(lp, batch.incoming[0])
        self._inflow = inflow = np.zeros(len(unit))
        inflow[lp.inflow_rows] = batch.inflow_mm3[0] if lp.inflow_rows.size else 0.0
        count, expressions = len(unit), np.arange(lp.first_expression, len(unit))
        self._check(highs.addVars(count, lower / unit, upper / unit))
        self._check(
            highs.changeColsCost(count, np.arange(count), -self._objective * unit / OBJECTIVE_UNIT_EUR)
        )
        variable = np.insert(lp.terms.variable, lp.term_start[1:], expressions)
        coefficient = np.insert(-lp.terms.coefficient, lp.term_start[1:], 1.0) * unit[variable]
        starts, inflow = lp.term_start[:-1] + np.arange(len(expressions)), inflow[expressions]
        self._check(
            highs.addRows(len(expressions), inflow, inflow, len(variable), starts, variable, coefficient)
        )

    def _solve_with_cuts(self, within_eur: float) -> Floats:
        """Return the values of all variables, once no cut lies further than this below theta."""
        for _ in range(MOST_CUTS):
            is_optimal = self._run()
            values: Floats = np.array(self._highs.getSolution().col_value) * self._unit
            cut, future_eur = self._future(values)
            excess_eur = values[self._lp.columns - 1] * FUTURE_UNIT_EUR - future_eur
            if not is_optimal or excess_eur <= within_eur + 1e-6 * np.abs(cut[:-1]).max(initial=0.0):
                return values
            self._add_cut(cut)
        raise RunError("HiGHS could not meet the cuts. Check the plant for extreme sizes or penalties")

    def _future(self, values: Floats) -> tuple[Floats, float]:
        """Return the cut that counts at these values, and its value."""
        outgoing = values[None, self._lp.outgoing]
        cut = self._cuts.tangents(outgoing, self._weights)
        return cut[0], float(cut_values(cut, outgoing)[0])

    def _add_cut(self, cut: Floats) -> None:
        """theta - slopes · outgoing state <= intercept, divided by the largest entry."""
        row = np.bincount(self._lp.outgoing, -cut[:-1], len(self._unit)) * self._unit
        row[self._lp.columns - 1] = FUTURE_UNIT_EUR
        used, largest = np.flatnonzero(row), np.abs(row).max()
        self._cut_rows[self._highs.getNumRow()] = cut / largest, FUTURE_UNIT_EUR / largest
        self._check(self._highs.addRow(-np.inf, cut[-1] / largest, len(used), used, row[used] / largest))

    def _dual_bound(self, values: Floats) -> tuple[float, Floats]:
        """Return an upper bound on the relaxation, and the duals by variable as in `Solutions.duals`.

        As in the kernel, it is the Lagrangian of the solver's duals, worked out from the programme's own
        entries. So HiGHS's tolerances can raise the bound, but never lower it.
        """
        lp, theta = self._lp, self._lp.columns - 1
        by_row = -OBJECTIVE_UNIT_EUR * np.array(self._highs.getSolution().row_dual)
        of_expressions = np.append(np.zeros(lp.first_expression), by_row[: len(lp.row_scale)])
        reduced = self._objective - of_expressions
        reduced += np.bincount(
            lp.terms.variable, lp.terms.coefficient * of_expressions[lp.terms.row], len(values)
        )
        bound_eur = float(of_expressions @ self._inflow)
        for row, (cut, on_theta) in self._cut_rows.items():
            dual = max(by_row[row], 0.0)
            np.add.at(reduced, lp.outgoing, dual * cut[:-1])
            reduced[theta] -= dual * on_theta
            bound_eur += dual * cut[-1]
        favoured = np.where(reduced > 0, self._upper, self._lower)
        # Without a bound on that side, the reduced cost is a rounding error of 0.
        bound_eur += float(reduced @ np.where(np.isfinite(favoured), favoured, values + np.sign(reduced)))
        duals, moved = (
            np.where(np.arange(len(values)) < lp.first_expression, reduced, of_expressions),
            lp.capacities,
        )
        np.add.at(duals, moved.variable, moved.coefficient * np.maximum(duals[moved.row], 0))
        return bound_eur, duals

    def _run(self) -> bool:
        """Solve, if need be with other options, or raise an error. Returns False for a search cut short."""
        for options in ({}, *RESCUES):
            if options:
                self._set_options(options)
                self._highs.clearSolver()
            # HiGHS's limit counts the time of all its runs on this programme.
            seconds = max(self._request.deadline - time.monotonic(), 0.0)
            self._set_options({"time_limit": self._highs.getRunTime() + seconds})
            # HiGHS keeps one pool of workers for each thread that calls it, and fails if asked for another
            # size later. A thread of our own leaves the caller's pool alone, and the caller free for Ctrl-C.
            thread = threading.Thread(target=self._highs.run, daemon=True)
            thread.start()
            thread.join()
            if (status := self._highs.getModelStatus()).name == "kOptimal":
                return True
            if status.name == "kTimeLimit":
                if self._is_integer and np.isfinite(self._highs.getInfo().objective_function_value):
                    return False
                raise OutOfTime
        raise RunError(
            f"HiGHS found no optimum ({self._highs.modelStatusToString(status)}) for a part of the problem, "
            "probably for numerical reasons. Check the plant for extreme sizes or penalties. "
            f"That part is written to {self._written()}"
        )

    def _written(self) -> str:
        """Write the programme with the names of its rows and columns, and return the file's path."""
        lp = self._lp
        names = [re.sub(r"[^A-Za-z0-9]+", "_", name) + str(i) for i, name in enumerate(lp.names())]
        for column, name in enumerate(names):
            self._highs.passColName(column, name)
        for row in range(self._highs.getNumRow()):
            own = names[lp.first_expression + row] if row < len(lp.row_scale) else f"cut_{row}"
            self._highs.passRowName(row, f"row_{own}")
        with tempfile.NamedTemporaryFile(prefix="hydrovalue-", suffix=".mps", delete=False) as file:
            self._highs.writeModel(file.name)
        return file.name

    def _set_options(self, options: dict[str, Any]) -> None:
        """Set these options of HiGHS."""
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: Any) -> None:
        """Raise an error if HiGHS refused the last call."""
        if status.name == "kError":
            raise RunError(
                "HiGHS refused a part of the problem. Check the plant for extreme sizes or penalties"
            )


def _objective_eur(lp: Programme, cases: Cases, case: int, spill_penalty: bool) -> Floats:
    """By variable, return what it earns in this case."""
    sales, count = lp.sales_mwh, len(lp.lower)
    objective_eur = lp.objective_eur - spill_penalty * lp.spill_penalty_eur
    objective_eur += np.bincount(
        sales.variable, sales.coefficient * cases.price_eur_mwh[case, sales.row], count
    )
    return np.asarray(objective_eur + np.bincount(lp.outgoing, cases.outgoing_eur[case], count))


def _bounds(lp: Programme, incoming: Floats) -> tuple[Floats, Floats]:
    """By variable, return its lower and upper bound once the parameters have these values."""
    lower, upper, moved = lp.lower.copy(), lp.upper.copy(), lp.capacities
    parameters = slice(lp.columns, lp.first_expression)
    lower[parameters] = upper[parameters] = np.append(1.0, incoming)
    np.add.at(upper, moved.row, moved.coefficient * lower[moved.variable])
    return lower, np.maximum(upper, lower)
