"""The parts of a plant: reservoirs, units, tunnels and operating rules."""

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from hydrovalue.inputs.config.base import (
    SMALLEST,
    Count,
    KeyProblem,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
)
from hydrovalue.inputs.config.dated import AmountFileConfig, PeriodConfig

DEFAULT_PENALTY_EUR_M3 = 10.0
GAUGE_TOLERANCE = 0.01
"""A filling this share of the capacity outside its bounds is taken for the error of a gauge."""
METER_TOLERANCE = 0.01
"""A power this share of the rated one beyond a limit is taken for the error of a meter."""
MAX_DELAY_HOURS = 168
MAX_COUNT = 50

Delay = Annotated[float, Field(ge=0, le=MAX_DELAY_HOURS)]
PowerByCopy = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[list[Number | None], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
]


class ReservoirConfig(Section):
    name: Name
    kind: Literal["seasonal", "daily"]
    """Seasonal reservoirs get the end value. Methods 1 to 5 empty daily ones every week."""
    capacity_mm3: NonNegative
    initial_mm3: Number = 0.0
    spill_to: Name | None = None
    """The reservoir that receives the spill. Default: it leaves the plant."""
    max_spill_m3s: NonNegative | None = None
    """Spill above this is penalised and reported."""
    spill_delay_hours: Delay = 0.0
    """The spill arrives this much later."""
    initial_spill_m3s: NonNegative | None = None
    """The spill in the hours before the start. Default: what a minimum flow on this spill alone asks for."""
    levels: list[tuple[NonNegative, Number]] | None = Field(None, min_length=2)
    """Pairs of filling in Mm³ and water level in m, from empty to full. Used by units with head_m."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind == "seasonal" and self.capacity_mm3 < SMALLEST:
            raise KeyProblem(["capacity_mm3"], "a seasonal reservoir needs a capacity above 0, at least 1 m³")
        if self.initial_mm3 < -GAUGE_TOLERANCE * self.capacity_mm3:
            raise KeyProblem(["initial_mm3"], f"{self.initial_mm3:g} is below 0")
        if self.initial_mm3 > (1 + GAUGE_TOLERANCE) * self.capacity_mm3:
            raise KeyProblem(
                ["initial_mm3"], f"{self.initial_mm3:g} is more than the capacity of {self.capacity_mm3:g}"
            )
        if self.levels is None:
            return self
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in itertools.pairwise(self.levels)):
            raise KeyProblem(["levels"], "fillings and levels must rise from pair to pair")
        if self.levels[0][0] != 0 or self.levels[-1][0] < self.capacity_mm3:
            raise KeyProblem(["levels"], f"must cover the fillings from 0 to {self.capacity_mm3:g} Mm³")
        return self


class ReserveConfig(Section):
    min_mw: NonNegative = 0.0
    """Lowest output while it holds reserve. The unit's own min_mw counts if that is larger."""
    band_mw: Positive
    """The most that the turbine can hold in each direction."""


class UnitConfig(Section):
    name: Name
    source: Name | None = Field(None, alias="from")
    """Where the water comes from. Default: the river."""
    to: Name | None = None
    """Where the water goes. Default: the river."""
    power_mw: Positive
    """Power at full flow (and with the upper reservoir full, if head_m is given)."""
    flow_m3s: Positive
    curve: list[tuple[Positive, Positive]] | None = None
    """Part-load points as pairs of flow in m³/s and power in MW. Default: power proportional to flow."""
    head_m: Positive | None = None
    """Head with the upper reservoir full. Makes energy per m³ follow that reservoir's levels."""
    count: Annotated[Count, Field(le=MAX_COUNT)] = 1
    """This many like units, named NAME_1, NAME_2 and so on. The other keys are those of each."""
    min_mw: NonNegative = 0.0
    """It stands still, or runs at this power or more. With head_m it is the same share of full flow."""
    start_cost_eur: NonNegative = 0.0
    """Paid in each step in which it runs after standing. Needs min_mw."""
    initial_mw: PowerByCopy | None = None
    """Its power in the hours before the start, or a list with that of each of `count` units.

    Default: it stood, and the first step's ramp is free.
    """
    cost_eur_mwh: NonNegative = 0.0
    """Wear or tax on each MWh that it generates or draws."""

    @model_validator(mode="after")
    def _curve_rises(self) -> Self:
        if any(b[0] <= a[0] or b[1] <= a[1] for a, b in itertools.pairwise(self.points)):
            raise KeyProblem(["curve"], "flow and power must rise from point to point, up to the rated ones")
        return self

    @model_validator(mode="after")
    def _loads_fit(self) -> Self:
        if self.min_mw > self.power_mw:
            raise KeyProblem(["min_mw"], f"{self.min_mw:g} is more than the power_mw of {self.power_mw:g}")
        if self.start_cost_eur and not self.min_mw:
            raise KeyProblem(
                ["start_cost_eur"], "needs a min_mw above 0, or the unit could idle at no load and never stop"
            )
        if len(self.initial_mw_by_copy) != self.count:
            raise KeyProblem(
                ["initial_mw"], f"lists {len(self.initial_mw_by_copy)} powers, but count is {self.count}"
            )
        # Below full head the minimum load is less, by a share that only the filling tells.
        least_mw, error_mw = 0.0 if self.head_m else self.min_mw, METER_TOLERANCE * self.power_mw + 1e-9
        for power_mw in filter(None, self.initial_mw_by_copy):
            if abs(power_mw) > error_mw and not least_mw - error_mw <= power_mw <= self.power_mw + error_mw:
                raise KeyProblem(["initial_mw"], f"is {power_mw:g}, but {self.allowed_loads}")
        return self

    @property
    def allowed_loads(self) -> str:
        """The powers at which the unit can be, as a clause for messages."""
        span = f"{self.min_mw:g} to " * (self.min_mw < self.power_mw) + f"{self.power_mw:g} MW"
        return f"'{self.name}' {'stands at 0 or ' * bool(self.min_mw)}runs at {span}"

    @property
    def names(self) -> list[str]:
        """The name of each of the `count` units that this entry stands for."""
        return [self.name] if self.count == 1 else [f"{self.name}_{i + 1}" for i in range(self.count)]

    @property
    def initial_mw_by_copy(self) -> list[float | None]:
        """The power before the start of each of the `count` units, or None where it is not given."""
        return self.initial_mw if isinstance(self.initial_mw, list) else [self.initial_mw] * self.count

    @property
    def points(self) -> list[tuple[float, float]]:
        """The power-flow curve from standstill to the rated point."""
        rated = (self.flow_m3s, self.power_mw)
        return [(0.0, 0.0), *(point for point in self.curve or [] if point != rated), rated]


class TurbineConfig(UnitConfig):
    reserve: ReserveConfig | None = None
    delay_hours: Delay = 0.0
    """Its water arrives this much later."""

    @property
    def reserve_min_mw(self) -> float:
        """The lowest output while it holds reserve, which is 0 for a turbine with no band."""
        return max(self.min_mw, self.reserve.min_mw) if self.reserve else 0.0


class PumpConfig(UnitConfig):
    short_circuit: bool = False
    """Whether it may run while a turbine between the same two ends runs or holds reserve."""


class TunnelConfig(Section):
    name: Name
    source: Name = Field(alias="from")
    to: Name | None = None
    """Default: the river."""
    max_m3s: Positive
    delay_hours: Delay = 0.0
    """Its water arrives this much later."""
    initial_m3s: NonNegative | None = None
    """Its flow in the hours before the start. Default: none, and the first step's ramp is free."""

    @model_validator(mode="after")
    def _flow_fits(self) -> Self:
        if (self.initial_m3s or 0.0) > (1 + METER_TOLERANCE) * self.max_m3s:
            raise KeyProblem(["initial_m3s"], f"is more than the max_m3s of {self.max_m3s:g}")
        return self


def _amount_form(value: Any) -> str:
    return "<file>" if isinstance(value, dict | AmountFileConfig) else "<number>"


Amount = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[AmountFileConfig, Tag("<file>")],
    Discriminator(_amount_form),
]

_RULE_KEYS = {
    "min_filling": ({"reservoir", "filling_mm3"}, {"penalty_eur_m3"}),
    "max_filling": ({"reservoir", "filling_mm3"}, {"penalty_eur_m3"}),
    "min_flow": ({"flow_m3s"}, {"reservoir", "units", "penalty_eur_m3"}),
    "max_flow": ({"flow_m3s"}, {"reservoir", "units", "penalty_eur_m3"}),
    "max_ramp": ({"ramp_m3s_h"}, {"reservoir", "units", "penalty_eur_m3"}),
    "outage": ({"units"}, {"max_mw"}),
}


class RuleConfig(PeriodConfig):
    name: Name
    kind: Literal["min_filling", "max_filling", "min_flow", "max_flow", "max_ramp", "outage"]
    reservoir: Name | None = None
    """The reservoir whose filling is bounded, or whose spill counts towards a flow."""
    units: list[Name] | None = Field(None, min_length=1)
    """The units and tunnels that are out, or the turbines and tunnels whose flow counts towards a flow."""
    filling_mm3: Amount | None = None
    """A number, or `{file: ...}` for a dated series."""
    flow_m3s: Amount | None = None
    """A number, or `{file: ...}` for a dated series."""
    ramp_m3s_h: NonNegative | None = None
    """The most by which the flow may rise or fall in an hour."""
    max_mw: NonNegative | None = None
    """An outage holds each of its units to this power. Default: 0."""
    penalty_eur_m3: Positive = DEFAULT_PENALTY_EUR_M3
    """Cost of each m³ of missing or excess flow, or of a week's worst filling violation."""

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        needed, optional = _RULE_KEYS[self.kind]
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if missing := needed - given:
            raise KeyProblem([min(missing)], f"is required for a rule of kind {self.kind}")
        if extra := given - needed - optional - {"name", "kind", "first", "until", "weeks"}:
            raise KeyProblem([min(extra)], f"has no meaning in a rule of kind {self.kind}")
        if not (self.reservoir or self.units):
            raise ValueError("a rule on a flow needs a reservoir, units or both")
        return self

    @property
    def amount(self) -> float | AmountFileConfig:
        """The limit, under whichever key this kind of rule gives it. A full outage has 0."""
        return self.filling_mm3 or self.flow_m3s or self.ramp_m3s_h or self.max_mw or 0.0


class PlantParts(Section):
    name: Name = "plant"
    reservoirs: list[ReservoirConfig] = Field(min_length=1)
    turbines: list[TurbineConfig] = Field(min_length=1)
    pumps: list[PumpConfig] = Field([])
    tunnels: list[TunnelConfig] = Field([])
    rules: list[RuleConfig] = Field([])

    @property
    def ordered_reservoirs(self) -> list[ReservoirConfig]:
        """The reservoirs in the order of every array: the seasonal ones, and then the daily ones."""
        return sorted(self.reservoirs, key=lambda reservoir: reservoir.kind != "seasonal")

    @property
    def reservoir_names(self) -> list[str]:
        """The names of `ordered_reservoirs`."""
        return [reservoir.name for reservoir in self.ordered_reservoirs]

    def units_named(self, names: list[str] | None) -> list[str]:
        """Spell out a rule's `units`, in which the bare name of like units stands for them all."""
        copies = {unit.name: unit.names for unit in (*self.turbines, *self.pumps)}
        return [copy for name in names or [] for copy in copies.get(name, [name])]
