"""What a simulation says of the periods ahead, and of the weeks for an outage."""

import pandas as pd

from hydrovalue.reports.summaries.parts import Table
from hydrovalue.reports.wording import number

CHEAPEST_WEEKS = 3


def period_table(outlook: pd.DataFrame, months: bool) -> Table:
    """Return the energy, cash and hedge of each month, or else of each quarter and year."""
    rows = []
    for period, group in outlook.groupby("period", sort=False):
        if is_month(str(period)) == months:
            mean, low, high = (
                dict(zip(group["quantity"], group[x], strict=True)) for x in ("mean", "p10", "p90")
            )
            rows.append(
                [str(period), number(group["hours"].iloc[0]), number(mean["generated_mwh"])]
                + [number(each["cash_eur"] / 1000) for each in (mean, low, high)]
                + [number(mean[f"{product}_hedge_mw"], 1) for product in ("base", "peak")]
            )
    header = ["Period", "Hours", "Generated\nMWh", "Cash\n1000 EUR", "10 %", "90 %", "Base\nMW", "Peak\nMW"]
    note = (
        "Means, and the range of the cash, over the hours that the horizon covers. To hedge the expected net "
        "revenue, sell the base and, on top of it, the peak volume. A negative one is a purchase."
    )
    return Table(f"Outlook and hedge by {'month' if months else 'quarter and year'}", header, rows, note)


def cheapest_weeks(costs: pd.DataFrame) -> Table:
    """Return for each unit the weeks in which an outage costs least."""
    rows = []
    for unit, own in costs.groupby("unit", sort=False):
        cheapest = own.nsmallest(CHEAPEST_WEEKS, "cost_eur").to_dict("records")
        weeks = [f"{x['week']} ({x['first_day']})" if "first_day" in x else str(x["week"]) for x in cheapest]
        rows.append(
            [str(unit), ", ".join(weeks), number(cheapest[0]["cost_eur"]), number(own["cost_eur"].median())]
        )
    note = (
        "What the unit earns in a week above the value of its water. That is the cost to first order: check "
        "a long outage, or one that forces spill, with whatif."
    )
    header = ["Unit", "Cheapest weeks", "Least\nEUR", "Median\nEUR"]
    return Table("Cost of a week's outage", header, rows, note, text_columns=2)


def is_month(period: str) -> bool:
    """Tell a period such as 2027-04 from a quarter or a year."""
    return period[5:].isdecimal()
