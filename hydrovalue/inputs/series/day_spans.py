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
        first, gaps = distinct, np.diff(distinct, append=distinct[-1] + 2 * DAYS_PER_WEEK)
        is_daily = _in_long_runs(gaps[:-1] == 1, gaps > _LONGEST_WEEK_DAYS)
        end = first + np.where(is_daily, 1, _week_days(gaps))
    else:
        first, end = distinct, _with_weekly_stretches(distinct)
    if step != "month":
        first, end = _with_monthly_stretches(distinct, first, end)
    return first[of_value], end[of_value]


def _week_days(gaps: Ints) -> Ints:
    return np.where(gaps <= _LONGEST_WEEK_DAYS, gaps, DAYS_PER_WEEK)


def _with_weekly_stretches(days: Ints) -> Ints:
    """The ends of a daily record's values."""
    gaps = np.diff(days, append=days[-1] + DAYS_PER_WEEK)
    return days + np.where(
        _in_long_runs(np.diff(days) == DAYS_PER_WEEK, gaps >= DAYS_PER_WEEK), DAYS_PER_WEEK, 1
    )


def _with_monthly_stretches(days: Ints, first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Values that are alone in their month, on the same day of it or on its last, hold for that month."""
    month = _month(days)
    day, is_last = days - _first_day(month), days + 1 == _first_day(month + 1)
    follows = (np.diff(month) == 1) & ((np.diff(day) == 0) | (is_last[1:] & is_last[:-1]))
    is_alone = (np.diff(month, prepend=month[0] - 1) > 0) & (np.diff(month, append=month[-1] + 1) > 0)
    inside = _in_long_runs(follows, is_alone) & is_alone
    first, end = np.where(inside, _first_day(month), first), np.where(inside, _first_day(month + 1), end)
    return first, np.minimum(end, np.append(first[1:], end[-1]))


def _in_long_runs(follows: Bools, has_room: Bools) -> Bools:
    """`follows` is by pair of neighbours. A run takes in its last value, if there is room for its period."""
    inside = np.zeros_like(has_room)
    for first, length in find_runs(follows):
        inside[first : first + length + int(has_room[first + length])] = length >= _SHORTEST_RUN
    return inside


def month_days(days: Ints) -> Ints:
    """The length of the month that each day is in."""
    return _first_day(_month(days) + 1) - _first_day(_month(days))


def _month(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _first_day(month: Ints) -> Ints:
    return month.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
