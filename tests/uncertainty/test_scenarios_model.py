import datetime as dt
import json
import math
import pickle

import numpy as np
import pytest

from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.source import Year

PLANT = {
    "reservoirs": [{"name": "lake", "kind": "seasonal", "capacity_mm3": 10, "initial_mm3": 5}],
    "turbines": [{"name": "turbine", "from": "lake", "power_mw": 10, "flow_m3s": 3}],
}
RIVER_M3S = [0.2, 0, 0.2, 0.6, 2.7, 6.6, 9.2, 8.4, 4.1, 1.7, 0.8, 0.4]
CALM = {"daily_volatility": 0, "level_volatility": 0}


def build(start=dt.date(2027, 3, 1), weeks=52, more_weeks=0, inflows=None, grid=None, **prices):
    model = {
        "prices": {"mean_eur_mwh": 100} | prices,
        "inflows": {"monthly_m3s": {"lake": [4] * 12}} if inflows is None else inflows,
        "correlation": -0.3,
    }
    data = {"plant": PLANT, "horizon": {"weeks": weeks}, "model": model, "grid": grid or {}}
    timeline = Timeline.of_weeks(start, weeks + more_weeks, "Europe/Zurich")
    return build_source(Config.model_validate(data), timeline), timeline


def day_edges(timeline):
    return np.concatenate([[0], np.flatnonzero(np.diff(timeline.day)) + 1, [timeline.hours]])


def weekly(hourly):
    return hourly.reshape(-1, 168).mean(axis=1)


def test_monthly_means_are_those_given_in_a_leap_year_of_53_weeks():
    monthly = [1.3, 1.3, 1.1, 0.9, 0.7, 0.7, 0.7, 0.8, 1.0, 1.0, 1.2, 1.3]
    inflows = {"monthly_m3s": {"lake": RIVER_M3S}, "volatility": 0}
    source, timeline = build(dt.date(2020, 1, 1), 53, inflows=inflows, monthly=monthly, **CALM)
    year, month = source.sample(0, 0), timeline.month[:8784]
    assert np.bincount(month, year.price_eur_mwh[:8784]) / np.bincount(month) == pytest.approx(
        100 * np.array(monthly), rel=0.006
    )
    assert np.bincount(month, year.inflow_m3s[:8784, 0]) / np.bincount(month) == pytest.approx(
        RIVER_M3S, abs=0.1
    )
    assert year.inflow_m3s.min() >= 0
    assert source.week(52).prices.price_eur_mwh[0] == pytest.approx(year.price_eur_mwh[-168:])


def test_shapes_follow_the_local_clock_across_its_change():
    hours = [-1 if hour == 13 else 1 + 2 * (hour == 19) for hour in range(24)]
    weekdays = [1.2] * 5 + [0.5] * 2
    source, _ = build(dt.date(2027, 3, 27), 1, winter_hours=hours, weekdays=weekdays, **CALM)
    prices = source.sample(0, 0).price_eur_mwh
    assert prices[[13, 24 + 12, 47 + 13, 47 + 19]] == pytest.approx([-50, -50, -120, 360])


def test_what_cannot_vary_has_one_node():
    source, _ = build(inflows={}, **CALM)
    week = source.week(3)
    assert (len(source.states), week.prices.price_eur_mwh.shape, week.probability.tolist()) == (
        1,
        (1, 168),
        [[1]],
    )
    beliefs = source.beliefs(source.sample(0, 0), np.arange(365) * 24)
    assert beliefs.state(100) == (0, 0, 0)
    assert beliefs.prices(7, slice(168, 336))[0] == pytest.approx(100)


def test_the_source_is_small_and_covers_its_timeline_but_samples_its_horizon():
    source, _ = build(weeks=10, more_weeks=52)
    packed = pickle.dumps(source)
    copy = pickle.loads(packed)
    assert len(packed) < 200_000
    assert copy.week(61).probability.shape == (27, 27)
    assert np.array_equal(copy.week(61).prices.price_eur_mwh, source.plain_week(61).prices.price_eur_mwh)
    assert np.array_equal(copy.sample(5, 3).inflow_m3s, source.sample(5, 3).inflow_m3s)
    assert source.sample(5, 3).price_eur_mwh.shape == (1680,)
    assert json.loads(json.dumps(source.describe(), allow_nan=False))["mean_price_eur_mwh"] == 100


def test_pairs_of_samples_mirror_each_other():
    source, _ = build(level_volatility=0)
    first, second, third = (source.sample(1, index).price_eur_mwh for index in (2, 3, 4))
    assert first + second == pytest.approx(200)
    assert not np.allclose(first, third) and not np.allclose(first, source.sample(2, 2).price_eur_mwh)


@pytest.mark.parametrize(("levels", "spread_tolerance"), [(9, 0.03), (5, 0.1), (3, 0.35)])
def test_the_chain_has_the_moments_of_the_process(levels, spread_tolerance):
    source, _ = build(level_volatility=0.4, level_persistence=0.98, grid={"price_levels": levels})
    probability = np.eye(len(source.states))[len(source.states) // 2]
    for number in range(52):
        week = source.week(number)
        probability = probability @ week.probability
        level = np.repeat(week.levels, 3)
        assert probability @ level == pytest.approx(1, abs=0.012 if levels == 3 else 0.003)
        inflow = 4 * math.exp(-((0.25 * 0.75 ** (number + 1)) ** 2) / 2)
        assert probability @ np.tile(week.inflow_m3s[:, 0], levels) == pytest.approx(inflow)
    deviation = math.sqrt(math.expm1(0.4**2 * (1 - 0.98**104)))
    assert math.sqrt(probability @ level**2 - 1) == pytest.approx(deviation, rel=spread_tolerance)


def test_samples_have_the_moments_of_the_process():
    source, _ = build(weeks=30, daily_volatility=0, level_volatility=0.4)
    years = [source.sample(0, index) for index in range(2000)]
    level = np.array([year.price_eur_mwh[::168] for year in years]) / 100
    inflow = np.array([year.inflow_m3s[::168, 0] for year in years])
    assert (level.mean(), inflow.mean()) == pytest.approx((1, 4), rel=0.005)
    assert np.log(level[:, -1]).std() == pytest.approx(0.4 * math.sqrt(1 - 0.97**60), rel=0.05)
    assert np.log(inflow[:, 10:]).std() == pytest.approx(0.25, rel=0.02)
    surprises = [np.log(x[:, 1:]) - kept * np.log(x[:, :-1]) for x, kept in ((level, 0.97), (inflow, 0.75))]
    assert np.corrcoef(surprises[0].ravel(), surprises[1].ravel())[0, 1] == pytest.approx(-0.3, abs=0.02)


def test_a_weeks_tree_and_its_samples_agree():
    source, _ = build(weeks=2, level_volatility=0)
    sampled = np.array([source.sample(0, index).price_eur_mwh[168::24] for index in range(6000)])
    tree = source.week(1).prices
    paths = np.array(list(np.ndindex((2,) * 7)))
    probability = tree.first_day[paths[:, 0]] * tree.transition[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    planned = np.cov(tree.price_eur_mwh[paths, np.arange(7) * 24].T, aweights=probability, ddof=0)
    assert planned[0, :3] == pytest.approx([225, 225 * 0.6, 225 * 0.36])
    assert np.cov(sampled.T) == pytest.approx(planned, abs=18)


def test_beliefs_about_prices_are_unbiased_and_know_their_error():
    source, timeline = build(weeks=20, level_volatility=0.4)
    edges, scores = day_edges(timeline), []
    for index in range(0, 800, 2):
        year = source.sample(0, index)
        beliefs = source.beliefs(year, edges)
        for days, hour in ((70, 1700), (70, 1840), (101, 2430), (101, 2700)):
            prices, probability = beliefs.prices(days, slice(hour, hour + 1))
            assert probability.sum() == pytest.approx(1)
            scores.append((year.price_eur_mwh[hour] - prices.mean()) / prices.std())
    assert np.mean(scores) == pytest.approx(0, abs=0.08)
    assert np.std(scores) == pytest.approx(1, abs=0.07)


def test_the_state_of_a_sampled_week_is_recovered_whatever_the_clock_does():
    source, timeline = build(daily_volatility=0)
    year, edges = source.sample(4, 0), day_edges(timeline)
    assert {23, 25} < set(np.diff(edges))
    beliefs = source.beliefs(year, edges)
    assert beliefs.state(0) == source.today
    for days in range(1, 365):
        hour = (days - 1) // 7 * 168
        inflow = year.inflow_m3s[hour, 0]
        truth = (math.log(year.price_eur_mwh[hour] / 100), math.log(inflow / 4) / 0.25 + 0.125, 0)
        assert beliefs.state(days) == pytest.approx(truth, abs=1e-4)
        assert beliefs.inflow_m3s(days, slice(hour + 160, hour + 168)) == pytest.approx([inflow])


def test_next_weeks_inflow_by_hand():
    source, timeline = build(weeks=2)
    wet = Year(np.full(336, 100.0), np.full((336, 1), 4 * math.exp(0.25 * 2 - 0.25**2 / 2)))
    expected = 4 * math.exp(0.25 * 0.75 * 2 - (0.25 * 0.75) ** 2 / 2)
    assert source.beliefs(wet, day_edges(timeline)).inflow_m3s(7, slice(168, 336)) == pytest.approx(
        [expected]
    )


@pytest.mark.parametrize("last_day", [0, 27, 28, 35, 100, 245])
@pytest.mark.parametrize("is_sampled", [True, False])
def test_later_data_change_no_belief(last_day, is_sampled):
    source, timeline = build()
    sample, edges = source.sample(0, 0), day_edges(timeline)
    year = Year(sample.price_eur_mwh, sample.inflow_m3s, is_sampled)
    changed = Year(year.price_eur_mwh.copy(), year.inflow_m3s.copy(), is_sampled)
    changed.price_eur_mwh[edges[last_day] :] *= -3
    changed.inflow_m3s[edges[last_day] :] += 50
    one, other = source.beliefs(year, edges), source.beliefs(changed, edges)
    for days in range(max(last_day - 8, 0), last_day + 1):
        hours = slice(edges[days], edges[days] + 200)
        assert one.state(days) == other.state(days)
        assert np.array_equal(one.prices(days, hours), other.prices(days, hours))
        assert np.array_equal(one.inflow_m3s(days, hours), other.inflow_m3s(days, hours))
    assert one.state(last_day + 1) != other.state(last_day + 1)


def test_a_crisis_is_followed_and_a_negative_day_is_not():
    source, timeline = build(dt.date(2027, 4, 5), weeks=20)
    prices, inflows = np.full(3360, 100.0), np.full((3360, 1), 4.0)
    prices[20 * 24 : 21 * 24], prices[70 * 24 :] = -150, 500
    inflows[:168], inflows[168:336] = 0, 4000
    beliefs = source.beliefs(Year(prices, inflows), day_edges(timeline))
    assert max(abs(beliefs.state(days).log_level) for days in range(70)) < 0.12
    assert math.exp(beliefs.state(112).log_level) == pytest.approx(5, rel=0.15)
    assert (beliefs.state(7).wetness, beliefs.state(14).wetness) == (-4, 4)


def test_a_spell_has_its_moments_and_leaves_the_other_draws_alone():
    keys = {"weeks": 20, "daily_volatility": 0, "spell_persistence": 0.5}
    plain, source = build(**keys)[0], build(spell_volatility=0.2, **keys)[0]
    spell = np.array(
        [
            source.sample(0, i).price_eur_mwh[::168] / plain.sample(0, i).price_eur_mwh[::168]
            for i in range(600)
        ]
    )
    assert spell.mean() == pytest.approx(1, abs=0.003)
    assert np.log(spell[:, 5:]).std() == pytest.approx(0.2, rel=0.04)
    assert np.corrcoef(np.log([spell[:, 5:-1].ravel(), spell[:, 6:].ravel()]))[0, 1] == pytest.approx(
        0.5, abs=0.05
    )


def test_a_spell_is_read_and_expected_to_fade_by_hand():
    source, timeline = build(weeks=3, spell_volatility=0.2, spell_persistence=0.5, **CALM)
    beliefs = source.beliefs(Year(np.full(504, 120.0), np.full((504, 1), 4.0)), day_edges(timeline))
    assert beliefs.state(7).log_spell == pytest.approx(math.log(1.2), abs=1e-4)
    first, second = 0.03, 0.0375  # the variances after one and two weeks
    log_factor = 0.5 * (math.log(1.2) + first / 2) - second / 2 + first / 2
    assert beliefs.expected_prices(7, slice(168, 336)) == pytest.approx(100 * math.exp(log_factor), rel=1e-4)


def test_quarter_hours_run_between_the_hours_and_keep_their_means():
    model = {"prices": {"mean_eur_mwh": 11.5, "winter_hours": list(range(24))}}
    config = Config.model_validate({"plant": PLANT, "horizon": {"weeks": 1}, "model": model})
    hourly, fine = (
        build_source(config, Timeline.of_weeks(dt.date(2027, 3, 22), 1, "Europe/Zurich", step)).sample(0, 0)
        for step in (60, 15)
    )
    quarters = fine.price_eur_mwh.reshape(-1, 4)
    assert quarters.mean(axis=1) == pytest.approx(hourly.price_eur_mwh)
    assert np.diff(quarters[1:23].ravel()) == pytest.approx(np.diff(hourly.price_eur_mwh[1:3])[0] / 4)
