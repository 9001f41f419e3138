"""The commands that solve nothing."""

import json
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydrovalue.cli import options
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.examples import DEFAULT_EXAMPLE, example_path, examples
from hydrovalue.runtime.outcome import note_results_in_place


def init(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Default: the example's name.")] = None,
    example: Annotated[
        str, Option(metavar="NAME", help=f"One of {', '.join(examples())}.")
    ] = DEFAULT_EXAMPLE,
) -> None:
    """Write a commented config to start from."""
    from hydrovalue.runtime.atomic import write_file

    source, target = example_path(example), file or Path()
    target = target / source.name if os.path.isdir(target) else target  # noqa: PTH112 - never raises
    if os.path.lexists(target):
        raise InputError(f"{target}: exists already and is left as it is; name another file")
    write_file(target, source.read_bytes())
    note_results_in_place()
    print(f"Wrote {target}. Next: hydrovalue optimize {target}")


def validate(
    config: options.ConfigFile,
    start: options.Start = None,
    filling: options.Filling = None,
    running: options.Running = None,
    strict: options.Strict = False,
) -> None:
    """Check a config and its data, and print the plant as understood."""
    settings = options.configured(config, start, filling, strict, running)
    from hydrovalue.problem import build_problem
    from hydrovalue.reports.summaries.plant import plant_summary
    from hydrovalue.reports.terminal import show
    from hydrovalue.solve.effort import refuse_too_large
    from hydrovalue.study import plausibility
    from hydrovalue.study.hedging import Exposure

    problem = build_problem(settings)
    refuse_too_large(problem)
    Exposure.of(problem)  # which reads and checks the hedge book
    plausibility.check(problem)
    show(plant_summary(problem))


def export(
    policy: Annotated[
        Path,
        Argument(metavar="DIR", help="Written by optimize, for bids by replan, or for a budget by simulate."),
    ],
    file_format: Annotated[str, Option("--format", metavar="antares|shop|xlsx|bids|nordpool|budget")],
    out: Annotated[
        Path, Option(metavar="FILE", help="The file to write. Only an unchanged export is replaced.")
    ],
    reservoir: Annotated[str | None, Option(metavar="NAME", help="Only this reservoir.")] = None,
    week: Annotated[
        int | None, Option(help="For SHOP, the week at whose end the values hold.  [default: 1]")
    ] = None,
    first_month: Annotated[
        str | None,
        Option(
            metavar="MONTH", help="For Antares, the study's first month, as july or 7.  [default: january]"
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace FILE, whatever it holds.")] = False,
) -> None:
    """Write water values for Antares, SHOP or a spreadsheet, bids for an exchange, or a budget."""
    from hydrovalue.api.policy import load_policy
    from hydrovalue.reports.export import export_policy
    from hydrovalue.reports.export.bids import BID_FORMATS, export_replan
    from hydrovalue.reports.export.budget import export_budget, holds_only_a_simulation

    is_replan = (policy / "replan.json").is_file()
    if is_replan or file_format == "budget" or (file_format == "xlsx" and holds_only_a_simulation(policy)):
        if (reservoir, week, first_month) != (None, None, None):
            raise InputError("--reservoir, --week and --first-month apply only to water values")
        advice = []
        if is_replan:
            advice = export_replan(policy, file_format, out, force)
        else:
            export_budget(policy, out, force)
        print(f"Wrote {out}", *advice, sep="\n")
        return
    stored = load_policy(policy)
    bids = stored.bids if file_format in (*BID_FORMATS, "xlsx") else None
    schedule = stored.schedule if file_format == "xlsx" else None
    advice = export_policy(
        stored, file_format, out, reservoir, week, first_month, bids=bids, schedule=schedule, force=force
    )
    print(f"Wrote {out}", *advice, sep="\n")


def schema() -> None:
    """Print the config's JSON Schema, for editors."""
    from hydrovalue.inputs.config.load import json_schema

    print(json.dumps(json_schema(), indent=2))
