"""What the water is worth at the very end, a year after the horizon, where the config gives no end value."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.stage.draft import Setting
from hydrovalue.stage.model import build_stage
from hydrovalue.uncertainty.lattice import Resolution
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.state import FILLING


def cyclic_values_eur_mm3(problem: Problem, head: HeadPlan | None) -> Floats:
    """By reservoir, return the water value in a year of expected prices and inflows that repeats for ever.

    That is the year after the horizon, as one programme that must end with the fillings it starts from.
    """
    steps = slice(problem.horizon.steps, problem.timeline.steps)
    lattice = problem.source.lattice(problem.day_edges, Resolution(1, 1, 1, 1))
    price_eur_mwh, inflow_m3s = lattice.expected(range(problem.days, len(lattice.days)))
    setting = Setting(steps=steps, next_steps=slice(0, 0), head=head and head.during(steps))
    stage = build_stage(problem.without_reserves(), setting)
    lp, size = stage.lp, stage.outgoing.size
    cases = Cases.mixing(price_eur_mwh[None], np.ones((1, 1)), np.zeros((1, size)))
    batch = Batch(
        case=np.zeros(1, dtype=np.int64),
        incoming=stage.incoming.initial[None],
        inflow_mm3=inflow_m3s[None] * MM3_PER_M3S_HOUR * problem.timeline.step_hours,
    )
    request = Request(values=np.zeros(0, dtype=np.int64), duals=lp.inflow_rows[0])
    with progress("Valuing a year that repeats", minor=True):
        highs = HighsSolve(lp, Cuts.of([np.zeros((1, size + 1))]), cases, batch, request)
        highs.free_parameters(lp.incoming[stage.incoming[FILLING]], lp.outgoing[stage.outgoing[FILLING]])
        highs.solve_into(found := Solutions.empty(1, request))
    # A value that comes from a penalty holds only for the first m³, so it must not price all the water.
    return np.asarray(found.duals[0].clip(-problem.penalty_above_eur_mm3, problem.penalty_above_eur_mm3))
