"""From the cells of the chosen column to values in EUR/MWh, m³/s or MW."""

import datetime as dt
import math
import re
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.files.sheet import Sheet
from hydrovalue.inputs.notation.numbers import UNIT_IN_CELL, is_missing, read_numbers
from hydrovalue.inputs.notation.units import (
    SOME_DOLLAR,
    STANDARD,
    Unit,
    convertible_units,
    find_units,
    other_unit,
    without_some_dollar,
)
from hydrovalue.inputs.notation.unknown_units import bracketed, unknown_unit
from hydrovalue.inputs.notation.zones import DAY, clock_minutes
from hydrovalue.inputs.options import Kind, ReadOptions
from hydrovalue.inputs.series.day_spans import month_days
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.series.selection import NAMES, is_other_quantity
from hydrovalue.inputs.words import Remark, listing, mentions, option, quote

_UNIT_WORDS = r"\w*units?|\w*einheit|unite|unita|enhet|uom|currency|wahrung|waehrung|devise"
_VALUES_IN = "(?:values|figures|data|werte|angaben|valeurs|valori|verdier|tall) (?:are )?(?:in|en|i)"
_STAND_INS = {
    "price": (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, 9999, 99999, 999999),
    "inflow": (-99, -99.9, -99.99, -777, -888, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99),
}
_LARGEST = {"price": 1e5, "inflow": 4e5}
_USUAL_MEDIAN_PRICE = (1.0, 1500.0)


def read_values(
    layout: Layout,
    column: int | None,
    texts: list[str],
    rows: list[int],
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Floats, Unit]:
    """The values, NaN where missing, and their unit in the file. No `column` stands for one an hour.

    Inflows are in m³ or MJ for each `Unit.per`, and still need `per_second`.
    """
    sheet = layout.sheet
    name = "of hours" if column is None else layout.name(column)
    values = _without_stand_ins(sheet, read_numbers(sheet, texts, rows, name), kind, notes)
    if np.isnan(values).all():
        raise sheet.error(f"column {quote(name)} holds no values")
    valued = np.flatnonzero(~np.isnan(values))
    stated = _stated_units(layout, column, [texts[i] for i in valued], [rows[i] for i in valued], kind)
    unit = settle_unit(sheet, stated, kind, options, notes, name)
    with np.errstate(over="ignore"):
        values = values * unit.factor * exchange_rate(sheet, unit, options, notes)
    most = _LARGEST[kind] * (1 if unit.per == "second" else 31 * DAY * 60)
    for i in np.flatnonzero(np.abs(values) > most):
        raise sheet.error(f"{quote(texts[i])} is no plausible {kind} in {unit.name}", rows[i])
    if kind == "price":
        _note_odd_level(sheet, np.abs(values[np.abs(values) > 0]), notes)
    return values, unit


def per_second(values: Floats, unit: Unit, start: Ints, minutes: Ints, zone: dt.tzinfo) -> Floats:
    """Amounts for a step or a month as rates. A day counts as 24 hours, also when the clocks change."""
    if unit.per == "month":
        return values / (month_days(clock_minutes(start, zone) // DAY) * DAY * 60)
    if unit.per == "step":
        return np.asarray(values / (np.where(minutes > DAY // 2, np.rint(minutes / DAY) * DAY, minutes) * 60))
    return values


def settle_unit(
    sheet: Sheet, stated: list[Unit | str], kind: Kind, options: ReadOptions, notes: list[str], heading: str
) -> Unit:
    """`stated` is what the file gives, as text where it is no unit of this kind."""
    names = [unit if isinstance(unit, str) else unit.name for unit in stated]
    if options.unit is not None:
        if len(given := convertible_units(options.unit, kind)) != 1:
            examples = "EUR/MWh, ct/kWh or CHF/MWh" if kind == "price" else "m3/s, l/s, Mm3 or GWh"
            raise sheet.error(f"{option('unit')} {quote(options.unit)} is no unit of {kind} like {examples}")
        if names and given[0].name not in names:
            notes.append(
                Remark(f"{sheet.name}: states {listing(names)} but is read in {given[0].name}, as asked")
            )
        return given[0]
    if not stated:
        if options.eur_per_unit is not None and kind == "price":
            return Unit("a foreign currency/MWh", 1.0, "foreign")
        doubt = f"{listing(unread)} is not understood as a unit" if (unread := bracketed(heading)) else ""
        notes.append(
            f"{sheet.name}: {doubt or 'states no unit'}, so {STANDARD[kind]} is assumed; see {option('unit')}"
        )
        return Unit(STANDARD[kind], 1.0)
    if isinstance(stated[0], str):
        cause = f"the values are in {quote(stated[0])}, which does not convert to {STANDARD[kind]}"
        raise sheet.error(f"{cause}; set {option('column')}, or {option('unit')} to one that does")
    if len({unit if isinstance(unit, str) else replace(unit, name="") for unit in stated}) > 1:
        raise sheet.error(
            f"names several units ({listing(names)}); set {option('unit')} if one holds for all"
        )
    return stated[0]


def exchange_rate(sheet: Sheet, unit: Unit, options: ReadOptions, notes: list[str]) -> float:
    rate = options.eur_per_unit
    if unit.currency == "EUR":
        if rate is not None:
            notes.append(f"{sheet.name}: is in {unit.name}, so {option('eur_per_unit')} is not applied")
        return 1.0
    if rate is None or not 0 < rate < math.inf:
        money = "dollar, of whichever country it is" if unit.currency == SOME_DOLLAR else unit.currency
        raise sheet.error(f"prices are in {unit.name}; set {option('eur_per_unit')} to EUR per {money}")
    return rate


def units_in(texts: list[str], kind: Kind) -> list[Unit | str]:
    """The units that these texts name, as text where they do not convert."""
    units = without_some_dollar([unit for text in texts for unit in convertible_units(text, kind)])
    others = [other_unit(text, kind) for text in texts if not convertible_units(text, kind)]
    return list(dict.fromkeys([*units, *filter(None, others)]))


def _stated_units(
    layout: Layout, column: int | None, texts: list[str], rows: list[int], kind: Kind
) -> list[Unit | str]:
    """From the column's heading and cells, else from a column of units, else from the metadata."""
    heading = " ".join(map(layout.heading, range(layout.width))) if column is None else layout.heading(column)
    in_cells = set(UNIT_IN_CELL.findall("\n".join(texts)))
    beside = _unit_column(layout, column, rows, kind)
    energy = re.search(r"(?i)[km]wh", " ".join([heading, *beside, *in_cells, *layout.preamble]))

    def complete(text: str) -> str:
        return f"{text} {energy[0]}" if energy and kind == "price" and find_units(text, kind) else text

    if own := units_in([complete(text) for text in (heading, *sorted(in_cells))], kind):
        currencies = [unit for text in beside for unit in find_units(complete(text), kind)]
        foreign = [unit for unit in currencies if unit.currency != getattr(own[0], "currency", unit.currency)]
        if isinstance(own[0], Unit) or not currencies:
            known = [unit for unit in [*own, *foreign] if isinstance(unit, Unit)]
            return (
                [*without_some_dollar(known), *(unit for unit in own if isinstance(unit, str))]
                if isinstance(own[0], Unit)
                else own
            )
    if beside:
        return [unit for text in beside for unit in units_in([complete(text)], kind) or [text]]
    if unknown := unknown_unit(heading, kind) if column is not None else None:
        return [unknown]
    return _metadata_units(layout, kind)


def _unit_column(layout: Layout, column: int | None, rows: list[int], kind: Kind) -> list[str]:
    """The entries of the nearest column of units, the one to the right winning a tie."""
    others = [other for other in layout.without_numbers if other != column]
    for other in sorted(others, key=lambda other: abs(other - (column or 0) - 0.1)):
        sampled = set(layout.sampled(other))
        is_unit = 0 < len(sampled) < 4 and all(
            len(text) < 9 and convertible_units(text, kind) for text in sampled
        )
        is_named = mentions(layout.heading(other), _UNIT_WORDS) and not any(
            text[0].isdigit() for text in sampled
        )
        if is_unit or is_named:
            return [text for text in dict.fromkeys(layout.sheet.column(other, rows)) if not is_missing(text)]
    return []


def _metadata_units(layout: Layout, kind: Kind) -> list[Unit | str]:
    declared = [line for line in layout.preamble if re.match(rf"(?i)\W*(?:\w+ )?(?:{_UNIT_WORDS})\b", line)]
    titles = [line for line in layout.preamble if _gives_inflow_in(line)] if kind == "inflow" else []
    for lines, find in (
        (declared, convertible_units),
        (layout.preamble, find_units),
        (titles, convertible_units),
    ):
        if units := [unit for line in lines for unit in find(line, kind)]:
            return list(dict.fromkeys(without_some_dollar(units)))
        for line in declared:
            unit = f"({line.rstrip(': ').split()[-1].strip('[]()')})"
            if len(line.split()) > 1 and (other_unit(unit, kind) or unknown_unit(unit, kind)):
                return [unit.strip("()")]
    quantities = [line for line in layout.preamble if re.match(r"(?i)\W*(?:parameter|variable)\b", line)]
    return [line for line in quantities if is_other_quantity(line, kind)]


def _gives_inflow_in(title: str) -> bool:
    """As `Weekly inflow in GWh` does, where `Inflow of a 60 MW plant` gives a size and no unit."""
    has_size = re.search(
        r"(?i)(?<![\d^(\[])(?!1[ ',.]?000\b|10\^?[36³⁶])\d[\d.,']* ?(?:[kmgt]wh?|[hm]?m[3³]|mio)", title
    )
    return mentions(title, f"{NAMES['inflow']}|{_VALUES_IN}") and not has_size


def _without_stand_ins(sheet: Sheet, values: Floats, kind: Kind, notes: list[str]) -> Floats:
    stand_in = np.isin(values, _STAND_INS[kind])
    if kind == "inflow":
        stand_in |= np.isin(values, _STAND_INS["price"])
        if set(values[(values < 0) & ~stand_in]) in ({-1.0}, {-9.0}):
            stand_in |= values < 0
    if stand_in.any():
        marks = ", ".join(f"{value:g}" for value in np.unique(values[stand_in]))
        notes.append(Remark(f"{sheet.name}: took {marks} to mean missing, {stand_in.sum()} time(s)"))
    return np.where(stand_in, np.nan, values)


def _note_odd_level(sheet: Sheet, prices: Floats, notes: list[str]) -> None:
    if len(prices) and not _USUAL_MEDIAN_PRICE[0] <= (median := np.median(prices)) <= _USUAL_MEDIAN_PRICE[1]:
        notes.append(
            f"{sheet.name}: a typical price of {median:g} EUR/MWh is unusual; check {option('unit')}"
        )
