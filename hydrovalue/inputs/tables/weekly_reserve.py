"""Weekly prices of reserve capacity: a table with a row a week, or Swissgrid's tender results."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import read_each
from hydrovalue.inputs.files.sheet import Sheet, cell, is_comment
from hydrovalue.inputs.notation.dates import date_in, date_of, day_numbers
from hydrovalue.inputs.notation.numbers import is_number
from hydrovalue.inputs.notation.periods import find_period
from hydrovalue.inputs.series.time_columns import END
from hydrovalue.inputs.tables.named_columns import (
    header_above,
    required_numbers,
    rows_below,
)
from hydrovalue.inputs.tables.reserve_terms import (
    Product,
    has_blocks,
    in_eur_mw_h,
    names_unit,
    price_column,
    rows_of_product,
    rows_of_series,
)
from hydrovalue.inputs.tables.swissgrid import is_tender_results, mean_prices
from hydrovalue.inputs.words import listing, mentions, quote

Key = TypeVar("Key")

_WEEK = r"\w*week|\w*woche|kw|cw|wk|semaine|settimana"
_YEAR = "year|jahr|annee|anno"
_WEEK_NUMBER = re.compile(r"(?i)(?:kw|cw|w|week|woche)? ?(\d{1,3})(?:[.,]0+)?")


@dataclass(frozen=True)
class ReservePrices:
    """In EUR/MW/h. One of the two is empty."""

    by_monday: dict[dt.date, float]
    by_week: dict[int, float]
    pay_as_bid: bool = False
    """Whether these are results of tenders that pay each bid its own price."""
    notes: list[str] = field(default_factory=list)


def read_reserve_prices(
    paths: Path | Sequence[Path], product: Product, eur_per_chf: float | None, column: str | None = None
) -> ReservePrices:
    """From one file, or from several that agree where they overlap. Paths may be globs."""

    def read(sheet: Sheet) -> ReservePrices:
        notes: list[str] = []
        if is_tender_results(sheet):
            weeks = mean_prices(sheet, False, product, eur_per_chf, column, notes)
            return ReservePrices({week.day: price for week, (price, _) in weeks.items()}, {}, True, notes)
        if has_blocks(sheet, or_days=False):
            raise sheet.error("has prices for blocks of a day, not for weeks; set market.reserve_block_hours")
        return replace(_weekly_table(sheet, product, eur_per_chf, column, notes), notes=notes)

    files = read_each([paths] if isinstance(paths, Path) else paths, None, read)
    by_monday = _joined({path: file.by_monday for path, file in files.items()})
    by_week = _joined({path: file.by_week for path, file in files.items()})
    if by_monday and by_week:
        raise InputError(
            f"{', '.join(map(str, files))}: some have dates and some week numbers; give all dates"
        )
    notes = [note for file in files.values() for note in file.notes]
    return ReservePrices(by_monday, by_week, any(file.pay_as_bid for file in files.values()), notes)


def _joined(tables: dict[Path, dict[Key, float]]) -> dict[Key, float]:
    joined: dict[Key, float] = {}
    for path, table in tables.items():
        for week, price in table.items():
            if joined.setdefault(week, price) != price:
                raise InputError(f"{path}: its price for week {week} differs from that in an earlier file")
    return joined


def _weekly_table(
    sheet: Sheet, product: Product, eur_per_chf: float | None, wanted: str | None, notes: list[str]
) -> ReservePrices:
    first = next((i for i, row in enumerate(sheet.rows) if _holds_prices(row)), 0)
    header = header_above(sheet, first, lambda text: date_in(text) or _iso_monday(text))
    if header is None:
        raise sheet.error("needs a header such as 'week, eur_mw_h' above a row for each week")
    names = sheet.rows[header]
    rows = rows_of_product(sheet, rows_below(sheet, header), product)
    rows, wanted = rows_of_series(sheet, names, rows, wanted, by_product=True)
    dated = [i for i, text in enumerate(sheet.rows[rows[0]]) if date_in(text) or _iso_monday(text)]
    weeks = [i for i, name in enumerate(names) if mentions(name, _WEEK) and not names_unit(name)]
    years = [i for i, name in enumerate(names) if mentions(name, _YEAR)]
    if not dated and not weeks:
        raise sheet.error(f"needs a column of dates or one named 'week', but has {listing(names)}", header)
    free = ["" if i in {*dated, *weeks, *years} else name for i, name in enumerate(names)]
    column = price_column(sheet, free, rows, product, wanted)
    title = " ".join(text for row in sheet.rows[:header] for text in row if names_unit(text))
    given = required_numbers(sheet, column, rows, names[column])
    prices = in_eur_mw_h(sheet, rows, column, names[column], title, given, eur_per_chf, notes).tolist()
    if dated:
        start = min(dated, key=lambda i: mentions(names[i], rf"{END}|tender|auction|trad\w*"))
        return ReservePrices(_by_key(sheet, rows, _mondays(sheet, start, rows), prices), {})
    numbers = [_week_number(sheet, weeks[0], row) for row in rows]
    if not years:
        return ReservePrices({}, _by_key(sheet, rows, numbers, prices))
    labels = [f"{year}-W{week}" for year, week in zip(sheet.column(years[0], rows), numbers, strict=True)]
    mondays = [_required_monday(sheet, label, row) for label, row in zip(labels, rows, strict=True)]
    return ReservePrices(_by_key(sheet, rows, mondays, prices), {})


def _holds_prices(row: list[str]) -> bool:
    return len(row) > 1 and not is_comment(row) and any(map(is_number, row)) and not row[0].endswith(":")


def _iso_monday(text: str) -> dt.date | None:
    period = find_period(text)
    return period[0] if period and (period[1] - period[0]).days == 7 else None


def _required_monday(sheet: Sheet, text: str, row: int) -> dt.date:
    if (monday := _iso_monday(text)) is None:
        raise sheet.error(f"{quote(text)} is neither a date nor a week such as 2027-W05", row)
    return monday


def _mondays(sheet: Sheet, column: int, rows: list[int]) -> list[dt.date]:
    texts = dict(zip(rows, sheet.column(column, rows), strict=True))
    dates = {row: date for row, text in texts.items() if (date := date_in(text))}
    days = dict(zip(dates, day_numbers(sheet, list(dates.values()), list(dates), None).tolist(), strict=True))
    mondays = {row: date_of(day - date_of(day).weekday()) for row, day in days.items()}
    return [mondays.get(row) or _required_monday(sheet, texts[row], row) for row in rows]


def _week_number(sheet: Sheet, column: int, row: int) -> int:
    text = cell(sheet.rows[row], column)
    if not (found := _WEEK_NUMBER.fullmatch(text)) or int(found[1]) < 1:
        raise sheet.error(f"{quote(text)} is not a week number, counted from 1", row)
    return int(found[1])


def _by_key(sheet: Sheet, rows: list[int], keys: list[Key], prices: list[float]) -> dict[Key, float]:
    table: dict[Key, float] = {}
    for row, key, price in zip(rows, keys, prices, strict=True):
        if table.setdefault(key, price) != price:
            raise sheet.error(f"a second, different price for week {key}", row)
    return table
