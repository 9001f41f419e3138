"""What the studies return. Each `report` holds what the command writes to its JSON or CSV file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline
from hydrovalue.operate.records import Dispatch, Outcome
from hydrovalue.study.hedging import Exposure
from hydrovalue.study.planning import Plan
from hydrovalue.study.review import Review
from hydrovalue.value.policy import Policy


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    report: dict[str, Any]
    policy: Policy
    plant: Plant
    timeline: Timeline
    outcomes: tuple[Outcome, ...]
    first_dispatch: Dispatch
    """The steps of the first sample. The others' are not kept."""
    bounds_eur: Floats | None
    exposure: Exposure
    plan: Plan | None = None
    """Where the simulation optimized first."""

    @property
    def profits_eur(self) -> Floats:
        return np.array([outcome.profit_eur for outcome in self.outcomes])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    report: dict[str, Any]
    simulations: tuple[Simulation, ...]
    """In the order of `report["rows"]`."""


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    report: dict[str, Any]
    policy: Policy
    """The one made at the start."""
    plant: Plant
    timeline: Timeline
    """The steps that were operated."""
    outcome: Outcome
    steps: Dispatch
    foresight_filling_mm3: Floats
    """Like `outcome.filling_mm3`, under perfect foresight."""
    against_actual: Review | None = None
    """Where it is known what the plant really did."""
    hedge_eur: Floats | None = None
    """By step, what the hedge book gained, if there is one."""


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf:
    report: dict[str, Any]
    """Its `cases` are the rows of whatif.csv."""
    differences_eur: Floats
    """By case and year, the profit less the first case's."""
