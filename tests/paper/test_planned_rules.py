import pytest
from plants import lake, m3s, write_case
from rule_cases import RULES

from hydrovalue import optimize


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "engine"), [(3, "auto"), (4, "auto"), (5, "auto"), (4, "scip"), (6, "auto")]
)
@pytest.mark.parametrize("name", RULES)
@pytest.mark.long
def test_profit_by_hand(tmp_path, name, method, engine):
    policy = optimize(write_case(tmp_path, **RULES[name].settings), method=method, engine=engine, jobs=1)
    assert policy.expected_profit_eur == pytest.approx(RULES[name].profit_eur, rel=2e-4)


@pytest.mark.parametrize(("method", "engine"), [(5, "recursion"), (5, "scip"), (6, "auto")])
def test_a_rule_that_cannot_be_met_is_penalised_and_named(tmp_path, method, engine):
    # Two weeks owe 3.36 Mm³ and the lake has 2, so 1.36 are missing at 1 EUR/m³.
    rules = [
        {"name": "fish", "kind": "min_flow", "reservoir": "lake", "flow_m3s": m3s(0.01), "penalty_eur_m3": 1}
    ]
    config = write_case(tmp_path, [lake(2)], rules=rules, weeks=2, grid={"fillings": 251})
    policy = optimize(config, method=method, engine=engine, jobs=1)
    assert policy.expected_profit_eur == pytest.approx(-1.36e6)
    assert {risk["rule"] for risk in policy.summary["rules_at_risk"]} == {"fish"}
    assert 2 in policy.summary["rules_at_risk"][0]["weeks"]


@pytest.mark.parametrize("method", [5, 6])
def test_no_reserve_is_planned_that_a_dry_week_could_not_deliver(tmp_path, method):
    # The set point needs 5.04 Mm³, and the dry week has 4. So the 4 + 0.84 Mm³ are simply sold at peak.
    # Method 6 knows that 0.26 of them come after the last peak hour.
    settings = RULES["symmetric reserve"].settings | {"reservoirs": [lake(4)], "end_value": 0.0}
    policy = optimize(write_case(tmp_path, **settings, inflows=[{}, {"lake": 0.01}]), method=method, jobs=1)
    assert policy.expected_profit_eur == pytest.approx(4.84 * 80_000 - (method == 6) * 0.26 * 60_000)
    (offer,) = policy.summary["today"]["offers"]
    assert not offer["best"] and offer["break_even_eur_mw_h"] is None
