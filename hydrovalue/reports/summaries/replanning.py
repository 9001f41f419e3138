"""The summary of a replan: what is short, what to trade, what to run, and what has changed."""

import datetime as dt
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.gates import Gate
from hydrovalue.model.position import ASK, BID, LEAST_MW
from hydrovalue.model.time import Timeline
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.summaries.planning import miss_facts
from hydrovalue.reports.summaries.tender import bid_tables, clock, span
from hydrovalue.reports.wording import amount, number
from hydrovalue.study.replanning import Replan

MOST_ROWS = 8
"""Of a table on the first screen. The rest is folded away below."""
MOST_UNITS = 8
"""More units than this get no column each."""
ALIKE = 0.01
"""Of all units' power. Steps that differ by less share a row, as a falling head moves every step's MW."""


def replan_summary(replan: Replan) -> Summary:
    """Return the first screen, with the whole of each table that is cut among the details."""
    problem, plan, report = replan.problem, replan.plan, replan.report
    whole = [_short(replan), _trades(replan), _running(replan)]
    cut = [table for table in whole if len(table.rows) > MOST_ROWS]
    start = replan.policy.start
    return Summary(
        title=f"Replan: {problem.plant.name}",
        subtitle=f"From {dt.datetime.fromisoformat(report['at']):%a %Y-%m-%d %H:%M}, "
        f"on the water values of {start or 'the policy'}",
        facts=_facts(replan),
        tables=[*map(_first_rows, whole), _changes(replan), *bid_tables(problem, plan), _values(replan)],
        notes=[
            f"'{x.rule}' is missed by {amount(x.amount)} {x.unit} in week {x.week}."
            for x in plan.outcome.breaches
        ],
        details=[replace(table, title=f"{table.title}, in full") for table in cut],
    )


def _first_rows(table: Table) -> Table:
    more = len(table.rows) - MOST_ROWS
    note = f"{table.note} And {more} more; see schedule.csv.".strip() if more > 0 else table.note
    return replace(table, rows=table.rows[:MOST_ROWS], note=note)


def _facts(replan: Replan) -> dict[str, str]:
    problem, plan, report = replan.problem, replan.plan, replan.report
    facts = {"Position": "none given"}
    if replan.news.position:
        is_open = np.isfinite(plan.close_open_eur_mwh).any()
        ways = [f"{number(report[f'{x}_mwh'])} MWh {x}" for x in ("short", "surplus") if report[f"{x}_mwh"]]
        facts = {
            "Position, net sale": f"{number(report['sold_mwh'])} MWh",
            "To trade": f"{number(report['traded_mwh'])} MWh",
            "Left open": ", ".join(ways) if is_open else "nothing",
        }
    if (problem.market.sold_mw[plan.steps] > 0).any() or plan.reserve_short_mw.any():
        most = zip(("up", "down"), plan.reserve_short_mw.max(axis=0), strict=True)
        facts["Reserve short"] = ", ".join(f"{mw:.1f} MW {way}" for way, mw in most if mw) or "none"
    if plan.outcome.spill_mm3 > 1e-4:
        facts["Spilt"] = f"{amount(plan.outcome.spill_mm3)} Mm³"
    if plan.bids:
        closes = Gate.of_auction(problem.config).closes(problem.timeline, plan.bid_steps)
        facts[f"Bids for {dt.date.fromisoformat(report['bid_day']):%a %d %b}"] = f"by {closes:%a %H:%M}"
    return facts | miss_facts(plan.bid_miss)


def _stretches(replan: Replan, power_mw: Floats) -> Iterator[tuple[slice, str]]:
    """Yield the stretches in which these powers, which are by step first, stay alike, and their times."""
    problem, first, offset = replan.problem, 0, replan.plan.steps.start
    alike_mw = ALIKE * sum(unit.power_mw[-1] for unit in problem.plant.units)
    sides = np.sign(power_mw) * (np.abs(power_mw) >= LEAST_MW)
    for step in range(1, len(power_mw) + 1):
        if (
            step == len(power_mw)
            or (sides[step] != sides[first]).any()
            or np.abs(power_mw[step] - power_mw[first]).max() > alike_mw
        ):
            yield slice(first, step), span(problem.timeline, slice(offset + first, offset + step))
            first = step


def _range(values: Floats, decimals: int = 1) -> str:
    """Spell the lowest and the highest value, or one if they read the same."""
    ends = dict.fromkeys(number(float(x), decimals) for x in (values.min(), values.max()))
    return " to ".join(ends)


def _short(replan: Replan) -> Table:
    plan, rows = replan.plan, []
    assert plan.dispatch.settled
    kinds = zip(("Upward reserve", "Downward reserve"), plan.reserve_short_mw.T, strict=True)
    for kind, by_step_mw in (*kinds, ("", plan.dispatch.settled.open_mw)):
        for steps, when in _stretches(replan, by_step_mw[:, None]):
            if abs((mw := by_step_mw[steps])[0]) >= LEAST_MW:
                what = kind or ("Surplus: sell above" if mw[0] > 0 else "Energy: buy below")
                price = "" if kind else _range(plan.close_open_eur_mwh[steps])
                rows.append((steps.start, [when, what, price, _range(np.abs(mw))]))
    header, note = ["When", "What", "EUR/MWh", "MW"], ""
    if np.isfinite(plan.close_open_eur_mwh).any():
        note = "Energy that is left open is settled at that price."
    rows.sort(key=lambda row: row[0])
    return Table("What is short", header, [row for _, row in rows], note, text_columns=2)


def _trades(replan: Replan) -> Table:
    plan, position, rows = replan.plan, replan.news.position, []
    assert plan.dispatch.settled
    trade_mw = plan.dispatch.settled.trade_mw
    for steps, when in _stretches(replan, trade_mw[:, None]):
        if position and abs((mw := trade_mw[steps])[0]) >= LEAST_MW:
            quotes = position.quotes[plan.steps][steps, BID if mw[0] > 0 else ASK]
            rows.append([when, "Sell" if mw[0] > 0 else "Buy", _range(np.abs(mw)), _range(quotes)])
    return Table("What to trade", ["When", "", "MW", "Quote, EUR/MWh"], rows, text_columns=2)


def _running(replan: Replan) -> Table:
    units, dispatch = replan.problem.plant.units, replan.plan.dispatch
    shown = range(len(units) if len(units) <= MOST_UNITS else 0)
    rows = [
        [
            when,
            *(number(mw) if mw >= LEAST_MW else "" for mw in dispatch.power_mw[steps, shown].mean(axis=0)),
            number(float(dispatch.net_mw[steps].mean())),
        ]
        for steps, when in _stretches(replan, dispatch.power_mw)
    ]
    return Table("What to run, MW", ["When", *(units[u].name for u in shown), "Net"], rows)


def _changes(replan: Replan) -> Table:
    """Compare each day with the policy's schedule, as far as that goes."""
    problem, plan, rows = replan.problem, replan.plan, []
    timeline, then_mw = problem.timeline, replan.planned_mw
    edges = np.unique(problem.day_edges.clip(plan.steps.start, plan.steps.start + len(then_mw)))
    for first, end in itertools.pairwise(edges):
        own = slice(first - plan.steps.start, end - plan.steps.start)
        then, now = (float(mw[own].sum()) * timeline.step_hours for mw in (then_mw, plan.dispatch.net_mw))
        rows.append([_day(timeline, first), number(then), number(now), number(now - then, signed=True)])
    return Table("Against the policy's schedule, net MWh", ["Day", "Was", "Now", "Change"], rows)


def _day(timeline: Timeline, step: int) -> str:
    moment = clock(timeline, step)
    return f"{moment:%a %d %b}" + f" from {moment:%H:%M}" * bool(moment.hour or moment.minute)


def _values(replan: Replan) -> Table:
    then = {row.name: row.water_value_eur_mwh for row in replan.policy.record.today.reservoirs}
    rows = [
        [
            x.name,
            amount(x.filling_mm3),
            number(x.water_value_eur_m3, 5),
            number(x.water_value_eur_mwh, 2),
            number(then.get(x.name), 2),
        ]
        for x in replan.today.reservoirs
    ]
    return Table("Water value now", ["Reservoir", "Filling Mm³", "EUR/m³", "EUR/MWh", "Was"], rows)
