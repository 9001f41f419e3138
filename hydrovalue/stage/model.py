"""A stage's programme, put together from the families of constraints."""

from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.lp.programme import Programme
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.stage.draft import Draft, Setting
from hydrovalue.stage.held_reserve import add_reserve
from hydrovalue.stage.imbalance import add_imbalance
from hydrovalue.stage.rules import add_rules
from hydrovalue.stage.units import add_units
from hydrovalue.stage.water import Water, add_water
from hydrovalue.value.state import StateLayout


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


def build_stage(problem: Problem, setting: Setting) -> Stage:
    """Return the programme of these steps. Prices and inflows are given to each solve."""
    draft = Draft(problem, setting)
    water = add_water(draft, add_units(draft))
    add_rules(draft, water)
    terms = add_reserve(draft, water)
    if setting.delivers_sales:
        add_imbalance(draft, water.units)
    leaving = [draft.outgoing[variable.name] for variable in draft.incoming]
    lp, variables = draft.lp.build(inflow_rows=water.fillings[1:], outgoing=np.concatenate(leaving))
    return Stage(
        lp=lp,
        setting=setting,
        incoming=StateLayout(draft.incoming),
        outgoing=StateLayout(
            replace(variable, initial=np.zeros(len(entries)))
            for variable, entries in zip(draft.incoming, leaving, strict=True)
        ),
        water=water,
        terms=terms,
        offered=draft.offered,
        variables=variables,
    )


def day_setting(problem: Problem, day: int, is_last: bool = False) -> Setting:
    """Return the plain setting of one day. The last one offers no reserve for the day after."""
    steps = problem.day(day)
    return Setting(steps=steps, next_steps=slice(0, 0) if is_last else problem.day(day + 1))
