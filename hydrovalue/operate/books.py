"""Turning any operator's flows into power and money. Each step's power is that at its true head."""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.now import RUNNING_M3S
from hydrovalue.model.position import Settlement
from hydrovalue.operate.records import (
    Breach,
    Dispatch,
    Earnings,
    Operation,
    Outcome,
    called_mw,
    mean_fillings_mm3,
)
from hydrovalue.operate.violations import Violation, free_spill_m3s, violations
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import MM3_PER_M3S_HOUR

BY_WEEK = ("generated_mwh", "pumped_mwh", "cash_eur", "default_penalties_eur")


def close_books(
    problem: Problem, year: Year, operation: Operation, end_value_eur: float
) -> tuple[Outcome, Dispatch]:
    """Return what an operation earned, from the problem's `now` on. The end value is not yet discounted."""
    plant, market, hours, price = (
        problem.plant,
        problem.market,
        problem.timeline.step_hours,
        year.price_eur_mwh,
    )
    units, count, steps = plant.units, len(price), operation.steps(problem)
    factors = plant.head_factors(mean_fillings_mm3(problem.now.filling_mm3, operation.filling_mm3))
    at_full_head = [np.interp(operation.flow_m3s[:, u], x.flow_m3s, x.power_mw) for u, x in enumerate(units)]
    power_mw, is_pump = np.array(at_full_head).T * factors, np.array([unit.is_pump for unit in units])
    generated_mwh, pumped_mwh = power_mw @ ~is_pump * hours, power_mw @ is_pump * hours
    net_mw, reserve_mw = (generated_mwh - pumped_mwh) / hours, operation.held_mw.sum(axis=2).round(6)
    called, start_cost_eur = called_mw(problem, operation.held_mw), _start_costs_eur(problem, operation)
    sold_mw = np.full(count, np.nan) if operation.sold_mw is None else operation.sold_mw
    spread_eur_mwh = problem.config.market.imbalance_spread_eur_mwh
    settlement = Settlement.of(~np.isnan(sold_mw), price, operation.quotes, spread_eur_mwh)
    settled = settlement.settle(net_mw - called - sold_mw, hours)
    impact_eur = problem.impact_eur(net_mw - called)
    paid_eur_mw_h = market.price_eur_mw_h[steps]
    if operation.bid_eur_mw_h is not None:
        bid_eur_mw_h = operation.bid_eur_mw_h[:count]
        paid_eur_mw_h = np.where(np.isnan(bid_eur_mw_h), paid_eur_mw_h, bid_eur_mw_h)
    broken = list(violations(problem, operation, power_mw, factors))
    dispatch = Dispatch(
        year=year,
        power_mw=power_mw,
        net_mw=net_mw,
        flow_m3s=operation.flow_m3s,
        filling_mm3=operation.filling_mm3,
        spill_m3s=operation.spill_m3s,
        reserve_mw=reserve_mw,
        reserve_eur=(reserve_mw * paid_eur_mw_h).sum(axis=1) * hours,
        activation_eur=(reserve_mw @ market.called_eur_mw_h - price * called) * hours,
        pump_fee_eur=problem.config.market.pump_fee_eur_mwh * pumped_mwh,
        penalty_eur=sum((each.penalty_eur * each.amounts for each in broken), np.zeros(count)),
        start_cost_eur=start_cost_eur.sum(axis=1),
        running_cost_eur=power_mw @ [unit.cost_eur_mwh * hours for unit in units],
        imbalance_eur=settled.imbalance_eur,
        sold_mw=operation.sold_mw,
        settled=settled,
        impact_eur=impact_eur,
        reserve_eur_mw_h=paid_eur_mw_h * (reserve_mw > 0),
    )
    cash_eur = {
        "generation": price * generated_mwh,
        "pumping": 0 - price * pumped_mwh,
        "pump_fees": 0 - dispatch.pump_fee_eur,
        "reserves": dispatch.reserve_eur,
        "activation": dispatch.activation_eur,
        "starts": 0 - dispatch.start_cost_eur,
        "running_costs": 0 - dispatch.running_cost_eur,
        "imbalance": 0 - dispatch.imbalance_eur,
        "penalties": 0 - dispatch.penalty_eur,
        "trades": settled.trade_eur,
        "impact": 0 - impact_eur,
    }
    discount, is_peak = problem.discount(np.arange(count + 1)), problem.timeline.is_peak[steps]
    unpaid = [each for each in broken if not each.is_money]
    unpaid_eur = 0 - sum((each.penalty_eur * each.amounts for each in unpaid), np.zeros(count))
    paid_eur = cash_eur | {"penalties": cash_eur["penalties"] - unpaid_eur}
    by_step = {
        "generated_mwh": generated_mwh,
        "pumped_mwh": pumped_mwh,
        "cash_eur": np.sum(list(paid_eur.values()), axis=0),
        **{f"{source}_eur": eur for source, eur in paid_eur.items()},
        "default_penalties_eur": unpaid_eur,
    }
    for name, inside in (("peak", is_peak), ("off_peak", ~is_peak)):
        by_step |= {
            f"{name}_sales_eur": inside * price * net_mw * hours,
            f"{name}_eur_mw": inside * price * hours,
        }
    weeks, months = (
        np.unique((x - steps.start).clip(0, count))
        for x in (problem.timeline.week_edges, problem.timeline.month_edges)
    )
    outcome = Outcome(
        earnings=Earnings(
            end_value=float(discount[-1] * end_value_eur),
            **{source: float((discount[:-1] * eur).sum()) for source, eur in cash_eur.items()},
        ),
        generated_mwh=float(generated_mwh.sum()),
        pumped_mwh=float(pumped_mwh.sum()),
        spill_mm3=float(free_spill_m3s(problem, operation).sum()) * MM3_PER_M3S_HOUR * hours,
        filling_mm3=np.vstack([problem.now.filling_mm3, operation.filling_mm3[weeks[1:] - 1]]),
        reserve_mw=_sums(reserve_mw, weeks) / np.diff(weeks)[:, None],
        breaches=_breaches(broken, weeks, 1 + steps.start // problem.timeline.steps_per_week),
        by_week={name: _sums(by_step[name], weeks) for name in BY_WEEK},
        by_month={name: _sums(values, months) for name, values in by_step.items()},
        month_end_mm3=operation.filling_mm3[months[1:] - 1],
        outage_cost_eur=np.maximum(
            _sums(_margins_eur(problem, operation, dispatch) - start_cost_eur, weeks), 0.0
        ),
        default_penalties_eur=float(discount[:-1] @ unpaid_eur),
    )
    return outcome, replace(dispatch, by_source_eur=cash_eur)


def _sums(by_step: Floats, edges: Ints) -> Floats:
    """Return the sum over the steps from each edge to the next."""
    return np.add.reduceat(by_step, edges[:-1], axis=0)


def _start_costs_eur(problem: Problem, operation: Operation) -> Floats:
    """By step and unit."""
    units = problem.plant.units
    runs = np.vstack([problem.now.is_running, operation.flow_m3s > RUNNING_M3S])[:, : len(units)]
    return np.asarray((runs[1:] & ~runs[:-1]) * [unit.start_cost_eur for unit in units], dtype=float)


def _margins_eur(problem: Problem, operation: Operation, dispatch: Dispatch) -> Floats:
    """By step and unit, return what it earned from energy and reserve, less what its water lost in value.

    Like units share this equally: whichever is lost, the others take its place in the order.
    """
    plant, market, hours, count = (
        problem.plant,
        problem.market,
        problem.timeline.step_hours,
        len(dispatch.net_mw),
    )
    value_eur_mm3, price = (
        np.pad(operation.water_value_eur_mm3, ((0, 0), (0, 1))),
        dispatch.year.price_eur_mwh - problem.impact_eur_mwh_mw * dispatch.net_mw,
    )
    called_eur_mw_h = market.called_eur_mw_h - np.outer(price, np.multiply(problem.activation, [1, -1]))
    paid_eur_mw_h = dispatch.reserve_eur_mw_h + called_eur_mw_h
    margins_eur = (operation.held_mw * paid_eur_mw_h[..., None]).sum(axis=1) * hours
    for u, unit in enumerate(plant.units):
        earned_eur_mwh = (-price if unit.is_pump else price) - problem.cost_eur_mwh(unit)
        arrival = np.minimum(np.arange(count) + round(unit.delay_hours / hours), count - 1)
        lost_eur_mm3 = value_eur_mm3[:, unit.source] - value_eur_mm3[arrival, unit.target]
        margins_eur[:, u] += earned_eur_mwh * dispatch.power_mw[:, u] * hours
        margins_eur[:, u] -= lost_eur_mm3 * operation.flow_m3s[:, u] * MM3_PER_M3S_HOUR * hours
    for group in problem.groups:
        margins_eur[:, group.members] = margins_eur[:, group.members].mean(axis=1, keepdims=True)
    return np.asarray(margins_eur)


def _breaches(broken: list[Violation], weeks: Ints, first_week: int) -> tuple[Breach, ...]:
    """Return a row for each rule and week with a violation. `weeks` are the edges in steps."""
    found = [
        Breach(each.name, week, amount, each.unit, amount * each.penalty_eur, each.is_money)
        for each in broken
        for week, amount in enumerate(_sums(each.amounts, weeks).tolist(), first_week)
        if amount
    ]
    return tuple(sorted(found, key=lambda breach: (breach.week, breach.rule)))
