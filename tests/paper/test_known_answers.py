"""Exact expected profits from one monolithic programme with no grid."""

import json

import pytest
from plants import CASES

from hydrovalue import load_config, optimize

ANSWERS = [
    (case.name, int(method), profit)
    for case in sorted(CASES.iterdir())
    if (case / "expected.json").exists()
    for method, profit in json.loads((case / "expected.json").read_text()).items()
]


@pytest.mark.parametrize(
    ("case", "method", "profit"),
    [pytest.param(*x, marks=[pytest.mark.slow] * (x[0] == "two_lakes")) for x in ANSWERS],
)
def test_default_engine(case, method, profit):
    policy = optimize(load_config(CASES / case / "config.yaml"), method=method, jobs=1)
    assert policy.summary["engine"] == ("scip" if case == "two_lakes" else "recursion")
    assert policy.expected_profit_eur == pytest.approx(profit, rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "method", "profit"),
    [x for x in ANSWERS if x[0] == "three_weeks" or x[:2] in (("reserves", 4), ("price_jump", 5))],
)
def test_scip(case, method, profit):
    policy = optimize(load_config(CASES / case / "config.yaml"), method=method, engine="scip", jobs=1)
    assert policy.summary["engine"] == "scip"
    assert policy.expected_profit_eur == pytest.approx(profit, rel=0.001)


@pytest.mark.parametrize("engine", ["recursion", pytest.param("scip", marks=pytest.mark.slow)])
@pytest.mark.long
def test_finer_releases_converge(engine):
    config, errors = load_config(CASES / "price_jump" / "config.yaml"), []
    for releases in (5, 20, 200):
        finer = config.model_copy(update={"grid": config.grid.model_copy(update={"releases": releases})})
        errors.append(
            abs(optimize(finer, method=4, engine=engine, jobs=1).expected_profit_eur / 2705559.46 - 1)
        )
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-4
