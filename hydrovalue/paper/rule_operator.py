"""The paper's operator (section III-C, Fig. 5a). Each week it makes a reserve offer. Each hour duties come
first, and then the price is compared with the water value.
"""

from functools import lru_cache

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import RunError
from hydrovalue.model.offers import Offer
from hydrovalue.model.parts import RIVER
from hydrovalue.paper.fast.rule_day import Outlook, Topology, run_steps
from hydrovalue.paper.filling_rules import week_end_penalty_eur
from hydrovalue.paper.guard import Duties, Guard
from hydrovalue.paper.network import Network
from hydrovalue.paper.problem import PaperProblem
from hydrovalue.paper.simplified import drain_mm3_h
from hydrovalue.paper.situation import Situation
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import DAYS_PER_WEEK, MM3_PER_M3S_HOUR
from hydrovalue.value.on_grid import GridValues
from hydrovalue.value.policy import Policy

TRIAL_STEPS = 4 * DAYS_PER_WEEK
"""An offer is weighed by operating the week in this many steps."""
SMALL_BASIN_HOURS = 2
"""For a basin that its units drain within this time, today's prices stand in for the later days'."""


class RuleOperator:
    """A lake's water value moves from this week's to next week's, and follows the filling.

    A basin's value is what its water can earn today and, at expected prices, in the rest of the week.
    """

    def __init__(self, problem: PaperProblem, policy: Policy) -> None:
        network, plant = problem.network, problem.plant
        self._problem, self._values, self._week = problem, policy.values, problem.timeline.steps_per_week
        self._passed = np.arange(1, self._week + 1) / self._week
        self._offers: dict[bytes, list[Offer]] = {}
        self._duties: dict[tuple[bytes, bytes, Offer], Duties] = {}
        is_large = plant.capacity_mm3 > SMALL_BASIN_HOURS * drain_mm3_h(plant)
        self._forecasts = bool(is_large[plant.daily].any())
        self._topology = topology(network, np.array(policy.values.axes[: len(plant.seasonal)]))
        self._shares = _value_shares(network)[: len(plant.reservoirs)]
        self._same_all_week = (
            not (policy.has_cuts or policy.values.has_memory) and len(policy.values.axes) == 1
        )

    def offer(self, now: Situation) -> Offer:
        """Of the offers whose water would last in a dry week, the one that earns most in a trial week."""
        problem, plant, week = self._problem, self._problem.plant, now.step // self._week
        hours, rules = self._hours_and_rules(now)
        if problem.market.has_closed(hours, problem.now):
            return Offer.empty(plant)
        if rules not in self._offers:
            self._offers[rules] = problem.offers(hours, problem.has_many_offers)
        offers, length = self._offers[rules], self._week // TRIAL_STEPS
        profit_eur = problem.market.known_until(hours.stop).revenue_eur(hours, offers)
        inflow_mm3_h, dry_mm3_h = self._inflows_mm3_h(now)
        price = _trial_prices(*now.beliefs.prices(now.days_seen, hours))
        called_mw = np.array([offer.total_mw for offer in offers]) * problem.network.activation @ [1, -1]
        profit_eur -= called_mw * length * price.sum()
        inflow, sections = np.full((TRIAL_STEPS, len(dry_mm3_h)), length * inflow_mm3_h), self._sections(now)
        start, passed = problem.network.by_node(now.filling_mm3), self._passed[length - 1 :: length].copy()
        state, left_mm3 = now.beliefs.state(now.days_seen), now.filling_mm3.copy()
        repeated = TRIAL_STEPS // DAYS_PER_WEEK * (week < problem.weeks - 1)
        for i, offer in enumerate(offers):
            duties = self._duties_with(now, offer)
            guard = duties.guard(dry_mm3_h, start)
            if i == 0:
                at_hand_mm3 = np.maximum(start, guard.kept_at_start_mm3) + 1e-9
            elif (guard.kept_at_start_mm3 > at_hand_mm3).any():
                profit_eur[i] = -np.inf
                continue
            outlook, water = duties.outlook(price, inflow, 0, length, repeated), start.copy()
            floors = guard.floors_mm3[length - 1 :: length].copy()
            profit_eur[i] += self._run(outlook, water, sections, passed, floors, duties)[1]
            left_mm3[: len(plant.seasonal)] = water[plant.seasonal]
            profit_eur[i] += self._values.profit_eur(week + 1, state, left_mm3)
            profit_eur[i] -= week_end_penalty_eur(plant, hours, left_mm3[None])[0]
        return offers[int(profit_eur.argmax())]

    def dispatch(self, now: Situation, known: Year) -> Floats:
        network, price = self._problem.network, known.price_eur_mwh.copy()
        week, first = divmod(now.step, self._week)
        today, water = slice(first, first + len(price)), network.by_node(now.filling_mm3)
        inflow = network.by_node(known.inflow_m3s * MM3_PER_M3S_HOUR)
        if not first or network.plant.head_reservoirs:
            self._due = self._duties_with(now, now.offer)
        if not first:
            self._guard: Guard = self._due.guard(self._inflows_mm3_h(now)[1], water)
        if not first or not self._same_all_week:
            self._ahead = self._sections(now)
        if self._due.any:
            self._guard = self._due.revised(self._guard, inflow.sum(axis=0) / len(inflow))
        if self._forecasts and today.stop < self._week:
            rest = slice(now.step + len(price), (week + 1) * self._week)
            price = np.concatenate([price, now.beliefs.expected_prices(now.days_seen, rest)])
        goes_on = now.step + len(price) < self._problem.weeks * self._week
        outlook = self._due.outlook(price, inflow, first, 1, goes_on * self._week // DAYS_PER_WEEK)
        floors = self._guard.floors_mm3[today]
        return self._run(outlook, water, self._ahead, self._passed[today], floors, self._due)[0]

    def values_eur_mm3(self, now: Situation, known: Year) -> Floats:
        """By reservoir, the water's value in the middle of the week, as the last dispatch saw it."""
        slopes = [
            np.diff(ends.mean(axis=0))[cell] / np.diff(axis)[cell]
            for ends, axis, filling in zip(self._ahead, self._topology.axes, now.filling_mm3, strict=False)
            for cell in [min(int(axis.searchsorted(filling, side="right")), len(axis) - 1) - 1]
        ]
        return np.asarray(self._shares @ [*slopes, known.price_eur_mwh.mean()])

    def _run(
        self,
        outlook: Outlook,
        water: Floats,
        sections: Floats,
        passed: Floats,
        floors: Floats,
        duties: Duties,
    ) -> tuple[Floats, float]:
        flow, earned_eur = run_steps(
            self._topology, outlook, water, sections, passed, floors, duties.jumps_eur_mm3
        )
        if not np.isfinite(earned_eur):
            raise RunError("the rule operator found no dispatch; try --operator optimal")
        return flow, earned_eur

    def _hours_and_rules(self, now: Situation) -> tuple[slice, bytes]:
        """The week's hours, and a key that is equal for weeks with the same rules in force."""
        hours = self._problem.timeline.week(now.step // self._week)
        return hours, b"".join([rule.active[hours].tobytes() for rule in self._problem.plant.rules])

    def _duties_with(self, now: Situation, offer: Offer) -> Duties:
        (hours, rules), network = self._hours_and_rules(now), self._problem.network
        key = rules, now.factors.tobytes(), offer
        if key not in self._duties:
            held = network.held([offer], now.factors)
            arcs = network.over(hours, held, now.factors, self._problem.duty_eur_mwh)
            self._duties[key] = Duties(network, hours, arcs)
        return self._duties[key]

    def _inflows_mm3_h(self, now: Situation) -> tuple[Floats, Floats]:
        """By node, the week's expected inflow, and the driest that planning would put beside it."""
        problem, week = self._problem, now.step // self._week
        expected_m3s = now.beliefs.inflow_m3s(now.days_seen, problem.timeline.week(week))
        expected = problem.network.by_node(expected_m3s * MM3_PER_M3S_HOUR)
        return expected, expected * _dry_shares(problem)[week]

    def _sections(self, now: Situation) -> Floats:
        """By lake, the profit-to-go along its axis at the week's start and at its end."""
        values, plant, week = self._values, self._problem.plant, now.step // self._week
        state, filling = now.beliefs.state(now.days_seen), now.filling_mm3
        lakes, ends = range(len(plant.seasonal)), (week, week + 1)
        if isinstance(values, GridValues):
            at_points = [values.at_points(end, state) for end in ends]
            return np.array([[values.grid.section(x, filling, lake) for x in at_points] for lake in lakes])
        return np.array([[values.section(end, state, filling, lake)[0] for end in ends] for lake in lakes])


def topology(network: Network, axes: Floats) -> Topology:
    plant, same_waterway = network.plant, np.zeros((len(network.arcs),) * 2, dtype=bool)
    for turbines, pumps in network.one_way:
        same_waterway[np.ix_(pumps, turbines)] = True
    ways, capacity = (network.source, network.target, network.incidence), network.by_node(plant.capacity_mm3)
    return Topology(*ways, same_waterway, capacity, plant.seasonal, plant.daily, axes, _value_shares(network))


def _value_shares(network: Network) -> Floats:
    """A matrix that takes the lakes' water values, then a mean price, to each node's and the river's.

    A daily reservoir lies between the lake above and the lake or river below, in proportion to the energy
    that its water has left. With no lake above, that energy is valued at the mean price. A gauge has
    the value of where its water goes.
    """
    plant, energy = network.plant, network.plant.energy_mwh_per_mm3()
    shares = np.zeros((len(energy), len(plant.seasonal) + 1))
    shares[plant.seasonal, np.arange(len(plant.seasonal))] = 1
    for basin in plant.daily:
        above = plant.lake_above(basin)
        lakes_below = [int(lake) for lake in plant.seasonal if plant.feeds[basin, lake]]
        below = max(lakes_below, key=lambda lake: energy[lake], default=RIVER)
        left = energy[basin] - energy[below]
        shares[basin] = shares[below]
        if above is None or energy[above] <= energy[below]:
            shares[basin, -1] = left
        else:
            shares[basin] += (shares[above] - shares[below]) * left / (energy[above] - energy[below])
    outlets = [network.target[network.source == gauge][0] for gauge in range(len(energy) - 1, network.nodes)]
    return shares[[*range(len(plant.reservoirs)), *outlets, RIVER]]


@lru_cache(maxsize=1)
def _dry_shares(problem: PaperProblem) -> Floats:
    """By week and node, the driest planned inflow over the mean."""
    shares = [problem.source.plain_week(week).dry_share for week in range(problem.weeks)]
    return problem.network.by_node(np.array(shares))


def _trial_prices(prices: Floats, probability: Floats) -> Floats:
    """The duration curve of all scenarios in equal parts, laid out in the order of the expected prices."""
    order = prices.argsort(axis=None)
    paid = prices * probability
    reached, total = np.zeros((2, prices.size + 1))
    reached[1:], total[1:] = probability.take(order).cumsum(), paid.take(order).cumsum()
    edges = np.interp(np.arange(TRIAL_STEPS + 1) * (reached[-1] / TRIAL_STEPS), reached, total)
    rank = paid.sum(axis=0).reshape(TRIAL_STEPS, -1).sum(axis=1).argsort(kind="stable").argsort()
    return np.asarray((edges[1:] - edges[:-1])[rank] * (TRIAL_STEPS / reached[-1]))
