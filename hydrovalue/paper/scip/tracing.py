"""Tracing a profit curve by solving one warm programme many times.

Each solve gives a point of the curve and a tangent. The points bound the curve from below and the tangents
from above, and the next solves go where the two are furthest apart.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.paper.programme import Programme
from hydrovalue.paper.scip.solver import Solver
from hydrovalue.paper.subproblem import Subproblem
from hydrovalue.value.concave import Concave

SOLVES_PER_RESOLUTION = {1: 1, 2: 4, 3: 8}
"""By the number of lakes."""
JUST_INSIDE = 1 - 1e-9
"""Keeps a release on the edge of the domain feasible in spite of rounding."""


class ReleaseLP(NamedTuple):
    programme: Programme
    sales: Floats
    """The part of the objective that is proportional to the price level."""
    release: Ints
    """The columns of each lake's net fall."""


def trace_by_price(sub: Subproblem, lp: ReleaseLP) -> list[Concave]:
    """Each solve chooses its own release at a price of lake water, and so finds a true corner."""
    lp.programme.lower[lp.release], lp.programme.upper[lp.release] = np.outer(
        [-1, 1], sub.room_mm3[sub.lakes]
    )
    tracer = _Tracer(sub, lp)
    for prices in _first_prices(sub):
        tracer.solve_at_prices(prices)
    for slopes, _ in tracer.pieces_to_refine():
        for prices in slopes[np.argsort(slopes @ sub.energy_mwh_per_mm3[sub.lakes], kind="stable")]:
            tracer.solve_at_prices(prices)
    return tracer.curves()


def trace_by_release(sub: Subproblem, lp: ReleaseLP, first_releases: Floats) -> list[Concave]:
    """For many paths, where a free release ties them all together and slows the simplex tenfold and more.

    `first_releases` must be feasible and span the curve's domain.
    """
    tracer = _Tracer(sub, lp)
    tracer.solve_at_releases(first_releases * JUST_INSIDE)
    for _, centres in tracer.pieces_to_refine():
        tracer.solve_at_releases(centres)
    return tracer.curves()


def _first_prices(sub: Subproblem) -> list[Floats]:
    """Typical prices of the energy in the water, then ones steep enough to reach the ends of the curve."""
    typical = np.quantile(np.abs(sub.prices.price_eur_mwh), [1, 0.75, 0.5, 0.25, 0])
    penalties = sub.arcs.penalty_eur_mm3 @ sub.arcs.most_mm3_h.any(axis=0) + sub.arcs.excess_eur_mm3.sum()
    corners = itertools.product([0.0, 1.0, -1.0], repeat=len(sub.lakes))
    steep = [2 * (sub.highest_value_eur_mm3 + penalties) * np.array(corner) for corner in corners]
    return [*(price * sub.energy_mwh_per_mm3[sub.lakes] for price in typical), *steep]


class _Tracer:
    def __init__(self, sub: Subproblem, lp: ReleaseLP) -> None:
        self._sub, self._lp, self._solver = sub, lp, Solver(lp.programme)
        self._prices: list[Floats] = []
        self._releases: list[Floats] = []
        self._profits: list[float] = []
        self._sales: list[float] = []

    def solve_at_prices(self, prices: Floats) -> None:
        lp = self._lp
        lp.programme.objective[lp.release] = -prices
        solution = self._solver.solve()
        lp.programme.objective[lp.release] = 0
        self._record(solution, prices)

    def solve_at_releases(self, releases: Floats) -> None:
        """Each solve moves on to the nearest release left, so that the last basis is a good start."""
        lp, here = self._lp, self._releases[-1] if self._releases else releases.max(axis=0)
        while len(releases):
            nearest = np.abs(releases - here).sum(axis=1).argmin()
            here, releases = releases[nearest], np.delete(releases, nearest, axis=0)
            lp.programme.lower[lp.release] = lp.programme.upper[lp.release] = here
            self._record(self._solver.solve(), self._solver.marginal_values(lp.release))

    def pieces_to_refine(self) -> Iterator[tuple[Floats, Floats]]:
        """Batches of slopes and centres, each to be solved before the next is chosen."""
        sub = self._sub
        budget = len(self._profits) + sub.resolution * SOLVES_PER_RESOLUTION[len(sub.lakes)]
        while (solved := len(self._profits)) < budget:
            slopes, centres = self._loose_pieces()
            if not len(slopes):
                return
            batch = min(max(solved // 4, 1), budget - solved)
            yield slopes[:batch], centres[:batch]

    def curves(self) -> list[Concave]:
        """Traced at price level 1. At the other levels the same plans are valued anew."""
        releases, profits, sales = np.array(self._releases), np.array(self._profits), np.array(self._sales)
        return [Concave.over(releases, profits + (level - 1) * sales) for level in self._sub.levels]

    def _record(self, solution: Floats, prices: Floats) -> None:
        lp = self._lp
        self._prices.append(prices)
        self._releases.append(solution[lp.release])
        self._profits.append(
            float((lp.programme.objective * solution).sum() - self._sub.arcs.owed_eur_h.sum())
        )
        self._sales.append(float((lp.sales * solution).sum()))

    def _loose_pieces(self) -> tuple[Floats, Floats]:
        """Slopes and centres of the flat pieces that lie too far below the tangents, furthest first."""
        tolerance_eur = 1e-3 + 0.03 * float(np.abs(self._sales).max()) / self._sub.resolution**2
        releases, profits, prices = np.array(self._releases), np.array(self._profits), np.array(self._prices)
        curve = Concave.over(releases, profits)
        slopes, offsets = curve.cuts[:, :-1], curve.cuts[:, -1]
        above = slopes @ curve.points.T + offsets[:, None] - curve.values
        touching = above <= above.min(axis=1, keepdims=True) + 0.01 * tolerance_eur
        centres = touching @ curve.points / touching.sum(axis=1, keepdims=True)
        tangents = centres @ prices.T + profits - (prices * releases).sum(axis=1)
        gaps = tangents.min(axis=1) - (slopes * centres).sum(axis=1) - offsets
        loose = np.argsort(-gaps, kind="stable")[: (gaps > tolerance_eur).sum()]
        return slopes[loose], centres[loose]
