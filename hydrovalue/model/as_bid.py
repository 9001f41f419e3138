"""The marginal prices of a market that pays as bid, from the config's reserve prices."""

import datetime as dt
import itertools
import math

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.config.market import ReserveFileConfig, ReservePrice
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.readers import read_block_prices, read_reserve_prices
from hydrovalue.model.gates import Gate
from hydrovalue.model.marginal_prices import CHANCES, SCORES, MarginalPrices
from hydrovalue.model.reserve_prices import Known, Product, reserve_prices
from hydrovalue.model.tender_forecast import LEAST_PERIODS, REMEMBERED_PERIODS, forecasts
from hydrovalue.model.time import Timeline
from hydrovalue.units import DAYS_PER_WEEK, HOURS_PER_DAY, MINUTES_PER_HOUR

USUAL_VOLATILITY = 0.4
"""Forecasts of the German tenders of 2024 erred by about this much. It serves where nothing else is known."""
LEAST_ERRORS = 200
"""Fewer show only their size, and not their shape."""
LEAST_CHANCE = 0.05
"""Rarer results are spikes. A few of them in the past say too little to bid for the next."""
KEPT_A_PERIOD = 0.9
"""Of a forecast's distance from the season's usual price, in logs."""
_MONDAY = dt.date(1970, 1, 5)


def marginal_prices(
    config: Config,
    timeline: Timeline,
    edges: Ints,
    products: dict[Product, ReservePrice],
    given_eur_mw_h: Floats,
    known: Known,
    now: int,
    notes: list[str],
) -> MarginalPrices:
    """Return them as they are expected at the step `now`, or with "when offered" at each tender's own gate.

    The given prices are by step and direction. They are the means, unless a file has results from before
    `now`. Then those forecast the near tenders, and no later result is used.
    """
    spec, (period, block) = config.market, _places(config, timeline, edges)
    volatility = spec.reserve_price_volatility
    usual = USUAL_VOLATILITY if volatility is None else volatility
    median, spread = given_eur_mw_h * math.exp(-(usual**2) / 2), np.full(given_eur_mw_h.shape, usual)
    errors, first_open = np.column_stack([SCORES, SCORES]), _first_open(config, timeline, edges, period, now)
    for product, given in products.items():
        side, first = int(product == "down"), first_open - 2 * REMEMBERED_PERIODS
        results = _results(config, product, given, first, max(int(period[-1]), first_open) + 1)
        is_whole = ~np.isnan(results[: first_open - first]).any(axis=1)
        if is_whole.sum() < LEAST_PERIODS:
            if volatility is None:
                notes.append(f"Marginal prices are taken to have a reserve_price_volatility of {usual:g}.")
            continue
        if known == "all":
            given_eur_mw_h = given_eur_mw_h.copy()
            early = reserve_prices(config, timeline, product, given, "start", 0, [], calendar_weeks=True)
            given_eur_mw_h[:, side] = (1 - spec.reserve_haircut) * early
        if known != "when offered":
            results[first_open - first :] = np.nan
        skipped = int(is_whole.argmax())
        results, first = results[skipped:] * (1 - spec.reserve_haircut), first + skipped
        found, row = forecasts(results), np.maximum(period - first, 0)
        past = found.errors[1 : first_open - first]
        past, sizes = past[~np.isnan(past)], found.spread[1 : first_open - first][~np.isnan(past)]
        since = row - np.maximum.accumulate(np.arange(len(results)) * ~np.isnan(results).all(axis=1))[row]
        kept = KEPT_A_PERIOD ** np.maximum(since - 1, 0)
        if volatility is None and len(past) >= LEAST_ERRORS:
            errors[:, side] = np.quantile(past, 1 - np.maximum(CHANCES, LEAST_CHANCE))
            spread[:, side] = kept * found.spread[row, block] + (1 - kept) * sizes.mean()
        elif volatility is None:
            spread[:, side] = (past * sizes).std()
        seasonal = given_eur_mw_h[:, side] / np.exp(past * sizes).mean()
        median[:, side] = np.exp(kept * found.log_median[row, block]) * seasonal ** (1 - kept)
    return MarginalPrices(median, spread, errors, given_eur_mw_h if known == "when offered" else None)


def _places(config: Config, timeline: Timeline, edges: Ints) -> tuple[Ints, Ints]:
    """By step, return the number of its term's day and its block of that day, or of its week and 0."""
    middle = np.repeat((edges[:-1] + edges[1:]) // 2, np.diff(edges))
    if hours := config.market.reserve_block_hours:
        return timeline.day[middle], timeline.hour_of_day[middle] // hours
    return (timeline.day[middle] - (_MONDAY - dt.date(1970, 1, 1)).days) // DAYS_PER_WEEK, 0 * middle


def _first_open(config: Config, timeline: Timeline, edges: Ints, period: Ints, now: int) -> int:
    """Return the first period whose result nobody knows yet."""
    gate, starts = Gate.of_reserve(config), edges[edges.searchsorted(now, "right") - 1 :].tolist()
    for start, stop in itertools.pairwise(starts):
        if gate is None or gate.step(timeline, slice(start, stop)) > now:
            return int(period[start])
    return int(period[-1]) + 1


def _results(config: Config, product: Product, given: ReservePrice, first: int, end: int) -> Floats:
    """By period from the first and block, return a file's dated prices, and NaN where it has none."""
    hours, zone = config.market.reserve_block_hours, config.horizon.timezone
    results = np.full((end - first, HOURS_PER_DAY // hours if hours else 1), np.nan)
    if not isinstance(given, ReserveFileConfig):
        return results
    if hours and product != "symmetric":
        table = read_block_prices([given.file], product, zone, given.column, given.eur_per_chf)
        days = Timeline((first - 1) * HOURS_PER_DAY, (end - first + 2) * HOURS_PER_DAY, zone)
        minute = days.utc_minute + MINUTES_PER_HOUR // 2
        row = (table.start_minute.searchsorted(minute, side="right") - 1).clip(0)
        has = (table.start_minute[row] <= minute) & (minute < table.end_minute[row])
        has &= (first <= days.day) & (days.day < end)
        results[days.day[has] - first, days.hour_of_day[has] // hours] = table.price_eur_mw_h[row[has]]
        return results
    weekly = read_reserve_prices(given.file, product, given.eur_per_chf, given.column)
    for monday, price in weekly.by_monday.items():
        if first <= (week := (monday - _MONDAY).days // DAYS_PER_WEEK) < end:
            results[week - first] = price
    return results
