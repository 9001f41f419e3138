"""A policy in other tools' formats."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from hydrovalue.errors import InputError
from hydrovalue.reports.export.antares import antares_matrix, antares_settings, month_number, storage_of
from hydrovalue.reports.export.bids import BID_FORMATS, bid_export
from hydrovalue.reports.export.closed_loop import loop_values
from hydrovalue.reports.export.shop import shop_yaml
from hydrovalue.reports.export.target import Export, write_export
from hydrovalue.reports.export.workbook import workbook
from hydrovalue.reports.water import lake_values, simplifications
from hydrovalue.runtime.alerts import repeat_warnings
from hydrovalue.value.policy import Policy

FORMATS = ("antares", "shop", "xlsx", "bids", "nordpool")
IMPLAUSIBLE_EUR_MWH = 2000

_log = logging.getLogger(__name__)


def export_policy(
    policy: Policy,
    format: str,
    path: Path,
    reservoir: str | None = None,
    week: int | None = None,
    first_month: str | None = None,
    *,
    bids: pd.DataFrame | None = None,
    schedule: pd.DataFrame | None = None,
    force: bool = False,
) -> list[str]:
    """Write the file, and return lines on how to use it.

    SHOP gets the values at the end of `week`, by default 1. Antares's rows start in `first_month`.
    A format only makes the content: every file is written here, where the one in its place is protected.
    """
    _check_options(policy, format, reservoir, week, first_month)
    if format in BID_FORMATS:
        export = bid_export(format, bids, policy.record.price_limits_eur_mwh)
    else:
        export = _water_values(policy, format, reservoir, week, first_month, (schedule, bids))
    write_export(path, export.data, format, force)
    repeat_warnings(policy.record.warnings, "policy")
    for warning in export.warnings:
        _log.warning("%s", warning)
    return export.advice


def _water_values(
    policy: Policy,
    format: str,
    reservoir: str | None,
    week: int | None,
    first_month: str | None,
    tables: tuple[pd.DataFrame | None, pd.DataFrame | None],
) -> Export:
    names, advice = policy.reservoirs if reservoir is None else (reservoir,), []
    if format == "antares" and len(names) > 1:
        names = (_antares_reservoir(policy),)
    lakes = [lake_values(policy, policy.reservoirs.index(name)) for name in names]
    is_coupled = format == "shop" and policy.has_cuts and len(lakes) > 1
    if format == "antares":
        month = month_number("january" if first_month is None else first_month)
        storage = storage_of(policy, names[0])
        advice = antares_settings(month, storage)
        if storage and (lower_basin := storage.lower_basin) and lower_basin in policy.reservoirs:
            lakes, is_coupled = [loop_values(policy, lakes[0], lower_basin)], len(policy.reservoirs) == 2
            advice.append(
                f"The values are those of '{names[0]}' less '{lower_basin}', at constant total water."
            )
        data = antares_matrix(lakes[0], policy.start, month)
    elif format == "shop":
        data = shop_yaml(policy, lakes, week or 1)
    else:
        data = workbook(policy, lakes, *tables)
    warnings = [
        f"the values of '{lake.name}' reach {steepest:,.0f} EUR/MWh; "
        "where a filling would break a rule, they include its penalty_eur_m3"
        for lake in lakes
        if (steepest := np.abs(np.nan_to_num(lake.eur_mwh)).max()) > IMPLAUSIBLE_EUR_MWH
    ]
    return Export(data, advice, warnings + simplifications(policy)[: -1 if is_coupled else None])


def _antares_reservoir(policy: Policy) -> str:
    """The first whose water reaches a turbine, as a closed loop's lower basin may be listed first."""
    usable = [name for r, name in enumerate(policy.reservoirs) if policy.values.energy_mwh_per_mm3(r).all()]
    name = (usable or policy.reservoirs)[0]
    if len(usable) > 1:
        _log.warning("Antares takes one reservoir: this is '%s'; choose another with --reservoir", name)
    return name


def _check_options(
    policy: Policy, format: str, reservoir: str | None, week: int | None, first_month: str | None
) -> None:
    if format not in FORMATS:
        raise InputError(f"--format: unknown format '{format}'; choose from {', '.join(FORMATS)}, budget")
    if reservoir is not None and reservoir not in policy.reservoirs:
        known = ", ".join(policy.reservoirs)
        raise InputError(f"--reservoir: no water values for '{reservoir}'; the policy has {known}")
    if reservoir is not None and format in BID_FORMATS:
        raise InputError(f"--reservoir: does not apply to --format {format}, as bids are the whole plant's")
    if first_month is not None and format != "antares":
        raise InputError("--first-month: applies only to --format antares")
    if week is not None and format != "shop":
        raise InputError(f"--week: applies only to --format shop; {format} holds every week")
    if week is not None and not 1 <= week <= policy.weeks:
        raise InputError(f"--week: must be from 1 to {policy.weeks}, the policy's last week, not {week}")
