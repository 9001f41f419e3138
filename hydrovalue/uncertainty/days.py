"""Series by local day."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.model.time import Timeline
from hydrovalue.units import DAYS_PER_WEEK

EPOCH = dt.date(1970, 1, 1)


def day_number(date: dt.date) -> int:
    return (date - EPOCH).days


def date_of(day: int) -> dt.date:
    return EPOCH + dt.timedelta(days=int(day))


@dataclass(frozen=True)
class Days:
    """Consecutive local days."""

    number: Ints
    """Since 1970."""

    def __len__(self) -> int:
        return len(self.number)

    @property
    def season(self) -> Floats:
        """As `Timeline.season`."""
        days = self.number.astype("datetime64[D]")
        year = days.astype("datetime64[Y]")
        first, after = year.astype("datetime64[D]"), (year + np.timedelta64(1, "Y")).astype("datetime64[D]")
        return np.asarray(((days - first).astype(float) + 0.5) / (after - first).astype(float))

    @property
    def month(self) -> Ints:
        """January is 0."""
        return self.number.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12

    @property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return (self.number + 3) % DAYS_PER_WEEK


@dataclass(frozen=True)
class Spans:
    """Runs of steps, each from `first` up to `end`."""

    first: Ints
    end: Ints

    @classmethod
    def within_periods(cls, edges: Ints, period_steps: int) -> "Spans":
        """The days between these edges. One that straddles two periods is cut to the one with most of it."""
        period = (edges[:-1] + edges[1:] - 1) // 2 // period_steps
        end = np.minimum(edges[1:], (period + 1) * period_steps)
        return cls(first=np.minimum(np.maximum(edges[:-1], period * period_steps), end - 1), end=end)

    def means(self, by_step: Floats) -> Floats:
        """By span, the mean along the first axis."""
        sums = np.concatenate([np.zeros_like(by_step[:1]), by_step.cumsum(axis=0, dtype=float)])
        return np.asarray(((sums[self.end] - sums[self.first]).T / (self.end - self.first)).T)


def days_of(timeline: Timeline) -> tuple[Days, Ints]:
    """The days that the timeline touches, and each step's place among them."""
    day = timeline.day
    return Days(np.arange(day[0], day[-1] + 1)), day - day[0]


def clock_step(timeline: Timeline) -> Ints:
    """Each step's place in a day of 24 hours on the local clock."""
    count = timeline.steps_per_hour
    return timeline.hour_of_day * count + np.arange(timeline.steps) % count


def by_clock(timeline: Timeline, values: Floats) -> tuple[Days, Floats]:
    """By day and step on the clock; all NaN for a day that lacks a step.

    When the clocks change, the hour that comes twice is averaged and the one skipped repeats its neighbour.
    """
    days, day = days_of(timeline)
    cell, size = day * timeline.steps_per_day + clock_step(timeline), len(days) * timeline.steps_per_day
    count = np.bincount(cell, minlength=size)
    table = np.bincount(cell, values, size) / np.where(count > 0, count, np.nan)
    skipped = cell[0] + np.flatnonzero(count[cell[0] : cell[-1]] == 0)
    table[skipped] = table[skipped + timeline.steps_per_hour]
    table = table.reshape(len(days), -1)
    table[np.isnan(table).any(axis=1)] = np.nan
    return days, table


def centred_week_mean(daily: Floats) -> Floats:
    """Over each day and the three before and after it; NaN where one of them is missing."""
    margin = np.full((DAYS_PER_WEEK // 2, *daily.shape[1:]), np.nan)
    padded = np.concatenate([margin, daily, margin])
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, DAYS_PER_WEEK, axis=0).mean(axis=-1))


def is_known(values: Floats) -> Bools:
    return ~np.isnan(values)
