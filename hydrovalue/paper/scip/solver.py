"""SCIP's LP solver, kept warm between solves of one programme."""

import itertools

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import RunError
from hydrovalue.paper.programme import EUR_PER_SOLVER_UNIT, Programme

FEASIBILITY_MM3 = 1e-8
QUICK_STEEPEST_EDGE = 5
"""SCIP_PRICING_STEEPQSTART. With it, and without presolving, a year's programme takes half the time."""
ITERATIONS_PER_SIZE = 3
"""For each row and column. A healthy solve needs fewer than 1."""


class Solver:
    """Each solve passes on only what has changed in the programme, and starts from the last basis."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self._load()

    def solve(self) -> Floats:
        """The optimal columns. A solve that fails or stalls is repeated from scratch, in other ways."""
        if self._is_solved(dual=self._update()):
            return np.array(self._lp.getPrimal())
        for tuned, dual in ((True, True), (False, True), (False, False)):
            self._load(tuned)
            if self._is_solved(dual):
                return np.array(self._lp.getPrimal())
        raise RunError(
            "SCIP found no optimum for a part of the problem, probably for numerical reasons. "
            "Check the plant for extreme sizes or penalties"
        )

    def marginal_values(self, columns: Ints) -> Floats:
        """What one more unit of each fixed column would add to the last solve's objective."""
        return np.asarray(-EUR_PER_SOLVER_UNIT * np.array(self._lp.getRedcost())[columns])

    def _is_solved(self, dual: bool) -> bool:
        try:
            self._lp.solve(dual=dual)
        except Exception:  # pyscipopt raises nothing more specific
            return False
        return bool(self._lp.isOptimal())

    def _vectors(self) -> tuple[Floats, ...]:
        p, infinity = self.programme, self._lp.infinity()
        bounds = (np.clip(vector, -infinity, infinity) for vector in (p.lower, p.upper, p.lhs, p.rhs))
        return (-p.objective / EUR_PER_SOLVER_UNIT, *bounds)

    def _load(self, tuned: bool = True) -> None:
        from pyscipopt import LP, SCIP_LPPARAM

        self._lp = LP()
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, FEASIBILITY_MM3)
        size = len(self.programme.objective) + len(self.programme.lhs)
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, 1000 + ITERATIONS_PER_SIZE * size)
        if tuned:
            self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
            self._lp.setIntParam(SCIP_LPPARAM.PRICING, QUICK_STEEPEST_EDGE)
        self._loaded = self._vectors()
        cost, lower, upper, lhs, rhs = (vector.tolist() for vector in self._loaded)
        entries = list(zip(self.programme.row.tolist(), self.programme.entry.tolist(), strict=True))
        starts = self.programme.column_starts().tolist()
        self._lp.addRows([[] for _ in lhs], lhs, rhs)
        self._lp.addCols([entries[a:b] for a, b in itertools.pairwise(starts)], cost, lower, upper)

    def _update(self) -> bool:
        """Whether the dual simplex is the one to continue with."""
        old, new = self._loaded, self._vectors()
        self._loaded = new
        moved = []
        for change, parts in (
            (self._lp.chgObj, [0]),
            (self._lp.chgBound, [1, 2]),
            (self._lp.chgSide, [3, 4]),
        ):
            changed = np.flatnonzero((old[parts[0]] != new[parts[0]]) | (old[parts[-1]] != new[parts[-1]]))
            for arguments in zip(
                changed.tolist(), *(new[part][changed].tolist() for part in parts), strict=True
            ):
                change(*arguments)
            moved.append(len(changed) > 0)
        return moved != [True, False, False]
