"""Tenders that pay as bid: what their marginal price may be, and the bid that earns most.

A bid is accepted if it is no higher than the marginal price, and is paid its own price. So for reserve that
costs c, the best bid b makes  (b - c) * chance(marginal price >= b)  largest.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats

SCORES = np.linspace(-3.5, 4.0, 301)
"""The normal scores at which a marginal price is tabulated. The best is within 0.1 % of a margin."""
CHANCES = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in SCORES])
"""By score, the chance of a marginal price that is at least as high."""
CENTS = 100
"""Tenders take prices to the cent."""


@dataclass(frozen=True, eq=False)
class MarginalPrices:
    """price = median * exp(spread * error).  Arrays are by step, and then upward and downward."""

    median_eur_mw_h: Floats
    spread: Floats
    errors: Floats
    """By score of `SCORES` and direction. They are the scores themselves where the price is lognormal."""
    real_eur_mw_h: Floats | None = None
    """In a backtest, what the tenders turn out to have. Only the clearing reads it."""

    @cached_property
    def costless_eur_mw_h(self) -> Floats:
        """What a bid for reserve that costs nothing is expected to earn."""
        earned = np.empty(self.spread.shape)
        for side in (0, 1):
            spreads, which = np.unique(self.spread[:, side], return_inverse=True)
            best = (np.exp(np.outer(spreads, self.errors[:, side])) * CHANCES).max(axis=1)
            earned[:, side] = self.median_eur_mw_h[:, side] * np.where(spreads > 0, best, 1.0)[which]
        return earned

    def at_chances(self, steps: slice, side: int, chances: Floats) -> Floats:
        """Return the bids for these steps that are accepted with these chances."""
        return np.asarray(np.interp(-chances, -CHANCES, self._prices(steps, side)))

    def best_bids(self, steps: slice, side: int, cost_eur_mw_h: Floats) -> tuple[Floats, Floats]:
        """For each cost, return the price to bid and its chance. One that cannot pay is bid at its cost."""
        prices = np.floor(self._prices(steps, side) * CENTS + 1e-6) / CENTS
        chances = CHANCES if self.spread[steps, side].any() else np.ones(len(CHANCES))
        best = ((prices - cost_eur_mw_h[..., None]) * chances).argmax(axis=-1)
        pays = prices[best] >= cost_eur_mw_h
        return np.where(pays, prices[best], cost_eur_mw_h), np.where(pays, chances[best], 0.0)

    def at_scores(self, scores: Floats) -> Floats:
        """Return the prices at normal scores whose last axes are step and direction."""
        errors = np.stack([np.interp(scores[..., x], SCORES, self.errors[:, x]) for x in (0, 1)], axis=-1)
        return np.asarray(self.median_eur_mw_h * np.exp(self.spread * errors))

    def during(self, steps: slice) -> "MarginalPrices":
        """Return those of these steps."""
        real = None if self.real_eur_mw_h is None else self.real_eur_mw_h[steps]
        return replace(
            self, median_eur_mw_h=self.median_eur_mw_h[steps], spread=self.spread[steps], real_eur_mw_h=real
        )

    def _prices(self, steps: slice, side: int) -> Floats:
        """By score, return the marginal price of one tender."""
        median, spread = self.median_eur_mw_h[steps, side].mean(), self.spread[steps, side].mean()
        return np.asarray(median * np.exp(spread * self.errors[:, side]))
