"""The recorded prices and inflows that a config names."""

import datetime as dt
import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.config.uncertainty import ReadingConfig, SeriesConfig
from hydrovalue.inputs.notation.zones import midnights
from hydrovalue.inputs.readers import Kind, Quote, ReadOptions, Series, read_forward, read_series
from hydrovalue.model.build import build_plant
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.days import Days
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import (
    DAYS_PER_WEEK,
    DAYS_PER_YEAR,
    HOURS_PER_DAY,
    HOURS_PER_WEEK,
    MINUTES_PER_HOUR,
    MM3_PER_M3S_HOUR,
)

logger = logging.getLogger(__name__)

QUARTER_MINUTES = 15
MOST_PUBLISHED_DAYS = 2
LONGEST_DEFICIT_DAYS = 120

_Read = dict[tuple[tuple[Path, ...], Kind, ReadOptions], Series]
"""What has been read, so that a file which several keys name is read once."""


@dataclass(frozen=True)
class Record:
    """One series, scaled and moved in time as the config says."""

    name: str
    """The files and the config's key, for messages."""
    kind: Kind
    series: Series
    scale: float
    shift_years: int
    timezone: str

    def hourly(self, before: int | None = None) -> tuple[Timeline, Floats]:
        """The values, NaN in long gaps. With `before`, as if the data ended at that hour."""
        read = self.series.hourly(self._origin_of(before))
        span, place = self._places(read.first_hour, len(read.values), before)
        return span, read.values[place] * self.scale

    def quarter_hourly(self, before: int | None = None) -> tuple[Timeline, Floats, Bools]:
        """The same by quarter-hour, and by hour whether the files really give its quarters."""
        read = self.series.quarter_hourly(self._origin_of(before))
        span, place = self._places(read.first_hour, len(read.has_quarters), before)
        span = replace(span, step_minutes=QUARTER_MINUTES)
        values = read.values.reshape(-1, span.steps_per_hour)[place].ravel()
        return span, values * self.scale, read.has_quarters[place]

    def on(self, timeline: Timeline) -> tuple[Timeline, Floats]:
        """The record's span, and its values by step of the timeline, NaN where it has none."""
        if self.kind == "price" and timeline.steps_per_hour > 1:
            span, values, _ = self.quarter_hourly()
        else:
            span, values = self.hourly()
            values = never_negative(values) if self.kind == "inflow" else values
            values = np.repeat(values, timeline.steps_per_hour)
        place = (timeline.first_hour - span.first_hour) * timeline.steps_per_hour + np.arange(timeline.steps)
        return span, np.append(values, np.nan)[np.where((place >= 0) & (place < len(values)), place, -1)]

    def over(self, timeline: Timeline) -> Floats:
        """By step, refusing a record that does not cover the timeline."""
        span, values = self.on(timeline)
        first = timeline.first_hour - span.first_hour
        needed = f"the backtest needs {timeline.date(0)} to {timeline.date(-1)}"
        if first < 0 or timeline.end_hour > span.end_hour:
            moved = f" after shift_years: {self.shift_years}" if self.shift_years else ""
            last_day = self._last_whole_day(timeline, span.end_hour)
            until = f"stop sooner with --until {last_day}, " * (first >= 0 and last_day >= timeline.date(0))
            raise InputError(
                f"{self.name}: covers {span.date(0)} to {span.date(-1)}{moved}, but {needed}; "
                f"{until}choose another start, add data or set shift_years"
            )
        if len(missing := np.flatnonzero(np.isnan(values))):
            last = missing[missing - missing[0] == np.arange(len(missing))][-1]
            raise InputError(
                f"{self.name}: has no data from {timeline.date(missing[0])} to {timeline.date(last)}, "
                f"but {needed}"
            )
        return values

    @staticmethod
    def _last_whole_day(timeline: Timeline, end_hour: int) -> dt.date:
        step = min(max(end_hour - timeline.first_hour, 0), timeline.hours - 1) * timeline.steps_per_hour
        return timeline.date(step) - dt.timedelta(days=1)

    def published(self, timeline: Timeline, steps: int | None = None) -> Floats:
        """The whole days from the start on that an auction has settled by then, or else those within `steps`.

        A record that runs further was not written on that eve, when only the first day was known.
        """
        values, edges = self.on(timeline)[1], timeline.clock_edges()
        days = int(edges[1:].searchsorted(np.isnan(np.append(values, np.nan)).argmax(), side="right"))
        if steps is not None:
            return values[: min(edges[days], steps)]
        return values[: edges[days if days <= MOST_PUBLISHED_DAYS else 1]]

    def values_on(self, days: Days) -> tuple[Ints, Bools]:
        """By day, the index of the series' value at noon, and whether that holds for a week or a month."""
        noon = midnights(days.number, ZoneInfo(self.timezone)) // MINUTES_PER_HOUR + HOURS_PER_DAY // 2
        index = (self.series.start.searchsorted(self._origin(noon) * MINUTES_PER_HOUR, "right") - 1).clip(0)
        return index, self.series.is_coarse[index]

    def _places(self, first_hour: int, count: int, before: int | None) -> tuple[Timeline, Ints]:
        """Where these recorded hours lie once they are moved, and which of them each hour there shows."""
        first = first_hour + round(self.shift_years * DAYS_PER_YEAR * HOURS_PER_DAY)
        hours = np.arange(first - HOURS_PER_WEEK, first + count + HOURS_PER_WEEK)
        place = self._origin(hours) - first_hour
        inside = np.flatnonzero((place >= 0) & (place < count) & (before is None or hours < before))
        if not len(inside):
            return Timeline(first, 0, self.timezone), inside
        place = place[inside[0] : inside[-1] + 1].clip(0, count - 1)
        return Timeline(int(hours[inside[0]]), len(place), self.timezone), place

    def _origin_of(self, hour: int | None) -> int | None:
        return None if hour is None else int(self._origin(np.array([hour]))[0])

    def _origin(self, hours: Ints) -> Ints:
        """The recorded hour that each of these shows. Inflows keep their dates and prices their weekdays."""
        if self.kind == "price" or not self.shift_years:
            return hours - round(self.shift_years * DAYS_PER_YEAR / DAYS_PER_WEEK) * HOURS_PER_WEEK
        times = pd.DatetimeIndex(hours.astype("datetime64[h]").astype("datetime64[s]"))
        moved = times - pd.DateOffset(years=self.shift_years)
        return np.asarray(moved.to_numpy().astype("datetime64[h]").astype(np.int64))


@dataclass(frozen=True)
class Records:
    prices: Record
    inflows: list[Record | None]
    """By reservoir."""
    quotes: list[Quote] = field(default_factory=list)
    """Of the forward curve's file, from all its trading days."""

    def year(self, timeline: Timeline) -> Year:
        """What really happened over the timeline."""
        prices = self.prices.over(timeline)
        inflows = [record.over(timeline) if record else np.zeros(timeline.steps) for record in self.inflows]
        return Year(prices, np.column_stack(inflows))


def read_records(config: Config) -> Records:
    if config.history is None:
        raise InputError(
            f"{config.path}: has no history section, so there are no real prices and inflows to use"
        )
    inflows, read = config.history.inflows, _Read()
    return Records(
        read_record("history.prices", "price", config.history.prices, config.horizon.timezone, read),
        [
            read_inflow(config, "history.inflows", each.name, inflows[each.name], read)
            if each.name in inflows
            else None
            for each in config.plant.ordered_reservoirs
        ],
        read_quotes(config),
    )


def read_quotes(config: Config) -> list[Quote]:
    forward, zone, notes = config.forward, config.horizon.timezone, list[str]()
    if not (forward and forward.file):
        return []
    quotes = read_forward(forward.file, zone, read_options(forward, zone), notes)
    for note in notes:
        logger.warning("%s", note)
    return quotes


def read_record(key: str, kind: Kind, section: SeriesConfig, timezone: str, read: _Read) -> Record:
    """Prices, or a flow of water that belongs to no reservoir."""
    record = _as_recorded(key, kind, section, timezone, read)
    if record.series.is_energy:
        raise InputError(f"{record.name}: is in energy, but must be in water, such as m³/s")
    return record


def read_inflow(config: Config, key: str, reservoir: str, section: SeriesConfig, read: _Read) -> Record:
    """A reservoir's inflow in m³/s. Energy counts at the reservoir's best way down, at full head."""
    record = _as_recorded(f"{key}.{reservoir}", "inflow", section, config.horizon.timezone, read)
    return in_water(config, reservoir, record)


def in_water(config: Config, reservoir: str, record: Record) -> Record:
    """Return the record with a scale that gives m³/s, if it is in energy."""
    if not record.series.is_energy:
        return record
    without_rules = config.model_copy(update={"plant": config.plant.model_copy(update={"rules": []})})
    plant = build_plant(without_rules, Timeline(0, 0, config.horizon.timezone))
    mwh_per_mm3 = plant.energy_mwh_per_mm3()[[each.name for each in plant.reservoirs].index(reservoir)]
    if not mwh_per_mm3 > 0:
        raise InputError(
            f"{record.name}: is in energy, but the water of '{reservoir}' reaches no turbine; give it in m³/s"
        )
    return replace(record, scale=record.scale / float(mwh_per_mm3 * MM3_PER_M3S_HOUR))


def _as_recorded(key: str, kind: Kind, section: SeriesConfig, timezone: str, read: _Read) -> Record:
    name = f"{', '.join(map(str, section.file))} ({key})"
    request = (tuple(section.file), kind, read_options(section, timezone))
    if request not in read:
        read[request] = read_series(section.file, kind, request[2])
        _warn_about(read[request], name)
    return Record(name, kind, read[request], section.scale, section.shift_years, timezone)


def read_options(section: ReadingConfig, default_timezone: str) -> ReadOptions:
    given = {key: getattr(section, key) for key in ReadingConfig.model_fields}
    return ReadOptions(default_timezone=default_timezone, **given)


def never_negative(inflow_m3s: Floats) -> Floats:
    """With each negative stretch taken from the inflow that follows it, so that the volume is kept."""
    return np.maximum(inflow_m3s - _deficit(inflow_m3s)[:-1], 0.0)


def _deficit(inflow_m3s: Floats) -> Floats:
    """Before each value and after the last, how far the sum so far lies below its highest."""
    total = np.append(0.0, np.nan_to_num(inflow_m3s).cumsum())
    return np.asarray(np.maximum.accumulate(total) - total)


def _warn_about(series: Series, name: str) -> None:
    for note in series.notes:
        logger.warning("%s", note)
    if series.kind == "inflow" and series.values.min() < 0:
        hourly = series.hourly()
        settled = np.flatnonzero(np.append(_deficit(hourly.values), 0.0) == 0)
        longest = int(np.diff(settled).argmax())
        if (days := np.diff(settled)[longest] // HOURS_PER_DAY) > LONGEST_DEFICIT_DAYS:
            logger.warning(
                "%s: the negative inflow from %s is not made good by that of the next %d days, which "
                "therefore count as dry; check the sign, and for a code that stands for missing data",
                *(name, series.iso_time((hourly.first_hour + int(settled[longest])) * 60)[:10], days),
            )
