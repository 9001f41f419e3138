"""Like units, which a programme treats as one: that keeps it small, and free of equal solutions."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.model.parts import Plant, Unit


@dataclass(frozen=True)
class UnitGroup:
    """Units of one design under the same rules. They start and take on reserve in their order."""

    members: tuple[int, ...]
    """Indices into the plant's units, those that run at the start first."""
    unit: Unit
    """The first member, which stands for all."""

    @property
    def count(self) -> int:
        return len(self.members)

    def in_turn(self, total: Floats, each: float) -> Floats:
        """Share out amounts by filling each member to `each` before the next. Adds an axis of members."""
        return np.clip(total[..., None] - each * np.arange(self.count), 0.0, each)

    def flow_m3s(self, power_mw: Floats | float) -> Floats:
        """Return one member's flow at these powers at full head."""
        return np.asarray(np.interp(power_mw, self.unit.power_mw, self.unit.flow_m3s))

    def power_mw(self, flow_m3s: Floats | float) -> Floats:
        """Return one member's power at full head at these flows."""
        return np.asarray(np.interp(flow_m3s, self.unit.flow_m3s, self.unit.power_mw))


@dataclass(frozen=True)
class Waterway:
    """Turbines and the pumps between the same two ends, which stand still while those run or hold reserve."""

    turbines: tuple[int, ...]
    """Indices into the groups. So are `pumps`."""
    pumps: tuple[int, ...]


def unit_groups(plant: Plant, is_running: Bools) -> list[UnitGroup]:
    """Return the plant's units in groups. `is_running` is by unit, at the start."""
    members: dict[object, list[int]] = {}
    for u, unit in enumerate(plant.units):
        rules = tuple(u in rule.units for rule in plant.rules)
        members.setdefault((unit.design, rules), []).append(u)
    in_order = (sorted(like, key=lambda u: not is_running[u]) for like in members.values())
    return [UnitGroup(members=tuple(like), unit=plant.units[like[0]]) for like in in_order]


def one_way_waterways(plant: Plant, groups: list[UnitGroup]) -> list[Waterway]:
    """Return the waterways that water takes only one way at a time."""
    first = [group.members[0] for group in groups]
    stops = plant.stops[np.ix_(first, first)]
    sides = {
        (tuple(np.flatnonzero(by).tolist()), tuple(np.flatnonzero(by @ stops).tolist())) for by in stops.T
    }
    return [Waterway(turbines=turbines, pumps=pumps) for turbines, pumps in sorted(sides) if turbines]
