"""From the config's plant to the one that is computed with."""

import logging
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import upper_hull
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.parts import PumpConfig, TurbineConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.amounts import amounts_by_step
from hydrovalue.model.efficiency import highest_efficiency
from hydrovalue.model.parts import RIVER, Plant, Reservoir, Tunnel, Unit
from hydrovalue.model.rules import Rule
from hydrovalue.model.time import Timeline
from hydrovalue.units import M3_PER_MM3

log = logging.getLogger(__name__)


def build_plant(config: Config, timeline: Timeline) -> Plant:
    spec = config.plant
    index: dict[str | None, int] = {r.name: i for i, r in enumerate(spec.ordered_reservoirs)}
    index[None] = RIVER
    reservoirs = tuple(
        Reservoir(
            name=r.name,
            seasonal=r.kind == "seasonal",
            capacity_mm3=r.capacity_mm3,
            spill_to=index[r.spill_to],
            max_spill_m3s=r.max_spill_m3s,
            levels=None if r.levels is None else np.array(r.levels),
            spill_delay_hours=r.spill_delay_hours,
            place=spec.reservoirs.index(r),
        )
        for r in spec.ordered_reservoirs
    )
    units = [unit for place, entry in enumerate(spec.turbines) for unit in _units(entry, place, index)]
    units += [unit for place, entry in enumerate(spec.pumps) for unit in _units(entry, place, index)]
    tunnels = tuple(
        Tunnel(
            name=tunnel.name,
            source=index[tunnel.source],
            target=index[tunnel.to],
            max_m3s=tunnel.max_m3s,
            delay_hours=tunnel.delay_hours,
            place=place,
        )
        for place, tunnel in enumerate(spec.tunnels)
    )
    names = [unit.name for unit in units] + [tunnel.name for tunnel in tunnels]
    plant = Plant(
        name=spec.name,
        reservoirs=reservoirs,
        units=tuple(units),
        tunnels=tunnels,
        rules=tuple(_rule(config, place, index, names, timeline) for place in range(len(spec.rules))),
    )
    for pump in units:
        if pump.is_pump and (efficiency := highest_efficiency(plant, pump)) > 1 + 1e-9:
            raise InputError(
                f"{config.path}: plant.pumps[{pump.place}]: '{pump.name}' has a round-trip efficiency of "
                f"{efficiency:.2f}, above 1: pumping and generating would create energy. "
                "Check power_mw and flow_m3s of the pump and of the turbines on its waterway"
            )
    for r, reservoir in enumerate(reservoirs):
        if reservoir.levels is not None and r not in plant.head_reservoirs:
            log.warning(f"'{reservoir.name}' has levels, but none of its units has head_m: head is constant")
    return plant


def _units(spec: TurbineConfig | PumpConfig, place: int, index: dict[str | None, int]) -> list[Unit]:
    """Make the `count` units that one entry of the config stands for."""
    is_pump = isinstance(spec, PumpConfig)
    flow_m3s, power_mw = np.array(spec.points).T.copy()
    corners = upper_hull(flow_m3s, -power_mw if is_pump else power_mw)
    if not np.allclose(np.interp(flow_m3s, flow_m3s[corners], power_mw[corners]), power_mw):
        log.warning(
            f"'{spec.name}': part-load points less efficient than a higher load are left out of its curve; "
            "the unit is taken to run at the better load for part of the hour"
        )
    unit = Unit(
        name=spec.name,
        is_pump=is_pump,
        source=index[spec.source],
        target=index[spec.to],
        flow_m3s=flow_m3s[corners],
        power_mw=power_mw[corners],
        head_m=spec.head_m,
        min_mw=spec.min_mw,
        start_cost_eur=spec.start_cost_eur,
        cost_eur_mwh=spec.cost_eur_mwh,
        place=place,
    )
    if isinstance(spec, PumpConfig):
        unit = replace(unit, short_circuit=spec.short_circuit)
    else:
        band_mw = spec.reserve.band_mw if spec.reserve else 0.0
        unit = replace(
            unit, band_mw=band_mw, reserve_min_mw=spec.reserve_min_mw, delay_hours=spec.delay_hours
        )
    return [replace(unit, name=name) for name in spec.names]


def _rule(
    config: Config, place: int, index: dict[str | None, int], ways: list[str], timeline: Timeline
) -> Rule:
    spec = config.plant.rules[place]
    amounts, active = amounts_by_step(config, place, timeline)
    return Rule(
        name=spec.name,
        kind=spec.kind,
        reservoir=index[spec.reservoir] if spec.reservoir else None,
        units=tuple(sorted({ways.index(name) for name in config.plant.units_named(spec.units)})),
        amounts=amounts,
        penalty_eur_mm3=spec.penalty_eur_m3 * M3_PER_MM3,
        active=active,
    )
