"""Delivering what a bid has sold."""

from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.units import add_net_power
from hydrovalue.stage.water import Water


def add_imbalance(builder: StageBuilder, water: Water) -> None:
    """net MW - surplus + shortage = MW sold.  Both are settled at the day's price, worsened by the spread.

    The MW sold are parameters that follow the state. They include the energy that reserve is called for.
    """
    lp, problem = builder.lp, builder.problem
    sold_mw = lp.parameters("sold", builder.steps)
    rows = lp.expressions("delivery", builder.steps, lower=0.0, upper=0.0)
    missed_mw = lp.columns(
        "imbalance", builder.steps, 2, upper=2 * sum(unit.power_mw[-1] for unit in problem.plant.units)
    )
    add_net_power(builder, rows, water.units, builder.head_range.at_start, builder.head_range.at_start)
    lp.terms.add(rows, sold_mw, -1.0)
    lp.terms.add(rows, missed_mw[:, 0], -1.0)
    lp.terms.add(rows, missed_mw[:, 1], 1.0)
    builder.earn(missed_mw, -problem.config.market.imbalance_spread_eur_mwh * builder.step_hours)
