"""The plant as a network of arcs along which water flows. A week's programme is written on these.

An arc has a capacity in each step and makes or draws power in proportion to its flow. A power-flow curve is
several arcs side by side, identical units share theirs, and a flow that is owed (a reserve set point, a
minimum flow) is an arc that costs a penalty for whatever part of it stays empty.
"""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.model.offers import Offer
from hydrovalue.model.parts import Plant
from hydrovalue.model.rules import LEAST, MOST, RESERVE_SHORTFALL, SPILL_LIMIT_PENALTY_EUR_MM3, Rule
from hydrovalue.units import MM3_PER_M3S_HOUR

FLOOD_MM3_H = 100.0
"""More than any river brings, which added to the plant's storage stands for an unlimited flow."""


class Kind(enum.IntEnum):
    TURBINE = 0
    PUMP = 1
    SET_POINT = 2
    SPILL = 3
    EXCESS_SPILL = 4
    MIN_FLOW = 5
    GAUGE = 6
    TUNNEL = 7


class Arc(NamedTuple):
    kind: Kind
    source: int
    target: int
    mwh_per_mm3: float = 0.0
    """At full head; negative for a pump."""
    breach: str = ""
    """The name under which a penalty on this arc is reported."""
    distinction: tuple[object, ...] = ()
    """What else two units must have in common to share an arc."""


@dataclass(frozen=True)
class Arcs:
    """The network over some steps, for one reserve offer."""

    source: Ints
    target: Ints
    most_mm3_h: Floats
    """By step and arc."""
    mwh_per_mm3: Floats
    """By arc, and first by step if the head is given by step. So are the next two."""
    fee_eur_mm3: Floats
    penalty_eur_mm3: Floats
    owed: Bools
    """Whether the penalty falls on the arc's unused capacity instead of on its flow."""
    position_mw: tuple[float, float]
    """Bounds on net sales, equation (5)."""
    counted: Floats
    """By maximum flow and arc, 1 if it counts."""
    allowed_mm3_h: Floats
    """By step and maximum flow; infinite while the rule is not in force."""
    excess_eur_mm3: Floats
    """By maximum flow."""

    @property
    def has_position_limit(self) -> bool:
        return self.position_mw != (-math.inf, math.inf)

    @property
    def has_spill_limit(self) -> bool:
        """Whether getting rid of water can cost money, so that its value may be negative."""
        return bool((self.penalty_eur_mm3 * ~self.owed).any())

    @cached_property
    def bonus_eur_mm3(self) -> Floats:
        """What a Mm³ through each arc earns apart from the energy price."""
        return np.asarray(np.where(self.owed, 1, -1) * self.penalty_eur_mm3 - self.fee_eur_mm3)

    @property
    def owed_eur_h(self) -> Floats:
        """By step, the penalty if nothing flows. Profit is `value * flow` less this."""
        return np.asarray((self.most_mm3_h * self.penalty_eur_mm3) @ self.owed)

    def value_eur_mm3(self, price_eur_mwh: Floats) -> Floats:
        """Adds an axis of arcs to the prices."""
        return price_eur_mwh[..., None] * self.mwh_per_mm3 + self.bonus_eur_mm3

    def outflow(self, node: int) -> Floats:
        """+1 for arcs that leave the node, -1 for those that enter it."""
        return np.asarray((self.source == node).astype(float) - (self.target == node))


class Network:
    """Nodes are the reservoirs, then a gauge with no storage for each minimum flow that counts turbines.

    Each unit or tunnel has a *share* of one arc for each piece of its curve, and a turbine that can hold
    reserve a second one for its set point. An offer moves capacity between shares, as `held` says.
    """

    def __init__(
        self,
        plant: Plant,
        pump_fee_eur_mwh: float,
        position_mw: tuple[float, float],
        activation: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self.plant, self.activation = plant, activation
        self.nodes = len(plant.reservoirs)
        self.max_flows = [rule for rule in plant.rules if (rule.measure, rule.sign) == ("flow", MOST)]
        self._min_flows = [rule for rule in plant.rules if (rule.measure, rule.sign) == ("flow", LEAST)]
        self._fee_eur_mwh = pump_fee_eur_mwh
        self._flood_mm3_h = float(plant.capacity_mm3.sum()) + FLOOD_MM3_H
        self._index: dict[Arc, int] = {}
        self._steady_mm3_h: dict[int, float] = {}
        self._penalty_eur_mm3: dict[int, float] = {}
        self._owed_flows: dict[object, list[tuple[int, Rule]]] = {}
        unit_target, spill_target = self._add_gauges()
        self._add_shares(unit_target)
        self._add_spillways(spill_target)
        self.arcs = tuple(self._index)
        self.kind, self.source, self.target = np.array([arc[:3] for arc in self.arcs], np.int64).T.copy()
        self._on_arc = np.eye(len(self.arcs))[self.share_arc]
        most_mw = [sum(u.power_mw[-1] for u in plant.units if u.is_pump == pump) for pump in (True, False)]
        self.position_mw = (
            position_mw[0] if -position_mw[0] < most_mw[0] else -math.inf,
            position_mw[1] if position_mw[1] < most_mw[1] else math.inf,
        )

    @property
    def is_simple(self) -> bool:
        """One lake, at most one other node, and no limit on several arcs together that can bind."""
        is_free = self.position_mw == (-math.inf, math.inf) and not self.max_flows
        return len(self.plant.seasonal) == 1 and self.nodes <= 2 and is_free

    def by_node(self, by_reservoir: Floats) -> Floats:
        """Extends the last axis with zeros for the gauges."""
        by_node = np.zeros((*by_reservoir.shape[:-1], self.nodes))
        by_node[..., : by_reservoir.shape[-1]] = by_reservoir
        return by_node

    def _add(self, arc: Arc) -> int:
        return self._index.setdefault(arc, len(self._index))

    def _add_gauges(self) -> tuple[list[int], list[int]]:
        ends = [unit.target for unit in self.plant.units] + [tunnel.target for tunnel in self.plant.tunnels]
        unit_target, spill_target = list(ends), [reservoir.spill_to for reservoir in self.plant.reservoirs]
        for rule in self._min_flows:
            if rule.units and unit_target[rule.units[0]] < len(spill_target):
                gauge, self.nodes = self.nodes, self.nodes + 1
                self._steady_mm3_h[self._add(Arc(Kind.GAUGE, gauge, ends[rule.units[0]]))] = self._flood_mm3_h
                for u in rule.units:
                    unit_target[u] = gauge
                if rule.reservoir is not None:
                    spill_target[rule.reservoir] = gauge
        # Where rules ask for the same water, the strictest has the first claim on it.
        for rule in sorted(self._min_flows, key=lambda rule: -rule.penalty_eur_mm3):
            if rule.units:
                way = unit_target[rule.units[0]], ends[rule.units[0]]
            else:
                way = rule.reservoir or 0, spill_target[rule.reservoir or 0]
            arc = self._add(Arc(Kind.MIN_FLOW, *way, breach=rule.name))
            self._penalty_eur_mm3[arc] = rule.penalty_eur_mm3
            self._owed_flows.setdefault(way, []).append((arc, rule))
        return unit_target, spill_target

    def _add_shares(self, targets: list[int]) -> None:
        units, shares = self.plant.units, []
        counted = [tuple(u in rule.units for rule in self.max_flows) for u in range(len(targets))]
        for u, unit in enumerate(units):
            kinds = [Kind.PUMP if unit.is_pump else Kind.TURBINE] + [Kind.SET_POINT] * bool(unit.band_mw)
            distinction = (unit.head_m, unit.short_circuit, counted[u])
            for kind in kinds:
                for piece, mwh in enumerate(unit.mwh_per_mm3 * (-1 if unit.is_pump else 1)):
                    breach = RESERVE_SHORTFALL if kind == Kind.SET_POINT else ""
                    arc = self._add(Arc(kind, unit.source, targets[u], float(mwh), breach, distinction))
                    shares.append((u, arc, *unit.flow_m3s[piece : piece + 2]))
        for u, tunnel in enumerate(self.plant.tunnels, len(units)):
            arc = self._add(Arc(Kind.TUNNEL, tunnel.source, targets[u], distinction=counted[u]))
            shares.append((u, arc, 0.0, tunnel.max_m3s))
        self.share_unit, self.share_arc = np.array(shares)[:, :2].T.astype(np.int64)
        self._share_m3s = np.array(shares)[:, 2:].T

    def _add_spillways(self, targets: list[int]) -> None:
        for r, (reservoir, target) in enumerate(zip(self.plant.reservoirs, targets, strict=True)):
            spillway = self._add(Arc(Kind.SPILL, r, target))
            self._steady_mm3_h[spillway] = self._flood_mm3_h
            if reservoir.max_spill_m3s is not None:
                self._steady_mm3_h[spillway] = reservoir.max_spill_m3s * MM3_PER_M3S_HOUR
                excess = self._add(Arc(Kind.EXCESS_SPILL, r, target, breach=f"{reservoir.name} spill limit"))
                self._steady_mm3_h[excess] = self._flood_mm3_h
                self._penalty_eur_mm3[excess] = SPILL_LIMIT_PENALTY_EUR_MM3

    @cached_property
    def movable(self) -> Ints:
        """The shares whose capacity an offer can change."""
        banded = np.array([unit.band_mw > 0 for unit in self.plant.units])
        return np.flatnonzero(np.isin(self.share_unit, np.flatnonzero(banded | banded @ self.plant.stops)))

    @cached_property
    def _free_mm3_h(self) -> Floats:
        """By share, with no reserve held."""
        is_set_point = self.kind[self.share_arc] == Kind.SET_POINT
        return np.asarray(np.diff(self._share_m3s, axis=0)[0] * ~is_set_point * MM3_PER_M3S_HOUR)

    def held(self, offers: Sequence[Offer], factors: Floats, index: Ints | slice = slice(None)) -> Floats:
        """By offer, what it does at these head factors: the change in each movable share, then the MW called.

        Equation (4), while a turbine holds any:  min + down <= power - called <= rated - up.
        The pumps that it stops have no capacity. `index` picks an offer for each row of `factors`.
        """
        units = self.plant.units
        up, down = (
            np.array([getattr(offer, way) for offer in offers])[index] for way in ("up_mw", "down_mw")
        )
        holds, called = up + down > 0, self.activation[0] * up - self.activation[1] * down
        lowest_mw = holds * (down + called + [unit.reserve_min_mw for unit in units])
        highest_mw = (factors * [unit.power_mw[-1] for unit in units] - up + called) * ~(
            holds @ self.plant.stops
        )
        limits_mw = np.array([lowest_mw, highest_mw]) / factors
        limits_m3s = np.stack(
            [np.interp(limits_mw[..., u], unit.power_mw, unit.flow_m3s) for u, unit in enumerate(units)], -1
        )
        first, last = self._share_m3s[:, self.movable]
        lowest, highest = np.clip(limits_m3s[..., self.share_unit[self.movable]], first, last)
        is_set_point = self.kind[self.share_arc[self.movable]] == Kind.SET_POINT
        share_m3s = np.where(is_set_point, lowest - first, np.maximum(highest - lowest, 0))
        change = share_m3s * MM3_PER_M3S_HOUR - self._free_mm3_h[self.movable]
        return np.column_stack([change, called.sum(axis=1)])

    def available(self, steps: slice) -> Bools:
        """By step and share. A pump stands still while only turbines that stop it can meet a minimum."""
        plant, available = self.plant, self.plant.available(steps)
        for rule in self._min_flows:
            if rule.reservoir is None and rule.amount and max(rule.units) < len(plant.units):
                stopped = np.flatnonzero(plant.stops[list(rule.units)].all(axis=0))
                running = rule.active[steps] & available[:, list(rule.units)].any(axis=1)
                available[:, stopped] &= ~running[:, None]
        return available[:, self.share_unit]

    def share_mm3_h(self, steps: slice, held: Floats | None = None) -> Floats:
        """By step, each share's capacity. `held` is one for all steps, or by step."""
        capacity = np.tile(self._free_mm3_h, (steps.stop - steps.start, 1))
        if held is not None:
            capacity[:, self.movable] += held[..., :-1]
        return np.asarray(np.maximum(capacity, 0) * self.available(steps))

    def over(self, steps: slice, held: Floats | None, factors: Floats, shortfall_eur_mwh: float) -> Arcs:
        """The arcs for these steps of the timeline, at head factors that are one for all steps or by step."""
        capacity = self.share_mm3_h(steps, held) @ self._on_arc
        for arc, steady_mm3_h in self._steady_mm3_h.items():
            capacity[:, arc] = steady_mm3_h
        for rules in self._owed_flows.values():
            covered = np.zeros(len(capacity))
            for arc, rule in rules:
                asked = rule.active[steps] * rule.amount * MM3_PER_M3S_HOUR
                capacity[:, arc] = np.maximum(asked - covered, 0)
                covered += capacity[:, arc]
        mwh = self.mwh_per_mm3(factors)
        penalty = np.where(self.kind == Kind.SET_POINT, shortfall_eur_mwh * mwh, 0.0)
        penalty[..., list(self._penalty_eur_mm3)] = list(self._penalty_eur_mm3.values())
        allowed = np.empty((len(capacity), len(self.max_flows)))
        for i, rule in enumerate(self.max_flows):
            allowed[:, i] = np.where(rule.active[steps], rule.amount * MM3_PER_M3S_HOUR, np.inf)
        return Arcs(
            self.source,
            self.target,
            capacity,
            mwh,
            self._fee_eur_mwh * np.maximum(-mwh, 0),
            penalty,
            (self.kind == Kind.SET_POINT) | (self.kind == Kind.MIN_FLOW),
            self.position_mw,
            self._counted,
            allowed,
            np.array([rule.penalty_eur_mm3 for rule in self.max_flows]),
        )

    def mwh_per_mm3(self, factors: Floats) -> Floats:
        """The last axis of units becomes arcs."""
        by_arc = np.ones((*factors.shape[:-1], len(self.arcs)))
        powered = self.share_unit < len(self.plant.units)
        by_arc[..., self.share_arc[powered]] = factors[..., self.share_unit[powered]]
        return by_arc * [arc.mwh_per_mm3 for arc in self.arcs]

    def by_unit(self, flow: Floats, share_mm3_h: Floats) -> Floats:
        """From arcs to units and then tunnels, by step. Those that share an arc load it in proportion."""
        total = (share_mm3_h @ self._on_arc)[:, self.share_arc]
        carried = flow[:, self.share_arc] * share_mm3_h / np.where(total > 0, total, 1)
        return np.asarray(carried @ np.eye(self.share_unit.max() + 1)[self.share_unit])

    @cached_property
    def spills(self) -> Floats:
        """By arc and reservoir, 1 if the arc leaves it past the units and tunnels."""
        past = np.isin(self.kind, (Kind.SPILL, Kind.EXCESS_SPILL, Kind.MIN_FLOW))
        return np.asarray(
            1.0 * (past[:, None] & (self.source[:, None] == np.arange(len(self.plant.reservoirs))))
        )

    @cached_property
    def _counted(self) -> Floats:
        counted = np.zeros((len(self.max_flows), len(self.arcs)))
        for row, rule in zip(counted, self.max_flows, strict=True):
            row[self.share_arc[np.isin(self.share_unit, rule.units)]] = 1
            if rule.reservoir is not None:
                row += self.spills[:, rule.reservoir]
        return counted

    @cached_property
    def incidence(self) -> Floats:
        """By arc and node: +1 where the arc leaves the node, -1 where it enters."""
        nodes = np.arange(self.nodes)
        return np.asarray((self.source[:, None] == nodes).astype(float) - (self.target[:, None] == nodes))

    @cached_property
    def one_way(self) -> list[tuple[Ints, Ints]]:
        """For each waterway that water takes only one way at a time, its turbines' arcs and its pumps'."""
        stops = self.plant.stops
        sides = {(tuple(np.flatnonzero(x)), tuple(np.flatnonzero(x @ stops))) for x in stops.T if x.any()}
        return [(self._arcs_of(turbines), self._arcs_of(pumps)) for turbines, pumps in sorted(sides)]

    def _arcs_of(self, units: tuple[np.intp, ...]) -> Ints:
        return np.unique(self.share_arc[np.isin(self.share_unit, units)])
