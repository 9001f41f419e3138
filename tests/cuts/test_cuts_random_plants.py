"""Method 6 against the whole scenario tree, on seeded random plants."""

import pandas as pd
import pytest
from small_plants import FEATURES, Draft, assert_between_slopes, operated_eur
from whole_tree import WholeTree

from hydrovalue import optimize

pytestmark = pytest.mark.slow
MIXTURES = [
    "price_states filling_rules known_inflow",
    "quarter_hours known_inflow flood outage",
    "tunnel end_values_by_name flow_rules curves limits_and_fee",
    "risk nearly_empty",
    "band outage",
    "band short_circuit negative_prices known_inflow",
    "up_and_down activation curves known_inflow",
    "blocks activation known_inflow one_week",
]


def test_the_mixtures_have_every_feature():
    assert set(" ".join(MIXTURES).split()) == set(FEATURES)


IN_THE_GATE = (0, 2, 3, 4, 6)


@pytest.mark.parametrize(
    "features",
    [pytest.param(x, marks=() if i in IN_THE_GATE else pytest.mark.long) for i, x in enumerate(MIXTURES)],
)
def test_plan_and_operation_match_the_whole_tree(tmp_path, features):
    config = Draft(1, *features.split(), effort=0.07).config(tmp_path)
    policy, tree = optimize(config, jobs=1), WholeTree(config)
    exact, today = tree.profit_eur(), policy.summary["today"]
    assert policy.expected_profit_eur == pytest.approx(exact, rel=0.01 if tree.holders else 0.005)
    if "blocks" not in features:
        slopes = {lake.name: tree.slopes_eur_m3(lake.name) for lake in config.plant.reservoirs}
        assert_between_slopes(today["reservoirs"], slopes)
    if "band" in features:
        (offer,) = today["offers"]
        assert offer["break_even_eur_mw_h"] == pytest.approx(tree.break_even_eur_mw_h("upper"), rel=0.05)
    if "risk" not in features:
        assert 0.98 * exact <= operated_eur(tree, policy) <= exact * (1 + 1e-5)


def test_the_table_holds_away_from_todays_filling(tmp_path, run):
    tree = WholeTree(Draft(2, "nearly_empty").config(tmp_path))
    run("optimize", tmp_path / "config.yaml", "--jobs", 1, "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "water_values.csv").query("reservoir == 'lake'")
    for week, rows in table.groupby("week"):
        for row in rows.iloc[[5, 30, 60, 95]].itertuples():
            fillings = {"lake": row.filling_mm3, "basin": row.basin_filling_mm3}
            assert row.profit_to_go_eur == pytest.approx(tree.profit_eur(fillings, week=week), rel=0.005)
            assert_between_slopes(
                [{"name": "lake", "water_value_eur_m3": row.water_value_eur_m3}],
                {"lake": tree.slopes_eur_m3("lake", fillings, week=week, step_mm3=0.1)},
            )


def test_a_lenient_minimum_flow_does_not_weaken_a_strict_one(tmp_path):
    draft = Draft(0, "known_inflow", "one_week", effort=0.05)
    draft.rule("min_flow", reservoir="lake", flow_m3s=1.0, penalty_eur_m3=0.01)
    draft.rule("min_flow", reservoir="lake", flow_m3s=2.0)
    config = draft.config(tmp_path)
    exact = WholeTree(config).profit_eur()
    assert optimize(config, jobs=1).expected_profit_eur == pytest.approx(exact, rel=0.005)


def test_no_water_is_kept_for_a_band_that_it_cannot_last_through(tmp_path):
    """Next week's band pays well, but the lake has only 60 % of the water that it takes."""
    draft = Draft(0, "known_inflow", "band", effort=0.05)
    load = (draft.upper["reserve"]["min_mw"] + 20) / draft.upper["power_mw"]
    draft.lake["initial_mm3"] = 0.6 * load * draft.upper["flow_m3s"] * 0.6048
    draft.market["reserve_price_eur_mw_h"], draft.inflow_m3s, draft.plant["pumps"] = [0, 150], {"lake": 0}, []
    config = draft.config(tmp_path)
    exact = WholeTree(config).profit_eur()
    assert optimize(config, jobs=1).expected_profit_eur == pytest.approx(exact, rel=0.01)
