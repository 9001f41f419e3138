"""An investment that pays the same amount at the end of each year of its life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.base import LARGEST

LONGEST_LIFE_YEARS = 200


@dataclass(frozen=True)
class Investment:
    """The cost is paid at the start."""

    capex_eur: float
    lifetime_years: int
    interest: float

    def annuity(self, interest: float) -> float:
        """Return the present value of 1 EUR a year."""
        return float(((1 + interest) ** -np.arange(1.0, self.lifetime_years + 1)).sum())

    def npv_eur(self, yearly_eur: float) -> float:
        """Return the net present value of this yearly gain."""
        return yearly_eur * self.annuity(self.interest) - self.capex_eur

    def payback_years(self, yearly_eur: float) -> float:
        """Return the years until the gains add up to the cost, without interest. NaN if they never do."""
        return self.capex_eur / yearly_eur if yearly_eur > 0 else math.nan

    def irr(self, yearly_eur: float) -> float:
        """Return the interest at which the net present value is 0. NaN if there is none."""
        from scipy.optimize import brentq

        if not (years := self.payback_years(yearly_eur)) > 0:
            return math.nan
        # At the lower rate the last year alone repays the cost twice, and at the upper an endless life half.
        lower, upper = (2 * years) ** (-1 / self.lifetime_years) - 1, 2 / years
        return float(brentq(lambda rate: self.annuity(rate) - years, lower, upper, xtol=1e-12, maxiter=500))


def investments(
    capex: Sequence[float], lifetime: int | None, interest: float | None, cases: int
) -> list[Investment]:
    """Return the investment of each case that is compared, or none if the options ask for none."""
    missing = {"--capex": not capex, "--lifetime": lifetime is None, "--interest": interest is None}
    if all(missing.values()):
        return []
    if not capex or lifetime is None or interest is None:
        raise InputError(
            f"{max(missing, key=missing.__getitem__)}: is required too, "
            "as in --capex 20000000 --lifetime 40 --interest 0.05"
        )
    if len(capex) not in (1, cases):
        raise InputError(f"--capex: is given {len(capex)} times; give it once, or for each case after CONFIG")
    for eur in capex:
        if not 0 <= eur <= LARGEST:
            raise InputError(f"--capex: must be a cost in EUR from 0 to {LARGEST:g}, not {eur:g}")
    if not 1 <= lifetime <= LONGEST_LIFE_YEARS:
        raise InputError(f"--lifetime: must be from 1 to {LONGEST_LIFE_YEARS} years, not {lifetime}")
    if not 0 <= interest < 1:
        raise InputError(f"--interest: must be a share from 0 to below 1, such as 0.05, not {interest:g}")
    return [Investment(eur, lifetime, interest) for eur in list(capex) * (cases // len(capex))]
