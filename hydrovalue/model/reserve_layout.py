"""What the plant holds in one term of reserve, as the entries of a vector.

For each group of turbines with a band: how many members hold reserve, their upward MW, and their downward MW.
Then for each waterway on which they stop pumps: 1 if those are stopped.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.groups import UnitGroup, Waterway


class ReserveLayout:
    """The layout of that vector. Each array's last axis is its entries, or else the plant's units."""

    def __init__(self, groups: list[UnitGroup], waterways: list[Waterway], least_room_mw: Floats) -> None:
        """`least_room_mw` is by unit, the least that it ever has for both directions while it can run."""
        self.groups = {g: group for g, group in enumerate(groups) if group.unit.band_mw}
        """By their index among all groups."""
        self.waterways = [each for each in waterways if set(each.turbines) & set(self.groups)]
        self.holders, self.up, self.down = np.arange(3 * len(self.groups)).reshape(3, -1)
        """By group, the entry's place."""
        self.stopped = 3 * len(self.groups) + np.arange(len(self.waterways))
        self.size = 3 * len(self.groups) + len(self.waterways)
        self._units, self._least_room_mw = sum(group.count for group in groups), least_room_mw

    def by_member_mw(self, group: UnitGroup, holders: Floats, total_mw: Floats) -> Floats:
        """Share a group's reserve out. The directions are the last axis of `total_mw`, and members follow.

        The members fill their bands in turn. If two bands do not always fit, the holders share equally.
        """
        if self._least_room_mw[group.members[0]] >= 2 * group.unit.band_mw - 1e-6:
            return group.in_turn(total_mw, group.unit.band_mw)
        share = group.in_turn(holders, 1.0) / np.maximum(holders, 1e-9)[..., None]
        return np.asarray(total_mw[..., None] * share[..., None, :])

    def by_unit_mw(self, held: Floats) -> Floats:
        """Return what each unit holds, with a new second-last axis for upward and downward."""
        by_unit = np.zeros((*held.shape[:-1], 2, self._units))
        for i, group in enumerate(self.groups.values()):
            total_mw = held[..., [self.up[i], self.down[i]]]
            by_unit[..., list(group.members)] = self.by_member_mw(group, held[..., self.holders[i]], total_mw)
        return by_unit.round(6) + 0.0

    def of_groups(self, up_mw: Floats, down_mw: Floats, room_mw: Floats) -> Floats:
        """Return the vector for these MW by group, with as few holders and stopped pumps as they need.

        `room_mw` is by group, what one member has for both directions together.
        """
        held = np.zeros((*up_mw.shape[:-1], self.size))
        bands_mw = np.array([group.unit.band_mw for group in self.groups.values()])
        held[..., self.up], held[..., self.down] = up_mw.round(6) + 0.0, down_mw.round(6) + 0.0
        by_room = (up_mw + down_mw) / np.where(room_mw > 0, room_mw, np.inf)
        needed = np.maximum(np.maximum(up_mw, down_mw) / bands_mw, by_room)
        held[..., self.holders] = np.ceil(needed - 1e-6) + 0.0
        for place, waterway in zip(self.stopped, self.waterways, strict=True):
            held[..., place] = held[..., self.holders[np.isin(list(self.groups), waterway.turbines)]].any(
                axis=-1
            )
        return held

    def tidied(self, held: Floats, room_mw: Floats) -> Floats:
        """Return an integer offer without holders that hold nothing, which a solver is free to leave in."""
        return self.of_groups(held[..., self.up], held[..., self.down], room_mw)
