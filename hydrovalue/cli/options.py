"""Options that several commands share, and the parsing of their values."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hydrovalue.errors import InputError
from hydrovalue.runtime.alerts import accept_warnings, be_strict
from hydrovalue.study.defaults import SAMPLES

if TYPE_CHECKING:
    from hydrovalue.inputs.config.root import Config

METHOD_HELP = (
    "6 plans for the plant as it is. For the paper's plant: "
    "1 peak and off-peak, 2 duration curve, 3 known week, 4 daily tree, 5 adaptive."
)
OPERATOR_HELP = "The paper's hourly rule, each day optimized, or bids made before the prices are known."

ConfigFile = Annotated[Path, Argument(metavar="CONFIG", help="The YAML config.")]
Method = Annotated[int | None, Option(help=f"{METHOD_HELP}  [default: 6]")]
NoReserves = Annotated[bool, Option("--no-reserves", help="Offer no reserves.")]
Start = Annotated[
    str | None, Option(metavar="DATE", help="First day, YYYY-MM-DD or today; replaces the config's.")
]
Filling = Annotated[
    list[str] | None,
    Option(
        metavar="[NAME=]MM3",
        help="Filling at the start: in Mm³, as 61% or as a water level, 2175m. Once for each reservoir.",
    ),
]
Running = Annotated[
    list[str] | None,
    Option(metavar="UNIT=MW", help="Power just before the start. Once for each running unit."),
]
Sold = Annotated[
    list[Path] | None, Option(metavar="FILE", help="The energy position: time, net_mw. Several files add up.")
]
BidDay = Annotated[
    str | None, Option(metavar="DATE", help="The day to bid for.  [default: the first whose auction is open]")
]
Samples = Annotated[
    int | None, Option(help=f"Years to simulate.  [default: {SAMPLES}, or all members of an ensemble]")
]
Seed = Annotated[int, Option(help="The same seed gives the same years.")]
Operator = Annotated[
    str | None,
    Option(metavar="rule|optimal|bids", help=f"{OPERATOR_HELP}  [default: optimal for method 6, else rule]"),
]
TrainingSeed = Annotated[int, Option(help="Of the paths along which method 6 trains.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Method 6 is done after about this long.")]
Engine = Annotated[
    str, Option(metavar="auto|recursion|scip", help="What solves the weeks of methods 3 to 5.")
]
Jobs = Annotated[int | None, Option(help="Workers on this machine.  [default: all cores]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")]
Verbose = Annotated[bool, Option("--verbose", help="Show each iteration of training as it ends.")]
Strict = Annotated[bool, Option("--strict", help="Any warning ends with status 2, and nothing is written.")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for the results.")]


def configured(
    path: Path, start: str | None, filling: list[str] | None, strict: bool, running: list[str] | None = None
) -> "Config":
    """The config, with the options that replace its values."""
    from hydrovalue.inputs.config.filling import with_typed_fillings
    from hydrovalue.inputs.config.load import load_config

    config = load_config(path, start=start, running_mw=assignments("--running", running, "turbine_1=45"))
    accept_warnings(config.accepted_warnings)
    if strict:
        be_strict()
    return with_typed_fillings(config, filling or [])


def assignments(option: str, texts: list[str] | None, example: str) -> dict[str, Any]:
    """From texts of the form `NAME=VALUE`. A value is read as in a config."""
    from hydrovalue.inputs.config.document import typed_value

    found = {}
    for text in texts or []:
        name, _, value = (part.strip() for part in text.replace("\ufeff", "").partition("="))
        if not (name and value):
            raise InputError(f"{option}: '{text}' needs a name and a value, as in {example}")
        if name in found:
            raise InputError(f"{option}: {name} is given twice")
        try:
            found[name] = typed_value(value)
        except InputError as error:
            raise InputError(f"{option} {name}: {error}") from None
    return found


def method_list(text: str) -> list[int]:
    """From `1-4`, `3,5` and the like."""
    methods: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([1-6])\s*(?:-\s*([1-6])\s*)?", part)
        if not found or found[1] > (found[2] or found[1]):
            raise InputError(f"--methods: '{text}' is not a list of methods from 1 to 6, such as 1-4 or 3,5")
        methods += range(int(found[1]), int(found[2] or found[1]) + 1)
    return methods
