"""The public functions take what plainly stands for an argument, and refuse the rest as InputError."""

import datetime as dt
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import yaml
from round_numbers import PROFIT, write_plant

import hydrovalue
from hydrovalue import InputError

FUNCTIONS = [name for name in hydrovalue.__all__ if name.islower()]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_plant(tmp_path_factory.mktemp("plant"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_refuses_what_it_cannot_be(config, name):
    function = getattr(hydrovalue, name)
    parameters = inspect.signature(function).parameters
    usable = {"config": hydrovalue.load_config(config), "path": config, "start": "2027-01-04"}
    required = {key: usable.get(key, "x") for key, x in parameters.items() if x.default is x.empty}
    for key in parameters:
        others = {k: hydrovalue.load_policy if k == "policy" else v for k, v in required.items() if k != key}
        for wrong in (object(), float("nan"), pd.NaT, b"x", [[object()]]):
            with pytest.raises(InputError, match=f"^({key}|policy): should be"):
                function(**others, **{key: wrong})
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 2.5}, "samples: should be a whole number, but is 2.5"),
        ({"samples": True}, "samples: should be a whole number"),
        ({"reserves": "false"}, "reserves: should be True or False, but is 'false'"),
        ({"seed": None}, "seed: should be a whole number, but is None"),
        ({"policy": "nowhere"}, "nowhere"),
    ],
)
def test_a_refusal_names_the_argument(config, options, message):
    with pytest.raises(InputError, match=message):
        hydrovalue.simulate(config, **options)


@pytest.mark.parametrize(
    "start", [pd.Timestamp("2027-01-04"), np.datetime64("2027-01-04T00:00:00.000000000")]
)
def test_a_config_takes_the_values_of_pandas_and_numpy(config, start):
    read = hydrovalue.load_config(config, start=start, filling_mm3=pd.Series({"lake": np.float32(7.5)}))
    assert (read.horizon.start, read.plant.reservoirs[0].initial_mm3) == (dt.date(2027, 1, 4), 7.5)
    settings = {
        "plant": yaml.safe_load(config.read_text())["plant"],
        "horizon": {"weeks": np.int64(2), "end_value_eur_m3": pd.Series({"lake": 0.05})},
        "market": {"reserve_price_eur_mw_h": np.array([3.0, 4.0])},
        "model": {"prices": {"mean_eur_mwh": 80}},
    }
    read = hydrovalue.load_config(settings)
    assert (read.horizon.end_value_eur_m3, read.market.reserve_price_eur_mw_h) == ({"lake": 0.05}, [3, 4])
    with pytest.raises(InputError, match="filling_mm3: lake is given twice"):
        hydrovalue.load_config(config, filling_mm3=pd.Series([1, 2], ["lake", "lake"]))


@pytest.mark.slow
def test_paths_stand_for_a_config_and_a_policy(config, tmp_path):
    hydrovalue.optimize(str(config), method=np.int64(6), jobs=1.0).save(tmp_path)
    simulation = hydrovalue.simulate(config, tmp_path, samples=2.0, bound=np.False_, jobs=1)
    assert simulation.profits_eur == pytest.approx([PROFIT, PROFIT])
    for methods, numbers in ((4, [4]), ("3-4", [3, 4])):
        compared = hydrovalue.compare(config, methods=methods, samples=2, jobs=1)
        assert compared.table["method"].tolist() == numbers


@pytest.mark.slow
def test_save_writes_the_policy_as_it_was_made(config, tmp_path):
    def saved(policy, name):
        policy.save(tmp_path / name)
        files = (tmp_path / name).glob("[!.]*")
        return {path.name: path.read_bytes() for path in files if path.suffix != ".npz"}

    made = hydrovalue.optimize(config, jobs=1)
    made.save(tmp_path / "made")
    for policy in (made, hydrovalue.load_policy(tmp_path / "made")):
        before = saved(policy, "before")
        for table in (policy.water_values, policy.schedule, policy.bids):
            table.loc[:, table.select_dtypes(float).columns] = -1.0
            table["mine"] = 1
        policy.summary["expected_profit_eur"] = 1
        policy.summary["today"]["reservoirs"][0].clear()
        assert saved(policy, "after") == before
    with pytest.raises(InputError, match="folder: should be"):
        made.save(None)
