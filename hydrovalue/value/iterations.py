"""The log of method 6's training, which training.csv shows."""

from dataclasses import dataclass

from hydrovalue.arrays import Floats


@dataclass(frozen=True)
class Iteration:
    """One forward and one backward pass, and what the cuts then said of today."""

    phase: str
    paths: int
    days: int
    nodes: int
    bound_eur: float
    """Over all the days that are trained, so with the year after the horizon where there is one."""
    gap: float
    """What the forward pass found the policy to lose, as a share of the bound. NaN if not measured."""
    water_values_eur_mm3: Floats
    """Today's, by lake."""
    unit_prices_eur_mwh: Floats
    """The price of each unit between lakes: the difference of two water values, over its energy."""
    solves: int
    pivots: int
    fallbacks: int
    """The solves that the compiled simplex could not certify, and left to HiGHS."""
    seconds: float
