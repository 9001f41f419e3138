"""The desk's files: its position, intraday quotes, and its own forecasts of prices and inflows."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.errors import InputError
from hydrovalue.inputs.notation.zones import DAY
from hydrovalue.inputs.options import ReadOptions
from hydrovalue.inputs.series.joined import read_series
from hydrovalue.inputs.tables.dated_steps import DatedSteps, Given, read_dated_steps
from hydrovalue.inputs.tables.named_columns import name_key
from hydrovalue.inputs.words import mentions, quote

log = logging.getLogger(__name__)

_SALE = r"sell|sold|sales?|verkauf\w*|vente|vendita"
_PURCHASE = r"buy|bought|purchases?|kauf\w*|einkauf|achat|acquisto"
_VOLUME = r"[mk]wh?|volumen?|quantity|qty|menge|leistung"
_MONEY = r"eur|chf|price|preis|prix|value|cost"
_VOID = r"cancel\w*|recall\w*|storn\w*|reject\w*|delet\w*"


class Window(NamedTuple):
    """The steps that are wanted. Rows for other times are ignored."""

    first_minute: int
    """In UTC since 1970."""
    steps: int
    step_minutes: int
    timezone: str

    def overlaps(self, start: Ints, minutes: Ints) -> Floats:
        """By row and step, return the share of the step that the row covers."""
        edges = self.first_minute + self.step_minutes * np.arange(self.steps + 1)
        inside = np.diff(edges.clip(start[:, None], (start + minutes)[:, None]), axis=1)
        return np.asarray(inside / self.step_minutes)

    def touched_by(self, start: Ints, minutes: Ints) -> Ints:
        """Return the rows that lie in it, wholly or in part."""
        end = self.first_minute + self.steps * self.step_minutes
        return np.flatnonzero((start < end) & (start + minutes > self.first_minute))


def read_position(given: Given, window: Window) -> Floats:
    """By step, return the net MW sold, and NaN where there is no row.

    The table has `net_mw`, or columns of sales and purchases, or is a list of trades that each have a side.
    """
    table = read_dated_steps(given, "--sold", window.timezone)
    minutes, net, side = table.minutes(window.step_minutes, longest=60), table.named("net_mw"), _side(table)
    if not table.rows:
        return np.full(window.steps, np.nan)
    if side is not None:
        net_mw = _trades_mw(table, side, minutes, net)
    elif net is not None:
        net_mw = table.numbers(net)
    else:
        sales, purchases = (_volumes(table, pattern) for pattern in (_SALE, _PURCHASE))
        if not (sales or purchases) or max(len(sales), len(purchases)) > 1 or set(sales) & set(purchases):
            raise table.lacking(
                "net_mw, which is positive for a sale, or sell_mw and buy_mw, or a side and a volume"
            )
        parts = np.array([_in_mw(table, column, minutes) for column in (*sales, *purchases)])
        parts = np.abs(parts) if len(parts) > 1 else parts
        net_mw = np.array([1] * len(sales) + [-1] * len(purchases)) @ np.nan_to_num(parts)
        net_mw[np.isnan(parts).all(axis=0)] = np.nan
    total, covered = _by_step(table, minutes, net_mw, window, add_up=side is not None)
    return np.where(covered > 0, total, np.nan)


def read_quotes(given: Given, window: Window) -> Floats:
    """By step, return the bid, the ask and the depth in MW. A price is NaN where it is not quoted."""
    table = read_dated_steps(given, "--quotes", window.timezone)
    bid, ask, depth = (table.named(name) for name in ("bid_eur_mwh", "ask_eur_mwh", "depth_mw"))
    if bid is None or ask is None:
        raise table.lacking("time, bid_eur_mwh and ask_eur_mwh")
    for name in table.names if depth is None else []:
        if mentions(name, f"depth|{_VOLUME}") and not mentions(name, _MONEY):
            raise table.sheet.error(
                f"column {quote(name)} seems to be a depth; name it depth_mw", table.header
            )
    minutes, prices = table.minutes(window.step_minutes, longest=60), [table.numbers(x) for x in (bid, ask)]
    depth_mw = np.full(len(minutes), np.nan) if depth is None else table.numbers(depth)
    for i in window.touched_by(table.start, minutes):
        if prices[0][i] > prices[1][i]:
            cause = f"the bid of {prices[0][i]:g} lies above the ask of {prices[1][i]:g}; are they swapped?"
            raise table.sheet.error(cause, table.rows[i])
        if depth_mw[i] < 0:
            raise table.sheet.error(f"a depth of {depth_mw[i]:g} MW is below 0", table.rows[i])
    bids, asks = (_means(table, minutes, each, window) for each in prices)
    depths_mw, covered = _by_step(table, minutes, depth_mw, window)
    return np.column_stack(
        [bids, np.maximum(asks, np.nan_to_num(bids, nan=-np.inf)), np.where(covered > 0, depths_mw, np.inf)]
    )


def read_price_forecast(given: Given, window: Window) -> Floats:
    """By step, return the price or NaN. A file without `price_eur_mwh` is read like any export of prices."""
    try:
        table = read_dated_steps(given, "--prices", window.timezone)
        if (column := table.named("price_eur_mwh")) is None:
            raise table.lacking("time and price_eur_mwh")
    except InputError as first:
        if not isinstance(given, Path):
            raise
        try:
            series = read_series([given], "price", ReadOptions(default_timezone=window.timezone))
        except InputError:  # Its advice would name options that the desk's files do not have.
            raise first from None
        for note in series.notes:
            log.warning(note)
        rows = window.touched_by(series.start, series.minutes)
        shares = window.overlaps(series.start[rows], series.minutes[rows])
        return np.asarray(
            series.values[rows] @ shares / np.where(shares.any(axis=0), shares.sum(axis=0), np.nan)
        )
    return _means(table, table.minutes(window.step_minutes, longest=60), table.numbers(column), window)


def read_inflow_forecast(given: Given, window: Window, reservoirs: Sequence[str]) -> Floats:
    """By step and reservoir, return the inflow in m³/s or NaN."""
    table = read_dated_steps(given, "--inflows", window.timezone, by_day=True)
    minutes, found = (
        table.minutes(window.step_minutes, longest=DAY + 60),
        np.full((window.steps, len(reservoirs)), np.nan),
    )
    columns = [table.named(f"{name}_m3s") for name in reservoirs]
    columns = [
        table.named(f"{x}_inflow_m3s") if i is None else i for x, i in zip(reservoirs, columns, strict=True)
    ]
    unknown = [i for i, name in enumerate(table.names) if i not in columns and name_key(name).endswith("m3s")]
    if unknown or all(column is None for column in columns):
        raise table.lacking(
            f"time and one or more of {', '.join(f'{name}_m3s' for name in reservoirs)} alone"
        )
    for r, column in enumerate(columns):
        if column is not None:
            flow_m3s = table.numbers(column)
            for i in np.flatnonzero(flow_m3s < 0):
                raise table.sheet.error(f"an inflow of {flow_m3s[i]:g} m³/s is below 0", table.rows[i])
            found[:, r] = _means(table, minutes, flow_m3s, window)
    return found


def _side(table: DatedSteps) -> int | None:
    """Return the column that says of each row whether it is a sale or a purchase."""
    for column, name in enumerate(table.names):
        first = table.sheet.column(column, table.rows[:1])
        is_named = mentions(name, "side|direction|richtung|seite|b s|buy sell|kauf verkauf")
        if first and (is_named or re.fullmatch(f"{_SALE}|{_PURCHASE}", first[0].lower())):
            return column
    return None


def _trades_mw(table: DatedSteps, side: int, minutes: Ints, net: int | None) -> Floats:
    """By row of a list of trades, return the MW sold. One that was cancelled counts as none."""
    volumes = [net] if net is not None else [x for x in _volumes(table, _VOLUME) if x != side]
    volumes = [x for x in volumes if mentions(table.names[x], "mw")] or volumes
    if len(volumes) != 1:
        raise table.lacking("one column of volumes, such as volume_mw, beside the side")
    net_mw, states = np.abs(_in_mw(table, volumes[0], minutes)), _columns(table, "status|state")
    for i, (row, text) in enumerate(zip(table.rows, table.sheet.column(side, table.rows), strict=True)):
        if any(mentions(table.sheet.column(column, [row])[0], _VOID) for column in states):
            net_mw[i] = np.nan
        elif not re.fullmatch(f"{_SALE}|{_PURCHASE}|[bksv]", text.lower()):
            raise table.sheet.error(f"the side {quote(text)} is neither buy nor sell", row)
        elif np.isnan(net_mw[i]):
            raise table.sheet.error("this trade has no volume", row)
        elif table.is_doubtful[i]:
            raise table.sheet.error("the clock shows this time twice; add its offset, such as +02:00", row)
        elif re.fullmatch(f"{_PURCHASE}|[bk]", text.lower()):
            net_mw[i] *= -1
    return net_mw


def _columns(table: DatedSteps, pattern: str) -> list[int]:
    """Return the columns whose headings have one of these words."""
    return [column for column, name in enumerate(table.names) if mentions(name, pattern)]


def _volumes(table: DatedSteps, pattern: str) -> list[int]:
    """Return those of them that hold no money."""
    return [column for column in _columns(table, pattern) if column not in _columns(table, _MONEY)]


def _in_mw(table: DatedSteps, column: int, minutes: Ints) -> Floats:
    """Return a column of volumes as power. With no unit it must be by the hour, where MW and MWh agree."""
    name, volumes = table.names[column].lower(), table.numbers(column)
    if not mentions(name, "[mk]wh?") and (minutes != 60).any():
        cause = f"column {quote(table.names[column])} may be in MW or in MWh; add the unit to its heading"
        raise table.sheet.error(cause, table.header)
    is_energy = mentions(name, "[mk]wh") and not mentions(name, "[mk]wh h")
    return np.asarray(volumes / (1000 if mentions(name, "kwh?") else 1) / (minutes / 60 if is_energy else 1))


def _by_step(
    table: DatedSteps, minutes: Ints, values: Floats, window: Window, add_up: bool = False
) -> tuple[Floats, Floats]:
    """By step, return the sum of the values times their shares of it, and the sum of those shares."""
    rows = window.touched_by(table.start, minutes)
    rows = rows[~np.isnan(values[rows])]
    rows = rows[table.start[rows].argsort(kind="stable")]
    for i in np.flatnonzero(np.diff(table.start[rows]) < minutes[rows][:-1]) if not add_up else []:
        earlier = table.sheet.lines[table.rows[rows[i]]]
        raise table.sheet.error(
            f"is for the same time as the row at {earlier}; keep one row a step", table.rows[rows[i + 1]]
        )
    shares = window.overlaps(table.start[rows], minutes[rows])
    return values[rows] @ shares, shares.sum(axis=0)


def _means(table: DatedSteps, minutes: Ints, values: Floats, window: Window) -> Floats:
    """By step, return the mean of the rows that cover it, or NaN."""
    total, covered = _by_step(table, minutes, values, window)
    return np.asarray(total / np.where(covered > 0, covered, np.nan))
