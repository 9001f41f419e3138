"""The `hedges` section: the forward contracts that are already traded."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator

from hydrovalue.inputs.config.base import File, Name, Number, Section
from hydrovalue.inputs.notation.periods import parse_period

MOST_EUR_MWH = 10_000
"""No forward has traded near this, so a larger price is a contract's whole value or in another unit."""


class HedgeConfig(Section):
    period: Name
    """Such as 2027-01, 2027-Q2 or Cal 27."""
    product: Literal["base", "peak"]
    """Peak is Monday to Friday, 08:00 to 20:00."""
    mw: Number
    """Positive for a sale, and negative for a purchase."""
    price_eur_mwh: Annotated[float, Field(ge=-MOST_EUR_MWH, le=MOST_EUR_MWH)]

    @field_validator("period")
    @classmethod
    def _is_a_period(cls, period: str) -> str:
        parse_period(period, "UTC")
        return period

    @field_validator("product", mode="before")
    @classmethod
    def _in_any_case(cls, product: Any) -> Any:
        return product.strip().lower() if isinstance(product, str) else product


class HedgeFileConfig(Section):
    file: File
    """A table with the columns period, product, mw and price_eur_mwh."""
    sheet: Name | None = None


def _form(value: Any) -> str | None:
    if isinstance(value, list):
        return "<list>"
    names_file = isinstance(value, dict) and not value.keys() & HedgeConfig.model_fields.keys()
    return "<file>" if names_file or isinstance(value, str | Path | HedgeFileConfig) else None


Hedges = Annotated[
    Annotated[list[HedgeConfig], Tag("<list>")]
    | Annotated[
        HedgeFileConfig,
        BeforeValidator(
            lambda value: {"file": value} if isinstance(value, str | Path) else value,
            json_schema_input_type=str | HedgeFileConfig,
        ),
        Tag("<file>"),
    ],
    Discriminator(
        _form,
        custom_error_type="hedges",
        custom_error_message="should be a file, or a list with a - before each entry",
    ),
]
