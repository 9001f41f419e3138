"""No answer of the compiled simplex counts without its certificate, and else HiGHS takes over."""

import time

import numpy as np
import pytest
from test_kernel import SOLVES, random_batch

from hydrovalue.lp import kernel, simplex
from hydrovalue.lp.batch import BY_HIGHS, Batch, Cases, OutOfTime, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.lp.programme import Builder
from hydrovalue.lp.solver import solve
from hydrovalue.runtime.compiled import _Kernel


@pytest.fixture
def interpreted(monkeypatch):
    """Runs the kernels as plain Python, so that one of them can be given a fault."""
    monkeypatch.setattr(_Kernel, "__call__", lambda self, *arguments: self._function(*arguments))
    with np.errstate(all="ignore"):
        yield


def test_a_solve_that_stops_short_of_the_optimum_fails_its_certificate(interpreted, monkeypatch):
    batch = random_batch(3, integer=False)
    right, first_step = solve(*batch), simplex._move_to_bound

    def to_the_wrong_bound(it, basis, column, side, rows):
        first_step(it, basis, column, side, rows)
        basis.reduced[column] = 0.0
        basis.dual[0] *= 1.01

    monkeypatch.setattr(simplex, "_move_to_bound", to_the_wrong_bound)
    found = solve(*batch)
    assert (right.pivots >= 0).all() and (found.pivots == BY_HIGHS).any()
    assert found.bound_eur == pytest.approx(right.bound_eur, abs=0.5)


def test_a_false_infeasibility_prunes_nothing(interpreted, monkeypatch):
    batch = random_batch(4, integer=True)
    right = solve(*batch)
    monkeypatch.setattr(simplex, "_ratio_test", lambda *_: (0, -1))
    monkeypatch.setattr(simplex, "_blocking_row", lambda *_: (-1, np.inf))
    statuses, relaxation = [], simplex.solve_relaxation
    monkeypatch.setattr(
        kernel, "solve_relaxation", lambda *x: statuses.append(relaxation(*x)) or statuses[-1]
    )
    found = solve(*batch)
    assert np.isnan(statuses).any() and not np.isinf(statuses).any()
    assert found.objective_eur == pytest.approx(right.objective_eur, abs=0.5)


def test_a_true_infeasibility_is_certified_without_highs():
    """Two whole units of 1 may use at most 1.5, so the branch with both is empty."""
    builder = Builder()
    units, row = (
        builder.columns("unit", 2, upper=1.0, granularity=1.0),
        builder.expressions("use", 1, upper=1.5),
    )
    builder.terms.add(row, units, 1.0)
    builder.earn(units, np.array([300.0, 200.0]))
    lp, _ = builder.build(inflow_rows=np.zeros((0, 0), dtype=np.int64), outgoing=row)
    cases = Cases.mixing(np.zeros((1, 0)), np.ones((1, 1)), np.zeros((1, 1)))
    batch = Batch(np.zeros(1, dtype=np.int64), np.zeros((1, 0)), np.zeros((1, 1, 0)))
    found = solve(
        lp, Cuts.of([np.zeros((1, 2))]), cases, batch, Request(lp.outgoing, lp.incoming, integer=True)
    )
    assert (found.bound_eur[0], found.objective_eur[0]) == pytest.approx((400, 300)) and found.pivots[0] >= 0


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_of_highs_is_never_below_the_optimum(seed):
    lp, cuts, cases, batch, request = random_batch(seed, integer=False)
    exact, theirs = solve(lp, cuts, cases, batch, request), Solutions.empty(SOLVES, request)
    for one in (slice(i, i + 1) for i in range(SOLVES)):
        highs = HighsSolve(lp, cuts, cases, batch.part(one), request)
        highs._set_options({"dual_feasibility_tolerance": 10.0, "presolve": "off"})
        highs.solve_into(theirs.part(one))
    assert (theirs.bound_eur >= exact.objective_eur - 1e-4).all()


def test_every_solver_heeds_the_deadline():
    lp, cuts, cases, batch, request = random_batch(0, integer=False)
    late = request._replace(deadline=time.monotonic() - 1)
    with pytest.raises(OutOfTime):
        solve(lp, cuts, cases, batch, late)
    with pytest.raises(OutOfTime):
        HighsSolve(lp, cuts, cases, batch, late).solve_into(Solutions.empty(1, late))
