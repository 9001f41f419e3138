"""Public holidays, on which prices are like a Sunday's."""

import functools
import re
from importlib.resources import files

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.uncertainty.days import Days, date_of, day_number
from hydrovalue.units import DAYS_PER_WEEK

SATURDAY, SUNDAY = 5, 6
_LISTED_BY_EXCEPTIONS = ("FR",)
"""France's listed regions are Alsace, Moselle and those overseas, which say nothing of its prices."""


def holiday_country(config: Config) -> str | None:
    """The code that the config gives, else that of its time zone's country if there is one."""
    assert config.history
    given = config.history.holidays
    if given is None:
        rows = (
            line.split("\t")
            for line in files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8").splitlines()
        )
        return next(
            (row[0] for row in rows if row[2:3] == [config.horizon.timezone] and _regions(row[0])), None
        )
    if given.lower() == "none":
        return None
    if not _regions(given.upper()):
        raise InputError(
            f"{config.path}: history.holidays: no holidays are known for '{given}'; "
            "write a country's two-letter code, such as CH, or none"
        )
    return given.upper()


def day_kinds(days: Days, country: str | None) -> Floats:
    """By day, how far it counts as each of Monday to Sunday.

    A holiday is a Sunday by the share of the country's regions that keep it. The working days from
    Christmas Eve to New Year's Eve are Saturdays.
    """
    if country is None:
        return np.eye(DAYS_PER_WEEK)[days.weekday]
    share, weekday = np.zeros(len(days)), days.weekday
    for year in range(date_of(days.number[0]).year, date_of(days.number[-1]).year + 1):
        for number, regions in _holidays(country, year).items():
            if 0 <= (place := number - days.number[0]) < len(days):
                share[place] = regions
    late_december = (days.month == 11) & (Days(days.number + 8).month == 0)
    kinds = np.eye(DAYS_PER_WEEK)[np.where(late_december, np.maximum(weekday, SATURDAY), weekday)]
    return np.asarray(kinds + share[:, None] * (np.eye(DAYS_PER_WEEK)[SUNDAY] - kinds))


@functools.cache
def _regions(country: str) -> tuple[str | None, ...]:
    """Return the country's regions, or None for the whole. Empty for a country that is not known.

    Regions have ISO 3166-2's codes. The towns and school zones that are listed beside them have names.
    """
    import holidays

    try:
        listed = holidays.country_holidays(country).subdivisions
    except NotImplementedError:
        return ()
    regions = tuple(code for code in listed if re.fullmatch("[A-Z0-9]{1,3}", code))
    return regions if regions and country not in _LISTED_BY_EXCEPTIONS else (None,)


@functools.cache
def _holidays(country: str, year: int) -> dict[int, float]:
    import holidays

    regions = _regions(country)
    dates = [date for region in regions for date in holidays.country_holidays(country, region, year)]
    return {day_number(date): dates.count(date) / len(regions) for date in set(dates)}
