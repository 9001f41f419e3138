"""What the water is worth at the very end, a year after the horizon, where the config gives no end value.

The year after the horizon is taken to repeat for ever, at its expected prices and inflows. Without interest,
any store of water can be spread so thinly that each Mm³ has the value of a year that ends as it began. With
interest, a store is drawn down over the years in which its value, rising at that rate, gets there.
"""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.problem import HOURS_PER_YEAR, Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.stage.builder import Setting, StageBuilder
from hydrovalue.stage.model import build_stage
from hydrovalue.stage.water import SPILL_PENALTY_EUR_MM3, Water
from hydrovalue.uncertainty.lattice import Resolution
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.head import HeadPlan
from hydrovalue.value.state import FILLING

DRAWDOWNS = np.linspace(0, 1, 15) ** 2
"""Shares of the store that one year may draw. They lie closest where a lake of many years needs them."""
STORES = np.linspace(0, 1, 41)
"""Shares of the store at which the value gets a cut. Neighbouring slopes then differ by about 2 %."""
MOST_YEARS = 500
"""Water that a tiny rate would leave for longer is worth what it is without interest, within that rate."""


def _carry_least(builder: StageBuilder, water: Water) -> None:
    """Among equals, the year carries least over to the next."""
    builder.lp.earn(water.fillings[0], -SPILL_PENALTY_EUR_MM3)


class _ExpectedYear:
    """The year after the horizon as one programme, which chooses the fillings that it starts from."""

    def __init__(self, problem: Problem, head: HeadPlan | None) -> None:
        steps = slice(problem.horizon.steps, problem.timeline.steps)
        expected = Resolution(levels=1, spells=1, deviations=1, inflow_outcomes=1)
        lattice = problem.source.lattice(problem.day_edges, expected)
        price_eur_mwh, inflow_m3s = lattice.expected(range(problem.days, len(lattice.days)))
        setting = Setting(
            steps=steps,
            next_steps=slice(0, 0),
            head=head and head.during(steps),
            standing=problem.starved_units,
            starts_eur_mwh=np.zeros(len(problem.groups)),
        )
        stage = build_stage(problem.without_reserves(), setting, _carry_least)
        lp, size = stage.lp, stage.outgoing.size
        starts = lp.incoming[stage.incoming[FILLING]]
        cases = Cases.mixing(price_eur_mwh[None], np.ones((1, 1)), np.zeros((1, size)))
        batch = Batch(
            case=np.zeros(1, dtype=np.int64),
            incoming=stage.incoming.initial[None],
            inflow_mm3=inflow_m3s[None] * MM3_PER_M3S_HOUR * problem.timeline.step_hours,
        )
        self._request = Request(values=starts, duals=lp.inflow_rows[0])
        self._highs = HighsSolve(lp, Cuts.of([np.zeros((1, size + 1))]), cases, batch, self._request)
        self._ties = self._highs.free_parameters(starts, lp.outgoing[stage.outgoing[FILLING]])
        self._steepest_eur_mm3 = problem.penalty_above_eur_mm3
        self.years = (steps.stop - steps.start) * problem.timeline.step_hours / HOURS_PER_YEAR

    def solve(self, drawdown_mm3: Floats) -> tuple[Floats, Floats]:
        """Return the first fillings and their values in EUR/Mm³, if the year ends this much lower."""
        self._highs.set_differences(self._ties, drawdown_mm3)
        self._highs.solve_into(found := Solutions.empty(1, self._request))
        # A value that comes from a penalty holds only for the first m³, so it must not price all the water.
        return found.values[0], found.duals[0].clip(-self._steepest_eur_mm3, self._steepest_eur_mm3)


def repeated_year_cuts(problem: Problem, head: HeadPlan | None) -> Floats:
    """Return cuts on the fillings. Each row is a slope in EUR/Mm³ by reservoir, and then the intercept."""
    capacity_mm3, rate = problem.plant.capacity_mm3, problem.config.horizon.discount_rate
    with progress("Valuing a year that repeats", minor=True) as advance:
        year = _ExpectedYear(problem, head)
        carried_mm3, steady_eur_mm3 = year.solve(0 * capacity_mm3)
        if rate <= 0:
            return np.append(steady_eur_mm3, 0.0)[None]
        store_mm3, slopes = np.maximum(capacity_mm3 - carried_mm3, 0.0), [steady_eur_mm3]
        for share in DRAWDOWNS[1:]:
            slopes.append(np.maximum(year.solve(share * store_mm3)[1], np.minimum(steady_eur_mm3, 0.0)))
            advance(0)
    return _cuts_of_drawing_down(carried_mm3, store_mm3, np.array(slopes), (1 + rate) ** year.years)


def _cuts_of_drawing_down(carried_mm3: Floats, store_mm3: Floats, slopes: Floats, growth: float) -> Floats:
    """Return cuts along the way from the fillings that every year carries over to those plus the whole store.

    `slopes` are by entry of `DRAWDOWNS` and reservoir, in EUR/Mm³. The first year's drawdown sets the value,
    and each later year draws what is right for a value that is `growth` times the last (Hotelling's rule).
    """
    margins_eur = np.minimum.accumulate(slopes @ store_mm3)
    first = np.linspace(0, 1, 401) ** 2
    later_eur = np.outer(np.interp(first, DRAWDOWNS, margins_eur), growth ** np.arange(1, MOST_YEARS))
    in_all = first + np.interp(-later_eur, -margins_eur, DRAWDOWNS).sum(axis=1)
    drawn = np.interp(STORES, in_all, first)
    found = np.column_stack([np.interp(drawn, DRAWDOWNS, by_drawdown) for by_drawdown in slopes.T])
    along_eur = found @ store_mm3
    value_eur = np.append(0.0, np.cumsum(np.diff(STORES) * (along_eur[1:] + along_eur[:-1]) / 2))
    fillings_mm3 = carried_mm3 + np.outer(STORES, store_mm3)
    return np.column_stack([found, value_eur - (found * fillings_mm3).sum(axis=1)])
