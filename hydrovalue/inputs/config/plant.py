"""The `plant` section: its parts, and named checks across them that each raise KeyProblem."""

import graphlib
from collections.abc import Collection, Iterator
from typing import Self

from pydantic import model_validator

from hydrovalue.inputs.config.base import KeyProblem
from hydrovalue.inputs.config.parts import PlantParts, TunnelConfig, UnitConfig


def _units(plant: PlantParts) -> Iterator[tuple[list[str | int], UnitConfig]]:
    for key, units in (("turbines", plant.turbines), ("pumps", plant.pumps)):
        for i, unit in enumerate(units):
            yield [key, i], unit


def _ways(plant: PlantParts) -> Iterator[tuple[list[str | int], UnitConfig | TunnelConfig]]:
    yield from _units(plant)
    for i, tunnel in enumerate(plant.tunnels):
        yield ["tunnels", i], tunnel


def _require(key: list[str | int], name: str | None, what: str, known: Collection[str]) -> None:
    if name is not None and name not in known:
        advice = (
            "leave the key out for the river"
            if name.lower() == "river"
            else f"the plant has {', '.join(known)}"
        )
        raise KeyProblem(key, f"unknown {what} '{name}'; {advice}")


def names_are_unique(plant: PlantParts) -> None:
    groups: tuple[list[tuple[list[str | int], str]], ...] = (
        [(["reservoirs", i], part.name) for i, part in enumerate(plant.reservoirs)],
        [(key, way.name) for key, way in _ways(plant)],
        [(["rules", i], rule.name) for i, rule in enumerate(plant.rules)],
    )
    for group in groups:
        seen: set[str] = set()
        for key, name in group:
            if name in seen:
                raise KeyProblem([*key, "name"], f"'{name}' is used twice")
            seen.add(name)
    taken = {way.name for _, way in _ways(plant)}
    for key, unit in _units(plant):
        if unit.count > 1 and (clashes := sorted(taken.intersection(unit.names))):
            raise KeyProblem([*key, "count"], f"makes a unit named '{clashes[0]}', and that name is taken")


def references_exist(plant: PlantParts) -> None:
    reservoirs = [reservoir.name for reservoir in plant.reservoirs]
    for i, reservoir in enumerate(plant.reservoirs):
        _require(["reservoirs", i, "spill_to"], reservoir.spill_to, "reservoir", reservoirs)
    for key, unit in _ways(plant):
        _require([*key, "from"], unit.source, "reservoir", reservoirs)
        _require([*key, "to"], unit.to, "reservoir", reservoirs)
        if unit.source == unit.to:
            raise KeyProblem(key, "from and to must differ (a missing end is the river)")
    ways = [way.name for _, way in _ways(plant)]
    ways += [name for _, unit in _units(plant) if unit.count > 1 for name in unit.names]
    for i, rule in enumerate(plant.rules):
        _require(["rules", i, "reservoir"], rule.reservoir, "reservoir", reservoirs)
        for name in rule.units or []:
            _require(["rules", i, "units"], name, "unit", ways)


def water_runs_downhill(plant: PlantParts) -> None:
    below: dict[str | None, set[str | None]] = {r.name: {r.spill_to} for r in plant.reservoirs}
    for i, turbine in enumerate(plant.turbines):
        if turbine.source is None:
            raise KeyProblem(
                ["turbines", i, "from"], "is required: a turbine fed by the river would have unlimited water"
            )
        below[turbine.source].add(turbine.to)
    for i, pump in enumerate(plant.pumps):
        if pump.to is None:
            raise KeyProblem(["pumps", i, "to"], "is required: a pump lifts water into a reservoir")
    try:
        graphlib.TopologicalSorter(below).prepare()
    except graphlib.CycleError as error:
        loop = " -> ".join(reversed(error.args[1]))
        raise KeyProblem(["turbines"], f"turbines and spill lead water in a circle: {loop}") from None
    for i, tunnel in enumerate(plant.tunnels):
        below[tunnel.source].add(tunnel.to)
        for turbine in plant.turbines:
            reached = {turbine.to}
            for _ in plant.reservoirs:
                reached |= {lower for name in reached if name for lower in below[name]}
            if turbine.source in reached:
                raise KeyProblem(
                    ["tunnels", i], f"leads water back up to '{turbine.name}' with no power; is it a pump?"
                )


def heads_and_bands_fit(plant: PlantParts) -> None:
    reservoirs = {reservoir.name: reservoir for reservoir in plant.reservoirs}
    lowest_mw = {unit.name: unit.power_mw for _, unit in _units(plant)}
    for key, unit in _units(plant):
        if unit.head_m is None:
            continue
        upper = reservoirs[(unit.source if key[0] == "turbines" else unit.to) or ""]
        if upper.levels is None:
            raise KeyProblem([*key, "head_m"], f"needs levels on the upper reservoir '{upper.name}'")
        drop_m = upper.levels[-1][1] - upper.levels[0][1]
        if drop_m >= unit.head_m:
            raise KeyProblem([*key, "head_m"], f"must exceed the {drop_m:g} m by which '{upper.name}' falls")
        lowest_mw[unit.name] *= 1 - drop_m / unit.head_m
    for i, turbine in enumerate(plant.turbines):
        needed_mw = turbine.reserve.min_mw + 2 * turbine.reserve.band_mw if turbine.reserve else 0
        if needed_mw > lowest_mw[turbine.name] + 1e-9:
            raise KeyProblem(
                ["turbines", i, "reserve"],
                f"min_mw + 2 * band_mw is {needed_mw:g} MW, more than the turbine's "
                f"{lowest_mw[turbine.name]:g} MW{' at the lowest head' if turbine.head_m else ''}",
            )


def filling_rules_fit(plant: PlantParts) -> None:
    capacity = {reservoir.name: reservoir.capacity_mm3 for reservoir in plant.reservoirs}
    for i, rule in enumerate(plant.rules):
        filling_mm3 = rule.filling_mm3
        if isinstance(filling_mm3, float) and rule.reservoir and filling_mm3 > capacity[rule.reservoir]:
            raise KeyProblem(
                ["rules", i, "filling_mm3"], f"is more than the capacity of {capacity[rule.reservoir]:g} Mm³"
            )


def deratings_are_of_units(plant: PlantParts) -> None:
    for i, rule in enumerate(plant.rules):
        for tunnel in plant.tunnels:
            if rule.max_mw and tunnel.name in (rule.units or []):
                raise KeyProblem(
                    ["rules", i, "max_mw"],
                    f"the tunnel '{tunnel.name}' has no power; limit its flow with a rule of kind max_flow",
                )


def flows_have_one_gauge(plant: PlantParts) -> None:
    ends = {("spill", r.name): r.spill_to for r in plant.reservoirs}
    ends |= {("unit", name): turbine.to for turbine in plant.turbines for name in turbine.names}
    ends |= {("unit", tunnel.name): tunnel.to for tunnel in plant.tunnels}
    gauges: list[set[tuple[str, str]]] = []
    for i, rule in enumerate(plant.rules):
        if rule.flow_m3s is None and rule.ramp_m3s_h is None:
            continue
        carriers = {("unit", name) for name in plant.units_named(rule.units)}
        carriers |= {("spill", rule.reservoir)} if rule.reservoir else set()
        if not carriers <= ends.keys():
            raise KeyProblem(["rules", i, "units"], "only turbines and tunnels can carry a flow")
        if rule.kind != "min_flow":
            continue
        if len({ends[carrier] for carrier in carriers}) > 1:
            raise KeyProblem(["rules", i], "the turbines and the spill must all end in the same place")
        if rule.units and any(other != carriers and other & carriers for other in gauges):
            raise KeyProblem(["rules", i], "overlaps another minimum flow; list the same carriers in both")
        gauges += [carriers] if rule.units else []


CHECKS = (
    names_are_unique,
    references_exist,
    water_runs_downhill,
    heads_and_bands_fit,
    filling_rules_fit,
    deratings_are_of_units,
    flows_have_one_gauge,
)


class PlantConfig(PlantParts):
    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for check in CHECKS:
            check(self)
        return self
