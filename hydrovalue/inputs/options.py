"""What a user can say about a file where its content leaves doubt."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["price", "inflow"]
DateOrder = Literal["day_first", "month_first"]
Stamps = Literal["start", "end"]


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    """The column to read, by its name or a unique part of it."""
    select: str | None = None
    """The label of the rows to keep, where a file holds several series."""
    timezone: str | None = None
    """The zone of time stamps that state none. It overrules the file's header."""
    default_timezone: str = "Europe/Zurich"
    """The zone to assume where neither `timezone` nor the file gives one."""
    stamps: Stamps | None = None
    """Whether a time marks the start or the end of its value's interval. It overrules the file's header."""
    unit: str | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    eur_per_unit: float | None = None
    """The exchange rate for prices in another currency."""
    is_local_clock: bool = False
    """Whether files beside this one have shown that their times are local, whatever their label."""
