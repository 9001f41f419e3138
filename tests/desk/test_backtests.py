"""What a backtest dispatches, audited from its rows; calendar weeks of reserve; and the look back."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import yaml
from audit import audited_profit_eur
from invented_history import START, write_history
from plants import basin, lake, pump, turbine

from hydrovalue import InputError, backtest, load_config

pytestmark = pytest.mark.slow


def random_plant(seed):
    """A lake above a basin that holds between half an hour and six hours of the lower turbine's water."""
    random = np.random.default_rng(seed)

    def runnable(mw, least):
        keys = {"min_mw": mw * least, "start_cost_eur": int(random.integers(0, 600))}
        return (keys if random.random() < 0.8 else {}) | {"cost_eur_mwh": int(random.integers(0, 3))}

    upper = turbine("upper", to="basin", mw=50, mm3_h=0.05, count=2, delay_hours=int(random.integers(0, 4)))
    lower = turbine("lower", "basin", mm3_h=0.12, initial_mw=60 * (seed % 2))
    ramp = {
        "name": "river",
        "kind": "max_ramp",
        "units": ["lower"],
        "ramp_m3s_h": float(random.uniform(18, 30)),
    }
    return {
        "reservoirs": [
            lake(float(random.uniform(1, 19)), spill_to="basin"),
            basin(float(random.uniform(0.06, 0.7)), initial_mm3=0.05),
        ],
        "turbines": [upper | runnable(50, 0.4), lower | runnable(100, 0.3)],
        "pumps": [pump(mw=60, mm3_h=0.05, **{"from": "basin"}) | runnable(60, 1)],
        "rules": [ramp] if seed % 3 else [],
    }


@pytest.mark.parametrize(("seed", "operator"), list(enumerate(["optimal", "bids"] * 2)))
def test_the_dispatch_of_a_random_plant_passes_the_audit(tmp_path, seed, operator):
    horizon = {"weeks": 1, "end_value_eur_m3": 0.09}
    changes = {"plant": random_plant(seed), "market": {"pump_fee_eur_mwh": 2}, "horizon": horizon}
    path = write_history(tmp_path / "case", **changes)
    result = backtest(load_config(path), "2020-10-22", operator=operator, jobs=1)
    profit_eur = audited_profit_eur(yaml.safe_load(path.read_text()), result.dispatch)
    assert result.report["profit_eur"] == pytest.approx(profit_eur, abs=5)
    assert profit_eur <= result.report["perfect_foresight_eur"]
    assert result.dispatch.lower_mw.sum() > 0 and result.dispatch.penalty_eur.sum() == 0


def test_weekly_reserve_changes_only_on_monday_at_local_midnight(tmp_path):
    """The backtest starts on a Thursday and crosses a clock change. Every other week's tender pays well."""
    path = write_history(tmp_path / "case")
    tenders = pd.read_csv(path.parent / "reserve.csv")
    tenders.assign(eur_mw_h=np.where(tenders.index % 2, 150, 0.01)).to_csv(
        path.parent / "reserve.csv", index=False
    )
    rows = backtest(load_config(path), START, jobs=1).dispatch
    changes = rows.time[rows.reserve_up_mw.diff().fillna(0) != 0].tolist()
    mondays = ["10-19T00:00:00+02", "10-26T00:00:00+01", "11-02T00:00:00+01", "11-09T00:00:00+01"]
    assert START.weekday() == 3 and changes == [f"2020-{monday}:00" for monday in mondays]


def test_sold_reserve_is_held_in_exactly_its_hours(tmp_path):
    sold = [{"from": "2020-10-16 08:00", "until": "2020-10-17", "up_mw": 20, "down_mw": 20}]
    market = {"reserve_price_eur_mw_h": 0.01, "reserve_sold": sold}
    path = write_history(tmp_path / "case", market=market, horizon={"weeks": 1, "end_value_eur_m3": 0.09})
    rows = backtest(load_config(path), START, jobs=1).dispatch
    assert rows.reserve_up_mw.tolist() == [0] * 32 + [20] * 40 + [0] * 96
    assert rows.lower_mw[32:72].between(30 - 1e-6, 80 + 1e-6).all()


def test_a_backtests_own_dispatch_as_the_actual_equals_the_advice(tmp_path):
    """The data ends on 1 December, so the whole horizon from 20 November cannot be tested."""
    config, start = load_config(write_history(tmp_path / "case")), dt.date(2020, 11, 20)
    with pytest.raises(InputError, match="--until"):
        backtest(config, start, jobs=1)
    first = backtest(config, start, until="2020-11-29", jobs=1)
    assert len(first.dispatch) == 240
    first.dispatch.to_csv(tmp_path / "actual.csv", index=False)
    report = backtest(config, start, until="2020-11-29", actual=tmp_path / "actual.csv", jobs=1).report
    assert report["actual_eur"] == pytest.approx(report["profit_eur"], abs=5)
    assert report["profit_eur"] <= report["perfect_foresight_eur"]


def test_foresight_is_paid_for_no_reserve_after_the_last_day(tmp_path):
    """The band is worth holding at 500 EUR/MW/h, so the advice holds it too, and foresight adds little."""
    path = write_history(tmp_path / "case", market={"reserve_price_eur_mw_h": 500})
    report = backtest(load_config(path), "2020-10-19", until="2020-10-19", jobs=1).report
    assert report["earnings_eur"]["reserves"] == pytest.approx(20 * 24 * 500)
    assert 0 <= report["perfect_foresight_eur"] - report["profit_eur"] < 20_000


def test_a_new_plan_takes_over_the_flow_that_a_ramp_counts(tmp_path):
    """The turbine is out from the second week's first hour, so the tunnel has to close in good time."""
    plant = {
        "reservoirs": [lake(19), basin(0.001)],
        "turbines": [turbine("lower", "basin", mm3_h=0.036)],
        "tunnels": [{"name": "tunnel", "from": "lake", "to": "basin", "max_m3s": 10}],
        "rules": [
            {"name": "ramp", "kind": "max_ramp", "units": ["tunnel"], "ramp_m3s_h": 1},
            {"name": "out", "kind": "outage", "units": ["lower"], "weeks": [2, 2]},
        ],
    }
    horizon = {"weeks": 2, "end_value_eur_m3": 0.01}
    path = write_history(tmp_path / "case", plant=plant, market={}, horizon=horizon)
    flow_m3s = backtest(load_config(path), START, reoptimize_weeks=1, jobs=1).dispatch.tunnel_m3s
    assert flow_m3s.max() == pytest.approx(10) and flow_m3s.diff().abs().max() <= 1 + 1e-6
