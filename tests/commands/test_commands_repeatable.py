"""The same seed gives the same bytes, wherever the work runs."""

import pytest
from plants import write_model

from hydrovalue.cli import main

TABLES = "water_values.csv", "profits.csv", "report.json"


def tables(config, out, *options, seed=7):
    """Thirty samples make two tasks."""
    arguments = "simulate", config, "--samples", 30, "--seed", seed, "--out", out, *options
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert not stop.value.code
    return {name: (out / name).read_bytes() for name in TABLES}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    grid = {"fillings": 11, "price_levels": 3, "wetness_levels": 2, "releases": 9}
    return write_model(tmp_path_factory.mktemp("plant"), weeks=2, grid=grid)


@pytest.fixture(scope="module")
def on_one_core(config, tmp_path_factory):
    return tables(config, tmp_path_factory.mktemp("out"), "--jobs", 1)


@pytest.mark.slow
def test_two_jobs_give_the_same_tables(config, on_one_core, tmp_path):
    assert tables(config, tmp_path, "--jobs", 2) == on_one_core


@pytest.mark.slow
@pytest.mark.long
def test_a_cluster_gives_the_same_tables(config, on_one_core, loopback, tmp_path):
    loopback.scale(1)
    assert tables(config, tmp_path, "--scheduler", loopback.address) == on_one_core


@pytest.mark.slow
@pytest.mark.long
def test_another_seed_gives_other_years_on_the_same_water_values(config, on_one_core, tmp_path):
    other = tables(config, tmp_path, "--jobs", 1, seed=8)
    assert other["water_values.csv"] == on_one_core["water_values.csv"]
    assert other["profits.csv"] != on_one_core["profits.csv"]
