"""What the plant really earned, at a backtest's prices."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.parts import GAUGE_TOLERANCE
from hydrovalue.inputs.tables.actual import ActualRows, read_actual
from hydrovalue.model.parts import RIVER, Plant
from hydrovalue.model.time import Timeline
from hydrovalue.problem import Problem
from hydrovalue.units import MINUTES_PER_HOUR, MM3_PER_M3S_HOUR

log = logging.getLogger(__name__)

MONEY_COLUMNS = {
    "reserve_eur": 1,
    "activation_eur": 1,
    "pump_fee_eur": -1,
    "penalty_eur": -1,
    "start_cost_eur": -1,
    "running_cost_eur": -1,
    "imbalance_eur": -1,
    "trade_eur": 1,
    "impact_eur": -1,
}
"""As in dispatch.csv, each with the sign by which it counts."""
OVERLOAD = 1.25
"""A power this far above the plant's is in another unit."""


@dataclass(frozen=True)
class Actual:
    """The plant's own operation."""

    cash_eur: float
    """A present value, as the advice's profit is."""
    left_mm3: Floats
    """By reservoir. NaN for a daily one that the file leaves out."""


def actual_operation(path: Path, problem: Problem, span: Timeline, price_eur_mwh: Floats) -> Actual:
    """Read the file, and book it over the span, which is the first part of the problem's timeline."""
    rows = read_actual(
        path, span.timezone, span.first_hour * MINUTES_PER_HOUR, span.end_hour * MINUTES_PER_HOUR
    )
    net_mw, hours, units = rows.by_step("net_mw", span.step_minutes), span.step_hours, problem.plant.units
    assert net_mw is not None
    for sign, kind in ((1, "turbines"), (-1, "pumps")):
        most_mw = sum(unit.power_mw[-1] for unit in units if unit.is_pump == (sign < 0))
        if (reached_mw := (sign * net_mw).max()) > OVERLOAD * most_mw + 0.02 * np.abs(net_mw).max():
            raise InputError(
                f"{path}: net_mw: reaches {sign * reached_mw:,g}, but the {kind} have {most_mw:,g} MW; "
                "give MW, positive for a sale"
            )
    found = {name: rows.by_step(name, span.step_minutes) for name in MONEY_COLUMNS}
    money = {name: x * span.step_minutes / rows.step_minutes for name, x in found.items() if x is not None}
    money.setdefault("pump_fee_eur", problem.config.market.pump_fee_eur_mwh * np.maximum(-net_mw, 0) * hours)
    money.setdefault("impact_eur", problem.impact_eur(net_mw))
    held_mw = {
        i: rows.by_step(f"reserve_{way}_mw", span.step_minutes) for i, way in enumerate(("up", "down"))
    }
    paid_eur_mw = problem.market.price_eur_mw_h[: span.steps] * hours
    if paid_eur := [mw * paid_eur_mw[:, i] for i, mw in held_mw.items() if mw is not None]:
        money.setdefault("reserve_eur", np.sum(paid_eur, axis=0))
    for name, applies, remedy in (
        (
            "reserve_eur",
            problem.market.with_reserves,
            "reserve_up_mw and reserve_down_mw, or use --no-reserves",
        ),
        ("start_cost_eur", any(unit.start_cost_eur for unit in units), "the column"),
        ("running_cost_eur", any(unit.cost_eur_mwh for unit in units), "the column"),
    ):
        if applies and name not in money:
            log.warning(f"{path}: has no {name}, which the advice's profit includes; add {remedy}")
    cash_eur = price_eur_mwh * net_mw * hours + sum(MONEY_COLUMNS[name] * x for name, x in money.items())
    return Actual(
        cash_eur=float(cash_eur @ problem.discount(np.arange(span.steps))),
        left_mm3=_last_fillings_mm3(path, rows, problem.plant) + _under_way_mm3(rows, problem.plant),
    )


def _last_fillings_mm3(path: Path, rows: ActualRows, plant: Plant) -> Floats:
    fillings_mm3 = np.full(len(plant.reservoirs), np.nan)
    for r, reservoir in enumerate(plant.reservoirs):
        name, capacity_mm3 = f"{reservoir.name}_mm3", reservoir.capacity_mm3
        if (last := rows.numbers(name, last_only=True)) is not None:
            fillings_mm3[r] = np.clip(last[0], 0, capacity_mm3)
            if abs(last[0] - fillings_mm3[r]) > GAUGE_TOLERANCE * capacity_mm3 + 1e-6:
                raise rows.sheet.error(
                    f"{name}: {last[0]:g} is outside 0 to {capacity_mm3:g} Mm³", rows.rows[-1]
                )
        elif reservoir.seasonal or not len(plant.seasonal):
            raise InputError(f"{path}: no column '{name}'; the last row needs the filling at the end")
        elif capacity_mm3:
            log.warning(f"{path}: has no {name}, so that reservoir is taken to end as under the advice")
    return fillings_mm3


def _under_way_mm3(rows: ActualRows, plant: Plant) -> Floats:
    """By reservoir, return the water that has not arrived at the end, where the file has the flows."""
    ways = [(f"{x.name}_m3s", x.target, x.delay_hours) for x in plant.units]
    ways += [(f"{x.name}_m3s", x.target, x.delay_hours) for x in plant.tunnels]
    ways += [(f"{x.name}_spill_m3s", x.spill_to, x.spill_delay_hours) for x in plant.reservoirs]
    under_way_mm3, hours = np.zeros(len(plant.reservoirs)), rows.step_minutes / MINUTES_PER_HOUR
    for name, target, delay_hours in ways:
        if delay_hours and target != RIVER and (flow_m3s := rows.numbers(name)) is not None:
            late_hours = np.clip(delay_hours - hours * np.arange(len(flow_m3s)), 0, hours)
            under_way_mm3[target] += MM3_PER_M3S_HOUR * flow_m3s[::-1] @ late_hours
    return under_way_mm3
