"""Scenarios given in full: daily price states and weekly inflows, with no memory between weeks."""

from dataclasses import dataclass, field, replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.config.uncertainty import ScenariosConfig
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.explicit_files import InflowScenarios, read_inflows, read_prices
from hydrovalue.uncertainty.lattice import Lattice, NodeWeights, Resolution, StageNoise, WeeklyNodes
from hydrovalue.uncertainty.sampling import generator
from hydrovalue.uncertainty.source import (
    Auction,
    Beliefs,
    NextDay,
    PriceTree,
    State,
    States,
    Surprises,
    Week,
    Year,
)
from hydrovalue.units import DAYS_PER_WEEK

NO_MEMORY = State(0.0, 0.0)


@dataclass
class ExplicitSource:
    price_eur_mwh: Floats
    """By week, state and step."""
    first_day: Floats
    transition: Floats
    inflows: list[InflowScenarios]
    horizon: Timeline
    states: States = field(default_factory=States.single)
    today: State = NO_MEMORY
    paired_samples: bool = False
    published_steps: int = 0
    members: int = 0

    @property
    def cycle_weeks(self) -> int:
        """The weeks that both files give. Later weeks repeat them."""
        return min(len(self.price_eur_mwh), len(self.inflows))

    @property
    def most_inflows(self) -> int:
        """The largest number of inflow scenarios in a week."""
        return max(len(week.probability) for week in self.inflows[: self.cycle_weeks])

    def with_one_price_state(self) -> "ExplicitSource":
        return self

    def scaled(self, prices: float, inflows: float) -> "ExplicitSource":
        weeks = [
            InflowScenarios(inflow_m3s=x.inflow_m3s * inflows, probability=x.probability)
            for x in self.inflows
        ]
        return replace(self, price_eur_mwh=self.price_eur_mwh * prices, inflows=weeks)

    def lattice(self, day_edges: Ints, resolution: Resolution) -> Lattice:
        """Node `i * states + j` has inflow i and price state j. A week with fewer inflows has idle nodes."""
        states, inflows, weeks = len(self.first_day), self.most_inflows, (len(day_edges) - 1) // DAYS_PER_WEEK
        count, given = states * inflows, np.arange(weeks) % self.cycle_weeks
        prices = np.hstack(list(self.price_eur_mwh[given]))
        within_week, days = np.kron(np.eye(inflows), self.transition), []
        for day in range(len(day_edges) - 1):
            week, starts_week = self.inflows[given[day // DAYS_PER_WEEK]], day % DAYS_PER_WEEK == 0
            drawn = np.outer(
                np.pad(week.probability, (0, inflows - len(week.probability))), self.first_day
            ).ravel()
            inflow_m3s = self._inflow_m3s(day // DAYS_PER_WEEK, slice(*day_edges[day : day + 2]))
            days.append(
                StageNoise(
                    price_eur_mwh=np.tile(prices[:, day_edges[day] : day_edges[day + 1]], (inflows, 1)),
                    probability=np.where(starts_week, drawn, within_week)[..., None],
                    base_m3s=inflow_m3s.repeat(states, axis=0),
                    per_state_m3s=np.zeros(inflow_m3s.shape[2]),
                    ar_coefficient=np.ones(1),
                    ar_constant=np.zeros(1),
                    daily_nodes=states if starts_week else 0,
                )
            )
        first = np.eye(count)[:1]
        return Lattice(days=days, start=first[0], weekly=WeeklyNodes.single(weeks), within_weekly=first)

    def _inflow_m3s(self, week: int, steps: slice) -> Floats:
        """By scenario, step and reservoir, return the inflow of a local day in this week.

        After a clock change an hour of the day may belong to another week, whose mean it then gets.
        """
        own = self.inflows[week % self.cycle_weeks]
        inflow_m3s = own.inflow_m3s[np.arange(self.most_inflows) % len(own.probability), None]
        weeks = np.arange(steps.start, steps.stop) // self.horizon.steps_per_week
        for other in set(weeks.tolist()) - {week}:
            given = self.inflows[other % self.cycle_weeks]
            inflow_m3s = np.where((weeks == other)[:, None], given.probability @ given.inflow_m3s, inflow_m3s)
        return inflow_m3s

    def week(self, week: int) -> Week:
        given = week % self.cycle_weeks
        tree = PriceTree(self.price_eur_mwh[given], self.first_day, self.transition)
        return Week(tree, np.ones(1), self.inflows[given].inflow_m3s, self.inflows[given].probability[None])

    def plain_week(self, week: int) -> Week:
        return self.week(week)

    def sample(self, seed: int, index: int) -> Year:
        weeks = self.horizon.weeks
        draws = generator(seed, index).random((weeks, DAYS_PER_WEEK + 1))
        state = np.empty((weeks, DAYS_PER_WEEK), dtype=np.int64)
        for day in range(DAYS_PER_WEEK):
            probability = self.transition[state[:, day - 1]] if day else self.first_day
            state[:, day] = _pick(probability, draws[:, day])
        by_step = np.repeat(state, self.horizon.steps_per_day, axis=1)[:, None]
        prices = np.take_along_axis(self.price_eur_mwh[:weeks], by_step, axis=1)
        inflows = [
            week.inflow_m3s[_pick(week.probability, draw)]
            for week, draw in zip(self.inflows[:weeks], draws[:, -1], strict=True)
        ]
        return Year(prices.ravel(), np.repeat(inflows, self.horizon.steps_per_week, axis=0))

    def surprises(self, seed: int, index: int) -> Surprises:
        return Surprises(*np.zeros((2, self.horizon.weeks, 2)))

    def beliefs(self, year: Year, day_edges: Ints) -> Beliefs:
        return ExplicitBeliefs(self, year, day_edges)

    def describe(self) -> dict[str, float | str]:
        return {"source": "scenarios", "weeks_given": self.cycle_weeks, "price_states": len(self.first_day)}


class ExplicitBeliefs:
    """Bayes' rule on the day's price state: of the possible states, those nearest the prices seen."""

    corrects_the_shape = False

    def __init__(self, source: ExplicitSource, year: Year, day_edges: Ints) -> None:
        self._source = source
        self._year = year
        self._day, self._week = source.horizon.steps_per_day, source.horizon.steps_per_week
        self._edges = day_edges
        self._steps = np.array([np.linalg.matrix_power(source.transition, d) for d in range(DAYS_PER_WEEK)])
        self._chance = self._state_chances()

    def state(self, days: int) -> State:
        return NO_MEMORY

    def next_day(self, days: int, weekly: WeeklyNodes, nodes: int) -> NextDay:
        """A scenario for each price state. A new week's inflow is not known yet."""
        source, steps = self._source, slice(*self._edges[days : days + 2])
        prices, probability = self.prices(days, steps)
        by_inflow = (
            self.on_lattice(weekly, nodes)[0].mixture[days].reshape(source.most_inflows, -1).sum(axis=1)
        )
        if days % DAYS_PER_WEEK == 0:
            given = source.inflows[days // DAYS_PER_WEEK % source.cycle_weeks].probability
            by_inflow = np.pad(given, (0, len(by_inflow) - len(given)))
        weights = np.kron(by_inflow, np.eye(len(prices))).astype(float)
        return NextDay(prices, probability[:, prices.shape[1] // 2], NodeWeights(weights, weights))

    def auction(self, days: int, weekly: WeeklyNodes, nodes: int) -> Auction:
        """The states that are possible. Any other prices count as those of the nearest."""
        day = self.next_day(days, weekly, nodes)
        is_possible = day.probability > 0
        prices, probability = day.price_eur_mwh[is_possible], day.probability[is_possible]

        def weights_after(price_eur_mwh: Floats) -> NodeWeights:
            distance = np.abs(price_eur_mwh[:, None] - prices).sum(axis=2)
            shares = probability * (distance <= distance.min(axis=1, keepdims=True) + 1e-9)
            weights = shares / shares.sum(axis=1, keepdims=True) @ day.weights.mixture[is_possible]
            return NodeWeights(weights, weights)

        return Auction(prices, probability, is_sample=False, weights_after=weights_after)

    def on_lattice(self, weekly: WeeklyNodes, nodes: int) -> tuple[NodeWeights, Floats]:
        """Of a week's inflow scenarios, the one that lies nearest to the day's inflow counts."""
        source, middles = self._source, (self._edges[:-1] + self._edges[1:]) // 2
        weights = np.zeros((len(self._edges), source.most_inflows, len(source.first_day)))
        weights[0, 0, 0] = 1.0
        for day, step in enumerate(middles.tolist()):
            week = step // self._week
            scenarios_m3s = source.inflows[week % source.cycle_weeks].inflow_m3s
            nearest = np.abs(scenarios_m3s - self._year.inflow_m3s[step]).sum(axis=1).argmin()
            last = min(int(self._edges[day + 1]), (step // self._day + 1) * self._day) - 1
            weights[day + 1, nearest] = self._chance[divmod(last, self._week)]
        by_node = weights.reshape(len(weights), -1)
        return NodeWeights(mixture=by_node, linear=by_node), np.ones(len(weights))

    def prices(self, days: int, steps: slice) -> tuple[Floats, Floats]:
        prices, probabilities = [], []
        for week in range(steps.start // self._week, (steps.stop - 1) // self._week + 1):
            first = week * self._week
            within = np.arange(max(steps.start - first, 0), min(steps.stop - first, self._week))
            last = min(int(self._edges[days]) - first, self._week) - 1
            known = self._chance[week, last] if last >= 0 else self._source.first_day
            ahead = np.maximum(within // self._day - max(last, 0) // self._day, 0)
            prices.append(self._source.week(week).prices.price_eur_mwh[:, within])
            probabilities.append((known @ self._steps)[ahead].T)
        return np.hstack(prices), np.hstack(probabilities)

    def expected_prices(self, days: int, steps: slice) -> Floats:
        return np.asarray(np.multiply(*self.prices(days, steps)).sum(axis=0))

    def inflow_m3s(self, days: int, steps: slice) -> Floats:
        week = steps.start // self._week
        if self._edges[days] - week * self._week > self._day // 2:
            return np.array(self._year.inflow_m3s[week * self._week])
        scenarios = self._source.inflows[week % self._source.cycle_weeks]
        return np.asarray(scenarios.probability @ scenarios.inflow_m3s)

    def _state_chances(self) -> Floats:
        """By week, step and state, given the prices up to and including that step."""
        source = self._source
        prices = self._year.price_eur_mwh
        seen = np.pad(prices, (0, -len(prices) % self._week)).reshape(-1, self._week, 1)
        given = source.price_eur_mwh[np.arange(len(seen)) % source.cycle_weeks].transpose(0, 2, 1)
        misses = np.split(np.abs(seen - given), DAYS_PER_WEEK, axis=1)
        prior, days = source.first_day, []
        for miss in misses:
            distance = np.where(prior > 0, miss.cumsum(axis=1), np.inf)
            probability = prior * (distance <= distance.min(axis=2, keepdims=True) + 1e-9)
            days.append(probability / probability.sum(axis=2, keepdims=True))
            prior = days[-1][:, -1:] @ source.transition
        return np.concatenate(days, axis=1)


def explicit_source(config: ScenariosConfig, reservoirs: list[str], horizon: Timeline) -> ExplicitSource:
    weeks = horizon.weeks
    prices = read_prices(config.prices, len(config.first_day), weeks, horizon)
    dry = [InflowScenarios(np.zeros((1, len(reservoirs))), np.ones(1))] * len(prices)
    inflows = read_inflows(config.inflows, reservoirs, weeks) if config.inflows else dry
    first_day, transition = np.array(config.first_day), np.array(config.transition)
    return ExplicitSource(
        prices, first_day / first_day.sum(), transition / transition.sum(axis=1)[:, None], inflows, horizon
    )


def _pick(probability: Floats, draws: Floats) -> Ints:
    """The outcome in whose share of the unit interval each draw falls."""
    edges = probability.cumsum(axis=-1)
    return np.asarray((edges / edges[..., -1:] <= draws[..., None]).sum(axis=-1))
