"""The chain of daily stages that method 6 trains on, with the cuts found so far.

V[d][i](x) is the expected profit from the start of day d, in state x, if the day before had node i. A day's
subproblem learns its node j and inflow, and then trades its own profit against the future value:

    Q[d][j](x) = max of  the day's profit + discount * V[d + 1][j](outgoing state)
    V[d][i](x) = sum over j and k of  p[i, j, k] * Q[d][j](x with the inflow state of outcome k)
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.batch import BY_HIGHS, Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.lp.selection import CutPool
from hydrovalue.lp.solver import solve
from hydrovalue.model.parts import RIVER
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.linearisation import Linearisation
from hydrovalue.stage.model import Stage, build_stage, day_setting
from hydrovalue.stage.tender import Tender
from hydrovalue.stage.units import wasteful_steps
from hydrovalue.uncertainty.lattice import Lattice
from hydrovalue.units import DAYS_PER_WEEK, MM3_PER_M3S_HOUR, WEEKS_PER_YEAR
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.state import FILLING, INFLOW

NO_VARIABLES = np.zeros(0, dtype=np.int64)
LEAST_MWH_PER_MM3 = 10.0
"""Four metres of head. A unit with less stands for a gate, and its price in EUR/MWh would never settle."""
EXACT_DAYS, EXACT_NODE_DAYS = 8, 400
"""Starts are planned step by step for the schedule's week and a day, or for this many days times nodes."""
DEAR_START_HOURS = 0.25
"""A start that costs more than the unit sells in this long shapes its runs, so all days plan it by step."""


@dataclass
class Tally:
    """The work of the solves so far."""

    solves: int = 0
    pivots: int = 0
    fallbacks: int = 0


@dataclass
class Chain:
    """Days count from 0. Whatever is listed by day's start has one more entry than the days, for the end."""

    problem: Problem
    lattice: Lattice
    stages: list[Stage]
    head: HeadPlan | None
    """The one that the stages are built about."""
    given: dict[int, Cuts]
    """By day's start, future values that are not trained: the one at the end, and any from another policy."""
    workers: Workers
    deadline: float = math.inf
    """Every solve heeds it."""
    tally: Tally = field(default_factory=Tally)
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
    def judged_days(self) -> int:
        """How many days the gap is taken over: the horizon, and at least a year."""
        return min(max(self.problem.days, WEEKS_PER_YEAR * DAYS_PER_WEEK), self.days)

    @property
    def weighty_days(self) -> int:
        """How many days are trained in full: those that are judged, and a quarter past the horizon."""
        return max(self.judged_days, self.problem.days + WEEKS_PER_YEAR // 4 * DAYS_PER_WEEK)

    @property
    def has_cuts(self) -> bool:
        """Whether a backward pass has reached the first day, so that there is a policy to follow."""
        return len(self.pools[0].points) > 0

    @property
    def work_a_path(self) -> float:
        """About how many solves times variables a trial point on every day takes."""
        return work_a_path(self.problem, self.lattice, self.days)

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

    def root(self) -> tuple[Floats, float]:
        """Return the state at the start with the best divisible offers, and the bound on the profit."""
        solved = self._tender.best(
            self.pools[0].cuts, self.start[None], self.lattice.start[None], integer=False
        )
        return solved.values[0], float(solved.bound_eur[0])

    def offered_today(self) -> tuple[Floats, float]:
        """Return the state at the start with the best whole offers, and what those are paid.

        Where tenders pay as bid nobody knows what will be held, so the offers are those that are expected.
        """
        if self.problem.market.marginal:
            state, bound_eur = self.root()
            cut = self.pools[0].cuts.tangents(state[None], self.lattice.start)[0]
            return state, bound_eur - float(cut_values(cut, state))
        state = self._tender.best(self.pools[0].cuts, self.start[None], self.lattice.start[None]).values[0]
        return state, float(self._tender.revenue_eur(state))

    def today(self) -> tuple[float, Floats, Floats]:
        """Return the bound, the lakes' water values, and the prices of the units between them.

        Units beside a basin are left out, as its value at midnight says little of their prices.
        """
        plant, (state, bound_eur) = self.problem.plant, self.root()
        slopes = self.pools[0].cuts.tangents(state[None], self.lattice.start)[0]
        values_eur_mm3 = np.append(slopes[self.stages[0].incoming[FILLING]], 0.0)
        lakes = plant.seasonal if len(plant.seasonal) else plant.daily
        prices_eur_mwh = [
            (values_eur_mm3[unit.source] - values_eur_mm3[unit.target]) / unit.rated_mwh_per_mm3
            for unit in plant.units
            if all(end in lakes or end == RIVER for end in unit.waterway)
            and unit.rated_mwh_per_mm3 > LEAST_MWH_PER_MM3
        ]
        return bound_eur, values_eur_mm3[lakes], np.array(prices_eur_mwh)

    @cached_property
    def _tender(self) -> Tender:
        """Today's."""
        return Tender(self.problem, 0, self.stages[0].incoming, exact=True)

    def cuts(self, day: int) -> Cuts:
        """Return the cuts of V at the start of a day, as the day before sees them."""
        return self.given[day] if day in self.given else self.pools[day].cuts

    def after_outcome(self, day: int, states: Floats, outcomes: Ints) -> Floats:
        """Return the states, by solve and entry, with the inflow state that each solve's outcome gives it."""
        noise, inflow, states = self.lattice.days[day], self.stages[day].incoming[INFLOW].start, states.copy()
        states[:, inflow] = noise.ar_coefficient[outcomes] * states[:, inflow] + noise.ar_constant[outcomes]
        return states

    def solve(
        self, day: int, nodes: Ints, states: Floats, values: Ints = NO_VARIABLES, duals: Ints = NO_VARIABLES
    ) -> Solutions:
        """Solve a day's subproblem for each of these nodes and states. Equal nodes should be neighbours."""
        inflow_mm3 = self.lattice.days[day].base_m3s[nodes] * self._mm3_per_m3s
        batch, request = Batch(nodes, states, inflow_mm3), Request(values, duals, deadline=self.deadline)
        solved = solve(
            self.stages[day].lp, self.cuts(day + 1), self._cases[day], batch, request, self.workers
        )
        fallbacks = int(np.count_nonzero(solved.pivots == BY_HIGHS))
        self.tally.solves += len(nodes)
        self.tally.pivots += int(solved.pivots.sum()) - BY_HIGHS * fallbacks
        self.tally.fallbacks += fallbacks
        return solved


def work_a_path(problem: Problem, lattice: Lattice, days: int) -> float:
    """Return about how many solves times variables a trial point on each of the first days takes."""
    plant = problem.plant
    a_step = len(problem.groups) + len(plant.tunnels) + len(plant.rules) + 2 * len(plant.reservoirs)
    return a_step * sum(
        noise.probability[0].size * noise.price_eur_mwh.shape[1] for noise in lattice.days[:days]
    )


def exact_days(problem: Problem, lattice: Lattice) -> int:
    """Return on how many of the first days starts are planned by the step. Later they are a cost per MWh."""
    hours = [unit.start_cost_eur / unit.power_mw[-1] for unit in problem.plant.units]
    if not any(hours) or max(hours) > DEAR_START_HOURS * problem.usual_price_eur_mwh:
        return len(lattice.days)
    return max(EXACT_DAYS, EXACT_NODE_DAYS // lattice.nodes)


def planning_stages(
    problem: Problem, lattice: Lattice, days: int, about: Linearisation, exact: int, earlier: list[Stage]
) -> list[Stage]:
    """Return the programmes of the first days, with every on-off choice relaxed. `exact` is as `exact_days`.

    `earlier` are those of the same days on another lattice, if any. They are kept where they still fit.
    """
    stages = []
    for day, noise in enumerate(lattice.days[:days]):
        steps = wasteful_steps(problem, noise.price_eur_mwh, with_starts=day < exact)
        if earlier and earlier[day].setting.exclusive_steps == steps:
            stages.append(earlier[day])
            continue
        setting = replace(
            day_setting(problem, day, is_last=day == days - 1),
            inflow_per_state_m3s=noise.per_state_m3s,
            head=about.head and about.head.during(problem.day(day)),
            starts_eur_mwh=None if day < exact else about.starts_eur_mwh[day],
            exclusions="relaxed" if steps else "none",
            exclusive_steps=steps,
            standing=problem.starved_units,
        )
        stages.append(build_stage(problem, setting))
    return stages
