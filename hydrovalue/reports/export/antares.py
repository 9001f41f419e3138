"""Antares Simulator's water values: the 365 days of the study's year by 101 levels, in EUR/MWh.

Antares counts the rows from the first day of the study's first month, whichever that is.
"""

import datetime as dt
import logging

import numpy as np

from hydrovalue.arrays import Floats, hat_weights
from hydrovalue.errors import InputError
from hydrovalue.model.time import UNDATED_START
from hydrovalue.reports.water import LakeValues
from hydrovalue.units import DAYS_PER_WEEK, WEEKS_PER_YEAR
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import Storage

DAYS, LEVELS = 365, 101
MONTHS = "january february march april may june july august september october november december"
HYDRO_SETTINGS = {"reservoir": "true", "use water": "true", "use heuristic": "false"}
"""Sections of input/hydro/hydro.ini: follow the level, use the values, and let them alone decide."""

_log = logging.getLogger(__name__)


def month_number(text: str) -> int:
    """From 1 to 12, for `7`, `jul` or `July`."""
    for number, name in enumerate(MONTHS.split(), start=1):
        if text.strip().lower().removeprefix("0") in (str(number), name, name[:3]):
            return number
    raise InputError(f"--first-month: '{text}' is not a month; write its English name, or 1 to 12")


def storage_of(policy: Policy, name: str) -> Storage | None:
    """The reservoir's pumps and lower basin, or None for a policy whose summary does not have them."""
    found = next((storage for storage in policy.record.storages if storage.reservoir == name), None)
    if not found and not all(
        policy.values.energy_mwh_per_mm3(r).any() for r in range(len(policy.reservoirs))
    ):
        _log.warning(
            "this policy does not say whether '%s' is part of a closed loop, so a lower basin's value is NOT "
            "taken off; optimize again before you export a closed loop",
            name,
        )
    return found


def antares_settings(first_month: int, storage: Storage | None) -> list[str]:
    """What the study must say for Antares to use the matrix in full, and on the right dates."""
    month, general, hydro = (
        MONTHS.split()[first_month - 1],
        "settings/generaldata.ini",
        "input/hydro/hydro.ini",
    )
    if storage is None:
        efficiency = "the pumps' round-trip efficiency, if there are any"
    elif storage.pumping_efficiency is None:
        efficiency = "1 (no pump fills this reservoir)"
    else:
        efficiency = f"{storage.pumping_efficiency:.4f}"
    return [
        "It belongs at input/hydro/common/capacity/waterValues_<area>.txt, in a study with",
        f"  {general}: first-month-in-year = {month} (for another, use --first-month)",
        f"  {general}: [other preferences] hydro-pricing-mode = accurate",
        *(f"  {hydro}: [{key}] <area> = {value}" for key, value in HYDRO_SETTINGS.items()),
        f"  {hydro}: [reservoir capacity] <area> = the full reservoir's energy in MWh",
        f"  {hydro}: [pumping efficiency] <area> = {efficiency}",
        f"  {hydro}: [initialize reservoir date] <area> = {first_month - 1} (that is {month})",
    ]


def antares_matrix(lake: LakeValues, start: dt.date | None, first_month: int = 1) -> bytes:
    """Linear between the weeks' starts and between the grid's fillings."""
    if not lake.yields_energy:
        raise InputError(
            f"--format antares: the water of '{lake.name}' reaches no turbine, so it has no value "
            "in EUR/MWh; choose another --reservoir or --format"
        )
    if not lake.filling_mm3[-1] > 0:
        raise InputError(f"--format antares: '{lake.name}' stores no water; choose another --reservoir")
    weeks = len(lake.profit_to_go_eur) - 1
    first_row = (UNDATED_START.replace(month=first_month) - UNDATED_START).days
    days = np.roll(_days_into_horizon(start or UNDATED_START, weeks), -first_row)
    by_week = hat_weights(np.arange(weeks + 1.0), days / DAYS_PER_WEEK)
    by_filling = hat_weights(lake.filling_mm3, np.linspace(0, lake.filling_mm3[-1], LEVELS))
    matrix = by_week @ lake.eur_mwh @ by_filling.T
    return "".join("\t".join(f"{value:z.6f}" for value in row) + "\n" for row in matrix).encode()


def _days_into_horizon(start: dt.date, weeks: int) -> Floats:
    """For each day of a year without 29 February, from 1 January, how long after the start it first comes."""
    calendar = [UNDATED_START + dt.timedelta(days=day) for day in range(DAYS)]
    dates = [
        day.replace(year=start.year + ((day.month, day.day) < (start.month, start.day))) for day in calendar
    ]
    days = np.array([(date - start).days for date in dates], dtype=float)
    end = weeks * DAYS_PER_WEEK
    if weeks < WEEKS_PER_YEAR:
        _log.warning(
            "Antares needs a whole year, but the policy covers only %d days: the other %d rows are NOT water "
            "values for their dates and just repeat the horizon's start or end, whichever is nearer; "
            "optimize %d weeks or more",
            end,
            (days >= end).sum(),
            WEEKS_PER_YEAR,
        )
        days[days - end > DAYS - days] = 0
    return days
