"""The best release from each filling: max over W of profit(W) + θ(v - W), equation (10).

The profit curve is concave; the profit-to-go θ need not be. A release outside the curve's domain, or one that
leaves a lake outside its bounds, is never a candidate.
"""

import itertools

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.runtime.compiled import compiled
from hydrovalue.value.concave import Concave, lowest_cut
from hydrovalue.value.grid import Grid, interpolate

TOLERANCE_MM3 = 1e-7
HALVINGS = 9


def best_release(curve: Concave, grid: Grid, ahead_eur: Floats, fillings_mm3: Floats) -> Floats:
    """What the best release earns from each row of fillings, profit-to-go included."""
    ahead_eur, fillings_mm3 = np.ascontiguousarray(ahead_eur), np.ascontiguousarray(fillings_mm3)
    if len(grid.axes) == 1:
        return _one_lake(curve.points.ravel(), curve.values, grid.axes[0], ahead_eur, fillings_mm3.ravel())
    moves = np.array(
        [move for move in itertools.product([0.0, 1.0, -1.0], repeat=len(grid.axes)) if any(move)]
    )
    return _cascade(
        curve.points, curve.values, curve.cuts, curve.walls, grid.axes, ahead_eur, fillings_mm3, moves
    )


@compiled
def _one_lake(release: Floats, profit: Floats, axis: Floats, ahead: Floats, fillings: Floats) -> Floats:
    """Exact: a sum of two piecewise-linear functions peaks at a corner of one of them."""
    best = np.full(len(fillings), -np.inf)
    ahead_slope, profit_slope = np.diff(ahead) / np.diff(axis), np.zeros(len(release))
    profit_slope[:-1] = np.diff(profit) / np.diff(release)
    for p in range(len(fillings)):
        i = len(axis) - 2
        for k in range(len(release)):
            left = fillings[p] - release[k]
            if 0 <= left <= axis[-1]:
                while axis[i] > left:
                    i -= 1
                best[p] = max(best[p], profit[k] + ahead[i] + ahead_slope[i] * (left - axis[i]))
        k = len(release) - 1
        for i in range(len(axis)):
            fall = fillings[p] - axis[i]
            if fall < release[0] - TOLERANCE_MM3:
                break
            while k > 0 and release[k] > fall:
                k -= 1
            best[p] = max(best[p], profit[k] + profit_slope[k] * (fall - release[k]) + ahead[i])
    return best


@compiled
def _cascade(
    corners: Floats,
    profit: Floats,
    cuts: Floats,
    walls: Floats,
    axes: Floats,
    ahead: Floats,
    fillings: Floats,
    moves: Floats,
) -> Floats:
    """The best of the curve's corners and of holding the fillings, then a pattern search from there."""
    lakes = len(axes)
    best = np.empty(len(fillings))
    at, left, fall = np.empty(lakes), np.empty(lakes), np.zeros(lakes)
    holding = lowest_cut(cuts, fall)
    for p in range(len(fillings)):
        at[:] = fillings[p]
        best[p] = holding + interpolate(axes, ahead, at)
        for k in range(len(corners)):
            inside = True
            for d in range(lakes):
                left[d] = fillings[p, d] - corners[k, d]
                inside &= 0 <= left[d] <= axes[d, -1]
            total = profit[k] + interpolate(axes, ahead, left) if inside else -np.inf
            if total > best[p]:
                best[p], at[:] = total, left
        step, halvings = axes[:, -1].min() / 8, 0
        while halvings < HALVINGS:
            before = best[p]
            for m in range(len(moves)):
                for d in range(lakes):
                    left[d] = min(max(at[d] + step * moves[m, d], 0.0), axes[d, -1])
                    fall[d] = fillings[p, d] - left[d]
                if lowest_cut(walls, fall) >= -TOLERANCE_MM3:
                    total = lowest_cut(cuts, fall) + interpolate(axes, ahead, left)
                    if total > best[p]:
                        best[p], at[:] = total, left
            if best[p] < before + 1e-3:
                step, halvings = step / 2, halvings + 1
    return best
