"""How numbers, methods and lists of weeks are spelt for a reader."""

import itertools
import math
from collections.abc import Iterable

MISSING = "n/a"
METHOD_NAMES = {
    1: "peak and off-peak",
    2: "duration curves",
    3: "deterministic week",
    4: "stochastic week",
    5: "adaptive release",
    6: "the plant as it is",
}
SOURCE_NAMES = {
    "pump_fees": "Grid fees on pumping",
    "activation": "Reserve energy called",
    "impact": "Moving the price",
    "trades": "Intraday trades",
    "default_penalties": "Default penalties, no money",
    "end_value": "Water left at the end",
}
"""The sources of profit whose keys do not read as words."""


def source_name(source: str) -> str:
    return SOURCE_NAMES.get(source, source.replace("_", " ").capitalize())


def number(value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z,.{decimals}f}"


def amount(value: float) -> str:
    """Four digits or more, so that a small amount never reads as zero."""
    return number(value) if abs(value) >= 1000 else f"{value:z.4g}"


def euros(value: float | None) -> str:
    return MISSING if value is None else f"{number(value)} EUR"


def percent(share: float | None, decimals: int = 1) -> str:
    return MISSING if share is None else f"{number(100 * share, decimals)} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money_unit(largest_eur: float) -> tuple[float, str]:
    """The unit, and its worth in EUR, in which sums up to this size read well."""
    return (1e6, "million EUR") if abs(largest_eur) >= 1e6 else (1.0, "EUR")


def method_label(method: int) -> str:
    return f"{method} {METHOD_NAMES[method]}"


def reserves_label(reserves: bool) -> str:
    return "with reserves" if reserves else "without reserves"


def setting(method: int, reserves: bool) -> str:
    return f"Method {method} ({METHOD_NAMES[method]}), {reserves_label(reserves)}"


def horizon(weeks: int, start: str | None) -> str:
    return counted(weeks, "week") + (f" from {start}" if start else "")


def week_ranges(weeks: Iterable[int]) -> str:
    """Such as '3-7, 12'."""
    groups = itertools.groupby(enumerate(sorted(set(weeks))), key=lambda pair: pair[1] - pair[0])
    runs = [[week for _, week in group] for _, group in groups]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
