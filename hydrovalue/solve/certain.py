"""Exact first cuts where prices and inflows are certain, from one programme over the whole horizon.

Passes day by day close the last tenths of a per cent slowly, and with nothing uncertain no errors average
out. The long programme's duals give each day the cut that touches V on the best path.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request
from hydrovalue.lp.solver import solve
from hydrovalue.problem import Problem
from hydrovalue.solve.chain import Chain, work_a_path
from hydrovalue.solve.training import Phase, Training, TrialPoints
from hydrovalue.stage.builder import Setting
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.uncertainty.lattice import Lattice
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.state import FILLING

MOST_VARIABLES = 500_000
"""HiGHS then takes about as long as the training."""


def is_one_programme(problem: Problem, lattice: Lattice, days: int) -> bool:
    """Return whether nothing is uncertain, and the days pass on nothing but water at a fixed head."""
    return (
        lattice.is_certain
        and not (problem.plant.head_reservoirs or problem.terms.all)
        and build_stage(problem, day_setting(problem, 0)).incoming.size == len(problem.plant.reservoirs) + 1
        and work_a_path(problem, lattice, days) <= MOST_VARIABLES
    )


class BestPath:
    """The two passes of the phase that takes those cuts."""

    def __init__(self) -> None:
        self._slopes = np.empty((0, 0))
        """By day and entry of the state."""

    def trial_points(self, training: Training, phase: Phase, paths: int) -> TrialPoints:
        """Solve the whole horizon at once. Its state on each day is the only trial point."""
        chain, problem = training.chain, training.chain.problem
        price_eur_mwh, inflow_m3s = chain.lattice.expected(phase.days)
        setting = Setting(
            steps=slice(0, len(price_eur_mwh)),
            next_steps=slice(0, 0),
            exclusions="relaxed" if problem.needs_exclusions(price_eur_mwh) else "none",
        )
        stage, firsts = build_stage(problem, setting), problem.day_edges[: chain.days]
        whole = solve(
            stage.lp,
            chain.cuts(chain.days),
            Cases.mixing(price_eur_mwh[None], chain.present_values[[[chain.days]]], 0 * chain.start[None]),
            Batch(
                case=np.zeros(1, dtype=np.int64),
                incoming=chain.start[None],
                inflow_mm3=inflow_m3s[None] * MM3_PER_M3S_HOUR * problem.timeline.step_hours,
            ),
            Request(
                values=stage.variables[stage.water.fillings[firsts]].ravel(),
                duals=stage.lp.inflow_rows[firsts].ravel(),
                deadline=chain.deadline,
            ),
        )
        states, filling = np.tile(chain.start, (chain.days, 1)), stage.incoming[FILLING]
        states[:, filling] = whole.values.reshape(chain.days, -1).clip(0, problem.plant.capacity_mm3)
        self._slopes, training.centre = np.zeros_like(states), list(states)
        self._slopes[:, filling] = (
            whole.duals.reshape(chain.days, -1) / chain.present_values[: chain.days, None]
        )
        return TrialPoints(list(states[:, None]))

    def add_cuts(self, chain: Chain, states: list[Floats], first_day: int) -> None:
        """Give each day the cut with the long programme's slopes."""
        for day in reversed(range(chain.days)):
            state, slopes = states[day], self._slopes[day]
            profit_eur = chain.solve(day, np.zeros(1, dtype=np.int64), state).bound_eur
            chain.pools[day].add(state, np.append(slopes, profit_eur - state @ slopes)[None, None])
