"""A stage under construction: what every family of constraints is given, and writes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.lp.programme import Builder, Values
from hydrovalue.model.terms import Term
from hydrovalue.problem import Problem
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.state import StateVariable


class HeadRange(NamedTuple):
    """By unit, the head factors at which limits in MW are turned into flows, so that they hold all day."""

    lowest: Floats
    at_start: Floats
    highest: Floats


@dataclass(frozen=True)
class Setting:
    """What a stage is built for."""

    steps: slice
    """Of the timeline: one day, or for perfect foresight the whole horizon."""
    next_steps: slice
    """The next day's, whose reserve is offered in this stage. Empty at the end."""
    inflow_per_state_m3s: Floats | None = None
    """By reservoir, what a unit of the inflow state adds to the inflow that each solve is given."""
    head: HeadPlan | None = None
    """By step of the stage. Without one, every reservoir counts as full."""
    head_range: HeadRange | None = None
    """Where the true head is known. Without it, limits in MW hold at the planned head."""
    commitment: Literal["relaxed", "integer"] = "relaxed"
    """Whether a unit with a minimum load is on or off. Relaxed, it may run and start in part."""
    exclusions: Literal["none", "relaxed", "integer"] = "none"
    """How a waterway is kept to one direction at a time, and a curve's pieces in their order."""
    exclusive_steps: tuple[int, ...] | None = None
    """The steps of the stage in which waterways need that. By default all."""
    standing: tuple[int, ...] = ()
    """Units that cannot run, although a relaxed programme would run them in part."""
    starts_eur_mwh: Floats | None = None
    """By group. If given, starts cost this much for each MWh, and no unit is on or off."""
    held: Floats | None = None
    """The incoming state's reserve, where it is known. The limits on a curve are then exact."""
    integer_offers: bool = False
    """Whether offers are made as at a tender: whole, and in a backtest at the tender's real price."""
    awarded: Mapping[Term, Floats] = field(default_factory=dict)
    """The entries of terms that can no longer be chosen, as their tenders have closed."""
    chooses_own_reserve: bool = False
    """Whether the stage's own terms are offered within it, as under perfect foresight."""
    shortfall_eur_mwh: float | None = None
    """The price of reserve that is not kept. By default so high that no price makes that pay."""


class LinearFlow(NamedTuple):
    """A flow in each step, as a sum of columns."""

    columns: Ints
    """By step and term of the sum."""
    mm3: Floats
    """Shaped like `columns`, the water that a unit of each moves."""

    @classmethod
    def plain(cls, columns: Ints) -> "LinearFlow":
        """Return the sum of columns that are in Mm³ themselves."""
        return cls(columns=columns, mm3=np.ones(columns.shape))

    @classmethod
    def joined(cls, flows: list["LinearFlow"]) -> "LinearFlow":
        """Return the sum of several flows."""
        return cls(columns=np.hstack([x.columns for x in flows]), mm3=np.hstack([x.mm3 for x in flows]))

    def at(self, values: Floats) -> Floats:
        """Return the Mm³ by step, from the values of all variables on the last axis."""
        return np.asarray((values[..., self.columns] * self.mm3).sum(axis=-1))


@dataclass
class StageBuilder:
    """The families of constraints add to `lp`, and declare their state variables here."""

    problem: Problem
    setting: Setting
    lp: Builder = field(default_factory=Builder)
    incoming: list[StateVariable] = field(default_factory=list)
    outgoing: dict[str, Ints] = field(default_factory=dict)
    offered: dict[Term, Ints] = field(default_factory=dict)
    """The columns of each term that is offered in this stage."""

    def __post_init__(self) -> None:
        plant, timeline, steps = self.problem.plant, self.problem.timeline, self.setting.steps
        self.steps: int = steps.stop - steps.start
        self.step_hours = timeline.step_hours
        self.mm3_per_m3s = MM3_PER_M3S_HOUR * timeline.step_hours
        self.discount = self.problem.discount(np.arange(self.steps))
        """By step, what a euro then is worth at the start of the stage."""
        full_mm3 = np.tile(plant.capacity_mm3, (self.steps, 1))
        self.head_factors = plant.head_factors(
            self.setting.head.filling_mm3 if self.setting.head else full_mm3
        )
        """By step and unit."""
        heads = self.setting.head_range or [self.head_factors] * 3
        lowest, at_start, highest = (np.broadcast_to(x, self.head_factors.shape) for x in heads)
        self.head_range = HeadRange(lowest=lowest, at_start=at_start, highest=highest)
        """By step and unit."""
        given = self.setting.shortfall_eur_mwh
        self.shortfall_eur_mwh = self.problem.duty_eur_mwh if given is None else given

    @property
    def chosen(self) -> dict[Term, Ints]:
        """Those of the terms offered that are neither sold nor awarded."""
        return {
            x: held for x, held in self.offered.items() if not x.sold_mw and x not in self.setting.awarded
        }

    def declare(self, variable: StateVariable) -> Ints:
        """Add a state variable, and return the parameters that hold its incoming value."""
        self.incoming.append(variable)
        return self.lp.parameters(variable.name, len(variable.initial))

    def pass_on(self, name: str, variables: Ints) -> None:
        """Say which variables are a state variable's outgoing value."""
        self.outgoing[name] = variables

    def earn(self, variables: Ints, eur: Values) -> None:
        """Add money to the objective, for variables whose first axis is the step."""
        self.lp.earn(variables, eur * self.discount.reshape(-1, *[1] * (variables.ndim - 1)))

    def sell(self, variables: Ints, mwh: Values) -> None:
        """Add energy to the net sales, for variables whose first axis is the step."""
        step = np.arange(self.steps).reshape(-1, *[1] * (variables.ndim - 1))
        self.lp.sales_mwh.add(step, variables, mwh * self.discount[step])

    def add_flow(
        self, rows: Ints, flow: LinearFlow, times: Values = 1.0, steps: Ints | slice = slice(None)
    ) -> None:
        """Add a multiple of the flow in these steps to as many expressions."""
        self.lp.terms.add(rows[:, None], flow.columns[steps], flow.mm3[steps] * np.reshape(times, (-1, 1)))
