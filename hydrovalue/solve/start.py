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
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.chain import Chain, planning_stages
from hydrovalue.solve.effort import resolution_for
from hydrovalue.solve.forward import forward_pass
from hydrovalue.solve.stopping import Converged, StoppingRule, TimeLimit, WorkLimit
from hydrovalue.solve.training import Training
from hydrovalue.stage.model import Stage
from hydrovalue.uncertainty.lattice import Lattice, Resolution
from hydrovalue.value.head import HeadPlan

COARSE = Resolution(levels=1, spells=1, deviations=3, inflow_outcomes=3)
"""A path on it costs a tenth of one on the full lattice of a history."""
SEED = 0
"""The head is part of the model, so it must not change with the seed of the run."""
PATHS, GAP = 48, 0.01
"""Either is enough to place the fillings within a few per cent."""
HEAD_ROUNDS, HEAD_PATHS = 3, 24
"""Each round plans at the mean head of the rounds before. A fourth moves today's values by under 0.2 %."""
HEAD_SPAN = 0.05
"""The gain from a higher head is a slope over this share of the capacity, to either side."""
HINTS = 16


@dataclass(frozen=True)
class Start:
    """The chain to train, and its first trial points by day."""

    chain: Chain
    head: HeadPlan | None
    hints: list[Floats] | None


Future = Callable[[Lattice, list[Stage]], dict[int, Cuts]]
"""It returns `Chain.given` for the stages on a lattice."""


def prepare(
    problem: Problem, days: int, future: Future, workers: Workers, deadline: float = math.inf
) -> Start:
    """Return the chain of the first days. The coarse trainings end by the deadline, or are left out."""
    coarse, fine = (problem.source.lattice(problem.day_edges, x) for x in (COARSE, resolution_for(problem)))
    rounds = HEAD_ROUNDS if problem.plant.head_reservoirs else int(coarse.nodes < fine.nodes)
    head, hints = initial_head(problem), None

    def chain_on(lattice: Lattice) -> Chain:
        stages = planning_stages(problem, lattice, days, head)
        return Chain(
            problem=problem, lattice=lattice, stages=stages, given=future(lattice, stages), workers=workers
        )

    for done in range(rounds):
        if time.monotonic() > deadline:
            break
        training = Training(chain_on(coarse), SEED, measuring=1)
        rules: list[StoppingRule] = [
            Converged(gap=GAP, least_paths=HINTS, within=None),
            WorkLimit(PATHS),
            TimeLimit(time.monotonic() + (deadline - time.monotonic()) / (rounds - done)),
        ]
        training.run("Finding the likely fillings", rules, hints, minor=True)
        hints, found = _course(training)
        if head:
            head = HeadPlan(
                *(old + (new - old) * 2 / (done + 2) for old, new in zip(head, found, strict=True))
            )
    return Start(chain=chain_on(fine), head=head, hints=hints)


def initial_head(problem: Problem) -> HeadPlan | None:
    """Return the head plan that stays at today's fillings, or None where no head depends on a filling."""
    filling_mm3 = np.tile(problem.plant.initial_mm3, (problem.timeline.steps, 1))
    return (
        HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=0 * filling_mm3)
        if problem.plant.head_reservoirs
        else None
    )


def priced_at(end_eur_mm3: Floats) -> Future:
    """Return the future in which each Mm³ has one price at the end, also while it is on its way."""

    def future(lattice: Lattice, stages: list[Stage]) -> dict[int, Cuts]:
        slopes = stages[-1].outgoing.to_water() @ np.append(end_eur_mm3, 0.0)
        return {len(stages): Cuts.of([np.append(slopes, 0.0)[None]] * lattice.nodes)}

    return future


def _course(training: Training) -> tuple[list[Floats], HeadPlan]:
    """Follow the policy. Returns trial points by day, and the head plan of the paths' mean."""
    chain, problem = training.chain, training.chain.problem
    plant, has_head = problem.plant, bool(problem.plant.head_reservoirs)
    filling_mm3 = np.zeros((problem.timeline.steps, len(plant.reservoirs)))
    sold_mwh = np.zeros((problem.timeline.steps, len(plant.units)))

    def record(day: int, values: Floats, nodes: Ints) -> None:
        """Energy at full head is weighted by its price, as that is what a higher head earns on it."""
        stage, weights = chain.stages[day], np.abs(chain.lattice.days[day].price_eur_mwh[nodes]) + 1
        ends_mm3 = values[:, stage.water.fillings].mean(axis=0)
        filling_mm3[stage.steps] = (ends_mm3[:-1] + ends_mm3[1:]) / 2
        for flow in stage.water.units:
            mwh = (values[:, flow.flow.columns] * flow.mwh).sum(axis=2) / flow.head_factor
            sign = -1 if flow.group.unit.is_pump else 1
            sold_mwh[stage.steps, flow.group.members[0]] = sign * np.average(mwh, axis=0, weights=weights)

    starts = np.tile(training.root()[0], (HEAD_PATHS if has_head else HINTS, 1))
    paths = forward_pass(
        chain, starts, range(chain.days), training.random, record=record if has_head else None
    )
    shares = np.linspace(0, 1, HINTS)[:, None]
    hints = [
        centre + shares * (x[:HINTS] - centre)
        for centre, x in zip(training.centre, paths.states, strict=False)
    ]
    gain_mwh_mm3 = np.zeros_like(filling_mm3)
    for r in plant.head_reservoirs:
        move_mm3 = HEAD_SPAN * plant.capacity_mm3 * (np.arange(len(plant.reservoirs)) == r)
        low, high = ((filling_mm3 + sign * move_mm3).clip(0, plant.capacity_mm3) for sign in (-1, 1))
        gained_mwh = (sold_mwh * (plant.head_factors(high) - plant.head_factors(low))).sum(axis=1)
        gain_mwh_mm3[:, r] = gained_mwh / (high - low)[:, r]
    return hints, HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=gain_mwh_mm3)
