"""The chart of what the advice gains over the plant."""

import datetime as dt
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from hydrovalue.reports.charts.axes import legend_above, week_axis
from hydrovalue.reports.charts.canvas import BLUE, GREY, INK, ORANGE, Chart
from hydrovalue.study.review import Review


def weekly_gains(found: Review, start: dt.date | None) -> Chart:
    """Return the chart of review.csv."""
    caption = "Above 0, the plant lost against the advice. The fillings are compared in the last week only."
    return Chart("What the advice gains, by week", caption, partial(_draw, found, start))


def _draw(found: Review, start: dt.date | None, figure: Figure) -> None:
    axes, parts = figure.subplots(), np.array([found.timing_eur, found.storage_eur, found.other_eur]) / 1000
    middles, above, below = np.arange(parts.shape[1]) + 1.5, 0 * parts[0], 0 * parts[0]
    for part, label, colour in zip(parts, ("timing", "storage", "other"), (BLUE, ORANGE, GREY), strict=True):
        axes.bar(middles, part, 0.8, bottom=np.where(part < 0, below, above), color=colour, label=label)
        above, below = above + part.clip(min=0), below + part.clip(max=0)
    axes.plot(middles, parts.sum(axis=0), "o", color=INK, markersize=4, label="total")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel("1000 EUR")
    axes.use_sticky_edges = False
    week_axis(axes, len(middles), start, most_ticks=13)
    legend_above(figure, axes)
