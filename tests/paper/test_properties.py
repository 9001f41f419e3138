"""Seeded random plants."""

import numpy as np
import pytest
from plants import lake, random_case, write_case

from hydrovalue import optimize


def table(config, **options):
    return optimize(config, jobs=1, **options).values.profit_to_go_eur[:-1]


def tolerance(values):
    return 0.002 * np.abs(values).max()


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "method"), [(2, 3), (1, 4), (0, 5)])
def test_the_engines_agree_at_every_filling(tmp_path, seed, method):
    config = random_case(tmp_path, seed, weeks=2 if method == 5 else 1)
    fast, exact = (table(config, method=method, engine=engine) for engine in ("recursion", "scip"))
    assert fast == pytest.approx(exact, abs=tolerance(exact))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 14))
def test_knowing_more_or_being_freer_never_earns_less(tmp_path, seed):
    config = random_case(tmp_path, seed)
    known, tree, adaptive = (table(config, method=method) for method in (3, 4, 5))
    assert (known >= tree - tolerance(tree)).all()
    assert (adaptive >= tree - tolerance(tree)).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(30, 32))
@pytest.mark.long
def test_allowing_reserves_never_lowers_the_plan(tmp_path, seed, method):
    config = random_case(tmp_path, seed)
    without = table(config, method=method, reserves=False)
    assert (table(config, method=method) >= without - tolerance(without) / 10).all()


@pytest.mark.parametrize("seed", range(40, 45))
def test_water_that_can_be_spilled_has_no_negative_value(tmp_path, seed):
    assert (np.diff(table(random_case(tmp_path, seed, rules=False), method=5)) > -1e-3).all()


def test_many_price_states_cost_no_accuracy(tmp_path):
    # With ample water every hour is sold at its expected price, whichever of the 78,125 paths comes.
    chain = {"first_day": [0.2] * 5, "transition": [[0.2] * 5] * 5}
    config = write_case(tmp_path, [lake(20)], prices=np.arange(10.0, 60, 10)[:, None], chain=chain)
    for method in (4, 5):
        assert optimize(config, method=method, jobs=1).expected_profit_eur == pytest.approx(168 * 100 * 30)
    assert optimize(config, method=3, jobs=1).expected_profit_eur == pytest.approx(168 * 100 * 30, rel=0.01)
