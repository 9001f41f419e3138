"""Forward prices: a table of base and peak quotes, or an hourly curve."""

import datetime as dt
import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet, cell
from hydrovalue.inputs.files.sheet_choice import from_sheets
from hydrovalue.inputs.notation.numbers import UNIT_IN_CELL, is_number, read_numbers
from hydrovalue.inputs.notation.periods import NASDAQ_CODE, period_hours
from hydrovalue.inputs.notation.units import Unit, find_units, other_unit
from hydrovalue.inputs.notation.unknown_units import unknown_unit
from hydrovalue.inputs.notation.zones import DAY
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.conversion import exchange_rate, settle_unit, units_in
from hydrovalue.inputs.series.joined import Series, join_files
from hydrovalue.inputs.series.one_file import read_sheet
from hydrovalue.inputs.series.selection import NAMES
from hydrovalue.inputs.tables.delivery import LOAD, MARKET, MARKETS, TRADING, Deliveries, find_deliveries
from hydrovalue.inputs.words import fold, listing, matches, mentions, option, quote, words

Load = Literal["base", "peak"]

_NO_PERIODS = "has trading days but no delivery periods; name each product like Cal 27 or Q2 27"


@dataclass(frozen=True)
class Quote:
    label: str
    first_hour: int
    end_hour: int
    load: Load
    price_eur_mwh: float
    traded: dt.date | None = None
    """The trading day, if the file gives one."""


def read_forward(
    path: Path, timezone: str, options: ReadOptions, notes: list[str] | None = None
) -> list[Quote]:
    """All trading days' quotes for periods on the calendar of `timezone`. Warnings are added to `notes`."""
    options = replace(options, default_timezone=timezone)

    def read(sheet: Sheet) -> tuple[list[Quote], list[str]]:
        if deliveries := find_deliveries(sheet, options.date_order):
            found: list[str] = []
            return _table_quotes(deliveries, options, found), found
        if _names_trading_days(sheet):
            raise sheet.error(_NO_PERIODS)
        curve = join_files({path: read_sheet(sheet, "price", options)}, "price")
        weekdays = (curve.start + DAY // 2) // DAY % 7  # day 0 was a Thursday
        if (curve.minutes > DAY // 2).all() and {1, 4} <= set(weekdays) and not {2, 3} & set(weekdays):
            raise sheet.error(_NO_PERIODS)
        return _curve_quotes(curve), curve.notes

    sheets = [sheet for file in load_sheets(path, options.sheet).values() for sheet in file]
    for key, market in (("select", options.select), ("column", options.column)):
        if market and (named := [x for x in sheets if fold(x.name).endswith(f"sheet {quote(fold(market))}")]):
            sheets = named
            options = replace(options, select=None) if key == "select" else replace(options, column=None)
    parts = from_sheets(path, sheets, read).values()
    if notes is not None:
        notes.extend(note for _, found in parts for note in found)
    return [each for quotes, _ in parts for each in quotes]


def _names_trading_days(sheet: Sheet) -> bool:
    heads = " ".join(x for row in sheet.rows[:20] if not any(map(is_number, row)) for x in row)
    is_traded = mentions(heads, rf"(?:{TRADING}) ?(?:day|date|tag|datum)|front ?\w+")
    return bool(is_traded or re.search(r"\b(?:[MQY]|Cal) ?\+\d", heads)) and not mentions(
        heads, r"deliver\w*|liefer\w*|\w*period|hour"
    )


def _curve_quotes(curve: Series) -> list[Quote]:
    """One quote an hour, or one a value where the curve is coarser."""
    if (curve.minutes > 60).any() and (curve.minutes >= 60).all():
        firsts, ends, prices = curve.start // 60, (curve.start + curve.minutes) // 60, curve.values
    else:
        hourly = curve.hourly()
        known = np.flatnonzero(~np.isnan(hourly.values))
        firsts, prices = hourly.first_hour + known, hourly.values[known]
        ends = firsts + 1
    spans = zip(firsts.tolist(), ends.tolist(), prices.tolist(), strict=True)
    return [Quote(curve.iso_time(first * 60), first, end, "base", price) for first, end, price in spans]


def _table_quotes(table: Deliveries, options: ReadOptions, notes: list[str]) -> list[Quote]:
    sheet, names = table.sheet, table.names
    if MARKET in names and options.column:  # its columns have become rows
        options = replace(
            options, column=None, select=",".join(filter(None, (options.column, options.select)))
        )
    kept = _selected(table, options.select)
    rows = [table.rows[i] for i in kept]
    hours = {period: period_hours(period, options.default_timezone) for period in set(table.periods)}
    quotes: dict[tuple[dt.date, int, int, Load], Quote] = {}
    for column in _price_columns(table, names, options.column):
        name = cell(names, column)
        prices = read_numbers(sheet, sheet.column(column, rows), rows, name or f"{column + 1}")
        factor = _factor(table, name, column, rows, options, notes)
        for i, row, price in zip(kept, rows, prices.tolist(), strict=True):
            load = _load(name) or _row_load(table, names, row)
            is_unquoted = math.isnan(price) or price == 0
            if is_unquoted and load in ("base", None) and not table.traded and MARKET not in names:
                notes.append(f"{sheet.place(row)}: no base price for {quote(table.labels[i])}")
            if is_unquoted or load == "off-peak":
                continue
            traded = table.traded[i] if table.traded else None
            new = Quote(
                table.labels[i],
                *hours[table.periods[i]],
                "peak" if load == "peak" else "base",
                price * factor,
                traded,
            )
            if not -999 < new.price_eur_mwh < 9999:
                raise sheet.error(f"{new.price_eur_mwh:g} EUR/MWh is no plausible forward price", row)
            key = (traded or dt.date.min, new.first_hour, new.end_hour, new.load)
            if quotes.setdefault(key, new).price_eur_mwh != new.price_eur_mwh:
                cause = f"a second, different {new.load} quote for {quote(new.label)}"
                raise sheet.error(f"{cause}; keep one, or pick rows with {option('select')}", row)
    if not quotes:
        raise sheet.error("holds no base or peak quotes")
    return [quotes[key] for key in sorted(quotes)]


def _selected(table: Deliveries, wanted: str | None) -> list[int]:
    """The rows with the wanted label, or labels if commas part them, provided that one market is left."""
    cells = [table.sheet.rows[row] for row in table.rows]
    kept = list(range(len(cells)))
    for part in wanted.split(",") if wanted else []:
        texts = list({text for i in kept for text in cells[i]})
        fitting = {texts[i] for i in matches(part.strip(), [[text] for text in texts])}
        if not (kept := [i for i in kept if not fitting.isdisjoint(cells[i])]):
            raise table.sheet.error(f"{option('select')} {quote(part)} fits no row")
    for column, name in enumerate(table.names):
        if (
            mentions(name, MARKETS)
            and len(found := sorted({cell(cells[i], column) for i in kept})) > 1
            and not any(map(is_number, found))
        ):
            raise table.sheet.error(
                f"holds several markets; set {option('select')} to one of {listing(found)}"
            )
    _check_nasdaq_market(table, kept)
    return kept


def _check_nasdaq_market(table: Deliveries, kept: list[int]) -> None:
    """A contract's code begins with its market. Those that begin with SY are differences, and no prices."""
    markets = sorted({code[1] for i in kept if (code := NASDAQ_CODE.fullmatch(table.labels[i]))})
    if len(markets) > 1:
        raise table.sheet.error(f"holds several markets; set {option('select')} to one of {listing(markets)}")
    if markets and markets[0].startswith("SY"):
        cause = f"{markets[0]} contracts are an area's difference from the system price"
        raise table.sheet.error(f"{cause}; give the ENO contracts, and the difference as spread_eur_mwh")


@lru_cache(maxsize=4096)
def _load(text: str) -> str | None:
    loads = {fold(found) for found in LOAD.findall(words(text))}
    if len(loads) != 1:
        return None
    load = loads.pop()
    return "off-peak" if load.startswith("off") else "base" if load.startswith(("base", "grund")) else "peak"


def _row_load(table: Deliveries, names: list[str], row: int) -> str | None:
    cells = table.sheet.rows[row]
    if code := next(filter(None, map(NASDAQ_CODE.fullmatch, cells)), None):
        return "peak" if code[2] == "PL" else "base"
    if load := _load(
        " ".join(text for text in cells if not text[-1:].isdigit() or LOAD.search(text.replace("_", " ")))
    ):
        return load
    for column, name in enumerate(names):
        if name.lower().replace("_", " ") in ("load", "load type", "profile", "profil", "shape"):
            raise table.sheet.error(f"{quote(cell(cells, column))} is neither base nor peak", row)
    return _load(" ".join(text for above in table.sheet.rows[: table.header or 0] for text in above))


def _price_columns(table: Deliveries, names: list[str], wanted: str | None) -> list[int]:
    """One column, or one of base and one of peak prices."""
    width = max(len(table.sheet.rows[row]) for row in table.rows)
    free = [column for column in range(width) if column not in table.columns]
    numeric = [column for column in free if any(map(is_number, table.sheet.column(column, table.rows)))]
    found = numeric
    if wanted is not None:
        found = [numeric[i] for i in matches(wanted, [[cell(names, i), f"column {i + 1}"] for i in numeric])]
    found = [column for column in found if not other_unit(cell(names, column), "price")]
    loaded = [column for column in found if _load(cell(names, column))]
    priced = [
        i for i in found if find_units(cell(names, i), "price") or mentions(cell(names, i), NAMES["price"])
    ]
    found = loaded + [i for i in priced if i not in loaded] or found
    loads = [_load(cell(names, column)) for column in found]
    if len(found) == 1 or (found and None not in loads and len(set(loads)) == len(loads)):
        return found
    known = listing(cell(names, column) or f"column {column + 1}" for column in numeric) or "none"
    cause = f"needs columns named base and peak, or one column of prices, but has {known}"
    raise table.sheet.error(f"{cause}; see {option('column')}", table.header)


def _factor(
    table: Deliveries, name: str, column: int, rows: list[int], options: ReadOptions, notes: list[str]
) -> float:
    sheet = table.sheet
    in_cells = set(UNIT_IN_CELL.findall("\n".join(sheet.column(column, rows))))
    beside = {text for row in rows for text in sheet.rows[row] if "/" in text or not text[-1:].isdigit()}
    above = {text for row in sheet.rows[: table.header or 0] for text in row}
    stated: list[Unit | str] = units_in([name, *sorted(in_cells)], "price")
    if not stated and (unknown := unknown_unit(LOAD.sub("", name), "price")):
        stated = [unknown]
    for texts in (beside, above):
        stated = stated or list(dict.fromkeys(u for text in sorted(texts) for u in find_units(text, "price")))
    found: list[str] = []
    unit = settle_unit(sheet, stated, "price", options, [] if table.traded and not stated else found, name)
    factor = unit.factor * exchange_rate(sheet, unit, options, found)
    notes.extend(note for note in found if note not in notes)
    return factor
