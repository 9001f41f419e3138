"""A table of the hedge book: period, product, mw and price_eur_mwh."""

from pathlib import Path

from hydrovalue.inputs.config.base import LARGEST
from hydrovalue.inputs.config.hedges import MOST_EUR_MWH, HedgeConfig
from hydrovalue.inputs.files.loading import load_sheets
from hydrovalue.inputs.files.sheet import Sheet, cell
from hydrovalue.inputs.files.sheet_choice import from_one_sheet
from hydrovalue.inputs.notation.dates import date_in
from hydrovalue.inputs.notation.periods import find_period
from hydrovalue.inputs.tables.named_columns import find_header, name_key, required_numbers, rows_below
from hydrovalue.inputs.words import quote

_COLUMNS = ("period", "product", "mw", "price_eur_mwh")
_SIDES = {"buy", "bought", "purchase", "long", "kauf", "achat", "acquisto"}
"""Words by which a trading system marks a purchase, whose volume it then gives without a sign."""


def read_hedges(path: Path, sheet_name: str | None) -> list[HedgeConfig]:
    """Read the rows, of which there may be none. Other columns are ignored."""
    sheets = [sheet for file in load_sheets(path, sheet_name).values() for sheet in file]
    return from_one_sheet(path, sheets, _read_sheet)


def _read_sheet(sheet: Sheet) -> list[HedgeConfig]:
    _, header, found = find_header(sheet, _COLUMNS)
    columns, rows, hedges = dict(found), rows_below(sheet, header), []
    volumes_mw, prices = (required_numbers(sheet, columns[name], rows, name) for name in _COLUMNS[2:])
    for row, mw, price in zip(rows, volumes_mw.tolist(), prices.tolist(), strict=True):
        period, product = (cell(sheet.rows[row], columns[name]) for name in _COLUMNS[:2])
        period = " ".join(period.split())
        if find_period(period) is None:
            advice = "; a date does not say how long delivery lasts, so format the cell as text"
            cause = f"{quote(period)} is not a delivery period such as 2027-01, 2027-Q2 or Cal 27"
            raise sheet.error(cause + advice * bool(date_in(period)), row)
        if (load := name_key(product).removesuffix("load")) not in ("base", "peak"):
            raise sheet.error(f"{quote(product)} is neither base nor peak", row)
        if abs(price) > MOST_EUR_MWH or abs(mw) > LARGEST:
            raise sheet.error(f"{mw:g} MW at {price:g} EUR/MWh is no plausible contract", row)
        if mw > 0 and (side := next((x for x in sheet.rows[row] if name_key(x) in _SIDES), None)):
            raise sheet.error(f"says {quote(side)}, but a positive mw is a sale; write {-mw:g}", row)
        hedges.append(HedgeConfig.model_validate(dict(zip(_COLUMNS, (period, load, mw, price), strict=True))))
    return hedges
