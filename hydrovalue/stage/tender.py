"""Choosing the reserve offers for a day, before its prices are known.

Today's advice, each day of operation and the water value table all do it here. The programme has no steps: it
weighs each offer's revenue against the future value of the state that holds it.
"""

from typing import TypeVar

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.solver import solve
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import Setting, StageBuilder
from hydrovalue.stage.offer_water import add_water_for_offers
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
        steps, self._problem, self._layout = problem.day(day), problem, layout
        builder = StageBuilder(
            problem, Setting(steps=slice(steps.start, steps.start), next_steps=steps, integer_offers=True)
        )
        self._first_step = steps.start
        state = builder.lp.parameters("state", layout.size)
        self.terms = problem.terms.touching(steps) if layout.sizes[RESERVE] else []
        """All that touch the day, in the order of the state."""
        for term, held in zip(self.terms, self.by_term(state), strict=True):
            if afresh or term.start >= steps.start:
                held[:] = add_offer(builder, term)
        add_water_for_offers(builder, state[layout[FILLING]])
        rooms_mw = [room_for_reserve_mw(problem, term) for term in self.terms]
        self._room_mw = np.reshape(rooms_mw, (len(self.terms), len(problem.reserve_layout.groups)))
        self.open = list(builder.offered)
        self._lp, _ = builder.lp.build(inflow_rows=np.zeros((0, 0), dtype=np.int64), outgoing=state)
        offers = slice(self._lp.columns - 1)
        bands_eur = float(np.abs(self._lp.objective_eur[offers]) @ self._lp.upper[offers])
        self._gap_eur = 0.01 + (0.0 if exact else GAP_SHARE * bands_eur)

    def by_term(self, states: Array) -> Array:
        """Return a view of the reserve in these states, by term and entry of its `ReserveLayout`."""
        shape = (*states.shape[:-1], len(self.terms), self._problem.reserve_layout.size)
        return states[..., self._layout[RESERVE]].reshape(shape)

    def revenue_eur(self, states: Floats) -> Floats:
        """By state, return what its open terms are paid."""
        paid_eur = [revenue_eur(self._problem, x, self._first_step) * (x in self.open) for x in self.terms]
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
        lp, count = self._lp, len(states)
        cases = Cases.mixing(
            np.zeros((len(weights), 0)), weights, np.zeros((len(weights), self._layout.size))
        )
        batch = Batch(
            case=np.arange(count) % len(weights),
            incoming=np.array(states, order="C"),
            inflow_mm3=np.zeros((count, 1, 0)),
        )
        request = Request(values=lp.outgoing, duals=lp.incoming, integer=integer, gap_eur=self._gap_eur)
        return solve(lp, cuts, cases, batch, request)
