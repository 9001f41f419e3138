"""Plants whose values are set far ahead: by interest over many years, or by rules at the year's end."""

import numpy as np
import pytest
from plants import HOUR, lake, turbine, write_case
from scipy.optimize import brentq

from hydrovalue import optimize

pytestmark = pytest.mark.slow

PRICES = 20 + 100 * (HOUR * 37 % 168) / 167
"""Spread evenly from 20 to 120 EUR/MWh in every week."""


@pytest.mark.parametrize("filling_mm3", [1000, pytest.param(2500, marks=pytest.mark.long)])
def test_with_interest_a_store_of_many_years_is_drawn_down(tmp_path, filling_mm3):
    """The turbine runs above a price that rises by 5 % a year, from a start that just empties the lake."""
    years = np.arange(40 * 8766) / 8766

    def too_much_mm3(value_eur_mwh):
        running = ((120 - value_eur_mwh * 1.05**years) / 100).clip(0, 1)
        return np.cumsum(0.1 * running - 0.05).max() - filling_mm3

    horizon = {"weeks": 1, "discount_rate": 0.05}
    config = write_case(
        tmp_path, [lake(filling_mm3, 3000)], prices=PRICES, inflows=({"lake": 0.05},), horizon=horizon
    )
    (today,) = optimize(config, jobs=1).summary["today"]["reservoirs"]
    assert today["water_value_eur_mwh"] == pytest.approx(brentq(too_much_mm3, 1, 70), rel=0.015)


def test_lakes_that_must_end_the_year_as_they_began_sell_just_their_inflow(tmp_path):
    """Each turbine passes twice the mean flow that reaches it, so it sells in the dearer half of the hours.

    That is at a mean of 95.15 EUR/MWh. The lakes are too large to run full or empty.
    """
    names = [f"lake_{i}" for i in range(5)]
    turbines = [
        turbine(f"turbine_{i}", name, mw=40 * (i + 1), mm3_h=0.04 * (i + 1), to=below)
        for i, (name, below) in enumerate(zip(names, [*names[1:], None], strict=True))
    ]
    last_hour = {"from": "2028-01-02 23:00", "until": "2028-01-02"}
    rules = [
        {"name": name, "kind": "min_filling", "reservoir": name, "filling_mm3": 50} | last_hour
        for name in names
    ]
    config = write_case(
        tmp_path,
        [lake(50, 100, name) for name in names],
        turbines,
        rules=rules,
        prices=PRICES,
        inflows=[dict.fromkeys(names, 0.02 + wet) for wet in (-1e-4, 1e-4)],
        weeks=52,
        start="2027-01-04",
    )
    policy = optimize(config, jobs=1)
    assert policy.expected_profit_eur == pytest.approx(52 * 600 * np.sort(PRICES)[84:].sum(), rel=0.005)
    assert policy.summary["training"]["gap"] < 0.03
