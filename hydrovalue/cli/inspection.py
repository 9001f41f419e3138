"""The command that shows what is read from a file."""

import json
import logging
import math
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from hydrovalue.errors import InputError

log = logging.getLogger(__name__)


def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="As downloaded; several are merged.")],
    kind: Annotated[Literal["price", "inflow", "reserve", "forward"], Option(help="What the file holds.")],
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column, or a unique part of its name.")
    ] = None,
    select: Annotated[
        str | None, Option(metavar="LABEL", help="The series, market or direction, if there are several.")
    ] = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Of time stamps that state none.")] = None,
    stamps: Annotated[
        Literal["start", "end"] | None, Option(help="Which end of its interval a time marks.")
    ] = None,
    unit: Annotated[str | None, Option(help="Such as ct/kWh, l/s or GWh, if the file states none.")] = None,
    date_order: Annotated[
        Literal["day_first", "month_first"] | None, Option(help="If dates leave doubt.")
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet of a workbook, or the file of a zip.")
    ] = None,
    eur_per_unit: Annotated[float | None, Option(help="The exchange rate of another currency.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what is read from a file of prices, inflows, reserve prices or forward quotes."""
    from hydrovalue.inputs.readers import ReadOptions, describe_forward, describe_reserve, read_series

    if eur_per_unit is not None and not 0 < eur_per_unit < math.inf:
        raise InputError(f"--eur-per-unit: must be a number above 0, not {eur_per_unit:g}")
    reading = ReadOptions(
        column=column,
        select=select,
        timezone=timezone,
        stamps=stamps,
        unit=unit,
        date_order=date_order,
        sheet=sheet,
        eur_per_unit=eur_per_unit,
    )
    if kind == "reserve":
        found = describe_reserve(files, reading)
    elif kind == "forward":
        found = describe_forward(files, reading)
    else:
        found = read_series(files, kind, reading).describe()
    for note in found["notes"]:
        log.warning("%s", note)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    from hydrovalue.reports.summaries.series import series_summary
    from hydrovalue.reports.terminal import show

    show(series_summary(found))
