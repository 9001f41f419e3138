"""Minimum flows that count the same water. Water that two of them lack pays only the higher penalty."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import Plant
from hydrovalue.model.rules import Rule


@dataclass(frozen=True)
class Gauge:
    """The flow that some minimum flows count, with their demands stacked from the strictest up."""

    reservoir: int | None
    """Whose spill counts."""
    units: tuple[int, ...]
    rules: list[Rule]
    layers_m3s: Floats
    """By rule and step, what it asks beyond the stricter rules."""

    def shortfalls_m3s(self, flow_m3s: Floats) -> Floats:
        """By rule and step, return the part of its layer that this flow leaves dry."""
        return np.asarray(np.clip(self.layers_m3s.cumsum(axis=0) - flow_m3s, 0.0, self.layers_m3s))


def gauges(plant: Plant, steps: slice) -> list[Gauge]:
    """Return one gauge for each set of carriers that a minimum flow names."""
    found: dict[tuple[int | None, tuple[int, ...]], list[Rule]] = {}
    for rule in sorted(plant.rules, key=lambda rule: -rule.penalty_eur_mm3):
        if rule.kind == "min_flow":
            found.setdefault((rule.reservoir, rule.units), []).append(rule)
    return [
        Gauge(reservoir=reservoir, units=units, rules=rules, layers_m3s=_layers_m3s(rules, steps))
        for (reservoir, units), rules in found.items()
    ]


def _layers_m3s(rules: list[Rule], steps: slice) -> Floats:
    asked_m3s = np.maximum.accumulate([rule.active[steps] * rule.amounts[steps] for rule in rules])
    return np.diff(asked_m3s, axis=0, prepend=0.0)
