"""What a stored summary must hold for `simulate` and `export` to read it. Other keys are free."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict


def _iso_date(text: str) -> str:
    dt.date.fromisoformat(text)
    return text


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class _Risk(_Part):
    weight: float
    tail: float


class _Reservoir(_Part):
    name: str
    filling_mm3: float
    water_value_eur_m3: float
    water_value_eur_mwh: float | None


class _Turbine(_Part):
    name: str
    run_above_eur_mwh: float


class _Pump(_Part):
    name: str
    run_below_eur_mwh: float


class _Offer(_Part):
    up_mw: float
    down_mw: float
    symmetric: bool
    break_even_eur_mw_h: float | None
    revenue_eur_mw_h: float
    gain_eur: float | None
    best: bool


class _Today(_Part):
    price_level: float
    wetness: float
    reservoirs: list[_Reservoir]
    turbines: list[_Turbine]
    pumps: list[_Pump]
    offers: list[_Offer]


class StoredSummary(_Part):
    format_version: Literal[1, 2, 3]
    method: Literal[1, 2, 3, 4, 5, 6]
    start: Annotated[str, AfterValidator(_iso_date)] | None
    reserves: bool
    expected_profit_eur: float
    inputs_sha256: str
    policy_sha256: str
    risk: _Risk
    notes: list[str]
    warnings: list[str] = []
    today: _Today
