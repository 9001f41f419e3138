"""The days of a problem. Each is a stage of the plan, and the delivery day of an auction."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.model.time import Timeline
from hydrovalue.units import DAYS_PER_WEEK


@dataclass(frozen=True)
class CalendarDay:
    """One day with its time stamps, which are steps of the timeline."""

    number: int
    date: dt.date
    steps: slice
    """Those of its stage. None lies before the problem's `now`, and a plan's last day ends with the plan."""
    delivery: slice
    """Those of the whole local day, with 23 or 25 hours where the clock changes."""

    @property
    def week(self) -> int:
        """The week of the horizon that it belongs to, counted from 0."""
        return self.number // DAYS_PER_WEEK

    @property
    def starts_week(self) -> bool:
        """Whether it is the first day of that week."""
        return self.number % DAYS_PER_WEEK == 0


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days of a timeline, counted from 0."""

    timeline: Timeline
    follows_the_clock: bool
    """Whether days are the local ones. Scenarios without dates have days of 24 hours."""
    last_weeks: tuple[int, ...]
    """The weeks with which a plan ends, counted from 1. A week has 168 hours, whatever the clock does."""
    first_step: int = 0

    @cached_property
    def edges(self) -> Ints:
        """The step at which each day starts, and last the end. Days that have passed are included."""
        edges, weeks = self._midnights.copy(), np.array(self.last_weeks)
        edges[weeks * DAYS_PER_WEEK] = self.timeline.week_edges[weeks]
        edges[-1] = self.timeline.steps
        return edges

    @cached_property
    def _midnights(self) -> Ints:
        """The same for whole local days, so the last may lie an hour beyond the timeline."""
        timeline = self.timeline
        if not self.follows_the_clock:
            return timeline.day_edges
        return timeline.during_weeks(0, timeline.weeks + 1).local_day_edges[: len(timeline.day_edges)]

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __getitem__(self, number: int) -> CalendarDay:
        """The day after the timeline has no steps."""
        after = min(number + 1, len(self))
        start, stop = (max(int(self.edges[day]), self.first_step) for day in (number, after))
        return CalendarDay(
            number=number,
            date=self._first_date + dt.timedelta(days=number),
            steps=slice(start, stop),
            delivery=slice(int(self._midnights[number]), int(self._midnights[after])),
        )

    def day_of(self, step: int) -> CalendarDay:
        """Return the day that a step lies in."""
        return self[int(self.edges.searchsorted(step, side="right")) - 1]

    @cached_property
    def _first_date(self) -> dt.date:
        """A plan that takes over from another may begin an hour before midnight."""
        return self.timeline.date(self.timeline.steps_per_hour)
