"""The days that a value stands for, where it is alone on its date: that day, its week or its month."""

import numpy as np

from hydrovalue.arrays import Bools, Ints
from hydrovalue.inputs.series.period_rows import Step
from hydrovalue.inputs.series.resampling import find_runs
from hydrovalue.units import DAYS_PER_WEEK

SUNDAY, MONDAY = 3, 4
"""As the remainder of the days since 1970."""
_LONGEST_WEEK_DAYS = 9
"""Where weeks are counted from each 1 January, the last takes up the year's odd days."""
_SHORTEST_RUN = 4


def coarse_step(days: Ints) -> Step | None:
    """Whether these dates are a week or a month apart, with or without gaps."""
    distinct = np.unique(days)
    if not len(gaps := np.diff(distinct)):
        return None
    if np.mean(gaps % DAYS_PER_WEEK == 0) >= 0.8 and np.mean(gaps == DAYS_PER_WEEK) >= 0.5:
        return "week"
    months = np.diff(_month(distinct))
    is_four_weekly = len(gaps) > 1 and (gaps == 4 * DAYS_PER_WEEK).all()
    return (
        "month"
        if gaps.min() >= 27 and months.min() > 0 and np.mean(months == 1) >= 0.5 and not is_four_weekly
        else None
    )


def day_spans(days: Ints, step: Step | None, are_ends: bool) -> tuple[Ints, Ints]:
    """The first day of each value, and the day after its last.

    A date anywhere in a month stands for that month. As an end, it is the period's last day, unless it is
    a Monday or the first of a month. Without a `step`, a daily record may have stretches of either.
    """
    distinct, of_value = np.unique(days, return_inverse=True)
    if step == "month":
        month = _month(distinct - are_ends)
        first, end = _first_day(month), _first_day(month + 1)
    elif step == "week" and are_ends:
        end = distinct + (not (distinct % DAYS_PER_WEEK == MONDAY).all())
        first = end - _week_days(np.diff(end, prepend=end[0] - DAYS_PER_WEEK))
    elif step == "week":
        first = distinct
        end = first + _week_days(np.diff(first, append=first[-1] + DAYS_PER_WEEK))
    else:
        first, end = distinct, _ends_in_a_daily_record(distinct)
    return first[of_value], end[of_value]


def _week_days(gaps: Ints) -> Ints:
    return np.where(gaps <= _LONGEST_WEEK_DAYS, gaps, DAYS_PER_WEEK)


def _ends_in_a_daily_record(days: Ints) -> Ints:
    following, month = np.append(days[1:], days[-1]), _month(days)
    is_week = following - days == DAYS_PER_WEEK
    is_month = (days == _first_day(month)) & (following == _first_day(month + 1))
    ends = days + 1
    for fits, whole in ((is_week, days + DAYS_PER_WEEK), (is_month, _first_day(month + 1))):
        ends = np.where(_in_long_runs(fits), whole, ends)
    return np.minimum(ends, np.append(days[1:], ends[-1]))


def _in_long_runs(fits: Bools) -> Bools:
    """A run that reaches the record's end takes in its last value too."""
    inside = np.zeros_like(fits)
    for first, length in find_runs(fits):
        inside[first : first + length + (first + length == len(fits) - 1)] = length >= _SHORTEST_RUN
    return inside


def month_days(days: Ints) -> Ints:
    """The length of the month that each day is in."""
    return _first_day(_month(days) + 1) - _first_day(_month(days))


def _month(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _first_day(month: Ints) -> Ints:
    return month.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
