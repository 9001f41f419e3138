"""Each plausibility check, on a plant that it must name and on a near one that it must let pass.

The lake holds 10 of 20 Mm³, and its 100 MW turbine passes 27.8 m³/s. A flow of 10 m³/s is 0.864 Mm³ a day.
"""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pytest
import yaml
from plants import basin, lake, m3s, pump, turbine, write_case, write_model


@pytest.fixture
def doubts(run, tmp_path):
    """The warnings of `validate` for four weeks from Monday 1 January 2024."""

    def of(*options, reservoirs=None, tunnels=None, **changes):
        write_case(tmp_path, reservoirs or [lake(10)], **{"weeks": 4, "start": "2024-01-01"} | changes)
        path = tmp_path / "config.yaml"
        if tunnels:
            config = yaml.safe_load(path.read_text())
            config["plant"]["tunnels"] = tunnels
            path.write_text(yaml.safe_dump(config))
        return run("validate", path, *options).err.splitlines()

    return of


def rule(kind, name="rule", days=None, **keys):
    keys |= {"from": f"2024-01-{days[0]:02}", "until": f"2024-01-{days[1]:02}"} if days else {}
    return {"name": name, "kind": kind, **({} if "units" in keys else {"reservoir": "lake"}), **keys}


LEVELS = {"levels": [[0, 1000], [20, 1020]]}
CASCADE = {"reservoirs": [lake(10), basin(0.1)], "turbines": [turbine(to="basin"), turbine("lower", "basin")]}
TWO_LAKES = [lake(0), lake(15, name="side")]
TUNNEL = {"name": "link", "from": "side", "to": "lake", "max_m3s": 5}
OUTAGE = rule("outage", "overhaul", (10, 12), units=["turbine"])


@pytest.mark.parametrize(
    ("changes", "check", "words"),
    [
        ({"reservoirs": [lake(1e7, 2e7)]}, "volume-unit", ["reservoirs[0].capacity_mm3", "in m³"]),
        ({"reservoirs": [lake(1e4, 2e4)]}, "volume-unit", ["23 years"]),
        ({"reservoirs": [lake(0.01, 0.02)]}, "volume-unit", ["km³"]),
        ({"turbines": [turbine(mw=100_000)]}, "power-or-flow-unit", ["turbines[0].power_mw", "kW"]),
        ({"turbines": [turbine(mw=0.1)]}, "power-or-flow-unit", ["turbines[0].flow_m3s", "GW"]),
        (
            {"reservoirs": [lake(10, **LEVELS)], "turbines": [turbine(head_m=1340)]},
            "power-or-flow-unit",
            ["head_m", "367.0 m", "feet"],
        ),
        ({"reservoirs": [lake(20.1)]}, "filling-bounds", ["initial_mm3", "set to 20"]),
        (
            {"reservoirs": TWO_LAKES, "tunnels": [TUNNEL | {"max_m3s": 5000}]},
            "limit-unit",
            ["tunnels[0]", "l/s"],
        ),
        ({"rules": [rule("max_flow", flow_m3s=20_000)]}, "limit-unit", ["rules[0].flow_m3s", "l/s"]),
        (
            {"rules": [rule("min_flow", "a", (3, 4), flow_m3s=2), rule("max_flow", "b", flow_m3s=1)]},
            "rules-clash",
            ["at least 2 m³/s", "2024-01-03"],
        ),
        (
            {"reservoirs": TWO_LAKES, "tunnels": [TUNNEL], "rules": [rule("min_flow", flow_m3s=6)]},
            "rule-beyond-water",
            ["2024-01-01"],
        ),
        (
            {
                "rules": [rule("max_flow", units=["turbine"], reservoir="lake", flow_m3s=m3s(0.01))],
                "inflows": [{"lake": 0.05}],
            },
            "rule-beyond-water",
            ["2024-01-11", "driest"],
        ),
        ({"pumps": [pump(mw=400)]}, "round-trip", ["plant.pumps[0]", "only 25.0 %"]),
        ({"inflows": [{"lake": 10}]}, "inflow-unit", ["scenarios.inflows", "2,778 m³/s", "l/s"]),
        ({"market": {"max_sale_mw": 80_000}}, "limit-unit", ["market.max_sale_mw", "kW"]),
        ({"end_value": 50}, "end-value-unit", ["horizon.end_value_eur_m3", "50 EUR/MWh is 0.05 EUR/m³"]),
        ({"end_value": {"lake": 5}}, "end-value-unit", ["end_value_eur_m3.lake", "5,000 EUR/MWh"]),
        ({"market": {"pump_fee_eur_mwh": 0.004}}, "price-unit", ["pump_fee_eur_mwh", "kWh"]),
        (
            {"turbines": [turbine(reserve={"band_mw": 20})], "market": {"reserve_price_eur_mw_h": 1680}},
            "price-unit",
            ["reserve_price_eur_mw_h", "for a week"],
        ),
        ({"risk": {"weight": 0.3, "tail": 0.9}}, "risk-tail", ["risk.tail", "write 0.1"]),
        (
            {
                "rules": [
                    rule("min_filling", "boats", (5, 20), filling_mm3=9),
                    rule("max_filling", "flood", (18, 25), filling_mm3=8),
                ]
            },
            "rules-clash",
            ["'boats'", "'flood'", "2024-01-18"],
        ),
        (
            {"rules": [rule("min_flow", days=(8, 8), units=["turbine"], flow_m3s=30)]},
            "rule-beyond-units",
            ["rules[0].flow_m3s", "only 27.7778", "2024-01-08"],
        ),
        (
            {"rules": [rule("min_flow", units=["turbine"], flow_m3s=1), OUTAGE]},
            "rule-beyond-units",
            ["'overhaul'", "2024-01-10"],
        ),
        ({"rules": [rule("min_flow", flow_m3s=10)]}, "rule-beyond-water", ["'rule'", "2024-01-12"]),
        ({"rules": [rule("min_flow", flow_m3s=10)], "start": None}, "rule-beyond-water", ["day 5 of week 2"]),
        (
            {"rules": [rule("min_filling", days=(4, 9), filling_mm3=18)], "pumps": [pump()]},
            "rule-beyond-water",
            ["2024-01-04"],
        ),
        (
            {"rules": [rule("min_flow", "fish", flow_m3s=3), rule("min_filling", "boats", filling_mm3=5)]},
            "rule-beyond-water",
            ["'fish' cannot hold together with 'boats'", "2024-01-20"],
        ),
    ],
)
def test_a_slip_is_named_once_with_its_place_and_cause(doubts, tmp_path, changes, check, words):
    (line,) = doubts(**changes)
    assert re.match(rf"Warning: {re.escape(str(tmp_path / 'config.yaml'))}, line \d+: .* \[{check}\]$", line)
    assert [word for word in words if word not in line] == []


@pytest.mark.parametrize(
    "changes",
    [
        {"reservoirs": [lake(10), basin(500)], "turbines": CASCADE["turbines"]},
        {"reservoirs": [lake(10), basin(90_000)], "turbines": [turbine(to="basin")]},
        {"reservoirs": [lake(10, **LEVELS)], "turbines": [turbine(head_m=408)]},
        {"end_value": 0.3},
        {"reservoirs": TWO_LAKES, "tunnels": [TUNNEL], "rules": [rule("min_flow", flow_m3s=5)]},
        {"reservoirs": TWO_LAKES, "turbines": [turbine(), turbine("link", "side", mw=0.001, to="lake")]},
        {"risk": {"weight": 0.3, "tail": 0.5}},
        {
            "rules": [
                rule("min_filling", "a", (5, 17), filling_mm3=9),
                rule("max_filling", "b", (18, 25), filling_mm3=8),
            ]
        },
        {"rules": [rule("min_flow", flow_m3s=m3s(10 / 672))]},
        {"rules": [rule("min_flow", flow_m3s=10)], "pumps": [pump()]},
        {"rules": [rule("min_flow", flow_m3s=10)], "inflows": [{"lake": 0}, {"lake": 0.03}]},
        {"rules": [rule("min_flow", reservoir="basin", flow_m3s=4)], **CASCADE},
        {"rules": [rule("min_filling", days=(5, 9), filling_mm3=18)], "pumps": [pump()]},
        {"rules": [rule("min_flow", units=["turbine"], reservoir="lake", flow_m3s=1), OUTAGE]},
        {"rules": [rule("outage", units=["turbine"], weeks=[2, 3])]},
    ],
)
def test_an_unusual_but_sound_plant_raises_no_alarm(doubts, changes):
    assert doubts("--strict", **changes) == []


def test_a_rule_in_weeks_slides_under_a_start_that_is_today(run, doubts, tmp_path):
    rules = [
        rule("outage", units=["turbine"], weeks=[2, 3]),
        rule("min_flow", "all along", flow_m3s=1, weeks=[1, 4]),
    ]
    today = dt.datetime.now(ZoneInfo("Europe/Zurich")).date()
    (line,) = doubts("--start", "today", rules=rules)
    assert f"from: {today + dt.timedelta(7)} and until: {today + dt.timedelta(20)} [rule-slides]" in line
    plant = {"reservoirs": [lake(10)], "turbines": [turbine()], "rules": rules[:1]}
    model = {"prices": {"mean_eur_mwh": 50}}
    path = write_model(tmp_path, plant=plant, market={}, model=model, horizon={"weeks": 4})
    assert "[rule-slides]" in run("validate", path).err


def test_a_model_in_other_units_is_named(run, tmp_path):
    prices = {"mean_eur_mwh": 0.08, "daily_volatility": 15}
    path = write_model(tmp_path, model={"prices": prices, "inflows": {"monthly_m3s": {"lake": [8000] * 12}}})
    error = run("validate", path).err
    keys = "model.prices.mean_eur_mwh", "model.prices.daily_volatility", "model.inflows.monthly_m3s.lake"
    assert [key for key in keys if f": {key}: " not in error] == []


def test_a_plant_in_its_own_file_is_named_by_that_file(run, tmp_path):
    (tmp_path / "plant.yaml").write_text(
        "turbines: [{name: a, from: lake, power_mw: 100, flow_m3s: 25}]\n"
        "reservoirs:\n- name: lake\n  kind: seasonal\n  capacity_mm3: 20000000\n"
    )
    path = write_model(tmp_path, plant="plant.yaml", market={}, model={"prices": {"mean_eur_mwh": 50}})
    assert f"{tmp_path / 'plant.yaml'}, line 5: plant.reservoirs[0].capacity_mm3" in run("validate", path).err


@pytest.mark.parametrize(("given", "taken"), [("20.1", 20), ("-0.1", 0), ("100.5%", 20)])
def test_a_filling_a_hair_outside_is_clipped(doubts, given, taken):
    (line,) = doubts(f"--filling={given}")
    assert line.startswith("Warning: --filling: ") and f"set to {taken} [filling-bounds]" in line


def test_a_plant_without_a_seasonal_reservoir_takes_a_filling_by_name(run, doubts, tmp_path):
    assert doubts(reservoirs=[basin(1, "lake"), basin(2)], pumps=[pump()]) == []
    out = run("validate", tmp_path / "config.yaml", "--filling", "basin=25%").out
    assert re.search(r"basin +daily +2 +0.5 ", out)
    assert "name the reservoir" in run("validate", tmp_path / "config.yaml", "--filling", 1, status=2).err


def test_a_run_shares_the_checks(run, doubts, tmp_path):
    lines = doubts(end_value=50, risk={"weight": 0.3, "tail": 0.9})
    finished = run("optimize", tmp_path / "config.yaml", "--strict", "--out", tmp_path / "out", status=2)
    *warnings, error = finished.err.splitlines()
    assert warnings == lines and error.startswith("Error: --strict: stopped by the 2 warnings above.")


@pytest.mark.parametrize(
    ("limit", "key", "too_low", "enough"),
    [
        ("outage", "max_mw", 35, 36),
        ("max_flow", "flow_m3s", 9.9, 10.1),
        ("max_ramp", "ramp_m3s_h", 9.9, 10.1),
    ],
)
def test_a_limit_below_a_minimum_load(doubts, limit, key, too_low, enough):
    """36 MW take 10 m³/s."""
    found, none = (
        doubts(turbines=[turbine(min_mw=36)], rules=[rule(limit, units=["turbine"], days=(8, 9), **{key: x})])
        for x in (too_low, enough)
    )
    assert len(found) == 1 and "2024-01-08" in found[0] and "[limits-clash]" in found[0] and not none


def test_a_fixed_speed_pump_beyond_the_purchase_limit(doubts):
    (found,) = doubts(pumps=[pump(min_mw=125)], market={"max_purchase_mw": 100})
    assert "'pump'" in found and "[limits-clash]" in found


def test_a_minimum_flow_beyond_a_derated_turbine(doubts):
    derated = rule("outage", "works", units=["turbine"], max_mw=18, days=(8, 9))
    found = doubts(rules=[derated, rule("min_flow", units=["turbine"], flow_m3s=6, days=(9, 10))])
    assert "2024-01-09" in found[0] and "[rule-beyond-units]" in found[0]


def test_dated_amounts_clash_only_where_they_meet(doubts, tmp_path):
    (tmp_path / "least.csv").write_text("date,Mm3\n2024-01-01,2\n2024-01-15,9\n")
    least = rule("min_filling", "least", reservoir="lake", filling_mm3={"file": "least.csv"})
    early, late = (rule("max_filling", reservoir="lake", filling_mm3=8, days=(x, x + 1)) for x in (8, 14))
    assert not doubts(rules=[least, early], inflows=[{"lake": 0.05}])
    assert "2024-01-15" in doubts(rules=[least, late], inflows=[{"lake": 0.05}])[0]
