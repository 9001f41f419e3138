"""The value function of methods 1 to 5: the profit-to-go on a grid of the seasonal fillings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats, bracket
from hydrovalue.lp.cuts import Cuts
from hydrovalue.uncertainty.lattice import proportional_weights
from hydrovalue.uncertainty.source import State, States
from hydrovalue.value.concave import Concave
from hydrovalue.value.grid import Grid, marginal_values


def state_weights(states: States, state: State) -> Floats:
    """Weights on the nodes: linear in the price level and in wetness, and proportional beyond the levels."""
    by_wetness, (nodes, shares) = np.zeros(len(states.wetness)), bracket(states.wetness, state.wetness)
    by_wetness[nodes] = shares
    by_level = proportional_weights(np.exp(states.log_levels), np.exp([state.log_level]))[0]
    return np.outer(by_level, by_wetness).ravel()


@dataclass(frozen=True, eq=False)
class GridValues:
    grid: Grid
    states: States
    profit_to_go_eur: Floats
    """By week and last the end, state and grid point."""
    state_chance: Floats
    """By week and state, as seen from the start."""
    initial_mm3: Floats
    energy_at_points: Floats
    """By grid point and seasonal reservoir, in MWh/Mm³."""
    _envelopes: dict[int, Cuts] = field(default_factory=dict)

    @property
    def weeks(self) -> int:
        """How many weeks the horizon has."""
        return len(self.profit_to_go_eur) - 1

    @property
    def axes(self) -> list[Floats]:
        """By seasonal reservoir, the grid's fillings."""
        return list(self.grid.axes)

    @property
    def log_levels(self) -> Floats:
        """The logs of the price levels among the states."""
        return self.states.log_levels

    @property
    def has_memory(self) -> bool:
        """Whether the values depend on the week before at all."""
        return len(self.states) > 1

    def usual_mm3(self, week: int) -> Floats:
        """Return the initial fillings, at which the other lakes are held in every week."""
        return self.initial_mm3

    def energy_mwh_per_mm3(self, reservoir: int) -> Floats:
        """Along a reservoir's axis, return what its water yields on the way down."""
        return self.grid.section(self.energy_at_points[:, reservoir], self.initial_mm3, reservoir)

    def at_points(self, week: int, state: State | None) -> Floats:
        """Return the profit-to-go at each of the grid's points in this state."""
        if not self.has_memory:
            return np.asarray(self.profit_to_go_eur[week, 0])
        weights = self.state_chance[week] if state is None else state_weights(self.states, state)
        return np.asarray(weights @ self.profit_to_go_eur[week])

    def profit_eur(self, week: int, state: State | None, filling_mm3: Floats) -> float:
        """Return the profit-to-go at these fillings, which are by reservoir."""
        return self.grid.at(self.at_points(week, state), filling_mm3[: len(self.axes)].copy())

    def slopes_eur_mm3(self, week: int, state: State | None, filling_mm3: Floats) -> Floats:
        """By reservoir, return the water value at these fillings."""
        return self.grid.slopes_at(self.at_points(week, state), filling_mm3[: len(self.axes)].copy())

    def section(
        self, week: int, state: State | None, filling_mm3: Floats, reservoir: int
    ) -> tuple[Floats, Floats]:
        """Return the profit-to-go and the water value along one axis, with the others as given."""
        profit_eur = self.grid.section(self.at_points(week, state), filling_mm3, reservoir)
        return profit_eur, marginal_values(profit_eur, self.grid.axes[reservoir])

    def bounding_cuts(self, week: int, state: State | None, fillings_mm3: Floats) -> Floats:
        """By row of fillings, return the cut of the concave envelope that is lowest there."""
        if week not in self._envelopes:
            by_state = [Concave.over(self.grid.points, values).cuts for values in self.profit_to_go_eur[week]]
            self._envelopes[week] = Cuts.of(by_state)
        weights = self.state_chance[week] if state is None else state_weights(self.states, state)
        return self._envelopes[week].tangents(fillings_mm3[:, : len(self.axes)], weights)

    def arrays(self) -> dict[str, Any]:
        """Return all that has to be stored, by its name in the file."""
        return {
            "fillings_mm3": self.grid.axes,
            "log_levels": self.states.log_levels,
            "wetness": self.states.wetness,
            "profit_to_go_eur": self.profit_to_go_eur,
            "state_chance": self.state_chance,
            "initial_mm3": self.initial_mm3,
            "energy_mwh_per_mm3": self.energy_at_points,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "GridValues":
        """Return the value function of a stored policy of format 1."""
        keys = ("profit_to_go_eur", "state_chance", "initial_mm3", "energy_mwh_per_mm3")
        states = States(arrays["log_levels"], arrays["wetness"])
        return cls(Grid(arrays["fillings_mm3"]), states, *(arrays[key] for key in keys))
