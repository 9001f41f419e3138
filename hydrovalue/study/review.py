"""Why the advice earned more or less than the plant did, week by week.

The difference in a week's net energy is *storage*: it earns what the side that moved it got for a MWh, less
what that water is worth at the end. The rest of the difference in the energy margin is *timing*, and so is
pumping only to generate again within the week. All money is a present value, as the profit is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline
from hydrovalue.operate.records import Dispatch, Operation, Outcome
from hydrovalue.operate.water_left import WaterLeft
from hydrovalue.problem import Problem
from hydrovalue.study.actual import Actual, Ledger

NEARBY = 1e-3
"""Where both sides leave the same water, its value is the slope over this share of the capacity."""


class Day(NamedTuple):
    """A local day, with the net energy of the advice and of the plant."""

    date: str
    advised_mwh: float
    actual_mwh: float
    loss_eur: float
    """What the advice earned more, with water at the advice's own value of that week."""


@dataclass(frozen=True, eq=False)
class Review:
    """Gains are those of the advice over the plant. The arrays are by week."""

    timing_eur: Floats
    storage_eur: Floats
    other_eur: Floats
    unexplained_water_eur: float
    """The part of the last week's `other_eur` that is water left which the energy does not account for."""
    advised_mwh: Floats
    actual_mwh: Floats
    water_value_eur_mwh: float
    """Of the water left, in the money of that moment."""
    days: list[Day]
    actual: Actual
    actual_end_value_eur: float

    @property
    def totals(self) -> dict[str, float]:
        """The sums over all weeks, by their keys in a report."""
        return {
            "actual_eur": self.actual.cash_eur + self.actual_end_value_eur,
            "actual_end_value_eur": self.actual_end_value_eur,
            "timing_eur": float(self.timing_eur.sum()),
            "storage_eur": float(self.storage_eur.sum()),
            "other_eur": float(self.other_eur.sum()),
        }


def review(
    problem: Problem,
    span: Timeline,
    actual: Actual,
    operation: Operation,
    books: tuple[Outcome, Dispatch],
    left: WaterLeft,
) -> Review:
    """Split the difference between the advice's profit and the plant's over the span."""
    (outcome, dispatch), plant = books, problem.plant
    advised = Ledger.of(problem, dispatch.net_mw, dispatch.by_source_eur)
    weeks, at_end = np.arange(0, span.steps, span.steps_per_week), float(problem.discount(span.steps))
    left_mm3 = np.where(np.isnan(actual.filling_mm3[-1]), operation.left_mm3, actual.left_mm3)
    actual_end_eur = at_end * left.value_eur(left_mm3)
    more_water_eur = outcome.earnings.end_value - actual_end_eur
    value_eur_mwh = _left_eur_mwh(plant, dispatch, left, operation.left_mm3, left_mm3)
    loss = _pumping_loss(plant, dispatch)

    ours, theirs = _Flows.of(advised, weeks), _Flows.of(actual.ledger, weeks)
    more_mwh, more_pumped_mwh = ours.net_mwh - theirs.net_mwh, ours.bought_mwh - theirs.bought_mwh
    moved_eur = more_mwh * np.where(more_mwh > 0, ours.price_beyond(theirs), theirs.price_beyond(ours))
    # Energy that is pumped and not generated again stores less than it draws.
    kept_back_mwh = np.sign(more_mwh) * np.minimum(
        np.abs(more_mwh), np.maximum(-np.sign(more_mwh) * more_pumped_mwh, 0)
    )
    storage_eur = moved_eur - at_end * value_eur_mwh * more_mwh
    timing_eur = np.add.reduceat(advised.margin_eur - actual.ledger.margin_eur, weeks) - moved_eur
    water_eur = more_water_eur + at_end * value_eur_mwh * more_mwh.sum()
    # The pumps' losses count only as far as the last fillings bear them out.
    losses_eur = at_end * value_eur_mwh * loss * np.array([kept_back_mwh, -more_pumped_mwh - kept_back_mwh])
    losses_eur *= np.clip(water_eur / losses_eur.sum(), 0, 1) if abs(losses_eur.sum()) > 1 else 1
    other_eur = np.add.reduceat(advised.other_eur - actual.ledger.other_eur, weeks)
    other_eur[-1] += water_eur - losses_eur.sum()
    return Review(
        timing_eur=timing_eur + losses_eur[1],
        storage_eur=storage_eur + losses_eur[0],
        other_eur=other_eur,
        unexplained_water_eur=float(water_eur - losses_eur.sum()),
        advised_mwh=ours.net_mwh,
        actual_mwh=theirs.net_mwh,
        water_value_eur_mwh=value_eur_mwh,
        days=_days(problem, span, operation, advised, actual.ledger, loss),
        actual=actual,
        actual_end_value_eur=actual_end_eur,
    )


class _Flows(NamedTuple):
    """By week, the energy of the steps with a net sale and with a net purchase, and their money."""

    sold_mwh: Floats
    earned_eur: Floats
    bought_mwh: Floats
    paid_eur: Floats

    @classmethod
    def of(cls, ledger: Ledger, starts: Ints) -> "_Flows":
        sides = [(sign, sign * ledger.net_mwh > 0) for sign in (1, -1)]
        amounts = [sign * inside * x for sign, inside in sides for x in (ledger.net_mwh, ledger.margin_eur)]
        return cls(*(np.add.reduceat(x, starts) for x in amounts))

    @property
    def net_mwh(self) -> Floats:
        return self.sold_mwh - self.bought_mwh

    def price_beyond(self, other: "_Flows") -> Floats:
        """Return the mean price of what this side sold more than the other, and the other bought more."""
        sold_mwh = np.maximum(self.sold_mwh - other.sold_mwh, 0)
        bought_mwh = np.maximum(other.bought_mwh - self.bought_mwh, 0)
        eur = self.earned_eur * _ratio(sold_mwh, self.sold_mwh)
        return _ratio(eur + other.paid_eur * _ratio(bought_mwh, other.bought_mwh), sold_mwh + bought_mwh)


def _ratio(amount: Floats, whole: Floats) -> Floats:
    return np.asarray(amount / np.where(whole > 0, whole, np.inf))


def _left_eur_mwh(plant: Plant, dispatch: Dispatch, left: WaterLeft, ours: Floats, theirs: Floats) -> float:
    """Return what a MWh of the water left is worth, between the fillings of the two sides."""
    reach_mm3 = np.maximum(np.abs(ours - theirs), NEARBY * plant.capacity_mm3)
    middle_mm3, slopes = (ours + theirs) / 2, np.zeros(len(ours))
    for r in np.flatnonzero(reach_mm3):
        ends_mm3 = np.tile(middle_mm3, (2, 1))
        ends_mm3[:, r] = (middle_mm3[r] + reach_mm3[r] * np.array([-0.5, 0.5])).clip(0, plant.capacity_mm3[r])
        slopes[r] = (left.value_eur(ends_mm3[1]) - left.value_eur(ends_mm3[0])) / np.ptp(ends_mm3[:, r])
    return _per_mwh(plant, slopes, dispatch.filling_mm3.mean(axis=0), reach_mm3)


def _per_mwh(plant: Plant, value_eur_mm3: Floats, filling_mm3: Floats, volume_mm3: Floats) -> float:
    """Return the value that these volumes lose on their way down, for each MWh that they yield.

    In a closed loop they end in a basin, where they keep some of their value.
    """
    energy = plant.energy_mwh_per_mm3(filling_mm3)[:-1]
    ends_in = plant.feeds[:-1, :-1] & (energy == 0)
    lost_eur_mm3 = value_eur_mm3 - _ratio(ends_in @ value_eur_mm3, ends_in.sum(axis=1).astype(float))
    return float(_ratio(np.asarray((volume_mm3 * (energy > 0)) @ lost_eur_mm3), volume_mm3 @ energy))


def _pumping_loss(plant: Plant, dispatch: Dispatch) -> float:
    """Return the share of the pumps' energy that does not come back."""
    filling_mm3 = dispatch.filling_mm3.mean(axis=0)
    energy, drawn_mw, stored_mw = plant.energy_mwh_per_mm3(filling_mm3), 0.0, 0.0
    for unit, factor in zip(plant.units, plant.head_factors(filling_mm3), strict=True):
        if unit.is_pump:
            drawn_mw += factor * unit.power_mw[-1]
            stored_mw += (
                (energy[unit.target] - energy[unit.source]) * unit.power_mw[-1] / unit.rated_mwh_per_mm3
            )
    return float(1 - stored_mw / drawn_mw) if drawn_mw else 0.0


def _days(
    problem: Problem, span: Timeline, operation: Operation, advised: Ledger, actual: Ledger, loss: float
) -> list[Day]:
    """A week's water value is the median of its steps', as a few may hold a rule's penalty."""
    plant, value_eur_mwh, starts = problem.plant, np.empty(span.steps), span.clock_edges()[:-1]
    for week in map(span.week, range(-(-span.steps // span.steps_per_week))):
        eur_mm3 = np.median(operation.water_value_eur_mm3[week], axis=0)
        value_eur_mwh[week] = _per_mwh(plant, eur_mm3, operation.filling_mm3[week][0], plant.capacity_mm3)
    value_eur_mwh *= problem.discount(np.arange(span.steps))
    ours, theirs = (
        x.margin_eur + x.other_eur - value_eur_mwh * (x.net_mwh + loss * np.maximum(-x.net_mwh, 0))
        for x in (advised, actual)
    )
    sums = (np.add.reduceat(x, starts).tolist() for x in (advised.net_mwh, actual.net_mwh, ours - theirs))
    return [Day(str(span.date(step)), *amounts) for step, *amounts in zip(starts, *sums, strict=True)]
