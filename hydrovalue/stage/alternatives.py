"""The offers that are shown beside the best one, and the states that hold them."""

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.model.offers import Offer
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.stage.tender import Tender

MOST_LISTED = 200
"""Of more offers than this, only the corners are listed. The best is found without any list."""


def alternatives(problem: Problem, tender: Tender, term: Term, best: Floats) -> tuple[list[Offer], Floats]:
    """Return a term's offers, the empty one first, and the states that hold them with the others' best."""
    reserve, place = problem.reserve_layout, tender.terms.index(term)
    members = np.array(
        [np.isin(np.arange(len(problem.plant.units)), g.members) for g in reserve.groups.values()]
    )
    room_mw = room_for_reserve_mw(problem, term)
    by_group_mw = np.array([(x.up_mw, x.down_mw) for x in _listed(problem, members[room_mw > 0])]) @ members.T
    held = reserve.of_groups(by_group_mw[:, 0], by_group_mw[:, 1], room_mw)
    assert problem.market.rules
    totals_mw = by_group_mw.sum(axis=2)
    is_taken = ((totals_mw == 0) | (totals_mw >= problem.market.rules.least_mw - 1e-9)).all(axis=1)
    held = held[is_taken & (by_group_mw.sum(axis=1) <= room_mw * members.sum(axis=1) + 1e-9).all(axis=1)]
    if np.abs(held - tender.by_term(best)[place]).sum(axis=1).min() > 1e-6:
        held = np.vstack([held, tender.by_term(best)[place]])
    states = np.tile(best, (len(held), 1))
    tender.by_term(states)[:, place] = held
    return [Offer(tuple(up), tuple(down)) for up, down in reserve.by_unit_mw(held).tolist()], states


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
