import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.build import build_source

PLANT = {
    "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 10, "initial_mm3": 5}],
    "turbines": [{"name": "turbine", "from": "lake", "power_mw": 10, "flow_m3s": 3}],
}
SHAPED = {
    "monthly": [1.3, 1.3, 1.1, 0.9, 0.7, 0.7, 0.7, 0.8, 1.0, 1.0, 1.2, 1.3],
    "winter_hours": [0.8] * 8 + [1.2] * 12 + [0.8] * 4,
    "summer_hours": [1.2] * 11 + [-0.2] * 4 + [1.3] * 9,
}


def build(forward, start="2027-01-01", weeks=53, backtest=False, **prices):
    if isinstance(forward, list):
        forward = {
            "quotes": [
                dict(zip(("period", "base_eur_mwh", "peak_eur_mwh"), q, strict=False)) for q in forward
            ]
        }
    model = {"prices": {"mean_eur_mwh": 50} | prices}
    config = Config.model_validate(
        {"plant": PLANT, "horizon": {"weeks": weeks}, "model": model, "forward": forward}
    )
    timeline = Timeline.of_weeks(dt.date.fromisoformat(start), weeks, "Europe/Zurich")
    return build_source(config, timeline, backtest=backtest)


def dated(prices, start="2027-01-01"):
    return pd.Series(prices, pd.date_range(start, periods=len(prices), freq="h", tz="Europe/Zurich"))


def expected(forward, start="2027-01-01", weeks=53, **keys):
    source = build(forward, start, weeks, **keys)
    trees = [source.plain_week(week).prices for week in range(weeks)]
    return dated(
        np.concatenate([(tree.price_eur_mwh * tree.hourly_probability).sum(axis=0) for tree in trees]), start
    )


def peak(prices):
    return prices[(prices.index.day_of_week < 5) & (prices.index.hour >= 8) & (prices.index.hour < 20)]


def test_overlapping_base_and_peak_quotes_are_all_met(caplog):
    quotes = [("Cal 27", 90, 99), ("2027-Q1", 120, 140), ("2027-01", 130), ("2027-Q3", 70, 55)]
    prices = expected(quotes, **SHAPED)
    periods = [prices["2027":"2027"], prices["2027-01":"2027-03"], prices["2027-07":"2027-09"]]
    assert [period.mean() for period in periods] == pytest.approx([90, 120, 70])
    assert [peak(period).mean() for period in periods] == pytest.approx([99, 140, 55])
    assert prices["2027-01":"2027-01"].mean() == pytest.approx(130)
    assert not caplog.messages


def test_the_rest_of_a_quarter_takes_what_its_month_leaves():
    prices = expected([("2027-Q2", 60), ("2027-04", 90)], "2027-04-01", 13)
    assert prices["2027-05":].to_numpy() == pytest.approx((91 * 60 - 30 * 90) / 61)


def test_a_period_partly_inside_the_horizon_keeps_its_season():
    summer = {"start": "2027-01-20", "weeks": 26, "monthly": SHAPED["monthly"]}
    ratio = expected([("Cal 27", 100)], **summer) / expected(None, **summer)
    assert ratio.to_numpy() == pytest.approx(2, rel=1e-3)


def test_samples_match_the_curve_within_sampling_error():
    source = build([("2027-Q1", 120, 140), ("2027-Q2", 60)], weeks=26, **SHAPED)
    years = np.array([source.sample(0, index).price_eur_mwh for index in range(400)])
    hours = dated(np.arange(years.shape[1]))
    for period, quote in (
        (hours[:"2027-03"], 120),
        (peak(hours[:"2027-03"]), 140),
        (hours["2027-04":"2027-06"], 60),
    ):
        pairs = years[:, period].mean(axis=1).reshape(-1, 2).mean(axis=1)
        assert abs(pairs.mean() - quote) < 3.5 * pairs.std() / np.sqrt(200) < 0.005 * quote


def test_a_negative_quote_is_met_without_turning_the_day_upside_down():
    prices = expected([("2027-01", -5)], weeks=5, **SHAPED)[:"2027-01"]
    assert prices.mean() == pytest.approx(-5)
    assert prices.iloc[12] > prices.iloc[2]


def test_an_hourly_curve_is_taken_as_it_is_and_scales_the_swing(tmp_path):
    curve = dated(100.0 + 10 * (-1) ** np.arange(336))
    path = tmp_path / "curve.csv"
    path.write_text("time,price (EUR/MWh)\n" + "".join(f"{t.isoformat()},{p}\n" for t, p in curve.items()))
    assert expected({"file": path}, weeks=3).to_numpy() == pytest.approx([*curve, *[100] * 168], rel=1e-3)
    low, high = build({"file": path}, weeks=3).week(1).prices.price_eur_mwh
    assert high - low == pytest.approx(2 * 0.15 * 100, rel=0.01)


def test_a_quote_that_finer_ones_contradict_is_reported(caplog):
    prices = expected([("2027-Q1", 100), ("2027-01", 80), ("2027-02", 80), ("2027-03", 80)], weeks=12)
    assert prices.to_numpy() == pytest.approx(80)
    assert (
        "2027-Q1 base at 100 EUR/MWh is not used, as the finer quotes that cover it give 80.00" in caplog.text
    )


def test_a_short_curve_sets_the_level_beyond_it_and_says_so(caplog):
    assert expected([("2027-02", 80)]).to_numpy() == pytest.approx(80)
    assert "no quote covers 343 days of the horizon" in caplog.text


def test_stale_and_implausible_curves_are_reported(caplog):
    build([("2026-Q4", 50), ("Cal 27", 50), ("2027-05", 500)])
    assert "may be stale: delivery of 2026-Q4 began 92 days before" in caplog.text
    assert "near 2027-05-01 at" in caplog.text


def test_a_backtest_ignores_the_curve():
    assert expected([("Cal 27", 100)], backtest=True).to_numpy() == pytest.approx(50)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        ([("Cal 25", 50)], "no quote delivers in or near the horizon, 2027-01-01 to"),
        ([("2027-01", 50), ("soon", 50)], r"forward\.quotes\[1\]\.period: .*soon"),
        ([("2027-01", 50), ("2027-01", 60)], "2027-01 base is quoted twice, at 50 and 60"),
    ],
)
def test_unusable_curves_are_refused(quotes, message):
    with pytest.raises(InputError, match=message):
        build(quotes)


def test_a_spread_by_month_is_averaged_over_each_delivery_period():
    quotes = [{"period": "2027-Q2", "base_eur_mwh": 60}, {"period": "2027-07", "base_eur_mwh": 60}]
    prices = expected({"quotes": quotes, "spread_eur_mwh": list(range(1, 13))}, "2027-04-01", 17)
    assert prices[:"2027-06"].to_numpy() == pytest.approx(60 + (30 * 4 + 31 * 5 + 30 * 6) / 91)
    assert prices["2027-07":].to_numpy() == pytest.approx(67)


def test_quarter_hours_meet_the_curve_and_keep_their_shape():
    forward = {"quotes": [{"period": "Cal 27", "base_eur_mwh": 100}]}
    model = {"prices": {"mean_eur_mwh": 50, "winter_hours": SHAPED["winter_hours"]}}
    timeline = Timeline.of_weeks(dt.date(2027, 1, 1), 52, "Europe/Zurich", 15)
    matched, plain = (
        build_source(Config.model_validate({"plant": PLANT, "model": model, "forward": each}), timeline).model
        for each in (forward, None)
    )
    assert matched.forecast.base_eur_mwh == pytest.approx(2 * plain.forecast.base_eur_mwh)
