"""Calibration on made-up histories whose parameters are known."""

import datetime as dt
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.readers import Series
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty import history
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.calibration import staleness
from hydrovalue.uncertainty.fit import calibration_fit

ZONE = "Europe/Zurich"
PLANT = {
    "reservoirs": [
        {"name": "lake", "kind": "seasonal", "capacity_mm3": 10, "initial_mm3": 5},
        {"name": "basin", "kind": "daily", "capacity_mm3": 0.1},
    ],
    "turbines": [
        {"name": "upper", "from": "lake", "to": "basin", "power_mw": 10, "flow_m3s": 3},
        {"name": "lower", "from": "basin", "power_mw": 10, "flow_m3s": 3},
    ],
}
TIMES = pd.date_range("2005-01-01", "2021-01-01", freq="h", tz=ZONE, inclusive="left")


def winter(times):
    return np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 15) / 365.25)


def normal_prices(times):
    shape = np.where(times.day_of_week < 5, 1.08, 0.8) - 0.3 * np.cos(
        2 * np.pi * (times.hour.to_numpy() - 4) / 24
    )
    return pd.Series(50 * np.exp(0.25 * winter(times)) * shape, times)


def normal_inflows(times):
    return pd.Series(3 * np.exp(-1.5 * winter(times)), times)


def autoregression(shocks, persistence, hours):
    return np.repeat(lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks), hours)[: len(TIMES)]


def made_up(level_volatility):
    """Daily 0.12 and 0.6, a level of persistence 0.98, a spell of 0.4 times its size and 0.6,
    inflow 0.3 and 0.7, correlation -0.5."""
    random = np.random.default_rng(1)
    level_shocks, other = random.standard_normal((2, 900))
    swing = 0.12 * 50 * np.exp(0.25 * winter(TIMES)) * autoregression(random.standard_normal(6000), 0.6, 24)
    spell = autoregression(random.standard_normal(900), 0.6, 168)
    prices = (normal_prices(TIMES) + swing) * np.exp(
        level_volatility * (autoregression(level_shocks, 0.98, 168) + 0.4 * spell)
    )
    wetness = autoregression(-0.5 * level_shocks + np.sqrt(0.75) * other, 0.7, 168)
    return prices, normal_inflows(TIMES) * np.exp(0.3 * wetness - 0.045)


PRICES, INFLOWS = made_up(0.3)
STEADY_PRICES, _ = made_up(0.0)


@pytest.fixture
def build(monkeypatch):
    """Stands in for the file reader, and returns the source, config, records and timeline."""

    def build(start, prices=PRICES, inflows=INFLOWS, backtest=True, lake=None, forward=None, **keys):
        def read(paths, kind, options):
            build.reads.append(kind)
            data = (prices if kind == "price" else inflows).dropna()
            minutes = data.index.as_unit("s").asi8 // 60
            return Series(kind, minutes, np.full(len(data), 60), data.to_numpy(), {}, [])

        build.reads = []
        monkeypatch.setattr(history, "read_series", read)
        rivers = {"lake": {"file": "river.csv"} | (lake or {}), "basin": {"file": "river.csv", "scale": 0.5}}
        section = {"prices": {"file": "spot.csv"}, "inflows": {} if inflows is None else rivers} | keys
        config = Config.model_validate({"plant": PLANT, "history": section, "forward": forward})
        timeline = Timeline.of_weeks(dt.date.fromisoformat(start), 52, ZONE)
        records = history.read_records(config)
        return build_source(config, timeline, records, backtest), config, records, timeline

    return build


def hours_from(start):
    return pd.date_range(start, periods=52 * 168, freq="h", tz=ZONE)


def expected_prices(source, start):
    trees = [source.plain_week(week).prices for week in range(52)]
    return pd.Series(
        np.concatenate([tree.first_day @ tree.price_eur_mwh for tree in trees]), hours_from(start)
    )


def by_month(series):
    return series.groupby(series.index.month).mean().to_numpy()


def daily_spread(prices):
    return prices.resample("D").max() - prices.resample("D").min()


def test_known_parameters_are_recovered(build):
    facts = build("2021-01-01", half_life_years=50)[0].describe()
    assert facts["daily_persistence"] == pytest.approx(0.6, abs=0.06)
    assert facts["daily_swing_eur_mwh"] / facts["mean_price_eur_mwh"] == pytest.approx(0.12, rel=0.1)
    assert facts["level_weekly_volatility"] == pytest.approx(0.3 * np.sqrt(1 - 0.98**2), rel=0.15)
    assert facts["spell_weekly_volatility"] == pytest.approx(0.12 * np.sqrt(1 - 0.6**2), rel=0.2)
    assert facts["wetness_persistence"] == pytest.approx(0.7, abs=0.08)
    assert -0.5 < facts["correlation"] < -0.1  # drawn towards 0, as spells blur it
    assert (facts["prices_from"], facts["prices_until"]) == ("2005-01-01", "2020-12-31")


def test_samples_have_the_monthly_means_and_spreads_of_the_history(build):
    source = build("2021-01-01", STEADY_PRICES, half_life_years=50)[0]
    years, times = [source.sample(0, index) for index in range(100)], hours_from("2021-01-01")
    prices = pd.Series(np.mean([year.price_eur_mwh for year in years], axis=0), times)
    assert by_month(prices) == pytest.approx(by_month(STEADY_PRICES), rel=0.04)
    spreads = sum(daily_spread(pd.Series(year.price_eur_mwh, times)) for year in years[:20]) / 20
    assert by_month(spreads) == pytest.approx(by_month(daily_spread(STEADY_PRICES)), rel=0.05)
    lake, basin = np.mean([year.inflow_m3s for year in years], axis=0).T
    assert by_month(pd.Series(lake, times))[1:] == pytest.approx(by_month(INFLOWS)[1:], rel=0.07)
    assert basin == pytest.approx(lake / 2)


def test_the_fit_to_a_history_of_the_models_kind_is_close(build):
    source, config, records, _ = build("2021-01-01", PRICES["2011":], INFLOWS["2011":], half_life_years=50)
    fit = calibration_fit(config, records, source)
    assert fit.window == "2011-01-01 to 2020-12-31"
    for pair in (fit.monthly_price_eur_mwh, fit.summer_hours_eur_mwh, fit.daily_spread_eur_mwh):
        assert pair.model == pytest.approx(pair.history, rel=0.08)
    for pair in (fit.level_change, fit.wetness_autocorrelation):
        assert pair.model[:4] == pytest.approx(pair.history[:4], abs=0.12)
    assert fit.monthly_inflow_m3s.history == pytest.approx(1.5 * by_month(INFLOWS["2011":]), rel=1e-3)


def test_a_history_without_noise_is_continued_through_a_leap_year(build):
    source = build("2020-02-29", normal_prices(TIMES)["2016":], normal_inflows(TIMES)["2016":])[0]
    ratio = expected_prices(source, "2020-02-29") / normal_prices(hours_from("2020-02-29"))
    assert np.abs(ratio[:"2020-12-10"] - 1).quantile(0.95) < 0.04
    inflows = [week.probability[0] @ week.inflow_m3s[:, 0] for week in map(source.plain_week, range(52))]
    truth = normal_inflows(hours_from("2020-02-29")).to_numpy().reshape(52, 168).mean(axis=1)
    assert np.array(inflows) == pytest.approx(truth, rel=0.03)


def test_the_daily_spread_survives_peaks_that_move(build):
    times = TIMES[-20_000:]
    peak_hour = np.random.default_rng(0).integers(8, 20, 400)[times.day_of_year]
    prices = pd.Series(np.where(times.hour == peak_hour, 100.0, 40.0), times)
    source = build("2021-01-01", prices, None)[0]
    assert daily_spread(expected_prices(source, "2021-01-01")).mean() == pytest.approx(60, rel=0.03)


def test_a_new_midday_dip_shows_with_a_window_or_a_short_half_life(build):
    dipped = STEADY_PRICES.where((TIMES.year < 2019) | (TIMES.hour != 13), -20.0)["2011":]
    for keys, lowest, highest in (({"since": "2019-01-01"}, -25, -15), ({"half_life_years": 0.5}, -28, -12)):
        prices = expected_prices(build("2021-01-01", dipped, None, **keys)[0], "2021-01-01")
        assert lowest < prices[prices.index.hour == 13].mean() < highest


def test_a_crisis_is_todays_level_and_not_a_season(build):
    rise = np.interp(np.arange(len(TIMES)), len(TIMES) - np.array([5000, 1500]), [0, np.log(4)])
    source = build("2021-01-01", (STEADY_PRICES * np.exp(rise))["2016":])[0]
    ratio = by_month(expected_prices(source, "2021-01-01")) / by_month(
        normal_prices(hours_from("2021-01-01"))
    )
    assert ratio[0] == pytest.approx(4, rel=0.15)
    assert (np.diff(ratio) < 0.05).all() and ratio[-1] > 1.5


def test_data_from_the_start_on_change_no_backtest_calibration(build):
    later = pd.Timestamp("2009-04-01", tz=ZONE) <= TIMES
    changed = build("2009-04-01", PRICES.mask(later, -999.0), INFLOWS.mask(later, 999.0))[0]
    cut = build("2009-04-01", PRICES[~later], INFLOWS[~later])[0]
    assert pickle.dumps(changed) == pickle.dumps(cut) == pickle.dumps(build("2009-04-01")[0])
    assert len(pickle.dumps(cut)) < 300_000


def test_a_wet_week_is_todays_state_and_fades_when_the_data_are_old(build, caplog):
    wet = INFLOWS.where(pd.Timestamp("2020-12-20", tz=ZONE) > TIMES, 2 * normal_inflows(TIMES))
    source = build("2021-01-01", inflows=wet)[0]
    assert source.today.wetness == pytest.approx(np.log(2) / 0.3 + 0.15, rel=0.25)
    first = source.plain_week(0)
    sampled = np.mean([source.sample(0, index).inflow_m3s[0] for index in range(200)], axis=0)
    assert first.probability[0] @ first.inflow_m3s == pytest.approx(sampled, rel=0.01)
    assert not caplog.messages

    facts = build("2030-01-01", inflows=wet, backtest=False)[0].describe()
    assert facts["wetness_today"] == 0
    assert facts["recent_level_eur_mwh"] == pytest.approx(facts["normal_level_eur_mwh"], rel=0.01)
    assert "the prices end on 2020-12-31, 3288 days before the start" in caplog.text


def test_a_forward_curve_replaces_todays_level(build, caplog, monkeypatch):
    monkeypatch.setattr(staleness, "_today", lambda _: dt.date(2026, 10, 1))
    forward = {
        "quotes": [{"period": "2027-Q1", "base_eur_mwh": 200}, {"period": "Cal 27", "base_eur_mwh": 150}]
    }
    source = build("2027-01-01", inflows=None, backtest=False, forward=forward)[0]
    assert expected_prices(source, "2027-01-01")[:"2027-03"].mean() == pytest.approx(200)
    assert not caplog.messages


def test_too_little_before_the_start_is_refused_in_a_backtest_and_reported_otherwise(build, caplog):
    with pytest.raises(
        InputError, match=r"spot\.csv .*about a year of data before 2005-07-01, but only 175 days"
    ):
        build("2005-07-01")
    with pytest.raises(InputError, match=r"river\.csv \(history\.inflows\.lake\).*there is none"):
        build("2010-01-01", inflows=INFLOWS["2015":])
    with pytest.raises(InputError, match="only 0 days of any June"):
        build("2010-01-01", PRICES[TIMES.month != 6], backtest=False)
    assert build("2004-01-01", backtest=False)[0].describe()["prices_until"] == "2020-12-31"
    assert "hindsight" in caplog.text


@pytest.mark.parametrize(
    ("prices", "inflows"),
    [
        (0 * PRICES + 50, 0 * INFLOWS + 2),
        (PRICES - 60, INFLOWS.where(winter(TIMES) < 0, 0.0)),
        (PRICES.where((TIMES.day_of_year % 60 > 3) | (TIMES.day_of_year < 9)), 0 * INFLOWS),
        (PRICES.where(TIMES.day_of_year != 200, 4000.0), None),
    ],
    ids=["constant", "negative and dry", "gaps", "spike"],
)
def test_one_odd_year_gives_a_sound_model(build, prices, inflows):
    source, config, records, _ = build("2006-01-01", prices, inflows)
    json.dumps(source.describe(), allow_nan=False)
    for week in map(source.week, (0, 25, 51)):
        assert week.probability.min() >= 0 and week.probability.sum(axis=1) == pytest.approx(1)
        assert np.abs(week.prices.price_eur_mwh).max() < 1000 and 0 <= week.inflow_m3s.min() < 50
    beliefs = source.beliefs(source.sample(0, 0), np.arange(365) * 24)
    assert np.isfinite([beliefs.state(days) for days in range(365)]).all()
    assert np.isfinite(calibration_fit(config, records, source).monthly_price_eur_mwh.model).all()


def test_a_real_year_is_scaled_and_shifted_by_date_from_files_read_once(build):
    _, _, records, timeline = build("2016-02-01", lake={"scale": 2, "shift_years": 3})
    year, times = records.year(timeline), hours_from("2016-02-01")
    assert build.reads == ["price", "inflow"]
    assert np.array_equal(year.price_eur_mwh, PRICES[times])
    assert np.array_equal(year.inflow_m3s[:, 1], INFLOWS[times] / 2)
    lake = pd.Series(year.inflow_m3s[:, 0], times)
    for day, origin in (
        ("2016-02-10", "2013-02-10"),
        ("2016-02-29", "2013-02-28"),
        ("2016-07-01", "2013-07-01"),
    ):
        assert lake[f"{day} 12:00"] == 2 * INFLOWS[f"{origin} 12:00"]


def test_shifted_prices_keep_their_weekdays(build):
    _, _, records, timeline = build("2016-02-01")
    moved = history.Record("spot.csv", "price", records.prices.series, 1.0, 3, ZONE)
    assert moved.over(timeline)[12] == PRICES["2013-01-28 12:00"]


def test_a_real_year_that_is_not_covered_is_refused(build):
    _, _, records, timeline = build("2020-04-01")
    with pytest.raises(
        InputError, match=r"spot\.csv .*covers 2005-01-01 to 2020-12-31, .*2020-04-01 to 2021-03-30"
    ):
        records.year(timeline)
    _, _, records, timeline = build(
        "2010-04-01", inflows=INFLOWS.drop(INFLOWS["2010-06-05":"2010-06-20"].index)
    )
    with pytest.raises(InputError, match=r"river\.csv .*no data from 2010-06-05 to 2010-06-20"):
        records.year(timeline)
