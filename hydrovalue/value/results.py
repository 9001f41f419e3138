"""What planning finds, as typed results. summary.json is these, written out once and read back whole.

Each field has the name of its key in that file. One with a default may be missing from an earlier release's.
"""

import datetime as dt
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _iso_date(text: str) -> str:
    dt.date.fromisoformat(text)
    return text


class Result(BaseModel):
    """A part of the summary. Keys that this release does not know are kept."""

    model_config = ConfigDict(
        strict=True, allow_inf_nan=False, frozen=True, extra="allow", populate_by_name=True
    )

    def as_json(self) -> dict[str, Any]:
        """Return the keys that were set, as plain dicts and lists."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class RiskAversion(Result):
    """The weight on CV@R, and the share of worst outcomes that it is taken over."""

    weight: float
    tail: float


class ReservoirValue(Result):
    """A reservoir's water value at its filling."""

    name: str
    filling_mm3: float
    water_value_eur_m3: float
    water_value_eur_mwh: float | None


class TurbinePrice(Result):
    """The price above which a turbine pays for its water and its costs."""

    name: str
    run_above_eur_mwh: float


class PumpPrice(Result):
    """The price below which a pump pays for its energy and its costs."""

    name: str
    run_below_eur_mwh: float


class UnitReserve(Result):
    """One turbine's part of an offer."""

    name: str
    up_mw: float
    down_mw: float


class Period(Result):
    """The first moment of a term of reserve and the first after it, in ISO 8601."""

    first: str | None = Field(default=None, alias="from")
    until: str | None = None


class OfferValue(Period):
    """What one offer earns against offering nothing. Only a block has its period.

    Prices are per MW of a symmetric band, or else per MW summed over both directions.
    """

    up_mw: float
    down_mw: float
    symmetric: bool
    break_even_eur_mw_h: float | None
    """None for an offer that cannot be held, as is `gain_eur`."""
    revenue_eur_mw_h: float
    gain_eur: float | None
    best: bool
    units: list[UnitReserve] = []


class OpenTender(Period):
    """The offers for the first tender after today's."""

    offers: list[OfferValue]


class Today(Result):
    """The numbers for today's decisions."""

    price_level: float
    wetness: float
    reservoirs: list[ReservoirValue]
    offers: list[OfferValue]
    turbines: list[TurbinePrice]
    pumps: list[PumpPrice]


class TrainingResult(Result):
    """How far method 6's policy may be from the best."""

    bound_eur: float
    simulated_eur: float
    """No mean of profits, but the bound less what the evaluation found the policy to lose."""
    standard_error_eur: float
    gap: float
    stopped: str
    rounds: int
    """The number of iterations."""
    water_values_moved: float | None = None
    unit_prices_moved: float | None = None
    steps_a_week: int | None = None
    warm_start: bool = False
    """Whether an earlier policy was given. Training takes no cuts from it."""
    nodes: int | None = None
    planned_head: bool = False
    gap_standard_error: float | None = None
    evaluation_paths: int | None = None


class BidMiss(Result):
    """By how much the plant would run beside what its curves sell, over the whole day."""

    expected_mwh: float
    bad_day_mwh: float
    """Exceeded on one day in twenty."""
    cleared_mwh: float
    """The expected sales and purchases together."""


class RuleAtRisk(Result):
    """The weeks in which a rule is broken in the driest or the wettest of the planned years."""

    rule: str
    inflow: str
    weeks: list[int]


class Storage(Result):
    """A reservoir as a tool sees it that knows only one store of energy, with a pump and a turbine."""

    reservoir: str
    pumping_efficiency: float | None
    lower_basin: str | None


class ReservoirChange(Result):
    """How far a water value has moved, and why. A part that cannot be told is None."""

    name: str
    previous_eur_m3: float
    change_eur_m3: float
    from_filling_eur_m3: float | None
    from_prices_eur_m3: float | None
    from_inflow_eur_m3: float | None
    from_other_eur_m3: float | None
    previous_eur_mwh: float | None = None
    """This and the next are the same, over the energy that the water has today."""
    change_eur_mwh: float | None = None
    from_filling_eur_mwh: float | None = None
    from_prices_eur_mwh: float | None = None
    from_inflow_eur_mwh: float | None = None
    from_other_eur_mwh: float | None = None


class Change(Result):
    """What has moved since an earlier run."""

    since: str | None
    reservoirs: list[ReservoirChange]


class PlanBasis(Result):
    """Digests of what was planned on, by which a replan tells another plant, and finds what is new."""

    parts: dict[str, str]
    """By name, what each reservoir, unit and tunnel physically is."""
    groups: list[list[str]]
    """The units that were planned as alike."""
    state: str
    days: str
    """A word for each of the first days: its rules, reserve and costs."""
    settings: str
    """All of the config but its data, its start and its state."""


class PlanRecord(Result):
    """What a policy was planned on, and what it says of today."""

    format_version: int = Field(ge=1, le=3)
    version: str = ""
    method: int = Field(ge=1, le=6)
    plant: str = ""
    start: Annotated[str, AfterValidator(_iso_date)] | None
    weeks: int = 0
    step_minutes: int = 60
    reserves: bool
    calendar_weeks: bool = False
    inputs_sha256: str
    fingerprint_version: int | None = None
    price_limits_eur_mwh: list[float] | None = None
    risk: RiskAversion
    end_value: str = ""
    optimize_seconds: float | None = None
    peak_memory_mb: float | None = None
    source: dict[str, int | float | str] = {}
    """A few facts about the prices and inflows."""
    storages: list[Storage] = []
    engine: str = ""
    seed: int | None = None
    expected_profit_eur: float
    notes: list[str]
    training: TrainingResult | None = None
    today: Today
    next_tender: OpenTender = OpenTender(offers=[])
    bid_miss: BidMiss | None = None
    rules_at_risk: list[RuleAtRisk] = []
    change: Change | None = None
    basis: PlanBasis | None = None
    warnings: list[str] = []

    @property
    def given_price_states(self) -> int | None:
        """How many price states the explicit scenarios had. None for every other source."""
        return int(self.source["price_states"]) if self.source.get("source") == "scenarios" else None


class StoredRecord(PlanRecord):
    """The record beside its arrays, whose digest ties the two files together."""

    policy_sha256: str
