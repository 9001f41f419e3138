"""The exact answers of the physical and market cases, by the whole tree and by the default method."""

import json
from pathlib import Path

import pytest
from small_plants import assert_between_slopes, operated_eur
from whole_tree import WholeTree

from hydrovalue import load_config, optimize, simulate

MARKS = {"four_hour_blocks": [], "reserve_stops_pump": [], "five_lakes": pytest.mark.long}
each_case = pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=case.name, marks=MARKS.get(case.name, pytest.mark.slow))
        for case in sorted(Path(__file__).parent.glob("cases/*/*"))
    ],
)
FEW_PATHS = 8


def read(case):
    return load_config(case / "config.yaml"), json.loads((case / "expected.json").read_text())


@each_case
def test_the_whole_tree_has_the_known_answer(case):
    config, known = read(case)
    tree = WholeTree(config)
    assert tree.profit_eur() == pytest.approx(known["expected_profit_eur"], rel=1e-6)
    if "break_even_eur_mw_h" in known:
        assert tree.break_even_eur_mw_h("turbine") == pytest.approx(known["break_even_eur_mw_h"], abs=0.01)


@each_case
def test_the_default_method_plans_and_earns_the_known_answer(case):
    config, known = read(case)
    policy, tree, exact = optimize(config, jobs=1), WholeTree(config), known["expected_profit_eur"]
    today = policy.summary["today"]
    assert policy.expected_profit_eur == pytest.approx(exact, rel=0.01 if tree.holders else 0.005)
    if "water_value_eur_m3" in known:
        assert_between_slopes(today["reservoirs"], known["water_value_eur_m3"])
    if "break_even_eur_mw_h" in known:
        (offer,) = today["offers"]
        assert offer["break_even_eur_mw_h"] == pytest.approx(known["break_even_eur_mw_h"], rel=0.05)
    if len(list(tree.paths())) <= FEW_PATHS:
        assert 0.98 * exact <= operated_eur(tree, policy) <= exact * (1 + 1e-6)
    else:
        report = simulate(config, policy, samples=4, jobs=1).report
        assert abs(report["mean_profit_eur"] - exact) <= 0.02 * exact + 3 * report["standard_error_eur"]
