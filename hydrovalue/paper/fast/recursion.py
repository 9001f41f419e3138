"""The fast engine: a week of one lake and at most one basin, by a backward pass over its days.

Its state is the basin's filling, the lake water still to spend and the day's price state. Within a day it
prices lake water instead of rationing it, which leaves only the basin, solved exactly hour by hour. Between
days it turns prices back into amounts, so that every path releases the same. One pass gives all releases.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.paper.fast.envelope_gap import envelope_gap_eur
from hydrovalue.paper.fast.sweep import sweep
from hydrovalue.paper.network import FLOOD_MM3_H
from hydrovalue.paper.price_graph import PriceGraph, lattice
from hydrovalue.paper.subproblem import Ahead, Subproblem
from hydrovalue.value.concave import Concave

BASIN_STEPS_PER_HOUR = 3
"""For each hour that the units take to drain the basin."""
BASIN_STEPS = (8, 64)
CLOSEST = 1e-5
"""Water prices nearer than this share of the highest are one, as their difference gets divided by."""


def profit_curves(sub: Subproblem, graph: PriceGraph, pooled: bool = False) -> list[Concave]:
    """With `pooled` the release is an expectation; otherwise every path ends at the same filling."""
    arcs = sub.arcs
    is_rule = (arcs.penalty_eur_mm3 > 0) & (arcs.mwh_per_mm3 == 0) & arcs.most_mm3_h.any(axis=0)
    if arcs.fee_eur_mm3.any() or is_rule.any():
        return [_curve(sub, level, graph, pooled) for level in sub.levels]
    curve = _curve(sub, 1.0, graph, pooled)
    return [curve.scaled(level) for level in sub.levels]


def adapted_profit(sub: Subproblem, level: float, ahead: Ahead, fillings_mm3: Floats) -> Floats:
    """From each filling, the week's profit plus the profit-to-go, with the release decided day by day."""
    graph = lattice(sub.prices)
    count = sub.resolution * (1 if len(sub.levels) > 1 else 8)
    prices = water_prices(sub, level, count, ahead.envelope.cuts[:, 0])
    at_end = (ahead.envelope.values - prices[:, None] * ahead.envelope.points[:, 0]).max(axis=1)
    conjugate, gains = _conjugate(sub, level, graph, prices, at_end, pooled=False)
    profit = (conjugate + prices * (fillings_mm3 + sub.lake_inflow_mm3)).min(axis=1)
    if not ahead.is_concave:
        profit -= envelope_gap_eur(sub, level, graph, prices, gains, ahead, fillings_mm3[:, 0])
    return np.asarray(profit)


def _curve(sub: Subproblem, level: float, graph: PriceGraph, pooled: bool) -> Concave:
    prices = water_prices(sub, level, 2 * sub.resolution, np.zeros(0))
    conjugate, _ = _conjugate(sub, level, graph, prices, np.zeros(len(prices)), pooled)
    corners = -np.diff(conjugate) / np.diff(prices)
    most = max(sub.room_mm3[sub.lakes[0]] + sub.lake_inflow_mm3[0], corners[-1])
    release = np.append(corners[corners < most], most)[:, None]
    return Concave.over(release - sub.lake_inflow_mm3, (conjugate + prices * release).min(axis=1))


def _conjugate(
    sub: Subproblem, level: float, graph: PriceGraph, prices: Floats, at_end: Floats, pooled: bool
) -> tuple[Floats, Floats]:
    arcs, lake = sub.arcs, int(sub.lakes[0])
    outflow = np.array([arcs.outflow(lake), arcs.outflow(1 - lake)])
    inflow, basin = 0.0, np.zeros(1)
    if len(sub.room_mm3) > 1:
        inflow, basin = sub.inflow_mm3_h[1 - lake], _basin_fillings(sub, 1 - lake)
    value = arcs.value_eur_mm3(level * sub.prices.price_eur_mwh)
    conjugate, gains = sweep(graph, value, arcs.most_mm3_h, outflow, inflow, basin, prices, at_end, pooled)
    return conjugate - float(arcs.owed_eur_h.sum()), gains


def _basin_fillings(sub: Subproblem, basin: int) -> Floats:
    """Room beyond what units, rules and tunnels to the lake can draw in a week is of no use."""
    arcs = sub.arcs
    feeds_lake = (arcs.target == 1 - basin) & (arcs.most_mm3_h.max(axis=0) < FLOOD_MM3_H)
    draws = (arcs.source == basin) & ((arcs.mwh_per_mm3 != 0) | arcs.owed | feeds_lake)
    drain_mm3_h = (arcs.most_mm3_h @ draws).max()
    room = sub.room_mm3[basin]
    if not arcs.has_spill_limit:
        room = min(room, len(sub.is_peak) * drain_mm3_h)
    if room == 0:
        return np.zeros(1)
    steps = np.clip(BASIN_STEPS_PER_HOUR * room / max(drain_mm3_h, 1e-9), *BASIN_STEPS)
    return np.linspace(0, room, 1 + int(steps * max(sub.resolution / 32, 1)))


def water_prices(sub: Subproblem, level: float, count: int, wanted: Floats) -> Floats:
    """Rising, in EUR/Mm³: `count` or more where units switch, those `wanted`, and a ladder past penalties."""
    arcs, highest = sub.arcs, sub.highest_value_eur_mm3 * max(level, 1)
    switches = np.append(0, _switching_prices(sub, level))
    switches = np.unique(switches[np.abs(switches) <= highest * (1 + CLOSEST)])
    switches = _spread(switches if arcs.has_spill_limit else switches[switches >= 0], count)
    penalties = arcs.penalty_eur_mm3[(arcs.penalty_eur_mm3 > 0) & arcs.most_mm3_h.any(axis=0)]
    top = highest + penalties.sum() + np.abs(wanted).max(initial=0)
    ladder = np.geomspace(highest, 2 * top, 2 + int(np.log(top / highest) / np.log(4)))
    around = (penalties[:, None] + highest * np.arange(-1, 2)).ravel()
    steep = np.concatenate([ladder, [4 * top], around[around > 0]])
    prices = np.sort(np.concatenate([[0], switches, wanted, steep, -steep]))
    prices = prices if arcs.has_spill_limit else prices[prices >= 0]
    return prices[np.diff(prices, prepend=-np.inf) > CLOSEST * highest]


def _spread(switches: Floats, count: int) -> Floats:
    """Dense where the switches are, but with no wide gap: an expectation has slopes between them too."""
    if len(switches) == 1:
        return switches
    by_rank = np.linspace(0, 1, len(switches))
    by_price = (switches - switches[0]) / (switches[-1] - switches[0])
    if len(switches) > count:
        return np.interp(np.linspace(0, 1, count), (2 * by_rank + by_price) / 3, switches)
    return np.append(switches, np.interp(np.linspace(0, 1, 4 * count), (by_rank + by_price) / 2, switches))


def _switching_prices(sub: Subproblem, level: float) -> Floats:
    """Where an arc of the lake breaks even in some hour, alone or in series with one of the basin."""
    arcs, lake = sub.arcs, int(sub.lakes[0])
    used = arcs.most_mm3_h.any(axis=0)
    from_lake, from_basin = arcs.outflow(lake)[used], arcs.outflow(1 - lake)[used]
    value = arcs.value_eur_mm3(level * sub.prices.price_eur_mwh.ravel())[:, used]
    basin_value = (value * from_basin)[:, (from_lake == 0) & (from_basin != 0)]
    basin_value = np.column_stack([basin_value, np.zeros(len(value))])
    of_lake = from_lake != 0
    net = value[:, of_lake, None] - from_basin[of_lake, None] * basin_value[:, None, :]
    return np.asarray(net * from_lake[of_lake, None]).ravel()
