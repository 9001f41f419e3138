"""What planning and operation may ask of a source of uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.uncertainty.lattice import Lattice, NodeWeights, Resolution, WeeklyNodes
from hydrovalue.units import DAYS_PER_WEEK


@dataclass(frozen=True)
class PriceTree:
    """A week's prices. Each day has a state, drawn from `first_day` and then from its row of `transition`."""

    price_eur_mwh: Floats
    """By state and step of the week."""
    first_day: Floats
    transition: Floats

    @property
    def hourly_probability(self) -> Floats:
        """The probability of each state in each step."""
        days = [self.first_day @ np.linalg.matrix_power(self.transition, d) for d in range(DAYS_PER_WEEK)]
        return np.repeat(np.array(days).T, self.price_eur_mwh.shape[1] // DAYS_PER_WEEK, axis=1)

    def scaled(self, factor: float) -> "PriceTree":
        return PriceTree(self.price_eur_mwh * factor, self.first_day, self.transition)


class State(NamedTuple):
    """What one week says about the next. All are 0 where a source has no memory."""

    log_level: float
    """The log of the price level over its forecast."""
    wetness: float
    """In standard deviations from the seasonal normal."""
    log_spell: float = 0.0
    """Like the level, but passing: it fades within weeks."""


@dataclass(frozen=True)
class States:
    """The rising nodes of a week's state. State number `i * len(wetness) + j` has level i and wetness j."""

    log_levels: Floats
    wetness: Floats

    @classmethod
    def single(cls) -> "States":
        return cls(np.zeros(1), np.zeros(1))

    def __len__(self) -> int:
        return len(self.log_levels) * len(self.wetness)


@dataclass(frozen=True)
class Week:
    """A week's scenarios. Outcome number `i * len(inflow_m3s) + j` has price level i and inflow j."""

    prices: PriceTree
    levels: Floats
    """Positive factors on the prices."""
    inflow_m3s: Floats
    """By inflow and reservoir; constant within the week."""
    probability: Floats
    """By last week's state and this week's outcome. With several states, the outcome is the next state."""

    @property
    def dry_share(self) -> Floats:
        """By reservoir, a plain week's least inflow over its mean."""
        mean_m3s = self.probability[0] @ self.inflow_m3s
        return np.asarray(self.inflow_m3s.min(axis=0) / np.where(mean_m3s > 0, mean_m3s, 1))

    @property
    def expected_price_eur_mwh(self) -> Floats:
        """By step, for a plain week."""
        by_state = self.prices.price_eur_mwh * self.prices.hourly_probability
        return np.asarray(self.levels[0] * by_state.sum(axis=0))


@dataclass(frozen=True)
class Year:
    """One course of the whole horizon."""

    price_eur_mwh: Floats
    """By step."""
    inflow_m3s: Floats
    """By step and reservoir."""
    is_sampled: bool = False
    """Whether it follows the source's own model to the letter, as no real year does."""
    marginal_eur_mw_h: Floats | None = None
    """Where tenders pay as bid, their results by step of the whole timeline and direction."""
    intraday_eur_mwh: Floats | None = None
    """By step, where the year is traded intraday."""


class Surprises(NamedTuple):
    """What a sampled year drew. Both are by week, then for the log level and wetness."""

    before: Floats
    """The state of the week before."""
    shift: Floats
    """The change in that state which would have foretold this week. Its mean is 0, whatever came before."""


class NextDay(NamedTuple):
    """What a day that has not been seen may bring, as a few scenarios. Each array is by scenario first."""

    price_eur_mwh: Floats
    """By scenario and step."""
    probability: Floats
    weights: NodeWeights
    """On that day's nodes, once the scenario has been seen."""


class Auction(NamedTuple):
    """What the auction for a day that has not been seen may bring, in the detail that bids need."""

    price_eur_mwh: Floats
    """By scenario and step."""
    probability: Floats
    is_sample: bool
    """Whether the scenarios are draws, of which any first few can stand for all."""
    weights_after: Callable[[Floats], NodeWeights]
    """From any prices by scenario and step, the weights on that day's nodes once they have been seen."""
    day_after: Callable[[Floats], NextDay] | None = None
    """From the day's prices, the scenarios of the next, where the last days say more than the nodes do."""


class Beliefs(Protocol):
    """What an operator has learnt after seeing the first `days` days of a year, and nothing later."""

    corrects_the_shape: bool
    """Whether the last days change the shape of the prices expected, which the nodes cannot show."""

    def state(self, days: int) -> State:
        """The state of the week that holds the last day seen; with none, of the week before the start."""

    def prices(self, days: int, steps: slice) -> tuple[Floats, Floats]:
        """The prices that these later steps may have and their probabilities, both by scenario and step."""

    def expected_prices(self, days: int, steps: slice) -> Floats:
        """By step, the mean of those."""

    def inflow_m3s(self, days: int, steps: slice) -> Floats:
        """By reservoir, the expected mean over these later steps."""

    def next_day(self, days: int, weekly: WeeklyNodes, nodes: int) -> NextDay:
        """The scenarios of the day after those seen."""

    def auction(self, days: int, weekly: WeeklyNodes, nodes: int) -> Auction:
        """The same day as its bidders see it."""

    def on_lattice(self, weekly: WeeklyNodes, nodes: int) -> tuple[NodeWeights, Floats]:
        """By number of days seen, from none: the weights on the last day's nodes, and the inflow state."""


class Source(Protocol):
    states: States
    today: State
    """The state of the week before the start."""
    paired_samples: bool
    """Whether samples 2k and 2k + 1 mirror each other, so that only the pairs are independent."""
    members: int
    """How many samples there are, where they are given and not drawn. Otherwise 0."""

    @property
    def cycle_weeks(self) -> int:
        """After how many weeks the scenarios repeat."""

    @property
    def published_steps(self) -> int:
        """How many of the first steps have their prices published."""

    def with_one_price_state(self) -> "Source":
        """The same, with no daily price states in `week` but those that the user gave."""

    def scaled(self, prices: float, inflows: float) -> "Source":
        """The same, with every energy price and every inflow multiplied by these factors."""

    def lattice(self, day_edges: Ints, resolution: Resolution) -> Lattice:
        """What method 6 plans on. Day d covers the steps from `day_edges[d]` up to `day_edges[d + 1]`."""

    def week(self, week: int) -> Week:
        """With memory: a row of probabilities for each of `states`. Weeks count from 0."""

    def plain_week(self, week: int) -> Week:
        """Without memory, as expected today: one price level and one row of probabilities."""

    def sample(self, seed: int, index: int) -> Year:
        """The same for the same seed and index, whatever else is sampled."""

    def surprises(self, seed: int, index: int) -> Surprises:
        """Those behind that sample."""

    def beliefs(self, year: Year, day_edges: Ints) -> Beliefs:
        """Day d covers the steps from `day_edges[d]` up to `day_edges[d + 1]`."""

    def describe(self) -> dict[str, float | str]:
        """A few facts for the summary, ready for JSON."""
