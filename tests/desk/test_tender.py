"""The choice of offers, on cuts that are written by hand."""

import numpy as np
import pytest
from plants import lake, turbine, write_case

from hydrovalue import load_config
from hydrovalue.lp.cuts import Cuts
from hydrovalue.problem import build_problem
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.stage.offers import largest_offer
from hydrovalue.stage.tender import Tender
from hydrovalue.value.state import RESERVE


@pytest.mark.parametrize(("gain_eur", "share"), [(-1, 0), (1, 1)])
def test_the_advice_never_calls_an_offer_best_that_loses_a_euro(tmp_path, gain_eur, share):
    """The band earns 20 MW x 168 h x 20 EUR. Three quarters cost nothing, and the rest about all that."""
    unit = turbine(reserve={"min_mw": 10, "band_mw": 20})
    write_case(tmp_path, [lake(18)], [unit], market={"reserve_price_eur_mw_h": 20})
    problem = build_problem(load_config(tmp_path / "config.yaml"))
    layout = build_stage(problem, day_setting(problem, 0)).incoming
    tender = Tender(problem, 0, layout, exact=True)
    whole, cost_eur = largest_offer(problem, tender.open[0]), 20 * 168 * 20 - gain_eur
    cuts = np.zeros((2, layout.size + 1))
    cuts[1, layout[RESERVE]], cuts[1, -1] = -4 * cost_eur * whole / (whole @ whole), 3 * cost_eur
    best = tender.best(Cuts.of([cuts]), layout.initial[None], np.ones((1, 1))).values[0]
    assert whole.any()
    assert best[layout[RESERVE]] == pytest.approx(share * whole)
