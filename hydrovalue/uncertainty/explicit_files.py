"""Reading and checking the two tables of explicit scenarios."""

import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.uncertainty import PROBABILITY_TOLERANCE
from hydrovalue.inputs.readers import Table, read_table
from hydrovalue.model.time import Timeline

MAX_WEEK = 10_000


@dataclass(frozen=True)
class InflowScenarios:
    """One week's."""

    inflow_m3s: Floats
    """By scenario and reservoir."""
    probability: Floats


@dataclass
class _Scenario:
    line: int
    probability: float
    inflow_m3s: Floats
    lines: dict[str, int] = field(default_factory=dict)


def read_prices(path: Path, states: int, weeks: int, timeline: Timeline) -> Floats:
    """By week, state and step: every week in the file, which must be at least `weeks`.

    An hour's price holds for its quarters, and quarters are averaged where the steps are hours.
    """
    table = read_table(path, ("week", "state", ("quarter", "hour"), "eur_mwh"))
    step, minutes = ("quarter", 15) if "quarter" in table.numbers else ("hour", 60)
    length = replace(timeline, step_minutes=minutes).steps_per_week
    week = _index(path, table, "week", MAX_WEEK)
    state = _index(path, table, "state", states, ", the number of states in scenarios.first_day")
    hour = _index(path, table, step, length)
    shape = (_weeks_given(path, week, weeks), states, length)
    if absent := sorted(set(range(states)) - set(state.tolist())):
        raise InputError(
            f"{path}: no prices for state {absent[0] + 1}, but scenarios.first_day has {states} states"
        )
    cells = np.ravel_multi_index((week, state, hour), shape)
    _refuse_repeats(path, table, cells)
    prices = np.full(shape, np.nan)
    prices[week, state, hour] = table.numbers["eur_mwh"]
    missing = np.argwhere(~np.isfinite(prices)) + 1
    if len(missing):
        more = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
        raise InputError(
            "{}: no price for week {}, state {}, {} {}{}".format(
                path, *missing[0, :2], step, missing[0, 2], more
            )
        )
    by_quarter = prices.repeat(minutes // 15, axis=2)
    if minutes == timeline.step_minutes:
        return prices
    return np.asarray(by_quarter.reshape(*shape[:2], timeline.steps_per_week, -1).mean(axis=3))


def read_inflows(path: Path, reservoirs: list[str], weeks: int) -> list[InflowScenarios]:
    """By week: every week in the file, which must be at least `weeks`."""
    table = read_table(path, ("week", "probability", "m3s"), ("scenario", "reservoir"))
    week = _index(path, table, "week", MAX_WEEK)
    by_week: list[dict[str, _Scenario]] = [{} for _ in range(_weeks_given(path, week, weeks))]
    for row, line in enumerate(table.lines):
        probability, m3s = (float(table.numbers[key][row]) for key in ("probability", "m3s"))
        label = str(table.texts["scenario"][row])
        name = unicodedata.normalize("NFC", str(table.texts["reservoir"][row]))
        new = _Scenario(int(line), probability, np.zeros(len(reservoirs)))
        scenario = by_week[week[row]].setdefault(label, new)
        if cause := _fault(scenario, name, probability, m3s, reservoirs):
            raise InputError(f"{path}, line {line}: week {week[row] + 1}, scenario {label}: {cause}")
        scenario.inflow_m3s[reservoirs.index(name)] = m3s
        scenario.lines[name] = int(line)
    return [_gathered(path, w, list(scenarios.values())) for w, scenarios in enumerate(by_week)]


def _fault(scenario: _Scenario, name: str, probability: float, m3s: float, reservoirs: list[str]) -> str:
    if name not in reservoirs:
        return f"unknown reservoir '{name}'; use {', '.join(reservoirs)}"
    if name in scenario.lines:
        return f"'{name}' is already given on line {scenario.lines[name]}"
    if not 0 <= m3s < np.inf:
        return f"inflow must not be negative, but is {m3s:g}"
    if not 0 <= probability <= 1:
        return f"probability must lie between 0 and 1, but is {probability:g}"
    if abs(probability - scenario.probability) > PROBABILITY_TOLERANCE:
        return f"probability {probability:g} differs from {scenario.probability:g} on line {scenario.line}"
    return ""


def _gathered(path: Path, week: int, scenarios: list[_Scenario]) -> InflowScenarios:
    probability = np.array([scenario.probability for scenario in scenarios])
    if abs(probability.sum() - 1) > PROBABILITY_TOLERANCE * (1 + 1e-9):
        raise InputError(
            f"{path}, line {scenarios[0].line}: the probabilities of week {week + 1} "
            f"must sum to 1, but sum to {probability.sum():g}"
        )
    inflow_m3s = np.array([scenario.inflow_m3s for scenario in scenarios])
    return InflowScenarios(inflow_m3s[probability > 0], probability[probability > 0] / probability.sum())


def _index(path: Path, table: Table, column: str, largest: int, reason: str = "") -> Ints:
    """A column that counts from 1, as an index from 0."""
    values = table.numbers[column]
    bad = np.flatnonzero(~((values >= 1) & (values <= largest) & (values == np.round(values))))
    if len(bad):
        raise InputError(
            f"{path}, line {table.lines[bad[0]]}: {column} is {values[bad[0]]:g}, "
            f"but must be a whole number from 1 to {largest}{reason}"
        )
    return values.astype(np.int64) - 1


def _weeks_given(path: Path, week: Ints, needed: int) -> int:
    count = int(week.max(initial=-1)) + 1
    absent = np.setdiff1d(np.arange(max(count, needed)), week)
    if len(absent):
        reason = f"the file goes on to week {count}" if absent[0] < count else f"horizon.weeks is {needed}"
        raise InputError(f"{path}: no rows for week {absent[0] + 1}, but {reason}")
    return count


def _refuse_repeats(path: Path, table: Table, cells: Ints) -> None:
    _, first, of_row = np.unique(cells, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(first[of_row] != np.arange(len(cells)))
    if len(repeats):
        row = repeats[0]
        key = ", ".join(f"{name} {table.numbers[name][row]:g}" for name in table.numbers if name != "eur_mwh")
        earlier = table.lines[first[of_row[row]]]
        raise InputError(f"{path}, line {table.lines[row]}: {key} is already given on line {earlier}")
