"""The value function of a stored policy of format 2, which is read as it is.

Such a policy keeps, for each week, cuts on Q: the profit-to-go once the week's node j and inflow outcome k
are known. Its state is the fillings, the rules' violations, the reserve held, and what drives the inflow:

    V[i](x) = risk over j and k, given last week's node i, of  Q[j](gain[k] * x + shift[k])
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats, Ints, hat_weights
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.uncertainty.lattice import proportional_weights
from hydrovalue.uncertainty.source import State
from hydrovalue.value.by_cuts import Tabulated, nudged
from hydrovalue.value.risk import Risk


@dataclass(frozen=True, eq=False)
class _Week:
    cuts: Cuts
    """On Q, by node."""
    probability: Floats
    """By last week's node, node and outcome."""
    gain: Floats
    """By outcome and entry of the state. So is `shift`."""
    shift: Floats
    reserve: slice
    """Where the state has the reserve held. What drives the inflow comes after it."""
    offers: Floats
    """By offer, what it adds to the reserve held."""
    revenue_eur: Floats
    terms: list[Ints]
    """For each week or block, the offers of which the plant makes one."""
    risk: Risk
    daily_nodes: int

    @classmethod
    def stored(cls, arrays: Mapping[str, Any], stage: int) -> "_Week":
        """Return one stage from the arrays of a stored policy."""
        fillings, violations, held, _, daily_nodes, weight, tail = arrays[f"sizes_{stage}"].tolist()
        term = arrays[f"slot_{stage}"]
        return cls(
            cuts=Cuts.of(arrays[f"planes_{stage}"]),
            probability=arrays[f"chance_{stage}"],
            gain=arrays[f"gain_{stage}"],
            shift=arrays[f"shift_{stage}"],
            reserve=slice(int(fillings + violations), int(fillings + violations + held)),
            offers=arrays[f"held_{stage}"],
            revenue_eur=arrays[f"revenue_eur_{stage}"],
            terms=[np.flatnonzero(term == each) for each in np.unique(term)],
            risk=Risk(weight, tail),
            daily_nodes=int(daily_nodes),
        )

    def tangents(self, states: Floats, weights: Floats) -> Floats:
        """By state, return the cut that touches V there, under these weights on last week's nodes."""
        before, nodes, outcomes = self.probability.shape
        cuts = np.empty((len(states), nodes, outcomes, states.shape[1] + 1))
        for (j, own), k in itertools.product(enumerate(np.eye(nodes)), range(outcomes)):
            cuts[:, j, k] = self.cuts.tangents(states * self.gain[k] + self.shift[k], own)
        cuts[..., -1] += (cuts[..., :-1] * self.shift).sum(axis=-1)
        cuts[..., :-1] *= self.gain
        probability = self.probability.reshape(1, before, -1, self.daily_nodes, outcomes)
        if self.risk.weight:
            weekly = probability.sum(axis=3, keepdims=True)
            within = probability / np.where(weekly > 0, weekly, 1)
            profit_eur = cut_values(cuts, states[:, None, None]).reshape(-1, 1, *probability.shape[2:])
            means_eur = (within * profit_eur).sum(axis=3).reshape(len(states), before, -1)
            adjusted = self.risk.probabilities(means_eur, weekly.reshape(before, -1))
            probability = adjusted.reshape(-1, *weekly.shape[1:]) * within
        mixed = weights @ probability.reshape(len(probability), before, -1)
        return np.asarray((mixed[:, None] @ cuts.reshape(len(states), nodes * outcomes, -1))[:, 0])

    def with_best_offers(self, states: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """By state, return two cuts: the one under the best whole offers, and one that holds under any.

        The terms' offers are improved in turn. Both cuts count the revenue, and have no slope on the reserve.
        """
        states, rows = states.copy(), np.arange(len(states))
        chosen = np.tile(np.array([term[0] for term in self.terms], dtype=np.int64), (len(states), 1))
        for t, term in enumerate(self.terms):
            profit_eur = np.empty((len(term), len(states)))
            for place, offer in enumerate(term):
                chosen[:, t] = offer
                states[:, self.reserve] = self.offers[chosen].sum(axis=1)
                profit_eur[place] = (
                    cut_values(self.tangents(states, weights), states) + self.revenue_eur[offer]
                )
            chosen[:, t] = term[profit_eur.argmax(axis=0)]
        states[:, self.reserve] = self.offers[chosen].sum(axis=1)
        best = self.tangents(states, weights)
        gain_eur = best[:, self.reserve] @ self.offers.T + self.revenue_eur
        best[:, self.reserve] = 0.0
        bounding = best.copy()
        best[:, -1] += gain_eur[rows[:, None], chosen].sum(axis=1)
        bounding[:, -1] += sum(gain_eur[:, term].max(axis=1) for term in self.terms)
        return best, bounding


@dataclass(frozen=True, eq=False)
class Format2Values(Tabulated):
    """The profit-to-go counts the best whole reserve offers, so it need not be concave."""

    by_week: list[_Week]
    stored: dict[str, Any]
    """All arrays of the policy."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Format2Values":
        """Return the value function of a stored policy."""
        stored = {key: arrays[key] for key in arrays}
        by_week = [_Week.stored(stored, stage) for stage in stored["week_stages"]]
        return cls(by_week=by_week, stored=stored, **cls.table_fields(stored))

    def arrays(self) -> dict[str, Any]:
        """Return all that has to be stored, by its name in the file."""
        return self.stored

    @property
    def log_levels(self) -> Floats:
        """The logs of the first week's price levels."""
        return np.asarray(self.stored["log_levels"])

    @property
    def has_wetness(self) -> bool:
        """Whether the values depend on how wet the week before was."""
        return bool(self.stored["log_driver"].any())

    @property
    def has_memory(self) -> bool:
        """Whether the values depend on the week before at all."""
        return self.stored["state_chance"].shape[1] > 1 or self.has_wetness

    def at(self, week: int, state: State | None, fillings_mm3: Floats) -> tuple[Floats, Floats]:
        """By row of fillings, return the profit-to-go, and its slopes by reservoir."""
        cuts = self._cuts(week, state, nudged(fillings_mm3, self.capacity_mm3))[0]
        return cut_values(cuts, fillings_mm3), cuts[:, :-1]

    def bounding_cuts(self, week: int, state: State | None, fillings_mm3: Floats) -> Floats:
        """By row of fillings, return the cut on the fillings that counts there in this state."""
        return self._cuts(week, state, fillings_mm3)[1]

    def _cuts(self, week: int, state: State | None, fillings_mm3: Floats) -> list[Floats]:
        """Return the two cuts of `with_best_offers`, on the fillings alone."""
        own, count, stored = self.by_week[week], fillings_mm3.shape[1], self.stored
        weights, driver = stored["state_chance"][week], 1.0
        if state is not None:
            by_level = proportional_weights(np.exp(self.log_levels), np.exp([state.log_level]))
            weights = np.outer(by_level, hat_weights(np.exp(stored["log_spells"]), np.exp([state.log_spell])))
            driver = math.exp(stored["log_driver"][week] @ [1, state.wetness]) if self.has_wetness else 1.0
        states = np.zeros((len(fillings_mm3), own.gain.shape[1]))
        states[:, :count], states[:, own.reserve.stop :] = fillings_mm3, driver
        return [
            np.column_stack([cuts[:, :count], cut_values(cuts[:, count:], states[:, count:])])
            for cuts in own.with_best_offers(states, weights.ravel())
        ]
