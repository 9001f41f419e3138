"""Quarter-hours and reserve in blocks, from the files to dispatch.csv."""

import numpy as np
import pandas as pd
import pytest
import yaml
from plants import basin, lake, pump, turbine, write_case
from round_numbers import read_json

pytestmark = pytest.mark.slow

ZONE = "Europe/Berlin"
CALLED = {"up": (0.1, 150), "down": (0.05, 20)}


def write_storage(folder, start, changed_from="2100"):
    """A closed loop on invented quarter-hours. From `changed_from` on, reserve pays far more."""
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(3)
    times = pd.date_range("2024-01-01", "2025-11-15", freq="15min", tz=ZONE)
    price = (
        60
        + 70 * np.sin(times.hour.to_numpy() / 3.8)
        + 5 * (times.minute.to_numpy() // 15)
        + random.normal(0, 9, len(times))
    )
    prices = pd.Series(price.round(2), [time.isoformat() for time in times], name="EUR/MWh")
    prices.to_csv(folder / "prices.csv", index_label="time")
    blocks = prices.index[(times.hour % 4 == 0) & (times.minute == 0)]
    reserve = pd.DataFrame(
        random.uniform(0, 90, (len(blocks), 2)).round(2), blocks, ["up (EUR/MW/h)", "down (EUR/MW/h)"]
    )
    reserve[blocks >= changed_from] += 300
    reserve.to_csv(folder / "reserves.csv", index_label="time")
    market = {"reserve_block_hours": 4, "reserve_step_mw": 10, "reserve_haircut": 0.25}
    for way, (share, eur_mwh) in CALLED.items():
        market[f"reserve_{way}_price_eur_mw_h"] = {"file": "reserves.csv"}
        market[f"reserve_{way}_activation"] = {"share": share, "price_eur_mwh": eur_mwh}
    config = {
        "plant": {
            "reservoirs": [
                basin(0.8, "upper", initial_mm3=0.4, spill_to="lower"),
                basin(1, "lower", initial_mm3=0.5),
            ],
            "turbines": [turbine(source="upper", to="lower", reserve={"min_mw": 10, "band_mw": 30})],
            "pumps": [pump(to="upper", **{"from": "lower"})],
        },
        "market": market,
        "horizon": {"start": start, "weeks": 1, "step_minutes": 15, "timezone": ZONE, "end_value_eur_m3": 0},
        "training": {"effort": 0.02},
        "history": {"prices": {"file": "prices.csv"}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml", prices, reserve


def backtest(run, config, start):
    run("backtest", config, "--start", start, "--jobs", 1, "--out", config.parent / "out")
    return pd.read_csv(config.parent / "out" / "dispatch.csv", index_col="time")


@pytest.mark.parametrize("start", ["2025-03-27", "2025-10-23"], ids=["23 hours", "25 hours"])
@pytest.mark.long
def test_water_money_and_reserve_follow_from_the_dispatch_and_the_price_files(run, tmp_path, start):
    config, prices, reserve = write_storage(tmp_path, start)
    rows = backtest(run, config, start)
    assert len(rows) == 672 and (rows.price_eur_mwh == prices[rows.index]).all()
    up, down = rows.reserve_up_mw, rows.reserve_down_mw
    block = rows.index.isin(reserve.index).cumsum()
    assert (up.groupby(block).nunique() == 1).all() and (down.groupby(block).nunique() == 1).all()
    assert {0, 30} <= {*up, *down} <= {0, 10, 20, 30}

    holds, sold_mw = up + down > 0, rows.turbine_mw - 0.1 * up + 0.05 * down
    assert (sold_mw >= 10 + down - 1e-5)[holds].all() and (sold_mw <= 100 - up + 1e-5).all()
    assert rows.pump_mw[holds | (rows.turbine_mw > 1e-5)].max() < 1e-5
    fall_mm3 = (rows.turbine_mw / 1000 - rows.pump_mw / 1250 + 0.0036 * rows.upper_spill_m3s).cumsum() / 4
    assert rows.upper_mm3.to_numpy() == pytest.approx(0.4 - fall_mm3.to_numpy(), abs=1e-6)
    assert (rows.upper_mm3 + rows.lower_mm3).to_numpy() == pytest.approx(0.9, abs=1e-6)

    paid = 0.75 * reserve.reindex(rows.index).ffill().to_numpy()
    eur_h = (
        rows.price_eur_mwh * (sold_mw - rows.pump_mw)
        + up * (paid[:, 0] + 0.1 * 150)
        + down * (paid[:, 1] - 0.05 * 20)
    )
    report = read_json(tmp_path / "out" / "report.json")
    assert report["profit_eur"] == pytest.approx(eur_h.sum() / 4)
    assert 0.85 * report["perfect_foresight_eur"] < report["profit_eur"] <= report["perfect_foresight_eur"]


@pytest.mark.long
def test_later_reserve_prices_change_no_earlier_decision(run, tmp_path):
    one, other = (
        backtest(run, write_storage(tmp_path / name, "2025-06-02", changed)[0], "2025-06-02")
        for name, changed in (("a", "2100"), ("b", "2025-06-05"))
    )
    pd.testing.assert_frame_equal(one[: 3 * 96], other[: 3 * 96])
    assert other.reserve_up_mw[3 * 96 :].sum() > one.reserve_up_mw[3 * 96 :].sum()


def test_today_has_each_blocks_offer_and_break_even(run, tmp_path):
    """Water is worth 50 EUR/MWh.

    At 20, a MW down costs 30 on 30 MW for each of 20: 45. At 80, a MW up costs 30.
    """
    market = {"reserve_block_hours": 4, "reserve_up_price_eur_mw_h": 12, "reserve_down_price_eur_mw_h": 40}
    unit = turbine(reserve={"min_mw": 10, "band_mw": 20})
    write_case(tmp_path, [lake(18)], [unit], end_value=0.05, start="2027-01-11", market=market)
    run("optimize", tmp_path / "config.yaml", "--jobs", 1, "--out", tmp_path / "out")
    offers = read_json(tmp_path / "out" / "summary.json")["today"]["offers"]
    even = {(x["from"][11:13], x["up_mw"], x["down_mw"]): x["break_even_eur_mw_h"] for x in offers}
    assert [even["00", 0, 20], even["00", 20, 0], even["08", 20, 0], even["08", 0, 20]] == pytest.approx(
        [45, 15, 30, 0], abs=0.01
    )
    best = {x["from"][11:13]: (x["up_mw"], x["down_mw"]) for x in offers if x["best"]}
    assert best == dict.fromkeys(["00", "04", "20"], (20, 20)) | dict.fromkeys(["08", "12", "16"], (0, 20))


@pytest.mark.long
def test_the_papers_methods_say_that_they_use_hours(run, tmp_path):
    horizon = {"weeks": 1, "end_value_eur_m3": 0.05, "step_minutes": 15}
    write_case(tmp_path, [lake(10)], horizon=horizon)
    finished = run(
        "optimize", tmp_path / "config.yaml", "--method", 4, "--jobs", 1, "--out", tmp_path / "out"
    )
    assert "methods 1 to 5 use hours" in finished.err
    assert len(pd.read_csv(tmp_path / "out" / "schedule.csv")) == 168
