"""The policy: a value function, and the record of the run that made it."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.offers import Offer
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.by_cuts import Tabulated
from hydrovalue.value.function import ValueFunction
from hydrovalue.value.iterations import Iteration
from hydrovalue.value.results import OfferValue, PlanRecord, TrainingResult


@dataclass(frozen=True, eq=False)
class Planned:
    """What a method finds, before any schedule is made from it."""

    values: ValueFunction
    expected_profit_eur: float
    water_values_eur_mm3: Floats
    """Today's, by reservoir that has a value."""
    engine: str
    seed: int
    notes: tuple[str, ...] = ()
    expected: Year | None = None
    training: TrainingResult | None = None
    iterations: tuple[Iteration, ...] = ()
    """The log of method 6's training."""
    offers: list[OfferValue] | None = None
    """This week's, where the method weighs them itself. So is `best_offer`."""
    best_offer: Offer | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """Made by `optimize` and `load_policy`."""

    record: PlanRecord
    reservoirs: tuple[str, ...]
    """Those that have a value: the seasonal ones, and then in method 6 the daily ones."""
    values: ValueFunction
    expected: Year | None = None
    """The prices and inflows that method 6 expected, by which a later run tells what has moved."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds, for users. Nothing in the package reads it."""
        return self.record.as_json()

    @property
    def method(self) -> int:
        """The number of the method that made it."""
        return self.record.method

    @property
    def expected_profit_eur(self) -> float:
        """The profit-to-go at the start, with the end value."""
        return self.record.expected_profit_eur

    @property
    def has_cuts(self) -> bool:
        """Whether its values are cuts, as in method 6, and not a grid."""
        return isinstance(self.values, Tabulated)

    @property
    def weeks(self) -> int:
        """How many weeks the horizon has."""
        return self.values.weeks

    @property
    def start(self) -> dt.date | None:
        """None for explicit scenarios without dates."""
        return dt.date.fromisoformat(self.record.start) if self.record.start else None

    @property
    def initial_mm3(self) -> Floats:
        """By reservoir, the filling at the start."""
        return self.values.usual_mm3(0)

    @property
    def capacity_mm3(self) -> Floats:
        """Each reservoir's capacity."""
        return np.array([axis[-1] for axis in self.values.axes])

    def noting(self, **facts: Any) -> "Policy":
        """Return the policy with these fields of its record replaced."""
        return replace(self, record=self.record.model_copy(update=facts))
