"""Training: forward and backward passes in turn, until a stopping rule is met."""

import logging
import time
from dataclasses import dataclass, field

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import RIVER
from hydrovalue.runtime.progress import Advance, progress
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.exploration import Explorer, seed_states
from hydrovalue.solve.forward import Paths, forward_pass
from hydrovalue.solve.pass_size import FEWEST_PATHS, WIDE_GAP, Iteration, is_far_off, next_size, recent_gap
from hydrovalue.solve.stopping import StoppingRule, TimeLimit, first_met
from hydrovalue.stage.tender import Tender
from hydrovalue.units import DAYS_PER_WEEK, WEEKS_PER_YEAR
from hydrovalue.value.state import FILLING

log = logging.getLogger(__name__)

MOST_SMALL_ITERATIONS, MOST_LAST_ITERATIONS = 100, 20
"""At an effort of 1. Nine lakes that must all end the year at given fillings need about half of each."""
CERTAIN_GAP = 1e-4
"""At a gap of a few tenths of a per cent, a minor lake's value can still be a tenth off."""
CENTRE_MOVES = 0.3
"""The share of the way by which the centre follows each iteration's paths. It then averages about six."""
NEAREST = 0.25
"""Of its path's distance from the centre, what the nearest trial point keeps. A cascade then needs a quarter
of the paths that it does without."""
EXPLORING_FROM, EXPLORING_ONE_IN = 24, 3
"""From this many paths on, one in three explores. A cut that is taken earlier would soon count nowhere."""
LEAST_MWH_PER_MM3 = 10.0
"""Four metres of head. A unit with less stands for a gate, and its price in EUR/MWh would never settle."""
YEAR_AFTER_ONE_IN = 3
"""Days after the first year, and a quarter past the horizon, matter less and get this share of points."""


@dataclass
class Training:
    """The iterations on one chain. Their random numbers depend on the seed alone."""

    chain: Chain
    seed: int
    measuring: int = 2
    """How many paths measure the gap after a large iteration. Each costs as much as a trial point."""
    most_small: int = MOST_SMALL_ITERATIONS
    """How many small iterations there may be while the cuts are far off, at an effort of 1."""
    history: list[Iteration] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.centre: list[Floats] = []
        """By day, a running mean of the states that the forward passes have visited."""
        self._tender = Tender(self.chain.problem, 0, self.chain.stages[0].incoming)
        self._explorer, self._seeds = Explorer(self.chain, self.random), seed_states(self.chain)

    def run(
        self,
        label: str,
        rules: list[StoppingRule],
        first_points: list[Floats] | None = None,
        minor: bool = False,
    ) -> str:
        """Train until a rule is met, and return its name.

        `first_points` are trial points near the optimum to begin with, by day, and then by point and entry.
        """
        points = first_points or [states[1:2] for states in self._seeds]
        self.centre = [states.mean(axis=0) for states in points]
        with progress(label, minor=minor) as advance:
            paths = self._iterate(points, advance)
            while True:
                stays_small = is_far_off(self.history) and self._may_stay_small()
                binding = [rule for rule in rules if not stays_small or isinstance(rule, TimeLimit)]
                if met := first_met(binding, self.history):
                    return met.name
                if not stays_small:
                    paths_left = min(rule.paths_left(self.history) for rule in rules)
                    paths = self.forward(next_size(self.history, paths_left))
                paths = self._iterate(self.trial_points(paths), advance)

    def narrow_the_gap(self, time_limit: TimeLimit) -> None:
        """Add small iterations while the gap is wide. A large one may have led the paths to new penalties.

        Where nothing is uncertain, no errors average out and iterations are cheap, so it is narrowed further.
        """
        most, wanted = MOST_LAST_ITERATIONS, WIDE_GAP
        if self.chain.is_certain:
            most, wanted = MOST_SMALL_ITERATIONS, CERTAIN_GAP
        with progress("Narrowing the gap", minor=True) as advance:
            paths = None
            for _ in range(round(most * self.chain.problem.config.training.effort)):
                if recent_gap(self.history) <= wanted or first_met([time_limit], self.history):
                    return
                paths = self._iterate(self.trial_points(paths or self.forward(FEWEST_PATHS)), advance)

    def _iterate(self, points: list[Floats], advance: Advance) -> Paths:
        """Add cuts at these trial points, and record what they say. Returns the paths that measured that."""
        size, started = len(points[0]), time.monotonic()
        backward_pass(self.chain, self._with_seeds(points), advance=advance)
        paths = self.forward(FEWEST_PATHS, measuring=1 if size <= FEWEST_PATHS else self.measuring)
        last = self.assess(size, paths.residuals_eur.mean(), time.monotonic() - started)
        self.history.append(last)
        advance(note=f"bound {last.bound_eur:,.0f} EUR, gap {100 * max(last.gap, 0):.2f} %")
        return paths

    def root(self) -> tuple[Floats, float]:
        """Return the state at the start with the best divisible offers, and the bound on the profit."""
        chain = self.chain
        solved = self._tender.best(
            chain.pools[0].cuts, chain.start[None], chain.lattice.start[None], integer=False
        )
        return solved.values[0], float(solved.bound_eur[0])

    def forward(self, count: int, days: int | None = None, measuring: int = 0) -> Paths:
        """Follow paths from the start, through all days or the first ones. Of many paths, some explore."""
        following = count - exploring(count)
        return forward_pass(
            self.chain,
            starts=np.tile(self.root()[0], (count, 1)),
            days=range(days or self.chain.days),
            random=self.random,
            measuring=measuring,
            visit=lambda day, states, _: self._explorer.jump(day, states[following:], states[:following]),
        )

    def trial_points(self, paths: Paths) -> list[Floats]:
        """Return the next backward pass's points by day, and then by path and entry. Move the centre.

        While there are few cuts, paths overshoot, and all to the same side. Cuts taken between them and the
        centre show the curvature that stops this (in-out separation; Ben-Ameur and Neto, 2007). Half of
        the following paths, and at least four, keep between all and `NEAREST` of their distance from the
        centre. The others are taken as they are, so training still converges.
        """
        count, points = len(paths.states[0]), []
        following, shares = count - exploring(count), np.ones((count, 1))
        moved = max(following // 2, FEWEST_PATHS)
        shares[following - moved : following, 0] = np.linspace(1, NEAREST, moved)
        for day, states in enumerate(paths.states[:-1]):
            centre, away = self.centre[day], states - self.centre[day]
            points.append(centre + shares * away)
            self.centre[day] = centre + CENTRE_MOVES / following * away[:following].sum(axis=0)
        return points

    def _may_stay_small(self) -> bool:
        """Return whether there may be another small iteration, which only the time limit then prevents."""
        most = self.most_small * self.chain.problem.config.training.effort
        return sum(each.is_small for each in self.history) < most

    def _with_seeds(self, points: list[Floats]) -> list[Floats]:
        """Thin out the late days' points. The first pass and each large one renew the cuts at the corners."""
        late = max(
            self.chain.problem.days + WEEKS_PER_YEAR // 4 * DAYS_PER_WEEK, WEEKS_PER_YEAR * DAYS_PER_WEEK
        )
        every = min(max(len(points[0]) // FEWEST_PATHS, 1), YEAR_AFTER_ONE_IN)
        points = [states[::every] if day >= late else states for day, states in enumerate(points)]
        if self.history and not exploring(len(points[0])):
            return points
        return [np.vstack(both) for both in zip(points, self._seeds, strict=True)]

    def assess(self, path_count: int, residual_eur: float, seconds: float) -> Iteration:
        """Return what the cuts now say of today, after a backward pass along this many paths.

        Units beside a basin are left out, as its value at midnight says little of their prices.
        """
        chain, plant = self.chain, self.chain.problem.plant
        state, bound_eur = self.root()
        slopes = chain.pools[0].cuts.tangents(state[None], chain.lattice.start)[0]
        values_eur_mm3 = np.append(slopes[chain.stages[0].incoming[FILLING]], 0.0)
        lakes = plant.seasonal if len(plant.seasonal) else plant.daily
        prices_eur_mwh = [
            (values_eur_mm3[unit.source] - values_eur_mm3[unit.target]) / unit.rated_mwh_per_mm3
            for unit in plant.units
            if all(end in lakes or end == RIVER for end in unit.waterway)
            and unit.rated_mwh_per_mm3 > LEAST_MWH_PER_MM3
        ]
        iteration = Iteration(
            paths=path_count,
            gap=float(residual_eur) / max(abs(bound_eur), chain.least_scale_eur),
            bound_eur=bound_eur,
            water_values_eur_mm3=values_eur_mm3[lakes],
            unit_prices_eur_mwh=np.array(prices_eur_mwh),
            seconds=seconds,
        )
        log.debug(iteration)
        return iteration


def exploring(paths: int) -> int:
    """Return how many of a forward pass's paths explore. They are the last."""
    return paths // EXPLORING_ONE_IN if paths >= EXPLORING_FROM else 0
