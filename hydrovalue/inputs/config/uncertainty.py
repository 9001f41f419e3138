"""The sources of uncertainty (`scenarios`, `model`, `history`, `ensemble`) and the `forward` curve."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hydrovalue.inputs.config.base import (
    Date,
    File,
    KeyProblem,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
)

PROBABILITY_TOLERANCE = 1e-4

Persistence = Annotated[float, Field(ge=0, lt=1)]
ByMonth = Annotated[list[NonNegative], Field(min_length=12, max_length=12)]
ByHour = Annotated[list[Number], Field(min_length=24, max_length=24)]


class ScenariosConfig(Section):
    prices: File
    """Table of week, state, hour (1-168), eur_mwh."""
    inflows: File | None = None
    """Table of week, scenario, probability, reservoir, m3s. Default: no inflow."""
    first_day: list[Share] = Field([1.0], min_length=1)
    """Probability of each price state on a week's first day."""
    transition: list[list[Share]] = Field([[1.0]])
    """Row i: probability of each price state on the day after state i."""

    @model_validator(mode="after")
    def _are_probabilities(self) -> Self:
        count = len(self.first_day)
        if len(self.transition) != count or any(len(row) != count for row in self.transition):
            raise KeyProblem(["transition"], f"needs {count} rows of {count} numbers, to match first_day")
        rows: list[tuple[list[str | int], list[float]]] = [(["first_day"], self.first_day)]
        rows += [(["transition", i], row) for i, row in enumerate(self.transition)]
        for key, row in rows:
            if abs(sum(row) - 1) > PROBABILITY_TOLERANCE:
                raise KeyProblem(key, f"probabilities must sum to 1, but sum to {sum(row):g}")
        return self


class PriceModelConfig(Section):
    mean_eur_mwh: Positive
    monthly: ByMonth = [1.0] * 12
    """Relative price of January to December."""
    weekdays: Annotated[list[NonNegative], Field(min_length=7, max_length=7)] = [1.0] * 7
    """Relative price of Monday to Sunday."""
    winter_hours: ByHour = [1.0] * 24
    """Relative price of each hour of a mid-January day."""
    summer_hours: ByHour | None = None
    """The same for mid-July. Default: as in winter."""
    daily_volatility: NonNegative = 0.15
    """Standard deviation of a day's prices about the level, as a share of the season's mean price."""
    daily_persistence: Persistence = 0.6
    """Correlation of that deviation from one day to the next."""
    level_volatility: Annotated[float, Field(ge=0, le=1)] = 0.2
    """Long-run standard deviation of the log price level."""
    level_persistence: Persistence = 0.97
    """Correlation of the level from one week to the next."""
    spell_volatility: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Long-run standard deviation of the log spell, a swing that passes within weeks."""
    spell_persistence: Persistence = 0.75
    """Correlation of the spell from one week to the next."""

    @model_validator(mode="after")
    def _shapes_have_a_mean(self) -> Self:
        for key in ("monthly", "weekdays", "winter_hours", "summer_hours"):
            if getattr(self, key) is not None and sum(getattr(self, key)) <= 0:
                raise KeyProblem([key], "relative prices must have a positive mean")
        return self


class InflowModelConfig(Section):
    monthly_m3s: dict[Name, ByMonth] = Field({})
    """Mean inflow of January to December, by reservoir."""
    volatility: Annotated[float, Field(ge=0, le=1.5)] = 0.25
    """Standard deviation of a week's log inflow."""
    persistence: Persistence = 0.75
    """Correlation of wetness from one week to the next."""


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class ReadingConfig(Section):
    column: Name | None = None
    """The column to read, by its name or a unique part of it."""
    select: Name | None = None
    """The label of the rows to keep, where a file holds several series."""
    timezone: str | None = None
    """Zone of time stamps that state none."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its value's interval."""
    unit: str | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    sheet: Name | None = None
    eur_per_unit: Positive | None = None
    """Exchange rate for prices in another currency."""


class SeriesConfig(ReadingConfig):
    file: Annotated[
        list[File], Field(min_length=1), BeforeValidator(_as_list, json_schema_input_type=str | list[str])
    ]
    """A path, a glob, or a list of them."""
    scale: NonNegative = 1.0
    """Multiplies the series."""
    shift_years: Annotated[int, Field(ge=-200, le=200)] = 0
    """Moves the series this many years later, to pair it with another year."""


class InflowForecastConfig(SeriesConfig):
    issued: Date | None = None
    """A backtest uses the forecast only if this day lies before its start."""


class ModelConfig(Section):
    prices: PriceModelConfig
    inflows: InflowModelConfig = InflowModelConfig()
    inflow_forecast: dict[Name, InflowForecastConfig] = Field({})
    """By reservoir, the inflow expected in the first weeks."""
    correlation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """Between a week's surprises in price level and in wetness."""


class HistoryConfig(Section):
    prices: SeriesConfig
    inflows: dict[Name, SeriesConfig] = Field({})
    """By reservoir."""
    inflow_forecast: dict[Name, InflowForecastConfig] = Field({})
    """By reservoir, the inflow expected in the first weeks."""
    intraday: SeriesConfig | None = None
    """Intraday prices, at which a backtest with the operator bids trades each hour as it begins."""
    since: Date | None = None
    """Calibrate on prices from this day on. Inflows use their whole record."""
    half_life_years: Annotated[Number, Field(ge=0.5)] = 2.0
    """Prices this much older count half as much."""
    price_volatility: Annotated[Number, Field(ge=0, le=1.5)] | None = None
    """Of the lasting price level, as an option for a year quotes it: 0.4 for 40 %. Default: fitted."""
    holidays: Name | None = None
    """The country whose public holidays lower prices, such as CH, or none. Default: by horizon.timezone."""


class EnsembleConfig(Section):
    prices: SeriesConfig
    """A table with a time column, and a column for each member."""
    inflows: dict[Name, SeriesConfig] = Field({})
    """By reservoir: a table with the same members, or a dated series if those are named by years."""
    published: SeriesConfig | None = None
    """Real prices. The days that they give from the start on replace the members'."""


class QuoteConfig(Section):
    period: Name
    """Such as 2027-01, 2027-Q2 or Cal 27."""
    base_eur_mwh: Number
    peak_eur_mwh: Number | None = None


class ForwardConfig(ReadingConfig):
    file: File | None = None
    """A table of base and peak quotes, or an hourly curve."""
    quotes: list[QuoteConfig] = Field([])
    spread_eur_mwh: Number | Annotated[list[Number], Field(min_length=12, max_length=12)] = 0.0
    """Added to quotes of a neighbouring market: one number, or one for each month from January."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (not self.quotes):
            raise ValueError("give either file or quotes")
        return self
