"""What the stages take to first order: the head, and the cost of starts on days that are far off.

Both are fitted to the *course* of the plant, which is the mean of paths that follow a coarse policy.
"""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.problem import Problem
from hydrovalue.stage.model import Stage
from hydrovalue.value.head import HeadPlan

HEAD_SPAN = 0.05
"""The gain from a higher head is a slope over this share of the capacity, to either side."""
SEASON_DAYS = 29
"""Starts are counted over this many days around each, so that whole weeks and many runs are in the mean."""


@dataclass(frozen=True)
class Linearisation:
    """The point about which a chain's stages are built."""

    head: HeadPlan | None
    """None where no head depends on a filling."""
    starts_eur_mwh: Floats
    """By day and group of units, what its starts cost for each MWh."""

    @classmethod
    def at_rest(cls, problem: Problem) -> "Linearisation":
        """Return the one that stays at today's fillings, and knows of no starts."""
        filling_mm3 = np.tile(problem.now.filling_mm3, (problem.timeline.steps, 1))
        head = HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=0 * filling_mm3)
        starts_eur_mwh = np.zeros((len(problem.calendar), len(problem.groups)))
        return cls(head=head if problem.plant.head_reservoirs else None, starts_eur_mwh=starts_eur_mwh)


class Course:
    """It gathers what the paths of a forward pass do, day by day."""

    def __init__(self, problem: Problem) -> None:
        plant, steps, shape = (
            problem.plant,
            problem.timeline.steps,
            (len(problem.calendar), len(problem.groups)),
        )
        self._problem, self._filling_mm3 = problem, np.zeros((steps, len(plant.reservoirs)))
        self._sold_mwh = np.zeros((steps, len(plant.units)))
        """At full head, and weighted by its price, as that is what a higher head earns on it."""
        self._starts, self._mwh = np.zeros(shape), np.zeros(shape)
        self._loads: dict[int, Floats] = {}
        """By group and then path, how many members' worth of flow it had in the last step."""

    def record(self, day: int, stage: Stage, values: Floats, price_eur_mwh: Floats) -> None:
        """Take a day's values of `Stage.variables` and its prices, both by path."""
        weights = np.abs(price_eur_mwh) + 1  # a step with no price still has a mean
        ends_mm3 = values[:, stage.water.fillings].mean(axis=0)
        self._filling_mm3[stage.steps] = (ends_mm3[:-1] + ends_mm3[1:]) / 2
        for g, flow in enumerate(stage.water.units):
            unit, mwh = flow.group.unit, (values[:, flow.flow.columns] * flow.mwh).sum(axis=2)
            at_full_head_mwh = (mwh * weights).sum(axis=0) / weights.sum(axis=0) / flow.head_factor
            self._sold_mwh[stage.steps, flow.group.members[0]] = (
                -1 if unit.is_pump else 1
            ) * at_full_head_mwh
            if unit.start_cost_eur:
                loads = flow.flow.at(values) / (unit.flow_m3s[-1] * flow.mm3_per_m3s)
                rises = np.diff(loads, prepend=self._loads.get(g, loads[:, :1])).clip(0)
                self._starts[day, g], self._mwh[day, g], self._loads[g] = (
                    rises.sum(),
                    mwh.sum(),
                    loads[:, -1:],
                )

    def fitted(self) -> Linearisation:
        """Return the linearisation about this course."""
        problem, plant, filling_mm3 = self._problem, self._problem.plant, self._filling_mm3
        gain_mwh_mm3 = np.zeros_like(filling_mm3)
        for r in plant.head_reservoirs:
            move_mm3 = HEAD_SPAN * plant.capacity_mm3 * (np.arange(len(plant.reservoirs)) == r)
            low, high = ((filling_mm3 + sign * move_mm3).clip(0, plant.capacity_mm3) for sign in (-1, 1))
            gained_mwh = (self._sold_mwh * (plant.head_factors(high) - plant.head_factors(low))).sum(axis=1)
            gain_mwh_mm3[:, r] = gained_mwh / (high - low)[:, r]
        days = np.arange(len(self._mwh))
        near = np.abs(days - days[:, None]) <= SEASON_DAYS // 2
        starts_eur = near @ self._starts * [group.unit.start_cost_eur for group in problem.groups]
        return Linearisation(
            head=HeadPlan(filling_mm3=filling_mm3, gain_mwh_mm3=gain_mwh_mm3)
            if plant.head_reservoirs
            else None,
            starts_eur_mwh=starts_eur / np.maximum(near @ self._mwh, 1.0),
        )
