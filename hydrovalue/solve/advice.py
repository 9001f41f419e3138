"""What the cuts advise for one day's tender: the best offers, and what each of the others would earn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.lp.cuts import cut_values
from hydrovalue.model.offers import Offer
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.forward import forward_pass
from hydrovalue.stage.offers import revenue_eur, room_for_reserve_mw
from hydrovalue.stage.tender import Tender
from hydrovalue.value.today import offer_rows

MOST_LISTED = 200
"""Of more offers than this, the summary lists only the corners. The best is found without any list."""
PASSES, LEAST_PATHS, DAYS_AFTER = 3, 6, 3
"""How the offers are trained, through their term and this many days more. That costs about one iteration."""


@dataclass(frozen=True)
class Advice:
    """The outcome of weighing a day's offers."""

    state: Floats
    """The state that holds the best offers."""
    revenue_eur: float
    """What those offers are paid."""
    rows: list[dict[str, Any]]
    """The summary's row for each offer."""


def advise(chain: Chain, day: int, state: Floats, random: np.random.Generator) -> Advice:
    """Weigh the offers for the terms that start on a day, in this state, over all the prices that may come.

    Training has followed the best offers only, so the others first get cuts of their own.
    """
    problem, tender = chain.problem, Tender(chain.problem, day, chain.stages[day].incoming, exact=True)
    if not tender.open:
        return Advice(state=state, revenue_eur=0.0, rows=[])
    weights, now = chain.probabilities[day], problem.day(day).start
    last_day = int(problem.day_edges.searchsorted(tender.open[-1].stop)) + DAYS_AFTER
    days = range(day, min(last_day, chain.days))
    for remaining in reversed(range(PASSES + 1)):
        best = tender.best(chain.pools[day].cuts, state[None], weights[None]).values[0]
        listed = {
            term: _alternatives(problem, tender, term, best) for term in tender.open if not term.sold_mw
        }
        if remaining:
            starts = np.vstack([best, *(states for _, states in listed.values())])
            starts = np.resize(starts, (max(len(starts), LEAST_PATHS), len(best)))
            backward_pass(chain, forward_pass(chain, starts, days, random).states[:-1], day)

    paid_eur = np.array([revenue_eur(problem, term, now) * (term in tender.open) for term in tender.terms])
    rows = []
    for term, (offers, states) in listed.items():
        profit_eur = cut_values(chain.pools[day].cuts.tangents(states, weights), states)
        profit_eur += (tender.by_term(states) * paid_eur).sum(axis=(1, 2))
        chosen = offers[int(np.abs(states - best).sum(axis=1).argmin())]
        period = _period(problem, term.steps) if problem.market.in_blocks else {}
        rows += [
            period | row
            for row in offer_rows(problem.plant, problem.market, term.steps, offers, profit_eur, chosen)
        ]
    return Advice(state=best, revenue_eur=float((tender.by_term(best) * paid_eur).sum()), rows=rows)


def next_tender(chain: Chain, mean_states: list[Floats], random: np.random.Generator) -> dict[str, Any]:
    """Return the summary's advice for the horizon's first tender after today that is still open.

    `mean_states` are by day's start. The offers are weighed in that day's.
    """
    problem = chain.problem
    tomorrow, end = problem.day_edges[1], problem.horizon.steps
    starts = [term.start for term in problem.terms.all if tomorrow <= term.start < end and not term.sold_mw]
    if not starts:
        return {"offers": []}
    day = int(problem.day_edges.searchsorted(starts[0], side="right")) - 1
    period = _period(problem, slice(starts[0], problem.terms.touching(problem.day(day))[-1].stop))
    return period | {"offers": advise(chain, day, mean_states[day], random).rows}


def _period(problem: Problem, steps: slice) -> dict[str, Any]:
    """Return the first moment of these steps and the first after them, as the summary has them."""
    return {"from": problem.timeline.iso_time(steps.start), "until": problem.timeline.iso_time(steps.stop)}


def _alternatives(problem: Problem, tender: Tender, term: Term, best: Floats) -> tuple[list[Offer], Floats]:
    """Return a term's offers, the empty one first, and the states that hold them with the others' best."""
    holding, place = problem.holding, tender.terms.index(term)
    members = np.array(
        [np.isin(np.arange(len(problem.plant.units)), g.members) for g in holding.groups.values()]
    )
    room_mw = room_for_reserve_mw(problem, term)
    by_group_mw = np.array([(x.up_mw, x.down_mw) for x in _listed(problem, members[room_mw > 0])]) @ members.T
    held = holding.of_groups(by_group_mw[:, 0], by_group_mw[:, 1], room_mw)
    held = held[(by_group_mw.sum(axis=1) <= room_mw * members.sum(axis=1) + 1e-9).all(axis=1)]
    if np.abs(held - tender.by_term(best)[place]).sum(axis=1).min() > 1e-6:
        held = np.vstack([held, tender.by_term(best)[place]])
    states = np.tile(best, (len(held), 1))
    tender.by_term(states)[:, place] = held
    return [Offer(tuple(up), tuple(down)) for up, down in holding.by_unit_mw(held).tolist()], states


def _listed(problem: Problem, members: Bools) -> list[Offer]:
    """Return the offers to show, of the groups that `members` marks by group and unit."""
    plant, rules, available = problem.plant, problem.market.rules, np.asarray(members.any(axis=0))
    assert rules
    if problem.market.in_blocks:
        return rules.largest(plant, available)
    for corners in (False, True):
        if rules.count(plant, corners) <= MOST_LISTED:
            return rules.offers(plant, available, corners)
    alone = (offer for group in members for offer in rules.largest(plant, group))
    return list(dict.fromkeys([*rules.largest(plant, available), *alone]))
