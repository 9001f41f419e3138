"""The bids for a tender: for each term and direction, parts of the volume in the order of what they cost."""

import itertools
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.model.marginal_prices import MarginalPrices
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.stage.tender import Tender
from hydrovalue.value.today import UNDELIVERABLE_EUR_MW_H

MOST_PARTS = 8
"""Of a group's band, this many parts are weighed. Finer ones would differ by less than the cuts can tell."""


class ReserveBid(NamedTuple):
    """One bid. It comes on top of the cheaper ones for the same term and direction."""

    steps: slice
    direction: str
    mw: float
    break_even_eur_mw_h: float
    """What it costs to hold, beside the cheaper bids and the best offer in the other direction."""
    price_eur_mw_h: float
    """To bid. Where every bid is paid the market's price, that is the break-even, but not below 0."""
    acceptance: float | None
    """Its chance, where the tender pays as bid."""


class _Ladder(NamedTuple):
    """The parts for one term and direction. The last two arrays are by state first."""

    term: Term
    sides: list[int]
    mw: Floats
    """By part."""
    by_group_mw: Floats
    """By number of parts that are held, from none, and by group."""
    cost_eur_mw_h: Floats
    """By part, and rising. It is `UNDELIVERABLE_EUR_MW_H` for a part that cannot be held."""


class Cleared(NamedTuple):
    """What a tender that pays as bid has accepted. Each array is by state first."""

    states: Floats
    paid_eur_mw_h: dict[Term, Floats]
    """By direction, the mean price of the accepted bids."""
    fair_eur: Floats
    """Their cost, and all bids' expected margin. It has the mean of what they are paid, with less noise."""


class ReserveBids:
    """The bids for a tender's open terms in several states, around those that hold the best offers."""

    def __init__(self, problem: Problem, tender: Tender, cuts: Cuts, best: Floats, weights: Floats) -> None:
        """`weights` are by state and node of the cuts."""
        self._problem, self._tender, self._best = problem, tender, best
        self._marginal: MarginalPrices | None = problem.market.marginal_at_gate or problem.market.marginal
        self._ladders: list[_Ladder] = []
        rules, layout = problem.market.rules, problem.reserve_layout
        for term in (term for term in tender.open if not term.sold_mw):
            assert rules
            # All bids may be accepted together, so each direction leaves room for the most of the other.
            most_mw = tender.by_term(best)[:, tender.terms.index(term)][:, [layout.up, layout.down]]
            for side in rules.paid_sides:
                sides = [0, 1] if rules.step_mw is None else [side]
                ladder = self._ladder(term, sides, most_mw[:, 1 - side] * (len(sides) == 1), cuts, weights)
                is_bid = np.pad(ladder.cost_eur_mw_h < UNDELIVERABLE_EUR_MW_H, ((0, 0), (1, 0)))
                most_mw[:, side] = (ladder.by_group_mw * is_bid[..., None]).max(axis=1)
                self._ladders.append(ladder)

    def listed(self) -> list[ReserveBid]:
        """Return the first state's bids. Parts that cost the same to the cent are one bid."""
        bids = []
        for term, sides, parts_mw, _, costs in self._ladders:
            direction = "symmetric" if len(sides) > 1 else ("up", "down")[sides[0]]
            for _, alike in itertools.groupby(zip(costs[0], parts_mw, strict=True), lambda x: round(x[0], 2)):
                cost, mw = np.array(list(alike)).T
                price, chance = max(float(cost[0]), 0.0), None
                if self._marginal:
                    price, chance = map(float, self._marginal.best_bids(term.steps, sides[0], cost[0]))
                if cost[0] < UNDELIVERABLE_EUR_MW_H:
                    bids.append(ReserveBid(term.steps, direction, round(mw.sum(), 6), cost[0], price, chance))
        return bids

    def cleared(self, marginal_eur_mw_h: dict[Term, Floats]) -> Cleared:
        """Accept the bids that are no higher than these prices, which are by state and direction."""
        problem, count = self._problem, len(self._best)
        assert self._marginal
        held_mw = {x.term: np.zeros((count, 2, len(problem.reserve_layout.groups))) for x in self._ladders}
        paid, fair_eur = {term: np.zeros((count, 2)) for term in held_mw}, np.zeros(count)
        for term, sides, parts_mw, by_group_mw, costs in self._ladders:
            prices, chances = self._marginal.best_bids(term.steps, sides[0], costs)
            is_bid = costs < UNDELIVERABLE_EUR_MW_H
            accepted = is_bid & (prices <= marginal_eur_mw_h[term][:, sides[0], None] + 1e-9)
            held_mw[term][:, sides] = by_group_mw[np.arange(count), accepted.sum(axis=1), None]
            paid[term][:, sides[0]] = (accepted * prices) @ parts_mw / np.maximum(accepted @ parts_mw, 1e-9)
            called = sum(problem.market.called_eur_mw_h[side] for side in sides)
            fair = accepted * (costs + called) + is_bid * chances * (prices - costs)
            fair_eur += fair @ parts_mw * self._hours(term)
        states = self._best.copy()
        for term, mw in held_mw.items():
            self._tender.by_term(states)[:, self._tender.terms.index(term)] = (
                problem.reserve_layout.of_groups(mw[:, 0], mw[:, 1], room_for_reserve_mw(problem, term))
            )
        return Cleared(states, paid, fair_eur)

    def _ladder(self, term: Term, sides: list[int], other_mw: Floats, cuts: Cuts, weights: Floats) -> _Ladder:
        """Weigh each amount on these sides, where the other keeps this much room by state and group."""
        problem, tender, layout = self._problem, self._tender, self._problem.reserve_layout
        room_mw, place = room_for_reserve_mw(problem, term), tender.terms.index(term)
        amounts_mw = _amounts_mw(problem, room_mw)
        states = np.repeat(self._best[:, None], len(amounts_mw), axis=1)
        offers_mw = tender.by_term(states)[:, :, place][..., [layout.up, layout.down]]
        offers_mw[:, :, sides] = amounts_mw[:, None]
        tender.by_term(states)[:, :, place] = layout.of_groups(
            offers_mw[:, :, 0], offers_mw[:, :, 1], room_mw
        )
        flat = states.reshape(-1, states.shape[2])
        profit_eur = cut_values(cuts.tangents(flat, weights.repeat(len(amounts_mw), axis=0)), flat)
        profit_eur = (profit_eur + tender.revenue_eur(flat)).reshape(states.shape[:2])
        all_room_mw = room_mw * [group.count for group in layout.groups.values()] + 1e-6
        fits = (len(sides) * amounts_mw + other_mw[:, None] <= all_room_mw).all(axis=2)
        fits &= tender.has_the_water(states)
        fits[:, 0] = True

        totals_mw, which = np.unique(amounts_mw.sum(axis=1).round(6), return_inverse=True)
        by_total = np.where(
            fits[:, None] & (which == np.arange(len(totals_mw))[:, None]), profit_eur[:, None], -np.inf
        )
        gains_eur_mw = _slopes_of_the_hull(totals_mw, by_total.max(axis=2) - profit_eur[:, :1])
        costs = problem.market.price_eur_mw_h[term.steps, sides[0]].mean() - gains_eur_mw / self._hours(term)
        costs = np.minimum(costs, UNDELIVERABLE_EUR_MW_H)
        return _Ladder(term, sides, np.diff(totals_mw), amounts_mw[by_total.argmax(axis=2)], costs)

    def _hours(self, term: Term) -> float:
        """Return how long a term lasts."""
        return (term.stop - term.start) * self._problem.timeline.step_hours


def _amounts_mw(problem: Problem, room_mw: Floats) -> Floats:
    """Return the amounts that are weighed in one direction, by amount and group. The first is none.

    The groups fill up in turn, and each is the first once. Totals lie at least a minimum bid apart.
    """
    groups, rules = list(problem.reserve_layout.groups.values()), problem.market.rules
    assert rules
    found = [np.zeros(len(groups))]
    for first in range(len(groups)):
        offer_mw = np.zeros(len(groups))
        for g in np.roll(np.arange(len(groups)), -first).tolist():
            band_mw = groups[g].unit.band_mw
            has_room = rules.step_mw or room_mw[g] >= 2 * band_mw - 1e-6
            step_mw = rules.step_mw or band_mw
            steps = int(bool(has_room) * groups[g].count * min(band_mw, room_mw[g]) / step_mw + 1e-6)
            for taken in np.unique(np.linspace(0, steps, MOST_PARTS + 1).round())[1:]:
                offer_mw[g] = taken * step_mw
                found.append(offer_mw.copy())
    totals_mw, kept = np.sum(found, axis=1).round(6), [np.inf]
    for total_mw in np.unique(totals_mw)[::-1].tolist():
        if min(kept[-1] - total_mw, total_mw) >= rules.least_mw - 1e-6 or not total_mw:
            kept.append(total_mw)
    return np.array(found)[np.isin(totals_mw, kept)]


def _slopes_of_the_hull(x: Floats, y: Floats) -> Floats:
    """By row of y, return the slope of its upper concave hull between each x and the next.

    So a part that pays only together with the next one gets the same price. The first y is finite.
    """
    first, last = np.indices((len(x), len(x)))
    with np.errstate(invalid="ignore", divide="ignore"):
        chords = (y[:, last] - y[:, first]) / (x[last] - x[first])
    chords = np.where(np.isfinite(y)[:, first], np.where(last > first, chords, -np.inf), np.inf)
    steepest = np.maximum.accumulate(chords[..., ::-1], axis=2)[..., ::-1]
    return np.asarray(np.where(first < last, steepest, np.inf).min(axis=1)[:, 1:])
