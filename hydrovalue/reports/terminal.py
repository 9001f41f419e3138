"""Summaries on standard output."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from hydrovalue.reports.summaries.comparison import comparison_summary
from hydrovalue.reports.summaries.operation import backtest_summary, simulation_summary
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.summaries.planning import policy_summary
from hydrovalue.reports.summaries.whatif import whatif_summary
from hydrovalue.study.results import Backtest, Comparison, Simulation, WhatIf
from hydrovalue.value.policy import Policy

WIDTH = 80


def show_policy(policy: Policy) -> None:
    show(policy_summary(policy))


def show_simulation(simulation: Simulation) -> None:
    show(simulation_summary(simulation))


def show_comparison(comparison: Comparison) -> None:
    show(comparison_summary(comparison))


def show_backtest(backtest: Backtest) -> None:
    show(backtest_summary(backtest))


def show_whatif(study: WhatIf) -> None:
    show(whatif_summary(study))


def show(summary: Summary) -> None:
    """A character that the output's encoding lacks is escaped, so a finished run never fails over it."""
    console = Console()
    console.width = max(console.width, WIDTH) if console.is_terminal else WIDTH
    with console.capture() as capture:
        _print(summary, console)
    text = "".join(line.rstrip(" ") + "\n" for line in capture.get().splitlines())
    if not console.encoding.startswith("utf"):
        text = text.replace("³", "3").replace("±", "+-")
    print(text.encode(console.encoding, "backslashreplace").decode(console.encoding), end="", file=sys.stdout)


def _print(summary: Summary, console: Console) -> None:
    console.print(Text(summary.title, style="bold"))
    console.print(Text(summary.subtitle))
    if summary.facts:
        console.print()
        facts = _grid(Table("", ["", ""], [list(fact) for fact in summary.facts.items()]))
        facts.show_header = False
        console.print(facts)
    for table in summary.tables:
        if table.rows:
            console.print()
            console.print(Text(table.title, style="bold"))
            console.print(_grid(table))
            if table.note:
                console.print(Text(table.note))
    if summary.notes:
        console.print()
        console.print(Text("\n".join(summary.notes)))


def _grid(table: Table) -> RichTable:
    """Words wrap to make room, so that numbers stay whole."""
    grid = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="", padding=(0, 1, 0, 0)
    )
    for index, title in enumerate(table.header):
        is_text = index < table.text_columns
        grid.add_column(
            Text(title), justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text
        )
    for row in table.rows:
        grid.add_row(*map(Text, row))
    return grid
