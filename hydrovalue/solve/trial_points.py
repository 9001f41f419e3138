"""The forward passes that a phase can have. Each returns the states at which the next cuts are taken."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.solve.exploration import Explorer, seed_states
from hydrovalue.solve.forward import forward_pass, residuals_at, whole_offers
from hydrovalue.solve.training import Phase, Training, TrialPoints
from hydrovalue.stage.alternatives import alternatives
from hydrovalue.stage.tender import Tender
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.state import FILLING

CENTRE_MOVES = 0.3
"""The share of the way by which the centre follows each iteration's paths. It then averages about six."""
NEAREST = 0.25
"""Of its path's distance from the centre, what the nearest trial point keeps. A cascade then needs a quarter
of the paths that it does without."""
EXPLORING_FROM, EXPLORING_ONE_IN = 24, 3
"""From this many paths on, one in three explores. A cut that is taken earlier would soon count nowhere."""
DAYS_BEFORE_A_CLIFF = 21
"""The next iteration finds the cliff that much earlier, if it begins earlier still."""
MOST_CLIFF_POINTS = 6
"""On one day. A penalty has few edges that paths come near, so more points would repeat the same cuts."""
LATE_ONE_IN = 3
"""In a large pass, the days after `Chain.weighty_days` get this share of the points."""


def along_the_policy(training: Training, phase: Phase, paths: int, measuring: int = 0) -> TrialPoints:
    """Follow the policy from today. In a large pass some paths explore, and the corners are renewed.

    On each day, `measuring` of the paths also measure the gap.
    """
    chain, exploring = training.chain, paths // EXPLORING_ONE_IN if paths >= EXPLORING_FROM else 0
    if not chain.has_cuts:
        training.centre = [states.mean(axis=0) for states in training.first_points]
        some = [states[:: max(len(states) // paths, 1)] for states in training.first_points]
        return TrialPoints(_joined(some, seed_states(chain)))
    following, explorer = paths - exploring, Explorer(chain, training.random)
    found = forward_pass(
        chain,
        starts=np.tile(chain.root()[0], (paths, 1)),
        days=phase.days,
        random=training.random,
        measuring=measuring,
        among=following,
        visit=lambda day, states, _: explorer.jump(day, states[following:], states[:following]),
    )
    points = _towards_the_centre(training.centre, found.states[:-1], following)
    if exploring:
        points[chain.weighty_days :] = [states[::LATE_ONE_IN] for states in points[chain.weighty_days :]]
        points = _joined(points, seed_states(chain))
    loss_eur = float(found.residuals_eur.mean()) if measuring else np.nan
    return TrialPoints(points, loss_eur)


def before_the_cliffs(training: Training, phase: Phase, paths: int) -> TrialPoints:
    """Follow many paths, and keep only the weeks that lead to a cliff. The loss is that on the cliffs.

    Few paths meet a penalty, but each that does costs more than all the others lose. A path takes one solve a
    day where a trial point takes one for each node, so it pays to search with many.
    """
    chain, loss_eur = training.chain, 0.0
    found = forward_pass(chain, np.tile(chain.root()[0], (paths, 1)), phase.days, training.random)
    urgency, points = np.zeros(paths), []
    for day in reversed(phase.days):
        urgency = np.maximum(urgency - 1, np.where(found.steepness[day] > 1, DAYS_BEFORE_A_CLIFF, 0))
        chosen = np.argsort(-urgency, kind="stable")[: min(np.count_nonzero(urgency), MOST_CLIFF_POINTS)]
        points.append(found.states[day][chosen])
        if len(on_cliffs := np.flatnonzero(found.steepness[day] > 1)):
            some = on_cliffs[:MOST_CLIFF_POINTS]
            residuals_eur = residuals_at(chain, day, found.states[day][some], found.nodes[day, some])
            loss_eur += chain.present_values[day] * residuals_eur.mean() * len(on_cliffs) / paths
    return TrialPoints(points[::-1], loss_eur)


def with_whole_offers(training: Training, phase: Phase, paths: int) -> TrialPoints:
    """Follow the policy with whole reserve offers, as an operator does. The loss is that of rounding."""
    chain, lost_eur = training.chain, np.zeros(paths)
    starts = np.tile(chain.start, (paths, 1))
    found = forward_pass(
        chain, starts, phase.days, training.random, visit=whole_offers(chain, lost_eur, training.random)
    )
    return TrialPoints(found.states[:-1], float(lost_eur.mean()))


def from_every_offer(training: Training, phase: Phase, paths: int) -> TrialPoints:
    """Start a path from each offer that is shown for the phase's first day, and not only the best."""
    chain, day = training.chain, phase.days.start
    tender = Tender(chain.problem, day, chain.stages[day].incoming, exact=True)
    state = training.centre[day] if day else chain.start
    best = tender.best(chain.pools[day].cuts, state[None], chain.probabilities[day][None]).values[0]
    listed = [alternatives(chain.problem, tender, term, best)[1] for term in tender.open if not term.sold_mw]
    starts = np.vstack([best, *listed])
    starts = np.resize(starts, (max(len(starts), paths), len(best)))
    return TrialPoints(forward_pass(chain, starts, phase.days, training.random).states[:-1])


def at_todays_state(training: Training, phase: Phase, paths: int, earlier_mm3: Floats | None) -> TrialPoints:
    """Return today's state with its best whole offers, and the same at any earlier policy's fillings."""
    chain = training.chain
    points = np.tile(chain.offered_today()[0], (2, 1))
    if earlier_mm3 is not None:
        points[1, chain.stages[0].incoming[FILLING]] = nudged(earlier_mm3, chain.problem.plant.capacity_mm3)
    return TrialPoints([points])


def _towards_the_centre(centre: list[Floats], states: list[Floats], following: int) -> list[Floats]:
    """Return these paths' states by day, with some drawn towards the centre. Move the centre.

    While there are few cuts, paths overshoot, and all to the same side. Cuts taken between them and the
    centre show the curvature that stops this (in-out separation; Ben-Ameur and Neto, 2007). Half of
    the paths that follow the policy, and at least four, keep between all and `NEAREST` of their distance
    from the centre. The others are taken as they are, so training still converges.
    """
    points, shares, moved = [], np.ones((len(states[0]), 1)), min(max(following // 2, 4), following)
    shares[following - moved : following, 0] = np.linspace(1, NEAREST, moved)
    for day, each in enumerate(states):
        away = each - centre[day]
        points.append(centre[day] + shares * away)
        centre[day] = centre[day] + CENTRE_MOVES / following * away[:following].sum(axis=0)
    return points


def _joined(points: list[Floats], others: list[Floats]) -> list[Floats]:
    """By day, return both sets of points. The others may go on for more days."""
    return [np.concatenate(both) for both in zip(points, others, strict=False)]
