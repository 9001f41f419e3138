"""Reservoirs, units and tunnels, as the computations see them."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.model.rules import Rule
from hydrovalue.units import MM3_PER_M3S_HOUR

RIVER = -1
"""The index of the river, so that it is the last entry of an array with one more than the nodes."""

Key = tuple[str | int, ...]
"""The way to a part in the config, such as ("plant", "turbines", 0), for messages."""


@dataclass(frozen=True)
class Reservoir:
    name: str
    seasonal: bool
    capacity_mm3: float
    spill_to: int
    max_spill_m3s: float | None
    levels: Floats | None
    """Rows of filling in Mm³ and level in m."""
    spill_delay_hours: float = 0.0
    place: int = 0
    """Its index in the config's list, which need not be its index in the plant."""

    @property
    def key(self) -> Key:
        return ("plant", "reservoirs", self.place)

    def drawdown_m(self, filling_mm3: Floats | float) -> Floats:
        """How far the water stands below the full level."""
        if self.levels is None:
            return np.zeros_like(filling_mm3, dtype=float)
        full_m = np.interp(self.capacity_mm3, *self.levels.T)
        return np.asarray(full_m - np.interp(filling_mm3, *self.levels.T))


@dataclass(frozen=True)
class Unit:
    name: str
    is_pump: bool
    source: int
    target: int
    flow_m3s: Floats
    """Points of the power-flow curve from 0 up: concave for a turbine, convex for a pump."""
    power_mw: Floats
    head_m: float | None
    min_mw: float = 0.0
    """It stands still, or runs at this power or more. At a lower head it is the same flow."""
    band_mw: float = 0.0
    reserve_min_mw: float = 0.0
    """The lowest output while it holds reserve: at least `min_mw`, but 0 for a unit with no band."""
    short_circuit: bool = False
    start_cost_eur: float = 0.0
    cost_eur_mwh: float = 0.0
    delay_hours: float = 0.0
    """Its water arrives this much later, which need not be a whole number of steps."""
    place: int = 0
    """Its index in the config's turbines or pumps, which the copies made by `count` share."""

    @property
    def key(self) -> Key:
        return ("plant", "pumps" if self.is_pump else "turbines", self.place)

    def flow_at(self, power_mw: Floats | float) -> Floats:
        """The flow in m³/s at each of these powers, at full head and up to the rated flow."""
        return np.asarray(np.interp(power_mw, self.power_mw, self.flow_m3s))

    @property
    def upper(self) -> int:
        return self.target if self.is_pump else self.source

    @property
    def waterway(self) -> tuple[int, int]:
        """The upper and the lower end."""
        return (self.target, self.source) if self.is_pump else (self.source, self.target)

    @cached_property
    def mwh_per_mm3(self) -> Floats:
        """On each piece of the curve, at full head."""
        return np.diff(self.power_mw) / np.diff(self.flow_m3s) / MM3_PER_M3S_HOUR

    @property
    def rated_mwh_per_mm3(self) -> float:
        return float(self.power_mw[-1] / self.flow_m3s[-1] / MM3_PER_M3S_HOUR)

    @property
    def design(self) -> tuple[object, ...]:
        """A value that is equal for units that differ only in their names."""
        own = ("name", "place")
        values = (getattr(self, field.name) for field in fields(self) if field.name not in own)
        return tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in values)


@dataclass(frozen=True)
class Tunnel:
    name: str
    source: int
    target: int
    max_m3s: float
    delay_hours: float = 0.0
    place: int = 0
    """Its index in the config's tunnels."""

    @property
    def key(self) -> Key:
        return ("plant", "tunnels", self.place)


@dataclass(frozen=True)
class Plant:
    name: str
    reservoirs: tuple[Reservoir, ...]
    """The seasonal ones, and then the daily ones. Every array by reservoir has this order."""
    units: tuple[Unit, ...]
    """The turbines, and then the pumps."""
    tunnels: tuple[Tunnel, ...]
    rules: tuple[Rule, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The reservoirs' names."""
        return tuple(reservoir.name for reservoir in self.reservoirs)

    @cached_property
    def as_listed(self) -> Ints:
        """The reservoirs' indices in the order in which the config lists them."""
        return np.argsort([reservoir.place for reservoir in self.reservoirs], kind="stable")

    @cached_property
    def seasonal(self) -> Ints:
        return np.flatnonzero([reservoir.seasonal for reservoir in self.reservoirs])

    @cached_property
    def daily(self) -> Ints:
        return np.flatnonzero([not reservoir.seasonal for reservoir in self.reservoirs])

    @property
    def way_names(self) -> list[str]:
        """Of the units, and then the tunnels."""
        return [unit.name for unit in self.units] + [tunnel.name for tunnel in self.tunnels]

    @cached_property
    def capacity_mm3(self) -> Floats:
        return np.array([reservoir.capacity_mm3 for reservoir in self.reservoirs])

    @cached_property
    def head_reservoirs(self) -> list[int]:
        """The reservoirs whose filling changes some unit's head."""
        return sorted({unit.upper for unit in self.units if unit.head_m})

    @property
    def has_penalties(self) -> bool:
        """Whether there is a rule or a spill limit that can be broken."""
        limited = any(reservoir.max_spill_m3s is not None for reservoir in self.reservoirs)
        return limited or any(rule.sign for rule in self.rules)

    @property
    def filling_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if rule.measure == "filling"]

    @property
    def bypasses(self) -> list[tuple[int, int]]:
        """The two ends of each spillway and tunnel."""
        spillways = [(r, reservoir.spill_to) for r, reservoir in enumerate(self.reservoirs)]
        return spillways + [(tunnel.source, tunnel.target) for tunnel in self.tunnels]

    @cached_property
    def stops(self) -> Bools:
        """`stops[t, p]`: pump p stands still while turbine t runs or holds reserve."""
        turbines = [None if unit.is_pump else unit.waterway for unit in self.units]
        pumps = [unit.waterway if unit.is_pump and not unit.short_circuit else () for unit in self.units]
        return np.array([[turbine == pump for pump in pumps] for turbine in turbines])

    def head_factors(self, filling_mm3: Floats) -> Floats:
        """Each unit's energy per m³ relative to that at full head.

        The last axis of reservoirs becomes units.
        """
        factors = np.ones((*filling_mm3.shape[:-1], len(self.units)))
        for u, unit in enumerate(self.units):
            if unit.head_m:
                factors[..., u] -= (
                    self.reservoirs[unit.upper].drawdown_m(filling_mm3[..., unit.upper]) / unit.head_m
                )
        return factors

    def available(self, steps: slice) -> Bools:
        """By step, and unit and then tunnel: not in a full outage."""
        available = np.ones((steps.stop - steps.start, len(self.units) + len(self.tunnels)), dtype=bool)
        for rule in self.rules:
            if rule.measure == "outage":
                available[:, list(rule.units)] &= ~(rule.active[steps] & (rule.amounts[steps] == 0))[:, None]
        return available

    @cached_property
    def firm_mw(self) -> Floats:
        """By unit, its full power at the lowest head."""
        factors = self.head_factors(0 * self.capacity_mm3)[: len(self.units)]
        return np.asarray(factors * [unit.power_mw[-1] for unit in self.units])

    def most_mw(self, steps: slice) -> Floats:
        """By step and unit, the power that outages leave it: inf, 0, or the lowest `max_mw` in force."""
        most_mw = np.full((steps.stop - steps.start, len(self.units) + len(self.tunnels)), np.inf)
        for rule in self.rules:
            if rule.measure == "outage":
                units, left_mw = list(rule.units), np.where(rule.active[steps], rule.amounts[steps], np.inf)
                most_mw[:, units] = np.minimum(most_mw[:, units], left_mw[:, None])
        return most_mw[:, : len(self.units)]

    def energy_mwh_per_mm3(self, filling_mm3: Floats | None = None) -> Floats:
        """What a Mm³ in each reservoir (and last, the river) yields on its best way down, at rated load."""
        factors = self.head_factors(self.capacity_mm3 if filling_mm3 is None else filling_mm3)
        energy = np.zeros(len(self.reservoirs) + 1)
        for _ in self.reservoirs:
            for source, target in self.bypasses:
                energy[source] = max(energy[source], energy[target])
            for unit, factor in zip(self.units, factors, strict=True):
                if not unit.is_pump:
                    through = energy[unit.target] + factor * unit.rated_mwh_per_mm3
                    energy[unit.source] = max(energy[unit.source], through)
        return energy

    @cached_property
    def feeds(self) -> Bools:
        """`feeds[a, b]`: water gets from reservoir a to b (or the river) with no pump."""
        reach = np.eye(len(self.reservoirs) + 1, dtype=bool)
        for source, target in self.bypasses:
            reach[source, target] |= target != RIVER
        for unit in self.units:
            reach[unit.source, unit.target] |= not unit.is_pump
        for _ in self.reservoirs:
            reach = reach @ reach
        return reach

    def lake_above(self, reservoir: int) -> int | None:
        """The nearest seasonal reservoir from which water reaches this one; itself, if it is seasonal."""
        above = [int(r) for r in self.seasonal if self.feeds[r, reservoir]]
        return max(above, key=lambda r: int(self.feeds[above, r].sum()), default=None)
