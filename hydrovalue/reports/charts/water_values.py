"""Charts of a policy's water values."""

from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrovalue.reports.charts.axes import (
    legend_above,
    limit_to_usual,
    panels,
    panels_height,
    short,
    shown_values,
    usual_range,
    week_axis,
)
from hydrovalue.reports.charts.canvas import BLUE, GREEN, GREY, ORANGE, RED, Chart
from hydrovalue.reports.water import LakeValues, charted, lake_values, simplifications
from hydrovalue.uncertainty.source import State
from hydrovalue.value.policy import Policy

SHOWN_LEVELS = (0.5, 0.75, 1.0, 1.5, 2.0)


def value_map(policy: Policy) -> Chart:
    caption = "At each week's start. The dot is the initial filling. Grey and black lie beyond the scale."
    return Chart(
        "Water values by week and filling",
        " ".join([caption, *simplifications(policy)]),
        partial(_draw_maps, policy),
        0.8 + 2.8 * len(charted(policy)) ** 0.8,
    )


def value_curves(policy: Policy) -> Chart:
    caption = " ".join(["At the start of some weeks.", *simplifications(policy)])
    return Chart(
        "Water values by filling", caption, partial(_draw_weeks, policy), panels_height(len(charted(policy)))
    )


def value_by_price_level(policy: Policy) -> Chart:
    caption = "In week 1, at the initial wetness. The level is last week's price over its forecast."
    return Chart(
        "Water values by price level",
        caption,
        partial(_draw_levels, policy),
        panels_height(len(charted(policy))),
    )


def label_curves(axes: Axes, lake: LakeValues) -> None:
    axes.axvline(lake.initial_mm3, color=GREY, linestyle=":", label="initial filling")
    axes.set(title=short(lake.name), xlabel="Filling, Mm³", ylabel=f"Water value, {shown_values(lake)[1]}")


def _draw_maps(policy: Policy, figure: Figure) -> None:
    colours = matplotlib.colormaps["viridis"].with_extremes(over="#c8cdd2", under="black")
    for index, axes in zip(
        charted(policy), figure.subplots(len(charted(policy)), squeeze=False)[:, 0], strict=True
    ):
        lake = lake_values(policy, index)
        values, unit = shown_values(lake)
        values, filling_mm3 = values[:-1], lake.filling_mm3
        low, high = usual_range(values)
        edges_mm3 = np.concatenate([[0], (filling_mm3[1:] + filling_mm3[:-1]) / 2, filling_mm3[-1:]])
        if not edges_mm3[-1]:  # A weir stores nothing, and gets a band to be seen in.
            edges_mm3 = np.linspace(-1, 1, len(edges_mm3))
            axes.set_yticks([0])
        weeks = np.arange(1, policy.weeks + 2)
        mesh = axes.pcolorfast(weeks, edges_mm3, values.T, vmin=low, vmax=high, cmap=colours)
        beyond = ("neither", "min", "max", "both")[int(values.min() < low) + 2 * int(values.max() > high)]
        shades, ticks = np.linspace(low, high, 41), MaxNLocator(5)
        figure.colorbar(mesh, ax=axes, label=unit, extend=beyond, pad=0.015, boundaries=shades, ticks=ticks)
        axes.plot(1, lake.initial_mm3, "o", color=RED, markeredgecolor="white", clip_on=False, zorder=5)
        axes.set(title=short(lake.name), ylabel="Filling, Mm³")
        week_axis(axes, policy.weeks, policy.start, most_ticks=13)


def _draw_weeks(policy: Policy, figure: Figure) -> None:
    weeks = np.unique(np.arange(4) * min(policy.weeks, 52) // 4)
    for index, axes in zip(charted(policy), panels(figure, len(charted(policy))), strict=True):
        lake = lake_values(policy, index)
        values = shown_values(lake)[0][weeks]
        for week, row, colour in zip(weeks, values, (RED, BLUE, GREEN, ORANGE), strict=False):
            axes.plot(lake.filling_mm3, row, color=colour, label=f"week {week + 1}")
        limit_to_usual(axes, values)
        label_curves(axes, lake)
    legend_above(figure, figure.axes[0])


def _draw_levels(policy: Policy, figure: Figure) -> None:
    log_levels = np.log(SHOWN_LEVELS)
    wetness = policy.record.today.wetness
    rows = tuple((0, State(log_level, wetness)) for log_level in log_levels)
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(log_levels)))
    for index, axes in zip(charted(policy), panels(figure, len(charted(policy))), strict=True):
        lake = lake_values(policy, index, rows)
        values = shown_values(lake)[0]
        for log_level, row, colour in zip(log_levels, values, colours, strict=True):
            axes.plot(lake.filling_mm3, row, color=colour, label=f"level {np.exp(log_level):.2f}")
        limit_to_usual(axes, values)
        label_curves(axes, lake)
    legend_above(figure, figure.axes[0])
