"""From what the desk gives, its files and the records that have grown, to the news of a problem."""

import datetime as dt
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.inputs.tables.dated_steps import Given
from hydrovalue.inputs.tables.desk import (
    Window,
    read_inflow_forecast,
    read_position,
    read_price_forecast,
    read_quotes,
)
from hydrovalue.model.gates import Gate
from hydrovalue.model.position import LEAST_MW, Position, no_quotes
from hydrovalue.operate.news import MOST_DAYS, News
from hydrovalue.operate.schedule import Schedule
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.history import MOST_PUBLISHED_DAYS, Record, Records

log = logging.getLogger(__name__)

LARGE_MISS = 0.15
"""Of the volume that clears. Pumped storage at the default spread misses about half of this."""
IMPLAUSIBLE_POSITION = 5.0
"""A position of this many times all units' power is more likely in kW."""


@dataclass(frozen=True)
class DeskFiles:
    """Each is a file or a DataFrame."""

    sold: Sequence[Given] = ()
    quotes: Given | None = None
    prices: Given | None = None
    inflows: Given | None = None

    def news(self, problem: Problem) -> News:
        """Read them for the days from now that a schedule can look through."""
        timeline, now = problem.timeline, problem.now.step
        end = problem.day(min(problem.today + MOST_DAYS, problem.days) - 1).stop
        window = Window(int(timeline.utc_minute[now]), end - now, timeline.step_minutes, timeline.timezone)

        def on_timeline(values: Floats, option: str = "") -> Floats:
            if option and np.isnan(values).all():
                log.warning(f"{option}: has nothing for {timeline.local_time(now)} or the days after it")
            whole = np.full((problem.horizon.steps, *values.shape[1:]), np.nan)
            whole[now:end] = values
            return whole

        news, quotes = News(), no_quotes(problem.horizon.steps)
        if self.quotes is not None:
            quotes[now:end] = read_quotes(self.quotes, window)
        by_file = np.array([read_position(given, window) for given in self.sold]).reshape(-1, window.steps)
        if not (is_free := np.isnan(by_file).all(axis=0)).all():
            sold_mw = np.where(is_free, np.nan, np.nansum(by_file, axis=0))
            news = News(position=Position(sold_mw=on_timeline(sold_mw), quotes=quotes))
            _doubt_the_size(problem, float(np.nanmax(np.abs(sold_mw))))
        if self.prices is not None:
            news = replace(
                news, price_eur_mwh=on_timeline(read_price_forecast(self.prices, window), "--prices")
            )
        if self.inflows is not None:
            inflow_m3s = read_inflow_forecast(self.inflows, window, problem.plant.names)
            news = replace(news, inflow_m3s=on_timeline(inflow_m3s, "--inflows"))
        return news


def _doubt_the_size(problem: Problem, largest_mw: float) -> None:
    """Warn of a position that no trip explains."""
    if largest_mw > IMPLAUSIBLE_POSITION * (power_mw := sum(x.power_mw[-1] for x in problem.plant.units)):
        log.warning(f"--sold: reaches {largest_mw:g} MW, but all units have {power_mw:g}; is it in kW?")


def published_since(problem: Problem, record: Record | None) -> Floats:
    """By step from the start, return the prices that are settled by now, if the source knows fewer.

    A record that runs further than an auction can have was not written today. Then the gate decides.
    """
    if record is None:
        return np.empty(0)
    price_eur_mwh, today = record.on(problem.horizon)[1], problem.today
    days = _whole_days(problem, price_eur_mwh)
    if days > today + MOST_PUBLISHED_DAYS:
        tomorrow = problem.calendar[today + 1].delivery
        days = today + 1 + Gate.of_auction(problem.config).has_closed(problem.timeline, tomorrow, problem.now)
    steps = int(problem.day_edges[days])
    return price_eur_mwh[: steps if steps > problem.source.published_steps else 0]


def recorded_since(problem: Problem, records: Records | None) -> Floats | None:
    """By step from the start and reservoir, return the inflows of the past days that all rivers have."""
    if records is None or not any(records.inflows) or not problem.today:
        return None
    nothing = np.zeros(problem.horizon.steps)
    inflow_m3s = np.column_stack([x.on(problem.horizon)[1] if x else nothing for x in records.inflows])
    days = min(_whole_days(problem, inflow_m3s.sum(axis=1)), problem.today)
    return inflow_m3s[: problem.day_edges[days]] if days else None


def _whole_days(problem: Problem, values: Floats) -> int:
    """Return how many of the first days have all their values."""
    known_steps = np.isnan(np.append(values, np.nan)).argmax()
    return int(problem.day_edges[1:].searchsorted(known_steps, side="right"))


def warn_if_unpublished(problem: Problem, published_steps: int) -> None:
    """Warn where a plan on history begins on the real today, but the update of its prices was missed."""
    today = problem.calendar[problem.today]
    is_real = today.date == dt.datetime.now(ZoneInfo(problem.timeline.timezone)).date()
    if problem.config.history and is_real and published_steps < today.steps.stop:
        log.warning(
            f"{problem.config.path}: history.prices: lacks today's prices, those of {today.date}, so today's "
            "schedule rests on a forecast; update the files [prices-missing]"
        )


def warn_if_bids_miss(schedule: Schedule) -> None:
    """Warn where much of what the curves sell is expected not to be delivered."""
    if (miss := schedule.bid_miss) and miss.expected_mwh > LARGE_MISS * miss.cleared_mwh + 1:
        log.warning(
            f"the bids are expected to miss {miss.expected_mwh:,.0f} of the {miss.cleared_mwh:,.0f} MWh that "
            f"they clear, and {miss.bad_day_mwh:,.0f} on a bad day; if missing costs more than "
            "market.imbalance_spread_eur_mwh says, raise that [bids-miss]"
        )


def warn_if_short(problem: Problem, schedule: Schedule) -> None:
    """Warn of sold reserve that the schedule cannot keep, beyond what the outages have explained."""
    market, steps = problem.market, schedule.steps
    short_mw = (schedule.reserve_short_mw - market.short_mw[steps]) * (market.sold_mw[steps] > 0)
    if len(short := np.flatnonzero(short_mw.max(axis=1) > LEAST_MW)):
        most = zip(short_mw.max(axis=0), ("upward", "downward"), strict=True)
        lacking = " and ".join(f"{mw:.1f} MW of {way}" for mw, way in most if mw > LEAST_MW)
        log.warning(
            f"the schedule lacks up to {lacking} reserve that is sold, "
            f"first at {problem.timeline.local_time(steps.start + short[0])}, for want of "
            "water or by a rule; tell the grid operator [reserve-short]"
        )
