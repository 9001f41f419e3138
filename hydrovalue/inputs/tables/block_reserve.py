"""Prices of reserve capacity for blocks of the local clock: tender results, or a plain table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.files.loading import read_each
from hydrovalue.inputs.files.sheet import Sheet, spread
from hydrovalue.inputs.notation.dates import EPOCH, read_dates
from hydrovalue.inputs.notation.numbers import read_numbers
from hydrovalue.inputs.notation.zones import DAY, clock_minutes, iso_time, localize, named_zone
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.dated_rows import find_dated_rows
from hydrovalue.inputs.series.intervals import find_intervals, usual_step
from hydrovalue.inputs.series.layout import find_layout
from hydrovalue.inputs.series.time_columns import find_time_columns
from hydrovalue.inputs.tables.named_columns import rows_below
from hydrovalue.inputs.tables.reserve_terms import (
    NoSuchProductError,
    has_blocks,
    in_eur_mw_h,
    price_column,
    rows_of_product,
    rows_of_series,
)
from hydrovalue.inputs.tables.swissgrid import mean_prices, secondary_tenders
from hydrovalue.inputs.words import Remark, listing, matches, mentions, option, quote

Direction = Literal["up", "down"]
_Blocks = tuple[list[int], Ints, Ints, Floats]
"""A sheet's rows, and their starts, ends and prices, NaN where there is none."""

_BLOCK = re.compile(r"(?i)(POS|NEG)_([01]\d|2[0-3])_([01]\d|2[0-4])")


@dataclass(frozen=True)
class BlockPrices:
    start_minute: Ints
    """UTC minutes since 1970, in order."""
    end_minute: Ints
    price_eur_mw_h: Floats
    pay_as_bid: bool
    """Whether these are results of tenders that pay each bid its own price."""
    notes: list[str]


def read_block_prices(
    paths: Sequence[Path],
    direction: Direction,
    timezone: str,
    column: str | None = None,
    eur_per_chf: float | None = None,
) -> BlockPrices:
    """Blocks follow the clock of `timezone`, so one is an hour shorter or longer when that changes."""

    def read(sheet: Sheet) -> tuple[Sheet, bool, _Blocks, list[str]]:
        remarks: list[str] = []
        if "blocks" in secondary_tenders(sheet):
            return sheet, True, _swissgrid(sheet, direction, timezone, column, eur_per_chf, remarks), remarks
        if not has_blocks(sheet):
            raise sheet.error(
                "has no prices for blocks of a day; for weekly prices, leave out market.reserve_block_hours"
            )
        is_tender = any(_BLOCK.fullmatch(text) for row in spread(sheet.rows) for text in row)
        reader = _tender_results if is_tender else _plain_table
        return sheet, is_tender, reader(sheet, direction, timezone, column, eur_per_chf, remarks), remarks

    files = list(read_each(paths, None, read).values())
    notes = [note for *_, remarks in files for note in remarks if not isinstance(note, Remark)]
    blocks: dict[tuple[int, int], tuple[float, str]] = {}
    for sheet, _, (rows, *columns), _ in files:
        if empty := [row for row, price in zip(rows, columns[2], strict=True) if np.isnan(price)]:
            notes.append(
                f"{sheet.place(empty[0])}: left out {len(empty)} {direction} block(s) without a price"
            )
        for row, start, end, price in zip(rows, *(x.tolist() for x in columns), strict=True):
            if (
                not np.isnan(price)
                and (first := blocks.setdefault((start, end), (price, sheet.place(row))))[0] != price
            ):
                raise sheet.error(f"a second, different {direction} price for the block of {first[1]}", row)
    name, spans = files[0][0].name, sorted(blocks)
    if not blocks:
        raise InputError(f"{name}: holds no price for {direction} reserve")
    starts, ends = np.array(spans, dtype=np.int64).T
    for i in np.flatnonzero(starts[1:] < ends[:-1]):
        raise InputError(f"{blocks[spans[i + 1]][1]}: its block overlaps that of {blocks[spans[i]][1]}")
    if len(gaps := ends[:-1][starts[1:] > ends[:-1]]):
        since = iso_time(int(gaps[0]), named_zone(timezone))
        notes.append(f"{name}: the {direction} prices have {len(gaps)} gap(s), the first from {since}")
    prices = np.array([blocks[span][0] for span in spans])
    return BlockPrices(starts, ends, prices, any(is_tender for _, is_tender, *_ in files), notes)


def _plain_table(
    sheet: Sheet,
    direction: Direction,
    timezone: str,
    wanted: str | None,
    rate: float | None,
    notes: list[str],
) -> _Blocks:
    layout = find_layout(sheet)
    time = find_time_columns(layout)
    dated = {entry.row: entry for entry in find_dated_rows(layout, time, notes)}
    rows = rows_of_product(sheet, list(dated), direction)
    names = ["" if i in {*time.read, *time.unused} else layout.name(i) for i in range(layout.width)]
    rows, wanted = rows_of_series(sheet, names, rows, wanted)
    column = price_column(sheet, names, rows, direction, wanted)
    options = ReadOptions(default_timezone=timezone)
    found = find_intervals(layout, time, [dated[row] for row in rows], np.ones(len(rows)), options, notes)
    clock = clock_minutes(found.start, found.zone)
    ends = localize(clock + usual_step(clock), found.zone).utc
    prices = read_numbers(sheet, sheet.column(column, rows), rows, names[column])
    title = " ".join(layout.preamble)
    prices = in_eur_mw_h(
        sheet, rows, column, names[column], title, prices, rate, notes, (ends - found.start) / 60
    )
    return rows, found.start, ends, prices


def _swissgrid(
    sheet: Sheet,
    direction: Direction,
    timezone: str,
    wanted: str | None,
    rate: float | None,
    notes: list[str],
) -> _Blocks:
    blocks = mean_prices(sheet, True, direction, rate, wanted, notes)
    clock = np.array([(day - EPOCH).days * DAY + 60 * np.array(hours) for day, *hours in blocks]).T
    start, end = (localize(minutes, named_zone(timezone)).utc for minutes in clock)
    return [row for _, row in blocks.values()], start, end, np.array([price for price, _ in blocks.values()])


def _tender_results(
    sheet: Sheet,
    direction: Direction,
    timezone: str,
    wanted: str | None,
    rate: float | None,
    notes: list[str],
) -> _Blocks:
    heads = ([text.upper().replace(" ", "_") for text in row] for row in sheet.rows[:20])
    header, keys = next(
        ((i, row) for i, row in enumerate(heads) if {"DATE_FROM", "PRODUCT"} <= set(row)), (0, [])
    )
    if not keys:
        raise sheet.error("tender results need a header with DATE_FROM and PRODUCT")
    blocks = _tender_blocks(sheet, header, keys, direction, notes)
    rows = list(blocks)
    days = np.array([(day - EPOCH).days for day in read_dates(sheet, keys.index("DATE_FROM"), rows)])
    clock = days * DAY + 60 * np.array(list(blocks.values())).T
    start, end = (localize(minutes, named_zone(timezone)).utc for minutes in clock)
    prices = np.full(len(rows), np.nan)
    for column in _tender_columns(sheet, header, wanted):
        name = sheet.rows[header][column]
        found = read_numbers(sheet, sheet.column(column, rows), rows, name)
        found = in_eur_mw_h(sheet, rows, column, name, "", found, rate, notes, (end - start) / 60)
        prices = np.where(np.isnan(prices), found, prices)
    return rows, start, end, prices


def _tender_blocks(
    sheet: Sheet, header: int, keys: list[str], direction: Direction, notes: list[str]
) -> dict[int, tuple[int, int]]:
    """The first hour and the end of each block of secondary reserve in one direction, by row."""
    blocks: dict[int, tuple[int, int]] = {}
    seen: set[tuple[str, str]] = set()
    others: Counter[str] = Counter()
    for row in rows_below(sheet, header):
        named = dict(zip(keys, sheet.rows[row], strict=False))
        kind, product = named.get("TYPE_OF_RESERVES", "aFRR"), named.get("PRODUCT", "")
        block = _BLOCK.fullmatch(product)
        if not block or block[2] >= block[3] or kind.upper() not in ("AFRR", "SRL"):
            others[f"{kind} {product}"] += 1
        elif (block[1].upper() == "POS") == (direction == "up"):
            if (key := (named.get("DATE_FROM", ""), product)) in seen:
                others[f"{product} of {key[0]} a second time"] += 1
            else:
                blocks[row] = int(block[2]), int(block[3])
            seen.add(key)
    if not blocks:
        held = listing(others) or "the other direction"
        raise NoSuchProductError(f"{sheet.name}: has no {direction} aFRR blocks, only {held}")
    if others:
        notes.append(f"{sheet.name}: left out {others.total()} row(s): {listing(others)}")
    return blocks


def _tender_columns(sheet: Sheet, header: int, wanted: str | None) -> list[int]:
    """One capacity price, by default the average. A file that spans the change of unit has it twice."""
    names = sheet.rows[header]
    prices = [i for i, name in enumerate(names) if mentions(name, "price") and not mentions(name, "energy")]
    found = [prices[i] for i in matches(wanted, [[names[i]] for i in prices])] if wanted else prices
    found = [i for i in found if mentions(names[i], "average")] or found
    if len({names[i].split("[")[0] for i in found}) != 1:
        cause = f"{quote(wanted)} fits no single capacity price" if wanted else "has several capacity prices"
        raise sheet.error(
            f"{cause}; set {option('column')} to one of {listing(names[i] for i in found or prices)}"
        )
    return found
