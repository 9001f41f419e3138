"""Perfect foresight: the most that any operator could earn in a year, as one relaxed programme."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.solver import solve
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import HeadRange, Setting, StageBuilder
from hydrovalue.stage.model import build_stage
from hydrovalue.stage.water import Water
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import MM3_PER_M3S_HOUR


class Foreseen(NamedTuple):
    profit_eur: float
    filling_mm3: Floats
    """By week's start (and last, the end) and reservoir."""
    water_value_eur_mm3: Floats
    """By reservoir, at the start."""


def foresight_kind(problem: Problem) -> str:
    """In words, what the bound grants beyond knowing the future."""
    granted = {
        "perfect foresight": True,
        "reserve offers divisible": problem.market.rules is not None,
        "every marginal price known": problem.market.marginal is not None,
        "no minimum loads": any(unit.min_mw for unit in problem.plant.units),
        "the best head in every hour": bool(problem.plant.head_reservoirs),
    }
    return ", ".join(what for what, applies in granted.items() if applies)


def foresee(problem: Problem, year: Year, end: Floats, charge_eur_mm3: Floats | None = None) -> Foreseen:
    """Solve the steps of `year` at once. Penalties are those of the books.

    `end` has the cuts that value the water left, by row: a slope for each reservoir, and then the intercept.
    `charge_eur_mm3` is paid, by week and reservoir, on the week's last filling.
    """
    problem = replace(problem, market=problem.market.foreseen(year.marginal_eur_mw_h))
    plant, timeline, price = problem.plant, problem.timeline, year.price_eur_mwh
    full, empty = (plant.head_factors(share * plant.capacity_mm3) for share in (1, 0))
    setting = Setting(
        steps=slice(0, len(price)),
        next_steps=slice(0, 0),
        head_range=HeadRange(lowest=full, at_start=full, highest=empty),  # reversed, so no limit is too tight
        exclusions="relaxed" if problem.needs_exclusions(price) else "none",
        chooses_own_reserve=True,
        shortfall_eur_mwh=problem.market.shortfall_eur_mwh,
    )
    week_ends = np.append(timeline.week_edges[1:][timeline.week_edges[1:] < len(price)], len(price))

    def add_terms(builder: StageBuilder, water: Water) -> None:
        _grant_the_best_head(builder, water, price, empty)
        if charge_eur_mm3 is not None:
            builder.lp.earn(water.fillings[week_ends, : charge_eur_mm3.shape[1]], -charge_eur_mm3)

    stage = build_stage(problem, setting, add_terms)
    lp, fillings = stage.lp, stage.variables[stage.water.fillings]
    solved = solve(
        lp,
        Cuts.of([stage.outgoing.cuts_on_state(end)]),
        Cases.mixing(
            price[None], problem.discount(len(price)).reshape(1, 1), np.zeros((1, stage.outgoing.size))
        ),
        Batch(
            case=np.zeros(1, dtype=np.int64),
            incoming=stage.incoming.initial[None],
            inflow_mm3=year.inflow_m3s[None] * MM3_PER_M3S_HOUR * timeline.step_hours,
        ),
        Request(values=fillings[week_ends].ravel(), duals=fillings[0]),
    )
    return Foreseen(
        profit_eur=float(solved.bound_eur[0]),
        filling_mm3=np.vstack([problem.now.filling_mm3, solved.values.reshape(len(week_ends), -1)]),
        water_value_eur_mm3=solved.duals[0],
    )


def _grant_the_best_head(
    builder: StageBuilder, water: Water, price_eur_mwh: Floats, at_empty: Floats
) -> None:
    """Let each flow earn what it would from an empty reservoir, wherever that is more."""
    for flow in water.units:
        unit = flow.group.unit
        earned_eur_mwh = (-price_eur_mwh if unit.is_pump else price_eur_mwh) - builder.problem.cost_eur_mwh(
            unit
        )
        gain_eur_mwh = np.maximum(earned_eur_mwh * (at_empty[flow.group.members[0]] - 1), 0)
        builder.earn(flow.flow.columns, gain_eur_mwh[:, None] * flow.mwh)
