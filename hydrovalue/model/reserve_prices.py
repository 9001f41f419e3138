"""Reserve prices by step: those given, and a forecast for the rest."""

import datetime as dt
import logging
from typing import Literal

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.market import ReserveFileConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.readers import BlockPrices, ReservePrices, read_block_prices, read_reserve_prices
from hydrovalue.model.time import Timeline
from hydrovalue.units import MINUTES_PER_HOUR, WEEKS_PER_YEAR

log = logging.getLogger(__name__)

Product = Literal["symmetric", "up", "down"]
Known = Literal["all", "when offered", "start"]
"""Which dated prices may be used: any, those up to the offer in question, or those up to the start."""

SEASON_DAYS = 28
REMEMBERED_DAYS = 365 + SEASON_DAYS
STALE_DAYS = 14


def reserve_prices(
    config: Config,
    timeline: Timeline,
    product: Product,
    given: float | list[float] | ReserveFileConfig,
    known: Known,
    first_week: int,
    notes: list[str],
    calendar_weeks: bool = False,
) -> Floats:
    """In EUR/MW/h. Dated prices before `first_week` are left at 0."""
    if not isinstance(given, ReserveFileConfig):
        weekly = _repeated(given if isinstance(given, list) else [given], timeline.weeks)
        return np.repeat(weekly, timeline.steps_per_week)
    rest, prices = timeline.during_weeks(first_week, timeline.weeks), np.zeros(timeline.steps)
    table: BlockPrices | ReservePrices
    if block_hours := config.market.reserve_block_hours:
        if product == "symmetric":
            raise InputError(
                f"{config.path}: market.reserve_price_eur_mw_h: a file of blocks has upward and downward "
                "prices; name it under reserve_up_price_eur_mw_h and reserve_down_price_eur_mw_h"
            )
        table = read_block_prices([given.file], product, timeline.timezone, given.column, given.eur_per_chf)
        prices[-rest.steps :] = _by_block(table, rest, block_hours, known, given, notes)
    elif (table := read_reserve_prices(given.file, product, given.eur_per_chf, given.column)).by_monday:
        edges = rest.calendar_week_edges if calendar_weeks else rest.week_edges
        # A clock change can push the horizon's last hour into a week whose price no one would think to give.
        last_hour = (config.horizon.weeks - first_week) * rest.steps_per_week - rest.steps_per_hour
        weekly = _by_date(table, rest, edges, known, given, int(edges.searchsorted(last_hour)), notes)
        prices[-rest.steps :] = np.repeat(weekly, np.diff(edges))
    else:
        prices[:] = np.repeat(
            _by_number(table, timeline.weeks, given, config.horizon.weeks), timeline.steps_per_week
        )
    for note in table.notes:
        log.warning(note)
    if table.pay_as_bid and config.market.reserve_pricing != "as_bid":
        haircut = config.market.reserve_haircut
        notes.append(
            "Reserve tenders pay as bid, so being paid their average price in every tender flatters the "
            f"result; market.reserve_haircut takes {100 * haircut:g} % off, and "
            "market.reserve_pricing: as_bid bids against the marginal prices."
        )
    return prices


def _repeated(prices: list[float], weeks: int) -> list[float]:
    """Weeks beyond the list repeat its last year, or all of a shorter list."""
    cycle = prices[-WEEKS_PER_YEAR:]
    return [*prices, *(cycle[week % len(cycle)] for week in range(weeks))][:weeks]


def _by_number(table: ReservePrices, weeks: int, spec: ReserveFileConfig, needed: int) -> list[float]:
    if missing := [week for week in range(1, needed + 1) if week not in table.by_week]:
        raise InputError(f"{spec.file}: has no price for week {missing[0]} of the horizon's {needed}")
    return _repeated([table.by_week[week] for week in range(1, needed + 1)], weeks)


def _by_date(
    table: ReservePrices,
    timeline: Timeline,
    edges: Ints,
    known: Known,
    spec: ReserveFileConfig,
    shown: int,
    notes: list[str],
) -> list[float]:
    """Give the steps between each two edges the price of the calendar week in which their middle lies."""
    middles = [timeline.date(step) for step in (edges[:-1] + edges[1:]) // 2]
    mondays = [day - dt.timedelta(day.weekday()) for day in middles]
    published, prices = sorted(table.by_monday.items()), []
    if known != "start" and (missing := [day for day in mondays[:shown] if day not in table.by_monday]):
        _tell_of_forecast(
            f"{spec.file}: has no price for {len(missing)} weeks of the horizon, and ends with the week of "
            f"{published[-1][0]}; missing weeks take the price of the same calendar week in the latest year "
            "that has one, or else the latest 52 weeks' mean",
            known == "all" and missing[0] > published[-1][0] >= mondays[0] - dt.timedelta(STALE_DAYS),
            notes,
        )
    for monday in mondays:
        until = {"all": dt.date.max, "when offered": monday, "start": mondays[0]}[known]
        seen = {day: price for day, price in published if day <= until}
        if not seen:
            raise InputError(f"{spec.file}: has no reserve price up to {until}, so none was known then")
        same_week = [
            price for day, price in seen.items() if day.isocalendar().week == monday.isocalendar().week
        ]
        mean = float(np.mean(list(seen.values())[-WEEKS_PER_YEAR:]))
        prices.append(seen.get(monday, same_week[-1] if same_week else mean))
    return prices


def _by_block(
    table: BlockPrices,
    timeline: Timeline,
    hours: int,
    known: Known,
    spec: ReserveFileConfig,
    notes: list[str],
) -> Floats:
    """A block with no price takes the mean of those at its time of day, on its kind of day, in its season."""
    minute = timeline.utc_minute
    row = (table.start_minute.searchsorted(minute, side="right") - 1).clip(0)
    usable = len(table.start_minute) if known != "start" else table.start_minute.searchsorted(minute[0])
    is_given = (table.start_minute[row] <= minute) & (minute < table.end_minute[row]) & (row < usable)
    prices, edges = table.price_eur_mw_h[row], timeline.clock_edges(hours)
    first_hour = int(table.start_minute[0]) // MINUTES_PER_HOUR
    past = Timeline(
        first_hour, int(table.start_minute[-1]) // MINUTES_PER_HOUR + 1 - first_hour, timeline.timezone
    )
    past_hour = table.start_minute // MINUTES_PER_HOUR - first_hour
    past_day, past_kind = past.day[past_hour], _kind_of_block(past, hours)[past_hour]
    day, kind = timeline.day, _kind_of_block(timeline, hours)
    missing = np.flatnonzero(~np.logical_and.reduceat(is_given, edges[:-1]))
    for first, end in zip(edges[missing], edges[missing + 1], strict=True):
        count = table.start_minute.searchsorted(minute[first]) if known == "when offered" else usable
        if not count:
            raise InputError(
                f"{spec.file}: has no reserve price before {timeline.date(first)}, so none was known"
            )
        recent = past_day[:count] > past_day[count - 1] - REMEMBERED_DAYS
        alike = recent & (past_kind[:count] == kind[first])
        in_season = alike & ((past_day[:count] - day[first] + SEASON_DAYS) % 365 <= 2 * SEASON_DAYS)
        chosen = next(mask for mask in (in_season, alike, recent) if mask.any())
        prices[first:end] = table.price_eur_mw_h[:count][chosen].mean()
    if known != "start" and len(missing):
        first = edges[missing[0]]
        _tell_of_forecast(
            f"{spec.file}: has no price for blocks from {timeline.date(first)}; they take the mean of "
            "last year's blocks at the same time of day, on the same kind of day and in the same season",
            known == "all" and minute[first] >= table.end_minute[-1] and day[0] - past_day[-1] <= STALE_DAYS,
            notes,
        )
    return np.asarray(prices)


def _kind_of_block(timeline: Timeline, hours: int) -> Floats:
    return timeline.hour_of_day // hours + 0.5 * (timeline.weekday >= 5)


def _tell_of_forecast(message: str, as_expected: bool, notes: list[str]) -> None:
    """A file that is up to date ends near the start. A gap in it, or an old one, is worth a warning."""
    if as_expected:
        notes.append(f"{message}.")
    else:
        log.warning(message)
