"""Charts of the year ahead: what a plan expects, and the range that a simulation finds."""

import datetime as dt
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrovalue.arrays import Floats
from hydrovalue.reports.charts.axes import legend_above, panel_rows, panels, short, week_axis
from hydrovalue.reports.charts.canvas import BLUE, GREEN, GREY, INK, ORANGE, Chart
from hydrovalue.reports.summaries.outlook import is_month, like_units
from hydrovalue.reports.water import charted
from hydrovalue.reports.wording import money_unit
from hydrovalue.study.results import WhatIf
from hydrovalue.uncertainty.ensemble.fit import WeeklyPaths
from hydrovalue.value.policy import Policy

MOST_MONTH_LABELS = 13


def expected_year(policy: Policy) -> Chart:
    caption = (
        "The prices and inflows that the plan expects, and the mean filling of the paths that follow it."
    )
    return Chart(
        "The weeks ahead",
        caption,
        partial(_draw_expected, policy),
        0.6 + 2.6 * panel_rows(2 + len(charted(policy))),
    )


def monthly_fans(outlook: pd.DataFrame) -> Chart:
    months = outlook[outlook["period"].map(is_month)]
    caption = (
        "Cash leaves out the water left and default penalties. The first and last month may be cut short."
    )
    return Chart("Output and cash by month", caption, partial(_draw_months, months))


def hedged_ranges(outlook: pd.DataFrame) -> Chart:
    caption = "Each bar holds 10 to 90 % of the samples, and the line in it is their mean."
    longer = outlook[~outlook["period"].map(is_month)]
    return Chart("Cash before and after hedges", caption, partial(_draw_hedged, longer))


def outage_costs(costs: pd.DataFrame, start: dt.date | None) -> Chart:
    caption = "What losing each unit for a week costs, to first order. See outage_costs.csv."
    return Chart("Cost of an outage, by week", caption, partial(_draw_outages, costs, start))


def ensemble_fit(members: WeeklyPaths, fitted: WeeklyPaths, start: dt.date | None) -> Chart:
    caption = "Weekly means. Planning works with the fitted model, and never knows which member it is in."
    draw = partial(_draw_ensemble, members, fitted, start)
    return Chart("The fit beside the members", caption, draw, 6.0, "calibration.png")


def whatif_differences(study: WhatIf) -> Chart:
    caption = (
        "A dot is one year's difference from the first config. The bar is the 95 % interval of their mean."
    )
    return Chart(
        "Difference in profit",
        caption,
        partial(_draw_differences, study),
        0.6 + 0.8 * len(study.report["cases"]),
    )


def _draw_expected(policy: Policy, figure: Figure) -> None:
    assert policy.expected
    weeks, lakes = policy.weeks, charted(policy)
    price, inflow, *fillings = every = panels(figure, 2 + len(lakes))
    edges = np.arange(1, weeks + 2)
    by_day = policy.expected.price_eur_mwh.reshape(weeks, 7, -1)
    low, high = by_day.min(axis=2).mean(axis=1), by_day.max(axis=2).mean(axis=1)
    price.stairs(
        high, edges, baseline=low, fill=True, color=BLUE, alpha=0.25, label="a day's lowest to highest price"
    )
    price.stairs(by_day.mean(axis=(1, 2)), edges, baseline=None, color=INK, label="mean")
    price.set_title("Price, EUR/MWh")
    inflow.stairs(
        policy.expected.inflow_m3s.sum(axis=1).reshape(weeks, -1).mean(axis=1),
        edges,
        color=INK,
        baseline=None,
    )
    inflow.set(title="Inflow, m³/s", ylim=(0, None))
    for lake, axes in zip(lakes, fillings, strict=True):
        axes.plot(edges, [policy.values.usual_mm3(week)[lake] for week in range(weeks + 1)], color=INK)
        axes.axhline(policy.capacity_mm3[lake], color=GREY, linestyle=":", label="full")
        axes.set(title=f"{short(policy.reservoirs[lake])}, Mm³", ylim=(0, None))
    for axes in every:
        week_axis(axes, weeks, policy.start, most_ticks=4)
    legend_above(figure, *every)


def _draw_months(months: pd.DataFrame, figure: Figure) -> None:
    eur, money = money_unit(months.loc[months["quantity"] == "cash_eur", "p90"].abs().max())
    energy, cash = panels(figure, 2)
    for axes, quantity, unit, colour, label in (
        (energy, "generated_mwh", 1e3, BLUE, "generated"),
        (energy, "pumped_mwh", -1e3, ORANGE, "pumped"),
        (cash, "cash_eur", eur, BLUE, None),
    ):
        rows = months[months["quantity"] == quantity]
        mean, low, high = (rows[key].to_numpy() / unit for key in ("mean", "p10", "p90"))
        edges, every = np.arange(len(rows) + 1) - 0.5, -(-len(rows) // MOST_MONTH_LABELS)
        if mean.any():
            band = label and f"{label}, 10 to 90 %"
            axes.stairs(high, edges, baseline=low, fill=True, color=colour, alpha=0.35, label=band)
            axes.stairs(mean, edges, baseline=None, color=INK, label="mean")
        axes.set_xticks(range(0, len(rows), every), rows["period"].iloc[::every], rotation=45, ha="right")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
    if (hedged_mwh := months.loc[months["quantity"] == "hedged_mwh", "mean"]).any():
        after = months[months["quantity"] == "hedged_cash_eur"]
        energy.stairs(hedged_mwh / 1e3, edges, baseline=None, color=GREEN, linewidth=2, label="hedged")
        low, high = (after[key].to_numpy() / eur for key in ("p10", "p90"))
        cash.stairs(high, edges, baseline=low, color=GREEN, linewidth=1.5, label="after hedges, 10 to 90 %")
    energy.set_title("Energy, GWh")
    cash.set_title(f"Cash, {money}")
    legend_above(figure, energy, cash)


def _draw_hedged(periods: pd.DataFrame, figure: Figure) -> None:
    """Quarters and years each have their own scale."""
    eur, money = money_unit(periods.loc[periods["quantity"] == "cash_eur", "p90"].abs().max())
    groups = [rows for _, rows in periods.groupby(periods["period"].str.isdecimal())]
    every = figure.subplots(1, 2, width_ratios=[rows["period"].nunique() + 0.5 for rows in groups])
    for axes, group in zip(every, groups, strict=True):
        for quantity, shift, colour, label in (
            ("cash_eur", -0.2, BLUE, "before hedges"),
            ("hedged_cash_eur", 0.2, GREEN, "after hedges"),
        ):
            rows = group[group["quantity"] == quantity]
            mean, low, high = (rows[key].to_numpy() / eur for key in ("mean", "p10", "p90"))
            places, step = np.arange(len(rows)) + shift, -(-len(rows) // (MOST_MONTH_LABELS // 2 + 2))
            axes.bar(places, high - low, 0.36, bottom=low, color=colour, alpha=0.55, label=label)
            axes.hlines(mean, places - 0.18, places + 0.18, color=INK)
        axes.set_xticks(range(0, len(rows), step), rows["period"].iloc[::step])
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel(money)
        axes.use_sticky_edges = False
    legend_above(figure, *every)


def _draw_outages(costs: pd.DataFrame, start: dt.date | None, figure: Figure) -> None:
    axes, weeks = figure.subplots(), int(costs["week"].max())
    alike = like_units(costs)
    for i, (unit, own) in enumerate(alike.items()):
        style = ("-", "--", ":")[i % 3]  # so that a line shows through another where they meet
        axes.stairs(
            own["cost_eur"] / 1000,
            np.arange(1, weeks + 2),
            baseline=None,
            linestyle=style,
            linewidth=1.3,
            label=f" {short(str(unit))}",
        )
    axes.set(ylabel="1000 EUR", ylim=(0, None))
    week_axis(axes, weeks, start, most_ticks=13)
    figure.legend(loc="outside right upper", ncols=-(-len(alike) // 14))


def _draw_ensemble(members: WeeklyPaths, fitted: WeeklyPaths, start: dt.date | None, figure: Figure) -> None:
    price, inflow = figure.subplots(2, sharex=True)
    _draw_paths(price, members.price_eur_mwh, fitted.price_eur_mwh, "Price, EUR/MWh")
    _draw_paths(inflow, members.inflow_m3s, fitted.inflow_m3s, "Inflow, m³/s")
    week_axis(inflow, members.price_eur_mwh.shape[1], start, most_ticks=13)
    legend_above(figure, price)


def _draw_paths(axes: Axes, members: Floats, fitted: Floats, title: str) -> None:
    middles = np.arange(members.shape[1]) + 1.5
    axes.plot(middles, members.T, color=GREY, linewidth=0.4, alpha=0.7, label="members")
    low, high = np.quantile(fitted, [0.1, 0.9], axis=0)
    axes.fill_between(middles, low, high, color=BLUE, alpha=0.3, linewidth=0, label="fit, 10 to 90 %")
    axes.plot(middles, np.quantile(members, [0.1, 0.9], axis=0).T, color=INK, label="members, 10 and 90 %")
    axes.set_ylabel(title)


def _draw_differences(study: WhatIf, figure: Figure) -> None:
    axes, cases = figure.subplots(), study.report["cases"][1:]
    eur, money = money_unit(np.abs(study.differences_eur).max())
    for place, (case, by_year) in enumerate(zip(cases, study.differences_eur[1:], strict=True)):
        axes.plot(by_year / eur, place + np.linspace(-0.25, 0.25, len(by_year)), ".", color=BLUE, alpha=0.5)
        axes.plot(case["difference_eur"] / eur, place, "|", color=INK, markersize=22)
        if case["low_eur"] is not None:
            axes.plot([case["low_eur"] / eur, case["high_eur"] / eur], [place] * 2, color=INK, linewidth=4)
    axes.axvline(0, color=GREY)
    axes.set_yticks(range(len(cases)), [short(case["case"]) for case in cases])
    axes.set(xlabel=money, ylim=(len(cases) - 0.5, -0.5))
