"""The reserve that is sold already, step by step, and whether the turbines can hold it."""

from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.dated import DatedFileConfig
from hydrovalue.inputs.config.load import place_of
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.tables.moments import dated_options
from hydrovalue.inputs.tables.sold_reserve import read_sold_reserve
from hydrovalue.model.time import Timeline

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
    sold_mw: Floats = np.fmax.reduce(by_quarter.reshape(timeline.steps, -1, 2), axis=1)
    _refuse_too_much(config, timeline, entries, sold_mw)
    return sold_mw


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


def _refuse_too_much(config: Config, timeline: Timeline, entries: list[_Entry], sold_mw: Floats) -> None:
    """A turbine holds up to its band in each direction, and both together within its range of power."""
    plant = config.plant
    outages = {rule.name: (rule, timeline.during(rule)) for rule in plant.rules if rule.kind == "outage"}
    each_way_mw, both_ways_mw = np.zeros((2, timeline.steps))
    in_the_way: dict[str, Bools] = {}
    for turbine in plant.turbines:
        band_mw = turbine.reserve.band_mw if turbine.reserve else 0.0
        for name in turbine.names if band_mw else []:
            highest_mw = np.full(timeline.steps, turbine.power_mw)
            for rule, active in outages.values():
                if name in plant.units_named(rule.units):
                    highest_mw[active] = np.minimum(highest_mw[active], rule.max_mw or 0.0)
                    in_the_way[rule.name] = active
            range_mw = np.maximum(highest_mw - turbine.reserve_min_mw, 0)
            each_way_mw += np.minimum(range_mw, band_mw)
            both_ways_mw += np.minimum(range_mw, 2 * band_mw)
    short = sold_mw.max(axis=1) > each_way_mw + ROUNDING_MW
    short |= sold_mw.sum(axis=1) > both_ways_mw + ROUNDING_MW
    if not short.any():
        return
    step = int(short.argmax())
    state = np.column_stack([sold_mw, each_way_mw, both_ways_mw])
    end = step + int(np.append((state[step:] == state[step]).all(axis=1), False).argmin())
    places = [
        entry.place
        if isinstance(entry.place, str)
        else place_of(config, ["market", "reserve_sold", entry.place])
        for entry in entries
        if any(entry.mw) and entry.quarters.reshape(timeline.steps, -1)[step].any()
    ]
    cause = f"the turbines' bands hold only {each_way_mw[step]:g} MW in each direction"
    if both_ways_mw[step] < 2 * each_way_mw[step]:
        cause += f" and {both_ways_mw[step]:g} MW in both together"
    if names := [f"'{name}'" for name, active in in_the_way.items() if active[step]]:
        cause += f" during the outage {' and '.join(names)}"
    if not any(turbine.reserve for turbine in plant.turbines):
        cause = "no turbine has a reserve band"
    others = f", together with {' and '.join(places[1:])}" if places[1:] else ""
    raise InputError(
        f"{places[0]}: {sold_mw[step, 0]:g} MW up and {sold_mw[step, 1]:g} MW down are sold from "
        f"{timeline.local_time(step)} to {timeline.local_time(end)}{others}, but {cause}"
    )
