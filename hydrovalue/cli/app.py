"""The list of commands."""

from typing import Annotated

import typer

from hydrovalue import __version__
from hydrovalue.cli import inspection, studies, tools

app = typer.Typer(
    help="Water values for pumped hydro plants, and what following them earns.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(tools.init)
app.command()(tools.validate)
app.command()(studies.optimize)
app.command()(studies.replan)
app.command()(studies.simulate)
app.command()(studies.compare)
app.command()(studies.backtest)
app.command()(studies.whatif)
app.command()(inspection.inspect)
app.command()(tools.export)
app.command()(tools.schema)


@app.callback(invoke_without_command=True)
def _version(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    if version:
        print(__version__)
        raise typer.Exit
