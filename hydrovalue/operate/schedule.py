"""The first week as the operator would run it at the expected prices, and what the desk takes from that."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.model.offers import Offer
from hydrovalue.operate.bids import Curve, bid_curves
from hydrovalue.operate.books import close_books
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.optimal import ObservedYear, operate
from hydrovalue.operate.records import Dispatch
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.effort import resolution_for
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.results import OfferValue, OpenTender, PumpPrice, TurbinePrice
from hydrovalue.value.state import RESERVE
from hydrovalue.value.today import period_of

TOLERANCE_EUR_MWH = 1e-4
"""Prices that differ by less are equal: duals are no more exact than that."""


@dataclass(frozen=True)
class Schedule:
    dispatch: Dispatch
    """Of the first 168 hours."""
    turbines: list[TurbinePrice]
    pumps: list[PumpPrice]
    offers: list[OfferValue]
    """For the terms that start on the first day."""
    next_tender: OpenTender
    bid_steps: slice
    bids: list[Curve]
    """By step of the day that is bid for. Empty if the horizon has no such day."""


def day_to_bid(problem: Problem, date: dt.date | None, days: int) -> int:
    """Return the number of this day, or else of the first whose prices are not published.

    The plan has daily cuts for `days` days.
    """
    first = int(problem.day_edges.searchsorted(problem.source.published_steps, side="right")) - 1
    if date is None:
        return first
    if problem.start is None:
        raise InputError("--bid-day: needs dates; set horizon.start")
    earliest, latest = (
        problem.start + dt.timedelta(days=day) for day in (first, min(days, problem.days) - 1)
    )
    if not earliest <= date <= latest:
        raise InputError(
            f"--bid-day: must lie between {earliest} and {latest}, the planned days whose prices are not "
            f"published, but is {date}"
        )
    return (date - problem.start).days


def first_week(
    problem: Problem,
    future_values: FutureValues,
    lakes_eur_mm3: Floats,
    bid_day: int | None,
    offered: Offer | None = None,
) -> Schedule:
    """Operate the expected week, and make the bids for the day of this number, if any.

    `lakes_eur_mm3` are today's water values. The first day holds `offered`, or else the best offers.
    """
    edges, week, tender_day = problem.day_edges, problem.timeline.steps_per_week, problem.next_tender_day
    days = min(
        max(int(edges.searchsorted(week)), (bid_day or 0) + 1, (tender_day or 0) + 1), future_values.days
    )
    lattice = problem.source.lattice(edges, resolution_for(problem))
    expected, probability = (
        Year(*lattice.expected(range(days))),
        np.array(lattice.probabilities()[: days + 1]),
    )
    seen = ObservedYear(
        year=expected,
        beliefs=problem.source.beliefs(expected, edges[: days + 1]),
        weights=NodeWeights(mixture=probability, linear=probability),
        inflow_state=np.ones(days + 1),
    )
    met: dict[int, tuple[Day, Situations]] = {}

    def watch(day: Day, situations: Situations) -> None:
        met[day.number] = day, situations

    with progress("Schedule and bids", minor=True):
        first = Day(problem, future_values, 0)
        advice = first.advice(first.stage.incoming.initial, probability[0])
        state = _holding(first, advice.state, offered) if offered else advice.state
        reserve = state[first.stage.incoming[RESERVE]]
        [operation] = operate(problem, future_values, [seen], first_reserve=reserve, watch=watch)
        bids, delivery, tender = [], slice(0, 0), OpenTender(offers=[])
        if bid_day in met:
            (day, situations), delivery = met[bid_day], problem.calendar[bid_day].delivery
            curves = bid_curves(day, future_values, bid_day, situations.state[0], seen.beliefs)
            # An hour that a clock change leaves outside the horizon is bid like its neighbour.
            places = np.arange(delivery.start, delivery.stop).clip(day.steps.start, day.steps.stop - 1)
            bids = [curves[place - day.steps.start] for place in places]
        if tender_day in met:
            tender = _open_tender(*met[tender_day], probability[tender_day])
    year, prices = (
        Year(expected.price_eur_mwh[:week], expected.inflow_m3s[:week]),
        _unit_prices(*met[0], lakes_eur_mm3),
    )
    units = list(zip(problem.plant.units, prices, strict=True))
    return Schedule(
        dispatch=close_books(problem, year, operation.until(week), 0.0)[1],
        turbines=[TurbinePrice(name=x.name, run_above_eur_mwh=price) for x, price in units if not x.is_pump],
        pumps=[PumpPrice(name=x.name, run_below_eur_mwh=price) for x, price in units if x.is_pump],
        offers=advice.offers,
        next_tender=tender,
        bid_steps=delivery,
        bids=bids,
    )


def _open_tender(day: Day, situations: Situations, weights: Floats) -> OpenTender:
    """Weigh the offers for a later day, in the state in which the schedule reaches it."""
    terms = [term for term in day.tender.open if not term.sold_mw]
    period = period_of(day.problem.timeline, slice(terms[0].start, day.tender.terms[-1].stop))
    return OpenTender(**period, offers=day.advice(situations.state[0], weights).offers)


def _holding(day: Day, state: Floats, offer: Offer) -> Floats:
    """Return the state with this offer in each term that is not sold."""
    state, layout = state.copy(), day.problem.reserve_layout
    members = [list(group.members) for group in layout.groups.values()]
    up_mw, down_mw = (
        np.array([np.take(mw, x).sum() for x in members]) for mw in (offer.up_mw, offer.down_mw)
    )
    for term, held in zip(day.tender.terms, day.tender.by_term(state), strict=True):
        if not term.sold_mw:
            held[:] = layout.of_groups(up_mw, down_mw, room_for_reserve_mw(day.problem, term))
    return state


def _unit_prices(day: Day, situations: Situations, lakes_eur_mm3: Floats) -> list[float]:
    """By unit, return the price at which its water and costs are just paid for today.

    Lakes count at today's water value, and basins at the day's duals. Those are taken with no reserve held,
    as a set point would move the prices of the units around it.
    """
    problem, plant, state = day.problem, day.problem.plant, situations.state.copy()
    state[:, day.stage.incoming[RESERVE]] = 0.0
    value_eur_mm3 = np.pad(
        day.decide(situations._replace(state=state)).water_value_eur_mm3[0], ((0, 0), (0, 1))
    )
    value_eur_mm3[:, plant.seasonal] = lakes_eur_mm3[plant.seasonal]
    prices = []
    for unit, factor in zip(plant.units, plant.head_factors(problem.now.filling_mm3), strict=True):
        sign, lost_eur_mm3 = (
            -1 if unit.is_pump else 1,
            value_eur_mm3[:, unit.source] - value_eur_mm3[:, unit.target],
        )
        asked = lost_eur_mm3 / (factor * unit.rated_mwh_per_mm3) + problem.cost_eur_mwh(unit)
        prices.append(sign * _price_for_the_day(asked, sign * situations.price_eur_mwh[0]))
    return prices


def _price_for_the_day(asked: Floats, paid: Floats) -> float:
    """Beside a small reservoir a unit's price changes from step to step.

    This is the one of them that loses least over the day. Among equals it is the first at which the unit is
    at its margin, as elsewhere a dual may lie anywhere in a range.
    """
    gain = paid - asked
    lost = np.maximum(gain, 0).sum() - (paid > asked[:, None]) @ gain
    apart = np.where(lost <= lost.min() + TOLERANCE_EUR_MWH, np.abs(gain), np.inf)
    return float(asked[np.argmax(apart <= apart.min() + TOLERANCE_EUR_MWH)])
