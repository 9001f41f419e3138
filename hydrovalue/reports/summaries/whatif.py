"""The summary of a what-if study."""

from hydrovalue.reports.summaries.operation import sampling
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.wording import euros, horizon, number, setting
from hydrovalue.study.results import WhatIf


def whatif_summary(study: WhatIf) -> Summary:
    report = study.report
    base, *cases = report["cases"]
    keys = ("difference_eur", "low_eur", "high_eur", "cash_difference_eur")
    rows = [[case["case"], *(number(case[key], signed=True) for key in keys)] for case in cases]
    note = (
        f"The 95 % interval allows for the sampled years and for {report['trainings']} seeds of training. "
        "What is not cash is the value of the water left at the end."
    )
    notes = [
        f"{case['case']}: the interval includes 0, so the sign is not sure."
        for case in cases
        if case["low_eur"] is not None and case["low_eur"] < 0 < case["high_eur"]
    ]
    planning = "the first config's plan, so no change is foreseen" if report["unforeseen"] else "its own plan"
    return Summary(
        title=f"What if: {report['plant']}",
        subtitle=(
            f"{setting(report['method'], report['reserves'])}, {horizon(report['weeks'], report['start'])}\n"
            f"{sampling(report)}\nEach case runs on {planning}"
        ),
        facts={f"Mean profit of {base['case']}": euros(base["mean_profit_eur"])},
        tables=[Table("Against it, EUR", ["Case", "Difference", "From", "To", "Of it, cash"], rows, note)],
        notes=notes,
    )
