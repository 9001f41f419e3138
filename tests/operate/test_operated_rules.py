import numpy as np
import pytest
from plants import HOUR, lake, m3s, pump, turbine, write_case
from rule_cases import BAND, RULES

from hydrovalue import optimize, simulate
from hydrovalue.uncertainty.explicit import ExplicitSource
from hydrovalue.uncertainty.source import Year

both_operators = pytest.mark.parametrize(
    ("method", "operator"), [(5, "rule"), (5, "optimal"), (6, "optimal")]
)
LOOSE_BOUNDS = {"head", "one step of downward reserve"}
"""The bound takes the best head throughout, and lets offers be divided."""


@pytest.mark.slow
@both_operators
@pytest.mark.parametrize("name", RULES)
@pytest.mark.long
def test_each_rule_is_obeyed_in_every_hour(tmp_path, name, method, operator):
    case = RULES[name]
    result = simulate(
        write_case(tmp_path, **case.settings), samples=1, method=method, operator=operator, bound=True, jobs=1
    )
    assert np.flatnonzero(~case.holds(result.first_dispatch)).tolist() == []
    assert result.report["breaches"] == []
    if name in LOOSE_BOUNDS:
        assert result.bounds_eur[0] > case.profit_eur
    else:
        assert result.bounds_eur[0] == pytest.approx(case.profit_eur)
    if operator == "optimal":
        # Tomorrow's hours are seen as blocks with no order, so the lake meets its limit at a cheap hour.
        tolerance = 0.02 if name == "maximum filling" else 2e-3
        assert result.profits_eur[0] == pytest.approx(case.profit_eur, rel=tolerance)


@both_operators
def test_a_rule_holds_from_its_first_hour_to_its_last(tmp_path, method, operator):
    # The clocks go back on 27 October, so the rule starts and ends an hour into the operator's day.
    rule = {"name": "r", "kind": "min_filling", "reservoir": "lake", "filling_mm3": 8}
    rules = [rule | {"from": "10-29", "until": "11-03"}]
    config = write_case(tmp_path, [lake(9)], rules=rules, prices=50.0, start="2024-10-26", weeks=2)
    filling = simulate(
        config, samples=1, method=method, operator=operator, jobs=1
    ).first_dispatch.filling_mm3[:, 0]
    assert filling[73:217].min() >= 8 - 1e-6
    assert filling[-1] == pytest.approx(0, abs=1e-6)


@both_operators
def test_no_energy_is_burnt_at_negative_prices(tmp_path, method, operator):
    settings = {"reservoirs": [lake(20, max_spill_m3s=0)], "pumps": [pump()], "prices": -50.0 - HOUR % 2}
    power = simulate(
        write_case(tmp_path, **settings), samples=1, method=method, operator=operator, jobs=1
    ).first_dispatch.power_mw
    assert power.min(axis=1).max() == 0


@both_operators
def test_a_broken_rule_is_reported_by_name_and_week(tmp_path, method, operator):
    rules = [
        {"name": "fish", "kind": "min_flow", "reservoir": "lake", "flow_m3s": m3s(0.01), "weeks": [2, 2]}
    ]
    result = simulate(
        write_case(tmp_path, [lake(1)], rules=rules, weeks=2),
        samples=1,
        method=method,
        operator=operator,
        jobs=1,
    )
    (breach,) = result.report["breaches"]
    assert (breach["rule"], breach["week"], breach["unit"]) == ("fish", 2, "Mm³")
    assert breach["worst_amount"] == pytest.approx(0.68)
    assert result.profits_eur[0] == pytest.approx(-6.8e6)


@pytest.mark.parametrize("method", [5, 6])
def test_a_reserve_shortfall_is_penalised(tmp_path, monkeypatch, method):
    # The offer counts on 0.03 Mm³/h, but nothing comes: 1 Mm³ covers 1,000 of the 5,040 MWh owed.
    # Method 6 keeps 20 of them back, to answer a call. The paper's rule knows nothing of that.
    market = {"reserve_price_eur_mw_h": 100, "shortfall_penalty_eur_mwh": 200}
    config = write_case(tmp_path, [lake(1)], [BAND], inflows=[{"lake": 0.03}], prices=50.0, market=market)
    policy = optimize(config, method=method, jobs=1)
    monkeypatch.setattr(ExplicitSource, "sample", lambda *_: Year(np.full(168, 50.0), np.zeros((168, 1))))
    report = simulate(config, policy, samples=1, method=method, jobs=1).report
    sold_mwh = 980 if method == 6 else 1_000
    assert report["mean_reserve_shortfall_mwh"] == pytest.approx(5_040 - sold_mwh)
    assert report["mean_profit_eur"] == pytest.approx(
        168 * 20 * 100 + sold_mwh * 50 - (5_040 - sold_mwh) * 200
    )


@both_operators
def test_power_follows_the_falling_head(tmp_path, method, operator):
    # Each hour takes 0.1 Mm³ and so half a metre of the 200. Its head is that of its middle.
    reservoirs = [lake(20, levels=[[0, 0], [20, 100]])]
    config = write_case(tmp_path, reservoirs, [turbine(head_m=200)], prices=50.0)
    power = simulate(config, samples=1, method=method, operator=operator, jobs=1).first_dispatch.power_mw[
        :, 0
    ]
    assert power == pytest.approx(100 - (HOUR + 0.5) / 4)


@both_operators
def test_a_reserve_is_held_on_water_from_the_lake_above(tmp_path, method, operator):
    # The band takes 5.04 Mm³, and its own lake has 1.
    reservoirs, units = [lake(1), lake(12, name="top")], [BAND, turbine("upper", "top", to="lake")]
    end_value, market = {"lake": 0.05, "top": 0.1}, {"reserve_price_eur_mw_h": 100}
    config = write_case(tmp_path, reservoirs, units, end_value=end_value, market=market)
    result = simulate(config, samples=1, method=method, operator=operator, jobs=1)
    assert (result.first_dispatch.reserve_mw == 20).all()
    assert result.report["breaches"] == []


def test_the_rule_spreads_scarce_water_over_the_week(tmp_path):
    # Each day has 24 prices from 30 to 76. The 2.8 Mm³ last for the dearest four of each, 73 on average.
    config = write_case(tmp_path, [lake(2.8)], prices=30.0 + 2 * (HOUR % 24))
    assert simulate(config, samples=1, method=5, jobs=1).profits_eur[0] == pytest.approx(2_800 * 73, rel=0.03)


@pytest.mark.parametrize("method", [5, 6])
def test_the_bound_holds_with_a_low_head_and_a_purchase_limit(tmp_path, method):
    # At half the head the pump draws 62.5 MW, so the limit of 70 lets it lift all 16.8 Mm³ for nothing.
    reservoirs = [lake(0, 100_000, levels=[[0, 0], [100_000, 100]])]
    settings = {"pumps": [pump(head_m=200)], "market": {"max_purchase_mw": 70}, "end_value": 0.1}
    config = write_case(tmp_path, reservoirs, [turbine(head_m=200)], prices=0.0, **settings)
    result = simulate(config, samples=1, operator="optimal", bound=True, method=method, jobs=1)
    assert (result.profits_eur[0], result.bounds_eur[0]) == pytest.approx((1.68e6, 1.68e6))


def test_a_plan_that_operation_cannot_follow_is_pointed_out(tmp_path, caplog):
    # Planning burns energy at the negative price, by pumping and generating at once.
    config = write_case(tmp_path, [lake(20, max_spill_m3s=0)], pumps=[pump(mw=300)], prices=-50.0)
    simulate(config, samples=2, method=5, jobs=1)
    assert "less than planned" in caplog.text


@pytest.mark.parametrize(("method", "operator"), [(5, "rule"), (5, "optimal"), (6, "optimal")])
def test_no_reserve_is_offered_that_a_dry_week_could_not_deliver(tmp_path, method, operator):
    # The band takes 5.04 Mm³. The lake and the mean inflow hold 5.34, but every other week brings nothing.
    market = {"reserve_price_eur_mw_h": 60}
    config = write_case(tmp_path, [lake(4.5)], [BAND], inflows=[{}, {"lake": 0.01}], market=market)
    report = simulate(config, samples=6, method=method, operator=operator, jobs=1).report
    assert (report["mean_reserve_weeks"], report["breaches"]) == (0, [])


@pytest.mark.slow
@pytest.mark.parametrize("calls", [None, {"share": 0.1, "price_eur_mwh": 50}])
@pytest.mark.parametrize(("price", "held_mw"), [(38, 0), (41, 20)])
@both_operators
@pytest.mark.long
def test_the_offer_is_made_just_above_its_break_even(tmp_path, calls, price, held_mw, method, operator):
    # It gives up 20 MW in 60 hours and forces 30 MW in 108, at 30 EUR/MWh each: 39.64 for a MW and hour.
    # Energy called at the water's value changes nothing.
    market = {"reserve_price_eur_mw_h": price, "reserve_up_activation": calls}
    settings = RULES["symmetric reserve"].settings | {"market": market}
    result = simulate(write_case(tmp_path, **settings), samples=1, method=method, operator=operator, jobs=1)
    assert (result.first_dispatch.reserve_mw == held_mw).all()
