"""Risk measures of a profit. Higher is better."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats


def tail_weights(profits: Floats, probability: Floats, tail: float) -> Floats:
    """Along the last axis, the weights that give CV@R: the mean of the worst `tail` of the distribution."""
    profits, probability = np.broadcast_arrays(profits, probability)
    order, weights = np.argsort(profits, kind="stable"), np.empty(probability.shape)
    reached = np.minimum(np.take_along_axis(probability, order, -1).cumsum(axis=-1), tail)
    np.put_along_axis(weights, order, np.diff(reached, prepend=0) / tail, -1)
    return weights


@dataclass(frozen=True)
class Risk:
    """(1 - weight) * mean + weight * CV@R, which is a mean under other probabilities (Shapiro, 2011)."""

    weight: float = 0.0
    tail: float = 0.1

    def probabilities(self, profits: Floats, probability: Floats) -> Floats:
        """Return those probabilities. Both arrays have the outcomes last, and are broadcast."""
        return (1 - self.weight) * probability + self.weight * tail_weights(profits, probability, self.tail)

    def measure(self, profits: Floats, probability: Floats) -> Floats:
        """Return the measure of `profits[outcome, point]` by row of `probability[state, outcome]`."""
        if self.weight == 0:
            return probability @ profits
        return np.asarray((self.probabilities(profits.T, probability[:, None]) * profits.T).sum(axis=-1))
