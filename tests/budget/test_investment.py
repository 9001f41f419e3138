"""The investment case, and the keys that follow a change."""

import json

import numpy as np
import pandas as pd
import pytest
from plants import lake, m3s, pump, turbine, write_case

from hydrovalue import InputError, load_config, whatif
from hydrovalue.inputs.config.changes import changed_config
from hydrovalue.inputs.config.consequences import surprises
from hydrovalue.problem import build_problem
from hydrovalue.study.investment import Investment


@pytest.mark.slow
def test_a_steady_margin_has_the_present_value_of_its_annuity(run, tmp_path):
    """20 MW more earn 90 EUR/MWh in every hour, on water that is worth 50. Tables give 12.46221 for 5 %."""
    write_case(tmp_path, [lake(500, 1000)], prices=90.0, end_value=0.05)
    added = f"plant.turbines.new={{from: lake, power_mw: 20, flow_m3s: {m3s(0.02)}}}"
    options = ("--capex", 70_128_000, "--lifetime", 20, "--interest", 0.05, "--name", "=New unit")
    out = run(
        "whatif", tmp_path / "config.yaml", "--set", added, *options, "--jobs", 1, "--out", tmp_path / "out"
    )
    base, case = pd.read_csv(tmp_path / "out/whatif.csv").to_dict("records")
    npv_eur = 20 * 40 * 8766 * 12.46221 - 70_128_000
    assert [case[f"npv{x}_eur"] for x in ("", "_low", "_high")] == pytest.approx([npv_eur] * 3, rel=1e-5)
    assert (case["payback_years"], case["irr"]) == pytest.approx((10, 0.07755), abs=1e-5)
    by_source = [case[f"{source}_difference_eur"] for source in ("generation", "end_value", "pumping")]
    assert by_source == pytest.approx([20 * 90 * 168, -20 * 50 * 168, 0], abs=0.1)
    assert case["case"] == "'=New unit" and np.isnan(base["npv_eur"])
    words = " ".join(out.out.split())
    assert (
        "extrapolates 1 week" in words and "-168,000 EUR of the difference of =New unit is no cash" in words
    )
    assert (
        "plant.turbines.new"
        in json.loads((tmp_path / "out/whatif.json").read_text())["notes"]["=New unit"][0]
    )


@pytest.mark.slow
def test_default_penalties_and_the_hedge_book_stand_beside_the_cash(tmp_path):
    """The lake is 1 Mm³ short of the new rule, and so keeps its 5,000 MWh. 10 MW are sold forward."""
    book = [{"period": "2027", "product": "base", "mw": 10, "price_eur_mwh": 70}]
    config = write_case(tmp_path, [lake(5)], prices=80.0, start="2027-05-03", hedges=book)
    rule = {"kind": "min_filling", "reservoir": "lake", "filling_mm3": 6}
    study = whatif(
        config, changes={"plant.rules.view": rule}, scale_prices=0.5, capex=5, lifetime=1, interest=0, jobs=1
    )
    case = study.report["cases"][1]
    found = [case[f"{x}difference_eur"] for x in ("", "cash_", "default_penalties_", "hedge_")]
    assert found == pytest.approx([-10_400_000, -400_000, -1e7, 10 * 168 * 40])
    assert case["irr"] is None and case["payback_years"] is None


@pytest.mark.parametrize(
    ("capex", "years", "irr"),
    [(100, 1, -0.9), (5, 1, 1.0), (200, 20, 0.0), (1e-3, 200, 1e4), (1e12, 2, -0.999997)],
)
def test_the_internal_rate_of_10_eur_a_year(capex, years, irr):
    assert Investment(capex, years, 0.05).irr(10) == pytest.approx(irr, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capex": 1e6}, "--lifetime: is required too"),
        ({"lifetime": 30, "interest": 0.05}, "--capex: is required too"),
        ({"capex": 1e6, "lifetime": 30, "interest": 5}, "such as 0.05, not 5"),
        ({"capex": -1, "lifetime": 30, "interest": 0}, "--capex: must be a cost"),
        ({"capex": [1, 2], "lifetime": 30, "interest": 0}, "--capex: is given 2 times"),
        ({"capex": 1, "lifetime": 0, "interest": 0}, "--lifetime: must be from 1"),
        ({"names": ["a", "b", "c"]}, "--name: is given 3 times for 2 cases"),
        ({"names": " "}, "--name: must be one line"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        whatif(write_case(tmp_path, [lake(5)]), scale_prices=2, **options)


@pytest.fixture
def config():
    plant = {
        "reservoirs": [lake(5, levels=[[0, 900], [10, 940], [20, 960]])],
        "turbines": [
            turbine("T", count=2, head_m=400, min_mw=20, curve=[[m3s(0.05), 52]], initial_mw=[100, 0])
        ],
        "pumps": [pump("P", count=2, head_m=400, min_mw=125, initial_mw=[None, 125])],
        "rules": [{"name": "out", "kind": "outage", "units": ["P"], "weeks": [1, 1]}],
    }
    horizon = {"start": "2027-05-03", "weeks": 1, "end_value_eur_m3": 0}
    return load_config({"plant": plant, "horizon": horizon, "model": {"prices": {"mean_eur_mwh": 50}}})


def pumps_after(config, **changes):
    changed, _ = changed_config(
        config, {f"plant.pumps.{key.replace('__', '.')}": x for key, x in changes.items()}
    )
    plant = build_problem(changed).plant
    pumps = {x.name: (x.min_mw, x.power_mw[-1]) for x in plant.units if x.is_pump}
    assert [plant.units[u].name for u in plant.rules[0].units] == list(pumps)
    return pumps


def test_one_of_like_units_is_changed_by_the_name_that_outputs_give_it(config):
    assert pumps_after(config, P_2__power_mw=150) == {"P_1": (125, 125), "P_2": (150, 150)}
    assert pumps_after(config, P_1=None) == {"P_2": (125, 125)}
    assert pumps_after(config, P_1__power_mw=150, P__power_mw=130) == {"P_1": (150, 150), "P_2": (130, 130)}
    assert pumps_after(config, P__count=3, P_3__min_mw=50, P__initial_mw=None)["P_3"] == (50, 125)
    with pytest.raises(InputError, match="no entry 'P_3'; the list has P, P_1, P_2"):
        pumps_after(config, P_3__power_mw=150)
    for value in (None, 1):
        with pytest.raises(InputError, match="did you mean power_mw"):
            pumps_after(config, P_1__power=value)
    with pytest.raises(InputError, match="power_mw: should be a plain number"):
        pumps_after(config, P_1__power_mw="big")


def test_a_pump_turns_variable_only_when_asked_and_is_then_named(config):
    _, (note,) = changed_config(config, {"plant.pumps.P.power_mw": 150})
    assert "'P' keeps its fixed speed, now at 150 MW" in note
    changed, notes = changed_config(config, {"plant.pumps.P.power_mw": 150, "plant.pumps.P.min_mw": 125})
    speed, efficiency = surprises(config.plant, changed.plant)
    assert not notes and "125 to 150 MW" in speed and "20.0 % more" in efficiency and "33.33" in efficiency


@pytest.mark.parametrize(
    ("keys", "full_m"),
    [
        ({"capacity_mm3": 25}, 970),
        ({"capacity_mm3": 25, "levels": [[0, 900], [10, 940], [20, 960], [25, 968]]}, 968),
    ],
)
def test_a_raised_dam_leaves_the_power_at_every_old_filling(config, keys, full_m):
    changed, _ = changed_config(config, {f"plant.reservoirs.lake.{key}": x for key, x in keys.items()})
    old, new = (build_problem(each).plant for each in (config, changed))
    assert [unit.head_m for unit in new.units] == pytest.approx([400 + full_m - 960] * 4)
    for filling_mm3 in np.array([[0.0], [13.0], [20.0]]):
        before, after = (
            np.hstack(
                [
                    f * np.append(x.power_mw, x.min_mw)
                    for x, f in zip(p.units, p.head_factors(filling_mm3), strict=True)
                ]
            )
            for p in (old, new)
        )
        assert after == pytest.approx(before)
    assert not list(surprises(config.plant, changed.plant))


def test_a_head_that_is_set_stays_as_it_is(config):
    changes = {"plant.reservoirs.lake.capacity_mm3": 25, "plant.turbines.T.head_m": 405}
    (unit,) = changed_config(config, changes)[0].plant.turbines
    assert (unit.head_m, unit.power_mw) == (405, 100)
