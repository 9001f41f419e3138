"""Risk measures of a profit. Higher is better."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats


def tail_weights(profits: Floats, chance: Floats, tail: float) -> Floats:
    """Along the last axis, the weights that give CV@R: the mean of the worst `tail` of the distribution."""
    profits, chance = np.broadcast_arrays(profits, chance)
    order, weights = np.argsort(profits, kind="stable"), np.empty(chance.shape)
    reached = np.minimum(np.take_along_axis(chance, order, -1).cumsum(axis=-1), tail)
    np.put_along_axis(weights, order, np.diff(reached, prepend=0) / tail, -1)
    return weights


@dataclass(frozen=True)
class Risk:
    """(1 - weight) * mean + weight * CV@R, which is a mean under other chances (Shapiro, 2011)."""

    weight: float = 0.0
    tail: float = 0.1

    def probabilities(self, profits: Floats, chance: Floats) -> Floats:
        """Those other chances. Both arrays have the outcomes last, and are broadcast against each other."""
        return (1 - self.weight) * chance + self.weight * tail_weights(profits, chance, self.tail)

    def measure(self, profits: Floats, chance: Floats) -> Floats:
        """Of `profits[outcome, point]`, under each row of `chance[state, outcome]`."""
        if self.weight == 0:
            return chance @ profits
        return np.asarray((self.probabilities(profits.T, chance[:, None]) * profits.T).sum(axis=-1))
