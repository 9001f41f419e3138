"""Cuts (Pereira and Pinto, 1991): affine functions that bound a concave value from above.

value[node](state) = min over that node's cuts of  intercept + slopes · state
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.runtime.compiled import compiled, compiled_inner


class Cuts(NamedTuple):
    """The cuts of several nodes on one state. A single cut is its slopes and then its intercept."""

    coefficients: Floats
    """By node, coefficient and cut. The cuts come last, so that many are evaluated in one sweep."""
    counts: Ints
    """By node, how many of the cuts are in use."""

    @classmethod
    def of(cls, by_node: Sequence[Floats]) -> "Cuts":
        """Collect each node's cuts, given by cut and coefficient."""
        counts = np.array([len(cuts) for cuts in by_node])
        coefficients = np.zeros((len(by_node), by_node[0].shape[1], counts.max()))
        for node, cuts in enumerate(by_node):
            coefficients[node, :, : len(cuts)] = cuts.T
        return cls(coefficients, counts)

    def at_node(self, node: int) -> Floats:
        """Return one node's cuts, by cut and coefficient."""
        return self.coefficients[node, :, : self.counts[node]].T

    def tangents(self, states: Floats, weights: Floats) -> Floats:
        """By state, return the cut that touches the weighted sum of the nodes' values there.

        `states` is by point and entry. `weights` is by node, or by point and node.
        """
        found = np.empty((len(states), self.coefficients.shape[1]))
        _tangents(
            self, np.array(weights, float, ndmin=2, order="C"), np.array(states, float, order="C"), found
        )
        return found


def cut_values(cuts: Floats, states: Floats) -> Floats:
    """Evaluate cuts at states. The last axes hold coefficients and entries, and the others are broadcast."""
    return np.asarray((cuts[..., :-1] * states).sum(axis=-1) + cuts[..., -1])


@compiled
def _tangents(cuts: Cuts, weights: Floats, states: Floats, found: Floats) -> None:
    """Write each state's tangent to `found`. `weights` has one row, or a row for each state."""
    scratch, nodes = np.empty(cuts.coefficients.shape[2]), np.arange(weights.shape[1])
    for point in range(len(states)):
        tangent(cuts, nodes, weights[min(point, len(weights) - 1)], states[point], scratch, found[point])


@compiled_inner
def tangent(cuts: Cuts, nodes: Ints, weights: Floats, state: Floats, scratch: Floats, cut: Floats) -> float:
    """Write to `cut` the weighted sum of each node's lowest cut at this state, and return its value."""
    value = 0.0
    for entry in range(len(cut)):
        cut[entry] = 0.0
    for i in range(len(nodes)):
        if weights[i] != 0:
            lowest = lowest_cut(cuts.coefficients, nodes[i], cuts.counts[nodes[i]], state, scratch)
            value += weights[i] * scratch[lowest]
            for entry in range(len(cut)):
                cut[entry] += weights[i] * cuts.coefficients[nodes[i], entry, lowest]
    return value


@compiled_inner
def lowest_cut(coefficients: Floats, node: int, count: int, state: Floats, value: Floats) -> int:
    """Write the values of a node's cuts at this state to `value`, and return the lowest one's number."""
    for cut in range(count):
        value[cut] = coefficients[node, len(state), cut]
    for entry in range(len(state)):
        amount = state[entry]
        if amount != 0:
            for cut in range(count):
                value[cut] += amount * coefficients[node, entry, cut]
    lowest, least = 0, value[0]
    for cut in range(1, count):
        if value[cut] < least:
            lowest, least = cut, value[cut]
    return lowest
