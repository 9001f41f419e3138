"""Delivering the energy position: what is sold, trades at quotes, and what is left open."""

import numpy as np

from hydrovalue.model.position import Settlement
from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.units import add_net_power
from hydrovalue.stage.water import Water

MOST_OPEN_MW = 1e5
"""More than any plant's position, as every column needs a finite bound."""


def add_position(settlement: Settlement, builder: StageBuilder, water: Water) -> None:
    """net MW = MW sold + sales - purchases + surplus - shortage,  in each step with a position.

    All of the net power is paid the step's price elsewhere, so only the differences from it count here.
    The MW sold are a parameter for each step, and follow the state. They include the calls on reserve.
    """
    lp, binds = builder.lp, settlement.has_position
    sold_mw = lp.parameters("sold", builder.steps)
    room_mw = np.where(binds, 0.0, np.inf)
    rows = lp.expressions("delivery", builder.steps, lower=-room_mw, upper=room_mw)
    add_net_power(builder, rows, water.units, builder.head_range.at_start, builder.head_range.at_start)
    lp.terms.add(rows, sold_mw, -1.0)
    for name, most_mw, eur_mwh in (
        ("open position", np.full_like(settlement.depth_mw, np.inf), -settlement.open_loss_eur_mwh),
        ("trade", settlement.depth_mw, settlement.trade_gain_eur_mwh),
    ):
        step, side = np.nonzero(binds[:, None] & (most_mw > 0))
        columns = lp.columns(name, len(step), upper=np.minimum(most_mw[step, side], MOST_OPEN_MW))
        lp.terms.add(rows[step], columns, np.where(side, 1.0, -1.0))
        lp.earn(columns, eur_mwh[step, side] * builder.step_hours * builder.discount[step])
