"""What a schedule leaves at each step: the prices at which more or less pays, and reserve that is short."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Request
from hydrovalue.model.now import RUNNING_M3S
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.loading import limits_mw
from hydrovalue.operate.records import Dispatch, Operation, mean_fillings_mm3
from hydrovalue.operate.violations import NEGLIGIBLE_MW, unbacked_mw
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.units import add_net_power
from hydrovalue.stage.water import Water
from hydrovalue.value.state import RESERVE

CANNOT_EUR_MWH = 2000.0
"""A MWh that costs this much breaks a rule or reserve, whose penalties lie above any water value."""
TOLERANCE_EUR_MWH = 1e-4
"""Prices that differ by less are equal: duals are no more exact than that."""
NUDGE_SHARE = 1e-3
"""Of all units' power, how far a step is moved. Less room than that is no use to a trader."""


def marginal_prices(day: Day, situations: Situations, flow_m3s: Floats) -> Floats:
    """By step, return the prices above which selling more pays, and below which buying back does, or NaN.

    `flow_m3s` is the day's schedule, by step and unit. Each step in turn is moved a little up and down, and
    the rest of the day may follow, but with the same units running. In the step itself a unit may start or
    stop, and its start counts as spread over its full power.
    """
    problem, count, price = day.problem, len(flow_m3s), situations.price_eur_mwh[0]
    stage = day.variant(situations, lambda builder, water: _add_nudge(builder, water, price))
    units, lp, heads = problem.plant.units, stage.lp, stage.setting.head_range
    planned = stage.setting.head.filling_mm3 if stage.setting.head else problem.plant.capacity_mm3
    factors = heads.at_start if heads else problem.plant.head_factors(planned)
    power_mw = np.column_stack(
        [np.interp(flow_m3s[:, u], x.flow_m3s, x.power_mw) for u, x in enumerate(units)]
    )
    net_mw = (power_mw * factors) @ [-1 if unit.is_pump else 1 for unit in units]

    step, sign = np.tile(np.arange(count), 2), np.repeat([1.0, -1.0], count)
    is_moved = step[:, None] == np.arange(count)
    target_mw = net_mw + is_moved * sign[:, None] * NUDGE_SHARE * sum(unit.power_mw[-1] for unit in units)
    given = [np.tile(situations.state, (len(step), 1))]
    if situations.sold_mw is not None:  # The step's position moves with it, so that its terms do not count.
        given.append(np.where(is_moved, target_mw, np.nan_to_num(situations.sold_mw)))
    given += [target_mw, ~is_moved]
    for group in (flow.group for flow in stage.water.units if flow.running.size):
        running = (flow_m3s[:, list(group.members)] > RUNNING_M3S).sum(axis=1)
        may_start = ((sign < 0) == group.unit.is_pump)[:, None]
        given += [running * ~(is_moved & ~may_start), (group.count - running) * ~(is_moved & may_start)]
    rows = count if situations.sold_mw is None else 2 * count
    request = Request(values=lp.incoming[:0], duals=lp.incoming[stage.incoming.size :][:rows])
    duals = day.solve_each(stage, situations, 0 * step, np.hstack(given, dtype=float), request).duals
    gain_eur_mw = duals.reshape(len(step), -1, count).sum(axis=1)[is_moved]
    cost = price[step] - gain_eur_mw / (problem.timeline.step_hours * problem.discount(step))
    return np.where(np.abs(cost) < CANNOT_EUR_MWH - 1, cost, np.nan).reshape(2, count).T


def _add_nudge(builder: StageBuilder, water: Water, price_eur_mwh: Floats) -> None:
    """net MW = target,  in the step that is not free,  and  fewest <= members running <= all - standing.

    Those four are parameters by step, the last two for each group that has the choice. Only `standing` is a
    hard limit, so there is always a solution.
    """
    lp, steps = builder.lp, builder.steps
    range_mw = 2 * sum(unit.power_mw[-1] for unit in builder.problem.plant.units)
    dear_eur_mw = (CANNOT_EUR_MWH + np.abs(price_eur_mwh)) * builder.step_hours
    target_mw, is_free = lp.parameters("target", steps), lp.parameters("is free", steps)
    rows = lp.expressions("nudge", steps, lower=0.0, upper=0.0)
    add_net_power(builder, rows, water.units, builder.head_range.at_start, builder.head_range.at_start)
    lp.terms.add(rows, target_mw, -1.0)
    freely, missed = lp.columns("freely", steps, 2, upper=0.0), lp.columns("missed", steps, 2, upper=range_mw)
    lp.capacities.add(freely, is_free[:, None], range_mw)
    lp.terms.add(rows[:, None], np.hstack([freely, missed]), np.array([1.0, -1.0, 1.0, -1.0]))
    builder.earn(missed, -dear_eur_mw[:, None])
    for flow in (each for each in water.units if each.running.size):
        fewest, standing = lp.parameters("fewest", steps), lp.parameters("standing", steps)
        lp.capacities.add(flow.running[:, 0], standing, -1.0)
        stopped = lp.columns("stopped", steps, upper=flow.group.count)
        rows = lp.expressions("still running", steps, lower=0.0)
        lp.terms.add(rows[:, None], np.column_stack([flow.running, stopped, fewest]), np.array([1, 1, -1.0]))
        builder.earn(stopped, -dear_eur_mw * flow.group.unit.power_mw[-1])


def reserve_short_mw(problem: Problem, operation: Operation, dispatch: Dispatch) -> Floats:
    """By step and direction, return the reserve that is sold but could not be delivered if it were called."""
    held_mw, power_mw = operation.held_mw, dispatch.power_mw
    factors = problem.plant.head_factors(mean_fillings_mm3(problem.now.filling_mm3, operation.filling_mm3))
    lowest_mw, highest_mw = limits_mw(problem, held_mw, factors)
    is_below_minimum = power_mw < lowest_mw - held_mw[:, 1] - NEGLIGIBLE_MW
    up_mw = np.maximum(power_mw - highest_mw, unbacked_mw(problem, operation, factors))
    by_unit_mw = np.stack([np.where(is_below_minimum, np.inf, up_mw), lowest_mw - power_mw], axis=1)
    short_mw = by_unit_mw.clip(0.0, held_mw).sum(axis=2) + problem.market.short_mw[operation.steps(problem)]
    return np.where(short_mw > NEGLIGIBLE_MW, short_mw, 0.0)


def unit_prices(day: Day, situations: Situations, lakes_eur_mm3: Floats) -> list[float]:
    """By unit, return the price at which its water and costs are just paid for today.

    Lakes count at today's water value, and basins at the day's duals. Those are taken with no reserve held
    and no position, as either would move the prices of the units around it.
    """
    problem, plant, state = day.problem, day.problem.plant, situations.state.copy()
    state[:, day.stage.incoming[RESERVE]] = 0.0
    value_eur_mm3 = np.pad(
        day.decide(situations._replace(state=state, sold_mw=None)).water_value_eur_mm3[0], ((0, 0), (0, 1))
    )
    value_eur_mm3[:, plant.seasonal] = lakes_eur_mm3[plant.seasonal]
    prices = []
    for unit, factor in zip(plant.units, plant.head_factors(problem.now.filling_mm3), strict=True):
        sign, lost_eur_mm3 = (
            -1 if unit.is_pump else 1,
            value_eur_mm3[:, unit.source] - value_eur_mm3[:, unit.target],
        )
        asked = lost_eur_mm3 / (factor * unit.rated_mwh_per_mm3) + problem.cost_eur_mwh(unit)
        prices.append(sign * _price_for_the_day(asked, sign * situations.price_eur_mwh[0]))
    return prices


def _price_for_the_day(asked: Floats, paid: Floats) -> float:
    """Beside a small reservoir a unit's price changes from step to step.

    One price for the day loses least anywhere between two of the prices paid. This is the unit's own that
    lies nearest to that range. Among equals it is the first at which the unit is at its margin, as elsewhere
    a dual may lie anywhere in a range.
    """
    gain, edges = paid - asked, np.concatenate([[-np.inf], np.unique(paid), [np.inf]])
    lost = np.maximum(gain, 0).sum() - (paid > edges[:-1, None]) @ gain
    best = np.flatnonzero(lost <= lost.min() + TOLERANCE_EUR_MWH)
    within = asked[:, None].clip(edges[best], edges[best + 1])
    within = within[np.arange(len(asked)), np.abs(within - asked[:, None]).argmin(axis=1)]
    moved = np.abs(within - asked)
    apart = np.where(moved <= moved.min() + TOLERANCE_EUR_MWH, np.abs(gain), np.inf)
    return float(within[np.argmax(apart <= apart.min() + TOLERANCE_EUR_MWH)])
