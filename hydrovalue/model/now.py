"""The moment and the state from which a problem begins. Planning and every operator start from it."""

from dataclasses import dataclass, field

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.min_flows import gauges
from hydrovalue.model.parts import Plant
from hydrovalue.model.rules import Rule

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
                flow_m3s[u] = plant.units[u].flow_at(power_mw / factor)
        spill_m3s = np.zeros(len(plant.reservoirs))
        for gauge in gauges(plant, slice(step, step + 1)):
            if not gauge.units:
                spill_m3s[gauge.reservoir] = gauge.layers_m3s.sum()
        return cls(step=step, filling_mm3=filling_mm3, flow_m3s=flow_m3s[None], spill_m3s=spill_m3s[None])

    @property
    def is_running(self) -> Bools:
        """By unit and then tunnel, whether water went through it in the last step."""
        return np.asarray(np.nan_to_num(self.flow_m3s[-1]) > RUNNING_M3S)

    def counted_m3s(self, rule: Rule) -> float | None:
        """Return the flow that a rule counted in the last step, or None if nothing says what that was."""
        is_known = len(self.flow_m3s) > 1 or not np.isnan(self.flow_m3s[-1, list(rule.units)]).all()
        return (
            float(rule.counted_m3s(np.nan_to_num(self.flow_m3s[-1]), self.spill_m3s[-1]))
            if is_known
            else None
        )
