"""The policy: a value function, and the summary of the run that made it."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.by_cuts import Tabulated
from hydrovalue.value.function import ValueFunction


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """Made by `optimize` and `load_policy`. `summary` holds what summary.json does."""

    summary: dict[str, Any]
    reservoirs: tuple[str, ...]
    """Those that have a value: the seasonal ones, and then in method 6 the daily ones."""
    values: ValueFunction
    expected: Year | None = None
    """The prices and inflows that method 6 expected, by which a later run tells what has moved."""

    @property
    def method(self) -> int:
        """The number of the method that made it."""
        return int(self.summary["method"])

    @property
    def expected_profit_eur(self) -> float:
        """The profit-to-go at the start, with the end value."""
        return float(self.summary["expected_profit_eur"])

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
        return dt.date.fromisoformat(self.summary["start"]) if self.summary["start"] else None

    @property
    def initial_mm3(self) -> Floats:
        """By reservoir, the filling at the start."""
        return self.values.usual_mm3(0)

    @property
    def capacity_mm3(self) -> Floats:
        """Each reservoir's capacity."""
        return np.array([axis[-1] for axis in self.values.axes])

    def noting(self, **facts: Any) -> "Policy":
        """With more in its summary."""
        return replace(self, summary=self.summary | facts)
