"""What `inspect` shows of reserve prices and forward quotes, under the keys of `Series.describe`."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import expand, load_sheets
from hydrovalue.inputs.notation.periods import period_hours
from hydrovalue.inputs.notation.zones import iso_time, named_zone
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.tables.block_reserve import read_block_prices
from hydrovalue.inputs.tables.forward import read_forward
from hydrovalue.inputs.tables.reserve_terms import (
    NoRateError,
    NoSuchProductError,
    Product,
    has_blocks,
    named_product,
)
from hydrovalue.inputs.tables.swissgrid import secondary_tenders
from hydrovalue.inputs.tables.weekly_reserve import read_reserve_prices
from hydrovalue.inputs.words import fold, mentions, option, quote
from hydrovalue.units import HOURS_PER_WEEK

_Price = tuple[int | None, int, float]
"""Its start in UTC minutes since 1970, if it has a date; the minutes that it holds for; and its value."""


def describe_reserve(paths: Sequence[Path], options: ReadOptions) -> dict[str, Any]:
    """Every product of the files, or the one that `select` names. Francs stay francs without a rate."""
    try:
        return _reserve(paths, options, "EUR/MW/h")
    except NoRateError:
        return _reserve(paths, replace(options, eur_per_unit=1.0), "CHF/MW/h")


def _reserve(paths: Sequence[Path], options: ReadOptions, unit: str) -> dict[str, Any]:
    files, zone = expand(paths), options.timezone or options.default_timezone
    select = options.select or ""
    wanted, wants_blocks = named_product(select), mentions(select, "blocks?|daily")
    labels = [x for x in select.split(",") if x and not (named_product(x) or mentions(x, "blocks?|daily"))]
    for label in labels:
        sheets = (sheet for each in load_sheets(files[0], None).values() for sheet in each)
        if not any(fold(label) in map(fold, row) for sheet in sheets for row in sheet.rows):
            cause = "is none of up, down, symmetric and blocks, nor a row's label"
            raise InputError(f"{option('select')} {quote(label)} {cause}")
    options = replace(options, column=",".join(filter(None, [*labels, options.column])) or None)
    in_blocks = wants_blocks or any(
        has_blocks(sheet) or secondary_tenders(sheet) == {"blocks"}
        for sheets in load_sheets(files[0], None).values()
        for sheet in sheets
    )
    products: dict[str, list[_Price]] = {}
    notes: list[str] = []
    pay_as_bid, absent = False, []
    for product in [wanted] if wanted else get_args(Product):
        try:
            if not in_blocks:
                weekly = read_reserve_prices(files, product, options.eur_per_unit, options.column)
                starts = [period_hours((day, day), zone)[0] * 60 for day in weekly.by_monday]
                values = [*weekly.by_monday.values(), *weekly.by_week.values()]
                prices: list[_Price] = [
                    (starts[i] if starts else None, HOURS_PER_WEEK * 60, x) for i, x in enumerate(values)
                ]
            elif product == "symmetric":
                raise NoSuchProductError(f"{files[0]}: blocks are for up or down reserve")
            else:
                blocks = read_block_prices(files, product, zone, options.column, options.eur_per_unit)
                minutes = blocks.end_minute - blocks.start_minute
                prices = list(
                    zip(
                        *(x.tolist() for x in (blocks.start_minute, minutes, blocks.price_eur_mw_h)),
                        strict=True,
                    )
                )
        except NoSuchProductError as error:
            absent.append(error)
            continue
        read = blocks if in_blocks else weekly
        notes, pay_as_bid = [*notes, *read.notes], read.pay_as_bid
        same = next((name for name, other in products.items() if other == prices), None)
        products.setdefault(same or product, prices)  # a column that names no product serves for any
    if not products:
        raise absent[-1]
    return _described("reserve", files, unit, products, zone, notes) | {"pay_as_bid": pay_as_bid}


def describe_forward(paths: Sequence[Path], options: ReadOptions) -> dict[str, Any]:
    """`first` and `last` are starts of delivery, as for a series. Trading days have keys of their own."""
    files, zone = expand(paths), options.timezone or options.default_timezone
    notes: list[str] = []
    quotes = [each for file in files for each in read_forward(file, zone, options, notes)]
    products: dict[str, list[_Price]] = {}
    for x in quotes:
        products.setdefault(x.load, []).append(
            (x.first_hour * 60, (x.end_hour - x.first_hour) * 60, x.price_eur_mwh)
        )
    days: list[dt.date] = sorted({x.traded for x in quotes if x.traded})
    return _described("forward", files, "EUR/MWh", products, zone, notes) | {
        "trading_days": len(days),
        "first_traded": str(days[0]) if days else None,
        "last_traded": str(days[-1]) if days else None,
    }


def _described(
    kind: str, files: list[Path], unit: str, products: dict[str, list[_Price]], zone: str, notes: list[str]
) -> dict[str, Any]:
    return {
        "kind": kind,
        "files": [str(path) for path in files],
        "timezone": zone,
        "unit": unit,
        **_figures([price for prices in products.values() for price in prices], zone),
        "products": {name: _figures(prices, zone) for name, prices in products.items()},
        "notes": list(dict.fromkeys(notes)),
    }


def _figures(prices: list[_Price], zone: str) -> dict[str, Any]:
    starts, values = [start for start, _, _ in prices if start is not None], [value for *_, value in prices]
    return {
        "values": len(values),
        "mean": sum(values) / len(values),
        "min": min(values),
        "max": max(values),
        "step_minutes": Counter(minutes for _, minutes, _ in prices).most_common(1)[0][0],
        "first": iso_time(min(starts), named_zone(zone)) if starts else None,
        "last": iso_time(max(starts), named_zone(zone)) if starts else None,
    }
