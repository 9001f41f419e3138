"""When the reserve tenders and the day-ahead auction close."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from hydrovalue.inputs.config.root import Config
from hydrovalue.model.now import Now
from hydrovalue.model.time import Timeline
from hydrovalue.units import MINUTES_PER_HOUR

SWISS_AUCTION, COUPLED_AUCTION = "11:00", "12:00"


@dataclass(frozen=True)
class Gate:
    """A market closes at a time of the local clock, some days before the first day of its delivery."""

    days_before: int
    time: dt.time

    @classmethod
    def of_reserve(cls, config: Config) -> "Gate | None":
        """Return the gate of the reserve tenders, if the config has one."""
        given = config.market.reserve_gate
        return cls(given.days_before, dt.time.fromisoformat(given.time)) if given else None

    @classmethod
    def of_auction(cls, config: Config) -> "Gate":
        """Return the gate of the day-ahead auction."""
        usual = SWISS_AUCTION if config.horizon.timezone == "Europe/Zurich" else COUPLED_AUCTION
        return cls(1, dt.time.fromisoformat(config.market.day_ahead_gate or usual))

    def closes(self, timeline: Timeline, delivery: slice) -> dt.datetime:
        """Return when the market for these steps closes, which is at their start at the latest.

        A day or a week of whole hours may begin an hour before midnight, so its second hour tells its date.
        """
        is_long = delivery.stop - delivery.start > timeline.steps_per_hour
        day = timeline.date(min(delivery.start + is_long * timeline.steps_per_hour, timeline.steps - 1))
        zone = ZoneInfo(timeline.timezone)
        closes = dt.datetime.combine(day - dt.timedelta(days=self.days_before), self.time, zone)
        return min(closes, dt.datetime.fromisoformat(timeline.iso_time(delivery.start)))

    def step(self, timeline: Timeline, delivery: slice) -> float:
        """Return the same moment in steps of the timeline. It may lie before the first, or within one."""
        minutes = self.closes(timeline, delivery).timestamp() / 60 - timeline.first_hour * MINUTES_PER_HOUR
        return minutes / timeline.step_minutes

    def has_closed(self, timeline: Timeline, delivery: slice, now: Now) -> bool:
        """Return whether the market for these steps has closed as the desk decides."""
        if delivery.start - now.step > (self.days_before + 2) * timeline.steps_per_day:
            return False
        decides = now.step - now.lead_minutes / timeline.step_minutes
        return self.step(timeline, delivery) <= decides
