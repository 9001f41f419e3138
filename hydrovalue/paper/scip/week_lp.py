"""The exact engine: a week as one linear programme, the deterministic equivalent (section II-F)."""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.paper.fast.release import best_release
from hydrovalue.paper.flows import Flows, Links, at_steps
from hydrovalue.paper.price_graph import START, PriceGraph, count_paths, lattice, tree
from hydrovalue.paper.programme import Builder, Programme
from hydrovalue.paper.scip.solver import Solver
from hydrovalue.paper.scip.tracing import ReleaseLP, trace_by_price, trace_by_release
from hydrovalue.paper.subproblem import Ahead, Subproblem
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.concave import Concave


class WeekLP:
    """Hourly steps for each node of the graph. A lake's storage is its rise since the week's start."""

    def __init__(self, sub: Subproblem, graph: PriceGraph) -> None:
        self.sub, self.builder = sub, Builder()
        probability, day_hours = graph.probability, len(sub.is_peak) // DAYS_PER_WEEK
        node = np.repeat(np.arange(len(graph.day)), day_hours)
        steps = np.arange(len(node))
        period = np.tile(steps[:, None], len(sub.room_mm3))
        period[:, sub.lakes] = node[:, None]
        self._hour = graph.day[node] * day_hours + steps % day_hours
        self._price, self._weight = sub.prices.price_eur_mwh[graph.state[node], self._hour], probability[node]
        arcs, links = at_steps(sub.arcs, self._hour), _links(graph, day_hours)
        self.flows = Flows.add(self.builder, arcs, np.ones(len(steps)), period, links, self._weight)
        leaves = np.flatnonzero(graph.day == DAYS_PER_WEEK - 1)
        self._last_steps = (leaves + 1) * day_hours - 1
        self.first_steps = graph.child[graph.parent == START] * day_hours
        self.leaf_probability = probability[leaves]

    @property
    def rise(self) -> Ints:
        """The columns, by leaf and lake, of the rise over the week."""
        return self.flows.storage[np.ix_(self._last_steps, self.sub.lakes)]

    def build(self, level: float) -> tuple[Programme, Floats]:
        """The programme, and the part of its objective that is proportional to the price level."""
        lp, sub, flows = self.builder.build(), self.sub, self.flows
        flows.set_inflow(lp, sub.inflow_mm3_h)
        lp.upper[flows.storage] = sub.room_mm3
        lp.upper[flows.storage[self._last_steps]] = 0
        lp.lower[flows.storage[:, sub.lakes]], lp.upper[flows.storage[:, sub.lakes]] = -np.inf, np.inf
        sales = np.zeros(len(lp.objective))
        sales[flows.flow] = np.outer(self._weight * level * self._price, sub.arcs.mwh_per_mm3)
        lp.objective[:] += sales
        return lp, sales


def release_lp(sub: Subproblem, graph: PriceGraph, pooled: bool = False) -> ReleaseLP:
    """With `pooled` the release is an expectation; otherwise every path ends at the same filling."""
    week = WeekLP(sub, graph)
    release = week.builder.columns(len(sub.lakes))
    rows = week.builder.rows(1 if pooled else len(week.rise), len(sub.lakes))
    week.builder.add(rows, release, 1.0)
    week.builder.add(rows, week.rise, week.leaf_probability[:, None] if pooled else 1.0)
    return ReleaseLP(*week.build(1.0), release)


def profit_curves(sub: Subproblem, graph: PriceGraph, pooled: bool = False) -> list[Concave]:
    """Prices do not change which releases are feasible, so the cheap pooled curve shows where to solve."""
    if pooled or count_paths(sub.prices)[-1] == 1:
        return trace_by_price(sub, release_lp(sub, graph, pooled))
    guide = profit_curves(sub, lattice(sub.prices), pooled=True)[0]
    return trace_by_release(sub, release_lp(sub, graph), guide.points)


def adapted_profit(sub: Subproblem, level: float, ahead: Ahead, fillings_mm3: Floats) -> Floats:
    """From each filling, the week's profit plus the profit-to-go, with the release decided day by day.

    Each path ends at a weighted mean of the envelope's corners, and earns the same mean of their values.
    What the envelope adds to a profit-to-go with steps is measured at the expected release, and taken off.
    """
    week, corners = WeekLP(sub, tree(sub.prices)), ahead.envelope
    builder, leaves = week.builder, len(week.rise)
    weights, mean = builder.columns(leaves, len(corners.points)), builder.rows(*week.rise.shape)
    builder.add(builder.rows(leaves, 1, lhs=1, rhs=1), weights, 1.0)
    builder.add(mean[:, None, :], weights[:, :, None], corners.points)
    builder.add(mean, week.rise, -1.0)
    lp, first_days = week.build(level)[0], week.flows.balance[np.ix_(week.first_steps, sub.lakes)]
    lp.objective[weights] = np.outer(week.leaf_probability, corners.values - corners.values.max())
    inflow_mm3, solver = lp.rhs[first_days], Solver(lp)
    profits = np.full(len(fillings_mm3), corners.values.max() - sub.arcs.owed_eur_h.sum())
    for i, filling in enumerate(fillings_mm3):
        lp.fix_rows(first_days, inflow_mm3 + filling)
        profits[i] += (lp.objective * solver.solve()).sum()
    if not ahead.is_concave:
        (curve,) = profit_curves(replace(sub, levels=np.array([level])), lattice(sub.prices), pooled=True)
        profits += best_release(curve, ahead.grid, ahead.values, fillings_mm3)
        profits -= best_release(curve, ahead.grid, ahead.raised, fillings_mm3)
    return profits


def _links(graph: PriceGraph, day_hours: int) -> Links:
    """Hour follows hour, and a day starts with the mean of what its parents leave."""
    probability = graph.probability
    within = np.flatnonzero(np.arange(len(graph.day) * day_hours) % day_hours)
    parent, child, transition = (
        part[graph.parent != START] for part in (graph.parent, graph.child, graph.transition)
    )
    return Links(
        np.concatenate([within - 1, (parent + 1) * day_hours - 1]),
        np.concatenate([within, child * day_hours]),
        np.concatenate([np.ones(len(within)), probability[parent] * transition / probability[child]]),
    )
