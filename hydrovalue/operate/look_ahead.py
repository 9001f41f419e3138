"""Tomorrow's cuts, taken anew where the last days have changed the prices expected for it.

A backtest follows a plan that is months old, while a desk plans every night. What that changes most is the
shape of tomorrow's prices, which decides how much water to keep overnight and which reserve to offer. So
tomorrow is solved at its prices as they are now believed, against the plan's cuts for the day after.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Auction, Beliefs, NextDay

ONE_NODE = NodeWeights(mixture=np.ones((1, 1)), linear=np.ones((1, 1)))
"""The weights for cuts that hold tomorrow's expectation already."""
MOST_ITERATIONS = 40
"""A day of six reserve blocks needs about ten."""
CENTRE_MOVES = 0.3
"""As in training, cuts are also taken at a running mean of the proposals, which keeps those from swinging."""
EVENING, EVENING_HOURS = 0.5, 2
"""What a day's prices say of the next: in this share its last hours, as prices do not jump at midnight."""
NODES_APART, MOST_BEYOND = 1.5, 3.0
"""In standard deviations, and then in that distance. A dearer day is a spike, and says no more."""
TRIAL_DAYS, TRIAL_PASSES = 12, 2
"""Of an auction's scenarios, this many show which states it may leave. The second pass corrects the first."""


def looking_ahead(
    today: Day, situation: Situations, later: list[Day], beliefs: Beliefs, values: FutureValues
) -> Cuts | None:
    """Return tomorrow's cuts as they are believed tonight. `later` is tomorrow, and perhaps the day after."""
    tomorrow, seen = later[0], later[0].number
    outlook = beliefs.next_day(seen, values.weekly, values.nodes)
    inflow_m3s = beliefs.inflow_m3s(seen, tomorrow.steps)
    if later[1:] and (auction := beliefs.auction(seen, values.weekly, values.nodes)).day_after:
        state = today.relaxed(situation).values[0]
        tomorrow, auction = before_the_auction(tomorrow, state, later[1], auction, beliefs)
        outlook = outlook._replace(weights=auction.weights_after(outlook.price_eur_mwh))
    return revised_cuts(today, situation, tomorrow, outlook, inflow_m3s)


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
    today: Day, state: Floats, tomorrow: Day, auction: Auction, beliefs: Beliefs
) -> tuple[Day, Auction]:
    """Return a day and its auction with tomorrow's cuts taken anew. The day begins in this state.

    The new nodes are a cheap, a usual and a dear today. Their cuts cover the states that the auction leaves.
    """
    assert auction.day_after
    expected, nodes = auction.probability[None] @ auction.price_eur_mwh, []
    today_m3s, inflow_m3s = (beliefs.inflow_m3s(today.number, day.steps) for day in (today, tomorrow))
    situation = Situations(
        state[None], expected, np.tile(today_m3s, (*expected.shape, 1)), auction.weights_after(expected)
    )

    def surprise(price_eur_mwh: Floats) -> Floats:
        evening = slice(-EVENING_HOURS * today.problem.timeline.steps_per_hour, None)
        apart = price_eur_mwh - expected
        return np.asarray((1 - EVENING) * apart.mean(axis=1) + EVENING * apart[:, evening].mean(axis=1))

    reach = NODES_APART * max(float(surprise(auction.price_eur_mwh).std()), 0.1)
    for prices in expected + reach * np.array([-1.0, 0.0, 1.0])[:, None, None]:
        supposed = situation._replace(price_eur_mwh=prices, weights=auction.weights_after(prices))
        outlook = auction.day_after(prices[0])
        if not (revised := revised_cuts(today, supposed, tomorrow, outlook, inflow_m3s)):
            return today, auction
        nodes.append((revised.at_node(0), today.relaxed(supposed).values[0], outlook))

    def weights_after(price_eur_mwh: Floats) -> NodeWeights:
        place = (surprise(price_eur_mwh) / reach).clip(-MOST_BEYOND, MOST_BEYOND)
        return NodeWeights(mixture=_between(place.clip(-1, 1)), linear=_between(place))

    prices = auction.price_eur_mwh[:TRIAL_DAYS]
    trials = situation.rows(np.zeros(len(prices), dtype=np.int64))
    trials = trials._replace(price_eur_mwh=prices, weights=weights_after(prices))
    cuts = [found for found, _, _ in nodes]
    for _ in range(TRIAL_PASSES):
        ends = today.ending_in(Cuts.of(cuts)).relaxed(trials, near=situation.state[0]).values
        ends = np.unique(ends.round(9), axis=0)
        for i, (_, near, outlook) in enumerate(nodes):
            cuts[i] = np.vstack([cuts[i], _expected_cuts(tomorrow, ends, near, outlook, inflow_m3s)])
    return today.ending_in(Cuts.of(cuts)), auction._replace(weights_after=weights_after)


def _between(place: Floats) -> Floats:
    """Return the weights on the nodes at -1, 0 and 1 that interpolate or extrapolate to these places."""
    return np.column_stack([np.maximum(-place, 0), 1 - np.abs(place), np.maximum(place, 0)])
