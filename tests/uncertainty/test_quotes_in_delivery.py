"""A quote covers the days already delivered, so the days left must make up its mean."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.build import build_source

ZONE = "Europe/Zurich"
PLANT = {
    "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 10, "initial_mm3": 5}],
    "turbines": [{"name": "turbine", "from": "lake", "power_mw": 10, "flow_m3s": 3}],
}


def is_peak(times):
    return (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 20)


def history(until, changes=(), step="h"):
    """Prices of 120 in peak hours and 90 in the others, or flat at a price between two days."""
    times = pd.date_range("2026-01-01", until, freq=step, tz=ZONE, inclusive="left")
    prices = pd.Series(np.where(is_peak(times), 120.0, 90.0), times)
    for first, last, price in changes:
        prices[first:last] = price
    return prices


@pytest.fixture
def expected(tmp_path):
    """The expected prices of eight weeks. Without a history, the source is a flat model at 50 EUR/MWh."""

    def build(start, quotes, prices=None, *, traded=None, backtest=False, step=60, **forward):
        source = {"model": {"prices": {"mean_eur_mwh": 50}}}
        if prices is not None:
            prices.rename("price (EUR/MWh)").rename_axis("time").to_csv(tmp_path / "prices.csv")
            source = {"history": {"prices": {"file": tmp_path / "prices.csv"}, "holidays": "none"}}
        if traded:
            rows = [f"{traded},{period},{price}" for period, price in quotes]
            (tmp_path / "curve.csv").write_text("\n".join(["trading day,period,base (EUR/MWh)", *rows]))
            forward["file"] = tmp_path / "curve.csv"
        else:
            keys = ("period", "base_eur_mwh", "peak_eur_mwh")
            forward["quotes"] = [dict(zip(keys, quote, strict=False)) for quote in quotes]
        sections = {"plant": PLANT, "horizon": {"weeks": 1}, "forward": forward if quotes else None}
        timeline = Timeline.of_weeks(dt.date.fromisoformat(start), 8, ZONE, step)
        model = build_source(Config.model_validate(sections | source), timeline, backtest=backtest).model
        times = pd.date_range(start, periods=timeline.steps, freq=f"{step}min", tz=ZONE)
        return pd.Series(model.forecast.base_eur_mwh, times)

    return build


JUNE_AT_110 = [("2027-06-01", "2027-06-30", 110)]


@pytest.mark.parametrize(
    ("period", "first", "start", "last", "left_eur_mwh"),
    [
        ("2027-06", "2027-06-01", "2027-06-21", "2027-06-30", (30 * 100 - 20 * 110) / 10),
        ("2027-W25", "2027-06-21", "2027-06-24", "2027-06-27", (7 * 100 - 3 * 110) / 4),
        ("2027-Q2", "2027-04-01", "2027-06-01", "2027-06-30", (91 * 100 - 61 * 110) / 30),
        # Until 10 November there are 313 days, with one clock change each way.
        ("Cal 27", "2027-01-01", "2027-11-10", "2027-12-31", (365 * 100 - 313 * 110) / 52),
    ],
)
def test_the_days_left_make_up_the_quote(expected, caplog, period, first, start, last, left_eur_mwh):
    prices = expected(start, [(period, 100)], history(start, [(first, last, 110)]))
    assert prices[:last].mean() == pytest.approx(left_eur_mwh)
    assert not [message for message in caplog.messages if "delivered" in message]


def test_base_and_peak_are_each_made_up_over_their_own_hours(expected):
    # June 2027 has 22 working days, 14 of them before the 21st.
    june = expected("2027-06-21", [("2027-06", 100, 115)], history("2027-06-21"))[:"2027-06-30"]
    assert june[is_peak(june.index)].mean() == pytest.approx((22 * 115 - 14 * 120) / 8)
    assert june.mean() == pytest.approx((720 * 100 - 168 * 120 - 312 * 90) / 240)


@pytest.mark.parametrize(("step", "frequency"), [(60, "h"), (15, "15min"), (15, "h"), (60, "15min")])
def test_published_days_count_as_delivered(expected, step, frequency):
    prices = history("2027-06-23", [*JUNE_AT_110, ("2027-06-21", "2027-06-22", 60)], frequency)
    june = expected("2027-06-21", [("2027-06", 100)], prices, step=step)[:"2027-06-30"]
    assert june[:"2027-06-22"].to_numpy() == pytest.approx(60)
    assert june["2027-06-23":].mean() == pytest.approx((30 * 100 - 20 * 110 - 2 * 60) / 8)


def test_a_backtest_knows_no_price_from_its_start_on(expected):
    one, other = (
        expected(
            "2027-06-21",
            [("2027-06", 100)],
            history("2027-09-01", [*JUNE_AT_110, ("2027-06-21", "2027-08-31", later)]),
            traded="2027-06-20",
            backtest=True,
        )
        for later in (30, 300)
    )
    assert one[:"2027-06-30"].mean() == pytest.approx(80)
    assert one.equals(other)


def test_a_surprise_after_the_trading_day_is_not_made_up_for(expected):
    # The quote of the 14th knew 15 days at 110, and so expected 90 of the other 15.
    prices = history("2027-06-21", [*JUNE_AT_110, ("2027-06-16", "2027-06-20", 200)])
    june = expected("2027-06-21", [("2027-06", 100)], prices, traded="2027-06-14")[:"2027-06-30"]
    assert june.mean() == pytest.approx(90, rel=0.1)  # Making up for it would give 35.


def test_a_quarter_gives_its_last_month_what_is_neither_delivered_nor_quoted(expected):
    prices = history("2027-05-21", [("2027-04-01", "2027-04-30", 80), ("2027-05-01", "2027-05-31", 110)])
    found = expected("2027-05-21", [("2027-Q2", 95), ("2027-05", 100), ("2027-04", 70)], prices)
    assert found[:"2027-05-31"].mean() == pytest.approx((31 * 100 - 20 * 110) / 11)
    assert found["2027-06":"2027-06"].mean() == pytest.approx((91 * 95 - 30 * 80 - 31 * 100) / 30)


def test_a_spread_is_added_before_the_delivered_days_are_taken_off(expected, caplog):
    prices = expected("2027-06-21", [("2027-06", 92)], history("2027-06-21", JUNE_AT_110), spread_eur_mwh=8)
    assert prices[:"2027-06-30"].mean() == pytest.approx(80)
    assert "differs from spread_eur_mwh moves that by 3.0" in caplog.text


def test_the_rounding_of_a_quote_does_not_price_its_last_day(expected):
    prices = history("2027-06-30", JUNE_AT_110)
    low, high = (expected("2027-06-30", [("2027-06", q), ("2027-07", 100)], prices) for q in (109, 110))
    assert low.equals(high)
    assert low["2027-07":"2027-07"].mean() == pytest.approx(100)


def test_nor_the_one_day_that_a_finer_quote_leaves_it(expected):
    prices = history("2027-05-24", [("2027-05-01", "2027-05-31", 110)])
    low, high = (expected("2027-05-24", [("2027-05", q), ("2027-W21", 100)], prices) for q in (107, 108))
    assert low.equals(high)


@pytest.mark.parametrize(("quote", "left"), [(95, "-40.00"), (130, "310.00")])
def test_a_stale_quote_gives_no_absurd_price(expected, caplog, quote, left):
    prices = history("2027-06-28", JUNE_AT_110)
    found = expected("2027-06-28", [("2027-06", quote)], prices)
    assert found.to_numpy() == pytest.approx(expected("2027-06-28", [], prices).to_numpy())
    assert f"is not used, as after the days delivered it leaves {left} for" in caplog.text


def test_a_cheap_last_week_is_no_level_for_the_months_after(expected):
    prices = expected("2027-06-25", [("2027-06", 96)], history("2027-06-25", JUNE_AT_110))
    assert prices[:"2027-06-30"].mean() == pytest.approx(40)
    assert prices["2027-07":].mean() == pytest.approx(96, rel=0.1)


def test_unknown_delivered_days_are_reported_where_they_matter(expected, caplog):
    assert expected("2027-06-03", [("2027-06", 100)]).to_numpy() == pytest.approx(100)
    assert not caplog.messages
    assert expected("2027-06-21", [("2027-06", 100)]).to_numpy() == pytest.approx(100)
    assert "2027-06 base at 100 EUR/MWh is in delivery, but the prices of its delivered" in caplog.text


def test_days_missing_from_the_history_share_what_is_left(expected, caplog):
    prices = expected("2027-06-21", [("2027-06", 100)], history("2027-06-11", JUNE_AT_110))
    assert prices[:"2027-06-30"].mean() == pytest.approx((30 * 100 - 10 * 110) / 20, rel=0.02)
    assert "delivered days are not all known" in caplog.text


def test_a_quote_for_a_past_month_stands_in_for_its_prices(expected, caplog):
    prices = expected("2027-05-01", [("2027-Q2", 60), ("2027-04", 90)])
    assert prices.to_numpy() == pytest.approx((91 * 60 - 30 * 90) / 61)
    assert not caplog.messages
