"""The first week as the operator would run it at the expected prices, and what the desk takes from that."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.operate.bids import Curve, bid_curves
from hydrovalue.operate.books import close_books
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.optimal import ObservedYear, operate
from hydrovalue.operate.records import Dispatch
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.effort import resolution_for
from hydrovalue.stage.offers import room_for_reserve_mw
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import M3_PER_MM3
from hydrovalue.value.state import RESERVE

TOLERANCE_EUR_MWH = 1e-4
"""Prices that differ by less are equal: duals are no more exact than that."""


@dataclass(frozen=True)
class Schedule:
    dispatch: Dispatch
    """Of the first 168 hours."""
    unit_prices: dict[str, list[dict[str, Any]]]
    """The summary's rows for today's turbines and pumps."""
    bid_steps: slice
    bids: list[Curve]
    """By step of the day that is bid for. Empty if the horizon has no such day."""


def day_to_bid(problem: Problem, date: dt.date | None, days: int) -> int:
    """Return the number of this day, or else of the first whose prices are not published.

    The plan has daily cuts for `days` days.
    """
    first = int(problem.day_edges.searchsorted(problem.source.published_steps, side="right")) - 1
    if date is None:
        return first
    if problem.start is None:
        raise InputError("--bid-day: needs dates; set horizon.start")
    earliest, latest = (
        problem.start + dt.timedelta(days=day) for day in (first, min(days, problem.days) - 1)
    )
    if not earliest <= date <= latest:
        raise InputError(
            f"--bid-day: must lie between {earliest} and {latest}, the planned days whose prices are not "
            f"published, but is {date}"
        )
    return (date - problem.start).days


def first_week(
    problem: Problem, future_values: FutureValues, today: dict[str, Any], bid_day: int | None
) -> Schedule:
    """Operate the expected week, on the offers that `today`, the summary's part, marks as best.

    Bids are made for the day of this number, if any.
    """
    edges, week = problem.day_edges, problem.timeline.steps_per_week
    days = min(max(int(edges.searchsorted(week)), (bid_day or 0) + 1), future_values.days)
    lattice = problem.source.lattice(edges, resolution_for(problem))
    expected, probability = Year(*lattice.expected(range(days))), lattice.probabilities()[: days + 1]
    seen = ObservedYear(
        year=expected,
        beliefs=problem.source.beliefs(expected, edges[: days + 1]),
        weights=NodeWeights(mixture=probability, linear=probability),
        inflow_state=np.ones(days + 1),
    )
    met: dict[int, tuple[Day, Situations]] = {}

    def watch(number: int, day: Day, situations: Situations) -> None:
        met[number] = day, situations

    with progress("Schedule and bids", minor=True):
        reserve = _best_holding(problem, Day(problem, future_values, 0), today["offers"], probability[:1])
        [(operation, _)] = operate(problem, future_values, [seen], first_reserve=reserve, watch=watch)
        bids = []
        if bid_day is not None and bid_day in met:
            bids = bid_curves(met[bid_day][0], future_values, bid_day, met[bid_day][1].state[0], seen.beliefs)
    year = Year(expected.price_eur_mwh[:week], expected.inflow_m3s[:week])
    return Schedule(
        dispatch=close_books(problem, year, operation.until(week), 0.0)[1],
        unit_prices=_unit_prices(problem, *met[0], today["reservoirs"]),
        bid_steps=problem.day(min(bid_day or 0, len(edges) - 2)),
        bids=bids,
    )


def _best_holding(problem: Problem, day: Day, rows: list[dict[str, Any]], weights: Floats) -> Floats:
    """Return the first day's reserve: what is sold, and in the other terms the offers marked as best."""
    state = day.offer(day.stage.incoming.initial[None], weights)[0]
    for term, held in zip(day.tender.terms, day.tender.by_term(state), strict=True):
        if not term.sold_mw:
            start = problem.timeline.iso_time(term.start)
            units = [
                x for row in rows if row["best"] and row.get("from", start) == start for x in row["units"]
            ]
            by_group_mw = np.zeros((2, len(problem.holding.groups)))
            for i, group in enumerate(problem.holding.groups.values()):
                names = [problem.plant.units[u].name for u in group.members]
                by_group_mw[:, i] = [
                    sum(x[key] for x in units if x["name"] in names) for key in ("up_mw", "down_mw")
                ]
            held[:] = problem.holding.of_groups(
                by_group_mw[0], by_group_mw[1], room_for_reserve_mw(problem, term)
            )
    return np.asarray(state[day.stage.incoming[RESERVE]])


def _unit_prices(
    problem: Problem, day: Day, situations: Situations, reservoirs: list[dict[str, Any]]
) -> dict[str, list[dict[str, Any]]]:
    """Return the price at which each unit's water and costs are just paid for today.

    Lakes count at today's water value, and basins at the day's duals. Those are taken with no reserve held,
    as a set point would move the prices of the units around it.
    """
    plant, state = problem.plant, situations.state.copy()
    state[:, day.stage.incoming[RESERVE]] = 0.0
    value_eur_mm3 = np.pad(
        day.decide(situations._replace(state=state)).water_value_eur_mm3[0], ((0, 0), (0, 1))
    )
    value_eur_mm3[:, plant.seasonal] = [
        M3_PER_MM3 * x["water_value_eur_m3"] for x in reservoirs[: len(plant.seasonal)]
    ]
    rows: dict[str, list[dict[str, Any]]] = {"turbines": [], "pumps": []}
    for unit, factor in zip(plant.units, plant.head_factors(plant.initial_mm3), strict=True):
        sign, fee = (-1, problem.config.market.pump_fee_eur_mwh) if unit.is_pump else (1, 0.0)
        asked = (value_eur_mm3[:, unit.source] - value_eur_mm3[:, unit.target]) / (
            factor * unit.rated_mwh_per_mm3
        )
        price = sign * _price_for_the_day(asked + fee + unit.cost_eur_mwh, sign * situations.price_eur_mwh[0])
        kind, key = ("pumps", "run_below_eur_mwh") if unit.is_pump else ("turbines", "run_above_eur_mwh")
        rows[kind].append({"name": unit.name, key: price})
    return rows


def _price_for_the_day(asked: Floats, paid: Floats) -> float:
    """Beside a small reservoir a unit's price changes from step to step.

    This is the one of them that loses least over the day. Among equals it is the first at which the unit is
    at its margin, as elsewhere a dual may lie anywhere in a range.
    """
    gain = paid - asked
    lost = np.maximum(gain, 0).sum() - (paid > asked[:, None]) @ gain
    apart = np.where(lost <= lost.min() + TOLERANCE_EUR_MWH, np.abs(gain), np.inf)
    return float(asked[np.argmax(apart <= apart.min() + TOLERANCE_EUR_MWH)])
