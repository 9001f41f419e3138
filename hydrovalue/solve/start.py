"""Where training starts: a few quick trainings on a coarse lattice find the likely course of the fillings.

That course gives the first trial points and the head to plan at.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.cuts import Cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain, planning_stages
from hydrovalue.solve.effort import resolution_for
from hydrovalue.solve.forward import forward_pass
from hydrovalue.solve.near_term import settle
from hydrovalue.solve.stopping import Converged, StoppingRule, TimeLimit, WorkLimit
from hydrovalue.solve.training import MOST_SMALL_ITERATIONS, Training
from hydrovalue.stage.model import Stage
from hydrovalue.uncertainty.lattice import Lattice, Resolution
from hydrovalue.value.head import HeadPlan

COARSE = Resolution(levels=1, spells=1, deviations=3, inflow_outcomes=3)
"""A path on it costs a tenth of one on the full lattice of a history."""
SEED = 0
"""The head is part of the model, so it must not change with the seed of the run."""
PATHS, GAP = 24, 0.01
"""Either is enough to place the fillings within a few per cent."""
SMALL_WITHOUT_RULES = 6
"""Without rules, the gap after this many small iterations is that of rare states, which move no filling."""
MOST_SETTLING = 30
"""Iterations of the last training until today's values stand still. With several lakes, each costs a ninth of
what it would on the full lattice."""
HEAD_TRAININGS, HEAD_PATHS = 3, 24
"""Each training plans at the mean head of those before. A fourth moves today's values by under 0.2 %."""
HEAD_SPAN = 0.05
"""The gain from a higher head is a slope over this share of the capacity, to either side."""
HARD_FROM_ITERATIONS, MOST_INHERITED = 16, 256
"""Rules are hard to learn if that took this many small iterations. Each later chain then begins with cuts at
the trial points found so far, which takes a third of the time of finding them again."""
FIRST_POINTS = 16
"""The first pass on the full lattice has this many. It can then double twice within the least work limit."""


@dataclass(frozen=True)
class Start:
    """The chain to train, and its first trial points by day."""

    chain: Chain
    head: HeadPlan | None
    first_points: list[Floats] | None


Future = Callable[[Lattice, list[Stage]], dict[int, Cuts]]
"""It returns `Chain.given` for the stages on a lattice."""


def prepare(
    problem: Problem, days: int, future: Future, workers: Workers, deadline: float = math.inf
) -> Start:
    """Return the chain of the first days. The coarse trainings end by the deadline, or are left out."""
    coarse, fine = (problem.source.lattice(problem.day_edges, x) for x in (COARSE, resolution_for(problem)))
    trainings = HEAD_TRAININGS if problem.plant.head_reservoirs else int(coarse.nodes < fine.nodes)
    head, first_points = initial_head(problem), None

    inherited: list[Floats] = []
    seconds_a_node, stages = 0.0, list[Stage]()
    most_small = MOST_SMALL_ITERATIONS if problem.plant.has_penalties else SMALL_WITHOUT_RULES

    def chain_on(lattice: Lattice) -> Chain:
        """Return a new chain at the current head, with cuts at the inherited trial points."""
        nonlocal stages
        stages = planning_stages(problem, lattice, days, head, earlier=stages)
        chain = Chain(
            problem=problem, lattice=lattice, stages=stages, given=future(lattice, stages), workers=workers
        )
        if inherited and time.monotonic() + seconds_a_node * lattice.nodes < deadline:
            with progress("Cuts for the rules", minor=True) as advance:
                backward_pass(chain, inherited, advance=advance)
        return chain

    for done in range(trainings):
        if time.monotonic() > deadline:
            break
        training = Training(chain_on(coarse), SEED, measuring=1, most_small=most_small)
        rules: list[StoppingRule] = [
            Converged(gap=GAP, least_paths=FIRST_POINTS, within=None),
            WorkLimit(PATHS),
            TimeLimit(time.monotonic() + (deadline - time.monotonic()) / (trainings - done)),
        ]
        training.run("Finding the likely fillings", rules, first_points, minor=True)
        if done == trainings - 1:
            most = round(MOST_SETTLING * problem.config.training.effort)
            with progress("Settling the likely fillings", minor=True) as advance:
                settle(training, days, training.history[-2:], 1, most, deadline, advance)
        first_points, found = _course(training)
        is_hard = sum(each.is_small for each in training.history) >= HARD_FROM_ITERATIONS
        if inherited or (is_hard and problem.plant.has_penalties):
            inherited = [pool.points[-MOST_INHERITED:] for pool in training.chain.pools]
            last = training.history[-1]
            seconds_a_node = last.seconds / last.paths * len(inherited[0]) / coarse.nodes
        if head:
            share = 2 / (done + 2)
            head = HeadPlan(
                filling_mm3=head.filling_mm3 + share * (found.filling_mm3 - head.filling_mm3),
                gain_mwh_mm3=head.gain_mwh_mm3 + share * (found.gain_mwh_mm3 - head.gain_mwh_mm3),
            )
    return Start(chain=chain_on(fine), head=head, first_points=first_points)


def initial_head(problem: Problem) -> HeadPlan | None:
    """Return the head plan that stays at today's fillings, or None where no head depends on a filling."""
    filling_mm3 = np.tile(problem.now.filling_mm3, (problem.timeline.steps, 1))
    return (
        HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=0 * filling_mm3)
        if problem.plant.head_reservoirs
        else None
    )


def ending_in(end: Floats) -> Future:
    """Return the future in which these cuts value the fillings at the end, with the water on its way.

    Each row of `end` is a slope in EUR/Mm³ by reservoir, and then the intercept.
    """

    def future(lattice: Lattice, stages: list[Stage]) -> dict[int, Cuts]:
        return {len(stages): Cuts.of([stages[-1].outgoing.cuts_on_state(end)] * lattice.nodes)}

    return future


def _course(training: Training) -> tuple[list[Floats], HeadPlan]:
    """Follow the policy. Returns trial points by day, and the head plan of the paths' mean."""
    chain, problem = training.chain, training.chain.problem
    plant, has_head = problem.plant, bool(problem.plant.head_reservoirs)
    filling_mm3 = np.zeros((problem.timeline.steps, len(plant.reservoirs)))
    sold_mwh = np.zeros((problem.timeline.steps, len(plant.units)))

    def record(day: int, values: Floats, nodes: Ints) -> None:
        """Energy at full head is weighted by its price, as that is what a higher head earns on it."""
        stage, prices = chain.stages[day], chain.lattice.days[day].price_eur_mwh[nodes]
        weights = np.abs(prices) + 1  # a step with no price still has a mean
        ends_mm3 = values[:, stage.water.fillings].mean(axis=0)
        filling_mm3[stage.steps] = (ends_mm3[:-1] + ends_mm3[1:]) / 2
        for flow in stage.water.units:
            mwh = (values[:, flow.flow.columns] * flow.mwh).sum(axis=2) / flow.head_factor
            sign = -1 if flow.group.unit.is_pump else 1
            sold_mwh[stage.steps, flow.group.members[0]] = sign * np.average(mwh, axis=0, weights=weights)

    starts = np.tile(training.root()[0], (HEAD_PATHS if has_head else FIRST_POINTS, 1))
    paths = forward_pass(
        chain, starts, range(chain.days), training.random, record=record if has_head else None
    )
    shares = np.linspace(0, 1, FIRST_POINTS)[:, None]
    first_points = [
        centre + shares * (x[:FIRST_POINTS] - centre)
        for centre, x in zip(training.centre, paths.states, strict=False)
    ]
    gain_mwh_mm3 = np.zeros_like(filling_mm3)
    for r in plant.head_reservoirs:
        move_mm3 = HEAD_SPAN * plant.capacity_mm3 * (np.arange(len(plant.reservoirs)) == r)
        low, high = ((filling_mm3 + sign * move_mm3).clip(0, plant.capacity_mm3) for sign in (-1, 1))
        gained_mwh = (sold_mwh * (plant.head_factors(high) - plant.head_factors(low))).sum(axis=1)
        gain_mwh_mm3[:, r] = gained_mwh / (high - low)[:, r]
    return first_points, HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=gain_mwh_mm3)
