"""Operating rules. Each kind is a soft limit on one side of a filling, a flow or a ramp, or else an outage.

sign * (measure - amount) <= violation,   and each Mm³ of violation costs the rule's penalty
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.inputs.config.parts import DEFAULT_PENALTY_EUR_M3
from hydrovalue.units import M3_PER_MM3

Measure = Literal["filling", "flow", "ramp", "outage"]
LEAST, MOST = -1, 1
SPILL_LIMIT_PENALTY_EUR_MM3 = DEFAULT_PENALTY_EUR_M3 * M3_PER_MM3
RESERVE_SHORTFALL = "reserve shortfall"
"""The name under which reserve that was not kept is listed among the violations."""

KINDS: dict[str, tuple[Measure, int]] = {
    "min_filling": ("filling", LEAST),
    "max_filling": ("filling", MOST),
    "min_flow": ("flow", LEAST),
    "max_flow": ("flow", MOST),
    "max_ramp": ("ramp", MOST),
    "outage": ("outage", 0),
}
UNITS: dict[Measure, str] = {"filling": "Mm³", "flow": "m³/s", "ramp": "m³/s an hour", "outage": "MW"}


@dataclass(frozen=True)
class Rule:
    """A filling's penalty falls on each week's worst step, and a flow's on every step."""

    name: str
    kind: str
    reservoir: int | None
    """Whose filling is measured, or whose spill counts towards a flow or its ramp."""
    units: tuple[int, ...]
    """Indices into the plant's units followed by its tunnels."""
    amounts: Floats
    """By step of the timeline, the limit in the rule's `unit`. It counts only where the rule is `active`.

    That of an outage is the power left to each of its units, and so 0 for a full one.
    """
    penalty_eur_mm3: float
    active: Bools
    """By step of the timeline."""

    @property
    def measure(self) -> Measure:
        return KINDS[self.kind][0]

    @property
    def sign(self) -> int:
        return KINDS[self.kind][1]

    @property
    def unit(self) -> str:
        return UNITS[self.measure]

    @cached_property
    def amount_range(self) -> tuple[float, float]:
        """The lowest and the highest limit while the rule is in force."""
        amounts = self.amounts[self.active] if self.active.any() else self.amounts
        return float(amounts.min()), float(amounts.max())

    @property
    def varies(self) -> bool:
        """Whether the limit changes while the rule is in force."""
        return self.amount_range[0] != self.amount_range[1]

    @property
    def amount(self) -> float:
        """The limit as one number, which is the strictest if it `varies`."""
        return self.amount_range[1 if self.sign == LEAST else 0]

    def violation(self, measured: Floats, steps: slice | int | None = None) -> Floats:
        """How far these values lie on the wrong side of the limit in these steps, or else of `amount`."""
        limit = self.amount if steps is None else self.amounts[steps]
        return np.asarray(np.maximum(self.sign * (measured - limit), 0))

    def counted_m3s(self, flow_m3s: Floats, spill_m3s: Floats) -> Floats:
        """Return the flow that it counts. The last axes are the units and tunnels, and the reservoirs."""
        spilt_m3s = 0.0 if self.reservoir is None else spill_m3s[..., self.reservoir]
        return np.asarray(flow_m3s[..., list(self.units)].sum(axis=-1) + spilt_m3s)

    def from_step(self, step: int) -> "Rule":
        """Return the rule on a timeline that starts this many steps later."""
        return replace(self, amounts=self.amounts[step:], active=self.active[step:])
