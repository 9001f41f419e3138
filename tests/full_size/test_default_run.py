"""The default run of a whole year, against dynamic programming on every hour."""

import hourly_reference as reference
import numpy as np
import pytest
from known_cases import known

from hydrovalue import load_config, optimize, simulate

pytestmark = pytest.mark.slow

HOURS = np.array([0.8] * 6 + [1.2] * 4 + [0.7] * 6 + [1.4] * 5 + [0.9] * 3)
WEEKDAYS = np.array([1.05, 1.1, 1.1, 1.1, 1.05, 0.85, 0.75])
CELL_MM3, SOLD_MWH, BOUGHT_MWH = 0.036, 40.0, 52.0
"""A cell an hour is 10 m³/s."""


def config_of(lake):
    mm3 = {"capacity_mm3": lake.cells * CELL_MM3, "initial_mm3": (lake.start + 0.5) * CELL_MM3}
    prices = {
        "mean_eur_mwh": 80,
        "monthly": [1] * 12,
        "weekdays": WEEKDAYS.tolist(),
        "winter_hours": HOURS.tolist(),
    }
    prices |= {
        "daily_volatility": 0.2,
        "daily_persistence": 0.6,
        "level_volatility": 0.2,
        "level_persistence": 0.95,
    }
    return load_config(
        {
            "plant": {
                "reservoirs": [{"name": "lake", "kind": "seasonal", **mm3}],
                "turbines": [{"name": "turbine", "from": "lake", "power_mw": 3 * SOLD_MWH, "flow_m3s": 30}],
                "pumps": [{"name": "pump", "to": "lake", "power_mw": 2 * BOUGHT_MWH, "flow_m3s": 20}],
            },
            "horizon": {
                "start": "2027-01-04",
                "timezone": "UTC",
                "end_value_eur_m3": lake.end_eur / CELL_MM3 / 1e6,
            },
            "model": {
                "prices": prices,
                "inflows": {"monthly_m3s": {"lake": [10 * lake.inflow] * 12}, "volatility": 0},
            },
        }
    )


@pytest.mark.parametrize(
    ("hours", "inflow"), [(8, 0), (96, 0), (600, 1)], ids=["eight hours", "four days", "seasonal"]
)
def test_profit_and_values_are_those_of_the_hourly_reference(hours, inflow):
    lake = reference.Lake(3 * hours, 3 * hours // 2, inflow, SOLD_MWH, BOUGHT_MWH, end_eur=70 * SOLD_MWH)
    forecast = 80 * np.tile(np.outer(WEEKDAYS / WEEKDAYS.mean(), HOURS / HOURS.mean()).ravel(), 52)
    profit_eur, slopes = reference.solve(lake, reference.Prices(forecast, 80 * 0.2, 0.6, 0.2, 0.95))
    exact_eur_mwh = slopes / SOLD_MWH

    policy = optimize(config_of(lake), jobs=1)
    (today,) = policy.summary["today"]["reservoirs"]
    assert policy.expected_profit_eur == pytest.approx(profit_eur, rel=0.02)
    assert policy.summary["training"]["bound_eur"] > 0.99 * profit_eur
    assert today["water_value_eur_mwh"] == pytest.approx(exact_eur_mwh[0, lake.start], rel=0.015)
    table = policy.water_values.query("abs(price_level - 1) < 1e-6 and wetness == 0")
    for week in (2, 20, 45):
        rows = table[table.week == week].iloc[11::20]
        exact = exact_eur_mwh[week - 1, (rows.filling_mm3 / CELL_MM3).astype(int)]
        assert rows.water_value_eur_mwh.to_numpy() == pytest.approx(exact, rel=0.04)


@pytest.mark.long
def test_a_lake_with_uncertain_seasons_is_planned_and_operated_as_the_best_policy_would():
    config, exact = known("whole_year/lake_with_large_pumps")
    policy = optimize(config, jobs=1)
    today_eur_m3 = policy.summary["today"]["reservoirs"][0]["water_value_eur_m3"]
    assert policy.expected_profit_eur == pytest.approx(exact["expected_profit_eur"], rel=0.02)
    assert today_eur_m3 == pytest.approx(exact["water_value_eur_m3"], rel=0.015)
    table = policy.water_values.query("abs(price_level - 1) < 1e-6 and wetness == 0")
    for week, by_share in exact["by_week_and_share_full"].items():
        values = table[table.week == int(week)].water_value_eur_m3.to_numpy()
        for share, value in by_share.items():
            if value > 0.3 * today_eur_m3:
                assert values[round(100 * float(share))] == pytest.approx(value, rel=0.04)
    earned_eur = simulate(config, policy, samples=4, seed=1, jobs=1).report["mean_profit_eur"]
    assert earned_eur == pytest.approx(np.mean(exact["best_policy_by_sample_of_seed_1_eur"][:4]), rel=0.015)
