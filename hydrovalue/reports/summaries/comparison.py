"""The summary of a comparison, with the paper's Table II first."""

from collections.abc import Callable
from typing import Any

from hydrovalue.reports.summaries.operation import sampling
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.summaries.planning import is_risk_adjusted
from hydrovalue.reports.summaries.today import first_day
from hydrovalue.reports.wording import MISSING, horizon, method_label, money_unit, number, percent
from hydrovalue.study.results import Comparison

Row = dict[str, Any]


def comparison_summary(comparison: Comparison) -> Summary:
    report, first = comparison.report, comparison.simulations[0]
    rows = report["rows"]
    worth_eur, unit = money_unit(max(abs(row["mean_profit_eur"]) for row in rows))

    def money(key: str) -> Callable[[Row], str]:
        return lambda row: MISSING if row[key] is None else number(row[key] / worth_eur, 3 * (worth_eur > 1))

    planned = "Planned, risk-adjusted" if is_risk_adjusted(first.policy) else "Planned profit"
    profit = {
        f"Mean profit\n{unit}": money("mean_profit_eur"),
        "Relative std.\ndeviation": lambda row: percent(row["relative_std"], 2),
        f"CV@R 10 %\n{unit}": money("cvar10_eur"),
    }
    plan = {
        f"{planned}\n{unit}": money("planned_profit_eur"),
        "Time\ns": lambda row: number(row["optimize_seconds"], 1),
        "Peak memory\nMB": lambda row: number(row["peak_memory_mb"]),
    }
    operation = {
        "Standard error\nEUR": lambda row: number(row["standard_error_eur"]),
        "Mean spill\nMm³": lambda row: number(row["mean_spill_mm3"], 3),
        "Weeks with\nreserves": lambda row: number(row["mean_reserve_weeks"], 1),
        "Engine": lambda row: row["engine"],
    }
    return Summary(
        title=f"Comparison of methods: {first.plant.name}",
        subtitle=f"{horizon(first.policy.weeks, first.policy.record.start)}, {sampling(report)}",
        facts={},
        tables=[
            _by_method("Simulated profit", rows, profit),
            _by_method("Optimization", rows, plan),
            _differences(report["differences"]),
            _agreement(report["agreement"]),
        ],
        details=[_by_method("Operation", rows, operation)],
    )


def today_by_method(comparison: Comparison) -> Table:
    simulations = comparison.simulations
    rows = [
        row | {"lakes": simulation.policy.record.today.reservoirs}
        for row, simulation in zip(comparison.report["rows"], simulations, strict=True)
    ]

    def value(lake: int) -> Callable[[Row], str]:
        return lambda row: number(row["lakes"][lake].water_value_eur_mwh, 2)

    columns = {f"{name}\nEUR/MWh": value(lake) for lake, name in enumerate(simulations[0].policy.reservoirs)}
    return _by_method(f"Water value {first_day(simulations[0].policy)}", rows, columns)


def _by_method(title: str, rows: list[Row], columns: dict[str, Callable[[Row], str]]) -> Table:
    """A line for each method, whose cells read 'without / with' reserves where both were run."""
    settings = sorted({row["reserves"] for row in rows})
    found = {(row["method"], row["reserves"]): row for row in rows}

    def cell(method: int, spell: Callable[[Row], str]) -> str:
        return " / ".join(spell(found[method, s]) if (method, s) in found else MISSING for s in settings)

    methods = sorted({row["method"] for row in rows})
    lines = [[method_label(m), *(cell(m, spell) for spell in columns.values())] for m in methods]
    return Table(f"{title}, {' / '.join(map(_reserves, settings))} reserves", ["Method", *columns], lines)


def _differences(differences: list[Row]) -> Table:
    rows = [
        [
            _reserves(row["reserves"]),
            f"{row['method']} minus {row['against']}",
            _verdict(row),
            *(number(row[key], signed=True) for key in ("mean_eur", "low_eur", "high_eur")),
        ]
        for row in sorted(differences, key=lambda row: (row["reserves"], row["method"], row["against"]))
    ]
    header = ["Reserves", "Methods", "Better", "Mean\nEUR", "95 % from\nEUR", "to\nEUR"]
    return Table("Paired differences in profit", header, rows, text_columns=3)


def _verdict(difference: Row) -> str:
    low_eur, high_eur = difference["low_eur"], difference["high_eur"]
    if low_eur is None or high_eur is None or round(low_eur) <= 0 <= round(high_eur):
        return "unclear"
    return str(difference["method"] if low_eur > 0 else difference["against"])


def _agreement(agreement: list[Row]) -> Table:
    rows = [[_reserves(row["reserves"]), percent(row["share_within_10_percent"])] for row in agreement]
    return Table("Water values of methods 3 and 4", ["Reserves", "Share within 10 % of each other"], rows)


def _reserves(reserves: bool) -> str:
    return "with" if reserves else "without"
