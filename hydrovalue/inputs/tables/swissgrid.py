"""Swissgrid's tender results, with a row a bid: the mean price of secondary reserve by week or by block."""

import datetime as dt
import re
from collections import Counter, defaultdict
from typing import Literal, NamedTuple

import numpy as np

from hydrovalue.inputs.files.sheet import Sheet, cell, spread
from hydrovalue.inputs.notation.dates import full_year
from hydrovalue.inputs.tables.named_columns import required_numbers
from hydrovalue.inputs.tables.reserve_terms import NoSuchProductError, Product, eur_mw_h_factor, named_product
from hydrovalue.inputs.words import listing, matches, mentions, quote
from hydrovalue.units import HOURS_PER_DAY, HOURS_PER_WEEK

Tender = Literal["weeks", "advance weeks", "blocks"]

_ANY_TENDER = re.compile(r"(?i)[PST]RL[-+]?_\d\d")
_WEEKLY = re.compile(r"(?i)SRL[-+]?_(\d\d|\d{4})_KW(\d\d?)(?!\d)(_S\d)?")
_DAILY = re.compile(r"(?i)SRL[-+]?_(\d\d|\d{4})_(\d\d)_(\d\d)(?!\d)")
_HOURS = re.compile(r"(\d\d):00 ?(?:bis|to|a|à|-) ?(\d\d):00")
_AWARDED = r"zugesproch\w*|award\w*|accept\w*|allocat\w*|attribu\w*|adjug\w*|aggiudic\w*"
_PRICE = "preis|price|prix|prezzo"
_LEFT_OUT: dict[Tender, str] = {
    "weeks": "SRL for whole weeks",
    "advance weeks": "SRL in advance tenders (_S1)",
    "blocks": "SRL in blocks of a day",
}


class Delivery(NamedTuple):
    """A week or a block, in hours on the local clock from the start of its first day."""

    day: dt.date
    first_hour: int
    end_hour: int


def is_tender_results(sheet: Sheet) -> bool:
    return any(_ANY_TENDER.match(text) for row in spread(sheet.rows) for text in row)


def secondary_tenders(sheet: Sheet) -> set[Tender]:
    """The kinds of tender for secondary reserve (SRL) that the results hold."""
    return {found[0] for row in sheet.rows if (found := _tender(row))} if is_tender_results(sheet) else set()


def mean_prices(
    sheet: Sheet,
    in_blocks: bool,
    product: Product,
    eur_per_chf: float | None,
    column: str | None,
    notes: list[str],
) -> dict[Delivery, tuple[float, int]]:
    """In EUR/MW/h, the mean over the awarded bids, weighted by volume, and the row of the first bid.

    Advance tenders clear months earlier and at other prices, so they count only where no ordinary week is.
    """
    header = next((i for i, row in enumerate(sheet.rows[:100]) if mentions(" ".join(row), _AWARDED)), None)
    if header is None:
        raise sheet.error("tender results need a header with the awarded volume ('Zugesprochenes Volumen')")
    names, held = sheet.rows[header], secondary_tenders(sheet)
    wanted: Tender = "blocks" if in_blocks else "weeks" if "weeks" in held else "advance weeks"
    deliveries = _bids(sheet, header, wanted, product, notes)
    rows = list(deliveries)
    sheet.check_width(rows, len(names))
    volume = next(i for i, name in enumerate(names) if mentions(name, _AWARDED))
    price = _bid_price_column(sheet, header, rows[0], column)
    volumes = required_numbers(sheet, volume, rows, names[volume])
    prices = required_numbers(sheet, price, rows, names[price])
    for i in np.flatnonzero((volumes < 0) | (prices < 0)):
        raise sheet.error("a volume or a price is negative", rows[i])
    factors: dict[tuple[str, int], float] = {}
    paid: dict[Delivery, float] = defaultdict(float)
    awarded: dict[Delivery, float] = defaultdict(float)
    for row, unit, mw, bid in zip(
        rows, sheet.column(price + 1, rows), volumes.tolist(), prices.tolist(), strict=True
    ):
        delivery = deliveries[row]
        if (key := (unit, delivery.end_hour - delivery.first_hour)) not in factors:
            factors[key] = _factor(sheet, *key, eur_per_chf, row)
        paid[delivery] += mw * bid * factors[key]
        awarded[delivery] += mw
    if not any(awarded.values()):
        raise sheet.error(f"no bid for {product} secondary reserve was awarded")
    first_row = {delivery: row for row, delivery in reversed(deliveries.items())}
    return {each: (paid[each] / mw, first_row[each]) for each, mw in sorted(awarded.items()) if mw > 0}


def _tender(row: list[str]) -> tuple[Tender, re.Match[str]] | None:
    if weekly := next(filter(None, map(_WEEKLY.match, row)), None):
        return "advance weeks" if weekly[3] else "weeks", weekly
    daily = next(filter(None, map(_DAILY.match, row)), None)
    return ("blocks", daily) if daily else None


def _bids(
    sheet: Sheet, header: int, wanted: Tender, product: Product, notes: list[str]
) -> dict[int, Delivery]:
    """The delivery of each bid for this kind of tender and this product, by row."""
    deliveries, offered = {}, set()
    others: Counter[str] = Counter()
    for index, row in enumerate(sheet.rows):
        tender = _tender(row)
        if tender and tender[0] == wanted:
            offered.add(found := named_product(" ; ".join(row)) or "symmetric")
            if found == product:
                deliveries[index] = _delivery(sheet, index, *tender)
        elif index > header and row != sheet.rows[header]:
            others[_LEFT_OUT[tender[0]] if tender else row[0].split("_")[0]] += 1
    advice = "; market.reserve_block_hours reads the blocks, as does inspect --select blocks"
    advice *= _LEFT_OUT["blocks"] in others
    if not deliveries:
        keys = sorted(f"reserve_{x}_price_eur_mw_h".replace("_symmetric", "") for x in offered)
        held = f"; it has {' and '.join(sorted(offered))} reserve, so name it under {' and '.join(keys)}"
        lacking = f"no {'daily' if wanted == 'blocks' else 'weekly'} tender for {product} reserve (SRL)"
        raise NoSuchProductError(f"{sheet.name}: {lacking}{held if offered else advice}")
    if others:
        notes.append(
            f"{sheet.name}: left out {others.total()} row(s) of other products: {listing(others)}{advice}"
        )
    return deliveries


def _delivery(sheet: Sheet, row: int, tender: Tender, name: re.Match[str]) -> Delivery:
    year = full_year(name[1])
    try:
        if tender != "blocks":
            return Delivery(dt.date.fromisocalendar(year, int(name[2]), 1), 0, HOURS_PER_WEEK)
        day = dt.date(year, int(name[2]), int(name[3]))
    except ValueError:
        period = "day" if tender == "blocks" else "week"
        raise sheet.error(f"{quote(name[0])} names a {period} that does not exist", row) from None
    hours = _HOURS.search(" ".join(sheet.rows[row]))
    if not hours or not int(hours[1]) < (end := int(hours[2]) or HOURS_PER_DAY) <= HOURS_PER_DAY:
        raise sheet.error(f"{quote(name[0])} names no block such as 00:00 bis 04:00", row)
    return Delivery(day, int(hours[1]), end)


def _bid_price_column(sheet: Sheet, header: int, row: int, wanted: str | None) -> int:
    """Unless one is named, the first price whose unit beside it is by the hour."""
    names = sheet.rows[header]
    if wanted is not None:
        found = matches(wanted, [[name] for name in names])
    else:
        found = [i for i, name in enumerate(names) if mentions(name, _PRICE)]
        found = [i for i in found if "/mwh" in cell(sheet.rows[row], i + 1).lower()][:1]
    if len(found) != 1:
        raise sheet.error(
            f"found no single column of prices; set `column` to one of {listing(names)}", header
        )
    return found[0]


def _factor(sheet: Sheet, unit: str, hours: int, eur_per_chf: float | None, row: int) -> float:
    """A tender's price by the MW is for its whole week or block."""
    if not re.fullmatch(r"(?i)\w{3}/MW(?:h\*?)?", unit):
        raise sheet.error(f"{quote(unit)} beside the price is not a unit like CHF/MWh", row)
    return eur_mw_h_factor(sheet, unit, eur_per_chf, row, hours)
