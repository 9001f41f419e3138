"""From a config to its source of uncertainty."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.staleness import warn_if_stale
from hydrovalue.uncertainty.calibration.whole import Calibration, calibrate
from hydrovalue.uncertainty.calibration.window import Hindsight, inflow_history, price_history
from hydrovalue.uncertainty.ensemble.market import mean_forecast, moved_to, published_prices
from hydrovalue.uncertainty.ensemble.members import ensemble_members
from hydrovalue.uncertainty.ensemble.source import EnsembleSource, fitted_model
from hydrovalue.uncertainty.explicit import explicit_source
from hydrovalue.uncertainty.forward import match_forward
from hydrovalue.uncertainty.history import Records, read_record, read_records
from hydrovalue.uncertainty.in_delivery import settled_prices
from hydrovalue.uncertainty.inflow_forecast import with_inflow_forecasts
from hydrovalue.uncertainty.model import ModelSource
from hydrovalue.uncertainty.parametric import parametric_forecast, parametric_model
from hydrovalue.uncertainty.process import Forecast
from hydrovalue.uncertainty.quotes import forward_name, forward_quotes
from hydrovalue.uncertainty.source import Source

Facts = dict[str, float | str]

DEFAULT_PRICE_LEVELS = {1: 9, 2: 5, 3: 3}
"""By the number of seasonal reservoirs."""


def build_source(
    config: Config,
    timeline: Timeline,
    records: Records | None = None,
    backtest: bool = False,
    published_steps: int | None = None,
) -> Source:
    """`records` saves reading the history again. A backtest uses nothing that was unknown at the start.

    With `published_steps` the source knows that many of the recorded prices, as an earlier plan did.
    """
    names, horizon = config.plant.reservoir_names, timeline.during_weeks(0, config.horizon.weeks)
    if config.scenarios:
        return explicit_source(config.scenarios, names, horizon)
    if config.ensemble:
        return _ensemble_source(config, timeline, horizon, published_steps)
    forecast: Callable[[Timeline], Forecast]
    facts: Facts
    published = np.empty(0)
    if config.model:
        model = parametric_model(config.model, names, timeline)
        forecast, facts = functools.partial(parametric_forecast, config.model.prices), {"source": "model"}
    else:
        records = records or read_records(config)
        published = published if backtest else records.prices.published(timeline, published_steps)
        calibration = _calibrated(config, timeline, records, backtest, len(published))
        model = calibration.model(timeline)
        if config.history and (volatility := config.history.price_volatility) is not None:
            model = replace(model, dynamics=model.dynamics.with_yearly_volatility(volatility))
        forecast, facts = calibration.prices.forecast, {"source": "history", **calibration.facts()}
    if quoted := _quoted(config, forecast, timeline, records, len(published), backtest):
        model, facts = replace(model, forecast=quoted[0]), facts | quoted[1]
    inflows, inflow_shape = with_inflow_forecasts(config, model, backtest)
    model = replace(
        model,
        timeline=replace(timeline),  # without the clock that it has cached, which workers would be sent
        forecast=model.forecast.starting_with(published),
        inflows=inflows,
        inflow_shape=inflow_shape,
        published_steps=len(published),
    )
    return ModelSource(model, horizon, facts=facts, **_grid(config))


def _ensemble_source(
    config: Config, timeline: Timeline, horizon: Timeline, published_steps: int | None
) -> Source:
    assert config.ensemble
    members, given = ensemble_members(config, timeline), config.ensemble.published
    record = read_record("ensemble.published", "price", given, timeline.timezone, {}) if given else None
    published, mean = (
        published_prices(members, record, timeline, published_steps),
        functools.partial(mean_forecast, members, timeline),
    )
    records = Records(record, []) if record else None
    quoted = _quoted(config, mean, timeline, records, len(published), backtest=False)
    if quoted or record:
        members = moved_to(members, quoted[0] if quoted else mean(timeline), published)
    facts: Facts = {"source": "ensemble", "members": len(members.names), **(quoted[1] if quoted else {})}
    model = fitted_model(members, timeline, len(published))
    return EnsembleSource(members, model, horizon, facts=facts, **_grid(config))


def _quoted(
    config: Config,
    forecast: Callable[[Timeline], Forecast],
    timeline: Timeline,
    records: Records | None,
    published_steps: int,
    backtest: bool,
) -> tuple[Forecast, Facts] | None:
    """Return the forecast that meets the forward curve, and facts about that. Without quotes, return None."""
    if not (
        config.forward and (quotes := forward_quotes(config, config.forward, timeline, records, backtest))
    ):
        return None
    foreign = bool(np.any(config.forward.spread_eur_mwh))
    settled = settled_prices(quotes, timeline, records.prices if records else None, published_steps, foreign)
    facts: Facts = {"forward_quotes": len(quotes)}
    if quotes[0].traded:
        facts["forward_traded"] = quotes[0].traded.isoformat()
    return match_forward(forecast, quotes, settled, timeline, forward_name(config, config.forward)), facts


def _grid(config: Config) -> dict[str, int]:
    """Return the numbers of states on which the paper's methods plan."""
    seasonal = sum(reservoir.kind == "seasonal" for reservoir in config.plant.reservoirs)
    return {
        "price_states": config.grid.price_states,
        "price_levels": config.grid.price_levels or DEFAULT_PRICE_LEVELS[min(max(seasonal, 1), 3)],
        "wetness_levels": config.grid.wetness_levels,
    }


def _calibrated(
    config: Config, timeline: Timeline, records: Records, backtest: bool, published_steps: int
) -> Calibration:
    hindsight: Hindsight = "refuse" if backtest else "warn"
    prices = price_history(config, records.prices, timeline, hindsight, published_steps)
    inflows = inflow_history(records, timeline, hindsight)
    warn_if_stale(records, prices, inflows, timeline, config.forward is not None and not backtest)
    return calibrate(prices, inflows, timeline, published_steps)
