"""What the cuts advise for one day's tender: the best offers, and what each of the others would earn."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.problem import Problem
from hydrovalue.stage.alternatives import alternatives
from hydrovalue.stage.reserve_bids import ReserveBid, ReserveBids
from hydrovalue.stage.tender import Tender
from hydrovalue.value.results import OfferValue
from hydrovalue.value.state import StateLayout
from hydrovalue.value.today import offer_values


@dataclass(frozen=True)
class Advice:
    """The outcome of weighing a day's offers."""

    state: Floats
    """The state that holds the best offers."""
    offers: list[OfferValue]
    bids: list[ReserveBid]


def advise(
    problem: Problem, day: int, layout: StateLayout, cuts: Cuts, state: Floats, weights: Floats
) -> Advice:
    """Weigh the offers for the terms that start on a day, in this state, over all the prices that may come.

    `cuts` are those of the day's start, and `weights` are on their nodes.
    """
    tender = Tender(problem, day, layout, exact=True)
    if not tender.open:
        return Advice(state=state, offers=[], bids=[])
    best, found = tender.best(cuts, state[None], weights[None]).values[0], []
    for term in tender.open:
        if not term.sold_mw:
            offers, states = alternatives(problem, tender, term, best)
            profit_eur = cut_values(cuts.tangents(states, weights), states) + tender.revenue_eur(states)
            chosen = offers[int(np.abs(states - best).sum(axis=1).argmin())]
            profit_eur[~tender.has_the_water(states)] = -np.inf
            found += offer_values(problem.plant, problem.market, term.steps, offers, profit_eur, chosen)
    return Advice(
        state=best, offers=found, bids=ReserveBids(problem, tender, cuts, best[None], weights[None]).listed()
    )
