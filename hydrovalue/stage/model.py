"""A stage's programme, put together from the families of constraints."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.lp.programme import Programme
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.bid_prices import add_bid_prices
from hydrovalue.stage.builder import Setting, StageBuilder
from hydrovalue.stage.held_reserve import add_reserve
from hydrovalue.stage.impact import add_price_impact
from hydrovalue.stage.offer_water import add_water_for_offers
from hydrovalue.stage.rules import add_rules
from hydrovalue.stage.units import add_units
from hydrovalue.stage.water import Water, add_water
from hydrovalue.value.state import StateLayout

Family = Callable[[StageBuilder, Water], None]
"""A family of constraints, or of terms in the objective, that only some stages have."""


@dataclass(frozen=True, eq=False)
class Stage:
    """Some steps of the plant's operation, from an incoming state to an outgoing one."""

    lp: Programme
    setting: Setting
    incoming: StateLayout
    outgoing: StateLayout
    water: Water
    terms: list[Term]
    """Those of the reserve that is held in these steps, in the order of the incoming state."""
    offered: dict[Term, Ints]
    variables: Ints
    """The values of these variables come in the order by which `water` and `offered` number them."""

    @property
    def steps(self) -> slice:
        """The steps of the timeline that the stage covers."""
        return self.setting.steps


def build_stage(problem: Problem, setting: Setting, *further: Family) -> Stage:
    """Return the programme of these steps, with any further families. Each solve gives prices and inflows."""
    builder = StageBuilder(problem, setting)
    water = add_water(builder, add_units(builder))
    add_rules(builder, water)
    terms = add_reserve(builder, water)
    add_price_impact(builder)
    add_water_for_offers(builder, water.fillings[-1])
    add_bid_prices(builder)
    for family in further:
        family(builder, water)
    leaving = [builder.outgoing[variable.name] for variable in builder.incoming]
    lp, variables = builder.lp.build(inflow_rows=water.fillings[1:], outgoing=np.concatenate(leaving))
    return Stage(
        lp=lp,
        setting=setting,
        incoming=StateLayout(builder.incoming),
        outgoing=StateLayout(
            replace(variable, initial=np.zeros(len(entries)))
            for variable, entries in zip(builder.incoming, leaving, strict=True)
        ),
        water=water,
        terms=terms,
        offered=builder.offered,
        variables=variables,
    )


def day_setting(problem: Problem, day: int, is_last: bool = False) -> Setting:
    """Return the plain setting of one day. The last one offers no reserve for the day after."""
    steps = problem.day(day)
    return Setting(steps=steps, next_steps=slice(0, 0) if is_last else problem.day(day + 1))
