"""What the page of a replan shows. It stands apart from the others, as it loads only its own charts."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from hydrovalue.reports.charts.axes import legend_above, short
from hydrovalue.reports.charts.canvas import BLUE, GREY, INK, RED, Chart
from hydrovalue.reports.html_page import Page
from hydrovalue.reports.summaries.replanning import replan_summary
from hydrovalue.reports.summaries.tender import clock
from hydrovalue.study.replanning import Replan


def replan_page(replan: Replan) -> Page:
    """Return the page."""
    caption = "Prices are published ones, then your own forecast, then the expected ones. See schedule.csv."
    chart = Chart("The week from now", caption, partial(_draw, replan), 5.6)
    return Page(replan_summary(replan), [], [chart], replan.report)


def _draw(replan: Replan, figure: Figure) -> None:
    problem, plan, dispatch = replan.problem, replan.plan, replan.plan.dispatch
    price, power, water = figure.subplots(3, sharex=True, height_ratios=[2, 3, 2])
    edges, then_mw = np.arange(plan.steps.start, plan.steps.stop + 1), replan.planned_mw
    price.stairs(dispatch.year.price_eur_mwh, edges, baseline=None, color=INK)
    power.stairs(dispatch.net_mw, edges, fill=True, color=BLUE, alpha=0.6, label="net power")
    if len(then_mw):
        then_edges = edges[: len(then_mw) + 1]
        power.stairs(then_mw, then_edges, baseline=None, color=GREY, label="the policy's schedule")
    if replan.news.position:
        power.stairs(plan.sold_mw, edges, baseline=None, color=RED, linewidth=1.4, label="sold")
    fillings_mm3 = np.vstack([problem.now.filling_mm3, dispatch.filling_mm3])
    for reservoir, filling_mm3 in zip(problem.plant.reservoirs, fillings_mm3.T, strict=True):
        if reservoir.capacity_mm3:
            water.plot(edges, 100 * filling_mm3 / reservoir.capacity_mm3, label=short(reservoir.name))
    if water.lines:
        labels = [str(line.get_label()) for line in water.lines]
        water.legend(water.lines, labels, loc="center left", bbox_to_anchor=(1, 0.5))
    midnights = [x for x in problem.timeline.clock_edges().tolist() if edges[0] <= x < edges[-1]]
    water.set_xticks(midnights, [f"{clock(problem.timeline, x):%a %d %b}" for x in midnights], ha="left")
    price.set_ylabel("Price, EUR/MWh")
    power.set_ylabel("Power, MW")
    water.set(xlim=(edges[0], edges[-1]), ylim=(-3, 103), ylabel="% full")
    figure.align_ylabels()
    legend_above(figure, power)
