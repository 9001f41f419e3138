"""Cut selection: of each node's cuts, only those are kept that are the lowest at some trial point.

This is the limited-memory Level 1 rule of de Matos, Philpott and Finardi (2015) and Guigues (2017).
"""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.cuts import Cuts, lowest_cut
from hydrovalue.runtime.compiled import compiled, compiled_inner

LOWER_BY = 1e-12
"""A new cut replaces an old one only if it is lower by this share, which is more than rounding errors."""


class CutPool:
    """The cuts that training has found for one stage, with the trial points at which they were taken."""

    def __init__(self, nodes: int, size: int) -> None:
        self.cuts = Cuts(coefficients=np.empty((nodes, size + 1, 0)), counts=np.zeros(nodes, dtype=np.int64))
        self.points: Floats = np.empty((0, size))
        """By trial point and entry of the state."""
        self._lowest: Ints = np.empty((nodes, 0), dtype=np.int64)
        """By node and trial point, the cut that counts there."""

    def add(self, points: Floats, cuts: Floats) -> None:
        """Add trial points, and for each a cut at every node. `cuts` is by node, point and coefficient."""
        self.points = np.concatenate([self.points, points])
        self.cuts, self._lowest = _select(self.cuts, np.ascontiguousarray(cuts), self.points, self._lowest)


@compiled
def _select(old: Cuts, new: Floats, points: Floats, lowest_before: Ints) -> tuple[Cuts, Ints]:
    """Return the old and new cuts that are lowest at some point, and by node and point which one is."""
    nodes, added, coefficients = new.shape
    room = old.counts.max() + added
    every, counts = np.zeros((nodes, coefficients, room)), old.counts.copy()
    lowest = np.empty((nodes, len(points)), dtype=np.int64)
    value, place = np.empty(room), np.empty(room, dtype=np.int64)
    fresh = np.empty((1, coefficients, added))
    for node in range(nodes):
        count = counts[node]
        for entry in range(coefficients):
            for cut in range(count):
                every[node, entry, cut] = old.coefficients[node, entry, cut]
            for cut in range(added):
                every[node, entry, count + cut] = fresh[0, entry, cut] = new[node, cut, entry]
        for point in range(len(points)):
            if point < lowest_before.shape[1]:
                best, rival = lowest_before[node, point], lowest_cut(fresh, 0, added, points[point], value)
                before = every[node, coefficients - 1, best]
                for entry in range(coefficients - 1):
                    before += every[node, entry, best] * points[point, entry]
                lowest[node, point] = (
                    count + rival if value[rival] < before - LOWER_BY * abs(before) else best
                )
            else:
                lowest[node, point] = lowest_cut(every, node, count + added, points[point], value)
        counts[node] = _close_up(every[node], count + added, lowest[node], place)
    return Cuts(every, counts), lowest


@compiled_inner
def _close_up(coefficients: Floats, count: int, lowest: Ints, place: Ints) -> int:
    """Drop the cuts that count nowhere, number the others anew, and return how many there are."""
    for cut in range(count):
        place[cut] = -1
    for cut in lowest:
        place[cut] = 0
    kept = 0
    for cut in range(count):
        if place[cut] == 0:
            for entry in range(len(coefficients)):
                coefficients[entry, kept] = coefficients[entry, cut]
            place[cut] = kept
            kept += 1
    for point in range(len(lowest)):
        lowest[point] = place[lowest[point]]
    return kept
