"""The phases of training, in their order. A new way to train is one more entry in `planning_phases`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.certain import BestPath, is_one_programme
from hydrovalue.solve.chain import Chain, exact_days, planning_stages, work_a_path
from hydrovalue.solve.effort import resolution_for
from hydrovalue.solve.exploration import seed_states
from hydrovalue.solve.forward import forward_pass
from hydrovalue.solve.linearisation import Course, Linearisation
from hydrovalue.solve.stopping import Converged, GapBelow, StandsStill
from hydrovalue.solve.training import Phase, Training
from hydrovalue.solve.trial_points import (
    along_the_policy,
    at_todays_state,
    before_the_cliffs,
    from_every_offer,
    with_whole_offers,
)
from hydrovalue.stage.model import Stage
from hydrovalue.uncertainty.lattice import Lattice, Resolution

COARSE = Resolution(levels=1, spells=1, deviations=3, inflow_outcomes=3)
"""A path on it costs a sixth of one on the full lattice of a history."""
WIDE_GAP = 0.03
"""Small iterations narrow the gap to this, and a run that ends above it warns."""
NARROW_GAP, GAP_ITERATIONS = 0.008, 12
"""With rules or blocks, further iterations aim at this gap. It is of the bound with its year to spare."""
SMALL, FIRST, LARGEST = 4, 12, 128
"""Paths in an iteration. The largest keeps the cuts of twenty lakes within a gigabyte."""
PATHS = {1: 170, 2: 40, 4: 78, 8: 78, 20: 54}
"""By number of reservoirs, the paths of all large iterations together. A single one is cheap to train, and
with fewer its table is 4 % off at the fillings that it seldom has. Many gain more from small iterations."""
PATHS_WITH_RULES = 64
"""At least, as the value bends sharply near a penalty."""
SEARCHING_PATHS = 48
"""They look for cliffs. An iteration meets one that a year in fifty has, more often than not."""
COURSE_ITERATIONS, HEAD_ITERATIONS, CLIFF_ITERATIONS, NEAR_ITERATIONS = 5, 4, 16, 10
"""The most that each kind of phase has. They bound the time of a plant that meets no stopping rule."""
STRETCHES_DAYS = (196, 98, 49, 21, 7, 3)
"""Each is at most half the last, so that all together cost under twice the first."""
YEAR_DAYS, YEAR_ITERATIONS = 364, 7
"""Without these, two seeds lie 1.4 % apart on a scheme of four reservoirs. A course whose cuts are kept
does the same work."""
LITTLE_WORK = 3e7
"""In `Chain.work_a_path`, about a second. A small problem uses it up, which usually makes it exact."""

Future = Callable[[Lattice, list[Stage]], dict[int, Cuts]]
"""It returns `Chain.given` for the stages on a lattice."""
_measuring = partial(along_the_policy, measuring=1)


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be trained: the first days of a problem, against a given future."""

    problem: Problem
    days: int
    future: Future
    workers: Workers
    seed: int

    @cached_property
    def lattice(self) -> Lattice:
        """The one that the policy is made on."""
        return self.problem.source.lattice(self.problem.day_edges, resolution_for(self.problem))

    @cached_property
    def coarse(self) -> Lattice:
        """The one on which the plant's course is found."""
        resolution = COARSE._replace(droughts=resolution_for(self.problem).droughts)
        return self.problem.source.lattice(self.problem.day_edges, resolution)

    @property
    def is_linearised(self) -> bool:
        """Whether the stages depend on the plant's course."""
        return bool(self.problem.plant.head_reservoirs) or exact_days(self.problem, self.lattice) < self.days

    @property
    def has_coarse_course(self) -> bool:
        """Whether the course is found on a chain of its own, whose cuts are then thrown away."""
        return self.coarse.nodes < self.lattice.nodes or self.is_linearised

    def times(self, count: float) -> int:
        """Return an amount of work at the config's `training.effort`."""
        return max(round(count * self.problem.config.training.effort), 1)

    def chain(self, training: Training, is_last: bool) -> Chain:
        """Return a chain with no cuts, linearised about the course of the one before, if there was one.

        That course also gives the first trial points. The seed counts only on the last chain, as the
        linearisation is part of the model.
        """
        problem, lattice = self.problem, self.lattice if is_last else self.coarse
        before = training.chain if training.log and training.chain.has_cuts else None
        about = Linearisation.at_rest(problem)
        if before:
            course, before.deadline = Course(problem), math.inf
            starts = np.tile(before.root()[0], (2 * FIRST if self.is_linearised else FIRST, 1))
            record = course.record if self.is_linearised else None
            states = forward_pass(before, starts, range(self.days), training.random, record=record).states
            shares = np.linspace(0, 1, FIRST)[:, None]
            training.first_points = [
                centre + shares * (x[:FIRST] - centre)
                for centre, x in zip(training.centre, states, strict=False)
            ]
            about = course.fitted() if self.is_linearised else about
        exact = exact_days(problem, self.lattice) if is_last or not self.is_linearised else 0
        earlier = before.stages if before and not self.is_linearised else []
        stages = planning_stages(problem, lattice, self.days, about, exact, earlier)
        chain = Chain(problem, lattice, stages, about.head, self.future(lattice, stages), self.workers)
        if not before:
            training.first_points = [states[1:2] for states in seed_states(chain)]
        training.random = np.random.default_rng(self.seed if is_last else 0)
        return chain


def planning_phases(task: Task, earlier_mm3: Floats | None) -> list[Phase]:
    """Return all phases of `optimize`. `earlier_mm3` are the fillings of last night's policy, if any."""
    today = partial(at_todays_state, earlier_mm3=earlier_mm3)
    return [
        *course_phases(task),
        *_horizon_phases(task),
        *_near_term_phases(task),
        *_offer_phases(task),
        Phase("today", range(1), [1], today, nodes=task.lattice.nodes),
    ]


def course_phases(task: Task) -> list[Phase]:
    """Find the plant's course in many small iterations, and begin the last chain.

    While the cuts are far off, each iteration finds a few more of the states in which a rule can no longer
    be kept. Nine lakes that must all end the year at given fillings need about fifty. Many
    reservoirs need more than few.
    """
    problem, days, phases = task.problem, range(task.days), []
    has_penalties = problem.plant.has_penalties
    small = [SMALL] * task.times(100 if has_penalties else 6 * COURSE_ITERATIONS)
    last_chain, coarse = partial(task.chain, is_last=True), partial(task.chain, is_last=False)
    if task.has_coarse_course:
        most = COURSE_ITERATIONS * max(min(len(problem.plant.reservoirs), 12) / 2, 1, 3 * has_penalties)
        course = partial(Phase, days=days, trial_points=_measuring, new_chain=coarse, nodes=task.coarse.nodes)
        phases.append(course("course", paths=small[: task.times(most)], rules=[GapBelow(WIDE_GAP)]))
        if problem.plant.head_reservoirs:
            phases.append(course("course at its head", paths=[FIRST, *small[:HEAD_ITERATIONS]]))
        return [
            *phases,
            Phase("first cuts", days, [FIRST], along_the_policy, (), last_chain, nodes=task.lattice.nodes),
        ]
    first = partial(Phase, days=days, new_chain=last_chain, nodes=task.lattice.nodes)
    if is_one_programme(problem, task.lattice, task.days):
        path = BestPath()
        exact = Phase("best path", days, [1], path.trial_points, backward=path.add_cuts)
        return [first("first cuts", paths=[1], trial_points=along_the_policy), exact]
    return [first("course", paths=small, trial_points=_measuring, rules=[GapBelow(WIDE_GAP)])]


def _horizon_phases(task: Task) -> list[Phase]:
    """Train every day in a few large iterations, and then narrow the gap if they have left it wide.

    A day moves a lake so little that its cuts show the value's curvature only if they lie close together, and
    were all taken on the same later cuts.
    """
    problem, plant, lattice, days = task.problem, task.problem.plant, task.lattice, range(task.days)
    affordable = min(LITTLE_WORK / work_a_path(problem, lattice, task.days), 1000)
    usual = float(np.interp(len(plant.reservoirs), list(PATHS), list(PATHS.values())))
    usual = max(usual, PATHS_WITH_RULES * plant.has_penalties)
    gap = problem.config.training.gap if affordable < 2 * usual else min(problem.config.training.gap, 1e-7)
    sizes = doubling(task.times(usual if affordable < 2 * usual else affordable))
    # Where nothing is uncertain, no errors average out, and a gap of 0.3 % leaves a minor lake a tenth off.
    phase = partial(Phase, days=days, trial_points=_measuring, nodes=lattice.nodes)
    phases = [phase("horizon", paths=sizes, rules=[Converged(gap, least_paths=max(sizes))])]
    if lattice.is_certain:
        phases.append(phase("gap", paths=[SMALL] * task.times(100), rules=[GapBelow(1e-4, 1)]))
    elif plant.has_penalties or problem.market.in_blocks:
        judged = range(min(max(problem.days, YEAR_DAYS), task.days))
        if plant.has_penalties:
            paths = [SEARCHING_PATHS] * task.times(CLIFF_ITERATIONS)
            phases.append(Phase("cliffs", judged, paths, before_the_cliffs, [GapBelow(0.001)], nodes=3))
        paths, narrow = [FIRST] * task.times(GAP_ITERATIONS), GapBelow(max(gap, NARROW_GAP), 1)
        phases.append(phase("gap", days=judged, paths=paths, rules=[narrow]))
    elif len(plant.reservoirs) > 2 and task.has_coarse_course:
        year, paths = range(min(YEAR_DAYS, task.days)), [2 * SMALL] * task.times(YEAR_ITERATIONS)
        phases.append(phase("first year", days=year, paths=paths, trial_points=along_the_policy))
    return phases


def doubling(paths: int) -> list[int]:
    """Share these paths out among iterations, each twice the one before. Only the last decides the table."""
    sizes: list[int] = []
    while (left := paths - sum(sizes)) > 0:
        sizes.append(min(max(2 * left // 3, 2), LARGEST) if left > 2 * FIRST + SMALL else max(left, 2))
    return sorted(sizes)


def _near_term_phases(task: Task) -> list[Phase]:
    """Settle today's values, in many small iterations over ever fewer of the first days.

    With several lakes they swing from one large pass to the next, since all its paths overshoot to the same
    side. What calms them is the number of iterations, and those of a short stretch are cheap.
    """
    stretches = sorted({min(days, task.days) for days in STRETCHES_DAYS}, reverse=True)
    return [
        Phase(
            name=f"first {days} days",
            days=range(days),
            paths=[2 * SMALL] * task.times(NEAR_ITERATIONS if days < 100 else SMALL),
            trial_points=along_the_policy,
            rules=[StandsStill()] if days > 21 else [],
            nodes=task.lattice.nodes,
        )
        for days in stretches
    ]


def _offer_phases(task: Task) -> list[Phase]:
    """Take cuts at whole reserve offers, and then at each offer that is shown, until soon after its term."""
    problem, phases, nodes = task.problem, [], task.lattice.nodes
    if problem.terms.all:
        days = range(min(problem.days, task.days, 8 * 7))
        phases.append(
            Phase("whole offers", days, [32] * 3, with_whole_offers, [GapBelow(0.0025, 1)], nodes=nodes)
        )
    for name, day in (("next tender", problem.next_tender_day), ("today's tender", 0)):
        if day is not None and (terms := problem.terms.touching(problem.day(day))):
            days = range(day, min(int(problem.day_edges.searchsorted(terms[-1].stop)) + 3, task.days))
            phases.append(Phase(name, days, [6] * 3, from_every_offer, nodes=nodes))
    return phases
