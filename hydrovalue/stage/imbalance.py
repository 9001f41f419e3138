"""Delivering what a bid has sold."""

from hydrovalue.stage.draft import Draft
from hydrovalue.stage.units import GroupFlow, add_net_power


def add_imbalance(draft: Draft, flows: list[GroupFlow]) -> None:
    """net MW - surplus + shortage = MW sold.  Both are settled at the day's price, worsened by the spread.

    The MW sold are parameters that follow the state. They include the energy that reserve is called for.
    """
    lp, problem = draft.lp, draft.problem
    sold_mw, rows = lp.parameters(draft.steps), lp.expressions(draft.steps, lower=0.0, upper=0.0)
    missed_mw = lp.columns(draft.steps, 2, upper=2 * sum(unit.power_mw[-1] for unit in problem.plant.units))
    add_net_power(draft, rows, flows, draft.head_range.at_start, draft.head_range.at_start)
    lp.terms.add(rows, sold_mw, -1.0)
    lp.terms.add(rows, missed_mw[:, 0], -1.0)
    lp.terms.add(rows, missed_mw[:, 1], 1.0)
    draft.earn(missed_mw, -problem.config.market.imbalance_spread_eur_mwh * draft.step_hours)
