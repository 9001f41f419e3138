"""A price or inflow series. Where its files overlap they must agree, and nothing is averaged."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.checks import implausible
from hydrovalue.inputs.files.loading import read_each
from hydrovalue.inputs.notation.units import STANDARD
from hydrovalue.inputs.notation.zones import DAY, clock_minutes, iso_time
from hydrovalue.inputs.options import Kind, ReadOptions
from hydrovalue.inputs.series.labels import AUCTION, distinct
from hydrovalue.inputs.series.one_file import FileSeries, read_sheet
from hydrovalue.inputs.series.resampling import (
    LONGEST_FILLED_HOURS,
    Hourly,
    QuarterHourly,
    fill_short_gaps,
    find_runs,
    split_hours,
    step_means,
)
from hydrovalue.inputs.words import Remark, listing, mentions, option, quote

_MOST_GAPS_LISTED = 50
ROUNDING = {"price": 0.0101, "inflow": 0.00101}

_RECORD = np.dtype([("start", "i8"), ("minutes", "i8"), ("value", "f8"), ("file", "i8"), ("line", "i8")])
_Records = np.ndarray[tuple[int, ...], np.dtype[np.void]]


@dataclass(frozen=True)
class Series:
    """Values at the files' own resolution, in EUR/MWh, m³/s or MW, in order of time."""

    kind: Kind
    start: Ints
    """UTC minutes since 1970."""
    minutes: Ints
    values: Floats
    files: dict[Path, FileSeries]
    notes: list[str]
    """Each is worth a warning."""
    remarks: list[str] = field(default_factory=list)
    """Harmless, and only for `inspect`."""

    @property
    def is_energy(self) -> bool:
        """Whether these are inflows in MW, which only a plant can turn into water."""
        return any(file.unit.is_energy for file in self.files.values())

    @property
    def unit(self) -> str:
        return "MW" if self.is_energy else STANDARD[self.kind]

    @property
    def is_coarse(self) -> Bools:
        """By value, whether it holds for a week or a month."""
        return self.minutes >= 2 * DAY

    def hourly(self, before: int | None = None) -> Hourly:
        """With `before`, as if the data ended at that hour; if nothing is left, there are no values.

        The mean of a week or a month is not known until its last day is over.
        """
        known_from = self.start + np.where(self.is_coarse, self.minutes - DAY // 2, 0)
        count = len(self.start) if before is None else int(np.searchsorted(known_from, before * 60))
        if count == 0:
            return Hourly(before or 0, np.empty(0), 0, 0)
        first, means = step_means(self.start[:count], self.minutes[:count], self.values[:count])
        means = means if before is None else means[: before - first]
        return fill_short_gaps(first, means, LONGEST_FILLED_HOURS[self.kind])

    def quarter_hourly(self, before: int | None = None) -> QuarterHourly:
        """The hours of `hourly`, each with four values."""
        hourly = self.hourly(before)
        known = self.start < hourly.end_hour * 60 if len(hourly.values) else slice(0)
        return split_hours(hourly, self.start[known], self.minutes[known], self.values[known])

    def describe(self) -> dict[str, Any]:
        """What `inspect` prints. `first` and `last` are the starts of the first and the last value."""
        whole_days = (self.minutes + DAY // 2) // DAY * DAY
        steps, counts = np.unique(
            np.where(self.minutes > 20 * 60, whole_days, self.minutes), return_counts=True
        )
        hourly = self.hourly()
        return {
            "kind": self.kind,
            "files": [str(path) for path in self.files],
            "column": _joined([file.column for file in self.files.values()]),
            "timezone": _joined([file.zone_label for file in self.files.values()]),
            "unit": self.unit,
            "file_unit": _joined([file.unit.name for file in self.files.values()]),
            "values": len(self.values),
            "mean": float(self.values.mean()),
            "min": float(self.values.min()),
            "max": float(self.values.max()),
            "step_minutes": int(steps[counts.argmax()]),
            "first": self.iso_time(int(self.start[0])),
            "last": self.iso_time(int(self.start[-1])),
            "filled_hours": hourly.filled_hours,
            "missing_hours": hourly.missing_hours,
            "gaps": self.gaps()[:_MOST_GAPS_LISTED],
            "notes": list(self.notes),
            "remarks": list(self.remarks),
        }

    def gaps(self) -> list[dict[str, Any]]:
        first, means = step_means(self.start, self.minutes, self.values)
        longest = LONGEST_FILLED_HOURS[self.kind]
        return [
            {"first": self.iso_time((first + index) * 60), "hours": hours, "filled": hours <= longest}
            for index, hours in find_runs(np.isnan(means))
        ]

    def iso_time(self, utc_minute: int) -> str:
        return iso_time(utc_minute, next(iter(self.files.values())).zone)


def read_series(paths: Sequence[Path], kind: Kind, options: ReadOptions) -> Series:
    """Read, join and check the files that `paths` name or match as globs."""
    left_out: list[str] = []
    files = read_each(paths, options.sheet, partial(read_sheet, kind=kind, options=options), left_out)
    if len({file.is_mislabelled for file in files.values()}) > 1:
        options = replace(options, is_local_clock=True)
        files = read_each(paths, options.sheet, partial(read_sheet, kind=kind, options=options))
    series = join_files(files, kind, left_out)
    first, hourly = step_means(series.start, series.minutes, series.values)
    hours = first + np.arange(len(hourly))
    days = clock_minutes(hours * 60, next(iter(files.values())).zone) // DAY
    value = (series.start.searchsorted(hours * 60, side="right") - 1).clip(0)
    # The checks see a week's or a month's value once, as its flat days would pass for a stuck gauge.
    seen = ~series.is_coarse[value] | (days == days[(series.start[value] // 60 - first)])
    for day, slip in implausible(kind, days[seen], hourly[seen], series.unit):
        start = (first + int(np.searchsorted(days, day))) * 60
        holder = next(
            (path for path, file in files.items() if file.start.min() <= start + DAY / 2 <= file.start.max()),
            next(reversed(files)),
        )
        series.notes.append(f"{holder}: {slip}")
    return series


def join_files(files: dict[Path, FileSeries], kind: Kind, left_out: Sequence[str] = ()) -> Series:
    """`left_out` has notes on the files that were passed over."""
    found, notes = list(files.values()), [*left_out, *_identity_notes(files)]
    series = Series(kind, *merge(found, kind), files, [])
    first, *others = files
    name = f"{first} and {len(others)} more" if others else str(first)
    notes += [note for file in found for note in file.notes]
    notes += [f"{name}: {note}" for note in [*_gap_notes(series), *_step_notes(series)]]
    if repeats := sum(len(file.start) for file in found) - len(series.start):
        notes.append(Remark(f"{name}: {repeats} value(s) repeat a time and are counted once"))
    for note in notes:
        (series.remarks if isinstance(note, Remark) else series.notes).append(note)
    return series


def _identity_notes(files: dict[Path, FileSeries]) -> list[str]:
    """Refuse files that hold different series. Only separate files may join two places, with a warning."""
    (path, first), *others = files.items()
    for other, file in others:
        if file.unit.is_energy != first.unit.is_energy:
            units = f"is in {file.unit.name}, but {path} in {first.unit.name}"
            raise InputError(f"{other}: {units}; give all files in water, or all in energy")
    notes = []
    for heading in dict.fromkeys(heading for file in files.values() for heading in file.identity):
        holders = {file.identity[heading]: at for at, file in files.items() if heading in file.identity}
        if len(distinct(holders)) > 1:
            cause = f"column {quote(heading)} names different series in its files: {listing(holders)}"
            container = next((x for x in path.parents if x.is_file()), None)
            is_one_file = container and all(container in at.parents for at in holders.values())
            if is_one_file or mentions(heading, AUCTION):
                raise InputError(f"{container or path}: {cause}; set {option('select')} to one of them")
            notes.append(f"{path} and others: {cause}; they are joined as one")
    return notes


def _joined(texts: list[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _gap_notes(series: Series) -> list[str]:
    notes = []
    gaps = series.gaps()
    for filled, fate in ((True, "filled with the last value"), (False, "left out")):
        if found := [gap for gap in gaps if gap["filled"] == filled]:
            hours, longest = sum(gap["hours"] for gap in found), max(found, key=lambda gap: gap["hours"])
            notes.append(f"{hours} h in {len(found)} gap(s) are {fate}, the longest from {longest['first']}")
    return notes


def _step_notes(series: Series) -> list[str]:
    notes = []
    if len(columns := dict.fromkeys(file.column for file in series.files.values())) > 1:
        notes.append(f"the files are read from columns of different names: {listing(columns)}")
    if series.kind == "price" and (coarse := int((series.minutes > 60).sum())):
        notes.append(f"{coarse} price(s) hold for more than an hour, which hides the spread within a day")
    fine = series.minutes < 60
    hours = series.start[fine] // 60
    covered = np.bincount(np.unique(hours, return_inverse=True)[1], series.minutes[fine])
    if partial_hours := int((covered < 60).sum()):
        notes.append(f"{partial_hours} hour(s) lack some of their values and take the mean of the rest")
    return notes


def merge(files: Sequence[FileSeries], kind: Kind) -> tuple[Ints, Ints, Floats]:
    """Start, minutes and value of intervals in order, of which none lies within another."""
    records = np.concatenate([_records(readings, i) for i, readings in enumerate(files)])
    records = records[np.lexsort((-records["minutes"], records["start"]))]
    repeats = (np.diff(records["start"]) == 0) & (np.diff(records["minutes"]) == 0)
    for i in np.flatnonzero(repeats & (np.abs(np.diff(records["value"])) > ROUNDING[kind])):
        raise _conflict(files, records[i], records[i + 1], records["value"][i + 1])
    single = records[np.append(True, ~repeats)]
    single = single[_unnested(files, single, ROUNDING[kind])]
    return single["start"].copy(), single["minutes"].copy(), single["value"].copy()


def _records(readings: FileSeries, index: int) -> _Records:
    records = np.empty(len(readings.start), dtype=_RECORD)
    records["start"], records["minutes"], records["value"] = readings.start, readings.minutes, readings.values
    records["file"], records["line"] = index, readings.lines
    return records


def _unnested(files: Sequence[FileSeries], records: _Records, rounding: float) -> Bools:
    """Finer values replace a coarser one that they cover and agree with, but not one they cover in part."""
    start, minutes, values = records["start"], records["minutes"], records["value"]
    ends = np.searchsorted(start, start + minutes)
    kept = np.ones(len(records), dtype=bool)
    for i in np.flatnonzero(ends > np.arange(len(records)) + 1):
        inner = slice(i + 1, ends[i])
        if not kept[i] or minutes[inner].sum() < minutes[i]:
            kept[inner] &= not kept[i]
            continue
        mean = float(np.average(values[inner], weights=minutes[inner]))
        if abs(mean - values[i]) > rounding:
            raise _conflict(files, records[i], records[i + 1], mean)
        kept[i] = False
    return kept


def _conflict(files: Sequence[FileSeries], one: np.void, other: np.void, value: float) -> InputError:
    first, second = files[one["file"]], files[other["file"]]
    hint = "give files that agree where they overlap"
    if first is second:
        hint = f"if it holds several series set {option('select')}, and if clocks change {option('timezone')}"
    return InputError(
        f"{second.place} {other['line']}: {value:g} for {iso_time(int(one['start']), first.zone)} conflicts "
        f"with {one['value']:g} in {first.place} {one['line']}; {hint}"
    )
