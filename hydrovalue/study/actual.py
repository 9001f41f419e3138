"""What the plant really earned, at a backtest's prices."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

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
    "reserve_eur": ("reserves", 1),
    "activation_eur": ("activation", 1),
    "pump_fee_eur": ("pump_fees", -1),
    "penalty_eur": ("penalties", -1),
    "start_cost_eur": ("starts", -1),
    "running_cost_eur": ("running_costs", -1),
    "imbalance_eur": ("imbalance", -1),
    "trade_eur": ("trades", 1),
    "impact_eur": ("impact", -1),
}
"""As in dispatch.csv, each with its source of earnings, and the sign by which it counts."""
MARGIN = ("generation", "pumping", "pump_fees", "starts", "running_costs", "impact")
"""The sources that follow from when the units run."""
OVERLOAD = 1.25
"""A power this far above the plant's is in another unit."""


class Ledger(NamedTuple):
    """An operation's energy and money by step. Money is a present value, as the advice's profit is."""

    net_mwh: Floats
    margin_eur: Floats
    """The net sales, less what it costs to run the units for them."""
    other_eur: Floats

    @classmethod
    def of(cls, problem: Problem, net_mw: Floats, by_source_eur: dict[str, Floats]) -> "Ledger":
        """Return the ledger of this power and these earnings."""
        discount = problem.discount(np.arange(len(net_mw)))
        return cls(
            net_mwh=net_mw * problem.timeline.step_hours,
            margin_eur=discount * sum(eur for source, eur in by_source_eur.items() if source in MARGIN),
            other_eur=discount * sum(eur for source, eur in by_source_eur.items() if source not in MARGIN),
        )


@dataclass(frozen=True, eq=False)
class Actual:
    """The plant's own operation."""

    ledger: Ledger
    filling_mm3: Floats
    """By step and reservoir, at the step's end. NaN where the file has none."""
    left_mm3: Floats
    """By reservoir, with the water that is on its way. NaN for a daily one that the file leaves out."""

    @property
    def cash_eur(self) -> float:
        """The present value of all that it earned."""
        return float(self.ledger.margin_eur.sum() + self.ledger.other_eur.sum())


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
    earned_eur = {
        source: sign * money[name] for name, (source, sign) in MONEY_COLUMNS.items() if name in money
    }
    filling_mm3 = _fillings_mm3(path, rows, problem, span)
    filling_mm3[-1] = _last_fillings_mm3(path, rows, problem.plant)
    return Actual(
        ledger=Ledger.of(problem, net_mw, earned_eur | {"generation": price_eur_mwh * net_mw * hours}),
        filling_mm3=filling_mm3,
        left_mm3=filling_mm3[-1] + _under_way_mm3(rows, problem.plant),
    )


def _fillings_mm3(path: Path, rows: ActualRows, problem: Problem, span: Timeline) -> Floats:
    """Return the fillings by step and reservoir, and warn if the first are not those that the advice had."""
    plant, last_minutes = problem.plant, span.step_minutes * np.arange(1, span.steps + 1) - 1
    found = np.column_stack([rows.readings(f"{name}_mm3") for name in plant.names])
    room_mm3 = GAUGE_TOLERANCE * plant.capacity_mm3
    found[(found < -room_mm3) | (found > plant.capacity_mm3 + room_mm3)] = np.nan
    hour_mm3 = MM3_PER_M3S_HOUR * sum(unit.flow_m3s[-1] for unit in plant.units)
    for r in plant.seasonal:
        if abs(found[0, r] - problem.now.filling_mm3[r]) > room_mm3[r] + hour_mm3:
            log.warning(
                f"{path}: '{plant.names[r]}' begins at {found[0, r]:g} Mm³, but the advice at "
                f"{problem.now.filling_mm3[r]:g}, so the two cannot be compared; set --filling"
            )
    return np.asarray(found[last_minutes // rows.step_minutes])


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
