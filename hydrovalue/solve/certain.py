"""Exact first cuts where prices and inflows are certain, from one programme over the whole horizon.

Passes day by day close the last tenths of a per cent slowly, and with nothing uncertain no errors average
out. The long programme's duals give each day the cut that touches V on the best path.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request
from hydrovalue.lp.solver import solve
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.backward import NO_VARIABLES
from hydrovalue.solve.chain import Chain
from hydrovalue.stage.builder import Setting
from hydrovalue.stage.model import build_stage
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.state import FILLING

MOST_VARIABLES = 500_000
"""HiGHS then takes about as long as the training."""


def is_one_programme(chain: Chain) -> bool:
    """Return whether nothing is uncertain, and the days pass on nothing but water at a fixed head."""
    plant = chain.problem.plant
    return (
        chain.is_certain
        and not plant.head_reservoirs
        and all(stage.incoming.size == len(plant.reservoirs) + 1 for stage in chain.stages)
        and sum(len(stage.lp.lower) for stage in chain.stages) <= MOST_VARIABLES
    )


def add_exact_cuts(chain: Chain) -> list[Floats]:
    """Add the cuts along the best path. Returns its states by day, each as the only trial point."""
    problem, filling, only = chain.problem, chain.stages[0].incoming[FILLING], np.zeros(1, dtype=np.int64)
    price_eur_mwh, inflow_m3s = chain.lattice.expected(range(chain.days))
    setting = Setting(
        steps=slice(0, len(price_eur_mwh)),
        next_steps=slice(0, 0),
        exclusions="relaxed" if problem.needs_exclusions(price_eur_mwh) else "none",
    )
    stage, firsts = build_stage(problem, setting), problem.day_edges[: chain.days]
    with progress("Solving the whole horizon at once", minor=True):
        whole = solve(
            stage.lp,
            chain.cuts(chain.days),
            Cases.mixing(price_eur_mwh[None], chain.present_values[[[chain.days]]], 0 * chain.start[None]),
            Batch(
                case=only,
                incoming=chain.start[None],
                inflow_mm3=inflow_m3s[None] * MM3_PER_M3S_HOUR * problem.timeline.step_hours,
            ),
            Request(
                values=stage.variables[stage.water.fillings[firsts]].ravel(),
                duals=stage.lp.inflow_rows[firsts].ravel(),
            ),
        )
    states = np.tile(chain.start, (chain.days, 1))
    states[:, filling] = whole.values.reshape(chain.days, -1).clip(0, problem.plant.capacity_mm3)
    slopes = np.zeros_like(states)
    slopes[:, filling] = whole.duals.reshape(chain.days, -1) / chain.present_values[: chain.days, None]
    for day in reversed(range(chain.days)):
        state = states[day : day + 1]
        profit_eur = chain.solve(day, only, state, Request(values=NO_VARIABLES, duals=NO_VARIABLES)).bound_eur
        chain.pools[day].add(state, np.append(slopes[day], profit_eur - state @ slopes[day])[None, None])
    return list(states[:, None])
