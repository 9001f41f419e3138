"""Charts of operation step by step and of the reserves held."""

import datetime as dt
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline
from hydrovalue.operate.records import Dispatch, Outcome
from hydrovalue.reports.charts.axes import legend_above, week_axis
from hydrovalue.reports.charts.canvas import BLUE, GREEN, INK, ORANGE, Chart


def dispatch_week(plant: Plant, dispatch: Dispatch, timeline: Timeline, dated: bool, whose: str) -> Chart:
    """The week in which power varies most."""
    week = int(np.argmax([dispatch.net_mw[timeline.week(w)].std() for w in range(max(timeline.weeks, 1))]))
    draw = partial(_draw_week, plant, dispatch, timeline, dated, timeline.week(week))
    return Chart(
        "A week of dispatch against price", f"Week {week + 1} {whose}, in which power varies most.", draw, 4.2
    )


def schedule(plant: Plant, dispatch: Dispatch, timeline: Timeline, dated: bool) -> Chart:
    caption = "At published prices where the files have them, and expected ones after. See schedule.csv."
    return Chart(
        "The first week's plan",
        caption,
        partial(_draw_week, plant, dispatch, timeline, dated, timeline.week(0)),
        4.2,
    )


def weekly_energy(plant: Plant, dispatch: Dispatch, timeline: Timeline) -> Chart:
    caption = "The mean price of each week, and the energy generated and pumped in it."
    return Chart("Week by week", caption, partial(_draw_weeks, plant, dispatch, timeline), 4.2)


def reserves_held(outcomes: Sequence[Outcome], start: dt.date | None) -> Chart:
    caption = "Each week's mean. A symmetric band counts in both directions."
    if len(outcomes) > 1:
        caption = f"Over all samples. {caption}"
    held_mw = np.mean([outcome.reserve_mw for outcome in outcomes], axis=0)
    return Chart("Reserves offered", caption, partial(_draw_reserves, held_mw, start), 2.8)


def _totals_mw(plant: Plant, dispatch: Dispatch) -> tuple[Floats, Floats]:
    is_pump = np.array([unit.is_pump for unit in plant.units])
    return dispatch.power_mw[:, ~is_pump].sum(axis=1), dispatch.power_mw[:, is_pump].sum(axis=1)


def _draw_week(
    plant: Plant, dispatch: Dispatch, timeline: Timeline, dated: bool, week: slice, figure: Figure
) -> None:
    price, power = figure.subplots(2, sharex=True)
    edges = np.arange(len(dispatch.net_mw[week]) + 1)
    generated_mw, pumped_mw = _totals_mw(plant, dispatch)
    price.stairs(dispatch.year.price_eur_mwh[week], edges, baseline=None, color=INK)
    price.set_ylabel("Price, EUR/MWh")
    power.stairs(generated_mw[week], edges, fill=True, color=BLUE, label="generating")
    if pumped_mw[week].any():
        power.stairs(-pumped_mw[week], edges, fill=True, color=ORANGE, label="pumping")
    if (held_mw := dispatch.reserve_mw[week]).any():
        power.stairs(held_mw[:, 0], edges, baseline=None, color=INK, label="reserve up")
        power.stairs(-held_mw[:, 1], edges, baseline=None, color=INK, linestyle=":", label="reserve down")
    days = edges[: -1 : timeline.steps_per_day]
    noons = [
        timeline.date(week.start + min(first + timeline.steps_per_day // 2, edges[-2])) for first in days
    ]
    power.set_xticks(
        days, [f"{noon:%a %d %b}" if dated else f"day {d}" for d, noon in enumerate(noons, 1)], ha="left"
    )
    power.set(xlim=(0, edges[-1]), ylabel="Power, MW")
    figure.align_ylabels()
    legend_above(figure, power)


def _draw_weeks(plant: Plant, dispatch: Dispatch, timeline: Timeline, figure: Figure) -> None:
    price, energy = figure.subplots(2, sharex=True)
    starts = np.arange(0, timeline.steps, timeline.steps_per_week)
    generated_mwh, pumped_mwh = (
        np.add.reduceat(mw, starts) * timeline.step_hours for mw in _totals_mw(plant, dispatch)
    )
    mean_eur_mwh = np.add.reduceat(dispatch.year.price_eur_mwh, starts) / np.diff(
        starts, append=timeline.steps
    )
    edges = np.arange(1, len(generated_mwh) + 2)
    price.stairs(mean_eur_mwh, edges, baseline=None, color=INK)
    price.set_ylabel("Mean price, EUR/MWh")
    energy.bar(edges[:-1] + 0.5, generated_mwh, 0.85, color=BLUE, label="generated")
    if pumped_mwh.any():
        energy.bar(edges[:-1] + 0.5, -pumped_mwh, 0.85, color=ORANGE, label="pumped")
    energy.set_ylabel("Energy, MWh")
    week_axis(energy, len(generated_mwh), timeline.date(0), most_ticks=13)
    figure.align_ylabels()
    legend_above(figure, energy)


def _draw_reserves(held_mw: Floats, start: dt.date | None, figure: Figure) -> None:
    axes, middles = figure.subplots(), np.arange(len(held_mw)) + 1.5
    axes.bar(middles, held_mw[:, 0], 0.85, color=GREEN, label="upward")
    axes.bar(middles, -held_mw[:, 1], 0.85, color=GREEN, alpha=0.45, label="downward")
    reach_mw = 1.1 * max(held_mw.max(), 1.0)
    axes.set(ylabel="Reserve, MW", ylim=(-reach_mw, reach_mw))
    week_axis(axes, len(held_mw), start, most_ticks=13)
    legend_above(figure, axes)
