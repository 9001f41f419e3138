"""Offering reserve. Every offer, in planning and in operation, is chosen by the constraints of `add_offer`.

An offer is made the day before its term starts, so before that term's prices are known, and is paid at once.
It then belongs to the state until its term ends. Relaxed, the plant may hold a share of an offer.
"""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.value.state import RESERVE


def add_offer(builder: StageBuilder, term: Term) -> Ints:
    """Add the columns of one term's `ReserveLayout`, and return them. For each group of turbines:

    up, down <= band * holders                   both equal to it, for a symmetric band
    up + down <= room * holders                  the room above the minimum load, under outages and deratings
    holders <= members * pumps stopped

    A whole offer is also nothing, or at least the minimum bid.
    """
    lp, reserve, rules = builder.lp, builder.problem.reserve_layout, builder.problem.market.rules
    assert rules
    groups = list(reserve.groups.values())
    count, band_mw = np.array([(group.count, group.unit.band_mw) for group in groups]).T
    room_mw = room_for_reserve_mw(builder.problem, term)
    is_symmetric, is_sold = rules.step_mw is None and not term.sold_mw, term.sold_mw is not None
    offered = [is_sold or is_symmetric or direction for direction in (rules.up, rules.down)]
    step_mw = 0.0 if is_sold else rules.step_mw or 0.0
    most_mw = np.floor(count * band_mw / step_mw + 1e-9) * step_mw if step_mw else count * band_mw

    whole = float(builder.setting.integer_offers)
    stopped = lp.columns("pumps stopped", len(reserve.waterways), upper=1.0, granularity=whole)
    holders = lp.columns("holders", len(groups), upper=count * (room_mw > 0), granularity=whole)
    amounts = lp.columns(
        "offer", 2, len(groups), upper=np.outer(offered, most_mw), granularity=whole * step_mw
    )
    rows = lp.expressions("band", 2, len(groups), lower=0.0 if is_symmetric else -np.inf, upper=0.0)
    lp.terms.add(rows, amounts, 1.0)
    lp.terms.add(rows, holders, -band_mw)
    rows = lp.expressions("room", len(groups), upper=0.0)
    lp.terms.add(rows, amounts, 1.0)
    lp.terms.add(rows, holders, -room_mw)
    for column, waterway in zip(stopped, reserve.waterways, strict=True):
        own = np.flatnonzero(np.isin(list(reserve.groups), waterway.turbines))
        rows = lp.expressions("reserve stops pumps", len(own), upper=0.0)
        lp.terms.add(rows, holders[own], 1.0)
        lp.terms.add(rows, column, -count[own])
    if term.sold_mw:
        rows = lp.expressions("reserve sold", 2, lower=np.array(term.sold_mw), upper=np.array(term.sold_mw))
        lp.terms.add(rows[:, None], amounts, 1.0)
    elif rules.least_mw and builder.setting.integer_offers:
        bids = lp.columns("bids at all", 2, upper=1.0, granularity=1.0)
        for limit_mw, sign in ((rules.least_mw, 1.0), (float(most_mw.sum()), -1.0)):
            rows = lp.expressions("least bid", 2, lower=0.0)
            lp.terms.add(rows[:, None], amounts, sign)
            lp.terms.add(rows, bids, -sign * limit_mw)

    columns = np.empty(reserve.size, dtype=np.int64)
    columns[reserve.holders], columns[reserve.stopped] = holders, stopped
    columns[reserve.up], columns[reserve.down] = amounts
    if (awarded := builder.setting.awarded.get(term)) is not None:
        columns = lp.columns("awarded", reserve.size, lower=awarded, upper=awarded)
    steps = builder.setting.steps
    held = replace(term, stop=min(term.stop, steps.stop)) if builder.setting.chooses_own_reserve else term
    lp.earn(columns, revenue_eur(builder.problem, held, steps.start, builder.setting.integer_offers))
    builder.offered[term] = columns
    return columns


def pass_on_reserve(builder: StageBuilder, held: dict[Term, Ints]) -> None:
    """Pass on what is held in each of the next day's terms, and offer those that have not begun."""
    terms = builder.problem.terms.touching(builder.setting.next_steps)
    columns = [held[term] if term in held else add_offer(builder, term) for term in terms]
    builder.pass_on(RESERVE, np.array(columns, dtype=np.int64).ravel())


def room_for_reserve_mw(problem: Problem, term: Term) -> Floats:
    """By group with a band, return a member's least room between its minimum load and its highest power."""
    groups = problem.reserve_layout.groups.values()
    most_mw = np.minimum(problem.plant.most_mw(term.steps).min(axis=0), problem.plant.firm_mw)
    most_mw = most_mw[[group.members[0] for group in groups]] + 1e-9
    units = [group.unit for group in groups]
    room_mw = most_mw - [unit.reserve_min_mw for unit in units]
    return np.asarray(np.clip(room_mw, 0.0, [2 * unit.band_mw for unit in units]))


def largest_offer(problem: Problem, term: Term) -> Floats:
    """Return a term's entries when every turbine holds all that it can, half of it in each direction."""
    counts = np.array([group.count for group in problem.reserve_layout.groups.values()])
    room_mw = room_for_reserve_mw(problem, term)
    return problem.reserve_layout.of_groups(counts * room_mw / 2, counts * room_mw / 2, room_mw)


def revenue_eur(problem: Problem, term: Term, now: int, at_tender: bool = False) -> Floats:
    """By entry of a `ReserveLayout`, return what the rest of the term pays, discounted to the step `now`."""
    market, steps = problem.market, np.arange(max(term.start, now), term.stop)
    is_known = at_tender and market.tendered_eur_mw_h is not None
    price_eur_mw_h = np.asarray(market.tendered_eur_mw_h if is_known else market.price_eur_mw_h)[steps]
    paid_eur_mw = problem.discount(steps - now) @ (price_eur_mw_h + market.called_eur_mw_h)
    revenue = np.zeros(problem.reserve_layout.size)
    revenue[problem.reserve_layout.up], revenue[problem.reserve_layout.down] = (
        paid_eur_mw * problem.timeline.step_hours
    )
    return revenue
