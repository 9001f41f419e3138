"""What a nightly run and a backtest make of the last days, of published prices, quotes and forecasts."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from holidays import country_holidays
from scipy.signal import lfilter

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.readers import Series
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty import history
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.source import Year

ZONE, START = "Europe/Zurich", "2021-06-07"
PLANT = {
    "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 10, "initial_mm3": 5}],
    "turbines": [{"name": "turbine", "from": "lake", "power_mw": 10, "flow_m3s": 3}],
}
TIMES = pd.date_range("2019-01-01", "2022-07-01", freq="h", tz=ZONE, inclusive="left")
DAY = np.asarray((TIMES.tz_localize(None) - pd.Timestamp("2019-01-01")).days)
WAVES = lfilter([0.87], [1, -0.5], np.random.default_rng(2).standard_normal((2, DAY[-1] + 1)))
SHAPE = np.where(TIMES.day_of_week == 6, 0.7, 1.05) - 0.3 * np.cos(2 * np.pi * (TIMES.hour - 4) / 24)
PRICES = pd.Series(50 * (np.asarray(SHAPE) + 0.12 * WAVES[0, DAY]), TIMES)
RIVER = pd.Series(np.exp(0.3 * WAVES[1, DAY] - 1.2 * np.cos(2 * np.pi * DAY / 365.25)), TIMES)


def before(series, day=START):
    return series[series.index < pd.Timestamp(day, tz=ZONE)]


def changed(series, first, last, change):
    series = series.copy()
    series[first:last] = change(series[first:last])
    return series


@pytest.fixture
def build(monkeypatch):
    """Stands in for the reader of series. Returns the source and the records."""

    def build(prices=PRICES, river=RIVER, start=START, backtest=False, step=60, forecast=None, **keys):
        def read(paths, kind, options):
            data = {"spot": prices, "river": river, "forecast": forecast}[paths[0].name]
            minutes = data.index.as_unit("s").asi8 // 60
            lengths = np.minimum(np.diff(minutes, append=2 * minutes[-1] - minutes[-2]), 60)
            return Series(kind, minutes, lengths, data.to_numpy(), {}, [])

        monkeypatch.setattr(history, "read_series", read)
        monkeypatch.setattr(Series, "iso_time", lambda _, minute: str(np.datetime64(minute + 60, "m")))
        forward = keys.pop("forward", None)
        section = {"prices": {"file": "spot"}, "inflows": {"lake": {"file": "river"}}, "holidays": "none"}
        if forecast is not None:
            section["inflow_forecast"] = {"lake": {"file": "forecast", "issued": keys.pop("issued", None)}}
        config = Config.model_validate({"plant": PLANT, "history": section | keys, "forward": forward})
        records = history.read_records(config)
        timeline = Timeline.of_weeks(dt.date.fromisoformat(start), 52, ZONE, step)
        return build_source(config, timeline, records, backtest), records

    return build


def base(source):
    times = pd.to_datetime(source.model.timeline.utc_minute, unit="m", utc=True).tz_convert(ZONE)
    return pd.Series(source.model.forecast.base_eur_mwh, times)


def winter(source):
    return base(source)["2021-11":"2022-03"].mean()


def beliefs_of(source, prices):
    timeline = source.model.timeline
    return source.beliefs(Year(np.asarray(prices), np.ones((timeline.steps, 1))), timeline.clock_edges())


def test_cheap_days_hardly_move_next_winter_from_night_to_night(build):
    prices = changed(PRICES, "2021-06-08", "2021-06-10", lambda x: x - 45)
    nights = [build(prices, start=f"2021-06-{day:02}", backtest=True)[0] for day in range(7, 17)]
    assert np.abs(np.diff(np.log([winter(night) for night in nights]))).max() < 0.02
    assert winter(nights[-1]) == pytest.approx(winter(nights[0]), rel=0.06)


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_a_lasting_move_is_followed_by_calibration_and_by_beliefs(build, factor):
    first_day = (pd.Timestamp(START) - pd.Timestamp("2019-01-01")).days
    moved = PRICES * factor ** np.clip((DAY - first_day) / 90, 0, 1)
    late, usual = (build(prices, start="2021-10-04", backtest=True)[0] for prices in (moved, PRICES))
    assert base(late)[:672].mean() / base(usual)[:672].mean() == pytest.approx(factor, rel=0.15)
    source = build(backtest=True)[0]
    one, other = (beliefs_of(source, prices[START:][:8736]) for prices in (moved, PRICES))
    for days in (120, 360):
        assert np.exp(one.state(days).log_level - other.state(days).log_level) == pytest.approx(
            factor, rel=0.15
        )


def test_a_passing_spell_is_forgotten(build):
    source, real = build(backtest=True)[0], PRICES[START:][:8736]
    one = beliefs_of(source, changed(real, "2021-07-05", "2021-07-11", lambda x: 1.5 * x))
    other = beliefs_of(source, real)
    during, after = (np.subtract(one.state(days), other.state(days)) for days in (35, 63))
    assert during[2] > 0.03 and during[0] < np.log(1.5) / 2
    assert abs(after[0]) < 0.04 and abs(after[2]) < 0.04


def test_a_history_without_a_trend_gives_no_drift(build):
    wild = PRICES * np.exp(0.5 * np.sin(2 * np.pi * (DAY - DAY[TIMES.searchsorted(START)]) / 180))
    expected = base(build(wild, backtest=True)[0])
    assert expected[-2016:].mean() == pytest.approx(50, rel=0.25)


def test_beliefs_start_from_the_forecast_and_their_scenarios_have_the_expected_mean(build):
    source = build(backtest=True)[0]
    beliefs, steps = beliefs_of(source, PRICES[START:][:8736]), slice(240, 576)
    assert beliefs.expected_prices(0, slice(0, 8736)) == pytest.approx(base(source).to_numpy(), rel=0.02)
    prices, probability = beliefs.prices(10, steps)
    assert (prices * probability).sum(axis=0) == pytest.approx(beliefs.expected_prices(10, steps))


def test_beliefs_learn_a_new_shape_and_carry_the_evening_into_the_night(build):
    source = build(backtest=True)[0]
    usual = base(source)
    dipped = usual - 30 * (usual.index.hour == 13)
    expected = beliefs_of(source, dipped).expected_prices(60, slice(1440, 1464)) - usual.to_numpy()[1440:1464]
    assert expected[13] - expected[12] == pytest.approx(-30, rel=0.15)
    dear_evening = changed(usual, "2021-06-16 20:00", "2021-06-16 23:00", lambda x: x + 20)
    expected = (
        beliefs_of(source, dear_evening).expected_prices(10, slice(240, 264)) - usual.to_numpy()[240:264]
    )
    assert expected[0] == pytest.approx(20, rel=0.25) and abs(expected[17]) < 10


def test_public_holidays_are_like_sundays_in_the_country_of_the_time_zone(build):
    off = pd.Index(TIMES.date).isin(list(country_holidays("DE", years=range(2019, 2023))))
    prices = PRICES - 17.5 * (off & (TIMES.day_of_week < 6))

    def against_a_week_before(day, **keys):
        daily = base(build(prices, backtest=True, **keys)[0]).resample("D").mean()
        return daily[day] / daily.shift(7)[day]

    ascension = "2022-05-26"
    assert 0.7 / 1.05 < against_a_week_before(ascension, holidays=None) < 0.8  # not all Swiss ones are off
    assert against_a_week_before(ascension, holidays="it") == pytest.approx(1, abs=0.03)
    with pytest.raises(InputError, match=r"history\.holidays: no holidays are known for 'Mars'"):
        build(holidays="Mars")


def test_a_growing_midday_dip_is_expected_deeper_than_it_was_on_average(build):
    dipped = PRICES - (TIMES.hour == 13) * 20 * DAY / 365
    expected = base(build(dipped, backtest=True)[0])["2021-09":"2021-12"]
    depth = expected[expected.index.hour == 12].mean() - expected[expected.index.hour == 13].mean()
    years = np.linspace(0, 2.43, 100)
    so_far, to_come = 20 * np.average(years, weights=2 ** (years / 2)), 20 * 2.83
    assert 1.25 * so_far < depth < to_come


SAW = np.array([6.0, 2.0, -2.0, -6.0])


def in_quarters(since):
    """Each hour's price four times, and from that day on with a saw-tooth."""
    times = pd.date_range(TIMES[0], periods=4 * len(TIMES), freq="15min")
    saw = np.tile(SAW, len(TIMES)) * (times >= pd.Timestamp(since, tz=ZONE))
    return pd.Series(np.repeat(PRICES.to_numpy(), 4) + saw, times)


@pytest.mark.parametrize("hourly_rows", [False, True])
def test_the_shape_within_the_hour_comes_from_real_quarter_hours_alone(build, caplog, hourly_rows):
    prices = in_quarters("2021-01-01")
    if hourly_rows:
        prices = prices[(prices.index.minute == 0) | (prices.index.year >= 2021)]
    source, records = build(prices, backtest=True, step=15)
    quarters = base(source).to_numpy().reshape(-1, 4)
    assert (quarters - quarters.mean(axis=1, keepdims=True)).mean(axis=0) == pytest.approx(SAW, rel=0.15)
    assert quarters.mean(axis=1) == pytest.approx(base(build(backtest=True)[0]).to_numpy())
    year = records.year(source.horizon)
    assert np.array_equal(year.price_eur_mwh, prices[START:][: 4 * 8736])
    assert np.array_equal(year.inflow_m3s[::4, 0], RIVER[START:][:8736])
    assert (
        source.week(3).prices.hourly_probability.shape
        == source.week(3).prices.price_eur_mwh.shape
        == (2, 672)
    )
    assert source.sample(0, 0).inflow_m3s.shape == (4 * 8736, 1)
    assert not caplog.messages


def test_without_real_quarter_hours_before_the_start_the_hour_is_flat(build, caplog):
    source, _ = build(in_quarters(START), backtest=True, step=15)
    assert np.ptp(base(source).to_numpy().reshape(-1, 4), axis=1).max() == 0
    assert "has no real quarter-hours before 2021-06-07" in caplog.text


@pytest.mark.parametrize(
    ("until", "hours"),
    [(START, 0), ("2021-06-07 02:00", 0), ("2021-06-08", 24), ("2021-06-09 02:00", 48), ("2022-01-01", 24)],
)
def test_published_days_are_taken_as_they_are(build, until, hours):
    source, real = build(before(PRICES, until))[0], PRICES[START:].to_numpy()
    assert source.model.published_steps == hours
    year = source.sample(0, 0)
    for prices in (
        year.price_eur_mwh,
        *source.week(0).prices.price_eur_mwh,
        source.plain_week(0).expected_price_eur_mwh,
        *source.beliefs(year, source.horizon.clock_edges()).prices(0, slice(0, 168))[0],
    ):
        assert prices[:hours] == pytest.approx(real[:hours], abs=1e-9)
        assert prices[hours] != real[hours]


def test_a_freak_published_day_does_not_move_next_winter(build):
    usual = before(PRICES, "2021-06-08")
    freak = build(changed(usual, START, START, lambda x: x + 150))[0]
    assert winter(freak) == pytest.approx(winter(build(before(PRICES))[0]), rel=0.02)
    assert beliefs_of(freak, base(freak)).state(1).log_level == pytest.approx(0, abs=1e-9)


def curve(tmp_path, *rows):
    path = tmp_path / "futures.csv"
    lines = [f"{day},2021-06-01,2022-06-30,{price}\n" for day, price in rows]
    path.write_text("trading day,start,end,base (EUR/MWh)\n" + "".join(lines))
    return {"file": path}


@pytest.mark.parametrize("backtest", [False, True])
def test_the_last_trading_day_before_the_start_is_used(build, tmp_path, caplog, backtest):
    forward = curve(tmp_path, ("2021-06-03", 70), ("2021-06-04", 100), (START, 130))
    source = build(before(PRICES), backtest=backtest, forward=forward | {"spread_eur_mwh": -10})[0]
    assert base(source).mean() == pytest.approx(90, rel=0.02)
    assert source.describe()["forward_traded"] == "2021-06-04"
    assert not caplog.messages


def test_old_quotes_are_reported_and_later_ones_are_not_used(build, tmp_path, caplog):
    build(forward=curve(tmp_path, ("2021-05-20", 70)))
    assert "its last trading day is 2021-05-20, 18 days before the start" in caplog.text
    with pytest.raises(InputError, match="no quote was traded before the start, 2021-06-07"):
        build(forward=curve(tmp_path, (START, 70)))
    source = build(backtest=True, forward=curve(tmp_path, (START, 70)))[0]
    assert base(source).equals(base(build(backtest=True)[0]))
    assert "so the backtest does without them" in caplog.text


FORECAST = pd.Series(20.0, TIMES)[START:"2021-06-17 11:00"]


def test_an_inflow_forecast_sets_the_mean_and_narrows_the_spread(build, caplog):
    plain, source = build()[0], build(forecast=FORECAST)[0]
    usual, expected = (
        [float(week.probability[0] @ week.inflow_m3s[:, 0]) for week in map(each.plain_week, range(3))]
        for each in (plain, source)
    )
    assert expected == pytest.approx([20, (20 + usual[1]) / 2, usual[2]])
    narrowed = source.model.inflows.volatility[:3, 0] / plain.model.inflows.volatility[:3, 0]
    assert narrowed**2 == pytest.approx([0.25, 1 - 0.375 / 2, 1])
    assert np.mean([source.sample(0, i).inflow_m3s[0, 0] for i in range(100)]) == pytest.approx(20, rel=0.01)
    assert not caplog.messages
    build(forecast=FORECAST, start="2021-07-01")
    assert "the forecast is not used, as it covers 2021-06-07 to 2021-06-17" in caplog.text


def test_a_backtest_knows_nothing_from_its_start_on(build, tmp_path, caplog):
    def source(prices=PRICES, river=RIVER, later_quote=80, **keys):
        forward = curve(tmp_path, ("2021-06-04", 70), (START, later_quote))
        return pickle.dumps(build(prices, river, backtest=True, forward=forward, **keys)[0])

    known = source(before(PRICES), before(RIVER))
    assert source(*(changed(x, START, None, lambda x: 9 * x) for x in (PRICES, RIVER)), 500) == known
    for issued in (None, START):
        assert source(forecast=FORECAST, issued=issued) == known
    assert "inflow_forecast.lake is not used, as it is not `issued` before 2021-06-07" in caplog.text
    assert source(forecast=FORECAST, issued="2021-06-06") != known


def test_beliefs_in_a_real_year_know_nothing_later(build):
    source, real = build(backtest=True)[0], PRICES[START:][:8736]
    one, other = beliefs_of(source, real), beliefs_of(source, changed(real, "2021-06-17", None, lambda x: -x))
    assert one.state(10) == other.state(10) and one.state(11) != other.state(11)
    assert np.array_equal(one.prices(10, slice(240, 576)), other.prices(10, slice(240, 576)))


def test_a_series_that_has_stopped_is_named(build, caplog):
    build(before(PRICES, "2021-06-05"), before(RIVER, "2021-06-01"))
    assert not caplog.messages
    build(river=before(RIVER, "2021-02-01"))
    assert "river (history.inflows.lake): the inflows end on 2021-01-31, 127 days before" in caplog.text


def test_a_deficit_is_taken_from_the_inflow_that_follows():
    flows = history.never_negative(np.array([2, -3, 1, np.nan, 5, -1, 1, 0.1]))
    assert flows == pytest.approx([2, 0, 0, np.nan, 3, 0, 0, 0.1], nan_ok=True)


def test_inflows_from_noisy_lake_levels_keep_their_volume_and_their_statistics(build, caplog):
    noise = np.diff(np.random.default_rng(0).normal(0, 0.5, DAY[-1] + 2))[DAY]
    (clean, _), (noisy, records) = build(), build(river=RIVER + noise)
    flows = records.year(noisy.horizon).inflow_m3s
    assert flows.min() == 0 and flows.sum() == pytest.approx(RIVER[START:][:8736].sum(), rel=0.005)
    one, other = clean.model.inflows, noisy.model.inflows
    assert other.normal_m3s.sum() == pytest.approx(one.normal_m3s.sum(), rel=0.005)
    assert other.volatility.mean() == pytest.approx(one.volatility.mean(), rel=0.15)
    assert other.persistence == pytest.approx(one.persistence, abs=0.07)
    assert not caplog.messages
    build(river=changed(RIVER, "2020-03-01", "2020-03-01", lambda x: x - 999))
    assert "the negative inflow from 2020-03-01 is not made good" in caplog.text
