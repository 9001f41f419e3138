"""Tomorrow's cuts, taken anew where the last days have changed the prices expected for it.

A backtest follows a plan that is months old, while a desk plans every night. What that changes most is the
shape of tomorrow's prices, which decides how much water to keep overnight and which reserve to offer. So
tomorrow is solved at its prices as they are now believed, against the plan's cuts for the day after.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.operate.day import Day, Situations
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Auction, NextDay

ONE_NODE = NodeWeights(mixture=np.ones((1, 1)), linear=np.ones((1, 1)))
"""The weights for cuts that hold tomorrow's expectation already."""
MOST_ITERATIONS = 40
"""A day of six reserve blocks needs about ten."""
CENTRE_MOVES = 0.3
"""As in training, cuts are also taken at a running mean of the proposals, which keeps those from swinging."""


def revised_cuts(
    today: Day, situation: Situations, tomorrow: Day, outlook: NextDay, inflow_m3s: Floats
) -> Cuts | None:
    """Return cuts on the state that today leaves, or None if they have not become exact where it matters.

    `situation` is today's only one. `inflow_m3s` is tomorrow's, by reservoir.
    """
    centre = points = today.relaxed(situation).values
    near, found = points[0], list[Floats]()
    while len(found) < MOST_ITERATIONS:
        found.append(_expected_cuts(tomorrow, points, near, outlook, inflow_m3s))
        if len(found) > 1:
            promised = Cuts.of([np.vstack(found[:-1])]).tangents(points, np.ones(1))
            if (cut_values(promised - found[-1], points)[1:] <= today.gap_eur).all():
                return Cuts.of([np.vstack(found)])
        cuts = Cuts.of([np.vstack(found)])
        proposal = today.ending_in(cuts).relaxed(situation._replace(weights=ONE_NODE)).values
        centre = centre + CENTRE_MOVES * (proposal - centre)
        points = np.vstack([centre, proposal, tomorrow.starting_from(cuts).offer(proposal, ONE_NODE.mixture)])
    return None


def _expected_cuts(day: Day, points: Floats, near: Floats, outlook: NextDay, inflow_m3s: Floats) -> Floats:
    """By point, return the mean of the scenarios' cuts on the state that the day starts in."""
    scenario, point = np.indices((len(outlook.probability), len(points))).reshape(2, -1)
    prices, weights = outlook.price_eur_mwh[scenario], outlook.weights
    solved = day.relaxed(
        Situations(
            state=points[point],
            price_eur_mwh=prices,
            inflow_m3s=np.tile(inflow_m3s, (*prices.shape, 1)),
            weights=NodeWeights(mixture=weights.mixture[scenario], linear=weights.linear[scenario]),
        ),
        near=near,
    )
    cuts = np.column_stack([solved.duals, solved.bound_eur - (solved.duals * points[point]).sum(axis=1)])
    return np.tensordot(outlook.probability, cuts.reshape(-1, len(points), cuts.shape[1]), axes=1)


def before_the_auction(
    today: Day, situation: Situations, tomorrow: Day, auction: Auction, inflow_m3s: Floats
) -> tuple[Day, Auction]:
    """Return a day and its auction with tomorrow's cuts taken anew, at today's expected `situation`.

    The new cuts become one more node. The plan's nodes still say what other prices add to the water's value.
    """
    assert auction.day_after
    outlook, planned = auction.day_after(situation.price_eur_mwh[0]), today.next_cuts
    if not (revised := revised_cuts(today, situation, tomorrow, outlook, inflow_m3s)):
        return today, auction

    def weights_after(price_eur_mwh: Floats) -> NodeWeights:
        apart = auction.weights_after(price_eur_mwh).linear - situation.weights.linear
        ones = np.ones(len(apart))
        return NodeWeights(mixture=np.column_stack([0 * apart, ones]), linear=np.column_stack([apart, ones]))

    cuts = Cuts.of([*map(planned.at_node, range(len(planned.counts))), revised.at_node(0)])
    return today.ending_in(cuts), auction._replace(weights_after=weights_after)
