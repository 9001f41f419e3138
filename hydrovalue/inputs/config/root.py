"""The config as a whole."""

import datetime as dt
import zoneinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from hydrovalue.inputs.config.base import Count, KeyProblem, Name, NonNegative, Section, Share, Start
from hydrovalue.inputs.config.dated import DatedFileConfig
from hydrovalue.inputs.config.hedges import Hedges
from hydrovalue.inputs.config.market import MarketConfig
from hydrovalue.inputs.config.plant import PlantConfig
from hydrovalue.inputs.config.uncertainty import (
    EnsembleConfig,
    ForwardConfig,
    HistoryConfig,
    ModelConfig,
    ScenariosConfig,
)

MAX_WEEKS = 530


EndValue = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[Name, NonNegative], Tag("<by reservoir>")],
    Discriminator(lambda value: "<by reservoir>" if isinstance(value, dict) else "<number>"),
]


class HorizonConfig(Section):
    start: Start = None
    """First day. Default: today; explicit scenarios have no dates and start on a Monday."""
    weeks: Annotated[Count, Field(le=MAX_WEEKS)] = 52
    timezone: str = "Europe/Zurich"
    step_minutes: Literal[60, 15] = 60
    """The market's time step. Methods 1 to 5 use hours."""
    end_value_eur_m3: EndValue | None = None
    """Paid for water left in the seasonal reservoirs, or in those named.

    Default: found by repeating the year.
    """
    discount_rate: NonNegative = 0.0
    """A year's interest as a share, such as 0.05. Profits are then present values at the start."""

    @field_validator("discount_rate")
    @classmethod
    def _is_a_share(cls, rate: float) -> float:
        if rate >= 1:
            raise ValueError(f"is a share below 1: for {rate:g} % a year write {rate / 100:g}")
        return rate

    @field_validator("start")
    @classmethod
    def _in_range(cls, start: Any) -> Any:
        if isinstance(start, dt.date) and not 1900 <= start.year <= 2200:
            raise ValueError("must lie between the years 1900 and 2200")
        return start

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"unknown time zone '{name}'; use a name such as Europe/Zurich") from None
        return name


class GridConfig(Section):
    fillings: Annotated[int, Field(ge=2)] | None = None
    """Levels per seasonal reservoir. Default: 101 or more for one, 21 for two, 9 for three."""
    releases: Annotated[int, Field(ge=5, le=1000)] = 33
    """Resolution of a week's profit against its release."""
    price_states: Annotated[Count, Field(le=15)] = 2
    """Daily price states of a model or history. Default: 2, but 1 for a plant that needs SCIP."""
    price_levels: Annotated[Count, Field(le=31)] | None = None
    """Weekly price levels of methods 5 and 6. Default: by the method and the plant."""
    wetness_levels: Annotated[Count, Field(le=15)] = 3
    """Weekly inflow outcomes of a model or history."""
    heads: Annotated[int, Field(ge=2, le=21)] = 3
    """Heads at which methods 1 to 5 solve a week, per reservoir with levels."""
    periods: Annotated[int, Field(ge=7, le=672)] | None = None
    """Periods into which method 6 merges a week. Default: by the size of the run."""
    stage: Literal["week", "day"] = "week"
    """Accepted for older configs. Method 6 always plans day by day."""


class TrainingConfig(Section):
    gap: Annotated[float, Field(gt=0, le=1)] = 0.004
    """Method 6 stops once its bound is within this share of its simulated value, and today's values settle.
    """
    effort: Annotated[float, Field(gt=0, le=1000)] = 1.0
    """Multiplies the most work that it does before it stops short of that."""


class RiskConfig(Section):
    weight: Share = 0.0
    """Each week maximises (1 - weight) * mean + weight * CV@R. 0 is risk neutral."""
    tail: Annotated[float, Field(gt=0, le=1)] = 0.1
    """CV@R is the mean of this worst share of the week's outcomes."""


class Config(Section):
    """A plant, its market and horizon, and one source of uncertainty."""

    format_version: Literal[1] = 1
    plant: PlantConfig
    market: MarketConfig = MarketConfig()
    horizon: HorizonConfig = HorizonConfig()
    grid: GridConfig = GridConfig()
    training: TrainingConfig = TrainingConfig()
    risk: RiskConfig = RiskConfig()
    scenarios: ScenariosConfig | None = None
    model: ModelConfig | None = None
    history: HistoryConfig | None = None
    ensemble: EnsembleConfig | None = None
    forward: ForwardConfig | None = None
    hedges: Hedges = Field([])
    """Forward contracts that are already traded, or a file of them. They change no water value."""
    accepted_warnings: list[Annotated[str, Field(min_length=4)]] = Field([])
    """A warning that contains one of these texts is still shown, but does not stop a `--strict` run."""

    _path: Path = PrivateAttr(Path("config"))
    _metered: frozenset[tuple[str, str]] = PrivateAttr(frozenset())

    @property
    def path(self) -> Path:
        """The file this was read from, for messages."""
        return self._path

    def is_metered(self, quantity: Literal["filling", "running"], name: str) -> bool:
        """Return whether a reservoir's filling or a unit's power was given beside the file, for this run."""
        return (quantity, name) in self._metered

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [
            key for key in ("scenarios", "model", "history", "ensemble") if getattr(self, key) is not None
        ]
        if len(given) != 1:
            raise ValueError(
                "needs exactly one of scenarios, model, history and ensemble, "
                f"but has {' and '.join(given) or 'none'}"
            )
        if self.forward and self.scenarios:
            raise KeyProblem(
                ["forward"], "applies to model, history and ensemble; explicit scenarios are used as given"
            )
        return self

    @model_validator(mode="after")
    def _zone_has_whole_hours(self) -> Self:
        """Steps are counted from whole hours of UTC. Explicit scenarios without dates read no clock."""
        start, zone = self.horizon.start, zoneinfo.ZoneInfo(self.horizon.timezone)
        if self.scenarios and start is None:
            return self
        first = dt.datetime.combine(start if isinstance(start, dt.date) else dt.date.today(), dt.time(), zone)
        for week in range(self.horizon.weeks + 1):
            moment = first + dt.timedelta(weeks=week)
            if (moment.utcoffset() or dt.timedelta()) % dt.timedelta(hours=1):
                raise KeyProblem(
                    ["horizon", "timezone"],
                    f"{zone} is at UTC{moment:%z} on {moment:%Y-%m-%d}, and only zones at whole hours from "
                    "UTC are supported; write UTC, and give all times by the local clock, with no offset",
                )
        return self

    @model_validator(mode="after")
    def _reservoirs_exist(self) -> Self:
        every = [reservoir.name for reservoir in self.plant.reservoirs]
        seasonal = [reservoir.name for reservoir in self.plant.reservoirs if reservoir.kind == "seasonal"]
        end_value = self.horizon.end_value_eur_m3
        references = (
            (["ensemble", "inflows"], self.ensemble.inflows if self.ensemble else {}, every),
            (["history", "inflows"], self.history.inflows if self.history else {}, every),
            (
                ["model", "inflows", "monthly_m3s"],
                self.model.inflows.monthly_m3s if self.model else {},
                every,
            ),
            (["horizon", "end_value_eur_m3"], end_value if isinstance(end_value, dict) else {}, every),
        )
        for key, names, known in references:
            for name in names:
                if name not in known:
                    raise KeyProblem([*key, name], f"unknown reservoir '{name}'; use {', '.join(known)}")
        if isinstance(end_value, dict) and (missing := [name for name in seasonal if name not in end_value]):
            raise KeyProblem(["horizon", "end_value_eur_m3"], f"has no value for '{missing[0]}'")
        return self

    @model_validator(mode="after")
    def _weeks_are_covered(self) -> Self:
        for key, prices in self.market:
            if key.endswith("_eur_mw_h") and isinstance(prices, list) and len(prices) < self.horizon.weeks:
                raise KeyProblem(
                    ["market", key], f"has {len(prices)} prices for a horizon of {self.horizon.weeks} weeks"
                )
        return self

    @model_validator(mode="after")
    def _dates_have_a_start(self) -> Self:
        dated = [
            f"plant.rules[{i}]"
            for i, rule in enumerate(self.plant.rules)
            if rule.first or rule.until or isinstance(rule.amount, DatedFileConfig)
        ]
        sold = self.market.reserve_sold
        if isinstance(sold, DatedFileConfig) or any(entry.first or entry.until for entry in sold):
            dated.append("market.reserve_sold")
        if self.hedges:
            dated.append("hedges")
        if dated and self.scenarios and self.horizon.start is None:
            raise KeyProblem(["horizon", "start"], f"is required, as {dated[0]} has dates")
        return self
