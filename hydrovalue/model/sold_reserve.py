"""The reserve that is sold already, step by step, and whether the turbines can hold it."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.dated import DatedFileConfig
from hydrovalue.inputs.config.load import place_of
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.tables.moments import dated_options
from hydrovalue.inputs.tables.sold_reserve import read_sold_reserve
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline

log = logging.getLogger(__name__)

QUARTER_MINUTES = 15
ROUNDING_MW = 1e-9


@dataclass(frozen=True)
class _Entry:
    place: str | int
    """The file and line, or else the index in the config's list."""
    quarters: Bools
    """By quarter-hour of the timeline, whether the entry is in force."""
    mw: tuple[float, float]
    """Upward and downward."""


def sold_reserve_mw(config: Config, timeline: Timeline) -> Floats:
    """Return the MW that are sold, by step, upward and downward, with NaN where no entry is in force.

    Entries that overlap add up. An hour whose quarters differ takes the largest amounts among them.
    """
    quarters = replace(timeline, step_minutes=QUARTER_MINUTES)
    entries = _entries(config, quarters)
    if not entries:
        return np.full((timeline.steps, 2), np.nan)
    by_quarter, is_sold = np.zeros((quarters.steps, 2)), np.zeros(quarters.steps, dtype=bool)
    for entry in entries:
        by_quarter[entry.quarters] += entry.mw
        is_sold |= entry.quarters
    by_quarter[~is_sold] = np.nan
    return np.asarray(np.fmax.reduce(by_quarter.reshape(timeline.steps, -1, 2), axis=1))


def _entries(config: Config, quarters: Timeline) -> list[_Entry]:
    sold = config.market.reserve_sold
    if not isinstance(sold, DatedFileConfig):
        return [
            _Entry(place=i, quarters=quarters.during(entry), mw=(entry.up_mw, entry.down_mw))
            for i, entry in enumerate(sold)
        ]
    minute = quarters.utc_minute
    return [
        _Entry(
            place=row.place,
            quarters=(minute + QUARTER_MINUTES > row.start_minute) & (minute < row.end_minute),
            mw=(row.up_mw, row.down_mw),
        )
        for row in read_sold_reserve(sold.file, dated_options(sold, quarters.timezone))
        if row.end_minute > minute[0] and row.start_minute < minute[-1] + QUARTER_MINUTES
    ]


def holdable_mw(plant: Plant, sold_mw: Floats, under_outages: bool = True) -> Floats:
    """By step and direction, return as much of the sold reserve as the turbines can hold, with its NaN.

    A turbine holds up to its band in each direction, and both together within its range of power. Where only
    the two together are too much, both lose the same share.
    """
    each_way_mw, both_ways_mw = _room_mw(plant, len(sold_mw), under_outages)
    held_mw = np.minimum(sold_mw, each_way_mw[:, None])
    total_mw = np.maximum(held_mw.sum(axis=1), ROUNDING_MW)
    return np.asarray(held_mw * np.minimum(both_ways_mw / total_mw, 1.0)[:, None])


def check_sold_reserve(config: Config, plant: Plant, timeline: Timeline, from_step: int | None) -> None:
    """Warn of sold reserve that the turbines cannot hold.

    More than the whole plant could ever hold is a slip, and is refused, but never by a replan `from_step`.
    """
    sold_mw = sold_reserve_mw(config, timeline)
    sold_mw[: from_step or 0] = np.nan
    for under_outages in (False, True)[from_step is not None :]:
        short = (sold_mw - holdable_mw(plant, sold_mw, under_outages) > ROUNDING_MW).any(axis=1)
        if short.any():
            message = _shortfall(config, plant, timeline, sold_mw, int(short.argmax()), under_outages)
            if not under_outages:
                raise InputError(message)
            log.warning(f"{message}; tell the grid operator [reserve-short]")


def _room_mw(plant: Plant, steps: int, under_outages: bool) -> tuple[Floats, Floats]:
    """By step, return what the turbines can hold in each direction, and in both together."""
    highest_mw = np.tile([unit.power_mw[-1] for unit in plant.units], (steps, 1))
    if under_outages:
        highest_mw = np.minimum(plant.firm_mw, plant.most_mw(slice(0, steps)))
    band_mw, least_mw = np.array([(unit.band_mw, unit.reserve_min_mw) for unit in plant.units]).T
    range_mw = np.maximum(highest_mw - least_mw, 0.0)
    return np.minimum(range_mw, band_mw).sum(axis=1), np.minimum(range_mw, 2 * band_mw).sum(axis=1)


def _shortfall(
    config: Config, plant: Plant, timeline: Timeline, sold_mw: Floats, step: int, under_outages: bool
) -> str:
    """Return in words what is sold from this step on, and why that is too much."""
    each_way_mw, both_ways_mw = _room_mw(plant, timeline.steps, under_outages)
    state = np.column_stack([sold_mw, each_way_mw, both_ways_mw])
    end = step + int(np.append((state[step:] == state[step]).all(axis=1), False).argmin())
    places = [
        entry.place
        if isinstance(entry.place, str)
        else place_of(config, ["market", "reserve_sold", entry.place])
        for entry in _entries(config, replace(timeline, step_minutes=QUARTER_MINUTES))
        if any(entry.mw) and entry.quarters.reshape(timeline.steps, -1)[step].any()
    ]
    cause = f"the turbines' bands hold only {each_way_mw[step]:g} MW in each direction"
    if both_ways_mw[step] < 2 * each_way_mw[step]:
        cause += f" and {both_ways_mw[step]:g} MW in both together"
    holders = {u for u, unit in enumerate(plant.units) if unit.band_mw}
    outages = [x for x in plant.rules if x.kind == "outage" and x.active[step] and holders & set(x.units)]
    if outages and under_outages:
        cause += f" during the outage {' and '.join(repr(rule.name) for rule in outages)}"
    if not holders:
        cause = "no turbine has a reserve band"
    others = f", together with {' and '.join(places[1:])}" if places[1:] else ""
    return (
        f"{places[0]}: {sold_mw[step, 0]:g} MW up and {sold_mw[step, 1]:g} MW down are sold from "
        f"{timeline.local_time(step)} to {timeline.local_time(end)}{others}, but {cause}"
    )
