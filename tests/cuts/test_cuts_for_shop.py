"""The exported cuts, evaluated as SHOP does, against the profit-to-go of the whole scenario tree."""

import numpy as np
import pytest
import yaml
from small_plants import Draft
from whole_tree import WholeTree


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "reserve"), list(enumerate(["band", "up_and_down", "blocks"])))
def test_the_lowest_cut_is_nowhere_below_the_profit_to_go(run, tmp_path, seed, reserve):
    draft = Draft(seed, "known_inflow", reserve, effort=0.1)
    tree = WholeTree(draft.config(tmp_path))
    run("optimize", tmp_path / "config.yaml", "--jobs", 1, "--out", tmp_path / "plan")
    run("export", tmp_path / "plan", "--format", "shop", "--week", 1, "--out", tmp_path / "cuts.yaml")
    model = yaml.safe_load((tmp_path / "cuts.yaml").read_text())["model"]
    capacity_mm3 = np.array([draft.lake["capacity_mm3"], draft.basin["capacity_mm3"]])
    for shares in [(0, 0), (0.02, 1), *np.random.default_rng(seed).random((2, 2)), (0.9, 0.5)]:
        fillings = dict(zip(("lake", "basin"), (shares * capacity_mm3).tolist(), strict=True))
        cuts_eur = np.array(model["cut_group"]["hydrovalue"]["rhs"][0]["y"])
        for name, mm3 in fillings.items():
            (table,) = model["reservoir"][name]["water_value_input"]
            cuts_eur += np.array(table["y"]) * (mm3 - np.array(table["x"]))
        exact_eur = tree.profit_eur(fillings, week=2)
        assert cuts_eur.min() >= exact_eur - 1e-4 * abs(exact_eur) - 1
    assert cuts_eur.min() <= 1.02 * exact_eur
