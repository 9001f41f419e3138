"""The grid of seasonal fillings on which the profit-to-go is kept."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, bracket
from hydrovalue.runtime.compiled import compiled


@compiled
def interpolate(axes: Floats, values: Floats, point: Floats) -> float:
    """Multilinear, in values flattened in C order."""
    dimensions, count = axes.shape
    first, shares = 0, (0.0, 0.0, 0.0)
    for d in range(dimensions):
        i = min(max(int(point[d] / axes[d, -1] * (count - 1)), 0), count - 2)
        while i > 0 and axes[d, i] > point[d]:
            i -= 1
        while i < count - 2 and axes[d, i + 1] < point[d]:
            i += 1
        first = first * count + i
        shares = ((point[d] - axes[d, i]) / (axes[d, i + 1] - axes[d, i]), shares[0], shares[1])
    total = 0.0
    for corner in range(1 << dimensions):
        weight, index, stride = 1.0, first, 1
        for d in range(dimensions):
            if corner >> d & 1:
                weight *= shares[d]
                index += stride
            else:
                weight *= 1 - shares[d]
            stride *= count
        total += weight * values[index]
    return total


def marginal_values(values: Floats, nodes: Floats) -> Floats:
    """The slope at each node of the last axis: central differences, and one-sided ones at the ends.

    The profit-to-go steps up where a reserve offer becomes possible. A step is no marginal value, so each
    interval takes the median slope of the five around it. That leaves a concave function alone.
    """
    widths = np.diff(nodes)
    slopes = np.diff(values) / widths
    around = np.clip(np.arange(len(widths))[:, None] + np.arange(-2, 3), 0, len(widths) - 1)
    slopes = np.sort(slopes[..., around])[..., 2]
    inner = (slopes[..., :-1] * widths[1:] + slopes[..., 1:] * widths[:-1]) / (widths[1:] + widths[:-1])
    return np.concatenate([slopes[..., :1], inner, slopes[..., -1:]], axis=-1)


@dataclass(frozen=True)
class Grid:
    axes: Floats
    """By seasonal reservoir, its rising fillings in Mm³ from empty to full."""

    @classmethod
    def spanning(cls, capacity_mm3: Floats, count: int, marks_mm3: list[list[float]]) -> "Grid":
        """Even steps, but the nearest filling moves onto each mark, where the profit-to-go has a kink."""
        axes = np.linspace(0, capacity_mm3, count, axis=1).copy()
        for axis, marks in zip(axes, marks_mm3, strict=True):
            for mark in marks:
                if 0 < mark < axis[-1] and count > 2:
                    axis[np.clip(round(mark / axis[-1] * (count - 1)), 1, count - 2)] = mark
        return cls(axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """By reservoir, how many fillings its axis has."""
        return (self.axes.shape[1],) * len(self.axes)

    @property
    def size(self) -> int:
        """How many points the grid has."""
        return math.prod(self.shape)

    @cached_property
    def points(self) -> Floats:
        """By point and reservoir, the filling."""
        return np.array(list(itertools.product(*self.axes)))

    def at(self, values: Floats, point: Floats) -> float:
        """Interpolate values, given by point, at these fillings."""
        return interpolate(self.axes, values, point)

    def slopes(self, values: Floats) -> Floats:
        """Adds a last axis with the slope by each filling."""
        shaped = values.reshape(*values.shape[:-1], *self.shape)
        first = values.ndim - 1
        slopes = [
            marginal_values(shaped.swapaxes(first + d, -1), axis).swapaxes(first + d, -1)
            for d, axis in enumerate(self.axes)
        ]
        return np.stack([slope.reshape(values.shape) for slope in slopes], axis=-1)

    def slopes_at(self, values: Floats, point: Floats) -> Floats:
        """By reservoir, return the slope of the values at these fillings."""
        return np.array([self.at(slope.copy(), point) for slope in self.slopes(values).T])

    def section(self, values: Floats, point: Floats, axis: int) -> Floats:
        """The values along one axis, with the other fillings as at `point`."""
        if len(self.axes) == 1:
            return values
        shaped = values.reshape(self.shape)
        for d in reversed(range(len(self.axes))):
            if d != axis:
                nodes, weights = bracket(self.axes[d], point[d])
                shaped = np.moveaxis(shaped.take(nodes, axis=d), d, -1) @ weights
        return shaped
