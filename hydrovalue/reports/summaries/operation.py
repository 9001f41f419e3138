"""The summaries of a simulation and of a backtest."""

from typing import Any

from hydrovalue.reports.outlook import outage_cost_table, outlook_table
from hydrovalue.reports.summaries.outlook import cheapest_weeks, hedge_table, period_table
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.summaries.planning import planned_label
from hydrovalue.reports.summaries.review import causes, costliest_days
from hydrovalue.reports.wording import (
    amount,
    counted,
    euros,
    horizon,
    number,
    percent,
    setting,
    source_name,
    week_ranges,
)
from hydrovalue.study.results import Backtest, Simulation


def simulation_summary(simulation: Simulation) -> Summary:
    report, policy = simulation.report, simulation.policy
    facts = {
        "Mean profit": euros(report["mean_profit_eur"]),
        "Of it, water left at the end": euros(report["mean_earnings_eur"]["end_value"]),
        "Standard error": euros(report["standard_error_eur"]),
        "Relative standard deviation": percent(report["relative_std"], 2),
        "CV@R 10 % (worst tenth)": euros(report["cvar10_eur"]),
        planned_label(policy): euros(report["planned_profit_eur"]),
        "Mean cash": euros(report["mean_cash_eur"]),
    }
    if report["hedges"]:
        facts["Mean cash after hedges"] = euros(report["mean_hedged_cash_eur"])
    notes, outlook = [*report["notes"], *_unsettled(report)], outlook_table(simulation)
    if bound := report["bound"]:
        facts["Upper bound"] = euros(bound["mean_eur"])
        facts["Gap, as a share of the bound"] = percent(bound["gap"], 2)
        notes.append(f"Upper bound: {bound['kind']}; standard error {euros(bound['standard_error_eur'])}.")
    breaches = report["breaches"]
    return Summary(
        title=f"Simulation: {simulation.plant.name}",
        subtitle=(
            f"{setting(report['method'], report['reserves'])}, "
            f"{horizon(policy.weeks, policy.record.start)}\n{sampling(report)}"
        ),
        facts=facts,
        tables=[
            period_table(outlook, months=False),
            hedge_table(outlook, months=False),
            _earnings(
                "Mean profit by source", report["mean_earnings_eur"], report["mean_default_penalties_eur"]
            ),
            _volumes("Mean operation", report, "mean_"),
            _chances(report),
            cheapest_weeks(outage_cost_table(simulation)),
        ],
        notes=notes if breaches else [*notes, "Every rule was met in every sample."],
        details=[_breaches_by_week(breaches, "worst_amount", "mean_penalty_eur", "Mean penalty\nEUR")],
    )


def backtest_summary(backtest: Backtest) -> Summary:
    report = backtest.report
    every = report["reoptimize_weeks"]
    planning = f"re-optimized every {counted(every, 'week')}" if every else "optimized once, at the start"
    breaches = report["breaches"]
    notes = [*report["notes"], *_unsettled(report), f"Upper bound: {report['perfect_foresight_kind']}."]
    facts = {
        "Profit": euros(report["profit_eur"]),
        "Of it, water left at the end": euros(report["earnings_eur"]["end_value"]),
        "Perfect foresight": euros(report["perfect_foresight_eur"]),
        "Share of perfect foresight": percent(report["share_of_perfect_foresight"]),
    }
    if "actual_eur" in report:
        facts["The plant's actual profit"] = euros(report["actual_eur"])
        facts["Of that, water left"] = euros(report["actual_end_value_eur"])
        facts["The advice less the actual"] = euros(report["profit_eur"] - report["actual_eur"])
    if report["hedges"]:
        facts["Cash"] = euros(report["cash_eur"])
        facts["Cash after hedges"] = euros(report["hedged_cash_eur"])
    if report["until"]:
        planning += f"; stopped after {report['until']}"
        notes.append(
            "The water left is valued by the policy, counted from empty. Compare differences, not shares."
        )
    else:
        facts[planned_label(backtest.policy)] = euros(report["planned_profit_eur"])
    return Summary(
        title=f"Backtest: {backtest.plant.name}",
        subtitle=(
            f"{setting(report['method'], report['reserves'])}, {horizon(report['weeks'], report['start'])}"
            f"\nOperator: {report['operator']}; {planning}"
        ),
        facts=facts,
        tables=[
            *(
                [causes(backtest.against_actual), costliest_days(backtest.against_actual)]
                if backtest.against_actual
                else []
            ),
            _earnings("Profit by source", report["earnings_eur"], backtest.outcome.default_penalties_eur),
            _volumes("Operation", report, ""),
            _breaches_by_rule(breaches),
        ],
        notes=notes if breaches else [*notes, "Every rule was met."],
        details=[_breaches_by_week(breaches, "amount", "penalty_eur", "Penalty\nEUR")],
    )


def sampling(report: dict[str, Any]) -> str:
    return f"{counted(report['samples'], 'sample')}, seed {report['seed']}, operator: {report['operator']}"


def _unsettled(report: dict[str, Any]) -> list[str]:
    """Return a note on the contracts of the hedge book that deliver at another time, if there are any."""
    periods = dict.fromkeys(hedge["period"] for hedge in report["hedges"] if not hedge["hours"])
    return [f"The hedges for {', '.join(periods)} deliver in none of these hours."] if periods else []


def _earnings(title: str, earnings_eur: dict[str, float], default_penalties_eur: float) -> Table:
    parts = earnings_eur | {"penalties": earnings_eur["penalties"] - default_penalties_eur}
    parts |= {"default_penalties": default_penalties_eur}
    parts["end_value"] = parts.pop("end_value")
    rows = [[source_name(source), number(eur)] for source, eur in parts.items() if round(eur, 2)]
    return Table(title, ["Source", "EUR"], [*rows, ["Total", number(sum(earnings_eur.values()))]])


def _volumes(title: str, report: dict[str, Any], prefix: str) -> Table:
    rows = [
        ["Generated, MWh", number(report[f"{prefix}generated_mwh"])],
        ["Pumped, MWh", number(report[f"{prefix}pumped_mwh"])],
        ["Spilled, Mm³", number(report[f"{prefix}spill_mm3"], 3)],
    ]
    if report["reserves"]:
        rows.append(["Weeks with reserves", amount(report[f"{prefix}reserve_weeks"])])
        rows.append(["Reserve shortfall, MWh", amount(report[f"{prefix}reserve_shortfall_mwh"])])
    return Table(title, ["Quantity", "Amount"], rows)


def _chances(report: dict[str, Any]) -> Table:
    rows = [
        [
            rule["rule"],
            week_ranges(each["week"] for each in report["breaches"] if each["rule"] == rule["rule"]),
            percent(rule["share_of_samples"]),
            f"{amount(rule['amount_if_broken'])} {rule['unit']}",
            number(rule["mean_penalty_eur"]),
            "yes" if rule["is_money"] else "no",
        ]
        for rule in report["broken_rules"]
    ]
    header = ["Rule", "Weeks", "Chance", "Size if\nbroken", "Mean penalty\nEUR", "In the\ncash"]
    note = "The size is summed over the weeks. A rule's penalty is money only if it has a penalty_eur_m3."
    return Table("Rules not met", header, rows, note, text_columns=2)


def _breaches_by_rule(breaches: list[dict[str, Any]]) -> Table:
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for breach in breaches:
        groups.setdefault((breach["rule"], breach["unit"]), []).append(breach)
    rows = [
        [
            rule,
            week_ranges(breach["week"] for breach in group),
            f"{amount(max(breach['amount'] for breach in group))} {unit}",
            number(sum(breach["penalty_eur"] for breach in group)),
        ]
        for (rule, unit), group in groups.items()
    ]
    return Table("Rules not met", ["Rule", "Weeks", "Most in\na week", "Penalty\nEUR"], rows, text_columns=2)


def _breaches_by_week(breaches: list[dict[str, Any]], size: str, penalty: str, penalty_title: str) -> Table:
    header = ["Rule", "Week", size.replace("_", " ").capitalize(), penalty_title]
    rows = [
        [b["rule"], str(b["week"]), f"{amount(b[size])} {b['unit']}", number(b[penalty])] for b in breaches
    ]
    if breaches and "share_of_samples" in breaches[0]:
        header.append("Share of\nsamples")
        rows = [[*row, percent(b["share_of_samples"])] for row, b in zip(rows, breaches, strict=True)]
    return Table("Rules not met, week by week", header, rows)
