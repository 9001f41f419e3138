"""The time axis: the horizon's steps on the local calendar."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.inputs.config.dated import PeriodConfig, has_time, is_yearly
from hydrovalue.units import HOURS_PER_DAY, HOURS_PER_WEEK, MINUTES_PER_HOUR

UNDATED_START = dt.date(2001, 1, 1)
"""A Monday and a 1 January, which stands in where explicit scenarios have no dates."""

MINUTES_PER_DAY = HOURS_PER_DAY * MINUTES_PER_HOUR


def epoch_hour(day: dt.date, timezone: str) -> int:
    """Whole hours from 1970 to the local midnight that starts `day`."""
    return int(dt.datetime.combine(day, dt.time(), ZoneInfo(timezone)).timestamp() // 3600)


@dataclass(frozen=True)
class Timeline:
    """Consecutive real hours, in steps of an hour or a quarter. Every array here is by step.

    A week is 168 hours, so it shifts by an hour against the local clock when that changes.
    """

    first_hour: int
    """Whole UTC hours since 1970."""
    hours: int
    timezone: str
    step_minutes: int = MINUTES_PER_HOUR

    @classmethod
    def of_weeks(
        cls, start: dt.date, weeks: int, timezone: str, step_minutes: int = MINUTES_PER_HOUR
    ) -> "Timeline":
        return cls(epoch_hour(start, timezone), weeks * HOURS_PER_WEEK, timezone, step_minutes)

    @property
    def end_hour(self) -> int:
        return self.first_hour + self.hours

    @property
    def steps_per_hour(self) -> int:
        return MINUTES_PER_HOUR // self.step_minutes

    @property
    def steps_per_day(self) -> int:
        """In a day of 24 hours."""
        return HOURS_PER_DAY * self.steps_per_hour

    @property
    def steps_per_week(self) -> int:
        return HOURS_PER_WEEK * self.steps_per_hour

    @property
    def step_hours(self) -> float:
        return self.step_minutes / MINUTES_PER_HOUR

    @property
    def week_hours(self) -> int:
        return HOURS_PER_WEEK

    @property
    def steps(self) -> int:
        return self.hours * self.steps_per_hour

    @property
    def weeks(self) -> int:
        return self.hours // HOURS_PER_WEEK

    def week(self, week: int) -> slice:
        """The steps of a week, counted from 0."""
        return slice(week * self.steps_per_week, (week + 1) * self.steps_per_week)

    @property
    def week_edges(self) -> Ints:
        """The step at which each week starts, and last the end."""
        return np.arange(0, self.steps + 1, self.steps_per_week)

    @property
    def day_edges(self) -> Ints:
        """The same for days that all have 24 hours, as explicit scenarios and sampled years have."""
        return np.arange(0, self.steps + 1, self.steps_per_day)

    @cached_property
    def local_day_edges(self) -> Ints:
        """The step at which each of the weeks' local days starts, and last the end: shape (7 * weeks + 1,).

        Edge d is the local midnight nearest to 24 d hours. The first is 0 and the last is `steps`, whatever
        the clock shows then.
        """
        midnights, nominal = self.clock_edges(), self.day_edges
        after = midnights.searchsorted(nominal).clip(1, len(midnights) - 1)
        earlier, later = midnights[after - 1], midnights[after]
        return np.asarray(np.where(nominal - earlier <= later - nominal, earlier, later))

    @property
    def calendar_week_edges(self) -> Ints:
        """The first step, each local midnight that starts a Monday, and last the end."""
        return np.flatnonzero(np.diff(self.day - self.weekday, prepend=-np.inf, append=np.inf))

    @cached_property
    def month_edges(self) -> Ints:
        """The first step, each local midnight that starts a month, and last the end."""
        return np.flatnonzero(np.diff(self.month, prepend=-np.inf, append=np.inf))

    def during_weeks(self, first: int, end: int) -> "Timeline":
        return replace(
            self, first_hour=self.first_hour + first * HOURS_PER_WEEK, hours=(end - first) * HOURS_PER_WEEK
        )

    @property
    def hourly(self) -> "Timeline":
        return replace(self, step_minutes=MINUTES_PER_HOUR)

    @property
    def utc_minute(self) -> Ints:
        """Since 1970, at each step's start."""
        return self.first_hour * MINUTES_PER_HOUR + self.step_minutes * np.arange(self.steps)

    def _zoned(self) -> pd.DatetimeIndex:
        utc = self.utc_minute.astype("datetime64[m]").astype("datetime64[s]")
        return pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(self.timezone)

    @cached_property
    def _clock(self) -> Ints:
        """What the local clock shows, in hours since 1970."""
        return self._zoned().tz_localize(None).to_numpy().astype("datetime64[h]").astype(np.int64)

    @property
    def hour_of_day(self) -> Ints:
        return self._clock % HOURS_PER_DAY

    @property
    def day(self) -> Ints:
        """Local days since 1970."""
        return self._clock // HOURS_PER_DAY

    def clock_edges(self, hours: int = HOURS_PER_DAY) -> Ints:
        """The steps at which each block of this many hours on the local clock starts, and last the end."""
        return np.flatnonzero(np.diff(self._clock // hours, prepend=-np.inf, append=np.inf))

    @property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return (self.day + 3) % 7

    @property
    def month(self) -> Ints:
        """January is 0."""
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12

    @property
    def season(self) -> Floats:
        """The share of the year that has passed at the middle of each step's day."""
        days = self.day.astype("datetime64[D]")
        year = days.astype("datetime64[Y]")
        first, after = year.astype("datetime64[D]"), (year + np.timedelta64(1, "Y")).astype("datetime64[D]")
        return np.asarray(((days - first).astype(float) + 0.5) / (after - first).astype(float))

    @cached_property
    def is_peak(self) -> Bools:
        """Monday to Friday, 08:00 to 20:00."""
        return (self.weekday < 5) & (self.hour_of_day >= 8) & (self.hour_of_day < 20)

    def date(self, step: int) -> dt.date:
        return dt.date(1970, 1, 1) + dt.timedelta(days=int(self._clock[step] // HOURS_PER_DAY))

    def iso_times(self) -> list[str]:
        return [time.isoformat() for time in self._zoned()]

    def iso_time(self, step: int) -> str:
        """When a step starts, in ISO 8601 with the local offset. `steps` gives the end."""
        return self._moment(step).isoformat()

    def local_time(self, step: int) -> str:
        """What the local clock shows as a step starts, as YYYY-MM-DD HH:MM. `steps` gives the end."""
        return f"{self._moment(step):%Y-%m-%d %H:%M}"

    def _moment(self, step: int) -> dt.datetime:
        minute = self.first_hour * MINUTES_PER_HOUR + self.step_minutes * int(step)
        utc = dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(minutes=minute)
        return utc.astimezone(ZoneInfo(self.timezone))

    def during(self, period: PeriodConfig) -> Bools:
        """By step, whether it lies in a period that the config gives by weeks or by dates."""
        if not period.weeks:
            return self.between(period.first, period.until)
        week = np.arange(self.steps) // self.steps_per_week + 1
        return (week >= period.weeks[0]) & (week <= period.weeks[1])

    def between(self, first: str | None, until: str | None) -> Bools:
        """By step, whether any of it lies between a config's `from` and `until`.

        A day is included at either end, while an `until` with a time is the first moment outside. With no
        year the period comes round in each, and may span New Year.
        """
        if first and until and is_yearly(first):
            return self._every_year(first, until)
        inside = np.ones(self.steps, dtype=bool)
        if first and has_time(first):
            inside &= self.utc_minute + self.step_minutes > self._utc_minute_of(first)
        elif first:
            inside &= self.day >= np.datetime64(first, "D").astype(np.int64)
        if until and has_time(until):
            inside &= self.utc_minute < self._utc_minute_of(until)
        elif until:
            inside &= self.day <= np.datetime64(until, "D").astype(np.int64)
        return inside

    def _utc_minute_of(self, time: str) -> float:
        """A time that the local clock shows twice is taken at its first pass, unless it has an offset."""
        moment = dt.datetime.fromisoformat(time)
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.timezone)).timestamp() / 60

    def _every_year(self, first: str, until: str) -> Bools:
        """Times within the year are compared as minutes, in a calendar whose months all have 31 days."""

        def minute_of(moment: str) -> int:
            month, day, hour, minute = map(int, [*re.findall(r"\d+", moment), 0, 0][:4])
            return (31 * (month - 1) + day - 1) * MINUTES_PER_DAY + hour * MINUTES_PER_HOUR + minute

        days = self.day.astype("datetime64[D]")
        day_of_month = (days - days.astype("datetime64[M]")).astype(np.int64)
        minute = (31 * self.month + day_of_month) * MINUTES_PER_DAY + self.hour_of_day * MINUTES_PER_HOUR
        minute += self.utc_minute % MINUTES_PER_HOUR
        start, end = minute_of(first), minute_of(until) + (0 if has_time(until) else MINUTES_PER_DAY)
        has_begun, has_not_ended = minute + self.step_minutes > start, minute < end
        return np.asarray(has_begun & has_not_ended if start < end else has_begun | has_not_ended)
