"""A dual simplex for a day's programme, compiled so that thousands of solves need one call from Python.

Every column has two finite bounds, so any basis becomes dual feasible by putting each column at the bound
that its reduced cost favours. Each pivot then takes a violation, of a bound, else a cut, else a constraint,
and raises its dual until it is met. Columns whose reduced cost changes sign on the way flip to their other
bound (the long-step rule; Koberstein, 2005). `certify` and `certify_infeasible` check the result without
trusting the pivots.

Indices in the inner loops are made unsigned, which spares Numba the check for a negative one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.basis import CUT, Basis, grow, shrink, swap_columns, swap_rows
from hydrovalue.lp.cuts import Cuts, tangent
from hydrovalue.lp.programme import FUTURE_UNIT_EUR, Programme
from hydrovalue.runtime.compiled import compiled_apart, compiled_in_place, compiled_inner, compiled_sum

OPTIMAL, INFEASIBLE, FAILED = range(3)
NONE = -2
"""In place of a variable that violates its bounds."""

FEASIBLE_WITHIN = 1e-9
"""A litre, as rows are scaled to Mm³. Rounding errors stay a hundred times below it."""
CUT_WITHIN = 1e-11
"""As a share of the future value, which is large enough for its rounding error to matter."""
LEAST_PIVOT = 1e-9
"""Smaller entries of a pivot row are rounding errors of 0."""
CERTAIN_WITHIN = 1e-9
"""The duality gap, as a share of the objective, up to which a solution counts as optimal."""


class Instance(NamedTuple):
    """One solve's data, and its scratch space. Arrays are by variable unless they say otherwise."""

    value: Floats
    lower: Floats
    upper: Floats
    objective: Floats
    constant: Floats
    """What is added to an expression: the inflow."""
    multiplier: Floats
    """Scratch space. After `certify` it holds the reduced costs and the duals."""
    nodes: Ints
    weights: Floats
    """With `nodes`, as in `Cases`."""
    outgoing: Floats
    """By entry of the outgoing state."""
    cut_values: Floats
    row_weights: Floats
    """By active row, the weights whose sum equals the violated row on the basic columns."""
    pivot_row: Floats
    """By column. So are the next three, which describe the candidates of the ratio test."""
    candidate: Ints
    ratio: Floats
    relief: Floats
    marks: NDArray[np.uint8]
    """By column or expression, 1 for those that `_list_marked` is to list."""
    mark_words: NDArray[np.uint64]
    """The same memory, eight marks at a time."""
    pivots: Ints
    """A single counter."""


def empty_instance(lp: Programme, cuts: int, nodes: int) -> Instance:
    """Return room for a solve of this programme, with this many cuts on each of this many nodes."""
    count = len(lp.lower)
    marks = np.zeros(8 * (count // 8 + 2), dtype=np.uint8)
    return Instance(
        value=np.zeros(count),
        lower=lp.lower.copy(),
        upper=lp.upper.copy(),
        objective=np.empty(count),
        constant=np.zeros(count),
        multiplier=np.empty(count),
        nodes=np.empty(nodes, dtype=np.int64),
        weights=np.empty(nodes),
        outgoing=np.empty(len(lp.outgoing)),
        cut_values=np.empty(cuts),
        row_weights=np.empty(lp.columns + 1),
        pivot_row=np.empty(lp.columns),
        candidate=np.empty(len(marks), dtype=np.int64),
        ratio=np.empty(lp.columns),
        relief=np.empty(lp.columns),
        marks=marks,
        mark_words=marks.view(np.uint64),
        pivots=np.zeros(1, dtype=np.int64),
    )


@compiled_apart
def solve_relaxation(lp: Programme, cuts: Cuts, it: Instance, basis: Basis, is_warm: bool) -> float:
    """Return the certified optimum, minus infinity if there certainly is none, and NaN if the solve failed.

    A solve that fails from a warm basis, in which rounding errors may have piled up, is tried from scratch.
    """
    for is_cold in range(0 if is_warm else 1, 2):
        if is_cold:
            start_cold(lp, cuts, it, basis)
        status = dual_simplex(lp, cuts, it, basis)
        bound_eur = (
            certify(lp, it, basis) if status == OPTIMAL else -np.inf if status == INFEASIBLE else np.nan
        )
        if not np.isnan(bound_eur):
            return bound_eur
    return np.nan


@compiled_inner
def start_cold(lp: Programme, cuts: Cuts, it: Instance, basis: Basis) -> None:
    """Set up the smallest basis: theta, and the cut that counts if the plant does nothing."""
    theta = lp.columns - 1
    for column in range(theta):
        it.value[column], basis.side[column] = it.lower[column], -1.0
    it.value[theta], basis.side[theta], basis.size[0] = 0.0, 0.0, 0
    _evaluate(lp, it)
    future_value_eur(lp, cuts, it, basis.cut[0])
    basis.source[0] = CUT
    _write_new_row(lp, it, basis, basis.source[0], 1.0)
    basis.basic[0], basis.inverse[0, 0], basis.size[0] = theta, 1 / basis.factor[0], 1
    basis.dual[0] = FUTURE_UNIT_EUR / basis.factor[0]
    _load_objective(it)
    _substitute(lp, it.multiplier)
    for column in range(lp.columns):
        basis.reduced[column] = it.multiplier[column] - basis.dual[0] * basis.rows[0, column]


@compiled_in_place
def dual_simplex(lp: Programme, cuts: Cuts, it: Instance, basis: Basis) -> int:
    """Pivot from this basis to the optimum, and return the status. Bounds and parameters may have changed."""
    for column in range(lp.columns):
        side, value, lower, upper = basis.side[column], it.value[column], it.lower[column], it.upper[column]
        side = -side if side * basis.reduced[column] < -LEAST_PIVOT else side
        basis.side[column], it.value[column] = side, upper if side > 0 else lower if side < 0 else value
    _evaluate(lp, it)
    _measure_slacks(lp, it, basis)
    violation = 0.0
    for _ in range(100 + 4 * len(it.value)):  # a solve that has not ended by then is cycling
        _close_slacks(it, basis)
        variable = _worst_column(it, basis)
        if variable == NONE:  # only now are the expressions needed, which take longest
            _evaluate(lp, it)
            _measure_slacks(lp, it, basis)
            # A cut comes first, as it shifts the water's value and with that which limits bind.
            future_eur = future_value_eur(lp, cuts, it, basis.cut[basis.size[0]])
            violation = it.value[lp.columns - 1] - future_eur / FUTURE_UNIT_EUR
            is_cut = violation > CUT_WITHIN * abs(future_eur) / FUTURE_UNIT_EUR + FEASIBLE_WITHIN
            variable = CUT if is_cut else _worst_expression(lp, it)
        if variable == NONE:
            return OPTIMAL
        if variable != CUT:
            value = it.value[variable]
            violation = value - min(max(value, it.lower[variable]), it.upper[variable])
        status = _pivot(lp, it, basis, variable, violation)
        it.pivots[0] += 1
        if status == INFEASIBLE and not certify_infeasible(lp, it, basis, variable, np.sign(violation)):
            return FAILED
        if status != OPTIMAL:
            return status
    return FAILED


@compiled_inner
def certify(lp: Programme, it: Instance, basis: Basis) -> float:
    """Return an upper bound on the objective, or NaN if the solution does not reach it.

    The bound is the Lagrangian of the basis's duals, worked out from the programme's own entries. It holds
    for any duals of the right sign, so an error in the pivots can widen the gap but never go unseen.
    """
    objective_eur = objective_value_eur(it, it.value)
    gap_eur = 0.0
    _load_objective(it)
    for i in range(basis.size[0]):
        dual = max(basis.dual[i], 0.0)
        _load_row(lp, it, basis, i, -dual)
        gap_eur += dual * abs(basis.slack[i])
    _substitute(lp, it.multiplier)
    gap_eur += _left_to_gain_eur(it, lp.columns - 1)
    gap_eur += abs(it.multiplier[lp.columns - 1]) * (1 + abs(it.value[lp.columns - 1]))
    within_eur = CERTAIN_WITHIN * (abs(objective_eur) + 100 * FUTURE_UNIT_EUR)
    return objective_eur + gap_eur if abs(gap_eur) <= within_eur else np.nan


@compiled_inner
def certify_infeasible(lp: Programme, it: Instance, basis: Basis, variable: int, sign: float) -> bool:
    """Return whether the last pivot's row weights prove that a variable's violated bound cannot be met.

    The bound and the active rows, each times its weight, add up to one inequality (Farkas's lemma). Worked
    out from the programme's own entries, it is violated wherever the columns lie between their bounds.
    """
    if variable == CUT:  # theta can always fall
        return False
    _evaluate(lp, it)
    _measure_slacks(lp, it, basis)
    for each in range(len(it.multiplier)):
        it.multiplier[each] = 0.0
    scale = 1.0 if variable < lp.columns else lp.row_scale[variable - lp.first_expression]
    it.multiplier[variable] = -sign * scale
    excess = sign * scale * (it.value[variable] - (it.upper[variable] if sign > 0 else it.lower[variable]))
    for i in range(basis.size[0]):
        if basis.source[i] != CUT and it.row_weights[i] < 0:
            _load_row(lp, it, basis, i, it.row_weights[i])
            excess += it.row_weights[i] * basis.slack[i]
    _substitute(lp, it.multiplier)
    return bool(excess - _left_to_gain_eur(it, lp.columns - 1) > FEASIBLE_WITHIN / 4)


@compiled_sum
def _left_to_gain_eur(it: Instance, columns: int) -> float:
    """Return what the first columns would gain at their reduced costs, each at the bound that it favours."""
    total = 0.0
    for column in range(columns):
        reduced, lower, upper = it.multiplier[column], it.lower[column], it.upper[column]
        total += reduced * ((upper if reduced > 0 else lower) - it.value[column])
    return total


@compiled_sum
def objective_value_eur(it: Instance, values: Floats) -> float:
    """Return the objective at these values of the variables."""
    total = 0.0
    for variable in range(len(it.value)):
        total += it.objective[variable] * values[variable]
    return total


@compiled_inner
def future_value_eur(lp: Programme, cuts: Cuts, it: Instance, cut: Floats) -> float:
    """Return what the cuts say of the outgoing state, and write the one that counts there to `cut`."""
    for entry in range(len(lp.outgoing)):
        it.outgoing[entry] = it.value[lp.outgoing[entry]]
    return tangent(cuts, it.nodes, it.weights, it.outgoing, it.cut_values, cut)


@compiled_in_place
def _pivot(lp: Programme, it: Instance, basis: Basis, variable: int, violation: float) -> int:
    """Enforce one violated bound or cut. `violation` is positive above an upper bound, and negative below."""
    k, sign, place = basis.size[0], np.sign(violation), -1
    if 0 <= variable < lp.columns:
        for b in range(k):
            place = b if basis.basic[b] == variable else place
        _express_basic_column(it, basis, place, sign)
        excess = abs(violation)
    else:
        if k + 1 == len(basis.source):
            return FAILED
        _write_new_row(lp, it, basis, variable, sign)
        _express_new_row(it, basis)
        excess = violation * basis.factor[k]
    leaving, step = _blocking_row(it, basis)
    flips, entering = _ratio_test(it, basis, excess, step)
    if entering < 0 and leaving < 0:
        return INFEASIBLE
    if entering >= 0:
        step = it.ratio[flips]

    basis.slack[k], basis.dual[k] = -excess, step
    for i in range(k):
        basis.dual[i] -= step * it.row_weights[i]
    for column in range(lp.columns):
        basis.reduced[column] -= step * it.pivot_row[column]
    for flip in range(flips):
        _move_to_bound(it, basis, it.candidate[flip], -basis.side[it.candidate[flip]], k + (place < 0))
    if place >= 0:
        _move_to_bound(it, basis, variable, sign, k)
        basis.reduced[variable] = step * sign
        if entering >= 0:
            swap_columns(basis, place, entering)
        else:
            shrink(basis, place, leaving)
    elif entering >= 0:
        grow(basis, entering, it.pivot_row[entering], it.row_weights)
    else:
        swap_rows(basis, leaving, it.row_weights)
    return OPTIMAL


@compiled_inner
def _express_basic_column(it: Instance, basis: Basis, place: int, sign: float) -> None:
    """Find the row weights and the pivot row for the bound of a basic column."""
    for column in range(len(it.pivot_row)):
        it.pivot_row[column] = 0.0
    it.pivot_row[basis.basic[place]] = sign
    for i in range(basis.size[0]):
        it.row_weights[i] = sign * basis.inverse[place, i]
    _subtract_active_rows(it, basis)


@compiled_inner
def _express_new_row(it: Instance, basis: Basis) -> None:
    """Find the row weights and the pivot row for the row in the basis's spare place."""
    k = basis.size[0]
    for column in range(len(it.pivot_row)):
        it.pivot_row[column] = basis.rows[k, column]
    for i in range(k):
        it.row_weights[i] = 0.0
    for b in range(k):
        entry = basis.rows[k, basis.basic[b]]
        if entry != 0:
            for i in range(k):
                it.row_weights[i] += entry * basis.inverse[b, i]
    _subtract_active_rows(it, basis)


@compiled_inner
def _subtract_active_rows(it: Instance, basis: Basis) -> None:
    """Take the active rows, each times its weight, off the pivot row."""
    for i in range(basis.size[0]):
        weight = it.row_weights[i]
        if abs(weight) > 1e-14:
            for column in range(len(it.pivot_row)):
                it.pivot_row[column] -= weight * basis.rows[i, column]
        else:
            it.row_weights[i] = 0.0


@compiled_inner
def _blocking_row(it: Instance, basis: Basis) -> tuple[int, float]:
    """Return the active row whose dual reaches 0 first, or -1, and the dual step at which it does."""
    leaving, step = -1, np.inf
    for i in range(basis.size[0]):
        if it.row_weights[i] > LEAST_PIVOT and max(basis.dual[i], 0.0) < step * it.row_weights[i]:
            leaving, step = i, max(basis.dual[i], 0.0) / it.row_weights[i]
    return leaving, step


@compiled_inner
def _ratio_test(it: Instance, basis: Basis, excess: float, longest_step: float) -> tuple[int, int]:
    """Return how many of the first candidates flip, and the column that enters, or -1 if all flip.

    Taken by their ratio, columns flip until the next would relieve more than the excess. That one is found by
    partitioning, as in quickselect, so the candidates are never sorted.
    """
    for column in range(len(it.pivot_row)):
        entry, reduced = it.pivot_row[column] * basis.side[column], basis.reduced[column] * basis.side[column]
        it.marks[column] = (
            (entry > LEAST_PIVOT) & (it.upper[column] > it.lower[column]) & (reduced <= longest_step * entry)
        )
    count = _list_marked(it, len(it.pivot_row))
    for i in range(count):
        at = np.uint64(it.candidate[i])
        entry = it.pivot_row[at] * basis.side[at]
        it.ratio[i] = max(basis.reduced[at] * basis.side[at], 0.0) / entry
        it.relief[i] = entry * (it.upper[at] - it.lower[at])
    first, end = 0, count
    while first < end:
        _swap_candidates(it, (first + end) // 2, end - 1)
        below, relief, middle = first, 0.0, it.ratio[end - 1]
        for i in range(first, end - 1):
            is_below = it.ratio[np.uint64(i)] < middle  # no branch, as none could be predicted
            relief += is_below * it.relief[np.uint64(i)]
            _swap_candidates(it, i, below)
            below += is_below
        _swap_candidates(it, below, end - 1)
        if below > first and relief >= excess - FEASIBLE_WITHIN / 2:
            end = below
        elif relief + it.relief[below] >= excess - FEASIBLE_WITHIN / 2:
            return below, it.candidate[below]
        else:
            first, excess = below + 1, excess - relief - it.relief[below]
    return (count, -1) if first == count else (first, it.candidate[first])


@compiled_inner
def _list_marked(it: Instance, end: int) -> int:
    """Write the places of the marks before `end` to `candidate`, and return how many there are.

    Marking takes no branch and is done several at a time. Few are marked, so most words are skipped here.
    """
    for place in range(np.uint64(end), np.uint64(end + 8)):
        it.marks[place] = 0
    count = 0
    for word in range((end + 7) // 8):
        if it.mark_words[word]:
            for place in range(8 * word, 8 * word + 8):
                it.candidate[np.uint64(count)] = place
                count += it.marks[np.uint64(place)]
    return count


@compiled_inner
def _swap_candidates(it: Instance, i: int, j: int) -> None:
    """Swap two candidates of the ratio test."""
    a, b = np.uint64(i), np.uint64(j)
    it.candidate[a], it.candidate[b] = it.candidate[b], it.candidate[a]
    it.ratio[a], it.ratio[b] = it.ratio[b], it.ratio[a]
    it.relief[a], it.relief[b] = it.relief[b], it.relief[a]


@compiled_inner
def _move_to_bound(it: Instance, basis: Basis, column: int, side: float, rows: int) -> None:
    """Put a column at one of its bounds, and update the first rows' slacks."""
    bound = it.upper[column] if side > 0 else it.lower[column]
    move = bound - it.value[column]
    it.value[column], basis.side[column] = bound, side
    for i in range(rows):
        basis.slack[i] -= basis.rows[i, column] * move


@compiled_inner
def _close_slacks(it: Instance, basis: Basis) -> None:
    """Move the basic columns so that every active row holds with equality."""
    k = basis.size[0]
    for i in range(k):
        slack = basis.slack[i]
        if abs(slack) > 1e-14:
            for b in range(k):
                it.value[np.uint64(basis.basic[b])] += basis.inverse[b, i] * slack
            basis.slack[i] = 0.0


@compiled_inner
def _measure_slacks(lp: Programme, it: Instance, basis: Basis) -> None:
    """Take the active rows' slacks from the values, so that rounding errors do not pile up."""
    for i in range(basis.size[0]):
        source, factor = basis.source[i], basis.factor[i]
        if source == CUT:
            value_eur = basis.cut[i, len(lp.outgoing)]
            for entry in range(len(lp.outgoing)):
                value_eur += basis.cut[i, entry] * it.value[lp.outgoing[entry]]
            basis.slack[i] = factor * (value_eur / FUTURE_UNIT_EUR - it.value[lp.columns - 1])
        else:
            basis.slack[i] = factor * (
                (it.upper[source] if factor > 0 else it.lower[source]) - it.value[source]
            )


@compiled_inner
def _worst_column(it: Instance, basis: Basis) -> int:
    """Return the basic column that lies furthest outside its bounds, or `NONE`."""
    worst, most = NONE, FEASIBLE_WITHIN
    for b in range(basis.size[0]):
        column = np.uint64(basis.basic[b])
        outside = max(it.value[column] - it.upper[column], it.lower[column] - it.value[column])
        if outside > most:
            worst, most = basis.basic[b], outside
    return worst


@compiled_inner
def _worst_expression(lp: Programme, it: Instance) -> int:
    """Return the expression that lies furthest outside its bounds, or `NONE`."""
    first = lp.first_expression
    value, lower, upper = it.value[first:], it.lower[first:], it.upper[first:]
    for row in range(len(value)):
        scale = lp.row_scale[row]
        it.marks[row] = ((value[row] - upper[row]) * scale > FEASIBLE_WITHIN) | (
            (lower[row] - value[row]) * scale > FEASIBLE_WITHIN
        )
    worst, most = NONE, 0.0
    for i in range(_list_marked(it, len(value))):
        at = np.uint64(it.candidate[i])
        outside = max(value[at] - upper[at], lower[at] - value[at]) * lp.row_scale[at]
        if outside > most:
            worst, most = first + it.candidate[i], outside
    return worst


@compiled_inner
def _write_new_row(lp: Programme, it: Instance, basis: Basis, source: int, sign: float) -> None:
    """Put an expression's bound, or the cut that is already there, in the basis's spare place."""
    k = basis.size[0]
    if source == CUT:
        largest = FUTURE_UNIT_EUR
        for entry in range(len(lp.outgoing)):
            largest = max(largest, abs(basis.cut[k, entry]))
        basis.factor[k] = FUTURE_UNIT_EUR / largest
    else:
        basis.factor[k] = sign * lp.row_scale[source - lp.first_expression]
    basis.source[k] = source
    for variable in range(len(it.multiplier)):
        it.multiplier[variable] = 0.0
    _load_row(lp, it, basis, k, 1.0)
    _substitute(lp, it.multiplier)
    for column in range(lp.columns):
        basis.rows[k, column] = it.multiplier[column]


@compiled_inner
def _load_objective(it: Instance) -> None:
    """Set the multipliers to the objective."""
    for variable in range(len(it.objective)):
        it.multiplier[variable] = it.objective[variable]


@compiled_inner
def _load_row(lp: Programme, it: Instance, basis: Basis, row: int, times: float) -> None:
    """Add a multiple of an active row to the multipliers."""
    factor = times * basis.factor[row]
    if basis.source[row] == CUT:
        it.multiplier[lp.columns - 1] += factor
        for entry in range(len(lp.outgoing)):
            it.multiplier[lp.outgoing[entry]] -= factor * basis.cut[row, entry] / FUTURE_UNIT_EUR
    else:
        it.multiplier[basis.source[row]] += factor


@compiled_inner
def _evaluate(lp: Programme, it: Instance) -> None:
    """Work out the expressions from the columns and parameters."""
    for row in range(len(lp.row_scale)):
        i = np.uint64(lp.first_expression + row)
        total = it.constant[i]
        for term in range(np.uint64(lp.term_start[row]), np.uint64(lp.term_start[row + 1])):
            total += lp.terms.coefficient[term] * it.value[np.uint64(lp.terms.variable[term])]
        it.value[i] = total


@compiled_inner
def _substitute(lp: Programme, multiplier: Floats) -> None:
    """Pass each expression's multiplier on to its terms, until only columns and parameters have any."""
    for row in range(len(lp.row_scale) - 1, -1, -1):
        times = multiplier[np.uint64(lp.first_expression + row)]
        if times != 0:
            for term in range(np.uint64(lp.term_start[row]), np.uint64(lp.term_start[row + 1])):
                multiplier[np.uint64(lp.terms.variable[term])] += times * lp.terms.coefficient[term]
