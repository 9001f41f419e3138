"""Which part of the records a calibration may use."""

import calendar
import datetime as dt
import logging
from typing import Literal

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.holidays import holiday_country
from hydrovalue.uncertainty.calibration.inflows import InflowHistory
from hydrovalue.uncertainty.calibration.period_means import DAILY
from hydrovalue.uncertainty.calibration.prices import LEAST_LEVEL_EUR_MWH, PriceHistory
from hydrovalue.uncertainty.days import Days, by_clock, centred_week_mean, day_number, is_known
from hydrovalue.uncertainty.history import Record, Records
from hydrovalue.units import HOURS_PER_DAY

logger = logging.getLogger(__name__)

Hindsight = Literal["refuse", "warn", "allow"]
"""What to do where too little came before the start, so that later data would have to be used."""

LEAST_DAYS = 300
LEAST_DAYS_A_MONTH = 7


def price_history(
    config: Config, record: Record, timeline: Timeline, hindsight: Hindsight, published_steps: int
) -> PriceHistory:
    assert config.history
    before: int | None = timeline.first_hour + published_steps // timeline.steps_per_hour
    days, table, before = _usable(record, timeline, before, config.history.since, hindsight)
    within = np.full((len(days), timeline.steps_per_day), np.nan)
    if timeline.steps_per_hour > 1:
        span, values, has_quarters = record.quarter_hourly(before)
        quarters = by_clock(span, values)[1][-len(days) :]
        is_real = by_clock(span.hourly, has_quarters.astype(np.float64))[1][-len(days) :].mean(axis=1) > 0.5
        within[is_real] = (quarters - np.repeat(table, span.steps_per_hour, axis=1))[is_real]
        if not is_real.any() and hindsight != "allow":
            logger.warning(
                "%s: has no real quarter-hours before %s, so prices are expected to be flat within each hour",
                *(record.name, timeline.date(0)),
            )
    return PriceHistory(days, table, within, config.history.half_life_years, holiday_country(config))


def inflow_history(records: Records, timeline: Timeline, hindsight: Hindsight) -> InflowHistory:
    """On days that span all the reservoirs' records, and the day before the start."""
    found = {
        r: _usable(record, timeline, timeline.first_hour, None, hindsight)[:2]
        for r, record in enumerate(records.inflows)
        if record
    }
    ends = [int(timeline.day[0]) - 1, *(int(days.number[i]) for days, _ in found.values() for i in (0, -1))]
    inflow_m3s = np.full((max(ends) - min(ends) + 1, len(records.inflows)), np.nan)
    period = np.full(inflow_m3s.shape, DAILY)
    for r, record in enumerate(records.inflows):
        if record:
            days, table = found[r]
            inflow_m3s[days.number - min(ends), r] = flow_m3s = table.mean(axis=1)
            index, is_coarse = record.values_on(days)
            period[days.number - min(ends), r] = np.where(is_coarse & is_known(flow_m3s), index, DAILY)
    return InflowHistory(Days(np.arange(min(ends), max(ends) + 1)), inflow_m3s, period)


def _usable(
    record: Record, timeline: Timeline, before: int | None, since: dt.date | None, hindsight: Hindsight
) -> tuple[Days, Floats, int | None]:
    """What came before that hour, and the hour, if that is enough; else everything, and None."""
    window = f" from {since} (history.since)" if since else ""
    days, table = _table(record, before, since)
    if not (lack := _lack(record, days, table)):
        return days, table, before
    fault = (
        f"{record.name}: calibration needs about a year of data{window} before {timeline.date(0)}, but {lack}"
    )
    if hindsight == "refuse":
        raise InputError(f"{fault}; add earlier data, or start a year after the data does")
    days, table = _table(record, None, since)
    if lack := _lack(record, days, table):
        raise InputError(f"{record.name}: calibration needs about a year of data{window}, but {lack}")
    if hindsight == "warn":
        logger.warning("%s; using later data too, so the results have hindsight", fault)
    return days, table, None


def _table(record: Record, before: int | None, since: dt.date | None) -> tuple[Days, Floats]:
    span, values = record.hourly(before)
    if not span.hours:
        return Days(np.empty(0, dtype=np.int64)), np.empty((0, HOURS_PER_DAY))
    days, table = by_clock(span, values)
    kept = slice(int(days.number.searchsorted(day_number(since))) if since else 0, None)
    return Days(days.number[kept]), table[kept]


def _lack(record: Record, days: Days, table: Floats) -> str:
    """Why these days do not show a whole year, or nothing. A day counts if the week around it is complete."""
    if not len(days):
        return "there is none"
    least = LEAST_LEVEL_EUR_MWH if record.kind == "price" else -1.0
    usable = centred_week_mean(np.abs(table).mean(axis=1)) > least
    by_month = np.bincount(days.month[usable], minlength=12)
    if usable.sum() < LEAST_DAYS:
        return f"only {usable.sum()} days can be used"
    if by_month.min() < LEAST_DAYS_A_MONTH:
        return (
            f"only {by_month.min()} days of any {calendar.month_name[int(by_month.argmin()) + 1]} can be used"
        )
    return ""
