"""Isotonic regression: in each step, the rising function of the price that lies nearest to some volumes."""

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.runtime.compiled import compiled


class Rising:
    """Fits values that are by scenario and step. Scenarios with the same key in a step get the same fit."""

    def __init__(self, keys: Ints, probability: Floats) -> None:
        self._order = np.argsort(keys.T, axis=1, kind="stable")
        self._weights = probability[self._order]
        self._may_rise = np.diff(self._sorted(keys), axis=1, prepend=-np.inf) > 0

    def mean(self, values: Floats) -> Floats:
        """Return the fit with the least expected squared error."""
        fit = self._sorted(values)
        _pool_violators(fit, self._weights, self._may_rise)
        return self._unsorted(fit)

    def median(self, values: Floats) -> Floats:
        """Return the fit with the least expected absolute error. A step's fit takes only its own values."""
        fit = self._sorted(values)
        for row, weights, may_rise in zip(fit, self._weights, self._may_rise, strict=True):
            levels = np.unique(row)
            # Each level is reached at the place before which it would do most harm.
            harm = np.where(row < levels[:, None], weights, -weights).cumsum(axis=1)
            harm = np.where(np.append(may_rise[1:], True), harm, -np.inf)
            reached = np.maximum.accumulate(np.column_stack([0 * levels, harm]).argmax(axis=1))
            row[:] = levels[reached.searchsorted(np.arange(len(row)), side="right") - 1]
        return self._unsorted(fit)

    def _sorted(self, values: Floats | Ints) -> Floats:
        """Return a copy by step, and then by rising key."""
        return np.ascontiguousarray(np.take_along_axis(values.T, self._order, axis=1), dtype=float)

    def _unsorted(self, fit: Floats) -> Floats:
        """Return the values by scenario and step again."""
        values = np.empty(fit.shape)
        np.put_along_axis(values, self._order, fit, axis=1)
        return values.T


@compiled
def _pool_violators(values: Floats, weights: Floats, may_rise: Bools) -> None:
    """Replace each row by its fit, pooling neighbours that fall (Ayer and others, 1955)."""
    count = values.shape[1]
    total, weight, first = np.empty(count), np.empty(count), np.empty(count + 1, dtype=np.int64)
    for row in range(len(values)):
        top = -1
        for i in range(count):
            if may_rise[row, i]:
                top += 1
                total[top], weight[top], first[top] = 0.0, 0.0, i
            total[top] += weights[row, i] * values[row, i]
            weight[top] += weights[row, i]
            if i + 1 == count or may_rise[row, i + 1]:
                while top > 0 and total[top - 1] * weight[top] > total[top] * weight[top - 1]:
                    top -= 1
                    total[top] += total[top + 1]
                    weight[top] += weight[top + 1]
        first[top + 1] = count
        for pool in range(top + 1):
            for i in range(first[pool], first[pool + 1]):
                values[row, i] = total[pool] / weight[pool]
