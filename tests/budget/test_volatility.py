"""The user's own price volatility in place of the fitted one."""

import numpy as np
import pytest
from invented_history import write_history

from hydrovalue import load_config
from hydrovalue.problem import build_problem

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("volatility", [0.3, 0.6])
def test_prices_a_year_ahead_spread_as_an_option_says_about_the_same_mean(tmp_path, volatility):
    horizon, sources = {"start": "2020-10-15", "weeks": 54, "end_value_eur_m3": 0}, []
    for name, given in (("calm", 0.0), ("given", volatility)):
        history = {"prices": {"file": "prices.csv"}, "price_volatility": given}
        path = write_history(tmp_path / name, history=history, horizon=horizon, market={})
        sources.append(build_problem(load_config(path)).source)
    calm, given = (
        np.array([x.sample(1, i).price_eur_mwh[-4 * 168 :].mean() for i in range(400)]) for x in sources
    )
    assert np.sqrt(np.log(given).var() - np.log(calm).var()) == pytest.approx(volatility, rel=0.12)
    assert given.mean() == pytest.approx(calm.mean(), rel=0.06)
