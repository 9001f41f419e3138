"""Choosing the reserve offers for a day, before its prices are known.

Today's advice, each day of operation and the water value table all do it here. The programme has no steps: it
weighs each offer's revenue against the future value of the state that holds it.
"""

from functools import cached_property
from typing import TypeVar

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.programme import Programme
from hydrovalue.lp.solver import solve
from hydrovalue.problem import Problem
from hydrovalue.stage.bid_prices import add_bid_prices
from hydrovalue.stage.builder import Setting, StageBuilder
from hydrovalue.stage.offer_water import add_water_for_offers, water_limits
from hydrovalue.stage.offers import add_offer, revenue_eur, room_for_reserve_mw
from hydrovalue.value.state import FILLING, RESERVE, StateLayout

Array = TypeVar("Array", Floats, Ints)

GAP_SHARE = 1e-3
"""Offers count as the best once none could earn this share of the bands' whole revenue more."""


class Tender:
    """The terms that start on one day, or with `afresh` also the rest of those that began before it.

    With `exact`, the best offers are so to the cent, and not only within `GAP_SHARE`.
    """

    def __init__(
        self, problem: Problem, day: int, layout: StateLayout, afresh: bool = False, exact: bool = False
    ) -> None:
        self._steps, self._problem, self._layout = problem.day(day), problem, layout
        self.terms = problem.terms.touching(self._steps) if layout.sizes[RESERVE] else []
        """All that touch the day, in the order of the state."""
        self.open = [term for term in self.terms if afresh or term.start >= self._steps.start]
        rooms_mw = [room_for_reserve_mw(problem, term) for term in self.terms]
        self._room_mw = np.reshape(rooms_mw, (len(self.terms), len(problem.reserve_layout.groups)))
        self._gap_share = 0.0 if exact else GAP_SHARE

    @cached_property
    def _whole(self) -> Programme:
        """The programme for whole offers."""
        return self._programme(integer_offers=True)

    @cached_property
    def _divisible(self) -> Programme:
        """Its relaxation serves, unless the share of an offer stands for the chance of a bid."""
        return self._programme(integer_offers=False) if self._problem.market.marginal else self._whole

    def _programme(self, integer_offers: bool) -> Programme:
        """Return the programme from a state to the same with its open terms offered."""
        now = slice(self._steps.start, self._steps.start)
        builder = StageBuilder(self._problem, Setting(now, self._steps, integer_offers=integer_offers))
        state = builder.lp.parameters("state", self._layout.size)
        for term in self.open:
            self.by_term(state)[self.terms.index(term)] = add_offer(builder, term)
        add_water_for_offers(builder, state[self._layout[FILLING]])
        add_bid_prices(builder)
        return builder.lp.build(inflow_rows=np.zeros((0, 0), dtype=np.int64), outgoing=state)[0]

    def has_the_water(self, states: Floats) -> Bools:
        """By state, return whether its offers keep every `WaterLimit`."""
        has, terms = np.ones(states.shape[:-1], dtype=bool), [x for x in self.open if not x.sold_mw]
        for limit in water_limits(self._problem, terms, self._steps.start):
            held = self.by_term(states)[..., [self.terms.index(term) for term in terms], :]
            has &= limit.is_kept(states[..., self._layout[FILLING]], held)
        return has

    def by_term(self, states: Array) -> Array:
        """Return a view of the reserve in these states, by term and entry of its `ReserveLayout`."""
        shape = (*states.shape[:-1], len(self.terms), self._problem.reserve_layout.size)
        return states[..., self._layout[RESERVE]].reshape(shape)

    def revenue_eur(self, states: Floats, sold: bool = False) -> Floats:
        """By state, return what its open terms are paid, or only those of them that are `sold`."""
        paid = [term for term in self.open if term.sold_mw or not sold]
        paid_eur = [revenue_eur(self._problem, x, self._steps.start) * (x in paid) for x in self.terms]
        by_term = self.by_term(states)
        return np.asarray((by_term * np.reshape(paid_eur, by_term.shape[-2:])).sum(axis=(-2, -1)))

    def relaxed(self, cuts: Cuts, states: Floats, weights: Floats) -> Floats:
        """By state, return the cut that touches the value with the best divisible offers and their revenue.

        `weights` are on the nodes of the cuts, and the same for all states.
        """
        solved = self._solve(cuts, states, weights[None], integer=False)
        return np.column_stack([solved.duals, solved.bound_eur - (solved.duals * states).sum(axis=1)])

    def best(self, cuts: Cuts, states: Floats, weights: Floats, integer: bool = True) -> Solutions:
        """Choose the offers for each state, under its row of weights. The values are the new states."""
        solved = self._solve(cuts, states, weights, integer)
        if integer:
            held = self.by_term(solved.values)
            held[:] = self._problem.reserve_layout.tidied(held, self._room_mw)
        return solved

    def _solve(self, cuts: Cuts, states: Floats, weights: Floats, integer: bool) -> Solutions:
        """Solve for each state. `weights` is by node, with one row for all states or a row for each."""
        lp, count = self._whole if integer else self._divisible, len(states)
        cases = Cases.mixing(
            np.zeros((len(weights), 0)), weights, np.zeros((len(weights), self._layout.size))
        )
        batch = Batch(
            case=np.arange(count) % len(weights),
            incoming=np.array(states, order="C"),
            inflow_mm3=np.zeros((count, 1, 0)),
        )
        offers = slice(lp.columns - 1)
        gap_eur = 0.01 + self._gap_share * float(np.abs(lp.objective_eur[offers]) @ lp.upper[offers])
        request = Request(values=lp.outgoing, duals=lp.incoming, integer=integer, gap_eur=gap_eur)
        return solve(lp, cuts, cases, batch, request)
