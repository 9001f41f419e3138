"""The moment and the state from which a problem begins. Planning and every operator start from it."""

import logging
from dataclasses import dataclass, field

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.parts import METER_TOLERANCE
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.min_flows import gauges
from hydrovalue.model.parts import Plant, Unit
from hydrovalue.model.rules import Rule

log = logging.getLogger(__name__)

ROUNDING = 1e-3
"""Of the rated power. A schedule's own MW lie this near to a limit, as the head moves within a step."""
RUNNING_M3S = 1e-6
"""A unit with less flow than this stands still."""


@dataclass(frozen=True, eq=False)
class Now:
    """The plant as its control room has it, just before a step of the timeline."""

    step: int
    filling_mm3: Floats
    """By reservoir."""
    flow_m3s: Floats
    """By past step with the latest last, and by unit and then tunnel. The first row holds for all before it.

    These say what runs, where a ramp begins, and what water is on its way. A flow that nobody gave is NaN.
    """
    spill_m3s: Floats
    """The same by reservoir, with no NaN."""
    reserve_mw: tuple[float, float] | None = None
    """Upward and downward, what is held in a term that began earlier. None if no such term goes on."""
    violation_mm3: dict[str, float] = field(default_factory=dict)
    """By filling rule, the worst violation that this week has already paid for."""
    awarded_mw: Floats | None = None
    """By step from now and direction, what was won in tenders that have closed. NaN where there was none."""
    gauged_spills: frozenset[int] = frozenset()
    """The reservoirs whose spill was given, so that a ramp begins there."""
    lead_minutes: float = 0.0
    """How long before the step the desk decides. A gate within that time is still open."""

    @classmethod
    def at_rest(cls, plant: Plant, filling_mm3: Floats) -> "Now":
        """Return the start of the timeline with these fillings, and with nothing known to have flowed."""
        return cls(
            step=0,
            filling_mm3=filling_mm3,
            flow_m3s=np.full((1, len(plant.way_names)), np.nan),
            spill_m3s=np.zeros((1, len(plant.reservoirs))),
        )

    @classmethod
    def of(cls, config: Config, plant: Plant, step: int = 0) -> "Now":
        """Return the state that a config's `initial_` keys describe, as a step begins.

        A spill that is not given is taken to have kept the minimum flows that count it alone.
        """
        spec = config.plant
        filling_mm3 = np.clip([each.initial_mm3 for each in spec.ordered_reservoirs], 0.0, plant.capacity_mm3)
        powers_mw = [mw for unit in (*spec.turbines, *spec.pumps) for mw in unit.initial_mw_by_copy]
        flow_m3s = np.full(len(plant.way_names), np.nan)
        for u, factor in enumerate(plant.head_factors(filling_mm3)):
            if (power_mw := powers_mw[u]) is not None:
                flow_m3s[u] = _metered_flow_m3s(plant.units[u], power_mw, factor)
        for way, tunnel in enumerate(spec.tunnels, len(plant.units)):
            if tunnel.initial_m3s is not None:
                flow_m3s[way] = min(tunnel.initial_m3s, tunnel.max_m3s)
        spill_m3s = np.zeros(len(plant.reservoirs))
        for gauge in gauges(plant, slice(step, step + 1)):
            if not gauge.units:
                spill_m3s[gauge.reservoir] = gauge.layers_m3s.sum()
        given = [each.initial_spill_m3s for each in spec.ordered_reservoirs]
        gauged = [r for r, m3s in enumerate(given) if m3s is not None]
        spill_m3s[gauged] = [given[r] for r in gauged]
        return cls(
            step=step,
            filling_mm3=filling_mm3,
            flow_m3s=flow_m3s[None],
            spill_m3s=spill_m3s[None],
            gauged_spills=frozenset(gauged),
        )

    @property
    def is_running(self) -> Bools:
        """By unit and then tunnel, whether water went through it in the last step."""
        return np.asarray(np.nan_to_num(self.flow_m3s[-1]) > RUNNING_M3S)

    def counted_m3s(self, rule: Rule) -> float | None:
        """Return the flow that a rule counted in the last step, or None if nothing says what that was."""
        is_known = len(self.flow_m3s) > 1 or not np.isnan(self.flow_m3s[-1, list(rule.units)]).all()
        return (
            float(rule.counted_m3s(np.nan_to_num(self.flow_m3s[-1]), self.spill_m3s[-1]))
            if is_known or rule.reservoir in self.gauged_spills
            else None
        )


def _metered_flow_m3s(unit: Unit, power_mw: float, head_factor: float) -> float:
    """Return the flow at a metered power. One that lies just beyond a limit counts as that limit."""
    rated_mw, least_mw = float(unit.power_mw[-1]), unit.min_mw * head_factor
    allowed_mw = min(0.0, min(max(power_mw, least_mw), rated_mw), key=lambda mw: abs(mw - power_mw))
    if abs(allowed_mw - power_mw) > METER_TOLERANCE * rated_mw + 1e-9:
        raise InputError(
            f"'{unit.name}' is said to run at {power_mw:g} MW, but at this filling it stands at 0 or runs at "
            f"{least_mw:.1f} MW or more; check --running and initial_mw"
        )
    if abs(allowed_mw - power_mw) > (ROUNDING * rated_mw if unit.head_m else 0.0):
        log.warning(
            f"'{unit.name}' cannot run at {power_mw:g} MW; taken as a meter's error, and set to "
            f"{allowed_mw:.4g} MW [metered-power]"
        )
    return float(unit.flow_at(allowed_mw / head_factor))
