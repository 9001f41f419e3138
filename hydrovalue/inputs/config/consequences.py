"""What follows when `whatif --set` changes a key, so that the plant stays the kind of plant that it was.

A key that the user sets is never touched. Each step returns sentences that say what it did.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from hydrovalue.inputs.config.parts import PlantParts, ReservoirConfig, UnitConfig

NOTICEABLE = 0.005
"""A power and a flow that are typed to three digits move the energy per m³ by less than this share."""


class Entry(dict[str, Any]):
    """The keys of a reservoir or unit while they are being changed."""

    def __init__(self, keys: dict[str, Any], was: ReservoirConfig | UnitConfig) -> None:
        super().__init__(keys)
        self.was = was
        self.given: set[str] = set()
        """The keys that the user has set."""


def follow_changes(plant: dict[str, Any], before: PlantParts) -> list[str]:
    """Change the keys that depend on those that were set. Faults are left for validation to name."""
    notes, rises_m = [], {}
    for lake in _entries(plant, "reservoirs"):
        with suppress(ValidationError, TypeError):
            notes += _extend_levels(lake)
            new = ReservoirConfig.model_validate(lake)
            old = next((x for x in before.reservoirs if x.name == new.name), new)
            if old.levels and new.levels:
                rises_m[new.name] = _full_m(new) - _full_m(old)
    for kind, upper in (("turbines", "from"), ("pumps", "to")):
        for unit in _entries(plant, kind):
            if isinstance(unit, Entry) and isinstance(unit.was, UnitConfig):
                notes += _follow_head(unit, unit.was, rises_m.get(str(unit.get(upper)), 0.0))
                notes += _follow_power(unit, unit.was)
    return notes


def surprises(before: PlantParts, after: PlantParts) -> Iterator[str]:
    """Yield what a case changes about a unit that is easily meant otherwise."""
    was = {name: unit for unit in (*before.turbines, *before.pumps) for name in (unit.name, *unit.names)}
    for new in (*after.turbines, *after.pumps):
        if (old := was.get(new.name)) is None:
            continue
        if old.min_mw == old.power_mw and new.min_mw < new.power_mw:
            yield f"It is no longer of fixed speed: {new.allowed_loads}."
        head = new.head_m / old.head_m if new.head_m and old.head_m else 1.0
        more = (new.power_mw / new.flow_m3s) / (old.power_mw / old.flow_m3s) / head - 1
        if abs(more) > NOTICEABLE:
            yield (
                f"'{new.name}' {'draws' if new in after.pumps else 'yields'} {abs(100 * more):.1f} % "
                f"{'more' if more > 0 else 'less'} energy for each m³. For the same efficiency, set its "
                f"flow_m3s to {new.flow_m3s * (1 + more):.4g}."
            )


def _entries(plant: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = plant.get(key)
    return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []


def _full_m(lake: ReservoirConfig) -> float:
    return float(np.interp(lake.capacity_mm3, *np.array(lake.levels).T))


def _extend_levels(lake: dict[str, Any]) -> list[str]:
    """A lake that outgrows its levels keeps the surface area that it has at their top."""
    if not isinstance(lake, Entry) or "levels" in lake.given or not lake.get("levels"):
        return []
    capacity_mm3 = ReservoirConfig.model_validate(lake | {"levels": None}).capacity_mm3
    (below_mm3, below_m), (top_mm3, top_m) = lake["levels"][-2:]
    if capacity_mm3 <= top_mm3:
        return []
    full_m = top_m + (capacity_mm3 - top_mm3) * (top_m - below_m) / (top_mm3 - below_mm3)
    lake["levels"] = [*lake["levels"], (capacity_mm3, full_m)]
    return [f"'{lake.was.name}' is full at {full_m:,.1f} m, if its area stays as it is at {top_m:,g} m."]


def _follow_head(unit: Entry, was: UnitConfig, rise_m: float) -> list[str]:
    """`head_m` and the powers are those of the full lake, so they rise with it. Old fillings keep theirs."""
    if not (rise_m and was.head_m) or "head_m" in unit.given:
        return []
    factor = 1 + rise_m / was.head_m
    raised: dict[str, Any] = {key: factor * getattr(was, key) for key in ("head_m", "power_mw", "min_mw")}
    raised["curve"] = was.curve and [(flow_m3s, factor * mw) for flow_m3s, mw in was.curve]
    unit.update({key: value for key, value in raised.items() if value and key not in unit.given})
    _scale_initial(unit, lambda mw: factor * mw)
    return [
        f"'{unit.get('name')}' then has {unit['head_m']:,.1f} m of head and {_mw(unit)} at the full lake."
    ]


def _follow_power(unit: Entry, was: UnitConfig) -> list[str]:
    """A unit of fixed speed stays so."""
    if was.min_mw < was.power_mw or "min_mw" in unit.given or unit.get("power_mw") in (None, unit["min_mw"]):
        return []
    unit["min_mw"] = unit["power_mw"]
    _scale_initial(unit, lambda _: unit["power_mw"])
    return [f"'{unit.get('name')}' keeps its fixed speed, now at {_mw(unit)}. Set its min_mw to change that."]


def _scale_initial(unit: Entry, new_mw: Callable[[float], Any]) -> None:
    """Replace the power of each copy that was running before the start."""
    if (old := unit.get("initial_mw")) and "initial_mw" not in unit.given:
        unit["initial_mw"] = [mw and new_mw(mw) for mw in old] if isinstance(old, list) else new_mw(old)


def _mw(unit: Entry) -> str:
    power = unit.get("power_mw")
    return f"{round(power, 1):,g} MW" if isinstance(power, int | float) else f"{power} MW"
