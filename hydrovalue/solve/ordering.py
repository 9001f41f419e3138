"""The order in which a day's trial points are solved. It changes the time, and no optimum.

Each solve starts from the basis of the one before. It needs few pivots where both the state and the water
values are much the same, so the points are visited nearest first. That saves a quarter of a large pass.
"""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.runtime.compiled import compiled
from hydrovalue.solve.chain import Chain
from hydrovalue.value.state import FILLING, INFLOW

FEWEST_ORDERED = 100
"""With fewer solves than this in a day, finding the nearest takes longer than it saves."""


def in_solving_order(chain: Chain, day: int, points: Floats) -> Floats:
    """Return the trial points, which are by point and entry, without repeats and each near the one before."""
    incoming, outgoing = chain.stages[day].incoming, chain.stages[day].outgoing
    water_mm3 = points[:, incoming[FILLING]].sum(axis=1)
    points = points[np.argsort(water_mm3 + 1e-9 * points.sum(axis=1), kind="stable")]
    points = points[np.append(True, (np.abs(points[1:] - points[:-1]) > 1e-9).any(axis=1))]
    if len(points) * chain.lattice.nodes < FEWEST_ORDERED:
        return np.asarray(points)

    unmoved = np.zeros((len(points), outgoing.size))
    for name in (FILLING, INFLOW):
        unmoved[:, outgoing[name]] = points[:, incoming[name]]
    likeliest_node = np.arange(chain.lattice.nodes) == chain.probabilities[day + 1].argmax()
    values_eur_mm3 = chain.cuts(day + 1).tangents(unmoved, likeliest_node)[:, outgoing[FILLING]]
    traits = np.hstack([points, values_eur_mm3])
    centred = traits - traits.mean(axis=0)
    spread = np.abs(centred).mean(axis=0) + 1e-6 * np.abs(traits[0]) + 1e-12
    return np.asarray(points[_nearest_first(centred / spread)])


@compiled
def _nearest_first(traits: Floats) -> Ints:
    """Return the rows' numbers: the first, and then always the nearest to the last of those that are left."""
    order = np.arange(len(traits))
    for place in range(1, len(order)):
        nearest, least = place, np.inf
        for other in range(place, len(order)):
            distance = 0.0
            for trait in range(traits.shape[1]):
                distance += abs(traits[order[other], trait] - traits[order[place - 1], trait])
            if distance < least:
                nearest, least = other, distance
        order[place], order[nearest] = order[nearest], order[place]
    return order
