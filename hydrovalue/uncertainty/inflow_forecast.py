"""An inflow forecast for the first weeks, worked into the inflow process."""

import logging
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.uncertainty.days import is_known
from hydrovalue.uncertainty.history import read_inflow
from hydrovalue.uncertainty.process import InflowProcess, Model
from hydrovalue.uncertainty.seasons import weekly_means

logger = logging.getLogger(__name__)

FIRST_SKILL = 0.75
"""The share of the variance of the first week's log inflow that a forecast is assumed to remove."""
SKILL_KEPT = 0.5
"""From one week of lead time to the next."""


def with_inflow_forecasts(
    config: Config, model: Model, backtest: bool
) -> tuple[InflowProcess, Floats | None]:
    """Where there is a forecast, the process expects it from today's wetness, and varies less.

    With it comes `Model.inflow_shape`.
    """
    section, timeline, start = config.model or config.history, model.timeline, model.timeline.date(0)
    assert section
    names = config.plant.reservoir_names
    covered, forecast_m3s = np.zeros((2, *model.inflows.normal_m3s.shape))
    skill, by_step_m3s = np.zeros_like(covered), np.full((timeline.steps, len(names)), np.nan)
    parent = f"{'model' if config.model else 'history'}.inflow_forecast"
    for name, given in section.inflow_forecast.items():
        key = f"{parent}.{name}"
        if name not in names:
            raise InputError(f"{config.path}: {key}: unknown reservoir '{name}'; use {', '.join(names)}")
        if backtest and not (given.issued and given.issued < start):
            logger.warning("%s: %s is not used, as it is not `issued` before %s", config.path, key, start)
            continue
        record, r = read_inflow(config, parent, name, given, {}), names.index(name)
        span, flow_m3s = record.on(timeline)
        by_step_m3s[:, r] = flow_m3s
        if not is_known(flow_m3s).any():
            logger.warning(
                "%s: the forecast is not used, as it covers %s to %s and the start is %s",
                *(record.name, span.date(0), span.date(-1), start),
            )
        covered[:, r] = weekly_means(is_known(flow_m3s).astype(np.float64), model.weeks)
        forecast_m3s[:, r] = weekly_means(np.nan_to_num(flow_m3s), model.weeks)
        age_weeks = max((start - (given.issued or start)).days, 0) / 7
        skill[:, r] = covered[:, r] * FIRST_SKILL * SKILL_KEPT ** (age_weeks + np.arange(model.weeks))
    if not covered.any():
        return model.inflows, None
    narrow = InflowProcess(
        np.ones_like(skill), model.inflows.volatility * np.sqrt(1 - skill), model.inflows.persistence
    )
    expected_m3s, by_wetness = (
        np.array([process.expected_m3s(week, model.wetness, week + 1) for week in range(model.weeks)])
        for process in (model.inflows, narrow)
    )
    mean_m3s, weeks = forecast_m3s + (1 - covered) * expected_m3s, int(covered.nonzero()[0].max()) + 1
    week = np.arange(weeks).repeat(timeline.steps_per_week)
    by_step_m3s = np.where(is_known(by_step_m3s[: len(week)]), by_step_m3s[: len(week)], expected_m3s[week])
    shape = np.divide(by_step_m3s, mean_m3s[week], out=np.ones_like(by_step_m3s), where=mean_m3s[week] > 0)
    return replace(narrow, normal_m3s=mean_m3s / by_wetness), shape
