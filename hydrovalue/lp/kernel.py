"""The compiled loop over a batch of solves, with a short branch and bound for the integer columns."""

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.lp.basis import Basis, empty_basis
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.programme import Programme
from hydrovalue.lp.simplex import (
    INFEASIBLE,
    OPTIMAL,
    Instance,
    certify,
    dual_simplex,
    empty_instance,
    objective_value_eur,
    start_cold,
)
from hydrovalue.runtime.compiled import compiled, compiled_apart

INTEGER_WITHIN = 1e-6
MOST_BRANCHES = 2000
"""This many take about as long as HiGHS needs for the same programme, with its presolve and its own cuts."""


@compiled
def solve_batch(
    lp: Programme, cuts: Cuts, cases: Cases, batch: Batch, request: Request, found: Solutions, solved: Bools
) -> None:
    """Write the results to `found`, and mark in `solved` those that are certain to be optimal."""
    it, basis = empty_instance(lp, cuts, cases.nodes.shape[1]), empty_basis(lp)
    best = np.empty(len(it.value))
    for solve in range(len(batch.case)):
        is_warm = solve > 0 and solved[solve - 1] and batch.case[solve] == batch.case[solve - 1]
        if not is_warm:
            load_case(lp, cases, batch.case[solve], request.spill_penalty, it)
        load_state(lp, batch, solve, it)
        bound_eur = _solve_relaxation(lp, cuts, it, basis, is_warm)
        if is_warm and not np.isfinite(bound_eur):
            bound_eur = _solve_relaxation(lp, cuts, it, basis, False)
        solved[solve] = np.isfinite(bound_eur)
        if not solved[solve]:
            continue
        _add_capacity_duals(lp, it)
        for i in range(len(request.duals)):
            found.duals[solve, i] = it.multiplier[request.duals[i]]
        if request.integer:
            solved[solve] = _branch_and_bound(lp, cuts, it, basis, request.gap_eur, best)
        values = best if request.integer else it.value
        for i in range(len(request.values)):
            found.values[solve, i] = values[request.values[i]]
        found.bound_eur[solve], found.objective_eur[solve] = bound_eur, objective_value_eur(it, values)


@compiled
def load_case(lp: Programme, cases: Cases, case: int, spill_penalty: bool, it: Instance) -> None:
    """Set the objective and the future value of one case."""
    for variable in range(len(it.objective)):
        it.objective[variable] = lp.objective_eur[variable] - spill_penalty * lp.spill_penalty_eur[variable]
    sales = lp.sales_mwh
    for i in range(len(sales.row)):
        it.objective[sales.variable[i]] += sales.coefficient[i] * cases.price_eur_mwh[case, sales.row[i]]
    for entry in range(len(lp.outgoing)):
        it.objective[lp.outgoing[entry]] += cases.outgoing_eur[case, entry]
    for i in range(len(it.nodes)):
        it.nodes[i], it.weights[i] = cases.nodes[case, i], cases.weights[case, i]


@compiled
def load_state(lp: Programme, batch: Batch, solve: int, it: Instance) -> None:
    """Set the parameters, the inflow and the columns' bounds of one solve."""
    it.value[lp.columns] = 1.0
    for entry in range(batch.incoming.shape[1]):
        it.value[lp.columns + 1 + entry] = batch.incoming[solve, entry]
    for step in range(lp.inflow_rows.shape[0]):
        given = min(step, batch.inflow_mm3.shape[1] - 1)
        for reservoir in range(lp.inflow_rows.shape[1]):
            it.constant[np.uint64(lp.inflow_rows[step, reservoir])] = batch.inflow_mm3[
                solve, given, reservoir
            ]
    for column in range(lp.columns):
        it.lower[column], it.upper[column] = lp.lower[column], lp.upper[column]
    moved = lp.capacities
    for i in range(len(moved.row)):
        it.upper[moved.row[i]] += moved.coefficient[i] * it.value[moved.variable[i]]
    for column in moved.row:
        it.upper[column] = max(it.upper[column], it.lower[column])


@compiled_apart
def _solve_relaxation(lp: Programme, cuts: Cuts, it: Instance, basis: Basis, is_warm: bool) -> float:
    """Return the certified optimum, minus infinity if there is no solution, and NaN if the solve failed."""
    if not is_warm:
        start_cold(lp, cuts, it, basis)
    status = dual_simplex(lp, cuts, it, basis)
    return certify(lp, it, basis) if status == OPTIMAL else -np.inf if status == INFEASIBLE else np.nan


@compiled
def _add_capacity_duals(lp: Programme, it: Instance) -> None:
    """A parameter that raises a column's upper bound also earns that column's reduced cost."""
    moved = lp.capacities
    for i in range(len(moved.row)):
        it.multiplier[moved.variable[i]] += moved.coefficient[i] * max(it.multiplier[moved.row[i]], 0.0)


@compiled
def _branch_and_bound(
    lp: Programme, cuts: Cuts, it: Instance, basis: Basis, gap_eur: float, best: Floats
) -> bool:
    """Search depth first from the solved relaxation. Return whether `best` is proven to be within the gap.

    Each branch on the path keeps its column, that column's bounds before and on the other side, and the bound
    on that other side's objective, which is minus infinity once it has been visited.
    """
    columns = np.empty(MOST_BRANCHES, dtype=np.int64)
    before, other = np.empty((MOST_BRANCHES, 2)), np.empty((MOST_BRANCHES, 2))
    promise_eur = np.empty(MOST_BRANCHES)
    depth, best_eur, bound_eur = 0, -np.inf, objective_value_eur(it, it.value)
    for _ in range(MOST_BRANCHES):
        column = _fractional_column(lp, it) if bound_eur > best_eur + gap_eur else -1
        if column >= 0:
            step, value = lp.granularity[column], it.value[column]
            below = np.floor(value / step) * step
            columns[depth], promise_eur[depth] = column, bound_eur
            before[depth, 0], before[depth, 1] = it.lower[column], it.upper[column]
            if value - below > step / 2:
                other[depth, 0], other[depth, 1], it.lower[column] = it.lower[column], below, below + step
            else:
                other[depth, 0], other[depth, 1], it.upper[column] = below + step, it.upper[column], below
            depth += 1
        else:
            if bound_eur > best_eur + gap_eur:
                best_eur = bound_eur
                for variable in range(len(best)):
                    best[variable] = it.value[variable]
            while depth > 0 and promise_eur[depth - 1] <= best_eur + gap_eur:
                depth -= 1
                it.lower[columns[depth]], it.upper[columns[depth]] = before[depth, 0], before[depth, 1]
            if depth == 0:
                return best_eur > -np.inf
            column, promise_eur[depth - 1] = columns[depth - 1], -np.inf
            it.lower[column], it.upper[column] = other[depth - 1, 0], other[depth - 1, 1]
        is_empty = it.lower[column] > it.upper[column] + INTEGER_WITHIN
        bound_eur = -np.inf if is_empty else _solve_relaxation(lp, cuts, it, basis, True)
        if np.isnan(bound_eur):
            return False
    return False


@compiled
def _fractional_column(lp: Programme, it: Instance) -> int:
    """Return the first integer column that is no multiple of its granularity, or -1."""
    for column in range(lp.columns):
        if lp.granularity[column] > 0:
            steps = it.value[column] / lp.granularity[column]
            if abs(steps - np.rint(steps)) > INTEGER_WITHIN:
                return column
    return -1
