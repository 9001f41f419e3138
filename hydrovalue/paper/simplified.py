"""The paper's simplified plant, its grid, and what it gets wrong about a real one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.model.market import Market
from hydrovalue.model.parts import Plant
from hydrovalue.paper.problem import PaperProblem
from hydrovalue.problem import Problem
from hydrovalue.units import MM3_PER_M3S_HOUR, WEEKS_PER_YEAR
from hydrovalue.value.grid import Grid

DEFAULT_FILLINGS = {1: 101, 2: 21, 3: 9}
"""By the number of seasonal reservoirs."""
MOST_REFINEMENT = 10
BASIN_HOURS = 24
"""A daily reservoir that holds more than this many hours of its units' flow carries water from week to week.
"""


@dataclass(frozen=True, eq=False)
class Simplified(PaperProblem):
    """Pumps run beside any reserve, none of which is called, and there is none in blocks."""

    @classmethod
    def of(cls, problem: Problem) -> "Simplified":
        problem = PaperProblem.of(problem)
        plant, config, market = problem.plant, problem.config, problem.market
        if len(plant.seasonal) not in DEFAULT_FILLINGS:
            raise InputError(
                f"{config.path}: plant.reservoirs: methods 1 to 5 need a grid, whose limit is one to three "
                f"seasonal reservoirs, not {len(plant.seasonal)}; use method 6"
            )
        plant = replace(plant, units=tuple(replace(unit, short_circuit=True) for unit in plant.units))
        uncalled = config.market.model_copy(
            update={"reserve_up_activation": None, "reserve_down_activation": None}
        )
        market = (
            Market.closed(problem.timeline)
            if market.in_blocks
            else replace(market, called_eur_mw_h=(0.0, 0.0))
        )
        config = config.model_copy(update={"market": uncalled})
        return cls(config, problem.start, problem.timeline, plant, market, problem.source, problem.now)

    @cached_property
    def grid(self) -> Grid:
        lakes, rules = self.plant.seasonal, self.plant.filling_rules
        marks = [[rule.amount for rule in rules if rule.reservoir == lake] for lake in lakes]
        return Grid.spanning(self.plant.capacity_mm3[lakes], self.fillings, marks)

    @property
    def fillings(self) -> int:
        """For each lake. A short horizon feels the grid more, and can afford a finer one."""
        most = MOST_REFINEMENT if self.network.is_simple else 1
        finer = min(max(WEEKS_PER_YEAR // self.timeline.weeks, 1), most)
        return self.config.grid.fillings or 1 + finer * (DEFAULT_FILLINGS[len(self.plant.seasonal)] - 1)


def drain_mm3_h(plant: Plant) -> Floats:
    """By reservoir, what its units draw at full load."""
    drawn_m3s = [
        sum(u.flow_m3s[-1] for u in plant.units if u.source == r) for r in range(len(plant.reservoirs))
    ]
    return np.asarray(MM3_PER_M3S_HOUR * np.array(drawn_m3s))


def what_it_gets_wrong(problem: Problem) -> list[str]:
    """Each as a clause."""
    plant, market, week, wrong = problem.plant, problem.market, problem.timeline.week_hours, []
    end_values, filling_mm3 = np.zeros(len(plant.reservoirs)), problem.now.filling_mm3
    end_values[:] = 0 if problem.end_value_eur_mm3 is None else problem.end_value_eur_mm3
    for r, (reservoir, drain) in enumerate(zip(plant.reservoirs, drain_mm3_h(plant), strict=True)):
        if reservoir.seasonal and reservoir.capacity_mm3 < week / 2 * drain:
            wrong.append(
                f"'{reservoir.name}' can fill and empty within a week, but is bounded only at its end"
            )
        carries = (
            reservoir.capacity_mm3 > BASIN_HOURS * drain > 0 or end_values[r] or r in plant.head_reservoirs
        )
        if not reservoir.seasonal and (carries or filling_mm3[r] > 0.01 * filling_mm3.sum()):
            wrong.append(f"'{reservoir.name}' carries water from week to week, but is emptied every week")
    for rule in plant.rules:
        changes = np.flatnonzero(np.diff(rule.active[: problem.horizon.steps])) + 1
        if rule.measure == "filling" and (changes % week).any():
            wrong.append(f"'{rule.name}' starts or ends within a week, but is held at week ends")
        if rule.kind == "min_flow" and rule.active[: problem.horizon.steps].any():
            wrong.append(f"the grid smears the penalty of '{rule.name}' where water is short")
    if market.in_blocks:
        wrong.append("reserve in blocks is left out of the plan")
    elif market.rules:
        if any(unit.band_mw and plant.stops[u].any() for u, unit in enumerate(plant.units)):
            wrong.append("holding reserve stops a pump, but the plan lets it run")
        if any(problem.activation):
            wrong.append("the energy called from reserve is left out of the plan")
    return wrong
