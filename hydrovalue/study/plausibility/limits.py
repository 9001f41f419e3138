"""Limits that leave a unit no way to run at its minimum load, or to deliver its reserve."""

import numpy as np

from hydrovalue.model.parts import Unit
from hydrovalue.study.plausibility.evidence import Doubts, Evidence
from hydrovalue.units import MM3_PER_M3S_HOUR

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


def starved_units(evidence: Evidence) -> Doubts:
    """A reservoir that can never feed a unit's minimum load for one step."""
    plant, spec = evidence.plant, evidence.config.plant
    for unit in (plant.units[u] for u in evidence.problem.starved_units):
        kind, listed = ("pumps", spec.pumps) if unit.is_pump else ("turbines", spec.turbines)
        needed_mm3 = _least_m3s(unit) * MM3_PER_M3S_HOUR * evidence.timeline.step_hours
        yield (
            ("plant", kind, next(i for i, each in enumerate(listed) if unit.name in each.names)),
            f"'{unit.name}' takes at least {needed_mm3:.3g} Mm³ in a step, which is more than "
            f"'{plant.names[unit.source]}' can hold and receive, so the plan counts it as standing. Check "
            "the reservoir's size, or set horizon.step_minutes to 15",
        )


def reserve_beyond_ramps(evidence: Evidence) -> Doubts:
    """A call comes within minutes, so a band that a ramp does not pass in an hour is no reserve."""
    units = evidence.plant.units
    for i, (rule, in_force) in enumerate(zip(evidence.plant.rules, evidence.in_force, strict=True)):
        holders = [units[u] for u in rule.units if u < len(units) and units[u].band_mw]
        if rule.kind == "max_ramp" and holders and evidence.problem.terms.all and in_force.any():
            allowed_m3s = rule.amounts[: len(in_force)][in_force].min()
            called_m3s = sum(x.band_mw / x.rated_mwh_per_mm3 / MM3_PER_M3S_HOUR for x in holders)
            if called_m3s > allowed_m3s + ROUNDING:
                band_mw = sum(unit.band_mw for unit in holders)
                yield (
                    ("plant", "rules", i),
                    f"'{rule.name}' allows {allowed_m3s:g} m³/s an hour, but a call on the {band_mw:g} MW of "
                    f"reserve that its turbines offer moves the flow by {called_m3s:.3g}. Unless the rule "
                    f"exempts reserve, offer at most {band_mw * allowed_m3s / called_m3s:.3g} MW",
                )


def _least_m3s(unit: Unit) -> float:
    return float(np.interp(unit.min_mw, unit.power_mw, unit.flow_m3s))
