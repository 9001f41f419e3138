"""Running the rule operator through a year. It is told nothing later than the current day."""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import RunError
from hydrovalue.model.offers import Offer
from hydrovalue.operate.records import Operation
from hydrovalue.paper.problem import PaperProblem
from hydrovalue.paper.rule_operator import RuleOperator
from hydrovalue.paper.situation import Situation
from hydrovalue.uncertainty.source import State, Year
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.policy import Policy

BALANCE_WITHIN_MM3 = 1e-5


def operate_by_rule(
    problem: PaperProblem, policy: Policy, year: Year, day_edges: Ints
) -> tuple[Operation, State]:
    """Run the steps of `year`. Also returns the state believed at the end."""
    network, plant, timeline, operator = (
        problem.network,
        problem.plant,
        problem.timeline,
        RuleOperator(problem, policy),
    )
    count, beliefs = len(year.price_eur_mwh), problem.source.beliefs(year, day_edges)
    inflow_mm3 = year.inflow_m3s * MM3_PER_M3S_HOUR * timeline.step_hours
    incidence = network.incidence[:, : len(plant.reservoirs)].copy()
    flow_mm3, factors = np.zeros((count, len(network.arcs))), np.ones((count, len(plant.units)))
    fillings, values = np.empty((2, *inflow_mm3.shape))
    edges = np.union1d(day_edges, timeline.week_edges[timeline.week_edges < count])
    # After the clocks go forward a week starts at 01:00, and its first day is not yet known.
    days_past = day_edges.searchsorted(edges[:-1] - timeline.steps_per_day // 2)
    days_seen = day_edges.searchsorted(edges[:-1], side="right")
    filling, factor, offer, offers = (
        problem.now.filling_mm3,
        plant.head_factors(problem.now.filling_mm3),
        Offer.empty(plant),
        [],
    )
    for a, b, past, seen in np.column_stack([edges[:-1], edges[1:], days_past, days_seen]).tolist():
        if plant.head_reservoirs:
            factors[a:b] = factor = plant.head_factors(filling)
        now = Situation(
            step=a, filling_mm3=filling, factors=factor, offer=offer, beliefs=beliefs, days_seen=seen
        )
        if starts_week := a % timeline.steps_per_week == 0:
            offers.append(
                offer := operator.offer(replace(now, days_seen=past)) if problem.market.rules else offer
            )
            now = replace(now, offer=offer)
        known = Year(year.price_eur_mwh[a:b], year.inflow_m3s[a:b])
        flow_mm3[a:b] = operator.dispatch(now, known)
        if starts_week:
            values[a : a + timeline.steps_per_week] = operator.values_eur_mm3(now, known)
        fillings[a:b] = filling + (inflow_mm3[a:b] - flow_mm3[a:b].dot(incidence)).cumsum(axis=0)
        filling = np.minimum(np.maximum(fillings[b - 1], 0.0), plant.capacity_mm3)
    bounded = fillings.clip(0.0, plant.capacity_mm3)
    if not np.abs(fillings - bounded).max() <= BALANCE_WITHIN_MM3:
        raise RunError("the dispatch does not balance its water; please report this with the config")

    week, by_arc_m3s = (
        np.arange(count) // timeline.steps_per_week,
        flow_mm3 / (MM3_PER_M3S_HOUR * timeline.step_hours),
    )
    operation = Operation(
        flow_m3s=network.by_unit(
            by_arc_m3s, network.share_mm3_h(slice(0, count), _held(problem, offers, factors, week))
        ),
        spill_m3s=by_arc_m3s @ network.spills,
        filling_mm3=bounded,
        held_mw=np.array([(each.up_mw, each.down_mw) for each in offers])[week],
        water_value_eur_mm3=values,
        under_way_mm3=np.zeros(len(plant.reservoirs)),
    )
    return operation, beliefs.state(len(day_edges) - 1)


def _held(problem: PaperProblem, offers: list[Offer], factors: Floats, week: Ints) -> Floats | None:
    """By step, return what its week's offer does to the network."""
    if not problem.market.rules:
        return None
    if problem.plant.head_reservoirs:
        return problem.network.held(offers, factors, week)
    return np.asarray(problem.network.held(offers, factors[0])[week])
