"""What the water left is worth. A grid and a set of cuts are two kinds."""

from typing import Protocol

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.source import State


class ValueFunction(Protocol):
    """Weeks count from 0, and the last is the horizon's end. Reservoirs are in the plant's order.

    A state is that of the week before. With none, values are averaged over the states as expected at the
    start.
    """

    @property
    def weeks(self) -> int:
        """How many weeks the horizon has."""

    @property
    def axes(self) -> list[Floats]:
        """By reservoir that has a value, the fillings at which it is tabulated, from empty to full."""

    @property
    def log_levels(self) -> Floats:
        """The price levels among the states."""

    @property
    def has_memory(self) -> bool:
        """Whether the state matters."""

    def usual_mm3(self, week: int) -> Floats:
        """The fillings at which the other reservoirs are held where one is tabulated."""

    def energy_mwh_per_mm3(self, reservoir: int) -> Floats:
        """Along its axis, what its water yields on the way down."""

    def profit_eur(self, week: int, state: State | None, filling_mm3: Floats) -> float:
        """Return the profit-to-go at these fillings, which are by reservoir."""

    def slopes_eur_mm3(self, week: int, state: State | None, filling_mm3: Floats) -> Floats:
        """By reservoir, return the water value at these fillings."""

    def section(
        self, week: int, state: State | None, filling_mm3: Floats, reservoir: int
    ) -> tuple[Floats, Floats]:
        """The profit-to-go and the water value along one axis, with the other reservoirs as given."""

    def bounding_cuts(self, week: int, state: State | None, fillings_mm3: Floats) -> Floats:
        """By row of fillings, a cut that is lowest there and nowhere below the profit-to-go.

        A cut is its slopes and then its intercept. It touches wherever the profit-to-go is concave.
        """

    def arrays(self) -> dict[str, Floats]:
        """All that has to be stored."""
