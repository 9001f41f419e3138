"""The physics: the network's flows over a chain or a tree of steps, as part of a linear programme.

Equation numbers are those of Abgottspon and Andersson (2014). Flows are in Mm³ a step.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.paper.network import Arcs
from hydrovalue.paper.programme import Builder, Programme, Values


class Links(NamedTuple):
    """Step `after` starts with `share` of what step `before` left in the reservoirs."""

    before: Ints
    after: Ints
    share: Floats

    @classmethod
    def chain(cls, steps: int) -> "Links":
        return cls(np.arange(steps - 1), np.arange(1, steps), np.ones(steps - 1))


@dataclass(frozen=True)
class Flows:
    """Where the flows' columns and rows are."""

    flow: Ints
    """By step and arc."""
    storage: Ints
    """By step and node, the filling at the end of the step's period."""
    balance: Ints
    """By step and node, the row whose two sides are the inflow."""
    position: Ints | None
    """By step, the row of the net sales, if they are limited."""

    @classmethod
    def add(
        cls,
        builder: Builder,
        arcs: Arcs,
        hours: Floats,
        period: Ints,
        links: Links,
        probability: Values = 1.0,
    ) -> "Flows":
        """`arcs`, `hours` and `probability` are by step. The objective gets all but the sales of energy.

        `period[step, node]` numbers a node's periods from 0. The steps of one period share a water balance.
        """
        flow = builder.columns(
            *arcs.most_mm3_h.shape,
            upper=arcs.most_mm3_h * hours[:, None],
            objective=np.reshape(probability, (-1, 1)) * arcs.bonus_eur_mm3,
        )
        storage, balance = _add_water_balance(builder, arcs, flow, period, links)
        position = _add_position_limits(builder, arcs, flow, hours) if arcs.has_position_limit else None
        if len(arcs.counted):
            _add_maximum_flows(builder, arcs, flow, hours, np.broadcast_to(probability, len(hours)))
        return cls(flow, storage, balance, position)

    def set_inflow(self, lp: Programme, inflow_mm3: Floats) -> None:
        """By step and node."""
        by_row = np.bincount(self.balance.ravel(), np.broadcast_to(inflow_mm3, self.balance.shape).ravel())
        lp.fix_rows(self.balance, by_row[self.balance].astype(float))


def at_steps(arcs: Arcs, steps: Ints) -> Arcs:
    """The arcs in these steps, which may repeat."""
    by_step = ("most_mm3_h", "allowed_mm3_h", "mwh_per_mm3", "fee_eur_mm3", "penalty_eur_mm3")
    return replace(arcs, **{key: x[steps] for key in by_step if (x := getattr(arcs, key)).ndim == 2})


def _add_water_balance(
    builder: Builder, arcs: Arcs, flow: Ints, period: Ints, links: Links
) -> tuple[Ints, Ints]:
    """Equation (2):  filling + flows out - flows in - filling before = inflow."""
    counts = period.max(axis=0) + 1
    place = period + np.cumsum(counts) - counts
    columns, rows = builder.columns(counts.sum()), builder.rows(counts.sum())
    storage, balance = columns[place], rows[place]
    builder.add(rows, columns, 1.0)
    builder.add(balance[:, arcs.source], flow, arcs.source >= 0)
    builder.add(balance[:, arcs.target], flow, np.where(arcs.target >= 0, -1.0, 0.0))
    across = period[links.before] != period[links.after]
    builder.add(balance[links.after], storage[links.before], -links.share[:, None] * across)
    return storage, balance


def _add_position_limits(builder: Builder, arcs: Arcs, flow: Ints, hours: Floats) -> Ints:
    """Equations (3) and (5):  -largest purchase <= turbines' MW - pumps' MW <= largest sale."""
    lowest, highest = np.outer(arcs.position_mw, hours)
    rows = builder.rows(len(hours), lhs=lowest, rhs=highest)
    builder.add(rows[:, None], flow, arcs.mwh_per_mm3)
    return rows


def _add_maximum_flows(builder: Builder, arcs: Arcs, flow: Ints, hours: Floats, probability: Floats) -> None:
    """The flows that a rule counts - excess <= its flow, in each step that it names."""
    step, rule = np.nonzero(np.isfinite(arcs.allowed_mm3_h))
    rows = builder.rows(len(step), lhs=-np.inf, rhs=arcs.allowed_mm3_h[step, rule] * hours[step])
    builder.add(rows[:, None], flow[step], arcs.counted[rule])
    builder.add(
        rows, builder.columns(len(step), objective=-probability[step] * arcs.excess_eur_mm3[rule]), -1.0
    )
