"""Training: forward and backward passes in turn, until a stopping rule is met.

While the cuts are far off, many small iterations bring them near the optimum soonest. From then on few large
ones do: a day moves a lake so little that its cuts show the value's curvature only if they lie close
together, and were all taken on the same later cuts.
"""

import logging
import time
from dataclasses import dataclass, field, replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import RIVER
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.exploration import Explorer, seed_states
from hydrovalue.solve.forward import Paths, forward_pass
from hydrovalue.solve.stopping import Iteration, StoppingRule
from hydrovalue.stage.tender import Tender
from hydrovalue.units import DAYS_PER_WEEK, WEEKS_PER_YEAR
from hydrovalue.value.state import FILLING

log = logging.getLogger(__name__)

FEWEST_PATHS, MOST_PATHS = 4, 128
"""In an iteration. The most keep the cuts of twenty lakes within a gigabyte."""
STALLED, NEAR = 0.25, 0.003
"""From hints, the paths double in each iteration. Else they do once the last three have lowered the bound by
less than this share of the gap each, or have left no more than this gap."""
SMALL_SHARE = 0.25
"""They also double once this share of the work or the time is used, so that large iterations follow."""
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
    """How many paths of each large forward pass measure the gap. Each costs as much as a trial point."""
    history: list[Iteration] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.centre: list[Floats] = []
        """By day, a running mean of the states that the forward passes have visited."""
        self._tender = Tender(self.chain.problem, 0, self.chain.stages[0].incoming)
        self._explorer, self._seeds = Explorer(self.chain, self.random), seed_states(self.chain)

    def run(
        self, label: str, rules: list[StoppingRule], hints: list[Floats] | None = None, minor: bool = False
    ) -> str:
        """Train until a rule is met. Returns its name.

        `hints` are trial points near the optimum to begin with, by day, and then by point and entry.
        """
        points = hints or [states[1:2] for states in self._seeds]
        self.centre = [states.mean(axis=0) for states in points]
        count = 2 * len(points[0]) if hints else FEWEST_PATHS
        with progress(label, minor=minor) as advance:
            while True:
                started = time.monotonic()
                backward_pass(self.chain, self._with_seeds(points), advance=advance)
                count = self._affordable(count, len(points[0]), rules)
                paths = self.forward(count, measuring=1 if count == FEWEST_PATHS else self.measuring)
                last = self.assess(len(points[0]), paths.residuals_eur.mean(), time.monotonic() - started)
                self.history.append(last)
                advance(note=f"bound {last.bound_eur:,.0f} EUR, gap {100 * max(last.gap, 0):.2f} %")
                left = [rule.paths_left(self.history) for rule in rules]
                if min(left) < max(count / 2, FEWEST_PATHS):
                    return rules[int(np.argmin(np.maximum(left, 0)))].name
                taken = np.linspace(0, count - 1, int(min(count, *left))).round().astype(np.int64)
                points = [states[taken] for states in self.trial_points(paths)]
                done = sum(each.paths for each in self.history)
                if hints or self._has_stalled() or done > SMALL_SHARE * (done + min(left)):
                    count = min(2 * count, MOST_PATHS)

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

    def _affordable(self, count: int, points: int, rules: list[StoppingRule]) -> int:
        """Return how many paths to follow now. Where no larger pass could follow, the next takes all left."""
        if not self.history:
            return count
        last = self.history[-1]
        history = [
            *self.history,
            replace(last, paths=points, gap=np.inf, seconds=last.seconds * points / last.paths),
        ]
        left = min(rule.paths_left(history) for rule in rules)
        return count if left >= 2.5 * count else int(np.clip(left, FEWEST_PATHS, MOST_PATHS))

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

    def _has_stalled(self) -> bool:
        if len(self.history) < 4:
            return False
        before, *_, now = self.history[-4:]
        lowered = (before.bound_eur - now.bound_eur) / 3 / self._scale_eur(now.bound_eur)
        return now.gap <= NEAR or lowered <= STALLED * now.gap

    def _scale_eur(self, bound_eur: float) -> float:
        return max(abs(bound_eur), self.chain.least_scale_eur)

    def assess(self, points: int, residual_eur: float, seconds: float) -> Iteration:
        """Return what the cuts now say of today, after a backward pass with this many points."""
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
            paths=points,
            gap=float(residual_eur) / self._scale_eur(bound_eur),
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
