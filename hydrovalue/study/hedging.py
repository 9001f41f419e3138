"""What to sell forward: the hedge that matches the expected revenue, and the one that steadies cash most.

A period's position is a pair of volumes, one for its off-peak and one for its peak hours. As products, the
first is base load, and the second less the first is peak load.
"""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.errors import RunError
from hydrovalue.model.hedges import HedgeBook
from hydrovalue.model.time import Timeline
from hydrovalue.operate.records import Outcome
from hydrovalue.problem import Problem

log = logging.getLogger(__name__)

PLAUSIBLE_SHARE = 0.25
"""The best hedge is expected about this share of the plant's range from the value hedge."""
PRIOR = np.array([[0.7, 0.7], [7.0, -7.0]])
"""Its peak product is expected ten times nearer. Base and peak prices move almost as one, so without that
belief the samples' noise would decide between them."""
LEAST_PRICE_RISK = 1e-6
"""Prices that vary by less than this share are certain, so no hedge is steadier than the value hedge."""


class Advice(NamedTuple):
    """A period's hedges, by their quantities in outlook.csv. One that no price defines is NaN."""

    base_hedge_mw: float
    peak_hedge_mw: float
    sell_base_mw: float
    sell_peak_mw: float


@dataclass(frozen=True, eq=False)
class Exposure:
    """What the plant has sold forward, and what it could deliver. The arrays are by step of the horizon."""

    book: HedgeBook
    lowest_mw: Floats
    """The net sale with all pumps running, within outages and the market's limits. So is `highest_mw`."""
    highest_mw: Floats
    timeline: Timeline

    @classmethod
    def of(cls, problem: Problem, span: Timeline | None = None) -> "Exposure":
        """Read the hedge book, and return the position over the horizon, or over a first part of it."""
        units, horizon = problem.plant.units, span or problem.horizon
        power_mw = np.minimum(problem.plant.most_mw(slice(0, horizon.steps)), [x.power_mw[-1] for x in units])
        is_pump, (least_mw, most_mw) = np.array([x.is_pump for x in units]), problem.position_limits_mw
        book = HedgeBook.of(problem.config, horizon)
        step = int(np.abs(book.sold_mw).argmax())
        size_mw = max(sum(x.power_mw[-1] for x in units if x.is_pump == kind) for kind in (False, True))
        if abs(book.sold_mw[step]) > size_mw + 1e-6:
            log.warning(
                f"{problem.config.path}: hedges: add up to {book.sold_mw[step]:,g} MW on "
                f"{horizon.date(step)}, but the plant has {size_mw:,g} MW; give this plant's share, in MW"
            )
        return cls(
            book=book,
            lowest_mw=np.maximum(-power_mw @ is_pump, least_mw),
            highest_mw=np.minimum(power_mw @ ~is_pump, most_mw),
            timeline=horizon,
        )

    def settled(self, outcome: Outcome, price_eur_mwh: Floats) -> Outcome:
        """Return the outcome of a year with these prices, with the book's result by week and month."""
        settled_eur, timeline = self.book.settled_eur(price_eur_mwh), self.timeline

        def with_hedges(sums: dict[str, Floats], edges: Ints) -> dict[str, Floats]:
            hedge_eur = np.add.reduceat(settled_eur, edges[:-1])
            return sums | {"hedge_eur": hedge_eur, "hedged_cash_eur": sums["cash_eur"] + hedge_eur}

        return replace(
            outcome,
            by_week=with_hedges(outcome.by_week, timeline.week_edges),
            by_month=with_hedges(outcome.by_month, timeline.month_edges),
        )

    def advice(self, steps: slice, hedged_cash_eur: Floats, sales_eur: Floats, eur_mw: Floats) -> Advice:
        """Return the hedges for the period of these steps.

        The cash is by sample. The plant's net sales, and what 1 MW earns, are by off-peak and peak, and then
        by sample.
        """
        is_peak = self.timeline.is_peak[steps]
        kinds = [self._room(steps, ~is_peak), self._room(steps, is_peak)]
        lowest, highest, sold, least_more, most_more = np.array(kinds).T
        mean_eur_mw = eur_mw.mean(axis=1)
        value_mw = (sales_eur.mean(axis=1) / np.where(mean_eur_mw, mean_eur_mw, np.nan)).clip(lowest, highest)
        likely_mw = (np.where(np.isnan(value_mw), sold, value_mw) - sold).clip(least_more, most_more)
        spread_mw = PLAUSIBLE_SHARE * float((highest - lowest).max())
        more_mw = _steadiest(hedged_cash_eur, eur_mw, likely_mw, spread_mw, (least_more, most_more))
        more_peak_mw = (more_mw[1] - more_mw[0]) * is_peak.any()
        return Advice(value_mw[0], value_mw[1] - value_mw[0], more_mw[0], more_peak_mw)

    def _room(self, steps: slice, inside: Bools) -> tuple[float, ...]:
        """For these of the steps, return the mean limits and position, and the least and most to add to that.

        The sum must stay within the mean of what outages leave, and in each step within the whole plant.
        """
        if not inside.any():
            return (0.0,) * 5
        low, high, sold = (x[steps][inside] for x in (self.lowest_mw, self.highest_mw, self.book.sold_mw))
        least = max((low - sold).mean(), low.min() - sold.min())
        most = min((high - sold).mean(), high.max() - sold.max())
        return low.mean(), high.mean(), sold.mean(), *sorted((least, most))


def _steadiest(
    cash_eur: Floats, eur_mw: Floats, likely_mw: Floats, spread_mw: float, bounds_mw: tuple[Floats, Floats]
) -> Floats:
    """Return the sales within the bounds under which the cash varies least.

    That is the regression of the cash on what 1 MW earns, with a normal prior around `likely_mw`. Where the
    prices explain all of the cash, the prior has no weight.
    """
    from scipy.optimize import lsq_linear

    moves = (eur_mw - eur_mw.mean(axis=1, keepdims=True)).T
    rest_eur = cash_eur - cash_eur.mean() - moves @ likely_mw
    freedom = len(cash_eur) - 1 - len(likely_mw)
    if freedom < 1 or not spread_mw or not eur_mw.any():
        return likely_mw
    noise_eur = np.linalg.norm(rest_eur - moves @ np.linalg.lstsq(moves, rest_eur)[0]) / np.sqrt(freedom)
    size = float(np.abs(eur_mw).max())
    prior = max(float(noise_eur) / spread_mw, LEAST_PRICE_RISK * size) * PRIOR
    least_mw, most_mw = (bound - likely_mw for bound in bounds_mw)
    found = lsq_linear(
        np.vstack([moves, prior]) / size,
        np.append(rest_eur, 0 * likely_mw) / size,
        (least_mw, most_mw + 1e-9),  # the solver wants room between its bounds
        method="bvls",
        tol=1e-14,
        max_iter=100,
    )
    if not found.success:
        raise RunError(f"the steadiest hedge was not found: {found.message}")
    return np.asarray(likely_mw + found.x)
