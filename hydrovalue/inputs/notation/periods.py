"""Delivery periods as traders write them."""

import datetime as dt
import re

from hydrovalue.inputs.notation.dates import YEARS, full_year, month_number
from hydrovalue.inputs.notation.zones import named_zone
from hydrovalue.inputs.words import fold, quote

Period = tuple[dt.date, dt.date]
"""The first day, and the day after the last."""

_YEAR = r"(?P<year>\d{4}|\d\d)"
_LONG_YEAR = r"(?P<year>\d{4})"
_PARTS = {
    "quarter": r"(?:q|quarter|quartal) ?0?(?P<n>[1-4])",
    "ordinal quarter": r"(?P<n>[1-4]) ?(?:q|quarter|quartal)",
    "half": r"(?:h|hy|hj) ?(?P<n>[12])",
    "week": r"(?:w|wk|kw|cw|week|woche|uke|vecka|semaine) ?(?P<n>\d\d?)",
    "month": r"m ?(?P<n>\d\d?)",
    "name": r"(?P<n>[a-z]{3,10})",
}
_SPELLINGS = [
    ("year", rf"(?:cal|calendar|cy|yr?|year|jahr|y01 ) ?{_YEAR}"),
    ("year", rf"{_LONG_YEAR}(?: cal)?"),
    *((kind, rf"{part} ?{_YEAR}") for kind, part in _PARTS.items()),
    *((kind, rf"{_LONG_YEAR} ?{part}") for kind, part in _PARTS.items()),
    ("quarter", rf"{_YEAR} ?{_PARTS['quarter']}"),
    ("month", rf"{_LONG_YEAR} ?(?P<n>\d\d)"),
    ("month", rf"{_LONG_YEAR} (?P<n>\d)"),
    ("month", rf"(?P<n>\d\d?) {_LONG_YEAR}"),
]
_WEEK_OF_MONTH = re.compile(r"([1-6])(0[1-9]|1[0-2])[ _](20\d\d)")
"""EEX's 303_2026 is the third week of March, counted from the one that holds the 1st."""
NASDAQ_CODE = re.compile(
    r"(ENO|[A-Z]+?(?=A?FUT))(?:A?FUT(BL|PL))?(?:(YR|Q[1-4]|W\d\d)|M([A-Z]{3})|D(\d\d)(\d\d))-(\d\d)"
)
"""Market, load, period and year, as in ENOFUTBLQ2-26, ENOAFUTBLMJAN-27 or the older ENOYR-20."""
_SEASON_STARTS = {"sum": 4, "summer": 4, "sommer": 4, "win": 10, "winter": 10}
_MONTHS_LONG = {"year": 12, "half": 6, "quarter": 3, "ordinal quarter": 3, "month": 1}


def parse_period(text: str, timezone: str) -> tuple[int, int]:
    """The first hour and the hour after the last of a period such as 2027-01, Jan 27, Q2 27 or Cal 27."""
    if (period := find_period(text)) is None:
        raise ValueError(f"{quote(text)} is not a delivery period such as 2027-01, 2027-Q2 or Cal 27")
    return period_hours(period, timezone)


def period_hours(period: Period, timezone: str) -> tuple[int, int]:
    zone = named_zone(timezone)
    first, end = (int(dt.datetime.combine(day, dt.time(), zone).timestamp() // 3600) for day in period)
    return first, end


def find_period(text: str) -> Period | None:
    if week := _WEEK_OF_MONTH.fullmatch(text.strip()):
        day = dt.date(int(week[3]), int(week[2]), 1)
        monday = day + dt.timedelta(7 * (int(week[1]) - 1) - day.weekday())
        return monday, monday + dt.timedelta(weeks=1)
    if code := NASDAQ_CODE.fullmatch(text.strip()):
        return (
            _one_day(code[7], code[6], code[5]) if code[5] else find_period(f"{code[3] or code[4]} {code[7]}")
        )
    plain = re.sub(r"[-\u2010-\u2015_/.'\u2019, ]+", " ", fold(text)).strip()
    for kind, pattern in _SPELLINGS:
        if (found := re.fullmatch(pattern, plain)) and (year := full_year(found["year"])) in YEARS:
            try:
                return _period(kind, year, found.groupdict().get("n", "1"))
            except ValueError:
                return None
    return None


def _one_day(year: str, month: str, day: str) -> Period | None:
    try:
        date = dt.date(full_year(year), int(month), int(day))
    except ValueError:
        return None
    return date, date + dt.timedelta(days=1)


def months_from(year: int, month: int, count: int) -> Period:
    years, end = divmod(month - 1 + count, 12)
    return dt.date(year, month, 1), dt.date(year + years, end + 1, 1)


def _period(kind: str, year: int, part: str) -> Period:
    if kind == "week":
        monday = dt.date.fromisocalendar(year, int(part), 1)
        return monday, monday + dt.timedelta(weeks=1)
    if part in _SEASON_STARTS:
        return months_from(year, _SEASON_STARTS[part], 6)
    if kind == "name":
        return months_from(year, month_number(part) or 0, 1)
    months = _MONTHS_LONG[kind]
    return months_from(year, (int(part) - 1) * months + 1, months)
