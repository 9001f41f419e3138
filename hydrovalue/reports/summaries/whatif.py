"""The summary of a what-if study."""

from typing import Any

from hydrovalue.problem import HOURS_PER_YEAR
from hydrovalue.reports.summaries.operation import sampling
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.wording import counted, euros, horizon, number, percent, setting, source_name
from hydrovalue.study.results import WhatIf
from hydrovalue.study.whatif import CASH_SOURCES
from hydrovalue.units import HOURS_PER_WEEK

NOTABLE_SHARE = 0.05
"""From this share on, an investment case names what is no cash, and a horizon that is no whole year."""


def whatif_summary(study: WhatIf) -> Summary:
    report = study.report
    base, *cases = report["cases"]
    keys = ("difference_eur", "low_eur", "high_eur", "cash_difference_eur")
    rows = [[case["case"], *(number(case[key], signed=True) for key in keys)] for case in cases]
    note = (
        f"The 95 % interval allows for the sampled years and for {report['trainings']} seeds of training, "
        "but not for an error in the forecast."
    )
    notes = [
        f"{case['case']}: the interval includes 0, so the sign is not sure."
        for case in cases
        if case["low_eur"] is not None and case["low_eur"] < 0 < case["high_eur"]
    ]
    notes += [f"{name}: {' '.join(sentences)}" for name, sentences in report["notes"].items()]
    planning = "the first config's plan, so no change is foreseen" if report["unforeseen"] else "its own plan"
    return Summary(
        title=f"What if: {report['plant']}",
        subtitle=(
            f"{setting(report['method'], report['reserves'])}, {horizon(report['weeks'], report['start'])}\n"
            f"{sampling(report)}\nEach case runs on {planning}"
        ),
        facts={f"Mean profit of {base['case']}": euros(base["mean_profit_eur"])},
        tables=[
            Table("Against it, EUR", ["Case", "Difference", "From", "To", "Of it, cash"], rows, note),
            *([_investment(report)] if report["investments"] else []),
            _by_source(cases),
        ],
        notes=notes,
    )


def _by_source(cases: list[dict[str, Any]]) -> Table:
    keys = {source_name(x): f"{x}_difference_eur" for x in (*CASH_SOURCES, "default_penalties", "end_value")}
    keys |= {"Total": "difference_eur", "Beside it, the hedge book": "hedge_difference_eur"}
    rows = [
        [label, *(number(case[key], signed=True) for case in cases)]
        for label, key in keys.items()
        if any(round(case[key]) for case in cases)
    ]
    return Table("Difference by source, EUR", ["Source", *_headings(cases)], rows)


def _headings(cases: list[dict[str, Any]]) -> list[str]:
    """A column of numbers cannot wrap, so cases with long names go by their rows in the first table."""
    if sum(len(case["case"]) for case in cases) <= 48:
        return [case["case"] for case in cases]
    return [f"Case {i}" for i in range(1, len(cases) + 1)] if cases[1:] else [""]


def _investment(report: dict[str, Any]) -> Table:
    cases, costs = report["cases"][1:], report["investments"]
    money = {
        "Gain a year, EUR": "yearly_difference_eur",
        "Net present value, EUR": "npv_eur",
        "95 % interval, from": "npv_low_eur",
        "95 % interval, to": "npv_high_eur",
    }
    rows = [
        ["Cost, EUR", *(number(cost["capex_eur"]) for cost in costs)],
        *([label, *(number(case[key], signed=True) for case in cases)] for label, key in money.items()),
        ["Internal rate of return", *(percent(case["irr"]) for case in cases)],
        ["Payback without interest, years", *(number(case["payback_years"], 1) for case in cases)],
    ]
    life, interest = counted(costs[0]["lifetime_years"], "year"), costs[0]["interest"]
    title = f"Investment over {life} at {100 * interest:g} %"
    return Table(title, ["", *_headings(cases)], rows, " ".join(_extrapolation(report, life)))


def _extrapolation(report: dict[str, Any], life: str) -> list[str]:
    """Return sentences on what the net present value takes for granted."""
    weeks = report["weeks"]
    years = weeks * HOURS_PER_WEEK / HOURS_PER_YEAR
    sentences = [
        f"This extrapolates {horizon(weeks, report['start'])}, at a mean price of "
        f"{number(report['mean_price_eur_mwh'], 1)} EUR/MWh: their difference times "
        f"{1 / years:.4g} is received at the end of each of {life}. Prices, "
        "their spreads and the inflows never change, and there is no upkeep, tax or building time."
    ]
    if abs(years - round(years)) > NOTABLE_SHARE * years:
        sentences.append("The horizon is no whole number of years, so some seasons stand in for others.")
    if report["discount_rate"]:
        sentences.append("The difference is already a present value at horizon.discount_rate.")
    for case in report["cases"][1:]:
        for part in ("end_value", "default_penalties"):
            if abs(eur := case[f"{part}_difference_eur"]) > NOTABLE_SHARE * abs(case["difference_eur"]):
                sentences.append(
                    f"{number(eur, signed=True)} EUR of the difference of {case['case']} is no cash, but "
                    f"{'water left at the end' if part == 'end_value' else 'default penalties'}."
                )
    return sentences
