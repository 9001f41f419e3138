"""The members that a config names, as arrays on a timeline."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.config.uncertainty import SeriesConfig
from hydrovalue.inputs.readers import Kind, read_members
from hydrovalue.inputs.words import listing, quote
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.history import Record, in_water, read_inflow, read_options
from hydrovalue.units import DAYS_PER_WEEK, DAYS_PER_YEAR, HOURS_PER_DAY, MINUTES_PER_HOUR, WEEKS_PER_YEAR

logger = logging.getLogger(__name__)

MOST_REPEATED_DAYS = 31
"""A table may end this long before the horizon does, so that a month of nightly runs can share it."""
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Members:
    """Equally likely paths over a timeline. Where the files end, their last year repeats."""

    names: tuple[str, ...]
    price_eur_mwh: Floats
    """By member and step."""
    inflow_m3s: Floats
    """By member, step and reservoir."""
    own_weeks: int
    """How many of the first weeks all files give, and which therefore show how the members move."""


def ensemble_members(config: Config, timeline: Timeline) -> Members:
    """Read the ensemble's prices and inflows, and pair them by the members' names."""
    assert config.ensemble
    section, horizon = config.ensemble, timeline.during_weeks(0, config.horizon.weeks)
    if section.prices.column:
        raise InputError(f"{config.path}: ensemble.prices.column: does not apply, as each column is a member")
    prices = _table("ensemble.prices", "price", section.prices, timeline.timezone)
    first = next(iter(prices.values()))
    if np.median(first.series.minutes) > HOURS_PER_DAY * MINUTES_PER_HOUR / 2:
        logger.warning(
            "%s: each price holds for a day or more, so the plant earns nothing from the spread within a "
            "day [coarse-prices]",
            first.name,
        )
    price_eur_mwh, own_steps = _on_timeline(prices, timeline, horizon)
    inflow_m3s = np.zeros((len(prices), timeline.steps, len(config.plant.reservoirs)))
    for r, reservoir in enumerate(config.plant.reservoir_names):
        if reservoir in section.inflows:
            records = _inflows(config, reservoir, section.inflows[reservoir], prices, timeline)
            inflow_m3s[..., r], steps = _on_timeline(records, timeline, horizon)
            own_steps = min(own_steps, steps)
    return Members(tuple(prices), price_eur_mwh, inflow_m3s, own_steps // timeline.steps_per_week)


def repeating(places: Ints, count: int, per_week: int) -> Ints:
    """Move each place by whole years until it lies among the first `count`.

    Where these make less than a year, their whole weeks repeat instead.
    """
    cycle = min(count // per_week, WEEKS_PER_YEAR) * per_week
    inside = np.where(places < 0, places % cycle, places)
    return np.asarray(np.where(places < count, inside, count - cycle + (places - count) % cycle))


def _table(
    key: str, kind: Kind, section: SeriesConfig, timezone: str, expected: tuple[str, ...] = ()
) -> dict[str, Record]:
    """Return a record for each member of a table. There are none if it has no member that is expected."""
    members = read_members(section.file, kind, read_options(section, timezone), expected)
    for series in list(members.values())[:1]:
        for note in series.notes:
            logger.warning("%s", note)
    name = _name(key, section)
    return {
        member: Record(name, kind, series, section.scale, section.shift_years, timezone)
        for member, series in members.items()
    }


def _name(key: str, section: SeriesConfig) -> str:
    return f"{', '.join(map(str, section.file))} ({key})"


def _inflows(
    config: Config, reservoir: str, section: SeriesConfig, prices: dict[str, Record], timeline: Timeline
) -> dict[str, Record]:
    """Return the reservoir's inflow for each member, from a table of members or from a dated series."""
    key, names = f"ensemble.inflows.{reservoir}", tuple(prices)
    table = {} if section.column else _table(key, "inflow", section, timeline.timezone, names)
    if table:
        if missing := [name for name in names if name not in table]:
            raise InputError(f"{_name(key, section)}: has no column for the prices' {listing(missing)}")
        if spare := [name for name in table if name not in prices]:
            raise InputError(f"{_name(key, section)}: the prices have no column for its {listing(spare)}")
        scale = in_water(config, reservoir, table[names[0]]).scale
        return {name: replace(table[name], scale=scale) for name in names}
    years = [_YEAR.findall(name) for name in names]
    if any(len(found) != 1 for found in years):
        raise InputError(
            f"{_name(key, section)}: needs a column for each of the prices' members, {listing(names)}. "
            "A dated series will do only if the members are named by years"
        )
    record = read_inflow(config, "ensemble.inflows", reservoir, section, {})
    first_year = _first_year(prices[names[0]], timeline)
    return {
        name: _moved(record, first_year - int(found[0]), timeline)
        for name, found in zip(names, years, strict=True)
    }


def _first_year(prices: Record, timeline: Timeline) -> int:
    """Return the calendar year that stands for a member's own.

    It is the start's. If the prices begin in an earlier year it is theirs, so that a member's weather does
    not change at New Year. A week that only begins in the old year does not count.
    """
    span, _ = prices.hourly()
    return min(timeline.date(0).year, span.date(min(DAYS_PER_WEEK * HOURS_PER_DAY, span.steps - 1)).year)


def _moved(record: Record, years: int, timeline: Timeline) -> Record:
    """Return the record that many years later, cut to the timeline's surroundings to save time."""
    series, shift = record.series, record.shift_years + years
    year_hours = DAYS_PER_YEAR * HOURS_PER_DAY
    hours = np.array([timeline.first_hour - year_hours, timeline.end_hour + year_hours]) - shift * year_hours
    first, end = series.start.searchsorted(hours * MINUTES_PER_HOUR)
    near = slice(max(first - 1, 0), end + 1)
    series = replace(
        series, start=series.start[near], minutes=series.minutes[near], values=series.values[near]
    )
    return replace(record, series=series, shift_years=shift)


def _on_timeline(records: dict[str, Record], timeline: Timeline, horizon: Timeline) -> tuple[Floats, int]:
    """Return the values by member and step, and how many of the first steps every member has of its own."""
    values = np.array([record.on(timeline)[1] for record in records.values()])
    own = np.isnan(np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)).argmax(axis=1)
    shortest, count, per_week = int(own.argmin()), int(own.min()), timeline.steps_per_week
    member, record = list(records.items())[shortest]
    has_a_year = count >= WEEKS_PER_YEAR * per_week
    if count < horizon.steps:
        before = replace(timeline.during_weeks(-WEEKS_PER_YEAR, 0))
        earlier = np.array([each.on(before)[1] for each in records.values()])
        whole = np.hstack([earlier, values])
        lacking = slice(before.steps + count, before.steps + horizon.steps)
        stand_in = whole[:, count : horizon.steps]
        is_gap = not np.isnan(values[shortest, count:]).all()
        is_long = horizon.steps - count > MOST_REPEATED_DAYS * timeline.steps_per_day
        if is_gap or is_long or count < per_week or np.isnan(stand_in).any():
            raise _lacking(member, record, values[shortest], count, horizon)
        logger.warning(
            "%s: ends on %s, before the horizon does, so the last days repeat those of 52 weeks earlier "
            "[ensemble-ends]",
            *(record.name, timeline.date(count - 1)),
        )
        whole[:, lacking] = stand_in
        values = whole[:, before.steps :]
    elif count < timeline.steps and not has_a_year:
        logger.warning(
            "%s: covers less than a year from the start, so its %d weeks repeat to value the water left, "
            "whatever the season; give horizon.end_value_eur_m3 or longer members",
            *(record.name, count // per_week),
        )
    return values[:, repeating(np.arange(timeline.steps), max(count, horizon.steps), per_week)], count


def _lacking(member: str, record: Record, values: Floats, first: int, horizon: Timeline) -> InputError:
    """Return the error for a member whose values, by step, are missing from step `first` on."""
    last = first + int(np.append(~np.isnan(values[first : horizon.steps]), True).argmax()) - 1
    moved = f", which {record.shift_years:+} years make of the file's dates" if record.shift_years else ""
    return InputError(
        f"{record.name}: member {quote(member)} has no data from {horizon.date(first)} to "
        f"{horizon.date(last)}{moved}, but the horizon is {horizon.date(0)} to {horizon.date(-1)}; "
        "add data, or change the start or horizon.weeks"
    )
