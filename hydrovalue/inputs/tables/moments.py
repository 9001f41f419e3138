"""Small tables whose rows are dated at irregular days or times, such as a licence's minimum flows."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Ints
from hydrovalue.inputs.config.dated import DatedFileConfig
from hydrovalue.inputs.files.sheet import Sheet, cell
from hydrovalue.inputs.notation.dates import Clock, day_numbers, parse_clock, parse_stamp
from hydrovalue.inputs.notation.zones import ABOUT_THE_FILE, DAY, localize, named_zone, stated_zone
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.words import mentions, quote


@dataclass(frozen=True)
class Moments:
    """The dates of a table. Each array is by column of dates and by row."""

    utc_minute: Ints
    """Since 1970. A day with no time stands for its start."""
    has_time: Bools
    next_midnight: Ints
    """The UTC minute at which that day ends."""


def dated_options(section: DatedFileConfig, default_timezone: str) -> ReadOptions:
    """Collect what the config says about how to read the file."""
    return ReadOptions(default_timezone=default_timezone, **section.model_dump(exclude={"file"}))


def is_date(text: str) -> bool:
    """Tell whether a cell holds a date, with or without a time."""
    stamp = parse_stamp(text)
    return stamp is not None and stamp.date is not None


def is_clock(text: str) -> bool:
    """Tell whether a cell holds a time of day alone."""
    stamp = parse_stamp(text)
    return stamp is not None and stamp.date is None


def zone_of(headings: list[str], options: ReadOptions) -> dt.tzinfo:
    """Take the time zone from the options, or else from the first heading that names one."""
    if options.timezone:
        return named_zone(options.timezone)
    texts = (text for text in headings if not mentions(text, ABOUT_THE_FILE))
    return next(filter(None, map(stated_zone, texts)), None) or named_zone(options.default_timezone)


def clock_column(sheet: Sheet, column: int, rows: list[int]) -> int | None:
    """Return the column after a column of dates, if it holds their times of day."""
    return column + 1 if any(map(is_clock, sheet.column(column + 1, rows))) else None


def read_moments(
    sheet: Sheet, columns: list[int], rows: list[int], zone: dt.tzinfo, options: ReadOptions
) -> Moments:
    """Read columns in which every cell holds a date. Together they show whether day or month comes first."""
    dates, clocks = [], list[Clock | None]()
    for column in columns:
        beside = clock_column(sheet, column, rows)
        for row in rows:
            text = cell(sheet.rows[row], column)
            time = "" if beside is None else cell(sheet.rows[row], beside)
            stamp = parse_stamp(text)
            if stamp is None or stamp.date is None:
                found = quote(text) if text else "an empty cell"
                raise sheet.error(f"{found} is not a date such as 2027-01-31 or 2027-01-31 13:00", row)
            if time and not parse_clock(time):
                raise sheet.error(f"{quote(time)} is not a time of day", row)
            dates.append(stamp.date)
            clocks.append(parse_clock(time) if time else stamp.clock)
    shape = (len(columns), len(rows))
    midnight = DAY * day_numbers(sheet, dates, rows * len(columns), options.date_order).reshape(shape)
    wall = midnight + np.reshape([clock.minute if clock else 0 for clock in clocks], shape)
    utc_minute = np.array([localize(times, zone).utc for times in wall])
    for i, clock in enumerate(clocks):
        if clock and clock.offset is not None:
            utc_minute.flat[i] = wall.flat[i] - clock.offset
    return Moments(
        utc_minute=utc_minute,
        has_time=np.reshape([clock is not None for clock in clocks], shape),
        next_midnight=np.array([localize(times + DAY, zone).utc for times in midnight]),
    )
