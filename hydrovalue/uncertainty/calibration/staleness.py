"""Warnings of records that have stopped being updated."""

import datetime as dt
import logging
from zoneinfo import ZoneInfo

from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.inflows import InflowHistory
from hydrovalue.uncertainty.calibration.period_means import DAILY
from hydrovalue.uncertainty.calibration.prices import PriceHistory
from hydrovalue.uncertainty.days import date_of, day_number, is_known
from hydrovalue.uncertainty.history import Record, Records

logger = logging.getLogger(__name__)

MOST_MISSING_PRICE_DAYS = 2
MOST_MISSING_INFLOW_DAYS = 13
"""A weekly or monthly record may also lack the week or month that is still running."""


def warn_if_stale(
    records: Records, prices: PriceHistory, inflows: InflowHistory, timeline: Timeline, has_forward: bool
) -> None:
    """Warn of each record that lacks the last days before the start.

    For a start in the future, only the days before today can be lacking. If it is too far off for any
    recent price to be known, a forward curve stands in for them.
    """
    start, today = int(timeline.day[0]), day_number(_today(timeline.timezone))
    due, is_far_off = min(start, today), start - (today + 1) > MOST_MISSING_PRICE_DAYS
    if due - 1 - prices.span[1] > MOST_MISSING_PRICE_DAYS and not (is_far_off and has_forward):
        unknown = "the first days' prices are" if has_forward else "today's level is"
        _warn(records.prices, prices.span[1], start, f"{unknown} a guess; add recent prices")
    for record, flow_m3s, period in zip(records.inflows, inflows.inflow_m3s.T, inflows.period.T, strict=True):
        if record:
            last = is_known(flow_m3s).nonzero()[0][-1]
            running_days = 0 if period[last] == DAILY else int((period == period[last]).sum())
            last_day = int(inflows.days.number[last])
            if due - 1 - last_day > MOST_MISSING_INFLOW_DAYS + running_days:
                _warn(record, last_day, start, "a wet or dry spell since then is unknown; add recent inflows")


def _today(timezone: str) -> dt.date:
    return dt.datetime.now(ZoneInfo(timezone)).date()


def _warn(record: Record, last_day: int, start: int, consequence: str) -> None:
    logger.warning(
        "%s: the %ss end on %s, %d days before the start, so %s",
        *(record.name, record.kind, date_of(last_day), start - last_day, consequence),
    )
