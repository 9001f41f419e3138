"""Sampled years, which depend on a seed and the sample's number and on nothing else."""

import math

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.runtime.compiled import compiled
from hydrovalue.uncertainty.process import FactorSteps, InflowProcess, Model
from hydrovalue.uncertainty.source import Surprises, Year
from hydrovalue.units import DAYS_PER_WEEK

WEAKEST_PERSISTENCE = 0.25


def generator(seed: int, index: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed % 2**64, spawn_key=(index,)))


def _shocks(model: Model, weeks: int, seed: int, index: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Of the level, wetness, the days and the spell. Samples 2k and 2k + 1 have opposite signs."""
    pair, mirrored = divmod(index, 2)
    random, sign = generator(seed, pair), -1 if mirrored else 1
    shocks = sign * random.standard_normal((weeks, DAYS_PER_WEEK + 2))
    wetness = model.correlation * shocks[:, -1] + math.sqrt(1 - model.correlation**2) * shocks[:, -2]
    return shocks[:, -1], wetness, shocks[:, :DAYS_PER_WEEK].ravel(), sign * random.standard_normal(weeks)


def sample_year(model: Model, weeks: int, seed: int, index: int) -> Year:
    level_shocks, wetness_shocks, daily_shocks, spell_shocks = _shocks(model, weeks, seed, index)
    dynamics, inflows, timeline = model.dynamics, model.inflows, model.timeline
    level, spell = model.factor_steps()
    log_factor = _log_factor(level, level_shocks) + _log_factor(spell, spell_shocks)
    factor = np.repeat(np.exp(log_factor), timeline.steps_per_week)
    factor[: model.published_steps] = 1.0
    surprises = daily_shocks * math.sqrt(1 - dynamics.daily_persistence**2)
    surprises[0] = daily_shocks[0]
    deviation = np.repeat(
        _autoregression(surprises, np.full(len(surprises), dynamics.daily_persistence), 0.0),
        timeline.steps_per_day,
    )
    forecast = model.forecast.during(slice(len(factor)))
    wetness, volatility = _wetness(inflows, model.wetness, wetness_shocks), inflows.volatility[:weeks]
    inflow_m3s = inflows.normal_m3s[:weeks] * np.exp(volatility * wetness[:, None] - volatility**2 / 2)
    return Year(
        factor * (forecast.base_eur_mwh + deviation * forecast.swing_eur_mwh),
        np.repeat(inflow_m3s, timeline.steps_per_week, axis=0),
        is_sampled=True,
    )


def sample_surprises(model: Model, weeks: int, seed: int, index: int) -> Surprises:
    level_shocks, wetness_shocks, *_ = _shocks(model, weeks, seed, index)
    dynamics, inflows = model.dynamics, model.inflows
    states = np.column_stack(
        [_log_factor(model.factor_steps()[0], level_shocks), _wetness(inflows, model.wetness, wetness_shocks)]
    )
    steps = [dynamics.level_step * level_shocks, math.sqrt(1 - inflows.persistence**2) * wetness_shocks]
    persistence = np.maximum([dynamics.level_persistence, inflows.persistence], WEAKEST_PERSISTENCE)
    return Surprises(np.vstack([[0.0, model.wetness], states[:-1]]), np.column_stack(steps) / persistence)


def _log_factor(steps: FactorSteps, shocks: Floats) -> Floats:
    weeks = slice(len(shocks))
    return _autoregression(steps.drift[weeks] + steps.step[weeks] * shocks, steps.persistence, 0.0)


def _wetness(inflows: InflowProcess, first: float, shocks: Floats) -> Floats:
    steps = shocks * math.sqrt(1 - inflows.persistence**2)
    return _autoregression(steps, np.full(len(shocks), inflows.persistence), first)


@compiled
def _autoregression(steps: Floats, persistence: Floats, value: float) -> Floats:
    path = np.empty(len(steps))
    for i in range(len(steps)):
        value = persistence[i] * value + steps[i]
        path[i] = value
    return path
