"""From the trained chain to the value function that is stored, with its cuts on the water alone."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.lp.selection import CutPool
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.backward import risk_adjusted
from hydrovalue.solve.chain import Chain
from hydrovalue.stage.tender import Tender
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.by_cuts import CutValues, nudged
from hydrovalue.value.daily import DailyCuts, as_stored
from hydrovalue.value.end_value import empty_plant_eur
from hydrovalue.value.state import FILLING, INFLOW, RESERVE

FILLINGS_OF_ONE_LAKE, FILLINGS_OF_SEVERAL, FILLINGS_OF_A_BASIN = 101, 21, 11
"""The table's rows for a reservoir, unless `grid.fillings` says otherwise."""
CUTS_ALONG_AN_AXIS = 21
"""Beside the trial points, so that each row of a table of several lakes has the cut that counts there."""


def stored_values(chain: Chain, mean_states: list[Floats], later_eur: Floats) -> CutValues:
    """Return the value function. `mean_states` and `later_eur`, from `after_the_end`, are by day."""
    problem, lattice = chain.problem, chain.lattice
    days, weekly = range(0, problem.days + 1, DAYS_PER_WEEK), []
    layouts = [stage.incoming for stage in chain.stages] + [chain.stages[-1].outgoing]
    with progress("Tabulating the weeks", len(days), minor=True) as advance:
        for day in days:
            cuts = _on_water(chain, day, mean_states[day])
            cuts.coefficients[:, -1] -= (lattice.within_weekly @ later_eur[day])[:, None]
            weekly.append(cuts)
            advance()
    mean_mm3 = np.array([mean_states[day][layouts[day][FILLING]] for day in days])
    mean_mm3[0] = problem.now.filling_mm3
    axes, energies = _axes(problem)
    return CutValues(
        mean_mm3=mean_mm3.clip(0, problem.plant.capacity_mm3),
        axes=axes,
        energies=energies,
        weekly=weekly,
        nodes=lattice.weekly.until(problem.weeks),
        probabilities=np.array([np.bincount(lattice.weekly_node, chain.probabilities[day]) for day in days]),
        daily=daily_cuts(chain, problem.days),
    )


def daily_cuts(chain: Chain, days: int) -> DailyCuts:
    """Return the cuts of the first days."""
    edges = chain.problem.day_edges[: days + 1]
    return DailyCuts(
        cuts=[as_stored(pool.cuts) for pool in chain.pools[:days]],
        state_sizes=[stage.incoming.sizes for stage in chain.stages[:days]],
        day_edges=edges,
        head=chain.head and chain.head.during(slice(edges[-1])),
    )


def after_the_end(chain: Chain, mean_states: list[Floats]) -> Floats:
    """By day's start and node, return what an empty plant will earn in the year after the horizon.

    That is in the cuts, but is no part of the horizon's profit. It is 0 where the config gives the end value.
    """
    problem, lattice, plant = chain.problem, chain.lattice, chain.problem.plant
    later_eur = np.zeros((problem.days + 1, lattice.nodes))
    if problem.days == chain.days:
        return later_eur
    end, diagonal = (
        _on_water(chain, problem.days, mean_states[problem.days]),
        np.linspace(0, plant.capacity_mm3, 101),
    )
    states = np.column_stack([diagonal, np.ones(len(diagonal))])
    steepest_eur_mm3 = problem.penalty_above_eur_mm3 if plant.has_penalties else np.inf
    by_weekly_node = [
        empty_plant_eur(
            diagonal.sum(axis=1), cut_values(end.tangents(states, weights), states), steepest_eur_mm3
        )
        for weights in np.eye(lattice.weekly.count)
    ]
    later_eur[-1] = np.array(by_weekly_node)[lattice.weekly_node]
    for day in reversed(range(problem.days)):
        probability = _probability_used(chain, day, mean_states[day]).sum(axis=2)
        later_eur[day] = chain.discounts[day] * probability @ later_eur[day + 1]
    return later_eur


def _probability_used(chain: Chain, day: int, state: Floats) -> Floats:
    """Return the probabilities by which the cuts in this state weigh a day's nodes and outcomes."""
    noise, risk = chain.lattice.days[day], chain.problem.risk
    if not (noise.draws_weekly_risk and risk.weight):
        return noise.probability
    node, outcome = np.indices(noise.probability.shape[1:]).reshape(2, -1)
    states = chain.after_outcome(day, np.tile(state, (len(node), 1)), outcome)
    solved = chain.solve(day, node, states)
    return risk_adjusted(
        risk, noise, noise.probability, solved.bound_eur.reshape(noise.probability.shape[1:])
    )


def _on_water(chain: Chain, day: int, mean_state: Floats) -> Cuts:
    """Return a day's cuts on the fillings and the inflow state, for each weekly node.

    Reserve is offered afresh, and the rest of the state is at its mean. At the horizon's end the inflow state
    is too, as next year's rain is no stored water.
    """
    problem, capacity_mm3 = chain.problem, chain.problem.plant.capacity_mm3
    layout = chain.stages[day].incoming if day < chain.days else chain.stages[-1].outgoing
    water = np.append(np.arange(layout.size)[layout[FILLING]], layout[INFLOW].start)
    shares = np.linspace(0, 1, CUTS_ALONG_AN_AXIS)[:, None]
    moved = [
        np.where(own, shares * capacity_mm3, mean_state[layout[FILLING]]) for own in np.eye(len(capacity_mm3))
    ]
    fillings_mm3 = nudged(np.vstack([*moved, shares * capacity_mm3]), capacity_mm3)
    points = np.column_stack([fillings_mm3, np.full(len(fillings_mm3), mean_state[layout[INFLOW].start])])
    if day < chain.days:
        points = np.vstack([points, chain.pools[day].points[:, water]])
    if day == problem.days:
        points[:, -1] = 1.0
    states = np.tile(mean_state, (len(points), 1))
    states[:, water], states[:, layout[RESERVE]] = points, 0.0

    tender, cuts = Tender(problem, day, layout, afresh=True), chain.cuts(day)
    tangents = np.array([tender.relaxed(cuts, states, weights) for weights in chain.lattice.within_weekly])
    slopes = tangents[..., water]
    if day == problem.days:
        slopes[..., -1] = 0.0
    intercepts = cut_values(tangents, states) - (slopes * points).sum(axis=2)
    pool = CutPool(len(tangents), len(water))
    pool.add(points, np.dstack([slopes, intercepts]))
    return pool.cuts


def _axes(problem: Problem) -> tuple[list[Floats], list[Floats]]:
    """By reservoir, return the fillings of its table, and the energy in its water at each."""
    plant, axes, energies = problem.plant, [], []
    usual = problem.config.grid.fillings or (
        FILLINGS_OF_ONE_LAKE if len(plant.seasonal) == 1 else FILLINGS_OF_SEVERAL
    )
    for r, reservoir in enumerate(plant.reservoirs):
        is_basin = len(plant.seasonal) and not reservoir.seasonal
        axes.append(np.linspace(0, reservoir.capacity_mm3, FILLINGS_OF_A_BASIN if is_basin else usual))
        fillings_mm3 = np.where(
            np.arange(len(plant.reservoirs)) == r, axes[-1][:, None], problem.now.filling_mm3
        )
        if r in plant.head_reservoirs:
            energies.append(np.array([plant.energy_mwh_per_mm3(filling)[r] for filling in fillings_mm3]))
        else:
            energies.append(np.full(len(axes[-1]), plant.energy_mwh_per_mm3(problem.now.filling_mm3)[r]))
    return axes, energies
