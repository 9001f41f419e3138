"""The uncertainty that method 6 plans on: a Markov chain of daily prices, and a linear model of the inflow.

Prices sit in the objective, so they need *nodes*. Inflow sits on the right-hand side, so its memory can be a
continuous state variable. As a day begins, it draws a node and an inflow *outcome*:

    inflow state = ar_coefficient[outcome] * inflow state before + ar_constant[outcome]
    inflow       = base[node] + per_state * inflow state

A node combines three price factors, whose names are those of the config. The *level* is the long-term factor
of Schwartz and Smith (2000), and the *spell* their short-term one; both move once a week. The *deviation* is
the day's own. *Wetness* is the log of the inflow state, in standard deviations from the season's normal.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints, hat_weights


class Resolution(NamedTuple):
    """How many nodes a source may spend on each of its factors. Explicit scenarios are used as they are."""

    levels: int
    spells: int
    deviations: int
    """Of the day's prices from their week's."""
    inflow_outcomes: int
    droughts: bool = False
    """Whether a rare and very dry week is one more outcome."""


@dataclass(frozen=True)
class StageNoise:
    """What one day may bring."""

    price_eur_mwh: Floats
    """By node and step."""
    probability: Floats
    """By the day before's node, node and outcome."""
    base_m3s: Floats
    """By node, step and reservoir. The axis of steps has length 1 where the inflow is steady."""
    per_state_m3s: Floats
    """By reservoir. It is the same at every resolution."""
    ar_coefficient: Floats
    """By outcome. So is `ar_constant`."""
    ar_constant: Floats
    daily_nodes: int = 0
    """On a day that draws a week's risks, how many neighbouring nodes differ only in the day's prices.

    Risk aversion acts on those days alone, and takes the mean over such nodes. On other days this is 0.
    """

    @property
    def draws_weekly_risk(self) -> bool:
        """Whether this day reveals a week's price level and inflow."""
        return self.daily_nodes > 0


class NodeWeights(NamedTuple):
    """Beliefs about a day, as weights on its nodes. The last axis of both is the node."""

    mixture: Floats
    """Never negative, so that the weighted value stays concave. Beyond the levels it is proportional."""
    linear: Floats
    """The same between the nodes, but beyond the outermost it extrapolates, with negative weights."""


@dataclass(frozen=True)
class WeeklyNodes:
    """What one week tells about the next. Number `i * spells + j` has price level i and spell j.

    Each array is by week's start, and last the end. A source without memory has a single node.
    """

    levels: Floats
    """The rising factors on the price forecast."""
    spells: Floats
    log_inflow_state: Floats
    """a and b in  inflow state = exp(a + b * wetness)."""

    @classmethod
    def single(cls, weeks: int) -> "WeeklyNodes":
        """Return the nodes of a source without memory."""
        ones = np.ones((weeks + 1, 1))
        return cls(levels=ones, spells=ones, log_inflow_state=np.zeros((weeks + 1, 2)))

    @property
    def count(self) -> int:
        return len(self.levels[0]) * len(self.spells[0])

    def until(self, week: int) -> "WeeklyNodes":
        """Return the nodes up to the start of this week."""
        weeks = slice(week + 1)
        return WeeklyNodes(self.levels[weeks], self.spells[weeks], self.log_inflow_state[weeks])

    def weights(self, week: int, log_level: float, log_spell: float) -> Floats:
        """Return the weights on the nodes at a week's start: linear, and proportional beyond the levels."""
        by_level = proportional_weights(self.levels[week], np.exp([log_level]))[0]
        return np.outer(by_level, hat_weights(self.spells[week], np.exp([log_spell]))[0]).ravel()

    def inflow_state(self, week: int, wetness: float) -> float:
        """Return the inflow state at a week's start. It is 1 for what was expected at the horizon's start."""
        return math.exp(self.log_inflow_state[week] @ [1, wetness])


@dataclass(frozen=True)
class Lattice:
    """The noise of every day of the timeline. All days have the same number of nodes."""

    days: list[StageNoise]
    start: Floats
    """By node, the probability of the day before the first."""
    weekly: WeeklyNodes
    within_weekly: Floats
    """By weekly node and node, the long-run probability of each node that belongs to the weekly one."""

    @property
    def nodes(self) -> int:
        return len(self.start)

    @property
    def is_certain(self) -> bool:
        """Whether every day has just one node and one outcome."""
        return all(noise.probability.size == 1 for noise in self.days)

    @property
    def weekly_node(self) -> Ints:
        """By node, the weekly node that it belongs to."""
        return np.asarray(self.within_weekly.argmax(axis=0))

    def probabilities(self) -> Floats:
        """By day's start and last the end, return the probability of each node of the day before."""
        found = [self.start]
        for noise in self.days:
            found.append(found[-1] @ noise.probability.sum(axis=2))
        return np.array(found)

    def expected(self, days: range) -> tuple[Floats, Floats]:
        """Return these days' mean prices by step, and their mean inflows in m³/s by step and reservoir."""
        prices, inflows = [], []
        for noise, probability in zip(
            self.days[days.start : days.stop], self.probabilities()[days.start + 1 :], strict=False
        ):
            prices.append(probability @ noise.price_eur_mwh)
            mean_m3s = np.tensordot(probability, noise.base_m3s, axes=1) + noise.per_state_m3s
            inflows.append(np.broadcast_to(mean_m3s, (len(prices[-1]), mean_m3s.shape[1])))
        return np.concatenate(prices), np.vstack(inflows)


def proportional_weights(levels: Floats, values: Floats) -> Floats:
    """By value and node, return the weights of linear interpolation. Beyond the ends they scale."""
    weights = hat_weights(levels, values)
    return np.asarray(weights * (values / (weights @ levels))[:, None]) if len(levels) > 1 else weights
