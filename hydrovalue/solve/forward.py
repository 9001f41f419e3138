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
from hydrovalue.lp.batch import Request, Solutions
from hydrovalue.lp.cuts import cut_values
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
    """Follow a path through these days from each start, which are by path and entry.

    The first `measuring` paths also solve every successor of each state, to estimate the gap.
    """
    states, visited, count = starts.copy(), [], len(starts)
    previous_nodes = _draw(np.tile(chain.probabilities[days.start], (count, 1)), random)
    residuals_eur, all_paths = np.zeros(measuring), np.arange(count)
    for day in days:
        stage = chain.stages[day]
        if visit:
            visit(day, states, previous_nodes)
        visited.append(states)
        probability = chain.lattice.days[day].probability[previous_nodes]
        nodes, outcomes = np.divmod(_draw(probability.reshape(count, -1), random), probability.shape[2])
        is_wanted: Bools = probability > 0
        is_wanted[measuring:] = False
        is_wanted[all_paths, nodes, outcomes] = True

        values = np.concatenate([stage.lp.outgoing, stage.variables]) if record else stage.lp.outgoing
        solved, solve_of = _solve_successors(chain, day, states, is_wanted, values)
        if measuring:
            profit_eur = solved.bound_eur[solve_of[:measuring]]
            residuals_eur += chain.present_values[day] * _residuals_eur(
                chain, day, states[:measuring], previous_nodes[:measuring], profit_eur
            )
        taken = solved.values[solve_of[all_paths, nodes, outcomes]]
        states, previous_nodes = np.maximum(taken[:, : stage.outgoing.size], 0.0), nodes
        if record:
            record(day, taken[:, stage.outgoing.size :], nodes)
    return Paths(states=[*visited, states], residuals_eur=residuals_eur)


def _solve_successors(
    chain: Chain, day: int, states: Floats, is_wanted: Bools, values: Ints
) -> tuple[Solutions, Ints]:
    """Solve the day from each path's state for the successors marked by path, node and outcome.

    Returns the solutions with the values of these variables, and for each mark the number of its solve.
    """
    node, outcome, path = np.nonzero(is_wanted.transpose(1, 2, 0))
    incoming = chain.after_outcome(day, states[path], outcome)
    solve_of = np.zeros(is_wanted.shape, dtype=np.int64)
    solve_of[path, node, outcome] = np.arange(len(path))
    return chain.solve(day, node.copy(), incoming, Request(values=values, duals=NO_VARIABLES)), solve_of


def _residuals_eur(chain: Chain, day: int, states: Floats, nodes: Ints, profit_eur: Floats) -> Floats:
    """By path, return V's cuts less the expectation of the profits, which are by path, node and outcome."""
    noise, risk = chain.lattice.days[day], chain.problem.risk
    probability = noise.probability[nodes]
    if noise.draws_weekly_risk and risk.weight:
        probability = risk_adjusted(risk, noise, probability, profit_eur)
    promised = chain.pools[day].cuts.tangents(states, nodes[:, None] == np.arange(chain.lattice.nodes))
    return np.asarray(cut_values(promised, states) - (probability * profit_eur).sum(axis=(1, 2)))


def _draw(probability: Floats, random: np.random.Generator) -> Ints:
    """Draw an index from each row. The rows' random numbers are stratified, so few paths cover the range."""
    count, edges = len(probability), probability.cumsum(axis=1)
    draws = (random.permutation(count) + random.random(count)) / count
    return np.asarray((edges <= draws[:, None] * edges[:, -1:]).sum(axis=1))
