"""Concave piecewise-linear functions of one to three variables, known by their corner points."""

from dataclasses import dataclass

import numpy as np

from hydrovalue import arrays
from hydrovalue.arrays import Floats
from hydrovalue.errors import RunError
from hydrovalue.runtime.compiled import compiled

DOMAIN_TOLERANCE = 1e-7


upper_hull = compiled(arrays.upper_hull)


@dataclass(frozen=True)
class Concave:
    """f(x) = min over cuts of slope·x + offset, where every wall has slope·x + offset >= 0."""

    points: Floats
    values: Floats
    cuts: Floats
    """Rows of the slopes followed by the offset."""
    walls: Floats

    @classmethod
    def over(cls, points: Floats, values: Floats) -> "Concave":
        """The least concave function above the points, defined on their convex hull."""
        if points.shape[1] > 1:
            return _hull(points, values)
        order = np.argsort(points[:, 0], kind="stable")
        corners = order[upper_hull(points[order, 0], values[order])]
        x, y = points[corners, 0], values[corners]
        slope = np.diff(y) / np.diff(x) if len(x) > 1 else np.zeros(1)
        cuts = np.column_stack([slope, y[: len(slope)] - slope * x[: len(slope)]])
        return cls(points[corners], y, cuts, np.array([[1.0, -x[0]], [-1.0, x[-1]]]))

    def __call__(self, points: Floats) -> Floats:
        """Minus infinity outside the domain."""
        inside = _lowest_cuts(self.walls, points) >= -DOMAIN_TOLERANCE
        if points.shape[1] == 1:
            return np.where(inside, np.interp(points[:, 0], self.points[:, 0], self.values), -np.inf)
        return np.where(inside, _lowest_cuts(self.cuts, points), -np.inf)

    def scaled(self, factor: float) -> "Concave":
        """Return the function with every value multiplied by this factor."""
        return Concave(self.points, self.values * factor, self.cuts * factor, self.walls)


@compiled
def lowest_cut(cuts: Floats, point: Floats) -> float:
    """Return the value at a point of the lowest of these cuts."""
    lowest = np.inf
    for cut in range(len(cuts)):
        value = cuts[cut, -1]
        for axis in range(len(point)):
            value += cuts[cut, axis] * point[axis]
        lowest = min(lowest, value)
    return lowest


@compiled
def _lowest_cuts(cuts: Floats, points: Floats) -> Floats:
    """By point, return the value of the lowest cut."""
    lowest = np.empty(len(points))
    for i in range(len(points)):
        lowest[i] = lowest_cut(cuts, points[i])
    return lowest


def _hull(points: Floats, values: Floats) -> Concave:
    from scipy.spatial import ConvexHull, QhullError

    origin, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    floor, rise = values.min(), max(float(np.ptp(values)), 1.0)
    x, z = (points - origin) / span, (values - floor) / rise
    try:
        outline = ConvexHull(x, qhull_options="Q12")
        shadow = np.column_stack([x[outline.vertices], np.full(len(outline.vertices), -1.0)])
        body = ConvexHull(np.vstack([np.column_stack([x, z]), shadow]), qhull_options="Q12")
    except QhullError as error:
        raise RunError(f"could not form a profit surface: {str(error).splitlines()[0]}") from None
    upper = body.equations[:, -2] > 1e-7
    facets = np.unique(body.equations[upper], axis=0)
    slopes = -facets[:, :-2] / facets[:, -2:-1] * rise / span
    offsets = floor - facets[:, -1] / facets[:, -2] * rise - slopes @ origin
    sides = np.unique(outline.equations, axis=0)
    normals = -sides[:, :-1] / span
    walls = np.column_stack([normals, -sides[:, -1] - normals @ origin])
    corners = np.unique(body.simplices[upper])
    corners = corners[corners < len(points)]
    walls /= np.linalg.norm(normals, axis=1, keepdims=True)
    return Concave(points[corners], values[corners], np.column_stack([slopes, offsets]), walls)
