"""Drawing each step's net power towards a target, at a cost that each solve shapes for itself."""

from hydrovalue.arrays import Floats, Ints
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.units import add_net_power
from hydrovalue.stage.water import Water


def add_target(builder: StageBuilder, water: Water, costs_eur_mwh: Floats) -> Ints:
    """net MW - target = the pieces above - the pieces below,  where each piece has one of these costs.

    The targets by step, and then the pieces' widths in MW, are parameters that follow the state. Returns the
    net MW by step, with the energy that reserve is called for. Turbines count at the day's lowest head, at
    which they can still deliver it.
    """
    lp, heads = builder.lp, builder.head_range
    target_mw, width_mw = lp.parameters("target", builder.steps), lp.parameters("width", len(costs_eur_mwh))
    net_mw = lp.expressions("net power", builder.steps)
    add_net_power(builder, net_mw, water.units, heads.lowest, heads.at_start)
    pieces = lp.columns("off target", builder.steps, 2, len(costs_eur_mwh), upper=0.0)
    lp.capacities.add(pieces, width_mw, 1.0)
    rows = lp.expressions("on target", builder.steps, lower=0.0, upper=0.0)
    add_net_power(builder, rows, water.units, heads.lowest, heads.at_start)
    lp.terms.add(rows, target_mw, -1.0)
    lp.terms.add(rows[:, None], pieces[:, 0], -1.0)
    lp.terms.add(rows[:, None], pieces[:, 1], 1.0)
    builder.earn(pieces, -costs_eur_mwh * builder.step_hours)
    return net_mw
