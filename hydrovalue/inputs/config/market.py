"""The `market` section: reserve prices, reserve that is sold, position limits, fees and bids."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from hydrovalue.inputs.config.base import File, KeyProblem, NonNegative, Number, Positive, Section, Share
from hydrovalue.inputs.config.dated import DatedFileConfig, PeriodConfig

MAX_BACKING_HOURS = 168
MAX_GATE_DAYS = 28
MAX_PRICE_LIMIT_EUR_MWH = 100_000


class ReserveFileConfig(Section):
    file: File
    """A table by week or block, or the tender results of Swissgrid or regelleistung.net. May be a glob."""
    eur_per_chf: Positive | None = None
    column: str | None = None


def _form(value: Any) -> str:
    if isinstance(value, dict | ReserveFileConfig):
        return "<file>"
    return "<list>" if isinstance(value, list) else "<number>"


ReservePrice = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], Field(min_length=1), Tag("<list>")]
    | Annotated[ReserveFileConfig, Tag("<file>")],
    Discriminator(_form),
]


class ActivationConfig(Section):
    share: Share
    """The energy called, as a share of the reserve held."""
    price_eur_mwh: Number
    """Paid to the plant for upward energy, and by the plant for downward energy."""


class SoldReserveConfig(PeriodConfig):
    up_mw: NonNegative = 0.0
    down_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _says_how_much_and_when(self) -> Self:
        if not self.model_fields_set & {"up_mw", "down_mw"}:
            raise ValueError("needs up_mw, down_mw or both; 0 closes these hours to offers")
        if not (self.first or self.until or self.weeks):
            raise ValueError("needs from and until, or weeks")
        return self


def _as_clock(value: Any) -> str:
    """Spell a time of day as HH:MM."""
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", str(value).strip())
    if not found:
        raise ValueError(f'should be a time of day in quotes, such as "14:30", but is {value!r}')
    return f"{found[1]:0>2}:{found[2]}"


Clock = Annotated[str, BeforeValidator(_as_clock)]


class GateConfig(Section):
    days_before: Annotated[int, Field(ge=0, le=MAX_GATE_DAYS)]
    """Counted back from the first day of the term."""
    time: Clock
    """On the local clock."""


class IntradayConfig(Section):
    depth_mw: NonNegative = 100.0
    """The most that is traded in a step."""
    spread_eur_mwh: NonNegative = 3.0
    """By how much the bid lies below the intraday price, and the ask above it."""


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


def _sold_form(value: Any) -> str | None:
    if isinstance(value, list):
        return "<list>"
    names_file = isinstance(value, dict) and not value.keys() & {"from", "until", "up_mw", "down_mw"}
    return "<file>" if names_file or isinstance(value, str | Path | DatedFileConfig) else None


SoldReserve = Annotated[
    Annotated[list[SoldReserveConfig], Tag("<list>")]
    | Annotated[
        DatedFileConfig,
        BeforeValidator(_as_file, json_schema_input_type=str | DatedFileConfig),
        Tag("<file>"),
    ],
    Discriminator(
        _sold_form,
        custom_error_type="sold_reserve",
        custom_error_message="should be a file, or a list with a - before each entry",
    ),
]
PriceLimit = Annotated[float, Field(ge=-MAX_PRICE_LIMIT_EUR_MWH, le=MAX_PRICE_LIMIT_EUR_MWH)]


class MarketConfig(Section):
    reserve_price_eur_mw_h: ReservePrice | None = None
    """The symmetric weekly band: one price, one for each week of the horizon, or a file."""
    reserve_up_price_eur_mw_h: ReservePrice | None = None
    """Upward reserve as a product of its own, in the same forms."""
    reserve_down_price_eur_mw_h: ReservePrice | None = None
    """Downward reserve as a product of its own, in the same forms."""
    reserve_step_mw: Positive = 20.0
    """Upward and downward reserve are offered in multiples of this."""
    reserve_min_bid_mw: NonNegative = 0.0
    """The smallest bid that a tender takes."""
    reserve_pricing: Literal["marginal", "as_bid"] = "marginal"
    """With as_bid, the reserve prices are the marginal ones, and each accepted bid is paid its own price."""
    reserve_price_volatility: Annotated[float, Field(ge=0, le=1.5)] | None = None
    """With as_bid, the standard deviation of the log marginal price. Default: from a file's past results."""
    reserve_block_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] | None = None
    """Reserve is offered for each block of this many hours on the local clock. Default: for whole weeks."""
    reserve_haircut: Share = 0.0
    """The share taken off every reserve price, as a bid must lie below the market's to be accepted."""
    reserve_up_activation: ActivationConfig | None = None
    """Default: calls cancel out, and move neither water nor money."""
    reserve_down_activation: ActivationConfig | None = None
    reserve_backing_hours: Annotated[float, Field(ge=0, le=MAX_BACKING_HOURS)] = 1.0
    """The reservoirs above a turbine must hold the water to deliver its upward reserve for this long."""
    reserve_sold: SoldReserve = Field([])
    """Entries of from, until, up_mw and down_mw, or a file of them. The plant then holds exactly that."""
    reserve_gate: GateConfig | None = None
    """When a tender closes. A closed term holds only what is in reserve_sold. Default: all are open."""
    day_ahead_gate: Clock | None = None
    """When the auction closes on the day before. Default: 11:00 in Europe/Zurich, and otherwise 12:00."""
    shortfall_penalty_eur_mwh: NonNegative = 1000.0
    """Charged on each MWh by which a turbine that holds reserve runs below its lower limit."""
    max_sale_mw: NonNegative | None = None
    """The largest net sale in any hour."""
    max_purchase_mw: NonNegative | None = None
    """The largest net purchase in any hour."""
    pump_fee_eur_mwh: NonNegative = 0.0
    """Grid fee on the energy that pumps draw."""
    price_limits_eur_mwh: tuple[PriceLimit, PriceLimit] = (-600.0, 4000.0)
    """The exchange's lowest and highest price, where bid curves start and end."""
    imbalance_spread_eur_mwh: NonNegative = 20.0
    """Each MWh by which the plant misses its energy position is settled this much worse than the price."""
    price_impact_eur_mwh_gw: NonNegative = 0.0
    """Each GW of net sale lowers the step's price by this much, and a purchase raises it."""
    intraday: IntradayConfig = IntradayConfig()
    """The terms on which a backtest trades at the prices of history.intraday."""

    @model_validator(mode="after")
    def _price_limits_rise(self) -> Self:
        lowest, highest = self.price_limits_eur_mwh
        if highest < lowest + 1:
            raise KeyProblem(
                ["price_limits_eur_mwh"],
                f"the highest price, {highest:g}, must lie at least 1 above the lowest, {lowest:g}",
            )
        return self

    @model_validator(mode="after")
    def _one_reserve_design(self) -> Self:
        split = (self.reserve_up_price_eur_mw_h, self.reserve_down_price_eur_mw_h) != (None, None)
        if split and self.reserve_price_eur_mw_h is not None:
            raise KeyProblem(
                ["reserve_price_eur_mw_h"], "give either this symmetric price or up and down prices, not both"
            )
        return self
