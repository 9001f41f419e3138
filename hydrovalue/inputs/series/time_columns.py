"""Which columns say when a value holds."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from hydrovalue.inputs.notation.dates import Stamp, hour_number, parse_clock, parse_stamp
from hydrovalue.inputs.notation.zones import offset_minutes, stated_zone
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.words import mentions, words

END = (
    "end|ended|(?:hour|interval|period|week)?ending|ende|endtime|enddate|(?:intervall?|period|wochen)ende?"
    "|endzeit(?:punkt)?|to|bis|until|till|fin|fine|he|til|slutt?(?:id|tid|tidspunkt)?|einde?|eindtijd|hasta"
)
START = "start|from|von|ab|begin|beginn|beginning|debut|fra|fran|desde|inizio"
_BOOKKEEPING = (
    r"creat\w*|updat\w*|modif\w*|publi\w*|export\w*|prod|trad\w*|auction|handel\w*|auftretens|issued?"
)
_TIME = r"\w*(?:date|datum|time|zeit)\w*|stamp|epoch|unix\w*|ts|t|day|tag|utc|data|fecha|start"
_HOUR = (
    r"hours?|hr|hh|h|he|stunden?|std|heures?|ora|hora|uur|time|zeit|uhrzeit|hhmm"
    r"|\w*period[eo]?|interval|mtu|qh|quarter|viertelstunde"
)
_QUARTER = "quarter|viertelstunde|quart|interval"
_DATE_PARTS = (
    "year|yyyy|yy|yr|jahr|annee|an|anno|ano|jjjj",
    "month|mm|mon|mo|monat|mois|mese|mes",
    "day|dd|dy|tag|tt|jour|giorno|dia",
)
_COLUMNS_A_DAY = (24, 25, 26, 48, 50, 96, 100)


@dataclass
class TimeColumns:
    stamp: int | None = None
    """A date, a date and time, or the times of a block below its date."""
    parts: list[int] = field(default_factory=list)
    """Year, month and day."""
    serial: int | None = None
    """Spreadsheet days or Unix seconds."""
    clock: int | None = None
    number: int | None = None
    """The hour or quarter-hour of the day, counted from 0 or 1."""
    minute: int | None = None
    zone: int | None = None
    across: dict[int, str] = field(default_factory=dict)
    """The labels of the columns of a row a day."""
    unused: set[int] = field(default_factory=set)
    """Further dates and times."""

    @property
    def read(self) -> list[int]:
        single = (self.clock, self.number, self.stamp, self.serial, self.minute, self.zone)
        return [*(column for column in single if column is not None), *self.parts]


def find_time_columns(layout: Layout) -> TimeColumns:
    stamps = {column: found for column in range(layout.width) if (found := _stamps(layout, column))}
    dated = [column for column, found in stamps.items() if any(stamp.date for stamp in found)]
    clocks = [column for column in stamps if column not in dated]
    time = TimeColumns(unused=set(stamps))
    if dated:
        time.stamp = _best(layout, dated, stamps)
    elif parts := _date_parts(layout):
        time.parts = parts
    elif layout.anchor in clocks:
        time.stamp, clocks = layout.anchor, []
    elif (
        mentions(layout.heading(layout.anchor), f"{_TIME}|{END}")
        and len(layout.sampled(layout.anchor)[0]) > 4
    ):
        alike = [i for i in range(layout.width) if _is_like_anchor(layout, i)]
        time.serial = min(alike, key=lambda i: names_end(layout.heading(i)))
        time.unused |= set(alike)
    else:
        raise layout.sheet.error("found no column of dates, nor columns of year, month and day", layout.start)
    times_of_day = {stamp.clock for stamp in stamps.get(time.stamp, [])} if time.stamp is not None else set()
    if len({clock.minute if clock else 0 for clock in times_of_day}) <= 1:
        _add_time_of_day(layout, time, _best_clock(layout, time, clocks, stamps) if clocks else None)
    time.zone = next((column for column in range(layout.width) if _holds_zones(layout, column)), None)
    return time


def names_end(heading: str) -> bool:
    return mentions(heading, END) and not mentions(heading, START)


def _is_like_anchor(layout: Layout, column: int) -> bool:
    heading, texts = layout.heading(column), layout.sampled(column)
    is_time = mentions(heading, f"{_TIME}|{END}") and not mentions(heading, _BOOKKEEPING)
    return column == layout.anchor or (
        is_time and bool(texts) and texts[0][:3] == layout.sampled(layout.anchor)[0][:3] and len(texts[0]) > 4
    )


def _stamps(layout: Layout, column: int) -> list[Stamp]:
    texts = layout.sampled(column)
    stamps = [stamp for text in texts if (stamp := parse_stamp(text))]
    is_filled = len(stamps) >= 0.5 * len(layout.sample) or column == layout.anchor
    return stamps if is_filled and len(stamps) >= 0.7 * len(texts) else []


def _best(layout: Layout, columns: list[int], stamps: dict[int, list[Stamp]]) -> int:
    """The start rather than the end, the delivery rather than the trade, UTC rather than the clock."""

    def rank(column: int) -> tuple[object, ...]:
        heading, found = layout.heading(column), stamps[column]
        has_offset = all(stamp.clock and stamp.clock.offset is not None for stamp in found)
        is_coarse = len(set(found)) < 0.5 * max(len(set(stamps[other])) for other in columns)
        is_utc = has_offset or str(stated_zone(heading)) == "UTC"
        return is_coarse, mentions(heading, _BOOKKEEPING), names_end(heading), not is_utc, column

    return min(columns, key=rank)


def _best_clock(layout: Layout, time: TimeColumns, clocks: list[int], stamps: dict[int, list[Stamp]]) -> int:
    """Of clocks in several zones, one whose day is the date's: it does not pass midnight within a date."""
    rows = layout.sample[:120]
    dates = list(zip(*(layout.sheet.column(part, rows) for part in time.read), strict=True))

    def midnights_within_dates(column: int) -> int:
        clocks = map(parse_clock, layout.sheet.column(column, rows))
        times = [(date, clock.minute) for date, clock in zip(dates, clocks, strict=True) if clock]
        return sum(a[0] == b[0] and abs(a[1] - b[1]) > 12 * 60 for a, b in pairwise(times))

    starts = [column for column in clocks if not names_end(layout.heading(column))] or clocks
    fewest = min(map(midnights_within_dates, starts))
    return _best(layout, [column for column in starts if midnights_within_dates(column) == fewest], stamps)


def _integers(layout: Layout, column: int, lowest: int, highest: int) -> bool:
    texts = layout.sampled(column)
    fitting = sum(bool(re.fullmatch(r"\d{1,4}", text)) and lowest <= int(text) <= highest for text in texts)
    return fitting > 0.9 * len(texts)


def _date_parts(layout: Layout) -> list[int]:
    headings = [words(layout.heading(column)) for column in range(layout.width)]
    named = [next((i for i, h in enumerate(headings) if re.fullmatch(part, h)), None) for part in _DATE_PARTS]
    if None not in named:
        return [column for column in named if column is not None]
    year = layout.anchor
    ranges = {year: (1800, 2199), year + 1: (1, 12), year + 2: (1, 31)}
    fits = all(_integers(layout, column, *bounds) for column, bounds in ranges.items())
    return list(ranges) if fits and not any(headings[year + 1 : year + 3]) else []


def _add_time_of_day(layout: Layout, time: TimeColumns, clock: int | None) -> None:
    free = [column for column in range(layout.width) if column not in (*time.read, *time.unused)]
    if clock is not None:
        time.clock = clock
        return
    labels = {column: _hour_label(layout, column) for column in free}
    labels = {column: label for column, label in labels.items() if label}
    if len(labels) in _COLUMNS_A_DAY:
        time.across = labels
        return
    counting = [column for column in free if _counts_hours(layout, time, column)]
    named = [column for column in free if mentions(layout.heading(column), "time|zeit|uhrzeit|hhmm|heure")]
    written = [column for column in named if all(map(_is_compact_clock, layout.sampled(column) or [""]))]
    if written:
        time.clock = written[0]
    elif counting:
        time.number = max(counting, key=lambda column: len(set(layout.sampled(column))))
        time.unused |= set(counting)
        time.minute = next((column for column in free if _divides_hours(layout, column, time.number)), None)


def _is_compact_clock(text: str) -> bool:
    """As in 0130, 100 and 1.30."""
    return (
        re.fullmatch(r"0|\d00|\d{4}|\d\d?\.\d\d(?:\.\d\d)?", text) is not None
        and parse_clock(text) is not None
    )


def _hour_label(layout: Layout, column: int) -> str:
    for text in layout.parts(column):
        label = re.sub(r" ?[\[(].*", "", text)
        if parse_stamp(label) or hour_number(label) is not None:
            return label
    return ""


def _counts_hours(layout: Layout, time: TimeColumns, column: int) -> bool:
    numbers = [hour_number(text) for text in layout.sampled(column)]
    valid = [number for number in numbers if number is not None and number <= 100]
    if len(valid) <= 0.9 * len(numbers):
        return False
    if heading := layout.heading(column):
        return mentions(heading, _HOUR) and "/" not in heading
    days = {tuple(layout.sheet.column(part, [row])[0] for part in time.read) for row in layout.sample[:120]}
    counts_on = sum(abs(after - before) == 1 for before, after in pairwise(valid[:120]))
    return len(days) < counts_on and counts_on > 0.8 * (len(valid[:120]) - 1) and column > min(time.read)


def _divides_hours(layout: Layout, column: int, hour: int) -> bool:
    heading = layout.heading(column)
    if column == hour or not _integers(layout, hour, 0, 25):
        return False
    if re.fullmatch("minutes?|minuten?|minuto|min|mi|mm", words(heading)):
        return _integers(layout, column, 0, 59)
    return mentions(heading, _QUARTER) and _integers(layout, column, 1, 4)


def _holds_zones(layout: Layout, column: int) -> bool:
    texts = set(layout.sampled(column))
    is_named = mentions(layout.heading(column), r"tz|\w*zone|offset")
    if not is_named and not all(len(text) >= 3 and text.isalpha() and text.isupper() for text in texts):
        return False
    return bool(texts) and all(offset_minutes(text) is not None for text in texts)
