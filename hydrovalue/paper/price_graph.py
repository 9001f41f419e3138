"""The days of a week as a graph: paths, trees and lattices of price states."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.uncertainty.source import PriceTree
from hydrovalue.units import DAYS_PER_WEEK

MAX_PATHS = 128
PATH_SEED = 2014
START = -1
"""Stands for the start of the week where an edge needs a parent."""


class PriceGraph(NamedTuple):
    """Nodes are days in a price state, each after its parents. Edges are ordered by parent."""

    day: Ints
    state: Ints
    parent: Ints
    child: Ints
    transition: Floats
    """Of the edge's child, given its parent."""

    @property
    def probability(self) -> Floats:
        reached = np.zeros(len(self.day) + 1)
        reached[START] = 1
        for parent, child, transition in zip(self.parent, self.child, self.transition, strict=True):
            reached[child] += reached[parent] * transition
        return reached[:-1]


def count_paths(prices: PriceTree) -> list[int]:
    """By day, how many different courses the week can have taken."""
    ways = [(prices.first_day > 0).astype(np.int64)]
    for _ in range(DAYS_PER_WEEK - 1):
        ways.append(ways[-1] @ (prices.transition > 0))
    return [int(by_state.sum()) for by_state in ways]


def paths(prices: PriceTree) -> tuple[Ints, Floats]:
    """States by path and day, with their probabilities: all paths, or a seeded Latin hypercube of them."""
    if count_paths(prices)[-1] <= MAX_PATHS:
        return _all_paths(prices)
    random = np.random.default_rng(PATH_SEED)
    onward, columns = np.tile(prices.first_day, (MAX_PATHS, 1)), []
    for _ in range(DAYS_PER_WEEK):
        draws = (random.permutation(MAX_PATHS) + 0.5) / MAX_PATHS
        columns.append((onward.cumsum(axis=1) < draws[:, None]).sum(axis=1))
        onward = prices.transition[columns[-1]]
    states, counts = np.unique(np.column_stack(columns), axis=0, return_counts=True)
    return states, counts / MAX_PATHS


def path_prices(prices: PriceTree) -> tuple[Floats, Floats]:
    """Prices by path and hour, and the paths' probabilities."""
    states, probability = paths(prices)
    by_day = prices.price_eur_mwh.reshape(len(prices.first_day), DAYS_PER_WEEK, -1)
    return by_day[states, np.arange(DAYS_PER_WEEK)].reshape(len(states), -1), probability


def _all_paths(prices: PriceTree) -> tuple[Ints, Floats]:
    states, probability = np.zeros((1, 0), dtype=np.int64), np.ones(1)
    for day in range(DAYS_PER_WEEK):
        onward = prices.transition[states[:, -1]] if day else prices.first_day[None]
        path, state = np.nonzero(onward)
        states, probability = np.column_stack([states[path], state]), probability[path] * onward[path, state]
    return states, probability


def tree(prices: PriceTree) -> PriceGraph:
    """A node for each history: what is done on a day depends on the days so far."""
    states, probability = _all_paths(prices)
    return _merged(states, probability, [states[:, : day + 1] for day in range(DAYS_PER_WEEK)])


def fan(prices: PriceTree, shared_ends: bool) -> PriceGraph:
    """All is known from the start. Paths that end alike may share those nodes."""
    return _fan(tuple(prices.first_day), tuple(map(tuple, prices.transition)), shared_ends)


@lru_cache(maxsize=4)
def _fan(
    first_day: tuple[float, ...], transition: tuple[tuple[float, ...], ...], shared_ends: bool
) -> PriceGraph:
    states, probability = paths(PriceTree(np.zeros(0), np.array(first_day), np.array(transition)))
    return _merged(states, probability, [states[:, day * shared_ends :] for day in range(DAYS_PER_WEEK)])


def lattice(prices: PriceTree) -> PriceGraph:
    """A node for each day and state that can occur."""
    day, state = np.nonzero(
        prices.hourly_probability.reshape(len(prices.first_day), DAYS_PER_WEEK, -1)[:, :, 0].T
    )
    transition = prices.transition[np.ix_(state, state)] * (day[:, None] + 1 == day)
    transition = np.vstack([prices.first_day[state] * (day == 0), transition])
    parent, child = np.nonzero(transition)
    return PriceGraph(day.copy(), state.copy(), parent - 1, child.copy(), transition[parent, child])


def _merged(states: Ints, probability: Floats, labels: list[Ints]) -> PriceGraph:
    """Paths share a day's node where that day's labels are equal."""
    nodes, count = [np.full(len(states), START)], 0
    for label in labels:
        nodes.append(count + np.unique(label, axis=0, return_inverse=True)[1].ravel())
        count = nodes[-1].max() + 1
    of_path = np.column_stack(nodes)
    day, state = np.empty((2, count), dtype=np.int64)
    day[of_path[:, 1:]], state[of_path[:, 1:]] = np.arange(DAYS_PER_WEEK), states
    edges, edge_of = np.unique((of_path[:, :-1] + 1) * count + of_path[:, 1:], return_inverse=True)
    mass = np.bincount(edge_of.ravel(), np.repeat(probability, DAYS_PER_WEEK))
    parent, child = np.divmod(edges, count)
    return PriceGraph(day, state, parent - 1, child, mass / np.bincount(parent, mass)[parent])
