"""Holding reserve. By equation (4) of the paper, a turbine that holds any keeps to

    minimum + down <= power - power called <= highest power - up

The reserve held is part of the incoming state, so these limits are bounds on columns and need no constraints.
The lower limit is a *set point*: a column that earns back the penalty on a shortfall.
"""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.terms import Term
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.offers import add_offer, pass_on_reserve
from hydrovalue.stage.units import GroupFlow, add_running_limit
from hydrovalue.stage.water import Water
from hydrovalue.value.state import RESERVE, StateVariable


def add_reserve(builder: StageBuilder, water: Water) -> list[Term]:
    """Add what the reserve held does to the units, and the next day's offers. Returns the terms held."""
    problem, setting, reserve = builder.problem, builder.setting, builder.problem.reserve_layout
    terms = problem.terms.touching(setting.steps)
    size = 0 if setting.chooses_own_reserve else len(terms) * reserve.size
    by_term = builder.declare(StateVariable(RESERVE, initial=np.zeros(size)))
    if setting.chooses_own_reserve:
        by_term = np.array([add_offer(builder, term) for term in terms], dtype=np.int64)
    by_term = by_term.reshape(len(terms), reserve.size)
    pass_on_reserve(builder, dict(zip(terms, by_term, strict=True)))
    if not terms:
        return terms

    # A step outside every term borrows the first term's entries, and `in_term` gives them no weight.
    term_of_step = np.full(builder.steps, len(terms))
    for t, term in enumerate(terms):
        term_of_step[term.within(setting.steps)] = t
    held = np.vstack([by_term, by_term[:1]])[term_of_step]
    in_term = np.where(term_of_step < len(terms), 1.0, 0.0)
    known = None if setting.held is None else setting.held.reshape(by_term.shape)[term_of_step % len(terms)]
    for i, g in enumerate(reserve.groups):
        entries = [reserve.holders[i], reserve.up[i], reserve.down[i]]
        _add_limits(
            builder, water.units[g], held[:, entries], in_term, None if known is None else known[:, entries]
        )
    for place, waterway in zip(reserve.stopped, reserve.waterways, strict=True):
        for pump in (water.units[g] for g in waterway.pumps):
            stopped, share = held[:, place, None], -pump.group.count * in_term[:, None]
            builder.lp.capacities.add(pump.pieces, stopped, share * pump.widths_mm3)
            builder.lp.capacities.add(pump.running, stopped, share)
    if problem.market.backing_hours:
        _add_backing(builder, water, terms, by_term)
    return terms


def _add_limits(
    builder: StageBuilder, flow: GroupFlow, held: Ints, in_term: Floats, known: Floats | None
) -> None:
    """Move one group's capacity from its free pieces to its set points, and take what is kept for a call.

    `held` is by step, and then holders, upward MW and downward MW; `known` has their values, if they are
    known.
    """
    lp, (called_up, called_down) = builder.lp, builder.problem.activation
    # By entry of `held`: the MW by which it raises the lower limit, and lowers the upper one.
    raises, lowers = np.array([0.0, called_up, 1 - called_down]), np.array([0.0, 1 - called_up, called_down])
    to_minimum, per_mw_raised, per_mw_lowered = _profiles(builder, flow, known, raises, lowers)
    obliged = per_mw_raised[:, :, None] * raises
    obliged[:, :, 0] = to_minimum
    obliged, kept = (x * in_term[:, None, None] for x in (obliged, per_mw_lowered[:, :, None] * lowers))
    reached = flow.set_points.shape[1]
    lp.capacities.add(flow.set_points[:, :, None], held[:, None], obliged[:, :reached])
    lp.capacities.add(flow.pieces[:, :, None], held[:, None], -obliged - kept)

    penalty_eur_mm3 = builder.shortfall_eur_mwh * np.outer(flow.head_factor, flow.group.unit.mwh_per_mm3)
    builder.earn(flow.set_points, penalty_eur_mm3[:, :reached])
    builder.earn(held, -(penalty_eur_mm3[:, :, None] * obliged).sum(axis=1))
    builder.sell(held, builder.step_hours * np.outer(in_term, [0.0, -called_up, called_down]))
    if flow.running.size:
        _add_holders_running(builder, flow, held, in_term, kept)


def _profiles(
    builder: StageBuilder, flow: GroupFlow, known: Floats | None, raises: Floats, lowers: Floats
) -> tuple[Floats, Floats, Floats]:
    """By step and piece, return the Mm³ of a holder's minimum, of a MW above it, and of a MW below the top.

    On a curve a MW's flow depends on how many MW there are. Unless that is known, it is taken for whole
    bands.
    """
    group, factor, unit = flow.group, flow.lowest_factor[:, None], flow.group.unit
    by_member_mw = np.full((len(factor), 3, 1), unit.band_mw)
    if known is not None:
        by_member_mw = builder.problem.reserve_layout.by_member_mw(group, known[:, 0], known)
    raised_mw, lowered_mw = raises @ by_member_mw, lowers @ by_member_mw
    minimum_m3s, top_m3s = group.flow_m3s(unit.reserve_min_mw / factor), flow.most_m3s[:, None]
    lowest_m3s = group.flow_m3s((unit.reserve_min_mw + raised_mw) / factor)
    highest_m3s = group.flow_m3s(group.power_mw(top_m3s) - lowered_mw / factor)

    def per_mw(mm3: Floats, mw: Floats) -> Floats:
        return np.asarray(mm3.sum(axis=1) / np.maximum(mw.sum(axis=1, keepdims=True), 1e-9))

    return (
        flow.between_mm3(0.0, minimum_m3s[:, 0]),
        per_mw(flow.between_mm3(minimum_m3s, lowest_m3s), raised_mw),
        per_mw(flow.between_mm3(highest_m3s, top_m3s), lowered_mw),
    )


def _add_holders_running(
    builder: StageBuilder, flow: GroupFlow, held: Ints, in_term: Floats, kept: Floats
) -> None:
    """running + missing >= holders,  and each piece's flow + what is kept <= (running + missing) * its width.

    A holder that is missing pays for its minimum load, and for its band as well, as it can answer no call.
    """
    lp, unit = builder.lp, flow.group.unit
    missing = lp.columns(f"missing holders of {unit.name}", builder.steps, upper=flow.group.count)
    rows = lp.expressions(f"holders running of {unit.name}", builder.steps, lower=0.0)
    lp.terms.add(rows[:, None], np.column_stack([flow.running, missing]), 1.0)
    lp.terms.add(rows, held[:, 0], -in_term)
    builder.earn(missing, -builder.shortfall_eur_mwh * builder.step_hours * (unit.min_mw + unit.band_mw))
    rows = add_running_limit(builder, flow)
    lp.terms.add(rows[:, :, None], held[:, None], kept)
    lp.terms.add(rows, missing[:, None], -flow.widths_mm3)


def _add_backing(builder: StageBuilder, water: Water, terms: list[Term], by_term: Ints) -> None:
    """the water upstream + what is lacking >= the water that the upward reserve would take if it were called.

    This holds at the end of each step of a term, for the turbines of one reservoir together. Where the plan
    is free not to offer, it also holds at the term's start, and the most that is lacking is charged
    throughout. That rules out the same offers with far fewer columns.
    """
    lp, problem, reserve = builder.lp, builder.problem, builder.problem.reserve_layout
    flows, hours = [water.units[g] for g in reserve.groups], problem.market.backing_hours
    for source in sorted({flow.group.unit.source for flow in flows}):
        own = [i for i, flow in enumerate(flows) if flow.group.unit.source == source]
        upstream = np.flatnonzero(problem.plant.feeds[:-1, source])
        mm3_per_mw = np.column_stack(
            [hours / (flows[i].lowest_factor * flows[i].group.unit.mwh_per_mm3[-1]) for i in own]
        )
        most_mw = sum(flows[i].group.count * flows[i].group.unit.band_mw for i in own)
        for term, held in zip(terms, by_term, strict=True):
            steps = term.within(builder.setting.steps)
            needed_mm3 = mm3_per_mw[steps].max(axis=0)
            hours_eur = (
                builder.discount[steps] * builder.step_hours * builder.shortfall_eur_mwh / needed_mm3.max()
            )
            is_by_step = bool(term.sold_mw or builder.setting.chooses_own_reserve)
            penalty_eur_mm3 = hours_eur if is_by_step else hours_eur.sum(keepdims=True)
            fillings = water.fillings[steps.start + (1 if is_by_step else 0) : steps.stop + 1, upstream]
            lacking = lp.columns("lacking backing", len(penalty_eur_mm3), upper=most_mw * needed_mm3.max())
            rows = lp.expressions("reserve backing", len(fillings), lower=0.0)
            lp.terms.add(rows[:, None], fillings, 1.0)
            lp.terms.add(rows, lacking, 1.0)
            lp.terms.add(rows[:, None], held[reserve.up[own]], -needed_mm3)
            lp.earn(lacking, -penalty_eur_mm3)
