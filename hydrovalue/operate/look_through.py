"""The days that news covers, as one programme, so that a flood or a position is met exactly."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.records import Operation, mean_fillings_mm3
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import HeadRange
from hydrovalue.stage.model import Stage, build_stage, day_setting
from hydrovalue.value.state import INFLOW, RESERVE

Met = dict[int, tuple[Day, Situations]]
"""By its number, each day of an operation and the situation in which it was solved."""


class LookThrough(Day):
    """From now to the end of a day. An operation day by day says what reserve it holds, and at what heads."""

    def __init__(
        self, problem: Problem, future_values: FutureValues, last: int, met: Met, by_day: Operation
    ) -> None:
        super().__init__(problem, future_values, problem.today, last)
        days = [met[number] for number in range(problem.today, last + 1)]
        held = {
            term: entries
            for day, situations in days
            for term, entries in zip(day.tender.terms, day.tender.by_term(situations.state[0]), strict=True)
        }
        self.reserve = np.ravel([held[term] for term in self.stage.terms])
        """Its part of the incoming state."""
        steps = [day.steps.stop - day.steps.start for day, _ in days]
        lowest, _, highest = np.repeat([day.head_range(x) for day, x in days], steps, axis=0).swapaxes(0, 1)
        fillings_mm3 = mean_fillings_mm3(problem.now.filling_mm3, by_day.filling_mm3[: sum(steps)])
        self._heads = HeadRange(lowest, problem.plant.head_factors(fillings_mm3), highest)

    def _head_range(self, filling_mm3: Floats, inflow_m3s: Floats) -> HeadRange:
        """Each step has its own, so that a position in MW is delivered at the true head."""
        return self._heads

    def _run(self, stage: Stage, cases: Cases, batch: Batch, request: Request) -> Solutions:
        """The kernel's dense basis and plain search suit one day, so more go to HiGHS."""
        if self.last == self.number:
            return super()._run(stage, cases, batch, request)
        found = Solutions.empty(1, request)
        HighsSolve(stage.lp, self.next_cuts, cases, batch, request).solve_into(found)
        return found


def as_reached(day: Day, situations: Situations, operation: Operation) -> Situations:
    """Return a day's situation with the water and the units as this operation leaves them at its start."""
    problem, layout = day.problem, day.stage.incoming
    if day.steps.start == problem.now.step:
        return situations
    now = operation.until(day.steps.start - problem.now.step).now_after(problem)
    later = problem.without_reserves().beginning_at(now)
    reached = build_stage(later, day_setting(later, day.number, is_last=True)).incoming
    state = layout.convert(reached.initial[None], reached)
    for name in (INFLOW, RESERVE):
        state[:, layout[name]] = situations.state[:, layout[name]]
    return situations._replace(state=state)
