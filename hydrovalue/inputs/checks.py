"""Step 3, checks on a series: named slips that leave a file readable and its numbers wrong.

The checks are built to pass floods, droughts and price spikes.
"""

from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.notation.dates import date_of
from hydrovalue.inputs.notation.units import STANDARD
from hydrovalue.inputs.options import Kind
from hydrovalue.inputs.series.resampling import find_runs

Slip = tuple[int, str]
"""Its first day, and a sentence."""


class _UnitSlip(NamedTuple):
    factor: float
    """The least by which a stretch differs from both its sides. Its edges must be half as steep."""
    days_if_high: int
    days_if_low: int
    """The shortest stretch that counts, for each direction."""
    days_compared: int


_UNIT_SLIPS = {
    "price": (_UnitSlip(60, 1, 1, 14), _UnitSlip(6, 7, 3, 14)),
    "inflow": (_UnitSlip(100, 1, 7, 365), _UnitSlip(15, 300, 300, 365)),
}
_OTHER_UNITS = {"price": "ct/kWh, EUR/kWh or another currency", "inflow": "l/s, ft³/s or m³ an hour"}
_YEAR_DAYS = 365
_LONE_PEAK, _LONE_PEAK_EDGE, _DAYS_AROUND = 25, 15, 5
"""A lone peak is this many times the median of the days on each side, and the flow of both neighbours."""


def implausible(kind: Kind, days: Ints, hourly: Floats, unit: str = "") -> list[Slip]:
    """The first slip of each kind. `days` has each hour's local day since 1970, and gaps are NaN.

    `unit` is that of inflows which are not in m³/s.
    """
    firsts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    peaks = np.fmax.reduceat(np.abs(hourly), firsts)
    is_known = peaks > 0
    found = [list(_another_unit(kind, days[firsts][is_known], peaks[is_known]))]
    if kind == "price":
        found += [list(_stuck_prices(days, hourly, zeros)) for zeros in (True, False)]
    else:
        is_steady = np.minimum.reduceat(hourly, firsts) == np.maximum.reduceat(hourly, firsts)
        daily = np.where(
            is_steady, hourly[firsts], np.add.reduceat(hourly, firsts) / np.diff([*firsts, len(days)])
        )
        named = {day for day, _ in found[0]}
        found.append([slip for slip in _lone_peaks(days[firsts], daily) if slip[0] not in named])
        found += [
            list(_stuck_inflow(days[firsts], daily, zeros, unit or STANDARD[kind])) for zeros in (True, False)
        ]
    slips = [each for each in found if each]
    return [(day, f"{text} ({len(more)} more follow)" if more else text) for (day, text), *more in slips]


def _dates(days: Ints, first: int, end: int) -> str:
    one, last = date_of(int(days[first])), date_of(int(days[end - 1]))
    return f"on {one}" if one == last else f"from {one} to {last}"


def _another_unit(kind: Kind, days: Ints, peaks: Floats) -> Iterator[Slip]:
    """A unit changes overnight, and back or for good. A flood recedes, and a season comes by degrees."""
    levels = np.log(peaks)
    stretches = {x[:2]: x[2] for slip in _UNIT_SLIPS[kind] for x in _shifted_stretches(levels, slip)}
    named: set[int] = set()
    for (first, end), shift in sorted(stretches.items(), key=lambda x: (x[0][0] == 0, x[0])):
        if named.isdisjoint(range(first, end + 1)):  # what lies beside a slip only mirrors it
            named.update(range(first, end + 1))
            size = f"{float(f'{np.exp(abs(shift)):.1g}'):.0f} times {'higher' if shift > 0 else 'lower'}"
            yield (
                int(days[first]),
                (
                    f"another unit? {_dates(days, first, end)} {kind}s are about {size} than around; "
                    f"some may be in {_OTHER_UNITS[kind]} and not in the file's unit"
                ),
            )


def _lone_peaks(days: Ints, flows: Floats) -> Iterator[Slip]:
    """A flood takes days to recede, but after a slipped decimal mark the flow is at once as it was.

    A stream that does so most years is flashy by nature, and passes.
    """
    padded = np.pad(flows, _DAYS_AROUND, constant_values=np.nan)
    before, after = (padded[_DAYS_AROUND + shift :][: len(flows)] for shift in (-1, 1))
    peaks = []
    for i in np.flatnonzero(flows > _LONE_PEAK_EDGE * np.fmax(before, after)).tolist():
        sides = padded[i : i + _DAYS_AROUND], padded[i + _DAYS_AROUND + 1 :][:_DAYS_AROUND]
        around = [known for side in sides if len(known := side[~np.isnan(side)])]
        is_steady = all((side > 0).all() for side in around)  # and not the noise of readings of a level
        usual = max(np.median(side) if is_steady else np.abs(side).max() for side in around)
        if 0 < _LONE_PEAK * usual < flows[i]:
            peaks.append((i, flows[i] / usual))
    for i, ratio in peaks if len(peaks) <= 3 + len(flows) / (2 * _YEAR_DAYS) else []:
        size = f"about {float(f'{ratio:.1g}'):.0f} times higher than around"
        cause = "a decimal mark may have slipped, as a flood would take days to recede"
        yield int(days[i]), f"another unit? {_dates(days, i, i + 1)} the inflow is {size}; {cause}"


def _shifted_stretches(levels: Floats, slip: _UnitSlip) -> Iterator[tuple[int, int, float]]:
    """First day, end and shift of each stretch between opposite jumps, or a jump and an end of the record."""
    jumps = np.diff(levels, prepend=levels[:1])
    is_steep = np.abs(jumps) > np.log(slip.factor / 2)
    is_erratic = is_steep.sum() > 10 + 0.02 * len(levels)  # as prices are where wind sets them
    for sign, fewest in (1, slip.days_if_high), (-1, slip.days_if_low):
        fewest = max(fewest, 30) if is_erratic else fewest
        starts = np.flatnonzero(is_steep & (sign * jumps > 0)).tolist()
        ends = [*np.flatnonzero(is_steep & (sign * jumps < 0)).tolist(), len(levels)]
        for first, end in [(0, x) for x in ends] + [(x, ends[bisect(ends, x)]) for x in starts]:
            if not fewest <= end - first <= len(levels) / 2:
                continue
            width = min(max(end - first, 7), slip.days_compared)
            inside = levels[first:end]
            sides = [(inside[:width], levels[:first][-width:]), (inside[-width:], levels[end:][:width])]
            shift = min(sign * (np.median(near) - np.median(side)) for near, side in sides if len(side))
            if shift > np.log(slip.factor):
                yield first, end, sign * float(shift)


def _steady_runs(values: Floats, fewest: int, zeros: bool, lag: int = 1) -> list[tuple[int, int]]:
    """First index and end of runs of zeros or of repeats, if they are long and not the record's habit."""
    if zeros:
        runs = find_runs(values == 0)
    else:
        runs = [(i, n + 1) for i, n in find_runs((values[lag:] == values[:-lag]) & (values[lag:] != 0))]
        if sum(n for _, n in runs if n >= fewest) > len(values) / 2:
            return []
    usual = np.quantile([n for _, n in runs], 0.9) if len(runs) >= 20 else 0
    return [(i + lag - 1, i + n + lag - 1) for i, n in runs if n >= max(fewest, 3 * usual)]


def _stuck_prices(days: Ints, prices: Floats, zeros: bool) -> Iterator[Slip]:
    """No auction clears at one price for a whole day, or repeats a day twice."""
    runs = (
        [(i, i + n) for i, n in find_runs(prices == 0) if n >= 23]
        if zeros
        else _steady_runs(prices, 23, False)
    )
    for first, end in runs:
        yield _stand_in("price", STANDARD["price"], days, prices, first, end)
    for first, end in [] if zeros or runs else _steady_runs(prices, 47, False, lag=24):
        cause = "the prices repeat the day before; delete them if they stand for missing data"
        yield int(days[first + 1]), f"a stuck value? {_dates(days, first + 1, end)} {cause}"


def _stuck_inflow(days: Ints, flows: Floats, zeros: bool, unit: str) -> Iterator[Slip]:
    """A river dries up by degrees and freezes at a low flow, and an intake is steady when it is full.

    So a steady run counts if it begins at a high flow, or lasts a month and is unlike every other year.
    """
    if not len(running := flows[flows > 0]):
        yield from [_stand_in("inflow", unit, days, flows, 0, len(days))] if zeros and flows[0] == 0 else []
        return
    low, high = np.quantile(running, [0.05, 0.25]) if zeros else (0, running.mean())
    for first, end in _steady_runs(flows, 2 if zeros else 7, zeros):
        value, length = flows[first], end - first
        level = flows[max(first - 5, 0) : first].min() if zeros and first else value or running.mean()
        same_days = np.arange(days[0] + (days[first] - days[0]) % _YEAR_DAYS, days[-1], _YEAR_DAYS)
        starts = np.rint(np.interp(same_days, days, np.arange(len(days)))).astype(int)
        others = np.array([flows[i : i + length].mean() for i in starts if first != i < len(flows) - length])
        others = others[~np.isnan(others)]
        if value == running.max() or (zeros and len(others) and np.median(others) < 0.02 * level):
            continue
        is_unheard_of = (
            length >= 30 and len(others) >= 2 and not others.min() / 3 <= value <= 2 * others.max()
        )
        if (
            level > high
            or (level > low and is_unheard_of)
            or (not zeros and length > (30 if value > np.median(running) else 200))
        ):
            yield _stand_in("inflow", unit, days, flows, first, end)


def _stand_in(kind: Kind, unit: str, days: Ints, values: Floats, first: int, end: int) -> Slip:
    return int(days[first]), (
        f"{'a stuck value' if values[first] else 'zeros for missing data'}? {_dates(days, first, end)} every "
        f"{kind} is {values[first]:g} {unit}; delete these values if they stand for missing data"
    )
