"""The model as a source: a Markov chain for planning, and the continuous processes for sampling."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from hydrovalue.arrays import Floats, Ints, hat_weights
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.beliefs import ModelBeliefs
from hydrovalue.uncertainty.chains import joint_transition, level_nodes, level_transition, rouwenhorst
from hydrovalue.uncertainty.lattice import Lattice, Resolution
from hydrovalue.uncertainty.model_lattice import model_lattice
from hydrovalue.uncertainty.process import Forecast, Model
from hydrovalue.uncertainty.sampling import sample_surprises, sample_year
from hydrovalue.uncertainty.source import Beliefs, PriceTree, State, States, Surprises, Week, Year
from hydrovalue.units import WEEKS_PER_YEAR


class ModelSource:
    """Today's level and spell are part of the forecast, so both start at 1 and are expected to stay so."""

    paired_samples = True
    members = 0
    cycle_weeks = WEEKS_PER_YEAR

    def __init__(
        self,
        model: Model,
        horizon: Timeline,
        *,
        price_states: int,
        price_levels: int,
        wetness_levels: int,
        facts: dict[str, float | str],
    ) -> None:
        self.model = model
        self.horizon = horizon
        self.horizon_weeks = horizon.weeks
        self._facts = facts
        self._deviations, self._first_day, self._daily_transition = rouwenhorst(
            price_states if model.forecast.swing_eur_mwh.any() else 1, model.dynamics.daily_persistence
        )
        wetness, _, self._wetness_transition = rouwenhorst(
            wetness_levels if model.inflows.is_random else 1, model.inflows.persistence
        )
        self.states = States(level_nodes(price_levels, model.dynamics), wetness + 0.0)
        self.today = State(0.0, model.wetness)
        self._drift = model.dynamics.level_drift(model.weeks)

    @property
    def published_steps(self) -> int:
        return self.model.published_steps

    def with_one_price_state(self) -> "ModelSource":
        source = copy.copy(self)
        source._deviations, source._first_day, source._daily_transition = rouwenhorst(1, 0.0)
        return source

    def scaled(self, prices: float, inflows: float) -> Self:
        source, forecast = copy.copy(self), self.model.forecast
        source.model = replace(
            self.model,
            forecast=Forecast(forecast.base_eur_mwh * prices, forecast.swing_eur_mwh * prices),
            inflows=replace(self.model.inflows, normal_m3s=self.model.inflows.normal_m3s * inflows),
            past=self.model.past and self.model.past.scaled(prices),
        )
        return source

    def lattice(self, day_edges: Ints, resolution: Resolution) -> Lattice:
        return model_lattice(self.model, day_edges, resolution)

    def week(self, week: int) -> Week:
        levels = np.exp(self.states.log_levels)
        probability = joint_transition(
            level_transition(self.states.log_levels, self.model.dynamics, self._drift[week]),
            levels,
            self._wetness_transition,
            self.states.wetness,
            self.model.correlation,
        )
        return Week(self._tree(week), levels, self._inflow_m3s(week), probability)

    def plain_week(self, week: int) -> Week:
        return Week(self._tree(week), np.ones(1), self._inflow_m3s(week), self._wetness_chance(week)[None])

    def sample(self, seed: int, index: int) -> Year:
        return sample_year(self.model, self.horizon_weeks, seed, index)

    def surprises(self, seed: int, index: int) -> Surprises:
        return sample_surprises(self.model, self.horizon_weeks, seed, index)

    def beliefs(self, year: Year, day_edges: Ints) -> Beliefs:
        return ModelBeliefs(self.model, year, day_edges)

    def describe(self) -> dict[str, float | str]:
        model, steps = self.model, self.horizon.steps
        figures = {
            "mean_price_eur_mwh": model.forecast.base_eur_mwh[:steps].mean(),
            "daily_swing_eur_mwh": model.forecast.swing_eur_mwh[:steps].mean(),
            "daily_persistence": model.dynamics.daily_persistence,
            "level_weekly_volatility": model.dynamics.level_step,
            "level_persistence": model.dynamics.level_persistence,
            "spell_weekly_volatility": model.dynamics.spell_step,
            "spell_persistence": model.dynamics.spell_persistence,
            "published_hours": model.published_steps * self.horizon.step_hours,
            "normal_inflow_m3s": model.inflows.normal_m3s[: self.horizon_weeks].sum(axis=1).mean(),
            "wetness_persistence": model.inflows.persistence,
            "wetness_today": model.wetness,
            "correlation": model.correlation,
        }
        return self._facts | {name: round(float(value), 4) for name, value in figures.items()}

    def _tree(self, week: int) -> PriceTree:
        forecast = self.model.forecast.during(self.horizon.week(week))
        prices = forecast.base_eur_mwh + self._deviations[:, None] * forecast.swing_eur_mwh
        return PriceTree(prices, self._first_day, self._daily_transition)

    def _wetness_chance(self, week: int) -> Floats:
        start = hat_weights(self.states.wetness, np.array([self.today.wetness]))[0]
        return np.asarray(start @ np.linalg.matrix_power(self._wetness_transition, week + 1))

    def _inflow_m3s(self, week: int) -> Floats:
        """By wetness node and reservoir, scaled so that the chain expects what the process does today."""
        inflows = self.model.inflows
        relative = np.exp(np.outer(self.states.wetness, inflows.volatility[week]))
        expected_m3s = inflows.expected_m3s(week, self.today.wetness, week + 1)
        return np.asarray(relative * expected_m3s / (self._wetness_chance(week) @ relative))
