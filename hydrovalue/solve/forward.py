"""The forward pass: paths through the lattice, on which the plant follows the cuts found so far.

The states that they visit are the next trial points. Some paths also measure how good the cuts are. On each
day such a path solves all its successors, to see by how much V's cuts promise more than those deliver. The
sum of these *residuals* along a path has the mean  bound - the policy's expected profit,  with little noise.
Under risk aversion each residual is risk-adjusted but the paths are not, so the sum is only a guide.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.lp.batch import Request
from hydrovalue.lp.cuts import heights
from hydrovalue.solve.backward import NO_VARIABLES, risk_adjusted
from hydrovalue.solve.chain import Chain

Visitor = Callable[[int, Floats, Ints], None]
"""It is called with a day, the paths' states as it begins, which it may change, and their nodes before it."""
Recorder = Callable[[int, Floats, Ints], None]
"""It is called with a day, the values of `Stage.variables` by path, and the paths' nodes on it."""


@dataclass(frozen=True)
class Paths:
    """What a forward pass found."""

    states: list[Floats]
    """By day's start and last the end, and then by path and entry."""
    residuals_eur: Floats
    """By measuring path, the present value of their sum."""


def forward_pass(
    chain: Chain,
    starts: Floats,
    days: range,
    random: np.random.Generator,
    measuring: int = 0,
    visit: Visitor | None = None,
    record: Recorder | None = None,
) -> Paths:
    """Follow a path through these days from each start, given by path and entry. The first ones measure."""
    states, visited, paths = starts.copy(), [], np.arange(len(starts))
    nodes = _draw(np.tile(chain.probabilities[days.start], (len(starts), 1)), random)
    residuals_eur = np.zeros(measuring)
    for day in days:
        stage = chain.stages[day]
        if visit:
            visit(day, states, nodes)
        visited.append(states)
        probability = chain.lattice.days[day].probability[nodes]
        drawn = np.divmod(_draw(probability.reshape(len(paths), -1), random), probability.shape[2])
        is_solved: Bools = probability > 0
        is_solved[measuring:] = False
        is_solved[paths, *drawn] = True

        node, outcome, path = np.nonzero(is_solved.transpose(1, 2, 0))
        values = np.concatenate([stage.lp.outgoing, stage.variables]) if record else stage.lp.outgoing
        incoming = chain.after_outcome(day, states[path], outcome)
        solved = chain.solve(day, node.copy(), incoming, Request(values=values, duals=NO_VARIABLES))
        place = np.zeros(probability.shape, dtype=np.int64)
        place[path, node, outcome] = np.arange(len(path))
        if measuring:
            own = slice(measuring)
            residuals_eur += chain.present_values[day] * _residuals_eur(
                chain, day, states[own], nodes[own], solved.bound_eur[place[own]]
            )
        taken, nodes = solved.values[place[paths, *drawn]], drawn[0]
        states = np.maximum(taken[:, : stage.outgoing.size], 0.0)
        if record:
            record(day, taken[:, stage.outgoing.size :], nodes)
    return Paths(states=[*visited, states], residuals_eur=residuals_eur)


def _residuals_eur(chain: Chain, day: int, states: Floats, nodes: Ints, profit_eur: Floats) -> Floats:
    """By path, return V's cuts less the expectation of the profits, which are by path, node and outcome."""
    noise, risk = chain.lattice.days[day], chain.problem.risk
    probability = noise.probability[nodes]
    if noise.daily_nodes and risk.weight:
        probability = risk_adjusted(risk, noise, probability, profit_eur)
    promised = chain.pools[day].cuts.tangents(states, nodes[:, None] == np.arange(chain.lattice.nodes))
    return np.asarray(heights(promised, states) - (probability * profit_eur).sum(axis=(1, 2)))


def _draw(probability: Floats, random: np.random.Generator) -> Ints:
    """Draw an index from each row. The rows' random numbers are stratified, so few paths cover the range."""
    count, edges = len(probability), probability.cumsum(axis=1)
    draws = (random.permutation(count) + random.random(count)) / count
    return np.asarray((edges <= draws[:, None] * edges[:, -1:]).sum(axis=1))
