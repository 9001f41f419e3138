"""How many paths the next iteration takes cuts along.

While the cuts are far off, many small iterations bring them near the optimum soonest: each finds a few more
of the states in which a rule can no longer be kept. From then on few large ones do. A day moves a lake so
little that its cuts show the value's curvature only if they lie close together, and were all taken on the
same later cuts.
"""

from dataclasses import dataclass

from hydrovalue.arrays import Floats

FEWEST_PATHS, MOST_PATHS = 4, 128
"""In an iteration. The most keep the cuts of twenty lakes within a gigabyte."""
WIDE_GAP = 0.03
"""Small iterations narrow the gap to about this, and a run that ends above it warns."""
FAR_GAP = 0.1
"""Above this gap, paths still run into penalties, even if the bound has stood still for a while."""
STALL_ITERATIONS, STALL_SHARE = 4, 0.005
"""The bound has stalled once this many iterations have lowered it by less than this share."""
LAST_PASS_ABSORBS = 2.5
"""A pass takes all the paths that are left if they are fewer than this many times its size. The one after
it could not be much larger, and only the last pass's size decides how fine the table is."""


@dataclass(frozen=True)
class Iteration:
    """What one backward pass left, as the next forward pass found it."""

    paths: int
    """The number of paths along which it took cuts."""
    gap: float
    """By how much the bound exceeds the policy's value, as a share of the bound. NaN if not measured."""
    bound_eur: float
    water_values_eur_mm3: Floats
    """Today's water values, by lake."""
    unit_prices_eur_mwh: Floats
    """The price of each unit between lakes: the difference of two water values, over its energy."""
    seconds: float

    @property
    def is_small(self) -> bool:
        """Whether it had no more than the fewest paths."""
        return self.paths <= FEWEST_PATHS


def recent_gap(history: list[Iteration]) -> float:
    """Return the last gap. A small iteration's is that of one path, so the one before it counts too."""
    return max(each.gap for each in history[-2:]) if history[-1].is_small else history[-1].gap


def is_far_off(history: list[Iteration]) -> bool:
    """Return whether the cuts still need small iterations."""
    last = history[-1]
    before_eur = history[max(len(history) - 1 - STALL_ITERATIONS, 0)].bound_eur
    is_falling = last.is_small and before_eur - last.bound_eur > STALL_SHARE * abs(last.bound_eur)
    return recent_gap(history) > (WIDE_GAP if is_falling else FAR_GAP)


def next_size(history: list[Iteration], paths_left: float) -> int:
    """Return twice the largest pass so far, as far as the stopping rules allow it."""
    size = max(2 * max(each.paths for each in history), 2 * FEWEST_PATHS)
    return int(min(size if paths_left >= LAST_PASS_ABSORBS * size else paths_left, MOST_PATHS))
