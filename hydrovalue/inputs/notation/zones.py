"""Time zones by name, and from a local clock to UTC. Times are minutes since 1970."""

import datetime as dt
import functools
import re
from collections import Counter
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from hydrovalue.arrays import Bools, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.words import fold, option, quote

_HOURS_EAST = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"akdt": -8, "akst": -9, "hst": -10},
}
_SHIFT = r"[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?"
ABOUT_THE_FILE = r"export\w*|creat\w*|generat\w*|retrieved|download\w*|erstellt|updated"
"""A line with such a word gives the zone in which the file was made, which need not be that of its data."""
OFFSET = (
    rf"(?:utc|gmt) ?{_SHIFT}|\+(?:1[0-4]|0?\d)(?::?[0-5]\d)?|-(?:1[0-2]|0\d)(?::?[03]0)?(?![\d:.])|"
    + "|".join(sorted(_HOURS_EAST, key=len, reverse=True))
)
_CLOCK_ZONES = {
    "cet|cest|mez|mesz": "Europe/Zurich",
    "eet|eest": "Europe/Helsinki",
    "wet|bst": "Europe/Lisbon",
}
DAY = 24 * 60
_UTC_1970 = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def offset_minutes(text: str) -> int | None:
    """Minutes east of UTC for +01:00, UTC+1 or CEST."""
    text = fold(text)
    if text in _HOURS_EAST:
        return _HOURS_EAST[text] * 60
    found = re.fullmatch(r"(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", text)
    return int(found[1] + "1") * (int(found[2]) * 60 + int(found[3] or 0)) if found else None


def fixed_zone(minutes: int) -> dt.tzinfo:
    return dt.timezone(dt.timedelta(minutes=minutes))


def named_zone(name: str) -> dt.tzinfo:
    """The zone for a name such as Europe/Zurich, CET/CEST, UTC or UTC+1."""
    for names, zone in _CLOCK_ZONES.items():
        if re.fullmatch(rf"(?:{names})(?:/(?:{names}))?", fold(name)):
            return ZoneInfo(zone)
    if (minutes := offset_minutes(name)) is not None:
        return fixed_zone(minutes)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        examples = "Europe/Zurich, UTC or UTC+1"
        raise InputError(f"{option('timezone')}: {quote(name)} is no time zone like {examples}") from None


def stated_zone(text: str) -> dt.tzinfo | None:
    """The zone that a header or a line of metadata names."""
    if place := re.search(r"\b(?:Europe|America|Asia|Africa|Australia|Atlantic|Etc)/[\w+-]+", text):
        try:
            return named_zone(place[0])
        except InputError:
            return None
    text = fold(text).replace("_", " ")
    if "cest" not in text and (shift := re.search(rf"\b(?:utc|gmt) ?{_SHIFT}", text)):
        return named_zone(shift[0])
    for names, zone in _CLOCK_ZONES.items():
        if re.search(rf"\b(?:{names})\b", text):
            return ZoneInfo(zone)
    return dt.UTC if re.search(r"(?:\b|(?<=time)|(?<=hour)|(?<=date))(?:utc|gmt)\b", text) else None


def offset_at(zone: dt.tzinfo, wall_minute: int, fold_index: int = 0) -> int:
    """Minutes east of UTC when the clock shows `wall_minute` since 1970, for the first or second time.

    The local mean times of old records would not fall on whole hours, and take the offset of 1970.
    """
    wall = dt.datetime(1970, 1, 1) + dt.timedelta(minutes=wall_minute)
    offset = zone.utcoffset(wall.replace(fold=fold_index)) or dt.timedelta()
    return (
        offset_at(zone, 0) if wall_minute < 0 and offset.seconds % 900 else offset // dt.timedelta(minutes=1)
    )


def standard_offset(zone: dt.tzinfo, wall_minute: int) -> int:
    """The offset without summer time."""
    return min(offset_at(zone, wall_minute + days * 24 * 60) for days in (0, 120, 240))


def iso_time(utc_minute: int, zone: dt.tzinfo) -> str:
    zone = zone if utc_minute >= 0 else fixed_zone(offset_at(zone, utc_minute))
    return (_UTC_1970 + dt.timedelta(minutes=utc_minute)).astimezone(zone).isoformat()


@dataclass(frozen=True)
class Localized:
    utc: Ints
    skipped: Bools
    """Times that the clock jumps over in spring."""
    repeated: Bools
    """Times that are the second pass of the clock in autumn."""


@functools.lru_cache(maxsize=100_000)
def _midnight_offset(zone: dt.tzinfo, day: int) -> int:
    """Long records of several rivers ask for the same days many times over."""
    return offset_at(zone, day * DAY)


def midnight_offsets(days: Ints, zone: dt.tzinfo) -> Ints:
    distinct, of_day = np.unique(days, return_inverse=True)
    return np.array([_midnight_offset(zone, day) for day in distinct.tolist()], dtype=np.int64)[of_day]


def midnights(days: Ints, zone: dt.tzinfo) -> Ints:
    return days * DAY - midnight_offsets(days, zone)


def localize(wall: Ints, zone: dt.tzinfo) -> Localized:
    """A time that the clock shows twice is told apart by the order of the rows, oldest or newest first."""
    offsets = midnight_offsets(wall // DAY, zone)
    changing = np.flatnonzero(offsets != midnight_offsets(wall // DAY + 1, zone))
    if np.sign(np.diff(wall[changing])).sum() < 0:
        changing = changing[::-1]
    skipped, repeated = np.zeros((2, len(wall)), dtype=bool)
    seen: Counter[int] = Counter()
    for i in changing:
        minute = int(wall[i])
        before, after = offset_at(zone, minute), offset_at(zone, minute, 1)
        skipped[i] = after > before
        repeated[i] = after < before and seen[minute] % 2 == 1
        offsets[i] = after if repeated[i] else before
        seen[minute] += 1
    return Localized(wall - offsets, skipped, repeated)


def clock_minutes(utc: Ints, zone: dt.tzinfo) -> Ints:
    """What the zone's clock shows at these times."""
    offsets = midnight_offsets(utc // DAY - 1, zone)
    for i in np.flatnonzero(offsets != midnight_offsets(utc // DAY + 2, zone)):
        offset = (_UTC_1970 + dt.timedelta(minutes=int(utc[i]))).astimezone(zone).utcoffset()
        offsets[i] = (offset or dt.timedelta()) // dt.timedelta(minutes=1)
    return utc + offsets


def shows_clock_changes(wall: Ints, zone: dt.tzinfo) -> bool:
    """Whether the times repeat the zone's autumn hour or jump over its spring hour."""
    local = localize(wall, zone)
    jumps = (np.abs(np.diff(wall)) > 60) & (np.abs(np.diff(local.utc)) <= 60)
    jumps &= jumps.any() and np.median(np.abs(np.diff(wall))) <= 60  # a step of two hours jumps anyway
    repeats_only_then = 2 * local.repeated.sum() > len(wall) - len(np.unique(wall))
    return bool((repeats_only_then or jumps.any()) and not local.skipped.any())
