"""The loop of training, and its stopping rules alone."""

import math
import time

import numpy as np
import pandas as pd
import pytest
from known_cases import KNOWN
from plants import lake, turbine, write_model
from small_plants import Draft

from hydrovalue import load_config
from hydrovalue.problem import build_problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve import plan
from hydrovalue.solve.evaluation import evaluate
from hydrovalue.solve.exploration import seed_states
from hydrovalue.solve.phases import Task, doubling, planning_phases
from hydrovalue.solve.stopping import Converged, GapBelow, StandsStill
from hydrovalue.solve.training import train
from hydrovalue.value.iterations import Iteration
from hydrovalue.value.state import FILLING


def log(*, gaps=None, values=None, prices=None, paths=4):
    count = len(gaps or values or prices)
    rows = zip(gaps or [0] * count, values or [100] * count, prices or [50] * count, strict=True)
    rest = dict.fromkeys(("days", "nodes", "bound_eur", "solves", "pivots", "fallbacks", "seconds"), 1)
    return [
        Iteration(
            phase="x",
            paths=paths,
            gap=gap,
            water_values_eur_mm3=np.array([value, 1]),
            unit_prices_eur_mwh=np.array([price]),
            **rest,
        )
        for gap, value, price in rows
    ]


@pytest.mark.parametrize(
    ("gaps", "is_met"),
    [([0.001], False), ([0.5, 0.01, 0.02], True), ([0.01, 0.5, 0.01], False), ([0.01, math.nan], False)],
)
def test_one_small_gap_may_be_luck(gaps, is_met):
    assert GapBelow(0.02).is_met(log(gaps=gaps)) == is_met


@pytest.mark.parametrize(
    ("keys", "is_met"),
    [
        ({"values": [90, 100, 100.2, 100.4]}, True),
        ({"values": [100, 100]}, False),
        ({"values": [100, 101, 100]}, False),
        ({"prices": [50, 50.5, 50]}, True),
        ({"prices": [50, 51, 50]}, False),
    ],
)
def test_values_stand_still_over_three_iterations(keys, is_met):
    assert StandsStill().is_met(log(**keys)) == is_met


def test_convergence_needs_the_gap_still_values_and_a_large_iteration():
    rule = Converged(0.01, least_paths=20)
    assert rule.is_met(log(gaps=[0.1, 0.005], paths=20))
    assert not rule.is_met(log(gaps=[0.1, 0.005], paths=19))
    assert not rule.is_met(log(gaps=[0.1, 0.02], paths=20))
    assert not rule.is_met(log(gaps=[0.1, 0.005], values=[100, 102], paths=20))


@pytest.mark.parametrize("paths", [2, 30, 78, 1000])
def test_iterations_share_the_paths_and_the_last_is_the_largest(paths):
    assert sum(doubling(paths)) == paths and doubling(paths)[-1] == max(doubling(paths))


def trained(folder, deadline=math.inf):
    problem = build_problem(load_config(write_model(folder, weeks=2, training={"effort": 0.05})))
    task = Task(problem, problem.days, plan._end_value(problem), Workers(1, None), seed=1)
    return train("Water values", planning_phases(task, None), deadline)


@pytest.mark.slow
def test_the_evaluation_adds_no_cut_and_gives_the_same_every_time(tmp_path):
    chain = trained(tmp_path).chain
    before = [len(pool.points) for pool in chain.pools]
    first, second = evaluate(chain, 1), evaluate(chain, 1)
    assert before == [len(pool.points) for pool in chain.pools]
    assert first.loss_eur == second.loss_eur and first.standard_error_eur > 0


@pytest.mark.slow
def test_cuts_are_taken_where_a_dry_season_just_fails_to_reach_a_minimum_filling(tmp_path):
    draft = Draft(1)
    draft.lake |= {"capacity_mm3": 20, "initial_mm3": 10}
    draft.inflow_m3s, draft.wetness = {"lake": 4, "basin": 1}, [(0.5, 0.4), (0.5, 1.6)]
    draft.rule(
        "min_filling", reservoir="lake", filling_mm3=4, **{"from": "2027-01-18", "until": "2027-01-24"}
    )
    problem = build_problem(draft.config(tmp_path))
    task = Task(problem, problem.days, plan._end_value(problem), Workers(1, None), seed=1)
    chain = train("Water values", planning_phases(task, None), time.monotonic()).chain
    fillings = seed_states(chain)[4][:, chain.stages[4].incoming[FILLING]]
    three_dry_days_mm3 = 3 * 86400 * 2 / 1e6
    assert np.abs(fillings - [4 - three_dry_days_mm3 - 0.04, 0]).max(axis=1).min() < 0.005


@pytest.mark.slow
def test_past_the_deadline_only_the_first_cuts_are_taken(tmp_path):
    training = trained(tmp_path, deadline=time.monotonic())
    assert training.is_cut_short and [each.phase for each in training.log] == ["first cuts"]


@pytest.mark.slow
def test_each_iteration_is_logged_and_can_be_shown(run, tmp_path):
    path = write_model(tmp_path, weeks=2, training={"effort": 0.05})
    shown = run("optimize", path, "--verbose", "--jobs", 1, "--out", tmp_path / "out").err
    rows = pd.read_csv(tmp_path / "out/training.csv")
    assert shown.count(" fallbacks, ") == len(rows) and (rows.solves > rows.fallbacks).all()
    last_chain = rows[rows.index >= rows.phase.eq("first cuts").idxmax()]
    assert (last_chain.bound_eur.diff()[1:] <= 0.02).all()


@pytest.mark.long
def test_a_time_limit_that_is_not_reached_changes_no_byte(run, tmp_path):
    path = KNOWN / "by_hand/repeated_year/config.yaml"
    run("optimize", path, "--jobs", 1, "--out", tmp_path / "a")
    run("optimize", path, "--jobs", 1, "--time-limit", 3600, "--out", tmp_path / "b")
    for name in ("policy.npz", "water_values.csv", "schedule.csv", "bids.csv", "training.csv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.slow
def test_a_rule_that_drives_the_values_or_the_gap_is_named_with_its_weeks(run, tmp_path):
    """Only the wettest weeks bring the 9 Mm³ that the lake lacks."""
    rule = {"name": "boats", "kind": "min_filling", "reservoir": "lake", "filling_mm3": 19, "weeks": [3, 4]}
    plant = {"reservoirs": [lake(10)], "turbines": [turbine()], "rules": [rule]}
    model = {
        "prices": {"mean_eur_mwh": 50},
        "inflows": {"monthly_m3s": {"lake": [8] * 12}, "volatility": 0.5},
    }
    path = write_model(tmp_path, plant=plant, market={}, model=model)
    shown = run("optimize", path, "--jobs", 1, "--out", tmp_path / "a").err
    assert "that it may break: 'boats' (weeks 3-4). Check" in shown
    again = run("simulate", path, "--policy", tmp_path / "a", "--samples", 2, "--out", tmp_path / "b").err
    assert "'boats' (weeks 3-4)" in again
    hurried = run("optimize", path, "--time-limit", 1e-3, "--jobs", 1, "--out", tmp_path / "c").err
    assert "where the plant may fail to keep 'boats' (weeks 3-4)" in hurried
