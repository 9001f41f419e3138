"""How good the finished policy is. It is followed once along new paths, and no cut is added."""

import math
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.forward import forward_pass, whole_offers

PATHS, MEASURING = 32, 4
"""The paths, and how many of them in turn measure on each day. That costs about six paths of training."""
LITTLE_WORK = 1e7
"""Where measuring every path on every day takes no more `Chain.work_a_path` than this, it is done."""


@dataclass(frozen=True)
class Evaluation:
    """What the policy earns less than its bound. Amounts are by path, and present values."""

    mean_states: list[Floats]
    """By day's start, and last the end of the days that were followed."""
    residuals_eur: Floats
    """The loss from cuts that promise too much."""
    rounding_eur: Floats
    """The loss from whole reserve offers after the first day, where the cuts know divisible ones."""
    cliff_residuals_eur: Floats
    """By day and not by path, the mean residual where any path was on a cliff."""

    @property
    def loss_eur(self) -> float:
        """The mean of both losses."""
        return max(float(self.residuals_eur.mean()), 0.0) + float(self.rounding_eur.mean())

    @property
    def standard_error_eur(self) -> float:
        """That of `loss_eur`."""
        return float((self.residuals_eur + self.rounding_eur).std(ddof=1)) / math.sqrt(
            len(self.residuals_eur)
        )


def evaluate(chain: Chain, seed: int, in_a_hurry: bool = False) -> Evaluation:
    """Follow the policy with whole offers, through the horizon and at least the first year of the chain."""
    paths = PATHS // 4 if in_a_hurry else PATHS
    measuring = paths if PATHS * chain.work_a_path <= LITTLE_WORK else paths * MEASURING // PATHS
    rounding_eur, days = np.zeros(paths), range(chain.judged_days)
    with progress("Evaluating the policy", minor=True):
        found = forward_pass(
            chain,
            starts=np.tile(chain.stages[0].incoming.initial, (paths, 1)),
            days=days,
            random=np.random.default_rng([seed, 1]),
            measuring=measuring,
            visit=whole_offers(chain, rounding_eur, np.random.default_rng([seed, 2])),
        )
    return Evaluation(
        mean_states=[states.mean(axis=0) for states in found.states],
        residuals_eur=found.residuals_eur,
        rounding_eur=rounding_eur,
        cliff_residuals_eur=found.daily_residuals_eur * (found.steepness > 1).any(axis=1),
    )
