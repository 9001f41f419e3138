"""The products and units of reserve capacity, as files name them."""

import re
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import Literal

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.files.sheet import Sheet, cell, spread
from hydrovalue.inputs.notation.dates import Date, date_in, parse_stamp
from hydrovalue.inputs.notation.numbers import UNIT_IN_CELL, is_number
from hydrovalue.inputs.notation.units import find_units
from hydrovalue.inputs.tables.named_columns import refuse_several_series
from hydrovalue.inputs.words import fold, listing, matches, mentions, option, quote
from hydrovalue.units import HOURS_PER_DAY, HOURS_PER_WEEK

Product = Literal["symmetric", "up", "down"]

_HIGHEST_EUR_MW_H = 5000
_SURELY_BY_THE_HOUR = 50
"""As the price of a whole week this would be 0.30 an hour, below what weekly tenders pay. No such limit tells
a block's price from an hour's."""
_HOURS_PAID = {
    r"mw\)? ?[/*·_ ]? ?(?:per |pro )?(?:h|hr|hour|stunde)\b": 1,
    r"mw ?[/*·_ ] ?(?:per |pro )?(?:w|wk|week|woche)\b": HOURS_PER_WEEK,
    r"mw ?[/*·_ ] ?(?:per |pro )?(?:d|day|tag)\b": HOURS_PER_DAY,
}


class NoSuchProductError(InputError):
    """A file that may be sound has no prices for this product."""


class NoRateError(InputError):
    """Prices are in francs, and no exchange rate is given."""


def has_blocks(sheet: Sheet, or_days: bool = True) -> bool:
    """Whether the rows are for parts of a day, or else for days that follow each other."""
    if any(
        re.fullmatch(r"(?i)(?:POS|NEG|NEGPOS)_\d\d_\d\d", text) for row in spread(sheet.rows) for text in row
    ):
        return True
    times: dict[Date, set[object]] = {}
    for row in sheet.rows[:100]:
        if (date := next(filter(None, map(date_in, row)), None)) and not re.match(
            r"(?i)[PST]RL[-+]?_", row[0]
        ):
            times.setdefault(date, set()).add(tuple(stamp.clock for stamp in map(parse_stamp, row) if stamp))
    is_daily = any(abs(a.first - b.first) + abs(a.second - b.second) == 1 for a, b in pairwise(times))
    return (or_days and is_daily) or any(len(clocks) > 1 for clocks in times.values())


def rows_of_product(sheet: Sheet, rows: list[int], product: Product) -> list[int]:
    """All rows, unless they name their products. Then each must."""
    named = [named_product(" ; ".join(x for x in sheet.rows[row] if not x[:1].isdigit())) for row in rows]
    if any(named) and None in named:
        raise sheet.error("names no direction of reserve, as the other rows do", rows[named.index(None)])
    if kept := [row for row, found in zip(rows, named, strict=True) if found in (product, None)]:
        return kept
    raise NoSuchProductError(f"{sheet.name}: has no rows for {product} reserve")


def rows_of_series(
    sheet: Sheet, names: list[str], rows: list[int], wanted: str | None, by_product: bool = False
) -> tuple[list[int], str | None]:
    """Return the rows of one area or product, and what is left of `wanted` to name a column.

    A part of `wanted`, between commas, that is no heading may be a label of rows.
    """
    left: list[str] = []
    for part in (wanted or "").split(","):
        label = fold(part)
        is_heading = not label or is_number(label) or label in map(fold, names)
        labelled = [] if is_heading else [row for row in rows if label in map(fold, sheet.rows[row])]
        rows, left = labelled or rows, left if labelled else [*left, part]
    refuse_several_series(sheet, names, rows, by_product, f"set {option('column')} to one of them")
    return rows, ",".join(left).strip() or None


def price_column(
    sheet: Sheet, names: list[str], rows: list[int], product: Product, wanted: str | None
) -> int:
    """Among the columns that have a name in `names`."""
    numeric = [i for i, name in enumerate(names) if name and any(map(is_number, sheet.column(i, rows)))]
    if wanted is not None:
        found = [numeric[i] for i in matches(wanted, [[names[i]] for i in numeric])]
    else:
        found = [i for i in numeric if not mentions(names[i], r"volume\w*|menge|id|index")]
    if wanted is None or len(found) > 1:
        own = [i for i in found if named_product(names[i]) == product]
        found = own or [i for i in found if not named_product(names[i])]
    if len(found) != 1:
        known = listing(names[i] for i in numeric) or "none"
        raise (InputError if found else NoSuchProductError)(
            f"{sheet.name}: no single column of {product} prices; set {option('column')} to one of {known}"
        )
    return found[0]


def in_eur_mw_h(
    sheet: Sheet,
    rows: list[int],
    column: int,
    name: str,
    title: str,
    prices: Floats,
    eur_per_chf: float | None,
    notes: list[str],
    block_hours: Floats | None = None,
) -> Floats:
    """The unit is in the column's name, in or beside its cells, or else in the title above the table."""
    converted, unstated = prices.copy(), []
    for i, row in enumerate(rows):
        beside = [
            text
            for text in sheet.rows[row]
            if not text[:1].isdigit() and names_unit(text) and not is_number(text)
        ]
        unit = " ".join([name, *UNIT_IN_CELL.findall(cell(sheet.rows[row], column)), *beside])
        if not names_unit(unit) and names_unit(title):
            unit = title
        elif "mw" not in fold(unit) and "mw" in fold(title):
            unit = f"{unit} {title}"
        if "mw" not in fold(unit) and prices[i] > 0:
            unstated.append(prices[i])
        converted[i] *= eur_mw_h_factor(
            sheet, unit, eur_per_chf, row, None if block_hours is None else block_hours[i]
        )
        if converted[i] < 0 or converted[i] > _HIGHEST_EUR_MW_H:
            raise sheet.error(f"{converted[i]:g} EUR/MW/h is no plausible reserve price", row)
    if unstated and (block_hours is not None or median(unstated) > _SURELY_BY_THE_HOUR):
        term = "week" if block_hours is None else "block"
        notes.append(
            f"{sheet.name}: column {quote(name)} states no unit, so a typical price of {median(unstated):g} "
            f"is taken to be for each hour, and not for the {term}; write EUR/MW/h or EUR/MW/{term} in its "
            "heading, or the same in CHF"
        )
    return converted


@lru_cache(maxsize=1024)
def named_product(text: str) -> Product | None:
    signs = re.findall(r"(?:srl|frr) ?(\+/?-|±|[-+\u2212\u2013](?![a-z]))", fold(text))
    up = "+" in signs or mentions(text, r"up|upwards?|pos|positive?")
    down = bool({"-", "\u2212", "\u2013"} & set(signs)) or mentions(text, r"down|downwards?|neg|negative?")
    if up != down:
        return "up" if up else "down"
    return "symmetric" if up or signs or mentions(text, r"sym\w*") else None


@lru_cache(maxsize=1024)
def names_unit(text: str) -> bool:
    return bool(_currencies(text)) or "mw" in fold(text)


def eur_mw_h_factor(
    sheet: Sheet, unit: str, eur_per_chf: float | None, row: int, span_hours: float | None = None
) -> float:
    """Where `unit` names no currency, a rate means francs. A price by the MW is for `span_hours`."""
    plain = fold(unit).replace("_", " ")
    hours: float | None = next(
        (hours for pattern, hours in _HOURS_PAID.items() if re.search(pattern, plain)), None
    )
    if hours is None and re.search(r"(?:eur|€|chf) ?[/ ] ?mw(?: ?/ ?block)?(?! ?[/\w])", plain):
        hours = span_hours
    if hours is None and re.search(r"[km]w", re.sub(r"\bkw ?\d|^kw$", "", plain)):
        cause = f"{quote(unit)} does not say for how long a MW is paid"
        raise sheet.error(f"{cause}; write the unit as EUR/MW/h or EUR/MW/week, or the same in CHF", row)
    currencies = _currencies(unit) or {"EUR" if eur_per_chf is None else "CHF"}
    if not _currencies(unit) and re.search(
        r"(?:\b[kmMT]?[A-Z]{3}|[^\w\s)\]]|[\[(]\w{1,4}) ?/ ?MW", re.sub(r"[PST]RL\S?|[am]?FRR|FCR", "", unit)
    ):
        currencies = {"unknown"}
    if currencies == {"EUR"}:
        return 1 / (hours or 1)
    if currencies != {"CHF"}:
        raise sheet.error(f"reserve prices must be in either EUR or CHF, but are in {quote(unit)}", row)
    if eur_per_chf is None:
        raise NoRateError(f"{sheet.place(row)}: prices are in CHF; set `eur_per_chf` to the exchange rate")
    return eur_per_chf / (hours or 1)


@lru_cache(maxsize=1024)
def _currencies(text: str) -> set[str]:
    return {unit.currency if unit.factor == 1 else "" for unit in find_units(f"{text} MWh", "price")}
