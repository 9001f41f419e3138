"""The week from now as the operator would run it at the expected prices, and what the desk takes from that.

`optimize` and `replan` both come here, so with no news they agree.
"""

import datetime as dt
import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.model.gates import Gate
from hydrovalue.model.offers import Offer
from hydrovalue.model.position import LEAST_MW
from hydrovalue.operate.bids import Bidder, Curve
from hydrovalue.operate.books import close_books
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.look_through import LookThrough, Met, as_reached
from hydrovalue.operate.margins import marginal_prices, reserve_short_mw, unit_prices
from hydrovalue.operate.news import Expectation, News, with_forecasts
from hydrovalue.operate.optimal import operate
from hydrovalue.operate.records import Dispatch, Operation, Outcome, called_mw
from hydrovalue.operate.revision import revised
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.stage.reserve_bids import ReserveBid
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.results import BidMiss, OfferValue, OpenTender, PumpPrice, TurbinePrice
from hydrovalue.value.state import INFLOW, RESERVE
from hydrovalue.value.today import period_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schedule:
    """The plan for seven days from now. Arrays are by its steps."""

    steps: slice
    """Of the timeline."""
    dispatch: Dispatch
    outcome: Outcome
    """With the end value, if it reaches the end of a horizon that has one."""
    published_steps: int
    """Of the timeline, the first steps whose prices are real."""
    looked_through: slice
    """The steps that the news covers."""
    called_mw: Floats
    """The part of the net power that reserve is expected to be called for."""
    marginal_eur_mwh: Floats
    """The prices above which selling more pays, and below which buying back does. NaN where it cannot."""
    reserve_short_mw: Floats
    """Upward and downward."""
    water_values_eur_mm3: Floats
    """By reservoir, now."""
    turbines: list[TurbinePrice]
    pumps: list[PumpPrice]
    offers: list[OfferValue]
    """For the terms that start on the first day."""
    next_tender: OpenTender
    reserve_bids: list[ReserveBid]
    """For that tender, or for the first day's if no later one is open."""
    bid_steps: slice
    bids: list[Curve]
    """By step of the day that is bid for. Empty if the horizon has no such day."""
    bid_miss: BidMiss | None

    @property
    def sold_mw(self) -> Floats:
        """The position, and NaN in a step that has none."""
        sold_mw = self.dispatch.sold_mw
        return np.full(len(self.called_mw), np.nan) if sold_mw is None else sold_mw

    @property
    def close_open_eur_mwh(self) -> Floats:
        """The price at which what is open is settled, so that any better one closes it with a gain."""
        settled = self.dispatch.settled
        assert settled
        is_open = np.abs(settled.open_mw) >= LEAST_MW
        return np.where(is_open, self.dispatch.year.price_eur_mwh + settled.open_eur_mwh, np.nan)


def day_to_bid(problem: Problem, date: dt.date | None, days: int, news: News) -> int:
    """Return the number of this day, or else of the first whose auction is still to come.

    The plan has daily cuts for `days` days. A plan on made-up prices may bid for its own first day.
    """
    published = max(problem.source.published_steps, len(news.published_eur_mwh))
    first = int(problem.day_edges.searchsorted(published, side="right")) - 1
    first = first_open = max(first, int(problem.day_edges.searchsorted(problem.now.step)))
    gate, calendar = Gate.of_auction(problem.config), problem.calendar
    if problem.config.history or problem.now.step or news.position:
        while first_open < days and gate.has_closed(
            problem.timeline, calendar[first_open].delivery, problem.now
        ):
            first_open += 1
    if date is None:
        return first_open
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
    if (day := (date - problem.start).days) < first_open and problem.now.step:
        closed = gate.closes(problem.timeline, calendar[day].delivery)
        log.warning(f"--bid-day: the auction for {date} closed at {closed:%Y-%m-%d %H:%M} [auction-closed]")
    return day


def week_ahead(problem: Problem) -> slice:
    """Return the steps of a schedule: seven days from now, or up to the end of the horizon."""
    first = problem.now.step
    return slice(first, min(first + problem.timeline.steps_per_week, problem.horizon.steps))


def days_needed(problem: Problem, bid_day: int | None, news: News) -> int:
    """Return how many of the timeline's days a schedule with its bids and its reserve advice reaches into."""
    lasts = (problem.calendar.day_of(week_ahead(problem).stop - 1).number, bid_day, problem.next_tender_day)
    return min(1 + max(day or 0 for day in (*lasts, news.last_day(problem))), problem.days)


def schedule_from_now(
    problem: Problem,
    future_values: FutureValues,
    news: News,
    bid_day: int | None,
    lakes_eur_mm3: Floats | None = None,
    offered: Offer | None = None,
    deadline: float = math.inf,
) -> Schedule:
    """Operate the expected week, and make the bids for the day of this number, if any.

    `lakes_eur_mm3` are today's water values, where a plan has them. The first day holds `offered`, or else
    the best offers. After the deadline, the bids are made no better.
    """
    today, steps, tender_day = problem.today, week_ahead(problem), problem.next_tender_day
    days = min(days_needed(problem, bid_day, news), future_values.days)
    expected, last = Expectation.of(problem, future_values, news, days), news.last_day(problem)
    with progress("Schedule and bids", minor=True):
        if last is not None:
            last = min(last, days - 1)
            future_values = revised(problem, future_values, expected, news.position, last)
        first = Day(problem, future_values, today)
        state = first.stage.incoming.initial
        state[first.stage.incoming[INFLOW]] = expected.seen.inflow_state[today]
        advice = first.advice(state, expected.seen.weights.mixture[today])
        state = _holding(first, advice.state, offered) if offered else advice.state
        reserve = state[first.stage.incoming[RESERVE]]
        operation, met = _operated(problem, future_values, expected, news, first, reserve)
        tender, reserve_bids = OpenTender(offers=[]), advice.bids
        if tender_day in met:
            tender, reserve_bids = _open_tender(*met[tender_day], expected)
        if last is not None:
            operation, met = _looked_through(problem, future_values, expected, news, last, operation, met)
        bids, miss, delivery = list[Curve](), None, slice(0, 0)
        if bid_day in met:
            delivery = problem.calendar[bid_day].delivery
            bids, miss = _bids(*met[bid_day], future_values, expected, news, deadline)
        marginal_eur_mwh = np.full((len(operation.flow_m3s), 2), np.nan)
        for day, situations in (
            x for x in met.values() if bid_day is not None and x[0].steps.start < steps.stop
        ):
            own = slice(day.steps.start - steps.start, day.steps.stop - steps.start)
            marginal_eur_mwh[own] = marginal_prices(day, situations, operation.flow_m3s[own])
    if lakes_eur_mm3 is None:
        lakes_eur_mm3 = operation.water_value_eur_mm3[0]
    units = list(zip(problem.plant.units, unit_prices(*met[today], lakes_eur_mm3), strict=True))
    end_value_eur = 0.0
    if steps.stop == problem.horizon.steps and problem.end_value_eur_mm3 is not None:
        end_value_eur = float(problem.end_value_eur_mm3 @ operation.left_mm3)
    operation, year = operation.until(steps.stop - steps.start), expected.seen.year
    year = Year(year.price_eur_mwh[steps], year.inflow_m3s[steps])
    outcome, dispatch = close_books(problem, year, operation, end_value_eur)
    return Schedule(
        steps=steps,
        dispatch=dispatch,
        outcome=outcome,
        published_steps=expected.published_steps,
        looked_through=slice(steps.start, steps.start if last is None else problem.day(last).stop),
        called_mw=called_mw(problem, operation.held_mw),
        marginal_eur_mwh=marginal_eur_mwh[: steps.stop - steps.start],
        reserve_short_mw=reserve_short_mw(problem, operation, dispatch),
        water_values_eur_mm3=lakes_eur_mm3,
        turbines=[TurbinePrice(name=x.name, run_above_eur_mwh=price) for x, price in units if not x.is_pump],
        pumps=[PumpPrice(name=x.name, run_below_eur_mwh=price) for x, price in units if x.is_pump],
        offers=advice.offers,
        next_tender=tender,
        reserve_bids=reserve_bids,
        bid_steps=delivery,
        bids=bids,
        bid_miss=miss,
    )


def _operated(
    problem: Problem,
    future_values: FutureValues,
    expected: Expectation,
    news: News,
    first: Day,
    reserve: Floats,
) -> tuple[Operation, Met]:
    """Run through the expected days, beginning with this programme and its reserve."""
    met: Met = {}

    def watch(day: Day, situations: Situations) -> None:
        met[day.number] = day, situations

    [operation] = operate(
        problem,
        future_values,
        [expected.seen],
        first_reserve=reserve,
        watch=watch,
        position=news.position,
        first=first,
    )
    return operation, met


def _looked_through(
    problem: Problem,
    future_values: FutureValues,
    expected: Expectation,
    news: News,
    last: int,
    by_day: Operation,
    met: Met,
) -> tuple[Operation, Met]:
    """Run through the days again, with those of the news in one programme, as far as the schedule goes.

    Where nothing is uncertain, cuts only stand in for the later days, so the programme has those too.
    """
    shown = problem.calendar.day_of(week_ahead(problem).stop - 1).number
    is_certain = all(noise.probability.size == 1 for noise in expected.lattice.days[: shown + 1])
    through = LookThrough(problem, future_values, shown if is_certain else min(last, shown), met, by_day)
    operation, later = _operated(problem, future_values, expected, news, through, through.reserve)
    within = range(problem.today, through.last + 1)
    return operation, later | {day: (met[day][0], as_reached(*met[day], operation)) for day in within}


def _bids(
    day: Day,
    situations: Situations,
    future_values: FutureValues,
    expected: Expectation,
    news: News,
    deadline: float,
) -> tuple[list[Curve], BidMiss | None]:
    """Return the curve for each step of the day's delivery. What is sold for it is not sold again."""
    beliefs = with_forecasts(expected.seen.beliefs, expected.seen.year, news.price_eur_mwh, day.steps)
    bidder = Bidder(day, future_values, situations.state[0], beliefs)
    curves = bidder.curves(deadline)
    miss = bidder.miss(curves) if time.monotonic() < deadline else None
    if news.position:
        sold_mw = np.nan_to_num(news.position.sold_mw[day.steps]).round(1)
        curves = [
            replace(x, net_mw=(x.net_mw - mw).round(1) + 0.0) for x, mw in zip(curves, sold_mw, strict=True)
        ]
    # An hour that a clock change leaves outside the horizon is bid like its neighbour.
    delivery = day.problem.calendar[day.number].delivery
    places = np.arange(delivery.start, delivery.stop).clip(day.steps.start, day.steps.stop - 1)
    return [curves[place - day.steps.start] for place in places], miss


def _open_tender(
    day: Day, situations: Situations, expected: Expectation
) -> tuple[OpenTender, list[ReserveBid]]:
    """Weigh the offers for a later day, in the state in which the schedule reaches it."""
    terms = [term for term in day.tender.open if not term.sold_mw]
    period = period_of(day.problem.timeline, slice(terms[0].start, day.tender.terms[-1].stop))
    advice = day.advice(situations.state[0], expected.seen.weights.mixture[day.number])
    return OpenTender(**period, offers=advice.offers), advice.bids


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
