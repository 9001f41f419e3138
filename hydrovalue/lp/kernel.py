"""The compiled loop over a batch of solves, with a short branch and bound for the integer columns."""

import threading
from typing import NamedTuple, cast

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.basis import Basis, empty_basis
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.programme import Programme
from hydrovalue.lp.simplex import Instance, empty_instance, objective_value_eur, solve_relaxation
from hydrovalue.runtime.compiled import compiled_entry, compiled_in_place, compiled_inner

INTEGER_WITHIN = 1e-6
"""This near to a whole number counts as one, as in HiGHS and SCIP."""
MOST_BRANCHES = 30_000
MOST_WORK, QUICK_WORK = 1.5e8, 3e6
"""In pivots times the entries that each touches. The first is about what HiGHS needs for a hard day, with its
presolve and its own cuts. The second is enough for a good solution."""
BRANCHES_A_GAP, MOST_GAPS = 200, 8.0
"""A long search widens its gap, up to this many times. The few hard days would else take most of a year's
time, on proving what was found early."""
MOST_SHAPES, CUTS_A_SHAPE = 16, 1024
"""Making scratch space takes as long as a few solves, and most days of a plant have one of a few shapes."""

_threads = threading.local()


class _Branches(NamedTuple):
    """The path of a depth-first search. All arrays but the last are by depth."""

    column: Ints
    before: Floats
    """The column's lower and upper bound before the branch."""
    other: Floats
    """Its bounds on the other side."""
    promise_eur: Floats
    """The bound on that other side's objective, which is minus infinity once it has been visited."""
    best: Floats
    """By variable, the best integer solution so far."""


def solve_batch(
    lp: Programme, cuts: Cuts, cases: Cases, batch: Batch, request: Request, found: Solutions
) -> None:
    """Write the results to `found`. Those that are not certified keep `BY_HIGHS` as their pivots."""
    it, basis, branches = _workspace(lp, cuts, cases.nodes.shape[1], request.integer)
    _solve_each(lp, cuts, cases, batch, request, found, it, basis, branches)


def _workspace(lp: Programme, cuts: Cuts, nodes: int, integer: bool) -> tuple[Instance, Basis, _Branches]:
    """Return scratch space for these solves. Each thread keeps that of its last few shapes of programme."""
    kept = _threads.__dict__.setdefault("kept", {})
    shape = (
        lp.columns,
        len(lp.lower),
        len(lp.outgoing),
        cuts.coefficients.shape[2] // CUTS_A_SHAPE,
        nodes,
        integer,
    )
    if shape not in kept:
        if len(kept) >= MOST_SHAPES:
            kept.clear()
        depth = MOST_BRANCHES if integer else 0
        branches = _Branches(
            column=np.empty(depth, dtype=np.int64),
            before=np.empty((depth, 2)),
            other=np.empty((depth, 2)),
            promise_eur=np.empty(depth),
            best=np.empty(len(lp.lower)),
        )
        kept[shape] = empty_instance(lp, (shape[3] + 1) * CUTS_A_SHAPE, nodes), empty_basis(lp), branches
    return cast(tuple[Instance, Basis, _Branches], kept[shape])


@compiled_entry
def _solve_each(
    lp: Programme,
    cuts: Cuts,
    cases: Cases,
    batch: Batch,
    request: Request,
    found: Solutions,
    it: Instance,
    basis: Basis,
    branches: _Branches,
) -> None:
    """Solve the batch in order, each from the basis before it where it can, and else from scratch."""
    for variable in range(len(it.value)):
        it.lower[variable], it.upper[variable] = lp.lower[variable], lp.upper[variable]
        it.constant[variable] = 0.0
    is_solved = False
    for solve in range(len(batch.case)):
        is_warm = is_solved and batch.case[solve] == batch.case[solve - 1]
        if not is_warm:
            _load_case(lp, cases, batch.case[solve], request.spill_penalty, it)
        _load_state(lp, batch, solve, it)
        it.pivots[0] = 0
        bound_eur = solve_relaxation(lp, cuts, it, basis, is_warm)
        is_solved = np.isfinite(bound_eur)
        if is_solved:
            _add_capacity_duals(lp, it)
            for i in range(len(request.duals)):
                found.duals[solve, i] = it.multiplier[request.duals[i]]
            if request.integer:
                is_solved = _branch_and_bound(lp, cuts, it, basis, request, branches)
        if is_solved:
            values = branches.best if request.integer else it.value
            for i in range(len(request.values)):
                found.values[solve, i] = values[request.values[i]]
            found.bound_eur[solve], found.objective_eur[solve] = bound_eur, objective_value_eur(it, values)
            found.pivots[solve] = it.pivots[0]


@compiled_inner
def _load_case(lp: Programme, cases: Cases, case: int, spill_penalty: bool, it: Instance) -> None:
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


@compiled_inner
def _load_state(lp: Programme, batch: Batch, solve: int, it: Instance) -> None:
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


@compiled_inner
def _add_capacity_duals(lp: Programme, it: Instance) -> None:
    """A parameter that raises a column's upper bound also earns that column's reduced cost."""
    moved = lp.capacities
    for i in range(len(moved.row)):
        it.multiplier[moved.variable[i]] += moved.coefficient[i] * max(it.multiplier[moved.row[i]], 0.0)


@compiled_in_place
def _branch_and_bound(
    lp: Programme, cuts: Cuts, it: Instance, basis: Basis, request: Request, branches: _Branches
) -> bool:
    """Search depth first from the solved relaxation. Return whether the best is as good as was asked."""
    columns, promise_eur, best = branches.column, branches.promise_eur, branches.best
    before, other = branches.before, branches.other
    depth, best_eur, bound_eur = 0, -np.inf, objective_value_eur(it, it.value)
    work, pivots = 0.0, it.pivots[0]
    for branch in range(MOST_BRANCHES):
        work += (it.pivots[0] - pivots + 2) * (len(best) + basis.size[0] * lp.columns / 16)
        pivots = it.pivots[0]
        if request.is_quick and work > QUICK_WORK and best_eur > -np.inf:
            return True
        if work > MOST_WORK:
            return False
        gap_eur = request.gap_eur * min(1 + branch / BRANCHES_A_GAP, MOST_GAPS)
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
        bound_eur = -np.inf if is_empty else solve_relaxation(lp, cuts, it, basis, depth > 0)
        if np.isnan(bound_eur):
            return False
    return False


@compiled_inner
def _fractional_column(lp: Programme, it: Instance) -> int:
    """Return the first integer column that is no multiple of its granularity, or -1."""
    for column in range(lp.columns):
        if lp.granularity[column] > 0:
            steps = it.value[column] / lp.granularity[column]
            if abs(steps - np.rint(steps)) > INTEGER_WITHIN:
                return column
    return -1
