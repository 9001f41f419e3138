"""Policies as each release stored them, for realistic configs, beside that release's own Antares export."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from hydrovalue import load_policy

RELEASED = Path(__file__).parent / "released"
each_policy = pytest.mark.parametrize(
    "folder", sorted(RELEASED.glob("*/0.*")), ids=lambda folder: f"{folder.parent.name}-{folder.name}"
)
pytestmark = pytest.mark.slow


@each_policy
def test_a_stored_policy_opens_and_exports_the_values_that_it_had(run, tmp_path, folder):
    assert len(load_policy(folder).water_values)
    for kind, name in (("antares", "values.txt"), ("shop", "cuts.yaml"), ("xlsx", "values.xlsx")):
        run("export", folder, "--format", kind, "--out", tmp_path / name)
    now, then = np.loadtxt(tmp_path / "values.txt"), np.loadtxt(folder / "antares.txt.gz")
    if folder.parent.name != "blocks":  # a closed loop, whose export was wrong
        assert now == pytest.approx(then, rel=1e-3, abs=0.02)


@each_policy
def test_a_stored_policy_fits_its_config_and_no_other_inflows(run, tmp_path, folder):
    case = shutil.copytree(folder.parent, tmp_path / "case")
    arguments = ("--policy", folder, "--samples", 1, "--jobs", 1, "--out", tmp_path / "out")
    assert "other inputs" not in run("simulate", case / "config.yaml", *arguments).err
    if folder.parent.name not in ("history", "in_delivery"):
        return
    settings = yaml.safe_load((case / "config.yaml").read_text())
    if "history" in settings:
        settings["history"]["inflows"]["lake"]["scale"] *= 1.1
    else:
        settings["model"]["inflows"]["monthly_m3s"]["lake"][9] += 1
    (case / "config.yaml").write_text(yaml.safe_dump(settings))
    assert "other inputs" in run("simulate", case / "config.yaml", *arguments).err
