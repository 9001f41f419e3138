"""The backward pass. From the last day to the first, it adds for each trial point x̂ and each node i the cut

    V[d][i](x) <= sum over nodes j and outcomes k of  p[i, j, k] * (Q[d][j](x̂[k]) + slope[j, k] · (x - x̂))

x̂[k] is x̂ with the inflow state that outcome k gives it, and the slopes are the duals of the incoming state,
that of the inflow state times the outcome's `ar_coefficient`. Q and V are defined in chain.py.
Q is taken as the solve's dual bound, so that no tolerance of the solver can make a cut invalid.
One solve of each node and outcome serves the cuts of all nodes (Pereira and Pinto, 1991; Philpott and de
Matos, 2012). Under risk aversion, p is the set of probabilities that gives the risk measure at x̂.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.ordering import in_solving_order
from hydrovalue.uncertainty.lattice import StageNoise
from hydrovalue.value.risk import Risk
from hydrovalue.value.state import INFLOW


def backward_pass(chain: Chain, trial_points: list[Floats], first_day: int) -> None:
    """Add cuts at these trial points, which are by day from the first, and then by point and entry."""
    for day, points in reversed(list(enumerate(trial_points, first_day))):
        if len(points):
            add_cuts(chain, day, points)


def add_cuts(chain: Chain, day: int, points: Floats) -> None:
    """Add to one day's pool a cut for each node at each of these trial points."""
    stage, noise = chain.stages[day], chain.lattice.days[day]
    points = in_solving_order(chain, day, points)
    _, nodes, outcomes = noise.probability.shape
    node, outcome, point = np.indices((nodes, outcomes, len(points))).reshape(3, -1)
    solved = chain.solve(day, node, chain.after_outcome(day, points[point], outcome), duals=stage.lp.incoming)

    slopes = solved.duals
    slopes[:, stage.incoming[INFLOW].start] *= noise.ar_coefficient[outcome]
    intercepts = solved.bound_eur - (slopes * points[point]).sum(axis=1)
    cuts = np.column_stack([slopes, intercepts]).reshape(nodes * outcomes, len(points), -1)
    if noise.draws_weekly_risk and chain.problem.risk.weight:
        profit_eur = solved.bound_eur.reshape(nodes, outcomes, -1).transpose(2, 0, 1)[:, None]
        probability = risk_adjusted(chain.problem.risk, noise, noise.probability, profit_eur)
        expected = np.einsum("pis,spc->ipc", probability.reshape(len(points), nodes, -1), cuts)
    else:
        expected = noise.probability.reshape(nodes, -1) @ cuts.reshape(len(cuts), -1)
    chain.pools[day].add(points, expected.reshape(nodes, len(points), -1))


def risk_adjusted(risk: Risk, noise: StageNoise, probability: Floats, profit_eur: Floats) -> Floats:
    """Return the probabilities under which the mean of the profits is their risk measure.

    Both arrays end with the axes of node and outcome, and the others are broadcast. The measure sees the
    week's price level and inflow, and takes the mean over the day's own prices.
    """
    probability, profit_eur = np.broadcast_arrays(probability, profit_eur)
    rows = probability.shape[:-2]
    by_day = (*rows, -1, noise.daily_nodes, probability.shape[-1])
    weekly = probability.reshape(by_day).sum(axis=-2, keepdims=True)
    within = probability.reshape(by_day) / np.where(weekly > 0, weekly, 1)
    means_eur = (within * profit_eur.reshape(by_day)).sum(axis=-2)
    adjusted = risk.probabilities(means_eur.reshape(*rows, -1), weekly.reshape(*rows, -1))
    return np.asarray(adjusted.reshape(weekly.shape) * within).reshape(probability.shape)
