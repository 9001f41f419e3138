"""The plant as understood, for `validate`."""

import numpy as np

from hydrovalue.model.efficiency import round_trip_efficiency
from hydrovalue.model.parts import RIVER, Plant
from hydrovalue.problem import Problem
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.wording import amount, counted, number, percent
from hydrovalue.units import M3_PER_MM3, MM3_PER_M3S_HOUR

KWH_PER_MWH = MWH_PER_GWH = 1000


def plant_summary(problem: Problem) -> Summary:
    plant, weeks = problem.plant, [problem.source.plain_week(week) for week in range(problem.weeks)]
    horizon = problem.horizon
    prices = [w.expected_price_eur_mwh for w in weeks]
    inflow_mm3 = (
        np.sum([w.probability[0] @ w.inflow_m3s for w in weeks], axis=0)
        * horizon.week_hours
        * MM3_PER_M3S_HOUR
    )
    energy = plant.energy_mwh_per_mm3()[:-1]
    facts = {
        "Stored energy when full": f"{amount(float(plant.capacity_mm3 @ energy) / MWH_PER_GWH)} GWh",
        "Energy in the expected inflow": f"{amount(float(inflow_mm3 @ energy) / MWH_PER_GWH)} GWh",
        "Expected mean price": f"{number(float(np.mean(prices)), 2)} EUR/MWh",
    }
    if offered := problem.market.rules:
        products = ["Upward reserve", "Downward reserve"] if offered.step_mw else ["Reserve"]
        for name, by_step in zip(products, problem.market.price_eur_mw_h[: horizon.steps].T, strict=False):
            low, mean, high = (number(float(x), 2) for x in (by_step.min(), by_step.mean(), by_step.max()))
            facts[f"{name} price"] = f"{mean} EUR/MW/h ({low} to {high})"
    if sold_steps := np.isfinite(problem.market.sold_mw[: horizon.steps, 0]).sum():
        facts["Reserve sold already"] = f"{number(sold_steps * horizon.step_hours)} hours"
    reservoirs = [
        [r.name, "seasonal" if r.seasonal else "daily"]
        + [amount(x) for x in (r.capacity_mm3, filling_mm3, inflow, r.capacity_mm3 * mwh / MWH_PER_GWH)]
        for r, filling_mm3, inflow, mwh in zip(
            plant.reservoirs, problem.now.filling_mm3, inflow_mm3, energy, strict=True
        )
    ]
    header = ["Reservoir", "Kind", "Capacity Mm³", "Start Mm³", "Inflow Mm³", "Full GWh"]
    tables = [
        Table("Reservoirs", header, reservoirs, "Energy is at full head and rated load.", text_columns=2),
        _units(plant),
        _running(problem),
        _tunnels(plant),
        _rules(problem),
    ]
    start = f"from {problem.start}" if problem.start else "without dates"
    return Summary(
        f"{problem.config.path} is valid",
        f"{plant.name}, {counted(problem.weeks, 'week')} {start}",
        facts,
        tables,
        list(problem.market.notes),
    )


def _units(plant: Plant) -> Table:
    rows = [
        [
            unit.name,
            _waterway(plant, unit.source, unit.target),
            amount(unit.power_mw[-1]),
            amount(unit.flow_m3s[-1]),
            number(unit.rated_mwh_per_mm3 * KWH_PER_MWH / M3_PER_MM3, 3),
            amount(unit.band_mw) if unit.band_mw else "",
            percent(round_trip_efficiency(plant, unit, plant.capacity_mm3)) if unit.is_pump else "",
        ]
        for unit in plant.units
    ]
    header = ["Unit", "Waterway", "MW", "m³/s", "kWh/m³", "Band MW", "Round trip"]
    return Table("Turbines and pumps", header, rows, text_columns=2)


def _running(problem: Problem) -> Table:
    spec, rows = problem.config.plant, []
    powers_mw = [mw for unit in (*spec.turbines, *spec.pumps) for mw in unit.initial_mw_by_copy]
    for unit, power_mw in zip(problem.plant.units, powers_mw, strict=True):
        figures = (unit.min_mw, unit.start_cost_eur, unit.cost_eur_mwh, unit.delay_hours, power_mw)
        rows.append([unit.name, *(amount(x) if x else "" for x in figures)])
    header = ["Unit", "Minimum MW", "Start EUR", "Cost EUR/MWh", "Delay h", "Running at MW"]
    return Table("How they run", header, [row for row in rows if any(row[1:])])


def _tunnels(plant: Plant) -> Table:
    rows = [
        [way.name, _waterway(plant, way.source, way.target), amount(way.max_m3s)] for way in plant.tunnels
    ]
    return Table("Tunnels", ["Tunnel", "Waterway", "m³/s"], rows, text_columns=2)


def _rules(problem: Problem) -> Table:
    horizon, rows = problem.horizon, []
    for rule in problem.plant.rules:
        steps = np.flatnonzero(rule.active[: horizon.steps])
        limit = f"{amount(rule.amount)} {rule.unit}"
        first = str(horizon.date(steps[0])) if problem.start and len(steps) else ""
        hours = number(len(steps) * horizon.step_hours)
        rows.append([rule.name, rule.kind, limit if rule.sign or rule.amount else "", first, hours])
    return Table("Rules", ["Rule", "Kind", "Limit", "First day", "Hours in force"], rows, text_columns=2)


def _waterway(plant: Plant, *ends: int) -> str:
    return " > ".join("river" if end == RIVER else plant.reservoirs[end].name for end in ends)
