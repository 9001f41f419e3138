"""Method 6 from start to finish: the training, how good its result is, and what the cuts say of today."""

import logging
import math
import time
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import cut_values
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.advice import train_offers
from hydrovalue.solve.backward import add_cuts, backward_pass
from hydrovalue.solve.certain import add_exact_cuts, is_one_programme
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.effort import (
    NEAR_TERM_SHARE,
    START_SHARE,
    TRAINING_SHARE,
    TrainingOptions,
    stopping_rules,
)
from hydrovalue.solve.forward import Paths
from hydrovalue.solve.near_term import train_near_term
from hydrovalue.solve.pass_size import FEWEST_PATHS, WIDE_GAP
from hydrovalue.solve.repeated_year import repeated_year_cuts
from hydrovalue.solve.rounding import rounding_loss_eur
from hydrovalue.solve.start import ending_in, initial_head, prepare
from hydrovalue.solve.stopping import TimeLimit
from hydrovalue.solve.training import Training
from hydrovalue.solve.weekly import after_the_end, stored_values
from hydrovalue.stage.tender import Tender
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.policy import Planned, Policy
from hydrovalue.value.results import TrainingResult
from hydrovalue.value.state import FILLING

log = logging.getLogger(__name__)

WIDE_ROUNDING = 0.01
"""A run warns if integer offers lose more than this share of the bound, which two seeds should agree to."""
LAST_PATHS, LAST_MEASURING = 20, 4
"""The paths that give the expected fillings, and those of them that measure the gap that is reported.
They are too few for any to explore."""
MOST_REMEASURES = 2
"""Each costs about as much as forty paths of training."""


def plan_by_cuts(problem: Problem, workers: Workers, options: TrainingOptions) -> Planned:
    """Train method 6, and return its policy with the part of the summary that training knows."""
    end_eur_mm3 = problem.end_value_eur_mm3
    if end_eur_mm3 is None:
        end = repeated_year_cuts(problem, initial_head(problem))
    else:
        end = np.append(end_eur_mm3, 0.0)[None]
    days = len(problem.day_edges) - 1
    start = prepare(problem, days, ending_in(end), workers, options.deadline(START_SHARE))
    chain, lattice, training = start.chain, start.chain.lattice, Training(start.chain, options.seed)
    first_points = start.first_points
    if is_one_programme(chain) and not options.time_limit_seconds:
        first_points = [np.repeat(state, FEWEST_PATHS, axis=0) for state in add_exact_cuts(chain)]
    stopped = training.run("Water values", stopping_rules(chain, options), first_points)
    training.narrow_the_gap(TimeLimit(options.deadline(TRAINING_SHARE)))
    near_term = train_near_term(training, options.deadline(NEAR_TERM_SHARE))
    paths = _follow_the_plan(training, options.deadline(NEAR_TERM_SHARE))
    mean_states = [states.mean(axis=0) for states in paths.states]
    rounding_eur = rounding_loss_eur(chain, training.root()[1], training.random)

    for day in (problem.next_tender_day, 0):
        if day is not None:
            train_offers(chain, day, mean_states[day] if day else chain.start, training.random)
    bound_eur, values_eur_mm3 = _today(chain, options.previous)
    later_eur = after_the_end(chain, mean_states)
    bound_eur -= float(lattice.start @ later_eur[0])

    result = TrainingResult(
        **_figures(chain, paths.residuals_eur, bound_eur, rounding_eur, stopped),
        rounds=len(training.history) + near_term.iterations,
        water_values_moved=near_term.moved.water_values,
        unit_prices_moved=near_term.moved.unit_prices,
        steps_a_week=problem.timeline.steps_per_week,
        warm_start=options.previous is not None,
        nodes=lattice.nodes,
        planned_head=start.head is not None,
    )
    values = stored_values(chain, start.head, mean_states, later_eur)
    price_eur_mwh, inflow_m3s = lattice.expected(range(problem.days))
    expected = Year(price_eur_mwh=price_eur_mwh, inflow_m3s=inflow_m3s)
    return Planned(
        values=values,
        expected_profit_eur=round(bound_eur - rounding_eur, 2) + 0.0,
        water_values_eur_mm3=values_eur_mm3,
        engine="cuts",
        seed=options.seed,
        expected=expected,
        training=result,
    )


def _follow_the_plan(training: Training, deadline: float) -> Paths:
    """Return the paths that give the expected fillings and the gap.

    Where the gap is wide, one of the few measuring paths has usually met a penalty that the cuts did not
    know. The paths then get cuts of their own, and the gap is measured again on new ones, with all of them.
    """
    scale_eur = max(abs(training.root()[1]), training.chain.least_scale_eur)
    with progress("Following the plan", minor=True) as advance:
        paths = training.forward(LAST_PATHS, measuring=LAST_MEASURING)
        for _ in range(MOST_REMEASURES):
            if paths.residuals_eur.mean() <= WIDE_GAP * scale_eur or time.monotonic() > deadline:
                break
            backward_pass(training.chain, paths.states[:-1], advance=advance)
            paths = training.forward(LAST_PATHS, measuring=LAST_PATHS)
    return paths


def _today(chain: Chain, previous: Policy | None) -> tuple[float, Floats]:
    """Take a last cut at today's state, and return the bound on the profit and the water values by reservoir.

        bound = V[0](today's fillings, with the best offers held) + those offers' revenue

    The fillings of last night's policy get a cut too, so that the change since then can be explained.
    """
    plant, filling = chain.problem.plant, chain.stages[0].incoming[FILLING]
    tender = Tender(chain.problem, 0, chain.stages[0].incoming, exact=True)
    state = tender.best(chain.pools[0].cuts, chain.start[None], chain.lattice.start[None]).values[0]
    points = np.tile(state, (2, 1))
    if previous and previous.reservoirs == plant.names:
        points[1, filling] = nudged(previous.initial_mm3, plant.capacity_mm3)
    add_cuts(chain, 0, points)
    cut = chain.pools[0].cuts.tangents(state[None], chain.lattice.start)[0]
    state[filling] = chain.problem.now.filling_mm3
    return float(cut_values(cut, state) + tender.revenue_eur(state)), cut[filling]


def _figures(
    chain: Chain, residuals_eur: Floats, bound_eur: float, rounding_eur: float, stopped: str
) -> dict[str, Any]:
    """Return how far the policy may be from the best, and warn if that is far.

    `simulated_eur` is no mean of profits. It is the bound less the loss from rounding and the mean residual.
    """
    scale_eur, short_eur = max(abs(bound_eur), chain.least_scale_eur), max(float(residuals_eur.mean()), 0.0)
    if rounding_eur > WIDE_ROUNDING * scale_eur:
        log.warning(
            f"whole reserve offers earn {100 * rounding_eur / scale_eur:.1f} % less than the divisible "
            "ones that later days are planned with; today's values and break-even prices are less sure "
            "than usual"
        )
    if short_eur > WIDE_GAP * scale_eur:
        stopped = stopped if stopped == "time limit" else "effort"
        advice = "allow more time" if stopped == "time limit" else "raise training.effort"
        log.warning(
            f"training stopped with a gap of {100 * short_eur / scale_eur:.1f} %, so the profit is "
            f"overstated and water values may be far off; {advice}"
        )
    count = len(residuals_eur)
    return {
        "bound_eur": bound_eur,
        "simulated_eur": bound_eur - rounding_eur - short_eur,
        "standard_error_eur": float(residuals_eur.std(ddof=1)) / math.sqrt(count) if count > 1 else short_eur,
        "gap": (rounding_eur + short_eur) / scale_eur,
        "stopped": stopped,
    }
