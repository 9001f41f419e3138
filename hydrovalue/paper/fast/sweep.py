"""The backward pass over a week's days, for every price of lake water at once.

V(b, r) is the best expected profit with b in the basin and r of lake water still to spend. The pass keeps its
conjugate F(b, λ) = max over r of V(b, r) - λr on a set of water prices λ. Within a day, prices are known and
each λ is a small problem of its own. Between days, the expectation is taken of V and not of F, so that r is
the same in every state.

A basin soon forgets what lies days ahead. So where F at the day's end differs only by a constant from that of
the node before, on the same day in the same state, that node's answer is used again.
"""

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.paper.fast.basin import hour_back
from hydrovalue.paper.price_graph import PriceGraph
from hydrovalue.runtime.compiled import compiled
from hydrovalue.units import DAYS_PER_WEEK

SAME_WITHIN_EUR = 1e-5


@compiled
def sweep(
    graph: PriceGraph,
    value: Floats,
    capacity: Floats,
    outflow: Floats,
    inflow: float,
    basin: Floats,
    water_prices: Floats,
    at_end: Floats,
    pooled: bool,
) -> tuple[Floats, Floats]:
    """From F at the week's end: F at its start, and by node what that day adds, both with an empty basin.

    `value` is by state, hour and arc, and `outflow` has a row for the lake and one for the basin.
    `basin` holds its even fillings. With `pooled`, only the expected release is limited, not every path's.
    """
    nodes, day_hours = len(graph.day), len(capacity) // DAYS_PER_WEEK
    table = np.empty((nodes, len(basin), len(water_prices)))
    ahead, solved = np.zeros(table[0].shape), np.zeros(table[0].shape)
    todo = np.empty(len(water_prices), np.bool_)
    gains = np.empty((nodes, len(water_prices)))
    first_edge = np.searchsorted(graph.parent, np.arange(-1, nodes + 1))
    for node in range(nodes - 1, -2, -1):
        edges = slice(first_edge[node + 1], first_edge[node + 2])
        children, probabilities = graph.child[edges], graph.transition[edges]
        fillings = len(basin) if node >= 0 and len(children) > 0 else 1
        for b in range(fillings):
            if len(children) == 0:
                ahead[b] = at_end
            elif len(children) == 1 or pooled:
                average(table[:, b], children, probabilities, ahead[b])
            else:
                _expect(table[:, b], children, probabilities, water_prices, ahead[b])
        if node >= 0:
            day, state = graph.day[node], graph.state[node]
            is_twin = node + 1 < nodes and graph.day[node + 1] == day and graph.state[node + 1] == state
            for k in range(len(water_prices)):
                todo[k] = not is_twin
                for b in range(fillings):
                    todo[k] |= abs(ahead[b, k] - ahead[0, k] - solved[b, k]) > SAME_WITHIN_EUR
                for b in range(len(basin)):
                    if todo[k]:
                        solved[b, k] = ahead[b, k] - ahead[0, k]
                    else:
                        shift = gains[node + 1, k] + ahead[0, k] - table[node + 1, 0, k]
                        table[node, b, k] = table[node + 1, b, k] + shift
            hours = slice(day * day_hours, (day + 1) * day_hours)
            today, most = value[state, hours], capacity[hours]
            _day_back(ahead[:fillings], today, most, outflow, inflow, basin, water_prices, todo, table[node])
            for k in range(len(water_prices)):
                gains[node, k] = table[node, 0, k] - ahead[0, k]
    return ahead[0].copy(), gains


@compiled
def average(table: Floats, children: Ints, probabilities: Floats, out: Floats) -> None:
    out[:] = 0
    for c in range(len(children)):
        for k in range(len(out)):
            out[k] += probabilities[c] * table[children[c], k]


@compiled
def _expect(table: Floats, children: Ints, probabilities: Floats, prices: Floats, out: Floats) -> None:
    """Walk up the children's corners in r. The mean of V is offset + slope * r between them."""
    top = len(prices) - 1
    piece, corner = np.full(len(children), top), np.empty(len(children))
    offset, slope = 0.0, prices[top]
    out[0] = 0
    for c in range(len(children)):
        f = table[children[c]]
        corner[c] = (f[top - 1] - f[top]) / (prices[top] - prices[top - 1])
        offset += probabilities[c] * f[top]
        out[0] += probabilities[c] * f[0]
    out[top] = offset
    k = top - 1
    while k > 0:
        c = 0
        for other in range(1, len(children)):
            if corner[other] < corner[c]:
                c = other
        r, i, child = corner[c], piece[c] - 1, children[c]
        offset += probabilities[c] * (table[child, i] - table[child, i + 1])
        slope += probabilities[c] * (prices[i] - prices[i + 1])
        piece[c] = i
        corner[c] = (table[child, i - 1] - table[child, i]) / (prices[i] - prices[i - 1]) if i > 0 else np.inf
        while k > 0 and prices[k] >= slope:
            out[k] = offset + (slope - prices[k]) * r
            k -= 1


@compiled
def _day_back(
    ahead: Floats,
    value: Floats,
    capacity: Floats,
    outflow: Floats,
    inflow: float,
    basin: Floats,
    water_prices: Floats,
    todo: Bools,
    out: Floats,
) -> None:
    hours, arcs = value.shape
    later, now = np.empty((len(basin) + hours * arcs, 2)), np.empty((len(basin) + hours * arcs, 2))
    uses, net, sign = np.empty((arcs, 2)), np.empty(arcs), outflow[1]
    for k in np.flatnonzero(todo):
        total, count = ahead[0, k], len(ahead) - 1
        for b in range(count):
            later[b, 0], later[b, 1] = (ahead[b + 1, k] - ahead[b, k]) / basin[1], basin[1]
        for hour in range(hours - 1, -1, -1):
            for a in range(arcs):
                net[a] = value[hour, a] - water_prices[k] * outflow[0, a]
            count, gain = hour_back(later, count, net, capacity[hour], sign, inflow, basin[-1], uses, now)
            total += gain
            later, now = now, later
        out[0, k] = total
        piece, start = 0, 0.0
        for b in range(1, len(basin)):
            while piece < count - 1 and start + later[piece, 1] < basin[b]:
                total += later[piece, 0] * later[piece, 1]
                start += later[piece, 1]
                piece += 1
            out[b, k] = total + later[piece, 0] * (basin[b] - start)
