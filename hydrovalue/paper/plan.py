"""The backward pass over the horizon, and the policy that it leaves."""

import logging

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.paper.end_value import end_value_eur
from hydrovalue.paper.master import Master
from hydrovalue.paper.methods import choose_method
from hydrovalue.paper.price_graph import PATH_SEED
from hydrovalue.paper.problem import ignored_keys
from hydrovalue.paper.simplified import Simplified, what_it_gets_wrong
from hydrovalue.paper.weeks import solve_weeks
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.uncertainty.source import States
from hydrovalue.value.on_grid import GridValues, state_weights
from hydrovalue.value.policy import Planned
from hydrovalue.value.today import offer_values

log = logging.getLogger(__name__)


def plan_on_grid(real: Problem, number: int, engine: str, workers: Workers) -> Planned:
    """Plan by one of the paper's methods."""
    problem = Simplified.of(real)
    method, notes = choose_method(problem, number, engine), []
    if wrong := what_it_gets_wrong(real):
        notes.append(
            f"plans for a simplified plant and gets this one wrong: {'; '.join(wrong)}. Use method 6"
        )
    if ignored := ignored_keys(real):
        notes.append(f"ignores {', '.join(ignored)}. Use method 6")
    for note in (notes := [*notes, *method.notes]):
        log.warning(f"method {number}: {note}")
    plant, grid = problem.plant, problem.grid
    states = States.single() if method.commits else problem.source.states
    today, initial = state_weights(states, problem.source.today), problem.now.filling_mm3[plant.seasonal]
    weeks, master = (
        solve_weeks(problem, method, range(problem.weeks), workers),
        Master(problem, method, workers),
    )
    values = np.empty((len(weeks) + 1, len(states), grid.size))
    values[-1] = end_value_eur(master, len(states))
    with progress("Water values", len(weeks)) as advance:
        for cases in reversed(weeks):
            fillings = grid.points if cases.week else np.vstack([grid.points, initial])
            by_offer = master.by_offer(cases, values[cases.week + 1], fillings)
            values[cases.week] = by_offer.max(axis=0)[:, : grid.size]
            advance()
    by_offer, water_values = by_offer[:, :, -1], _water_values_eur_mm3(problem, today @ values[0])
    offers, offers_eur = weeks[0].offers, by_offer @ today
    probabilities, every = [today], np.zeros((grid.size, len(plant.reservoirs)))
    for cases in weeks:
        probabilities.append(probabilities[-1] @ cases.scenarios.probability if len(states) > 1 else today)
    every[:, plant.seasonal] = grid.points
    energy = np.array([plant.energy_mwh_per_mm3(filling)[plant.seasonal] for filling in every])
    return Planned(
        values=GridValues(grid, states, values, np.array(probabilities), initial, energy),
        expected_profit_eur=float(by_offer.max(axis=0) @ today),
        water_values_eur_mm3=water_values,
        engine=method.engine,
        seed=PATH_SEED,
        notes=tuple(notes),
        offers=offer_values(plant, problem.market, problem.timeline.week(0), offers, offers_eur),
        best_offer=offers[offers_eur.argmax()],
    )


def _water_values_eur_mm3(problem: Simplified, profit_to_go_eur: Floats) -> Floats:
    """By lake. Next to a penalty, the slope on the allowed side."""
    grid, filling = problem.grid, problem.now.filling_mm3[problem.plant.seasonal]
    values = grid.slopes_at(profit_to_go_eur, filling)
    if not problem.plant.has_penalties:
        return values
    for lake, axis in enumerate(grid.axes):
        slopes = np.diff(grid.section(profit_to_go_eur, filling, lake)) / np.diff(axis)
        own = np.flatnonzero((axis[:-1] <= filling[lake]) & (filling[lake] <= axis[1:]))
        mildest = own[np.abs(slopes[own]).argmin()]
        if np.abs(slopes[max(mildest - 1, 0) : mildest + 2]).max() > problem.penalty_above_eur_mm3:
            values[lake] = slopes[mildest]
    return values
