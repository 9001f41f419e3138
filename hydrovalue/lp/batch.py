"""Many solves of one programme: what they are given, and what they return."""

import math
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints


class Cases(NamedTuple):
    """The objectives of a batch. Each case is a day's prices and the future value that follows them."""

    price_eur_mwh: Floats
    """By case and step."""
    outgoing_eur: Floats
    """By case and entry of the outgoing state, a linear value on top of the cuts."""
    nodes: Ints
    """By case, the nodes whose cuts count. The future value is the weighted sum of those nodes' values."""
    weights: Floats
    """Shaped like `nodes`, and never negative."""

    @classmethod
    def mixing(cls, price_eur_mwh: Floats, weights: Floats, outgoing_eur: Floats) -> "Cases":
        """Return cases whose future value has these weights, which are by case and node."""
        most = max(int((weights > 0).sum(axis=1).max()), 1)
        nodes = np.argsort(-weights, axis=1, kind="stable")[:, :most].copy()
        return cls(
            price_eur_mwh=np.array(price_eur_mwh, float, order="C"),
            outgoing_eur=np.array(outgoing_eur, float, order="C"),
            nodes=nodes,
            weights=np.take_along_axis(weights, nodes, axis=1),
        )


class Batch(NamedTuple):
    """The solves themselves. One that has the same case as the one before starts from that one's basis."""

    case: Ints
    """By solve."""
    incoming: Floats
    """By solve and entry of the incoming state."""
    inflow_mm3: Floats
    """By solve, step and reservoir. The axis of steps has length 1 where the inflow is steady."""

    def part(self, solves: slice) -> "Batch":
        """Return these solves as a batch of their own."""
        return Batch(self.case[solves], self.incoming[solves], self.inflow_mm3[solves])


class Request(NamedTuple):
    """How to solve, and what to report."""

    values: Ints
    """The variables whose values are wanted."""
    duals: Ints
    """The parameters and expressions whose duals are wanted. They are those of the relaxation."""
    integer: bool = False
    gap_eur: float = 0.01
    """How far an integer solution may lie below the best. A long search may widen it; see kernel.py."""
    is_quick: bool = False
    """Whether a short search will do, even if it has not proven its best solution."""
    spill_penalty: bool = False
    """Whether to break ties against spill, which a solve for a cut must not do."""
    deadline: float = math.inf
    """On the clock of `time.monotonic`. After it a solve raises `OutOfTime`, or returns its best so far."""


class OutOfTime(Exception):
    """A solve has reached its request's deadline."""


BY_HIGHS = -1
"""In place of a number of pivots."""


class Solutions(NamedTuple):
    """The results, each by solve."""

    bound_eur: Floats
    """The dual bound on the relaxation's optimum, future value included."""
    objective_eur: Floats
    """What the solution returned earns, future value included."""
    values: Floats
    duals: Floats
    """What one more unit of the parameter, or added to the expression, would add to `bound_eur`."""
    pivots: Ints
    """How many the compiled simplex took, or `BY_HIGHS` where it has certified no answer."""

    @classmethod
    def empty(cls, solves: int, request: Request) -> "Solutions":
        """Return room for the results of this many solves."""
        return cls(
            bound_eur=np.empty(solves),
            objective_eur=np.empty(solves),
            values=np.empty((solves, len(request.values))),
            duals=np.empty((solves, len(request.duals))),
            pivots=np.full(solves, BY_HIGHS),
        )

    def part(self, solves: slice) -> "Solutions":
        """Return a view of these solves' results."""
        return Solutions(*(field[solves] for field in self))  # type: ignore[arg-type]
