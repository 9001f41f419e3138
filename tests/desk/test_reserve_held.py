"""Reserve that is sold or offered where the turbines have little room, or the lake little water.

Prices are flat at the water's value, 50 EUR/MWh, so running neither gains nor loses.
"""

import pytest
from plants import lake, turbine, write_case

from hydrovalue import optimize, simulate

WEEK = {"from": "2027-09-06", "until": "2027-09-12"}
WATER_EUR = 15e6 * 0.05
PAIR = turbine(mw=50, mm3_h=0.05, count=2, reserve={"min_mw": 10, "band_mw": 20})


def outage(units, **keys):
    return {"name": f"outage of {units}", "kind": "outage", "units": [units]} | WEEK | keys


def planned_and_earned(folder, unit, market, rules=(), filling=15, inflow=0.0, bound=False):
    config = write_case(
        folder,
        [lake(filling)],
        [unit],
        rules=rules,
        prices=50,
        inflows=({"lake": inflow},),
        end_value=0.05,
        start=WEEK["from"],
        market=market,
    )
    policy = optimize(config, jobs=1)
    return policy.expected_profit_eur, simulate(config, policy, samples=1, bound=bound, jobs=1).report


def sold(up_mw, down_mw):
    return {"reserve_sold": [WEEK | {"up_mw": up_mw, "down_mw": down_mw}]}


@pytest.mark.parametrize(
    ("unit", "market", "rules", "revenue_eur"),
    [
        (PAIR | {"min_mw": 30}, sold(20, 20), [], 0),
        (PAIR, sold(20, 20), [outage("turbine", max_mw=30)], 0),
        (
            PAIR,
            {"reserve_up_price_eur_mw_h": 30, "reserve_block_hours": 4, "reserve_step_mw": 5},
            [outage("turbine", max_mw=20)],
            2 * 10 * 30 * 168,
        ),
        (
            PAIR,
            sold(10, 10),
            [outage("turbine_1", until="2027-09-07"), outage("turbine_2", **{"from": "2027-09-09"})],
            0,
        ),
    ],
    ids=["minimum load", "derated", "derated blocks", "one outage after another"],
)
def test_like_units_share_the_reserve_that_one_cannot_hold(tmp_path, unit, market, rules, revenue_eur):
    planned_eur, report = planned_and_earned(tmp_path, unit, market, rules)
    assert report["breaches"] == []
    assert [planned_eur, report["mean_profit_eur"]] == pytest.approx([WATER_EUR + revenue_eur] * 2, abs=5)


def test_sold_reserve_pays_for_missing_water_only_while_it_is_missing(tmp_path):
    """The river brings 15 MWh an hour to an empty lake. Standing for an hour misses 10 MW and 5 MWh."""
    unit = turbine(reserve={"min_mw": 10, "band_mw": 20})
    planned_eur, report = planned_and_earned(tmp_path, unit, sold(20, 0), filling=0, inflow=0.015, bound=True)
    river_eur, short_mwh = 168 * 15 * 50, 10 + 5
    earned_eur = [report["mean_profit_eur"], report["bound"]["mean_eur"]]
    assert earned_eur == pytest.approx([river_eur - short_mwh * 1000] * 2)
    assert planned_eur == pytest.approx(river_eur - short_mwh * 3000, abs=100)
