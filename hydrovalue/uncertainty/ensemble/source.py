"""An ensemble as a source. Plans and beliefs rest on a model fitted to the members, who are its samples.

The model holds nothing but statistics over all members, so neither can tell which member it is in.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.amplitude import amplitude_variance
from hydrovalue.uncertainty.days import Spans, clock_step
from hydrovalue.uncertainty.ensemble.days import fit_days
from hydrovalue.uncertainty.ensemble.factors import fit_factors, log_covariance
from hydrovalue.uncertainty.ensemble.inflows import MOST_CORRELATION, fit_correlation, fit_inflows
from hydrovalue.uncertainty.ensemble.members import Members, repeating
from hydrovalue.uncertainty.model import ModelSource
from hydrovalue.uncertainty.process import Forecast, Model
from hydrovalue.uncertainty.source import Surprises, Year


class EnsembleSource(ModelSource):
    paired_samples = False

    def __init__(self, members: Members, model: Model, horizon: Timeline, **settings: Any) -> None:
        """The settings are those of `ModelSource`."""
        super().__init__(model, horizon, **settings)
        self.members = len(members.names)
        self.member_names = members.names
        self._price_eur_mwh = members.price_eur_mwh[:, : horizon.steps].copy()
        self._inflow_by_step_m3s = members.inflow_m3s[:, : horizon.steps].copy()

    def sample(self, seed: int, index: int) -> Year:
        """Return the member of this number, whatever the seed."""
        return Year(self._price_eur_mwh[index], self._inflow_by_step_m3s[index])

    def fitted_sample(self, seed: int, index: int) -> Year:
        """Return a year drawn from the fitted model, on which planning rests."""
        return super().sample(seed, index)

    def surprises(self, seed: int, index: int) -> Surprises:
        """Return none: a member's surprises need not have mean 0, so foresight cannot be charged for them."""
        return Surprises(*np.zeros((2, self.horizon_weeks, 2)))

    def scaled(self, prices: float, inflows: float) -> Self:
        source = super().scaled(prices, inflows)
        source._price_eur_mwh = self._price_eur_mwh * prices
        source._inflow_by_step_m3s = self._inflow_by_step_m3s * inflows
        return source


def fitted_model(members: Members, timeline: Timeline, published_steps: int) -> Model:
    """Return the model that expects the members' mean, and varies about it as they do."""
    weeks, own = timeline.weeks, timeline.during_weeks(0, members.own_weeks)
    days = fit_days(members.price_eur_mwh[:, : own.steps], own)
    week = repeating(np.arange(timeline.steps) // timeline.steps_per_week, own.weeks, 1)
    base_eur_mwh = members.price_eur_mwh.mean(axis=0)
    forecast = Forecast(base_eur_mwh, days.swing_eur_mwh[week, clock_step(timeline)])
    inflow_m3s = members.inflow_m3s.reshape(len(members.names), weeks, timeline.steps_per_week, -1).mean(
        axis=2
    )
    inflows, total_m3s = fit_inflows(inflow_m3s, own.weeks), inflow_m3s[:, : own.weeks].sum(axis=2)
    # Only the level goes with wetness. Where it cannot carry the members' tie, it takes the spell's part too.
    for with_spell in (True, False):
        factors = fit_factors(log_covariance(days.factor) - days.factor_covariance, with_spell)
        steps = factors.steps(weeks)
        correlation = fit_correlation(days.factor, total_m3s, steps[0], inflows.persistence)
        if abs(correlation) < MOST_CORRELATION:
            break
    local_days = Spans.within_periods(own.local_day_edges, own.steps_per_week)
    return Model(
        timeline=replace(timeline),
        forecast=forecast.starting_with(base_eur_mwh[:published_steps]),
        dynamics=factors.dynamics(days.persistence),
        inflows=inflows,
        correlation=correlation,
        published_steps=published_steps,
        amplitude_variance=amplitude_variance(forecast, members.price_eur_mwh[:, : own.steps], local_days),
        fitted_steps=steps,
    )
