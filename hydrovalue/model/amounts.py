"""A rule's limit in each step, from a number or from a dated series."""

import logging

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.dated import AmountFileConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.tables.dated_amounts import DatedAmounts, read_dated_amounts
from hydrovalue.inputs.tables.moments import dated_options
from hydrovalue.model.rules import KINDS, LEAST
from hydrovalue.model.time import Timeline

log = logging.getLogger(__name__)


def amounts_by_step(config: Config, place: int, timeline: Timeline) -> tuple[Floats, Bools]:
    """Return by step the limit of `plant.rules[place]` in its own unit, and whether the rule is in force.

    Each value of a dated series holds until the next, and the last holds on. A step in which the value
    changes takes the strictest. Before the first value the rule is not in force.
    """
    rule = config.plant.rules[place]
    given, active = rule.amount, timeline.during(rule)
    if not isinstance(given, AmountFileConfig):
        return np.full(timeline.steps, given), active
    measure, sign = KINDS[rule.kind]
    series = read_dated_amounts(given.file, measure == "filling", dated_options(given, timeline.timezone))
    if measure == "filling":
        _refuse_above_capacity(config, place, series)
    minute = timeline.utc_minute
    amounts = series.amounts[(series.utc_minute.searchsorted(minute, side="right") - 1).clip(0)]
    step = (series.utc_minute - minute[0]) // timeline.step_minutes
    within = (step >= 0) & (step < timeline.steps)
    (np.maximum if sign == LEAST else np.minimum).at(amounts, step[within], series.amounts[within])
    has_begun = np.arange(timeline.steps) >= step[0]
    uncovered = np.flatnonzero((active & ~has_begun)[: config.horizon.weeks * timeline.steps_per_week])
    if len(uncovered):
        log.warning(
            f"{given.file}: starts at {timeline.local_time(step[0])}, so '{rule.name}' is not in force from "
            f"{timeline.local_time(uncovered[0])} to {timeline.local_time(uncovered[-1] + 1)}; "
            "add an earlier row, or give the rule a from"
        )
    return amounts, active & has_begun


def _refuse_above_capacity(config: Config, place: int, series: DatedAmounts) -> None:
    rule = config.plant.rules[place]
    capacity_mm3 = next(each.capacity_mm3 for each in config.plant.reservoirs if each.name == rule.reservoir)
    for amount, row in zip(series.amounts, series.places, strict=True):
        if amount > capacity_mm3 * (1 + 1e-12):
            raise InputError(
                f"{row}: {amount:g} Mm³ for '{rule.name}' is more than the {capacity_mm3:g} Mm³ that "
                f"'{rule.reservoir}' holds; if the file has another unit, name it in the heading or in `unit`"
            )
