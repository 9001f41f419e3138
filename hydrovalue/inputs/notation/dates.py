"""Dates and times of day as they are spelled, and whether day or month comes first."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.notation.zones import OFFSET, offset_minutes
from hydrovalue.inputs.options import DateOrder
from hydrovalue.inputs.words import fold, option, quote

_MONTHS = (
    "january januar janner janvier gennaio enero januari jaen janeiro",
    "february februar fevrier febbraio febrero februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril aprile abril",
    "may mai maggio mayo mei maj maio",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus augusti",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre desember dezembro",
)
_CENTURY_PIVOT = 50
_WORD = r"[^\W\d_]{3,10}\.?"
_YEAR = r"(?:\d{4}|\d\d(?![\d:]))"
_DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?){_YEAR}|(?:18|19|20)\d\d[01]\d[0-3]\d"
    rf"|\d\d?(?:st|nd|rd|th|er|\.)?[- /]?{_WORD},?[- /]?{_YEAR}|{_WORD}[- ]\d\d?(?:st|nd|rd|th)?,?[- ]{_YEAR}"
    rf"|\d{{4}}[- ]{_WORD}[- ]\d\d?"
)
DATE = re.compile(rf"(?<!\d)(?:{_DATE})")
_DATED = re.compile(rf"(?:[^\W\d_]{{2,10}}\.?,? )??({_DATE})(.*)", re.DOTALL)
_DATE_LAST = re.compile(rf"(?P<time>\d\d?:[\d:]+(?: [AP]M)?),? (?P<day>{_DATE})(?P<year>)")
_YEAR_LAST = re.compile(r"(?P<day>\w{3} \w{3} +\d\d?) (?P<time>[\d:]+(?: \w+)?) (?P<year>\d{4})")
_UNTIL = r" ?(?:[-\u2013/]|to|bis) ?"
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    rf"(?: ?(?P<half>[ap])\.? ?m\.?| ?uhr| ?h)?(?: ?[ab]\b)?"
    rf"(?: ?\(?(?P<zone>{OFFSET})\)?(?:\[.*\]| [a-z]{{3,4}})?)?(?:{_UNTIL}(?P<end>\d.*|[a-z]{{3}}.*\d.*))?"
)
_END_DATE = re.compile(r"(?<=\d:\d\d) - [\d./-]{8,10} (?=\d\d:)")
_AUTUMN_HOUR = re.compile(r"(?<!\d)0?2([AB])((?::\d\d){1,2})")
_HOUR_RANGE = re.compile(rf"(\d\d?(?:[:.]\d\d){{0,2}})[abh]?{_UNTIL}\d\d?(?:[:.]\d\d){{0,2}} ?(?:[abh]|uhr)?")
_DOTTED_HOURS = re.compile(rf"\d\d?\.[0-5][05]{_UNTIL}\d\d?\.[0-5][05]")
_WORD_BEFORE_TIME = re.compile(
    r"(?i)(?:^|(?<=[\s,]))(?:(?:kl|klo|klokka|klokken|klockan|ore|um|at|godz)[.:]? ?(?=\d)"
    r"|(?:h|hr|hours?|stunde|std|heure|ora|hora|uur|time|timme)[.:]? ?(?=\d\d?(?::\d|h? ?[-\u2013] ?\d)))"
)
"""As in Kl. 07 or Hour 07-08. In Hour 7, the number counts the hours and is no time of day."""
_WORDY_RANGE = re.compile(
    r"(?i)(?:^|(?<=\s))(?:(?:from|von|de|dalle|fra|van) |h)(\d\d?(?:[:.]\d\d|h)?)"
    r"(?: (?:to|bis|à|a|alle|til|tot) | ?[-\u2013] ?)h?(\d\d?(?:[:.]\d\d|h)?)(?: uhr)?$"
)
"""As in von 07:00 bis 08:00 Uhr, de 7h à 8h or H07-H08."""
_WORDY_DATE = re.compile(rf"(?<=\d) de ({_WORD}) de (?=\d)")
"""As in 1 de setembro de 2021."""
_HOUR_NUMBER = re.compile(
    r"(?:(?:he?|hr|kl|time|hour(?: ending)?|stunde|std|ora|hora|heure|uur|period[eo]?|ph?|qh?|quarter|mtu"
    r"|price|preis)[ ._]?)?"
    r"(\d{1,3})(?:[.,]0+|\.)? ?[abhx*]?"
)
_ISO_STAMP = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::00)?(?:Z|\+\d\d:00)?")
EPOCH = dt.date(1970, 1, 1)
YEARS = range(1800, 2200)
_LONGEST_STRIDE_DAYS = 100


class Date(NamedTuple):
    year: int
    first: int
    second: int
    order: str
    """Of `first` and `second`: month_first where the spelling leaves no doubt, else dotted or open."""
    short_year: bool = False


class Clock(NamedTuple):
    minute: int
    offset: int | None = None
    is_interval: bool = False


class Stamp(NamedTuple):
    date: Date | None
    clock: Clock | None


@lru_cache(maxsize=64)
def parse_stamp(text: str) -> Stamp | None:
    """A date, a time of day, or both. Of an interval, the start."""
    if _ISO_STAMP.fullmatch(text):  # Most rows are spelt so, and need none of the searches below.
        is_valid, clock = _after_date(text[10:])
        return Stamp(parse_date(text[:10]), clock) if is_valid else None
    text = _plain_times(_WORDY_DATE.sub(r" \1 ", text) if " de " in text else text)
    if (":" in text[:3] or text[:3].isalpha()) and (
        turned := _DATE_LAST.fullmatch(text) or _YEAR_LAST.fullmatch(text)
    ):
        text = turned.expand(r"\g<day> \g<year> \g<time>").replace("  ", " ")
    if not _DOTTED_HOURS.fullmatch(text) and (found := _DATED.match(text)) and (date := parse_date(found[1])):
        is_valid, clock = _after_date(_END_DATE.sub(" - ", found[2]))
        return Stamp(date, clock) if is_valid else None
    if re.match(
        r"\d\d?(?::\d|h\d|(?:[abh]|\.\d\d)?\s?(?:[-\u2013]|to|bis)\s?\d|\s?[aApP]\.?[mM])", text
    ) and (clock := parse_clock(text)):
        return Stamp(None, clock)
    return None


def _plain_times(text: str) -> str:
    """Without a word before the time, and with offsets in place of the autumn hours' letters."""
    return _with_autumn_offsets(_WORD_BEFORE_TIME.sub("", _WORDY_RANGE.sub(r"\1-\2", text)))


def _with_autumn_offsets(text: str) -> str:
    """In Austria and Germany the hour that comes twice is 2A in summer time and 2B in standard time."""
    if "A:" not in text and "B:" not in text:
        return text
    return _AUTUMN_HOUR.sub(lambda hour: f"02{hour[2]}+0{2 if hour[1] == 'A' else 1}:00", text)


@lru_cache(maxsize=8192)
def date_in(text: str) -> Date | None:
    stamp = parse_stamp(text)
    return stamp.date if stamp else None


@lru_cache(maxsize=4096)
def parse_date(text: str) -> Date | None:
    if re.fullmatch(r"\d{8}", text):
        return Date(int(text[:4]), int(text[4:6]), int(text[6:]), "month_first")
    figures = re.findall(r"\d+", text)
    if len(figures[0]) == 4:
        figures = [*figures[1:], figures[0]]
        order = "month_first"
    else:
        order = "dotted" if "." in text else "open"
    year, short = full_year(figures[-1]), len(figures[-1]) == 2
    if len(figures) == 3:
        return Date(year, int(figures[0]), int(figures[1]), order, short)
    month = month_number(re.findall(r"[^\W\d_]{3,}", text)[-1])
    return Date(year, month, int(figures[0]), "month_first", short) if month else None


def full_year(text: str) -> int:
    year = int(text)
    return year if len(text) == 4 else year + (2000 if year < _CENTURY_PIVOT else 1900)


def month_number(name: str) -> int | None:
    """1 to 12, from a name or its first three letters or more, in the languages of western Europe."""
    start = fold(name).rstrip(".")
    found = [i for i, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 and len(start) >= 3 else None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Clock | None:
    text = fold(_plain_times(text))
    text = text.zfill(4) if text.isdecimal() and len(text) == 3 else text
    if hours := _HOUR_RANGE.fullmatch(text):
        start = _clock(hours[1])
        return Clock(start.minute, None, True) if start else None
    return _clock(text)


def _clock(text: str) -> Clock | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    if minute > 59 or second > 60 or hour * 60 + minute > 24 * 60:
        return None
    offset = offset_minutes(found["zone"]) if found["zone"] else None
    return Clock(hour * 60 + minute + (second >= 30), offset, found["end"] is not None)


@lru_cache(maxsize=4096)
def _after_date(text: str) -> tuple[bool, Clock | None]:
    """Whether the text can follow a date, and the time of day that it gives."""
    if re.fullmatch(r"[.,]?\d|[.,]\d+", text):
        return False, None
    rest = fold(text).lstrip("t,/_:.- \u2013")
    if not rest or re.fullmatch(OFFSET, fold(text)) or DATE.fullmatch(re.sub("^(?:o|bis) ", "", rest)):
        return True, None
    if re.fullmatch(r"\d\d?[.,]\d\d?", rest) and not re.fullmatch(r"\d\d?\.[0-5][05]", rest):
        return False, None
    clock = (
        _clock(rest)
        if text.startswith("T") or rest.isdecimal() or _ends_in_offset(rest)
        else parse_clock(rest)
    )
    return clock is not None, clock


def _ends_in_offset(text: str) -> bool:
    """As 13:00-05:00 does, where 13:00-14:00 is an interval."""
    found = re.fullmatch(r"(\d\d):(\d\d)(:\d\d)? ?-(\d\d):?(\d\d)", text)
    if not found:
        return False
    length = (int(found[4]) - int(found[1])) * 60 + int(found[5]) - int(found[2])
    return bool(found[3]) or (length % (24 * 60) > 60 and 3 <= int(found[4]) <= 10 and " " not in text)


@lru_cache(maxsize=4096)
def hour_number(text: str) -> int | None:
    """The number in 7, H07 or Hour 3B."""
    if re.fullmatch(r"\d(?:[.,]\d+)?[eE]\+?0?[0-2]", text):
        text = f"{float(text.replace(',', '.')):g}"
    found = _HOUR_NUMBER.fullmatch(fold(text))
    return int(found[1]) if found else None


def day_numbers(sheet: Sheet, dates: Sequence[Date], rows: Sequence[int], order: DateOrder | None) -> Ints:
    """Days since 1970."""
    first_row = dict(zip(reversed(dates), reversed(rows), strict=True))
    first_row = dict(sorted(first_row.items(), key=lambda entry: entry[1]))
    order = order or _order(sheet, first_row)
    days = {date: _day(sheet, date, order, row) for date, row in first_row.items()}
    short = [day for date, day in days.items() if date.short_year and date.order != "month_first"]
    if len(short) > 1 and np.median(np.abs(np.diff(short))) > _LONGEST_STRIDE_DAYS:
        cause = "dates with two-digit years must end with the year; write years with four digits"
        raise sheet.error(cause, rows[0])
    return np.array([days[date] for date in dates], dtype=np.int64)


def read_dates(
    sheet: Sheet, column: int, rows: Sequence[int], order: DateOrder | None = None
) -> list[dt.date]:
    """A column in which every cell must hold a date."""
    dates = []
    for text, row in zip(sheet.column(column, rows), rows, strict=True):
        if (date := date_in(text)) is None:
            raise sheet.error(f"{quote(text)} is not a date", row)
        dates.append(date)
    return [date_of(day) for day in day_numbers(sheet, dates, rows, order).tolist()]


def _order(sheet: Sheet, first_row: dict[Date, int]) -> DateOrder:
    unsettled = [date for date in first_row if date.order != "month_first"]
    day_first = sum(date.first > 12 for date in unsettled)
    month_first = sum(date.second > 12 for date in unsettled)
    if day_first or month_first:
        dotted = all(date.order == "dotted" for date in unsettled)
        is_typo = dotted and month_first == 1 and len(unsettled) > 1
        return "day_first" if day_first >= month_first or is_typo else "month_first"
    for date in unsettled:
        if date.order == "open" and date.first != date.second:
            doubt = f"{date.first:02}/{date.second:02}/{date.year} could have its day or its month first"
            raise sheet.error(
                f"{doubt}; set {option('date_order')} to day_first or month_first", first_row[date]
            )
    return "day_first"


def _day(sheet: Sheet, date: Date, order: DateOrder, row: int) -> int:
    month, day = date.first, date.second
    if date.order != "month_first" and order == "day_first":
        month, day = day, month
    try:
        if date.year in YEARS:
            return (dt.date(date.year, month, day) - EPOCH).days
    except ValueError:
        pass
    hint = "" if date.order == "month_first" else f" (read as {order}; see {option('date_order')})"
    raise sheet.error(f"day {day} of month {month} of {date.year} is no plausible date{hint}", row)


def date_of(day: int) -> dt.date:
    return EPOCH + dt.timedelta(days=day)
