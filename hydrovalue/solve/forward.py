"""The forward pass: paths through the lattice, on which the plant follows the cuts found so far.

The states that they visit are the next trial points. The paths can also measure how good the cuts are. On
each day a few of them in turn solve all their successors, to see by how much V's cuts promise more than those
deliver. The sum of these *residuals* along a path has the mean  bound - the policy's expected profit,  with
little noise.
Under risk aversion each residual is risk-adjusted but the paths are not, so the sum is only a guide.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.lp.batch import Solutions
from hydrovalue.lp.cuts import cut_values
from hydrovalue.solve.backward import risk_adjusted
from hydrovalue.solve.chain import NO_VARIABLES, Chain
from hydrovalue.stage.model import Stage
from hydrovalue.stage.reserve_bids import ReserveBids
from hydrovalue.stage.tender import Tender

Visitor = Callable[[int, Floats, Ints], None]
"""It is called with a day, the paths' states as it begins, which it may change, and their nodes before it."""
Recorder = Callable[[int, Stage, Floats, Floats], None]
"""It is called with a day, its stage, and by path the values of `Stage.variables` and the day's prices."""


@dataclass(frozen=True)
class Paths:
    """What a forward pass found."""

    states: list[Floats]
    """By day's start and last the end, and then by path and entry."""
    residuals_eur: Floats
    """By path that took its turns at measuring, an unbiased estimate of the present value of their sum."""
    daily_residuals_eur: Floats
    """By day from the first, the present value of the mean residual."""
    nodes: Ints
    """By day from the first and path, the node of the day before."""
    steepness: Floats
    """By day from the first and path, the water's steepest dual, over the most that a price can explain.

    Above 1, the path is on a *cliff*: it pays a penalty, or can no longer be sure to avoid one.
    """


def forward_pass(
    chain: Chain,
    starts: Floats,
    days: range,
    random: np.random.Generator,
    measuring: int = 0,
    among: int | None = None,
    visit: Visitor | None = None,
    record: Recorder | None = None,
) -> Paths:
    """Follow a path through these days from each start, which are by path and entry.

    On each of the chain's `judged_days`, `measuring` paths measure. The first `among`, or all, take turns.
    """
    states, visited, count = starts.copy(), [], len(starts)
    previous_nodes = _draw(np.tile(chain.probabilities[days.start], (count, 1)), random)
    among, all_paths = among or count, np.arange(count)
    residuals_eur, daily_residuals_eur = np.zeros(among), np.zeros(len(days))
    came_from, steepest = np.zeros((len(days), count), dtype=np.int64), np.zeros((len(days), count))
    for place, day in enumerate(days):
        stage, noise = chain.stages[day], chain.lattice.days[day]
        if visit:
            visit(day, states, previous_nodes)
        visited.append(states)
        probability = noise.probability[previous_nodes]
        nodes, outcomes = np.divmod(_draw(probability.reshape(count, -1), random), probability.shape[2])
        turn = (day * measuring + np.arange(measuring if day < chain.judged_days else 0)) % among
        is_wanted: Bools = np.zeros(probability.shape, dtype=bool)
        is_wanted[turn], is_wanted[all_paths, nodes, outcomes] = probability[turn] > 0, True

        values = np.concatenate([stage.lp.outgoing, stage.variables]) if record else stage.lp.outgoing
        solved, solve_of = _solve_successors(chain, day, states, is_wanted, values)
        if len(turn):
            profit_eur = solved.bound_eur[solve_of[turn]]
            found_eur = _residuals_eur(chain, day, states[turn], previous_nodes[turn], profit_eur)
            residuals_eur[turn] += chain.present_values[day] * found_eur * among / measuring
            daily_residuals_eur[place] = chain.present_values[day] * found_eur.mean()
        drawn = solve_of[all_paths, nodes, outcomes]
        taken, came_from[place], steepest[place] = (
            solved.values[drawn],
            previous_nodes,
            np.abs(solved.duals[drawn]).max(axis=1),
        )
        states, previous_nodes = np.maximum(taken[:, : stage.outgoing.size], 0.0), nodes
        if record:
            record(day, stage, taken[:, stage.outgoing.size :], noise.price_eur_mwh[nodes])
    return Paths(
        [*visited, states],
        residuals_eur,
        daily_residuals_eur,
        came_from,
        steepest / chain.problem.penalty_above_eur_mm3,
    )


def whole_offers(chain: Chain, lost_eur: Floats, random: np.random.Generator) -> Visitor:
    """Return the visitor that replaces each day's divisible reserve offers by whole ones.

    Those are the best, or what a tender that pays as bid accepts. By path, it adds to `lost_eur` the present
    value of what that loses within the horizon. Today's best offers are in the bound already.
    """
    problem, marginal = chain.problem, chain.problem.market.marginal
    tender_days = {problem.calendar.day_of(term.start).number for term in problem.terms.all}

    def offer(day: int, states: Floats, nodes: Ints) -> None:
        if day not in tender_days:
            return
        weights = np.eye(chain.lattice.nodes)[nodes] if day else np.tile(chain.lattice.start, (len(nodes), 1))
        tender, cuts = Tender(problem, day, chain.stages[day].incoming), chain.pools[day].cuts
        solved = tender.best(cuts, states, weights)
        states[:], loss_eur = (
            solved.values,
            np.maximum(solved.bound_eur - solved.objective_eur, 0.0) * (day > 0),
        )
        if marginal:
            results = {
                term: np.column_stack(
                    [marginal.at_chances(term.steps, x, _stratified(len(nodes), random)) for x in (0, 1)]
                )
                for term in tender.open
            }
            cleared = ReserveBids(problem, tender, cuts, states, weights).cleared(results)
            loss_eur = tender.best(cuts, states, weights, integer=False).bound_eur - cleared.fair_eur
            states[:] = cleared.states
            loss_eur -= cut_values(cuts.tangents(states, weights), states) + tender.revenue_eur(
                states, sold=True
            )
        lost_eur[:] += chain.present_values[day] * loss_eur * (day < problem.days)

    return offer


def residuals_at(chain: Chain, day: int, states: Floats, nodes: Ints) -> Floats:
    """Return the residual of each of these states, with its node of the day before."""
    is_wanted = chain.lattice.days[day].probability[nodes] > 0
    solved, solve_of = _solve_successors(chain, day, states, is_wanted, NO_VARIABLES)
    return _residuals_eur(chain, day, states, nodes, solved.bound_eur[solve_of])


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
    stage = chain.stages[day]
    return chain.solve(day, node.copy(), incoming, values, stage.lp.incoming[stage.incoming.in_mm3]), solve_of


def _residuals_eur(chain: Chain, day: int, states: Floats, nodes: Ints, profit_eur: Floats) -> Floats:
    """By path, return V's cuts less the expectation of the profits, which are by path, node and outcome."""
    noise, risk = chain.lattice.days[day], chain.problem.risk
    probability = noise.probability[nodes]
    if noise.draws_weekly_risk and risk.weight:
        probability = risk_adjusted(risk, noise, probability, profit_eur)
    promised = chain.pools[day].cuts.tangents(states, nodes[:, None] == np.arange(chain.lattice.nodes))
    return np.asarray(cut_values(promised, states) - (probability * profit_eur).sum(axis=(1, 2)))


def _draw(probability: Floats, random: np.random.Generator) -> Ints:
    """Draw an index from each row."""
    edges = probability.cumsum(axis=1)
    return np.asarray((edges <= _stratified(len(edges), random)[:, None] * edges[:, -1:]).sum(axis=1))


def _stratified(count: int, random: np.random.Generator) -> Floats:
    """Draw a number between 0 and 1 for each path, so that few paths cover the range."""
    return (random.permutation(count) + random.random(count)) / count
