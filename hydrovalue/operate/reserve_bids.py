"""The bids for a tender: for each term and direction, parts of the volume in the order of what they cost."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, upper_hull
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.stage.tender import Tender
from hydrovalue.value.today import UNDELIVERABLE_EUR_MW_H

DIRECTIONS = {"up": [0], "down": [1], "symmetric": [0, 1]}
MOST_AMOUNTS = 20
"""Of a group's amounts, this many are weighed. Finer parts would differ by less than the cuts can tell."""


class ReserveBid(NamedTuple):
    """One bid. It comes on top of the cheaper ones for the same term and direction."""

    steps: slice
    direction: str
    mw: float
    break_even_eur_mw_h: float
    """What it costs to hold, beside the cheaper bids and the best offer in the other direction."""
    expected_eur_mw_h: float
    """What the market is expected to pay."""

    @property
    def price_eur_mw_h(self) -> float:
        """The price to bid: the market's, but no less than the cost."""
        return max(self.break_even_eur_mw_h, self.expected_eur_mw_h)


def reserve_bids(
    problem: Problem, tender: Tender, cuts: Cuts, best: Floats, weights: Floats
) -> list[ReserveBid]:
    """Return the bids for a tender's open terms, around the state that holds its best offers."""
    rules, bids = problem.market.rules, []
    assert rules
    products = {"symmetric": rules.step_mw is None, "up": rules.up, "down": rules.down}
    for term, direction in itertools.product(tender.open, filter(products.get, DIRECTIONS)):
        if term.sold_mw:
            continue
        sides, place = DIRECTIONS[direction], tender.terms.index(term)
        by_group_mw = np.array(list(_amounts_mw(problem, term, tender.by_term(best)[place], sides)))
        states = np.tile(best, (len(by_group_mw), 1))
        tender.by_term(states)[:, place] = problem.reserve_layout.of_groups(
            by_group_mw[:, 0], by_group_mw[:, 1], room_for_reserve_mw(problem, term)
        )
        profit_eur = cut_values(cuts.tangents(states, weights), states) + tender.revenue_eur(states)
        expected = float(problem.market.price_eur_mw_h[term.steps, sides[0]].mean())
        hours = (term.stop - term.start) * problem.timeline.step_hours
        for mw, gain_eur in _parts(by_group_mw[:, sides[0]].sum(axis=1), profit_eur):
            if (break_even := expected - gain_eur / (mw * hours)) < UNDELIVERABLE_EUR_MW_H:
                bids.append(ReserveBid(term.steps, direction, mw, break_even, expected))
    return _without_ties(bids)


def _amounts_mw(problem: Problem, term: Term, best: Floats, sides: list[int]) -> Iterator[Floats]:
    """Yield offers by direction and group that differ from the best only on these sides.

    The groups fill up in turn, and each is the first once.
    """
    layout, rules = problem.reserve_layout, problem.market.rules
    assert rules
    best_mw, groups = best[[layout.up, layout.down]], list(layout.groups.values())
    room_mw = room_for_reserve_mw(problem, term)
    yield best_mw
    for first in range(len(groups)):
        offer_mw = best_mw.copy()
        offer_mw[sides] = 0.0
        yield offer_mw.copy()
        for g in np.roll(np.arange(len(groups)), -first).tolist():
            count, band_mw = groups[g].count, groups[g].unit.band_mw
            most_mw = min(count * band_mw, (count * room_mw[g] - offer_mw[:, g].sum()) / len(sides))
            if rules.step_mw is None and room_mw[g] < 2 * band_mw - 1e-6:
                continue
            step_mw = rules.step_mw or band_mw
            steps = int(most_mw / step_mw + 1e-6)
            for taken in np.unique(np.linspace(0, steps, MOST_AMOUNTS + 1).round())[1:]:
                offer_mw[sides, g] = taken * step_mw
                yield offer_mw.copy()


def _parts(total_mw: Floats, profit_eur: Floats) -> Iterator[tuple[float, float]]:
    """Yield the MW and the gain of each part. One that pays only together with the next is joined to it."""
    amounts_mw, which = np.unique(total_mw.round(6), return_inverse=True)
    best_eur = np.full(len(amounts_mw), -np.inf)
    np.maximum.at(best_eur, which, profit_eur - profit_eur.max())
    for a, b in itertools.pairwise(upper_hull(amounts_mw, best_eur) if len(amounts_mw) > 1 else ()):
        yield float(amounts_mw[b] - amounts_mw[a]), float(best_eur[b] - best_eur[a])


def _without_ties(bids: list[ReserveBid]) -> list[ReserveBid]:
    """Join neighbours whose costs are the same to the cent."""
    joined = []
    for _, alike in itertools.groupby(
        bids, lambda x: (x.steps, x.direction, round(x.break_even_eur_mw_h, 2))
    ):
        parts = list(alike)
        joined.append(parts[0]._replace(mw=round(sum(part.mw for part in parts), 6)))
    return joined
