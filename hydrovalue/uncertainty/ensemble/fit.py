"""An ensemble's members beside years drawn from the model that was fitted to them."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.uncertainty.ensemble.source import EnsembleSource
from hydrovalue.uncertainty.source import Year

DRAWN_YEARS = 200


@dataclass(frozen=True)
class WeeklyPaths:
    """Each array is by year and week."""

    price_eur_mwh: Floats
    inflow_m3s: Floats
    """Of all reservoirs together."""

    @classmethod
    def of(cls, years: list[Year], weeks: int) -> "WeeklyPaths":
        """Return the weekly means of these years."""
        return cls(
            price_eur_mwh=np.array([year.price_eur_mwh.reshape(weeks, -1).mean(axis=1) for year in years]),
            inflow_m3s=np.array([x.inflow_m3s.sum(axis=1).reshape(weeks, -1).mean(axis=1) for x in years]),
        )


def members_and_fit(source: EnsembleSource) -> tuple[WeeklyPaths, WeeklyPaths]:
    """Return the members, and years of the fitted model."""
    members = [source.sample(0, index) for index in range(source.members)]
    drawn = [source.fitted_sample(0, index) for index in range(DRAWN_YEARS)]
    return WeeklyPaths.of(members, source.horizon_weeks), WeeklyPaths.of(drawn, source.horizon_weeks)
