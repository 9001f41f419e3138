"""What a week earns less against a profit-to-go with steps than against its concave envelope.

The sweep needs the envelope. The difference is found by a second backward pass over the days, on even steps
of lake water, in which each day is just its profit curve. That pass is coarse, but it runs on both functions,
so its errors largely cancel.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.paper.fast.sweep import average
from hydrovalue.paper.price_graph import PriceGraph
from hydrovalue.paper.subproblem import Ahead, Subproblem
from hydrovalue.runtime.compiled import compiled
from hydrovalue.units import DAYS_PER_WEEK

STEPS_A_DAY = (32, 256)
"""At least and at most. Between them, two steps make one of the grid."""
MOST_STEPS = 4096


def envelope_gap_eur(
    sub: Subproblem,
    level: float,
    graph: PriceGraph,
    prices: Floats,
    gains: Floats,
    ahead: Ahead,
    start: Floats,
) -> Floats:
    """For each filling at the start. `gains` is each node's own conjugate, by water price."""
    releases = -np.diff(gains) / np.diff(prices)
    least_mm3 = np.full(DAYS_PER_WEEK, -np.inf)
    dear = prices.searchsorted(sub.highest_value_eur_mm3 * max(level, 1), side="right") - 1
    np.maximum.at(least_mm3, graph.day, releases[:, dear])
    least_mm3, spare_mm3 = least_mm3[graph.day], start + sub.lake_inflow_mm3 - least_mm3.sum()
    span_mm3 = max((releases[:, prices.searchsorted(0)] - least_mm3).max(), 1e-9)
    steps = np.clip(2 * span_mm3 * ahead.grid.size / ahead.grid.axes[0, -1], *STEPS_A_DAY)
    step_mm3 = max(span_mm3 / steps, spare_mm3.max() / MOST_STEPS)
    more_mm3 = step_mm3 * np.arange(int(span_mm3 / step_mm3) + 2)
    profits = (gains[:, None] + prices * (least_mm3[:, None] + more_mm3)[:, :, None]).min(axis=2)
    left_mm3 = step_mm3 * np.arange(max(int(spare_mm3.max() / step_mm3), 0) + 2)
    smooth, stepped = (
        _best(graph, profits, np.interp(left_mm3, ahead.grid.axes[0], np.maximum.accumulate(values)))
        for values in (ahead.raised, ahead.values)
    )
    return np.asarray(np.interp(spare_mm3, left_mm3, smooth - stepped))


@compiled
def _best(graph: PriceGraph, profits: Floats, at_end: Floats) -> Floats:
    """By the steps of water that the week can spare. `profits` is by node and the steps spent there."""
    nodes = len(graph.day)
    table, ahead = np.empty((nodes, len(at_end))), at_end.copy()
    first_edge = np.searchsorted(graph.parent, np.arange(-1, nodes + 1))
    for node in range(nodes - 1, -2, -1):
        edges = slice(first_edge[node + 1], first_edge[node + 2])
        children, probabilities = graph.child[edges], graph.transition[edges]
        if len(children) == 0:
            ahead[:] = at_end
        else:
            average(table, children, probabilities, ahead)
        if node >= 0:
            table[node] = -np.inf
            for spent in range(min(profits.shape[1], len(ahead))):
                best, profit = table[node][spent:], profits[node, spent]
                for i in range(len(best)):
                    best[i] = np.maximum(best[i], profit + ahead[i])
    return ahead
