"""The table behind water_values.csv."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
import pandas as pd

from hydrovalue.arrays import Floats, Ints
from hydrovalue.reports.water import per_mwh
from hydrovalue.uncertainty.source import State
from hydrovalue.units import M3_PER_MM3
from hydrovalue.value.by_cuts import TABLE_WETNESS, Tabulated
from hydrovalue.value.policy import Policy

if TYPE_CHECKING:
    from hydrovalue.value.on_grid import GridValues

MOST_ROWS = 150_000
"""A table of cuts leaves out the wetness, and then the price levels, to stay below this."""


def water_value_table(policy: Policy) -> pd.DataFrame:
    """Rows by week, then state, then filling and reservoir."""
    states, lakes, points_mm3, profit_eur, eur_mm3, energy = (
        _along_axes(policy) if policy.has_cuts else _at_grid_points(cast("GridValues", policy.values))
    )

    def spread(array: Any) -> Any:
        return np.broadcast_to(array, eur_mm3.shape).ravel()

    points_mm3 = points_mm3.round(9)[:, None]
    columns = {
        "week": spread(np.arange(1, policy.weeks + 1)[:, None, None]),
        "reservoir": pd.Categorical.from_codes(spread(lakes), pd.Index(policy.reservoirs)),
        "filling_mm3": spread(points_mm3[..., np.arange(len(lakes)), lakes]),
        "profit_to_go_eur": spread(profit_eur.round(4)),
        "water_value_eur_m3": spread((eur_mm3 / M3_PER_MM3).round(10)),
        "water_value_eur_mwh": spread(per_mwh(eur_mm3, energy).round(6)),
    }
    if states:
        columns["price_level"] = spread(np.exp([[state.log_level] for state in states]).round(6))
        columns["wetness"] = spread(np.round([[state.wetness] for state in states], 6))
    if len(policy.reservoirs) > 1:
        for lake, name in enumerate(policy.reservoirs):
            columns[f"{name}_filling_mm3"] = spread(points_mm3[..., lake])
    return pd.DataFrame(columns, copy=False)


class _Rows(NamedTuple):
    states: list[State]
    """Empty if they do not matter."""
    lakes: Ints
    points_mm3: Floats
    """By week and row, all fillings."""
    profit_eur: Floats
    """By week, state and row, like the water value."""
    value_eur_mm3: Floats
    energy_mwh_per_mm3: Floats


def _at_grid_points(values: "GridValues") -> _Rows:
    grid, profit_eur, count = values.grid, values.profit_to_go_eur[:-1], len(values.axes)
    states = [
        State(level, wetness) for level in values.states.log_levels for wetness in values.states.wetness
    ]
    return _Rows(
        states * values.has_memory,
        np.tile(np.arange(count), grid.size),
        grid.points.repeat(count, axis=0)[None],
        profit_eur.repeat(count, axis=2),
        grid.slopes(profit_eur).reshape(*profit_eur.shape[:2], -1),
        values.energy_at_points.ravel(),
    )


def _along_axes(policy: Policy) -> _Rows:
    """Each reservoir from empty to full, with the others where they are expected to be."""
    values, levels = cast("Tabulated", policy.values), policy.values.log_levels
    lakes = np.repeat(np.arange(len(values.axes)), [len(axis) for axis in values.axes])
    points_mm3 = np.array([values.along_axes(week) for week in range(values.weeks)])
    wetness = TABLE_WETNESS if values.has_wetness else (0.0,)
    choices = ([State(x, w) for x in levels for w in wetness], [State(x, 0.0) for x in levels])
    fitting = [states for states in choices if len(states) * values.weeks * len(lakes) <= MOST_ROWS]
    states = (fitting[0] if fitting else [State(0.0, 0.0)]) * policy.values.has_memory
    profit_eur, eur_mm3 = np.empty((2, values.weeks, max(len(states), 1), len(lakes)))
    for week, s in np.ndindex(profit_eur.shape[:2]):
        profit_eur[week, s], slopes = values.at(week, states[s] if states else None, points_mm3[week])
        eur_mm3[week, s] = slopes[np.arange(len(lakes)), lakes]
    return _Rows(states, lakes, points_mm3, profit_eur, eur_mm3, np.concatenate(values.energies))
