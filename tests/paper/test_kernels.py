"""The compiled kernels restate the physics. On seeded random plants they must match the linear programme."""

import numpy as np
import pytest
from plants import random_case

from hydrovalue.paper import price_graph
from hydrovalue.paper.fast import recursion
from hydrovalue.paper.fast.release import best_release
from hydrovalue.paper.fast.rule_day import run_steps
from hydrovalue.paper.flows import Flows, Links, at_steps
from hydrovalue.paper.guard import Duties
from hydrovalue.paper.methods import choose_method
from hydrovalue.paper.problem import PaperProblem
from hydrovalue.paper.programme import Builder
from hydrovalue.paper.rule_operator import topology
from hydrovalue.paper.scip import week_lp
from hydrovalue.paper.scip.solver import Solver
from hydrovalue.paper.simplified import Simplified
from hydrovalue.paper.weeks import solve_weeks
from hydrovalue.problem import build_problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.value.concave import Concave
from hydrovalue.value.grid import Grid


@pytest.mark.slow
@pytest.mark.parametrize("method", [3, 4])
@pytest.mark.parametrize("seed", range(50, 54))
def test_the_sweep_earns_what_the_programme_of_the_week_does(tmp_path, seed, method):
    problem = Simplified.of(build_problem(random_case(tmp_path, seed, weeks=1)))
    (week,) = solve_weeks(problem, choose_method(problem, method), range(1), Workers(1))
    sub = week.subproblems[seed % 2, 0, 0]
    graph = price_graph.fan(sub.prices, shared_ends=False) if method == 3 else price_graph.tree(sub.prices)
    lp, releases = week_lp.release_lp(sub, graph), np.array([[-1.0], [1.5], [4.0]])
    solver, exact = Solver(lp.programme), []
    for release in releases:
        lp.programme.lower[lp.release] = lp.programme.upper[lp.release] = release
        exact.append(lp.programme.objective @ solver.solve() - sub.arcs.owed_eur_h.sum())
    assert week.curves[sub][0](releases) == pytest.approx(exact, abs=0.002 * np.abs(exact).max())


@pytest.mark.parametrize("seed", range(55, 58))
def test_sharing_the_ends_of_paths_changes_nothing(tmp_path, seed):
    chain = {"first_day": [0.5, 0.5], "transition": [[0.8, 0.2], [0.3, 0.7]]}
    config = random_case(tmp_path, seed, weeks=1, rules=False)
    config = config.model_copy(update={"scenarios": config.scenarios.model_copy(update=chain)})
    problem = Simplified.of(build_problem(config, reserves=False))
    sub = solve_weeks(problem, choose_method(problem, 4), range(1), Workers(1))[0].subproblems[0, 0, 0]
    shared, apart = (recursion.profit_curves(sub, price_graph.fan(sub.prices, x))[0] for x in (True, False))
    releases = np.linspace(-1, 8, 10)[:, None]
    assert shared(releases) == pytest.approx(apart(releases), rel=1e-7)


@pytest.mark.parametrize(("cascade", "steps"), [(True, 1), (False, 24)])
@pytest.mark.parametrize("seed", range(60, 72))
def test_at_constant_water_values_the_rule_earns_the_optimum(tmp_path, seed, cascade, steps):
    """It is exact for one hour of any plant, and for a day of a lake and a basin."""
    random = np.random.default_rng(seed)
    problem = PaperProblem.of(build_problem(random_case(tmp_path, seed, cascade=cascade)))
    network, plant, week = problem.network, problem.plant, problem.timeline.week(0)
    factors, capacity = np.ones(len(plant.units)), network.by_node(plant.capacity_mm3)
    held = network.held([problem.offers(week)[seed % 2]], factors)
    duties = Duties(network, week, network.over(week, held, factors, problem.duty_eur_mwh))
    price, start = random.uniform(5, 120, steps), capacity * random.uniform(0.4, 0.6, network.nodes)
    inflow = network.by_node(random.uniform(0.01, 0.05, (steps, len(plant.reservoirs))))
    worth, axes = random.uniform(4e4, 1.5e5, len(plant.seasonal)), np.outer(capacity[plant.seasonal], [0, 1])
    sections = np.repeat((worth[:, None] * axes)[:, None], 2, axis=1)
    floors = np.tile(capacity[:, None] * [0, 0, 1], (steps, 1, 1))
    outlook, left = duties.outlook(price, inflow, 0, 1, 0), start.copy()
    flow, earned = run_steps(
        topology(network, axes), outlook, left, sections, np.ones(steps), floors, 0 * floors[0]
    )

    builder, hours = Builder(), np.arange(steps)
    period = np.tile(hours[:, None], network.nodes)
    flows = Flows.add(builder, at_steps(duties.arcs, hours), np.ones(steps), period, Links.chain(steps))
    lp = builder.build()
    flows.set_inflow(lp, inflow + np.outer(hours == 0, start))
    lp.upper[flows.storage] = capacity
    lp.objective[flows.flow] = np.outer(price, outlook.mwh) + outlook.bonus
    lp.objective[flows.storage[-1, plant.seasonal]] = worth
    best = lp.objective @ Solver(lp).solve() - outlook.capacity[:steps].sum(axis=0) @ outlook.owed
    assert left == pytest.approx(start + (inflow - flow @ network.incidence).sum(axis=0), abs=1e-8)
    assert earned + worth @ left[plant.seasonal] == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_release_is_the_best_of_all(seed):
    random, grid = np.random.default_rng(seed), Grid(np.linspace(0, 10, 11)[None])
    curve = Concave.over(np.array([[-3.0], [-1], [0.5], [2], [10]]), np.sort(random.uniform(0, 9, 5)))
    ahead, left = random.uniform(0, 1, 11).cumsum(), np.linspace(0, 10, 41)
    tried = [
        (curve(filling - left[:, None]) + np.interp(left, grid.axes[0], ahead)).max()
        for filling in grid.points
    ]
    assert best_release(curve, grid, ahead, grid.points) == pytest.approx(tried)
