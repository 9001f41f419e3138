"""The plant's own effect on the price."""

import numpy as np

from hydrovalue.stage.builder import StageBuilder

PIECES = 20
"""In each direction. Their cost is then short by at most 1/1600 of what the plant's full power loses."""


def add_price_impact(builder: StageBuilder) -> None:
    """net sale = the pieces sold - the pieces bought,  where each further piece loses more of the price.

    The pieces are tangents to `Problem.impact_eur`, from no power to full power, so a bound stays a bound.
    The net sale is all that the families before have sold.
    """
    lp, problem = builder.lp, builder.problem
    if not problem.impact_eur_mwh_mw:
        return
    sales, rows = lp.sales_mwh.entries(), lp.expressions("net sale", builder.steps, lower=0.0, upper=0.0)
    mw = sales.coefficient / builder.discount[sales.row] / builder.step_hours
    lp.terms.add(rows[sales.row], sales.variable, mw)
    either_mw = sum(unit.power_mw[-1] for unit in problem.plant.units)
    for sign, is_pump in ((-1.0, False), (1.0, True)):
        full_mw = sum(unit.power_mw[-1] for unit in problem.plant.units if unit.is_pump == is_pump)
        touching_mw = np.linspace(0.0, full_mw, PIECES + 1 if full_mw else 1)
        ends_mw = np.concatenate([[0.0], (touching_mw[:-1] + touching_mw[1:]) / 2, [full_mw + either_mw]])
        pieces = lp.columns("price impact", builder.steps, len(touching_mw), upper=np.diff(ends_mw))
        lp.terms.add(rows[:, None], pieces, sign)
        slope_eur_mw = (problem.impact_eur(touching_mw + 1) - problem.impact_eur(touching_mw - 1)) / 2
        builder.earn(pieces, -slope_eur_mw)
