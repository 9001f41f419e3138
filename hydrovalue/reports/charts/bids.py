"""The bid curves of a day."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from hydrovalue.model.time import Timeline
from hydrovalue.operate.schedule import Schedule
from hydrovalue.reports.charts.axes import legend_above
from hydrovalue.reports.charts.canvas import INK, Chart

PRICE_CELLS = 400


def bid_map(schedule: Schedule, timeline: Timeline, dated: bool) -> Chart:
    middle = (schedule.bid_steps.start + schedule.bid_steps.stop) // 2
    day = timeline.date(middle) if dated else f"day {middle // timeline.steps_per_day + 1}"
    caption = "In each step, the net power to sell (blue) or to buy (red) at each price. See bids.csv."
    return Chart(f"Bids for {day}", caption, partial(_draw, schedule, timeline), 3.8)


def _draw(schedule: Schedule, timeline: Timeline, figure: Figure) -> None:
    axes, curves, steps = figure.subplots(), schedule.bids, schedule.bid_steps
    expected = schedule.dispatch.year.price_eur_mwh[steps]
    turns = np.concatenate([curve.price_eur_mwh[1:] for curve in curves])
    shown = np.concatenate([np.quantile(turns, [0.05, 0.95]) if len(turns) else [0.0], expected])
    if len(expected):  # Steps far beyond any likely price would squeeze those that matter.
        reach = np.abs(expected).max()
        shown = shown.clip(expected.min() - reach, expected.max() + 2 * reach)
    margin = 0.15 * np.ptp(shown) + 5
    prices = np.linspace(shown.min() - margin, shown.max() + margin, PRICE_CELLS + 1)
    net_mw = np.array([x.net_mw[x.price_eur_mwh[1:].searchsorted(prices[:-1], side="right")] for x in curves])
    edges, reach_mw = np.arange(len(curves) + 1), max(np.abs(net_mw).max(), 1.0)
    mesh = axes.pcolormesh(
        edges, prices, net_mw.T, cmap="RdBu", vmin=-1.2 * reach_mw, vmax=1.2 * reach_mw, rasterized=True
    )
    figure.colorbar(mesh, label="Net MW")
    if len(expected) == len(curves):
        axes.stairs(expected, edges, baseline=None, color=INK, linewidth=1.6, label="expected price")
        legend_above(figure, axes)
    ticks = edges[: -1 : 2 * timeline.steps_per_hour]
    axes.set_xticks(ticks, [timeline.iso_time(steps.start + int(tick))[11:16] for tick in ticks])
    axes.set_ylabel("Price, EUR/MWh")
