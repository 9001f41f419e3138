"""The value function of method 6: cuts at each week's start, and at each day's. A water value is a slope."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.uncertainty.lattice import WeeklyNodes
from hydrovalue.uncertainty.source import State
from hydrovalue.value.daily import DailyCuts, packed, unpacked

NUDGE = 1e-6
"""At a corner of the profit-to-go, the slope is taken this share of the capacity above; below if full."""
TABLE_WETNESS = (-(2**0.5), 0.0, 2**0.5)
"""The dry, the normal and the wet week that the water value table shows, in standard deviations."""


def nudged(filling_mm3: Floats, capacity_mm3: Floats) -> Floats:
    """Return the fillings at which the slopes are taken."""
    return np.minimum(filling_mm3 + NUDGE * capacity_mm3, (1 - NUDGE) * capacity_mm3)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """What every value function made of cuts shows of itself. A subclass gives `at` and `has_wetness`."""

    mean_mm3: Floats
    """By week's start and reservoir, the mean filling in simulation."""
    axes: list[Floats]
    energies: list[Floats]
    """By reservoir and along its axis, in MWh/Mm³."""

    def at(self, week: int, state: State | None, fillings_mm3: Floats) -> tuple[Floats, Floats]:
        """By row of fillings, return the profit-to-go and its slopes."""
        raise NotImplementedError

    @property
    def has_wetness(self) -> bool:
        """Whether the values depend on how wet the week before was."""
        raise NotImplementedError

    @property
    def weeks(self) -> int:
        """How many weeks the horizon has."""
        return len(self.mean_mm3) - 1

    @property
    def capacity_mm3(self) -> Floats:
        """Each reservoir's capacity."""
        return np.array([axis[-1] for axis in self.axes])

    def usual_mm3(self, week: int) -> Floats:
        """By reservoir, return the mean filling at a week's start."""
        return np.asarray(self.mean_mm3[week])

    def along_axes(self, week: int) -> Floats:
        """Return the table's fillings, by row and reservoir: each from empty to full, the others as usual."""
        moved = np.eye(len(self.axes), dtype=bool)
        return np.vstack(
            [
                np.where(own, axis[:, None], self.mean_mm3[week])
                for own, axis in zip(moved, self.axes, strict=True)
            ]
        )

    def energy_mwh_per_mm3(self, reservoir: int) -> Floats:
        """Along a reservoir's axis, return what its water yields on the way down."""
        return self.energies[reservoir]

    def profit_eur(self, week: int, state: State | None, filling_mm3: Floats) -> float:
        """Return the profit-to-go at these fillings, which are by reservoir."""
        return float(self.at(week, state, filling_mm3[None])[0][0])

    def slopes_eur_mm3(self, week: int, state: State | None, filling_mm3: Floats) -> Floats:
        """By reservoir, return the water value at these fillings."""
        return np.asarray(self.at(week, state, filling_mm3[None])[1][0])

    def section(
        self, week: int, state: State | None, filling_mm3: Floats, reservoir: int
    ) -> tuple[Floats, Floats]:
        """Return the profit-to-go and the water value along one axis, with the others as given."""
        fillings_mm3 = np.tile(filling_mm3, (len(self.axes[reservoir]), 1))
        fillings_mm3[:, reservoir] = self.axes[reservoir]
        profit_eur, slopes = self.at(week, state, fillings_mm3)
        return profit_eur, slopes[:, reservoir]

    def table_arrays(self) -> dict[str, Any]:
        """Return these fields as they are stored."""
        axes = {
            f"axis_{r}": np.array(rows) for r, rows in enumerate(zip(self.axes, self.energies, strict=True))
        }
        return {"mean_mm3": self.mean_mm3} | axes

    @staticmethod
    def table_fields(arrays: Mapping[str, Any]) -> dict[str, Any]:
        """Return these fields from a stored policy."""
        tables = [arrays[f"axis_{r}"] for r in range(arrays["mean_mm3"].shape[1])]
        return {
            "mean_mm3": arrays["mean_mm3"],
            "axes": [x[0] for x in tables],
            "energies": [x[1] for x in tables],
        }


@dataclass(frozen=True, eq=False)
class CutValues(Tabulated):
    """The weekly cuts count the best reserve offers, taken as divisible, so the profit-to-go is concave."""

    weekly: list[Cuts]
    """By week's start and last the end, on the fillings and then the inflow state, for each weekly node."""
    nodes: WeeklyNodes
    probabilities: Floats
    """By week's start and weekly node, as seen from the start."""
    daily: DailyCuts
    """What operation reads."""

    @property
    def log_levels(self) -> Floats:
        """The logs of the first week's price levels."""
        return np.asarray(np.log(self.nodes.levels[0]))

    @property
    def has_wetness(self) -> bool:
        """Whether the values depend on how wet the week before was."""
        return bool(self.nodes.log_inflow_state.any())

    @property
    def has_memory(self) -> bool:
        """Whether the values depend on the week before at all."""
        return self.nodes.count > 1 or self.has_wetness

    def at(self, week: int, state: State | None, fillings_mm3: Floats) -> tuple[Floats, Floats]:
        """By row of fillings, return the profit-to-go, and its slopes by reservoir."""
        cuts = self.bounding_cuts(week, state, nudged(fillings_mm3, self.capacity_mm3))
        return cut_values(cuts, fillings_mm3), cuts[:, :-1]

    def bounding_cuts(self, week: int, state: State | None, fillings_mm3: Floats) -> Floats:
        """By row of fillings, return the cut on the fillings that counts there in this state."""
        weights, inflow_state = self.probabilities[week], 1.0
        if state is not None:
            weights = self.nodes.weights(week, state.log_level, state.log_spell)
            inflow_state = self.nodes.inflow_state(week, state.wetness)
        states = np.column_stack([fillings_mm3, np.full(len(fillings_mm3), inflow_state)])
        cuts = self.weekly[week].tangents(states, weights)
        return np.column_stack([cuts[:, :-2], cuts[:, -1] + inflow_state * cuts[:, -2]])

    def arrays(self) -> dict[str, Any]:
        """Return all that has to be stored, by its name in the file."""
        own = {
            "node_levels": self.nodes.levels,
            "node_spells": self.nodes.spells,
            "log_inflow_state": self.nodes.log_inflow_state,
            "node_probabilities": self.probabilities,
        }
        return own | self.table_arrays() | packed("weekly", self.weekly, np.float64) | self.daily.arrays()

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "CutValues":
        """Return the value function of a stored policy of format 3."""
        return cls(
            weekly=unpacked("weekly", arrays),
            nodes=WeeklyNodes(
                levels=arrays["node_levels"],
                spells=arrays["node_spells"],
                log_inflow_state=arrays["log_inflow_state"],
            ),
            probabilities=arrays["node_probabilities"],
            daily=DailyCuts.from_arrays(arrays),
            **cls.table_fields(arrays),
        )
