"""Cases whose answers were worked out by hand, each with default settings."""

import pytest
import yaml
from known_cases import KNOWN, known, names

from hydrovalue import load_config, optimize, simulate

pytestmark = pytest.mark.slow


def turbines_from_lakes_eur_mwh(config, policy):
    values = {row["name"]: row["water_value_eur_m3"] for row in policy.summary["today"]["reservoirs"]}
    lakes = {None, *(each.name for each in config.plant.reservoirs if each.kind == "seasonal")}
    turbines = yaml.safe_load(config.path.read_text())["plant"]["turbines"]
    return [
        (values[x["from"]] - values.get(x.get("to"), 0)) * 3600 * x["flow_m3s"] / x["power_mw"]
        for x in turbines
        if {x["from"], x.get("to")} <= lakes
    ]


MEASURES = {
    "profit_eur": lambda config, policy: policy.expected_profit_eur,
    "earned_eur": lambda config, policy: simulate(config, policy, samples=1, jobs=1).report[
        "mean_profit_eur"
    ],
    "water_value_eur_mwh": lambda _, policy: policy.summary["today"]["reservoirs"][0]["water_value_eur_mwh"],
    "break_evens_eur_mw_h": lambda _, policy: [
        x["break_even_eur_mw_h"] for x in policy.summary["today"]["offers"]
    ],
    "turbines_from_lakes_eur_mwh": turbines_from_lakes_eur_mwh,
}


LONG = ("calm_oberhasli", "curve_at_negative_prices", "repeated_year_soon", "risk")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(x, marks=[pytest.mark.long] * (x in LONG))
        for x in names("by_hand")
        if x != "month_in_delivery"
    ],
)
def test_the_answer_is_met(name):
    config, expected = known(f"by_hand/{name}")
    policy = optimize(config, jobs=1)
    for measure, answer in expected.items():
        value = answer["value"]
        largest = max(value) if isinstance(value, list) else abs(value)
        assert MEASURES[measure](config, policy) == pytest.approx(
            value, abs=answer["within"] * largest + 0.01
        )


def test_a_quote_allows_for_the_days_already_delivered(real_data):
    text = (KNOWN / "by_hand/month_in_delivery/config.yaml").read_text().replace("DATA", str(real_data))
    policy = optimize(load_config(yaml.safe_load(text)), jobs=1)
    assert policy.schedule.price_eur_mwh.mean() == pytest.approx(62.46, rel=0.02)
