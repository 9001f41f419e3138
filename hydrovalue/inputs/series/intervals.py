"""When each value starts and how long it holds."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.notation.dates import Clock, date_of, day_numbers
from hydrovalue.inputs.notation.zones import (
    ABOUT_THE_FILE,
    DAY,
    Localized,
    fixed_zone,
    localize,
    midnight_offsets,
    midnights,
    named_zone,
    shows_clock_changes,
    standard_offset,
    stated_zone,
)
from hydrovalue.inputs.options import Kind, ReadOptions, Stamps
from hydrovalue.inputs.series.dated_rows import DatedRow
from hydrovalue.inputs.series.day_spans import SUNDAY, coarse_step, day_spans
from hydrovalue.inputs.series.hour_numbers import numbered_clocks
from hydrovalue.inputs.series.interval_ends import look_like_ends, stated_stamps
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.series.period_rows import Step
from hydrovalue.inputs.series.resampling import find_runs
from hydrovalue.inputs.series.time_columns import TimeColumns
from hydrovalue.inputs.words import Remark, mentions, option
from hydrovalue.units import DAYS_PER_WEEK

_LATE_EVENING = 21 * 60


@dataclass(frozen=True)
class Intervals:
    start: Ints
    """UTC minutes since 1970."""
    minutes: Ints
    kept: Bools
    zone: dt.tzinfo
    zone_label: str
    is_mislabelled: bool


def find_intervals(
    layout: Layout,
    time: TimeColumns,
    entries: list[DatedRow],
    values: Floats,
    options: ReadOptions,
    notes: list[str],
    kind: Kind | None = None,
    step: Step | None = None,
) -> Intervals:
    """Only prices may pad a short day, and only inflows hold for a week or a month.

    `step` is given where the dates were made from the names of weeks or months.
    """
    sheet, valued = layout.sheet, ~np.isnan(values)
    default = named_zone(options.default_timezone)
    stated = named_zone(options.timezone) if options.timezone else _zone_in_file(layout, time)
    zone = stated or default
    days = day_numbers(sheet, [e.date for e in entries], [e.row for e in entries], options.date_order)
    clocks = [entry.clock for entry in entries]
    if entries[0].number is not None:
        clocks = numbered_clocks(layout, time, entries, days.tolist(), valued.tolist(), zone)
    minute = np.array([clock.minute if clock else 0 for clock in clocks], dtype=np.int64)
    minute = _with_closing_midnights(days, minute)
    offset = np.array(
        [np.nan if not clock or clock.offset is None else clock.offset for clock in clocks], float
    )
    daily = daily_mask(days, minute, valued, has_clock=any(clocks))
    wall = days * DAY + minute
    clock_zone = stated if options.timezone and stated else default
    label = _fixed_offset(offset[~daily], None if options.timezone else stated)
    is_mislabelled = label is not None and _is_local_clock(
        wall[valued & ~daily], clock_zone, options.is_local_clock
    )
    if is_mislabelled:
        zone, offset[:] = clock_zone, np.nan
        if not options.timezone and label != standard_offset(
            zone, int(wall[0])
        ):  # GMT+1 often means the clock
            day = date_of(int((_changing_days(wall, zone) or [days.min()])[0]))
            cause = f"the times are marked {fixed_zone(label or 0)} but follow the clock changes of {zone}"
            way_out = f"so they are read as local time; set {option('timezone')} to confirm it"
            notes.append(f"{sheet.name}: local clock time? from {day} on, {cause}, {way_out}")
    naive = np.flatnonzero(np.isnan(offset) & ~daily)
    shift = 0
    stamps = options.stamps or stated_stamps(layout, time)
    if not daily.all() and _are_ends(layout, stamps, clocks, wall[~daily], minute[~daily], notes):
        shift = min(usual_step(wall[~daily]), 12 * 60)
        notes.append(Remark(f"{sheet.name}: its times are read as the ends of {shift}-minute intervals"))
    local = _localize_starts(wall[naive], shift, zone)
    if _lacks_summer_time(local, values[naive], kind == "price") and not options.timezone:
        day = date_of(int(days[naive[local.skipped][0]]))
        zone = fixed_zone(standard_offset(zone, int(wall[0])))
        local = _localize_starts(wall[naive], shift, zone)
        cause = f"has values in the hour that clocks skip on {day}, so it is read as {zone} all year"
        way_out = f"set {option('timezone')} if it is UTC, or local time padded to 24 hours a day"
        notes.append(f"{sheet.name}: {cause}; {way_out}")
    start = wall - shift - np.nan_to_num(offset).astype(np.int64)
    start[naive] = local.utc
    kept = valued.copy()
    kept[naive[local.skipped]] = False
    if lost := np.flatnonzero(valued & ~kept).tolist():
        place = sheet.place(entries[lost[0]].row)
        cause = f"left out {len(lost)} value(s) at times that clocks in {zone} skip"
        notes.append(
            f"{place}: {cause}, first on {date_of(int(days[lost[0]]))}; they seem to pad a short day"
        )
    minutes = np.zeros_like(start)
    minutes[kept & ~daily] = value_minutes(start[kept & ~daily])
    is_absolute = ~np.isnan(offset) | (str(zone) == "UTC")
    is_eve = is_absolute & (minute >= _LATE_EVENING) & (minute < DAY - 1)
    day_zone = default if is_eve[daily].any() else zone
    if daily.any():
        day = (days + is_eve)[daily]
        if step:
            first, end = day_spans(day, step, are_ends=False)
        elif kind == "inflow" and daily.all() and (step := coarse_step(day)):
            first, end = day_spans(day, step, stamps == "end")
            _note_sundays(sheet, day, stamps, notes)
        else:
            day = day - (options.stamps == "end") * ((minute < DAY // 2) | is_eve)[daily]
            first, end = day_spans(day, None, are_ends=False) if kind == "inflow" else (day, day + 1)
            if daily.all():
                _refuse_sparse(sheet, first[valued], end[valued], kind)
        start[daily] = midnights(first, day_zone)
        minutes[daily] = midnights(end, day_zone) - start[daily]
    if not len(naive) and not daily.any():
        return Intervals(
            start, minutes, kept, default if stated is None else _shown(zone, default), "as stamped", False
        )
    return Intervals(
        start, minutes, kept, day_zone, f"{day_zone}{'' if stated else ' (assumed)'}", is_mislabelled
    )


def _with_closing_midnights(days: Ints, minute: Ints) -> Ints:
    """Where each day's times run up to 00:00 under the same date, that is 24:00."""
    closes = np.append(False, (np.diff(days) == 0) & (minute[:-1] >= 23 * 60)) & (minute == 0)
    return np.where(closes, DAY, minute) if closes.sum() == (minute == 0).sum() else minute


def _shown(zone: dt.tzinfo, default: dt.tzinfo) -> dt.tzinfo:
    return default if isinstance(zone, dt.timezone) else zone


def _zone_in_file(layout: Layout, time: TimeColumns) -> dt.tzinfo | None:
    titles = [line for line in layout.preamble if not mentions(line, ABOUT_THE_FILE)]
    titles.sort(key=lambda line: not mentions(line, r"\w*zone|zeitbezug|tz"))
    return next(filter(None, map(stated_zone, [*map(layout.heading, time.read), *titles])), None)


def _fixed_offset(offsets: Floats, stated: dt.tzinfo | None) -> int | None:
    """The one offset that all stamps give, or else the header."""
    if len(found := np.unique(offsets)) != 1:
        return None
    if not np.isnan(found[0]):
        return int(found[0])
    return standard_offset(stated, 0) if isinstance(stated, dt.timezone) else None


def _is_local_clock(wall: Ints, zone: dt.tzinfo, is_like_others: bool) -> bool:
    """Times that span no clock change cannot tell, and go with the files beside them."""
    return shows_clock_changes(wall, zone) if _changing_days(wall, zone) else is_like_others


def _changing_days(wall: Ints, zone: dt.tzinfo) -> list[int]:
    days = np.unique(wall // DAY)
    return list(days[midnight_offsets(days, zone) != midnight_offsets(days + 1, zone)])


def _are_ends(
    layout: Layout,
    stamps: Stamps | None,
    clocks: list[Clock | None],
    wall: Ints,
    minute: Ints,
    notes: list[str],
) -> bool:
    if any(clock.is_interval for clock in clocks if clock):
        return False
    if stamps == "end" or ((minute == DAY).any() and not (minute == 0).any()):
        return True
    has_offsets = any(clock.offset is not None for clock in clocks if clock)
    return stamps is None and look_like_ends(layout, wall, usual_step(wall), has_offsets, notes)


def _note_sundays(sheet: Sheet, days: Ints, stamps: Stamps | None, notes: list[str]) -> None:
    """Sunday ends a week in Europe and in pandas, and begins it elsewhere."""
    if stamps is None and (days % DAYS_PER_WEEK == SUNDAY).all():
        cause = "its dates are Sundays, and are read as the first days of their weeks"
        notes.append(f"{sheet.name}: {cause}; set {option('stamps')} to start or end")


def _refuse_sparse(sheet: Sheet, first: Ints, end: Ints, kind: Kind | None) -> None:
    """Refuse values of which most are followed by a gap."""
    days, index = np.unique(first, return_index=True)
    if len(days) > 1 and np.mean(end[index][:-1] == days[1:]) < 0.3:
        needed = "one a day or more, one a week or one a month" if kind == "inflow" else "one a day or more"
        raise sheet.error(f"its values are about {usual_step(days)} days apart, but {needed} is needed")


def _localize_starts(wall: Ints, shift: int, zone: dt.tzinfo) -> Localized:
    """Ends of intervals are written by the clock of their start or of their end; the gapless one wins."""
    by_start = localize(wall - shift, zone)
    if not shift:
        return by_start
    ends = localize(wall, zone)
    by_end = Localized(ends.utc - shift, ends.skipped, ends.repeated)
    return max(by_start, by_end, key=lambda local: len(np.unique(local.utc[~local.skipped])))


def _lacks_summer_time(local: Localized, values: Floats, may_be_padded: bool) -> bool:
    """Whether the hour that clocks skip holds real values, and the autumn hour does not come twice."""
    for first, count in [] if local.repeated.any() else find_runs(local.skipped):
        hour = np.arange(first, first + count)
        is_padding = may_be_padded and (_fillers(values, hour) & ~_fillers(values, hour + 3 * count)).any()
        if np.nan_to_num(values[hour]).any() and not is_padding:
            return True
    return False


def _fillers(values: Floats, hour: Ints) -> Bools:
    """For each way to pad a day to 24 hours, whether it gives this hour's values."""
    own, before, after, day_before = (values.take(hour + x * len(hour), mode="clip") for x in (0, -1, 1, -24))
    line = np.linspace(before[-1], after[0], len(hour) + 2)[1:-1]
    ways = [before, after, before[-1], after[0], (before + after) / 2, line, day_before]
    return np.array([np.allclose(own, way, rtol=0, atol=0.0051) for way in ways])


def usual_step(times: Ints) -> int:
    steps, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 60


def daily_mask(days: Ints, minute: Ints, valued: Bools, has_clock: bool) -> Bools:
    """Entries that stand for a day or more: alone on theirs, like those of the day before or after."""
    times = np.unique((days * 2 * DAY + minute)[valued])
    distinct, counts = np.unique(times // (2 * DAY), return_counts=True)
    if (counts == 1).all() and (not has_clock or len(distinct) > 2):
        return np.ones(len(days), dtype=bool)
    alone = times[np.isin(times // (2 * DAY), distinct[counts == 1])]
    in_a_run = np.isin(alone - 2 * DAY, alone) | np.isin(alone + 2 * DAY, alone)
    return np.isin(days, alone[in_a_run] // (2 * DAY))


def value_minutes(start: Ints) -> Ints:
    """For steps below a day. A value alone on a full hour is hourly, unless both neighbours are finer."""
    times, of_entry = np.unique(start, return_inverse=True)
    if not len(times):
        return times
    usual = usual_step(times)
    until_next = np.append(np.diff(times), DAY)
    _, of_time, counts = np.unique(times // 60, return_inverse=True, return_counts=True)
    alone = (counts[of_time] == 1) & (times % 60 == 0)
    hourly = alone & (np.append(alone[1:], False) | np.append(False, alone[:-1]) | alone.all())
    below_hour = until_next[until_next < 60]
    fine = usual_step(np.cumsum(np.append(0, below_hour)))
    minutes = np.where(hourly, min(max(usual, 60), 12 * 60), max(fine, usual if usual > 60 else 0))
    return np.asarray(np.minimum(np.minimum(minutes, until_next), 12 * 60)[of_entry])
