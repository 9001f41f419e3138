"""What a simulation says of the periods ahead, and of the weeks for an outage."""

from typing import Any

import pandas as pd

from hydrovalue.reports.summaries.parts import Table
from hydrovalue.reports.wording import number

CHEAPEST_WEEKS = 3


def period_table(outlook: pd.DataFrame, months: bool) -> Table:
    """Return the cash of each month, or else of each quarter and year, before and after any hedges."""
    means = outlook.loc[outlook["quantity"] == "hedge_eur", "mean"]
    ranges = {"cash_eur": "Cash"} | ({"hedged_cash_eur": "After\nhedges"} if means.any() else {})
    rows = [
        [period, number(own["hours"].iloc[0])]
        + [number(own.at[name, key] / 1000) for name in ranges for key in ("mean", "p10", "p90")]
        for period, own in _periods(outlook, months).items()
    ]
    header = ["Period", "Hours", *(title for name in ranges.values() for title in (name, "10 %", "90 %"))]
    note = "The mean and the range, over the hours that the horizon covers."
    return Table(f"Cash by {_span(months)}, 1000 EUR", header, rows, note)


def hedge_table(outlook: pd.DataFrame, months: bool) -> Table:
    """Return the energy of the same periods, how much of it is hedged, and what is still to sell."""
    rows = [
        [period]
        + [number(own.at[f"{name}_mwh", "mean"]) for name in ("generated", "pumped", "hedged")]
        + [number(own.at[f"sell_{product}_mw", "mean"], 1) for product in ("base", "peak")]
        for period, own in _periods(outlook, months).items()
    ]
    header = ["Period", "Generated\nMWh", "Pumped\nMWh", "Hedged\nMWh", "Sell base\nMW", "Sell peak\nMW"]
    note = (
        "Selling both products on top of the book steadies the period's cash most; a negative amount is a "
        "purchase. Trade a stretch of time by one row only: its month, its quarter or its year."
    )
    return Table(f"Energy and hedge by {_span(months)}", header, rows, note)


def _periods(outlook: pd.DataFrame, months: bool) -> dict[str, Any]:
    """By period, return its rows with the quantity as their index."""
    groups = outlook.set_index("quantity").groupby("period", sort=False)
    return {str(period): rows for period, rows in groups if is_month(str(period)) == months}


def _span(months: bool) -> str:
    return "month" if months else "quarter and year"


def like_units(costs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the rows of outage costs by unit, once for all units whose costs are the same."""
    found: dict[tuple[float, ...], tuple[list[str], pd.DataFrame]] = {}
    for unit, own in costs.groupby("unit", sort=False):
        found.setdefault(tuple(own["cost_eur"]), ([], own))[0].append(str(unit))
    return {", ".join(names): own for names, own in found.values()}


def cheapest_weeks(costs: pd.DataFrame) -> Table:
    """Return for each unit the weeks in which an outage costs least."""
    rows = []
    for unit, own in like_units(costs).items():
        cheapest = own.nsmallest(CHEAPEST_WEEKS, "cost_eur").to_dict("records")
        weeks = [f"{x['week']} ({x['first_day']})" if "first_day" in x else str(x["week"]) for x in cheapest]
        rows.append(
            [unit, ", ".join(weeks), number(cheapest[0]["cost_eur"]), number(own["cost_eur"].median())]
        )
    note = (
        "What one unit earns in a week above the value of its water. That is the cost to first order: check "
        "a long outage, or one that forces spill, with whatif."
    )
    header = ["Unit", "Cheapest weeks", "Least\nEUR", "Median\nEUR"]
    return Table("Cost of a week's outage", header, rows, note, text_columns=2)


def is_month(period: str) -> bool:
    """Tell a period such as 2027-04 from a quarter or a year."""
    return period[5:].isdecimal()
