"""What rules and sold reserve share: the period that they hold in, and the files that date them."""

import datetime as dt
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hydrovalue.inputs.config.base import Count, File, KeyProblem, Name, Section

_MOMENT = re.compile(
    r"(?P<year>\d{4}-)?(?P<day>\d\d-\d\d)"
    r"(?:[ Tt]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::00(?:\.0+)?)? ?(?P<offset>Z|[-+]\d\d(?::?\d\d)?)?)?"
)
_LEAP_YEAR = "2000-"


def _as_moment(value: Any) -> str:
    """Spell a day as [YYYY-]MM-DD, and a time as that followed by HH:MM and any offset from UTC."""
    text = str(value).strip()
    fault = ValueError(
        f"'{text}' is not a day or a time: write MM-DD for every year, YYYY-MM-DD, or YYYY-MM-DD HH:MM"
    )
    found = _MOMENT.fullmatch(text)
    if not found or (found["offset"] and not found["year"]):
        raise fault
    is_day_end = (found["hour"], found["minute"]) == ("24", "00")
    clock = "00:00" if is_day_end or not found["hour"] else f"{found['hour']:0>2}:{found['minute']}"
    try:
        day = f"{found['year'] or _LEAP_YEAR}{found['day']}"
        moment = dt.datetime.fromisoformat(f"{day} {clock}{found['offset'] or ''}")
        moment += dt.timedelta(days=int(is_day_end))
    except (ValueError, OverflowError):
        raise fault from None
    if not found["hour"]:
        return text
    return moment.isoformat(" ", "minutes")[0 if found["year"] else len(_LEAP_YEAR) :]


Moment = Annotated[str, Field(pattern=r"^(\d{4}-)?\d\d-\d\d([ T].*)?$"), BeforeValidator(_as_moment)]


def is_yearly(moment: str) -> bool:
    """Tell whether a `from` or `until` names no year, and so comes round in each."""
    return moment[2] == "-"


def has_time(moment: str) -> bool:
    """Tell whether a `from` or `until` names a time of day, and not a whole day."""
    return ":" in moment


def is_empty(first: str, until: str) -> bool:
    """Tell whether no time lies between a `from` and an `until` that both name their year."""
    start, end = dt.datetime.fromisoformat(first), dt.datetime.fromisoformat(until)
    if not has_time(until):
        return end.date() < start.date()
    if start.tzinfo and end.tzinfo:
        return end <= start
    return end.replace(tzinfo=None) <= start.replace(tzinfo=None)


class PeriodConfig(Section):
    first: Moment | None = Field(None, alias="from")
    """First day, MM-DD (every year) or YYYY-MM-DD, or a local time such as 2027-01-12 07:00."""
    until: Moment | None = None
    """Last day, included. With a time, the first moment that is free again."""
    weeks: tuple[Count, Count] | None = None
    """First and last week of the horizon, instead of dates."""

    @model_validator(mode="after")
    def _has_one_period(self) -> Self:
        if self.weeks and (self.first or self.until):
            raise KeyProblem(["weeks"], "give either weeks or from and until")
        if self.weeks and self.weeks[0] > self.weeks[1]:
            raise KeyProblem(["weeks"], "the first week is after the last")
        yearly = [is_yearly(moment) for moment in (self.first, self.until) if moment]
        if any(yearly) and yearly != [True, True]:
            raise ValueError("a yearly rule needs both from and until as MM-DD")
        if not (self.first and self.until):
            return self
        if has_time(self.until) and self.until in (self.first, f"{self.first} 00:00"):
            raise KeyProblem(["until"], "is the same moment as from; with a time it is the first one free")
        if not any(yearly) and is_empty(self.first, self.until):
            raise KeyProblem(["until"], "is before from")
        return self


class DatedFileConfig(Section):
    file: File
    timezone: str | None = None
    """Zone of time stamps that state none. Default: horizon.timezone."""
    date_order: Literal["day_first", "month_first"] | None = None
    sheet: Name | None = None


class AmountFileConfig(DatedFileConfig):
    """A table of dates or times and amounts. Each amount holds until the next."""

    column: Name | None = None
    """The column to read, by its name or a unique part of it."""
    unit: str | None = None
    """Default: the one in the column's heading, or else the key's own."""
