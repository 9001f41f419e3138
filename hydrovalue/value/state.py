"""The state: all that one day passes on to the next, as a vector of declared variables."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats

FILLING, INFLOW, RESERVE = "filling", "inflow", "reserve"
"""The names of the state variables that code outside their own family of constraints has to know."""


@dataclass(frozen=True, eq=False)
class StateVariable:
    """A named part of the state. The family of constraints that declares it also says how it is passed on."""

    name: str
    initial: Floats
    """By entry, its value where the problem begins. No state variable is ever negative."""
    arrives_in: int | None = None
    """For water on its way, the reservoir in which it counts at the end of the horizon."""
    in_mm3: bool = True
    """Whether it is an amount of water."""


class StateLayout:
    """Where each state variable lies in the vector. Nothing else knows their order."""

    def __init__(self, variables: Iterable[StateVariable]) -> None:
        self.variables = tuple(variables)
        self.sizes = {variable.name: len(variable.initial) for variable in self.variables}
        edges = [0, *itertools.accumulate(self.sizes.values())]
        self._places = dict(zip(self.sizes, itertools.starmap(slice, itertools.pairwise(edges)), strict=True))
        self.size = edges[-1]
        self.in_mm3 = np.repeat(
            [variable.in_mm3 and variable.name != RESERVE for variable in self.variables],
            list(self.sizes.values()),
        )
        """By entry, whether it is an amount of water."""

    def __getitem__(self, name: str) -> slice:
        return self._places[name]

    @property
    def initial(self) -> Floats:
        """The state where the problem begins."""
        return np.concatenate([variable.initial for variable in self.variables])

    def convert(self, states: Floats, other: "StateLayout") -> Floats:
        """Return states of the other layout in this one.

        Only the reserve may differ, as days have different terms. It is then left at 0, to be offered anew.
        """
        converted = np.zeros((*states.shape[:-1], self.size))
        for name, size in self.sizes.items():
            if other.sizes.get(name) == size:
                converted[..., self[name]] = states[..., other[name]]
            else:
                assert name == RESERVE, f"the state variable '{name}' is not passed on"
        return converted

    def cuts_on_state(self, cuts: Floats) -> Floats:
        """Return cuts on the fillings as cuts on this state. A row is the slopes and then the intercept."""
        return np.column_stack([cuts[:, :-1] @ self.to_water()[:, :-1].T, cuts[:, -1]])

    def to_water(self) -> Floats:
        """Return the matrix from a state to its fillings, with all water arrived, and its inflow state."""
        reservoirs = self.sizes[FILLING]
        matrix = np.zeros((self.size, reservoirs + 1))
        matrix[self[FILLING], :reservoirs], matrix[self[INFLOW], reservoirs] = np.eye(reservoirs), 1.0
        for variable in self.variables:
            if variable.arrives_in is not None:
                matrix[self[variable.name], variable.arrives_in] = 1.0
        return matrix
