"""The model's continuous processes as a lattice. Node `(i * spells + j) * deviations + k` has the prices

    level[i] * spell[j] * (base + deviation[k] * swing)

Level and spell move as a week begins, and the deviation every day. Each move has the model's mean and, as far
as the nodes allow, its variance. The level's nodes spread out with its uncertainty, so they lie where prices
are likely to be.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from hydrovalue.arrays import Floats, Ints, hat_weights
from hydrovalue.uncertainty.chains import joint_transition, lognormal_transition, rouwenhorst
from hydrovalue.uncertainty.lattice import Lattice, NodeWeights, Resolution, StageNoise, WeeklyNodes
from hydrovalue.uncertainty.process import FactorSteps, Model
from hydrovalue.units import DAYS_PER_WEEK

START_SPREAD_WEEKS = 13
"""At the start a factor's nodes lie as far apart as a quarter-year moves it, so week 1 has levels too."""
MOST_BEYOND = 2.0
"""Node spacings. That is over four standard deviations, where the model has nothing left to say."""
DROUGHT, DROUGHT_PROBABILITY = -2.8, 0.02
"""In standard deviations. Three outcomes reach only 1.4, and a plan that knows no drier week keeps a minimum
filling with no margin, and breaks it in one year of ten."""
MINOR_RIVER = 0.05
"""A river with less than this share of the largest one's flow does not set the inflow state's variance."""


@dataclass(frozen=True)
class _Factor:
    """The chain of the level or of the spell."""

    nodes: Floats
    """By week's start, and last the end: the rising factors. Their mean, seen from the start, is 1."""
    transitions: list[Floats]
    """By week."""
    start: Floats

    @classmethod
    def of(cls, steps: FactorSteps, count: int) -> "_Factor":
        variance = steps.variance
        count = count if variance.any() else 1
        kept = np.append(1.0, steps.persistence.cumprod())
        spread = np.sqrt(np.append(0.0, variance) + kept**2 * variance[:START_SPREAD_WEEKS].max())
        nodes = np.exp(np.outer(np.maximum(spread, 1e-3), rouwenhorst(count, 0.0)[0]))
        start, transitions = hat_weights(nodes[0], np.ones(1))[0], []
        means = np.exp(steps.drift + steps.step**2 / 2)[:, None] * nodes[:-1] ** steps.persistence[:, None]
        probability = start
        for week, mean in enumerate(means):
            transitions.append(lognormal_transition(mean, float(steps.step[week]), nodes[week + 1]))
            probability = probability @ transitions[-1]
            nodes[week + 1] /= probability @ nodes[week + 1]
        return cls(nodes=nodes, transitions=transitions, start=start)

    def between(self, first: int, end: int) -> Floats:
        """Return the transition from the start of one week to the start of another."""
        return reduce(np.matmul, self.transitions[first:end], np.eye(len(self.start)))


def _as_believed(spell: FactorSteps, level: FactorSteps) -> FactorSteps:
    """Return the steps of the spell that an operator believes in, who sees only its product with the level.

    A Kalman filter shares each week's surprise out between the two. A plan that knew the true spell would
    sell into every one, and so promise more than any operator earns.
    """
    covariance, steps = np.zeros((2, 2)), np.zeros(len(spell.step))
    for week in range(len(steps)):
        kept = np.array([spell.persistence[week], level.persistence[week]])
        covariance = np.outer(kept, kept) * covariance + np.diag([spell.step[week], level.step[week]]) ** 2
        moves = covariance.sum(axis=1) / math.sqrt(max(covariance.sum(), 1e-300))
        steps[week], covariance = abs(moves[0]), covariance - np.outer(moves, moves)
    return FactorSteps(persistence=spell.persistence, step=steps)


def _inflow_shocks(resolution: Resolution) -> tuple[Floats, Floats]:
    """Return a week's rising shocks to the wetness, with mean 0 and variance 1, and their probabilities."""
    shocks, probability, _ = rouwenhorst(resolution.inflow_outcomes, 0)
    if not resolution.droughts or len(shocks) == 1:
        return shocks, probability
    shocks = np.append(DROUGHT, shocks)
    probability = np.append(DROUGHT_PROBABILITY, probability * (1 - DROUGHT_PROBABILITY))
    shocks -= probability @ shocks
    return shocks / np.sqrt(probability @ shocks**2), probability


def model_lattice(model: Model, day_edges: Ints, resolution: Resolution) -> Lattice:
    """Return the lattice of the days between these edges. Published prices teach nothing about later ones."""
    level_steps, spell_steps = model.factor_steps()
    level = _Factor.of(level_steps, resolution.levels | 1)
    spell = _Factor.of(_as_believed(spell_steps, level_steps), resolution.spells)
    deviations, usual, persisting = rouwenhorst(
        resolution.deviations if model.forecast.swing_eur_mwh.any() else 1, model.dynamics.daily_persistence
    )
    shocks, shock_probability = (
        _inflow_shocks(resolution) if model.inflows.is_random else (np.zeros(1), np.ones(1))
    )
    inflow, known_weeks = _InflowState(model), _weeks_drawn(model, day_edges)
    count = len(level.start) * len(spell.start) * len(deviations)
    within_week = np.kron(np.eye(count // len(deviations)), persisting)[..., None].astype(float)
    days = []
    for day in range(len(day_edges) - 1):
        (before, after), steps = known_weeks[day : day + 2], slice(*day_edges[day : day + 2])
        week, starts_week = day // DAYS_PER_WEEK, day % DAYS_PER_WEEK == 0
        outcomes = shock_probability if starts_week else np.ones(1)
        probability, draws_risks = within_week, starts_week or after > before
        if draws_risks:
            by_level = level.between(before, after)[..., None] * outcomes
            if starts_week and after > before:
                by_level = joint_transition(
                    level.between(before, after),
                    level.nodes[after],
                    outcomes[None],
                    shocks,
                    model.correlation,
                ).reshape(by_level.shape)
            by_deviation = persisting if before else np.tile(usual, (len(usual), 1))
            joint = np.einsum("aio,bj,ck->abcijko", by_level, spell.between(before, after), by_deviation)
            probability = joint.reshape(count, count, len(outcomes))
        forecast = model.forecast.during(steps)
        shapes = forecast.base_eur_mwh + np.outer(deviations, forecast.swing_eur_mwh)
        prices = np.multiply.outer(np.outer(level.nodes[after], spell.nodes[after]), shapes).reshape(
            count, -1
        )
        published = slice(max(model.published_steps - steps.start, 0))
        prices[:, published] = forecast.base_eur_mwh[published]
        noise = inflow.noise(week, shocks, outcomes) if starts_week else np.ones(1)
        kept = inflow.kept[week] if starts_week else 1.0
        shape = _inflow_shape(model, steps)
        per_state_m3s = inflow.per_state_m3s[week] * np.minimum(shape.min(axis=0), 1.0)  # so none is negative
        days.append(
            StageNoise(
                price_eur_mwh=prices,
                probability=probability,
                base_m3s=np.tile(inflow.expected_m3s[week] * shape - per_state_m3s, (count, 1, 1)),
                per_state_m3s=per_state_m3s,
                ar_coefficient=noise * kept,
                ar_constant=noise * (1 - kept),
                daily_nodes=len(deviations) if draws_risks else 0,
            )
        )
    at_week_starts = known_weeks[::DAYS_PER_WEEK]
    return Lattice(
        days=days,
        start=np.kron(np.kron(level.start, spell.start), usual).astype(float),
        weekly=WeeklyNodes(
            levels=level.nodes[at_week_starts],
            spells=spell.nodes[at_week_starts],
            log_inflow_state=inflow.log_state,
        ),
        within_weekly=np.kron(np.eye(count // len(usual)), usual).astype(float),
    )


def believed_nodes(
    model: Model, day_edges: Ints, weekly: WeeklyNodes, nodes: int, days: Ints, course: Floats
) -> tuple[NodeWeights, Floats]:
    """For each number of days seen, return the weights on the last day's nodes, and the inflow state.

    `course` has a row for each, as in `ModelBeliefs`. `weekly` may belong to a policy that was planned on
    another model.
    """
    log_level, wetness, log_spell, deviation = course.T
    drawn, week = _weeks_drawn(model, day_edges)[days], -(-days // DAYS_PER_WEEK)
    deviations, usual, _ = rouwenhorst(nodes // weekly.count, 0.0)
    levels, spells, level = weekly.levels[drawn], weekly.spells[drawn], np.exp(log_level)
    by_level, by_spell = _linear_weights(levels, level, np.inf), _linear_weights(spells, np.exp(log_spell))
    by_deviation = _linear_weights(np.tile(deviations, (len(course), 1)), deviation)
    by_deviation[drawn == 0] = usual
    beyond = [by_level, by_spell, by_deviation]
    within = [np.clip(weights, 0.0, 1.0) for weights in beyond]

    def on_nodes(*factors: Floats) -> Floats:
        return np.asarray(np.einsum("di,dj,dk->dijk", *factors).reshape(len(course), -1))

    # The factors' extrapolations add up. Their product would multiply the errors of the outer nodes' cuts.
    mixture = on_nodes(*within)
    linear = mixture + sum(on_nodes(*within[:i], beyond[i], *within[i + 1 :]) - mixture for i in range(3))
    if levels.shape[1] > 1:
        mixture = mixture * (level / (within[0] * levels).sum(axis=1))[:, None]
    constant, slope = weekly.log_inflow_state[week].T
    return NodeWeights(mixture=mixture, linear=linear), np.exp(constant + slope * wetness)


def _inflow_shape(model: Model, steps: slice) -> Floats:
    """By step and reservoir, return a day's inflow over its week's mean. A steady one has a single step."""
    given = model.inflow_shape
    if given is None or (steps.start + steps.stop) // 2 >= len(given):
        return np.ones((1, 1))
    return given.take(np.arange(steps.start, steps.stop), axis=0, mode="clip")


def _weeks_drawn(model: Model, day_edges: Ints) -> Ints:
    """By day's start and last the end, return how many weeks' levels have been drawn."""
    weeks = -(-np.arange(len(day_edges)) // DAYS_PER_WEEK)
    return np.where(day_edges > model.published_steps, weeks, 0)


def _linear_weights(nodes: Floats, values: Floats, most_beyond: float = MOST_BEYOND) -> Floats:
    """By row and node, return the weights that interpolate or extrapolate each row's nodes to its value."""
    weights, rows = np.zeros(nodes.shape), np.arange(len(nodes))
    if nodes.shape[1] == 1:
        return weights + 1
    below = (nodes[:, 1:-1] < values[:, None]).sum(axis=1)
    share = (values - nodes[rows, below]) / (nodes[rows, below + 1] - nodes[rows, below])
    share = share.clip(-most_beyond, 1 + most_beyond)
    weights[rows, below], weights[rows, below + 1] = 1 - share, share
    return weights


class _InflowState:
    """The lognormal inflow in linear form. Its state q has mean 1 as seen from today, and is never negative:

        q = noise * (1 - kept + kept * q before),      inflow = expected + per_state * (q - 1)

    `kept`, the noise and each river's `per_state` give the inflows the model's persistence and variance.
    """

    def __init__(self, model: Model) -> None:
        inflows, weeks = model.inflows, model.weeks
        self.expected_m3s = np.array([inflows.expected_m3s(w, model.wetness, w + 1) for w in range(weeks)])
        volatility = inflows.volatility[:weeks]
        is_major = self.expected_m3s > MINOR_RIVER * self.expected_m3s.max(axis=1, keepdims=True)
        # From here on, arrays by week's start describe the week before.
        size = (volatility * is_major).max(axis=1)
        size = np.concatenate([size[:1], size])
        remembered = inflows.persistence ** np.arange(weeks + 1.0)
        unknown = 1 - remembered**2
        self.log_state = np.column_stack([-size * remembered * model.wetness - size**2 * unknown / 2, size])
        self._variance = np.expm1(size**2 * unknown)
        self.kept = np.minimum(inflows.persistence * size[1:] / np.where(size[:-1] > 0, size[:-1], np.inf), 1)
        own_variance = np.expm1(volatility**2 * unknown[1:, None])
        response = np.sqrt(own_variance / np.maximum(self._variance[1:, None], 1e-12))
        self.per_state_m3s = self.expected_m3s * np.minimum(response, 1)

    def noise(self, week: int, shocks: Floats, probability: Floats) -> Floats:
        """By outcome, return the factor with mean 1 that gives the week's state its variance."""
        before, after = self._variance[week : week + 2]
        noise = np.exp(
            shocks * math.sqrt(max(math.log((1 + after) / (1 + self.kept[week] ** 2 * before)), 0))
        )
        return np.asarray(noise / (probability @ noise))
