"""Markov chains on a few nodes that have the moments of the model's continuous processes."""

import math

import numpy as np

from hydrovalue.arrays import Floats, hat_weights
from hydrovalue.uncertainty.process import PriceDynamics
from hydrovalue.units import WEEKS_PER_YEAR

LEAST_REACH = math.log(3)
REACH_DEVIATIONS = 3.0
EVEN_WITHIN_DEVIATIONS = 0.75

_SHOCKS, _SHOCK_WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
_SHOCK_PROBABILITY = _SHOCK_WEIGHTS / _SHOCK_WEIGHTS.sum()


def rouwenhorst(count: int, persistence: float) -> tuple[Floats, Floats, Floats]:
    """Nodes, long-run probabilities and transitions with the conditional moments of a unit AR(1).

    The node is how many of `count - 1` coins show heads; each turns with probability (1 - persistence) / 2.
    """
    coins, stay = count - 1, (1 + persistence) / 2
    rows = [np.convolve(_binomial(heads, stay), _binomial(coins - heads, 1 - stay)) for heads in range(count)]
    return np.linspace(-math.sqrt(coins), math.sqrt(coins), count), _binomial(coins, 0.5), np.array(rows)


def level_nodes(count: int, dynamics: PriceDynamics) -> Floats:
    """Log levels: one at 0, close together near it and ever further apart towards the ends."""
    deviation = math.sqrt(dynamics.level_variance(WEEKS_PER_YEAR))
    if count == 1 or deviation == 0:
        return np.zeros(1)
    count = max(count, 3)
    reach = max(LEAST_REACH, REACH_DEVIATIONS * deviation)
    inner = EVEN_WITHIN_DEVIATIONS * deviation
    below = np.linspace(-1, 0, (count + 1) // 2)
    above = np.linspace(0, 1, count // 2 + 1)[1:]
    return np.asarray(inner * np.sinh(math.asinh(reach / inner) * np.concatenate([below, above])))


def level_transition(log_levels: Floats, dynamics: PriceDynamics, drift: float) -> Floats:
    """Return the probabilities by which the level moves between fixed nodes in a week."""
    step = dynamics.level_step
    mean = np.exp(dynamics.level_persistence * log_levels + drift + step**2 / 2)
    return lognormal_transition(mean, step, np.exp(log_levels))


def lognormal_transition(mean: Floats, step: float, levels: Floats) -> Floats:
    """By mean and node, return probabilities with that mean, and a lognormal's variance as far as they can.

    `step` is the standard deviation of the log, and `levels` are the rising nodes.

    Sharing the lognormal out between neighbouring nodes adds variance, and sharing out its mean alone
    has the least possible. Both keep the mean, so the right mixture of the two has both moments.
    """
    if len(levels) == 1:
        return np.ones((len(mean), 1))
    mean = mean.clip(levels[0], levels[-1])
    draws = (mean[:, None] * np.exp(step * _SHOCKS - step**2 / 2)).clip(levels[0], levels[-1])
    draws = mean[:, None] + _balanced(draws - mean[:, None])
    wide = _SHOCK_PROBABILITY @ hat_weights(levels, draws.ravel()).reshape(*draws.shape, -1)
    narrow = hat_weights(levels, mean)
    lacking = mean**2 * math.exp(step**2) - narrow @ levels**2
    share = (lacking / np.maximum((wide - narrow) @ levels**2, 1e-300)).clip(0, 1)[:, None]
    return np.asarray(share * wide + (1 - share) * narrow)


def joint_transition(
    first: Floats, first_nodes: Floats, second: Floats, second_nodes: Floats, correlation: float
) -> Floats:
    """Two chains as one, numbered first-major, each keeping its own transitions.

    Each row mixes independence with the coupling that moves the two most in step, in the share
    that gives the correlation asked for, or as near as the nodes allow.
    """
    apart = np.einsum("ik,jl->ijkl", first, second)
    direction = 1 if correlation >= 0 else -1
    in_step = _in_step(first, second[:, ::direction])[..., ::direction]
    first_surprise = first_nodes - (first @ first_nodes)[:, None]
    second_surprise = second_nodes - (second @ second_nodes)[:, None]
    strongest = np.abs(np.einsum("ijkl,ik,jl->ij", in_step, first_surprise, second_surprise))
    variances = np.outer((first * first_surprise**2).sum(axis=1), (second * second_surprise**2).sum(axis=1))
    share = np.minimum(abs(correlation) * np.sqrt(variances) / np.maximum(strongest, 1e-300), 1.0)
    joint = apart + share[..., None, None] * (in_step - apart)
    return np.asarray(joint.reshape(len(first) * len(second), -1))


def _binomial(trials: int, probability: float) -> Floats:
    return np.array(
        [math.comb(trials, k) * probability**k * (1 - probability) ** (trials - k) for k in range(trials + 1)]
    )


def _balanced(deviations: Floats) -> Floats:
    """With each row's heavier side shrunk until the row's mean is 0."""
    sides = np.array([np.maximum(deviations, 0), np.maximum(-deviations, 0)])
    weight = sides @ _SHOCK_PROBABILITY
    above, below = sides * (weight.min(axis=0) / np.maximum(weight, 1e-300))[..., None]
    return np.asarray(above - below)


def _in_step(first: Floats, second: Floats) -> Floats:
    """By the two rows and the two outcomes, the probabilities when one uniform number draws both."""
    first_top, second_top = first.cumsum(axis=1), second.cumsum(axis=1)
    top = np.minimum(first_top[:, None, :, None], second_top[None, :, None, :])
    bottom = np.maximum((first_top - first)[:, None, :, None], (second_top - second)[None, :, None, :])
    return np.asarray(np.maximum(top - bottom, 0.0))
