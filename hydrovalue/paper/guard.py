"""The fillings that the rule operator protects during a week, as it does not look ahead by itself."""

from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.paper.fast.rule_day import Outlook
from hydrovalue.paper.filling_rules import allowed_mm3
from hydrovalue.paper.network import Arcs, Kind, Network

URGENCY = 1e-3
"""A premium on today's duties, so that scarce water serves them before equal ones that may never come."""
SENDING = (Kind.TURBINE, Kind.SET_POINT, Kind.TUNNEL)


class Guard(NamedTuple):
    floors_mm3: Floats
    """By hour's end and node: the lowest filling allowed, the one to keep for the rest of the week's set
    points, minimum flows and minimum fillings, and the highest allowed."""
    kept_at_start_mm3: Floats
    inflow_mm3_h: Floats
    """By node, the inflow counted on."""
    relayed_mm3_h: Floats
    """By node, what it is to get from the lake above, less what it is to give."""


class Duties:
    """What a week owes with one reserve offer, whatever its inflow and fillings."""

    def __init__(self, network: Network, hours: slice, arcs: Arcs) -> None:
        plant, self._network, self.arcs = network.plant, network, arcs
        self._owed_eur_mm3 = (1 + URGENCY) * arcs.penalty_eur_mm3 * arcs.owed
        self._bonus_eur_mm3 = np.where(arcs.owed, self._owed_eur_mm3, arcs.bonus_eur_mm3)
        lowest, highest = (network.by_node(bound) for bound in allowed_mm3(plant, hours))
        self._free = Guard(np.stack([lowest, lowest, highest], axis=-1), *np.zeros((3, network.nodes)))
        self.jumps_eur_mm3 = jumps = np.zeros((network.nodes, 3))
        """For passing each of the three floors. Keeping is worth less than the duties it serves."""
        for rule in plant.filling_rules:
            place = rule.reservoir or 0, 1 + rule.sign
            jumps[place] = max(jumps[place], rule.penalty_eur_mm3 * rule.active[hours].any())
        owed = arcs.owed & arcs.most_mm3_h.any(axis=0)
        penalties = np.concatenate([arcs.penalty_eur_mm3[owed], jumps[:, 0]])
        self.any = bool(penalties.any())
        jumps[:, 1] = penalties[penalties > 0].min() / 2 if self.any else 0
        self._relays, self._draws = [], []
        for lake in sorted(plant.seasonal, key=lambda lake: -plant.feeds[:, lake].sum()):
            feeders = network.source[(network.target == lake) & (network.kind != Kind.PUMP)]
            if givers := {plant.lake_above(_outlet(network, node)) for node in feeders} - {None, lake}:
                self._relays.append((lake, np.sort(np.array(list(givers), int))))
        for node in np.unique(arcs.source[owed]):
            outlet = _outlet(network, node)
            lake = plant.lake_above(outlet)
            store = outlet if lake is None else lake
            on_the_way = np.array([r for r in plant.daily if r != store and plant.feeds[r, outlet]], int)
            self._draws.append((store, on_the_way, arcs.most_mm3_h @ (owed & (arcs.source == node))))

    def outlook(self, price: Floats, inflow: Floats, first: int, length: int, repeated: int) -> Outlook:
        """From hour `first` of the week on, in steps of `length` hours."""
        arcs, (lowest, highest) = self.arcs, self.arcs.position_mw
        most = arcs.most_mm3_h[first:]
        if length > 1:
            most = np.ones(length) @ most.reshape(len(price), length, -1)
        values = arcs.mwh_per_mm3, self._bonus_eur_mm3, self._owed_eur_mm3
        return Outlook(price, most, inflow, *values, length * lowest, length * highest, repeated)

    def guard(self, inflow_mm3_h: Floats, filling_mm3: Floats) -> Guard:
        """What a lake lacks for its duties is asked of the fullest lake above, as far as that can send it."""
        network = self._network
        guard = self._kept(inflow_mm3_h, self._free.relayed_mm3_h) if self.any else self._free
        for lake, givers in self._relays:
            if (lacking_mm3 := guard.kept_at_start_mm3[lake] - filling_mm3[lake]) <= 0:
                continue
            giver = max(givers, key=lambda r: filling_mm3[r])
            ways = (network.source == giver) & np.isin(network.kind, SENDING)
            rate = min(lacking_mm3 / len(guard.floors_mm3), (self.arcs.most_mm3_h @ ways).min())
            relayed = guard.relayed_mm3_h.copy()
            relayed[[lake, giver]] += rate, -rate
            guard = self._kept(inflow_mm3_h, relayed)
        return guard

    def revised(self, guard: Guard, seen_mm3_h: Floats) -> Guard:
        """Counts on no more inflow for the rest of the week than has been seen."""
        if (seen_mm3_h >= guard.inflow_mm3_h).all():
            return guard
        return self._kept(np.minimum(guard.inflow_mm3_h, seen_mm3_h), guard.relayed_mm3_h)

    def _kept(self, inflow_mm3_h: Floats, relayed_mm3_h: Floats) -> Guard:
        """kept[h] = max over later hours k of  lowest[k] + the fall from h to k."""
        floors = self._free.floors_mm3.copy()
        drawn = np.zeros(floors.shape[:2])
        for store, on_the_way, owed_mm3_h in self._draws:
            drawn[:, store] = np.maximum(drawn[:, store], owed_mm3_h - inflow_mm3_h[on_the_way].sum())
        fall = (drawn - (inflow_mm3_h + relayed_mm3_h)).cumsum(axis=0)
        ahead = np.maximum.accumulate((floors[:, :, 0] + fall)[::-1])[::-1]
        floors[:, :, 1] = ahead - fall
        return Guard(floors, ahead[0], inflow_mm3_h, relayed_mm3_h)


def _outlet(network: Network, node: int) -> int:
    """The reservoir itself, or for a gauge the one that it draws on."""
    return node if node < len(network.plant.reservoirs) else int(network.source[network.target == node][0])
