"""A day that is bid for, solved at many prices, each time with its net power drawn towards a target."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request
from hydrovalue.lp.solver import solve
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.records import called_mw
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.model import Stage, build_stage
from hydrovalue.stage.target import add_target
from hydrovalue.stage.water import Water
from hydrovalue.uncertainty.source import Auction
from hydrovalue.units import HOURS_PER_DAY, MM3_PER_M3S_HOUR
from hydrovalue.value.state import FILLING, RESERVE

PIECES = 5
"""Straight pieces stand in for a quadratic cost of missing the target. More improve no bid."""
LEAST_COST_EUR_MWH = 0.5
"""The cost of the first of them. Bids are not right to less than this."""
RUNNABLE_GAP = 50.0
"""On-off choices may be this many times further from the best than in operation. They only show which volumes
the units can run at, and the proof of a tight gap can take seconds."""


class _Programme(NamedTuple):
    """A stage with a target, and its variables for the net MW by step."""

    stage: Stage
    net_mw: Ints


class UnseenDay:
    """One day from one state. Volumes are net sales by scenario and step, without the energy of reserve."""

    def __init__(self, day: Day, state: Floats, inflow_m3s: Floats, auction: Auction) -> None:
        """`inflow_m3s` is by step and reservoir."""
        problem = day.problem
        self._day, self._state, self._inflow_m3s, self._auction = day, state, inflow_m3s, auction
        self._called_mw = called_mw(problem, day.held_mw(state[None]))[0]
        self.range_mw = float(sum(unit.power_mw[-1] for unit in problem.plant.units))
        """From all pumps running to all turbines running."""
        self.spread_eur_mwh = max(problem.config.market.imbalance_spread_eur_mwh, 2 * LEAST_COST_EUR_MWH)
        self._costs_eur_mwh = np.append(0.0, np.geomspace(LEAST_COST_EUR_MWH, self.spread_eur_mwh, PIECES))
        self._relaxed, self._runnable = (self._programme(is_runnable) for is_runnable in (False, True))

    @property
    def work(self) -> float:
        """A measure of what one solve costs, which is the same on every machine."""
        lp = self._relaxed.stage.lp
        return float(len(lp.lower) * len(lp.row_scale))

    def cases(self, price_eur_mwh: Floats) -> Cases:
        """Return the objectives for these prices, with what they say of the days after."""
        count, most = len(price_eur_mwh), _most_price_eur_mwh(self._day.problem)
        situations = Situations(
            state=np.tile(self._state, (count, 1)),
            price_eur_mwh=price_eur_mwh.clip(-most, most),
            inflow_m3s=np.tile(self._inflow_m3s, (count, 1, 1)),
            weights=self._auction.weights_after(price_eur_mwh),
        )
        discount = float(self._day.problem.discount(price_eur_mwh.shape[1]))
        return Cases.mixing(
            situations.price_eur_mwh,
            discount * situations.weights.mixture,
            discount * self._day.beyond_the_nodes_eur(situations),
        )

    def best_mw(self, cases: Cases, runnable: bool) -> Floats:
        """Return what the plant would sell if it knew the prices."""
        return self._solve(cases, 0 * cases.price_eur_mwh, np.append(np.inf, np.zeros(PIECES)), runnable)

    def delivered_mw(self, cases: Cases, sold_mw: Floats) -> Floats:
        """Return what the units would run at, where each MWh that misses the sales costs the spread."""
        return self._solve(cases, sold_mw, np.append(np.zeros(PIECES), np.inf), runnable=True)

    def drawn_mw(self, cases: Cases, target_mw: Floats, pull_eur_mwh_mw: float) -> Floats:
        """Return what it would sell if each MW off the target raised the next one's cost by the pull."""
        costs = self._costs_eur_mwh[1:]
        ends_mw = np.sqrt(costs[:-1] * costs[1:]) / pull_eur_mwh_mw
        return self._solve(cases, target_mw, np.diff([0.0, 0.0, *ends_mw, np.inf]), runnable=False)

    def _solve(self, cases: Cases, target_mw: Floats, widths_mw: Floats, runnable: bool) -> Floats:
        """Solve each case. Unless `runnable`, units may be partly on."""
        (stage, net_mw), count = self._runnable if runnable else self._relaxed, len(target_mw)
        target_mw = target_mw + self._called_mw
        widths_mw = np.minimum(widths_mw, 2 * self.range_mw + np.abs(target_mw).max())
        inflow_mm3 = self._inflow_m3s * MM3_PER_M3S_HOUR * self._day.problem.timeline.step_hours
        batch = Batch(
            case=np.arange(count),
            incoming=np.hstack([np.tile(self._state, (count, 1)), target_mw, np.tile(widths_mw, (count, 1))]),
            inflow_mm3=np.tile(inflow_mm3, (count, 1, 1)),
        )
        request = Request(
            values=net_mw,
            duals=net_mw[:0],
            integer=bool(stage.lp.granularity.any()),
            gap_eur=RUNNABLE_GAP * self._day.gap_eur,
            is_quick=True,
        )
        return np.asarray(
            solve(stage.lp, self._day.next_cuts, cases, batch, request).values - self._called_mw
        )

    def _programme(self, is_runnable: bool) -> _Programme:
        """Build the day's stage with a target, and with rules and reserve that no price makes it break."""
        day, found = self._day, []
        problem = _with_firm_rules(day.problem)
        layout = day.stage.incoming
        setting = replace(
            day.setting,
            head_range=day._head_range(self._state[layout[FILLING]], self._inflow_m3s)
            if problem.plant.head_reservoirs
            else None,
            held=self._state[layout[RESERVE]] if self._state[layout[RESERVE]].any() else None,
            commitment="integer" if is_runnable else "relaxed",
            exclusions="integer" if is_runnable else "relaxed",
            shortfall_eur_mwh=max(problem.duty_eur_mwh, _widest_eur_mwh(problem)),
        )

        def add(builder: StageBuilder, water: Water) -> None:
            found.append(add_target(builder, water, self._costs_eur_mwh))

        stage = build_stage(problem, setting, add)
        return _Programme(stage, stage.variables[found[0]])


def _widest_eur_mwh(problem: Problem) -> float:
    """Return the most that a MWh can gain by being moved, from one price limit to the other."""
    market = problem.config.market
    return float(np.ptp([0.0, *market.price_limits_eur_mwh])) + 2 * market.imbalance_spread_eur_mwh


def _priced_rules(problem: Problem) -> set[str]:
    """Return the names of the rules to which the user gave a penalty, and which may so be broken for gain."""
    return {rule.name for rule in problem.config.plant.rules if "penalty_eur_m3" in rule.model_fields_set}


@functools.lru_cache(maxsize=1)
def _with_firm_rules(problem: Problem) -> Problem:
    """Return the problem with default penalties that no price outweighs. A broken ramp gains all day."""
    plant, priced = problem.plant, _priced_rules(problem)
    gain_eur_mm3 = 2 * _widest_eur_mwh(problem) * float(plant.energy_mwh_per_mm3().max())
    steps = HOURS_PER_DAY * problem.timeline.steps_per_hour
    rules = tuple(
        rule
        if rule.name in priced
        else replace(
            rule,
            penalty_eur_mm3=max(
                rule.penalty_eur_mm3, gain_eur_mm3 * (steps if rule.measure == "ramp" else 1)
            ),
        )
        for rule in plant.rules
    )
    return replace(problem, plant=replace(plant, rules=rules))


def _most_price_eur_mwh(problem: Problem) -> float:
    """Return the price that any higher one is bid like, so that no rule of the days after is broken either.

    The cuts value the water for those at the default penalty, which a price near the limit could outbid.
    """
    plant, priced = problem.plant, _priced_rules(problem)
    penalties = [x.penalty_eur_mm3 for x in plant.rules if x.sign < 0 and x.name not in priced]
    return 0.5 * min(penalties, default=np.inf) / max(float(plant.energy_mwh_per_mm3().max()), 1e-9)
