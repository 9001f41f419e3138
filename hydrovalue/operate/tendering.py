"""An operator's reserve: what it offers and when, what the tenders accept, and what that is paid."""

import math

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts
from hydrovalue.model.terms import Term
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues, policy_lattice
from hydrovalue.operate.look_ahead import ONE_NODE
from hydrovalue.problem import Problem
from hydrovalue.stage.model import Stage
from hydrovalue.stage.reserve_bids import ReserveBids
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Beliefs, Year


class Tendering:
    """Offers are made as their first day begins. A backtest with a gate makes them on the gate's day."""

    def __init__(
        self, problem: Problem, future_values: FutureValues, years: list[Year], stages: dict[int, Stage]
    ) -> None:
        """`stages` are by day, those built so far that know of no award. More are added to them."""
        self._stages = stages
        self._problem, self._future_values, market = problem, future_values, problem.market
        marginal = [year.marginal_eur_mw_h for year in years if year.marginal_eur_mw_h is not None]
        self._marginal = np.array(marginal) if marginal else None
        self.bid_eur_mw_h = np.full((len(years), problem.timeline.steps * bool(marginal), 2), np.nan)
        """By year, step and direction, the mean price of the accepted bids. NaN where none were made."""
        self.awarded: dict[Term, Floats] = {}
        """In a backtest, the entries of each term whose tender has closed."""
        self._days_by_gate: dict[int, set[int]] = {}
        if market.gate and market.tendered_eur_mw_h is not None:
            for term in problem.terms.all:
                day = problem.calendar.day_of(term.start).number
                closes = max(math.floor(market.gate.step(problem.timeline, term.steps)), problem.now.step)
                gate_day = problem.calendar.day_of(closes).number
                if not term.sold_mw and gate_day < day < future_values.days:
                    self._days_by_gate.setdefault(gate_day, set()).add(day)
        self._lattice = policy_lattice(problem, future_values) if self._days_by_gate else None

    def day(self, number: int) -> Day:
        """Return a day's programmes, which know what is awarded for the day after."""
        if self.awarded:
            return Day(self._problem, self._future_values, number, awarded=dict(self.awarded))
        day = Day(self._problem, self._future_values, number, stage=self._stages.get(number))
        self._stages[number] = day.stage
        return day

    def holding(self, day: Day, states: Floats, weights: Floats, revised: Cuts | None = None) -> Floats:
        """Return the states with the reserve of the terms that start on this day.

        `weights` are by state and node of the day before, and `revised` cuts replace the day's own.
        """
        tender = day.tender
        if any(term in self.awarded for term in tender.open):
            states = states.copy()
            for term in tender.open:
                tender.by_term(states)[:, tender.terms.index(term)] = self.awarded[term]
            return states
        if revised:
            day, weights = day.starting_from(revised), ONE_NODE.mixture
        best = day.offer(states, weights)
        if self._marginal is None or not tender.open:
            return best
        results = {term: self._marginal[:, term.steps].mean(axis=1) for term in tender.open}
        cleared = ReserveBids(self._problem, tender, day.cuts, best, weights).cleared(results)
        for term, paid in cleared.paid_eur_mw_h.items():
            self.bid_eur_mw_h[:, term.steps] = paid[:, None]
        return cleared.states

    def offer_early(
        self, today: int, state: Floats, weights: Floats, beliefs: Beliefs, revised: Cuts | None
    ) -> bool:
        """Make the offers whose gate is today, from the state that it leaves. Returns whether there are any.

        The days between are run as they are expected. `weights` are on today's nodes.
        """
        days = self._days_by_gate.get(today, set())
        for number in range(today + 1, max(days, default=today) + 1):
            day = self.day(number)
            if number in days:
                state = self.holding(day, state, weights, revised if number == today + 1 else None)
                held = dict(zip(day.tender.terms, day.tender.by_term(state[0]).copy(), strict=True))
                self.awarded |= {term: held[term] for term in day.tender.open}
            if number < max(days):
                assert self._lattice
                weights = weights @ self._lattice.days[number].probability.sum(axis=2)
                prices = beliefs.expected_prices(today + 1, day.steps)[None]
                inflow_m3s = np.tile(beliefs.inflow_m3s(today + 1, day.steps), (*prices.shape, 1))
                expected = Situations(state, prices, inflow_m3s, NodeWeights(weights, weights))
                state = np.maximum(day.relaxed(expected).values, 0.0)
        return bool(days)

    def awarded_mw(self, first: int) -> Floats | None:
        """By step from this one and direction, return what is awarded already, and NaN elsewhere."""
        later, layout = [term for term in self.awarded if term.stop > first], self._problem.reserve_layout
        if not later:
            return None
        mw = np.full((max(term.stop for term in later), 2), np.nan)
        for term in later:
            mw[term.steps] = self.awarded[term][[layout.up, layout.down]].sum(axis=1)
        return mw[first:]
