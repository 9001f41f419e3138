"""The chain of daily stages that method 6 trains on, with the cuts found so far.

V[d][i](x) is the expected profit from the start of day d, in state x, if the day before had node i. A day's
subproblem learns its node j and inflow, and then trades its own profit against the future value:

    Q[d][j](x) = max of  the day's profit + discount * V[d + 1][j](outgoing state)
    V[d][i](x) = sum over j and k of  p[i, j, k] * Q[d][j](x with the inflow state of outcome k)
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.selection import CutPool
from hydrovalue.lp.solver import solve
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.stage.model import Stage, build_stage, day_setting
from hydrovalue.uncertainty.lattice import Lattice
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.state import FILLING, INFLOW


@dataclass
class Chain:
    """Days count from 0. Whatever is listed by day's start has one more entry than the days, for the end."""

    problem: Problem
    lattice: Lattice
    stages: list[Stage]
    given: dict[int, Cuts]
    """By day's start, future values that are not trained: the one at the end, and any from another policy."""
    workers: Workers
    pools: list[CutPool] = field(init=False)

    def __post_init__(self) -> None:
        nodes, timeline = self.lattice.nodes, self.problem.timeline
        self.pools = [CutPool(nodes, stage.incoming.size) for stage in self.stages]
        self.discounts = self.problem.discount(np.diff(self.problem.day_edges))
        """By day, what a euro at its end is worth at its start."""
        self.present_values = self.problem.discount(self.problem.day_edges)
        """By day's start, what a euro then is worth at the start of the horizon."""
        self.probabilities = self.lattice.probabilities()
        """By day's start and node of the day before."""
        self._mm3_per_m3s = MM3_PER_M3S_HOUR * timeline.step_hours
        self._cases = [
            Cases(
                price_eur_mwh=noise.price_eur_mwh,
                outgoing_eur=np.zeros((nodes, stage.outgoing.size)),
                nodes=np.arange(nodes).reshape(nodes, 1),
                weights=np.full((nodes, 1), discount),
            )
            for stage, noise, discount in zip(self.stages, self.lattice.days, self.discounts, strict=False)
        ]

    @property
    def days(self) -> int:
        """How many daily stages there are."""
        return len(self.stages)

    @property
    def is_certain(self) -> bool:
        """Whether every day has just one node and one outcome."""
        return all(noise.probability.size == 1 for noise in self.lattice.days)

    @property
    def start(self) -> Floats:
        """The state at the start, before any reserve is offered. Its fillings are `nudged`."""
        layout = self.stages[0].incoming
        state = layout.initial
        state[layout[FILLING]] = nudged(state[layout[FILLING]], self.problem.plant.capacity_mm3)
        return state

    @cached_property
    def least_scale_eur(self) -> float:
        """A thousandth of all that the turbines could sell. A profit near 0 is no measure for a gap."""
        sales_eur_mw = sum(
            np.abs(day.price_eur_mwh).mean(axis=0).sum() for day in self.lattice.days[: self.days]
        )
        power_mw = sum(unit.power_mw[-1] for unit in self.problem.plant.units if not unit.is_pump)
        return max(float(1e-3 * sales_eur_mw * self.problem.timeline.step_hours * power_mw), 1.0)

    def cuts(self, day: int) -> Cuts:
        """Return the cuts of V at the start of a day, as the day before sees them."""
        return self.given[day] if day in self.given else self.pools[day].cuts

    def after_outcome(self, day: int, states: Floats, outcomes: Ints) -> Floats:
        """Return the states, by solve and entry, with the inflow state that each solve's outcome gives it."""
        noise, inflow, states = self.lattice.days[day], self.stages[day].incoming[INFLOW].start, states.copy()
        states[:, inflow] = noise.ar_coefficient[outcomes] * states[:, inflow] + noise.ar_constant[outcomes]
        return states

    def solve(self, day: int, nodes: Ints, states: Floats, request: Request) -> Solutions:
        """Solve a day's subproblem for each of these nodes and states. Equal nodes should be neighbours."""
        stage, inflow_m3s = self.stages[day], self.lattice.days[day].base_m3s[nodes]
        batch = Batch(case=nodes, incoming=states, inflow_mm3=inflow_m3s * self._mm3_per_m3s)
        return solve(stage.lp, self.cuts(day + 1), self._cases[day], batch, request, self.workers)


def planning_stages(
    problem: Problem, lattice: Lattice, days: int, head: HeadPlan | None, earlier: list[Stage]
) -> list[Stage]:
    """Return the programmes of the first days, with every on-off choice relaxed.

    `earlier` are those of the same days on another lattice, if any. They are kept where they still fit.
    """
    stages = []
    with progress("Building the days", days, minor=True) as advance:
        for day, noise in enumerate(lattice.days[:days]):
            setting = replace(
                day_setting(problem, day, is_last=day == days - 1),
                inflow_per_state_m3s=noise.per_state_m3s,
                head=head and head.during(problem.day(day)),
                exclusions="relaxed" if problem.needs_exclusions(noise.price_eur_mwh) else "none",
            )
            fits = earlier and not head and earlier[day].setting.exclusions == setting.exclusions
            stages.append(earlier[day] if fits else build_stage(problem, setting))
            advance()
    return stages
