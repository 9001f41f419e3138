"""Charts of the reservoirs' filling through the horizon."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrovalue.arrays import Floats
from hydrovalue.reports.charts.axes import legend_above, panels, panels_height, short, week_axis
from hydrovalue.reports.charts.canvas import BLUE, GREY, INK, METHOD_COLOURS, ORANGE, RED, Chart
from hydrovalue.reports.water import charted
from hydrovalue.reports.wording import method_label, reserves_label
from hydrovalue.study.results import Backtest, Comparison, Simulation
from hydrovalue.value.policy import Policy

MOST_PATHS = 100


def filling_fan(simulation: Simulation) -> Chart:
    return Chart(
        "Filling",
        "At each week's start, over all samples.",
        partial(_draw_fans, simulation),
        panels_height(len(charted(simulation.policy))),
    )


def filling_against_foresight(backtest: Backtest) -> Chart:
    caption = (
        "The advice by day, and by week perfect foresight, which knew every price and inflow in advance."
    )
    if backtest.against_actual:
        caption += " The real filling is shown where the file has it."
    return Chart(
        "The real and the advised filling"
        if backtest.against_actual
        else "Filling against perfect foresight",
        caption,
        partial(_draw_backtest, backtest),
        panels_height(len(charted(backtest.policy))),
    )


def filling_by_method(comparison: Comparison) -> Chart:
    rows = len({row["reserves"] for row in comparison.report["rows"]})
    return Chart(
        "Filling by method",
        f"After the paper's Figure 5: a line for each of up to {MOST_PATHS} samples, the median in black.",
        partial(_draw_methods, comparison),
        0.6 + 2.3 * rows * len(charted(comparison.simulations[0].policy)),
        "fillings.png",
    )


def _paths_mm3(simulation: Simulation, lake: int) -> Floats:
    return np.array([outcome.filling_mm3[:, lake] for outcome in simulation.outcomes])


def _frame(axes: Axes, policy: Policy, lake: int, most_ticks: int, weeks: int | None = None) -> None:
    capacity_mm3 = policy.capacity_mm3[lake]
    axes.axhline(capacity_mm3, color=GREY, linestyle=":", label="full")
    axes.set_ylim(-0.02 * capacity_mm3, 1.04 * capacity_mm3)
    week_axis(axes, weeks or policy.weeks, policy.start, most_ticks)


def _lake_panels(figure: Figure, result: Simulation | Backtest) -> dict[int, Axes]:
    policy, plant, timeline = result.policy, result.plant, result.timeline
    lakes, days = (
        dict(zip(charted(policy), panels(figure, len(charted(policy))), strict=True)),
        timeline.day_edges[:-1],
    )
    for lake, axes in lakes.items():
        _frame(axes, policy, lake, 14 // min(len(lakes), 3), -(-timeline.steps // timeline.steps_per_week))
        for rule in plant.filling_rules:
            if rule.reservoir == lake:
                limit_mm3 = np.where(rule.active[days], rule.amounts[days], np.nan)
                axes.plot(1 + days / timeline.steps_per_week, limit_mm3, color=RED, label="limit of a rule")
        axes.set(title=short(policy.reservoirs[lake]), ylabel="Filling, Mm³")
    return lakes


def _draw_fans(simulation: Simulation, figure: Figure) -> None:
    weeks = np.arange(1, simulation.policy.weeks + 2)
    for lake, axes in _lake_panels(figure, simulation).items():
        paths_mm3 = _paths_mm3(simulation, lake)
        for share, alpha, label in (
            (0, 0.12, "all samples"),
            (0.1, 0.25, "10 to 90 %"),
            (0.25, 0.4, "25 to 75 %"),
        ):
            low, high = np.quantile(paths_mm3, [share, 1 - share], axis=0)
            axes.fill_between(weeks, low, high, color=BLUE, alpha=alpha, linewidth=0, label=label)
        axes.plot(weeks, np.median(paths_mm3, axis=0), color=INK, label="median")
    legend_above(figure, figure.axes[0])


def _draw_backtest(backtest: Backtest, figure: Figure) -> None:
    foreseen_mm3, timeline = backtest.foresight_filling_mm3, backtest.timeline
    weeks = 1 + np.minimum(np.arange(len(foreseen_mm3)), timeline.steps / timeline.steps_per_week)
    start_mm3, days = backtest.outcome.filling_mm3[0], timeline.clock_edges()
    moments = 1 + np.arange(timeline.steps + 1) / timeline.steps_per_week
    advised_mm3 = np.vstack([start_mm3, backtest.steps.filling_mm3])
    for lake, axes in _lake_panels(figure, backtest).items():
        axes.plot(moments[days], advised_mm3[days, lake], color=BLUE, label="advised")
        axes.plot(weeks, foreseen_mm3[:, lake], color=ORANGE, linestyle="--", label="perfect foresight")
        if backtest.against_actual:
            real_mm3 = np.append(start_mm3[lake], backtest.against_actual.actual.filling_mm3[:, lake])
            known = np.flatnonzero(~np.isnan(real_mm3))
            known = np.unique(known[known.searchsorted(days, side="right") - 1])  # each day's last reading
            style = "-" if len(known) > len(weeks) else "o"
            axes.plot(moments[known], real_mm3[known], style, color=INK, clip_on=False, label="real")
    legend_above(figure, *figure.axes)


def _draw_methods(comparison: Comparison, figure: Figure) -> None:
    rows, policy = comparison.report["rows"], comparison.simulations[0].policy
    methods, settings = sorted({row["method"] for row in rows}), sorted({row["reserves"] for row in rows})
    lakes, weeks = len(charted(policy)), np.arange(1, policy.weeks + 2)
    grid = figure.subplots(len(settings) * lakes, len(methods), squeeze=False, sharex=True, sharey="row")
    for row, simulation in zip(rows, comparison.simulations, strict=True):
        for place, lake in enumerate(charted(policy)):
            axes = grid[settings.index(row["reserves"]) * lakes + place, methods.index(row["method"])]
            paths_mm3 = _paths_mm3(simulation, lake)
            shown_mm3 = paths_mm3[:MOST_PATHS]
            alpha = min(2.5 / np.sqrt(len(shown_mm3)), 1.0)
            axes.plot(weeks, shown_mm3.T, color=METHOD_COLOURS[row["method"]], alpha=alpha, linewidth=0.6)
            axes.plot(weeks, np.median(paths_mm3, axis=0), color=INK, linewidth=1.2)
            _frame(axes, policy, lake, 4 if len(methods) < 5 else 2)
            axes.set(title=f"{method_label(row['method'])}\n{reserves_label(row['reserves'])}")
            axes.set(ylabel=f"{short(policy.reservoirs[lake])}, Mm³")
            axes.label_outer()
