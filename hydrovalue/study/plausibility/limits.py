"""Limits that leave a unit no way to run at its minimum load."""

import numpy as np

from hydrovalue.model.parts import Unit
from hydrovalue.study.plausibility.evidence import Doubts, Evidence

ROUNDING = 1e-9


def below_minimum_loads(evidence: Evidence) -> Doubts:
    """A derating, a maximum flow or a ramp that is smaller than the least that a unit can run at."""
    units, steps = evidence.plant.units, evidence.timeline.steps
    for i, (rule, in_force) in enumerate(zip(evidence.plant.rules, evidence.in_force, strict=True)):
        amounts, counted = rule.amounts[:steps], [units[u] for u in rule.units if u < len(units)]
        if rule.kind == "max_ramp":
            # Spill, a tunnel or a smaller unit could make up for the jump.
            if rule.reservoir is not None or len(counted) < len(rule.units):
                continue
            amounts, counted = amounts * evidence.timeline.step_hours, [min(counted, key=_least_m3s)]
        for unit in counted if rule.kind in ("outage", "max_flow", "max_ramp") else []:
            least = unit.min_mw if rule.kind == "outage" else _least_m3s(unit)
            if (below := in_force & (amounts > 0) & (amounts + ROUNDING < least)).any():
                step = below.argmax()
                outcome = {
                    "outage": f"{least:g} MW, so the unit stands still",
                    "max_flow": f"{least:.3g} m³/s, so the unit cannot run without breaking it",
                    "max_ramp": f"{least:.3g} m³/s in one step, so every start and stop breaks it",
                }[rule.kind]
                yield (
                    ("plant", "rules", i),
                    f"'{rule.name}' allows {rule.amounts[step]:g} {rule.unit}, first on "
                    f"{evidence.day(step)}, but the minimum load of '{unit.name}' takes {outcome}",
                )
                break
    yield from _beyond_position_limits(evidence)


def _beyond_position_limits(evidence: Evidence) -> Doubts:
    units = evidence.plant.units
    for unit in units:
        key = "max_purchase_mw" if unit.is_pump else "max_sale_mw"
        limit_mw = getattr(evidence.config.market, key)
        opposite_mw = sum(
            other.power_mw[-1]
            for other in units
            if other.is_pump != unit.is_pump and other.waterway != unit.waterway
        )
        if limit_mw is not None and unit.min_mw > limit_mw + opposite_mw + ROUNDING:
            yield (
                ("market", key),
                f"{limit_mw:g} MW is less than the minimum load of '{unit.name}', {unit.min_mw:g} MW, "
                "so that unit can never run",
            )


def _least_m3s(unit: Unit) -> float:
    return float(np.interp(unit.min_mw, unit.power_mw, unit.flow_m3s))
