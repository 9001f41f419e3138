import datetime as dt

import numpy as np
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.source import Year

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
PRICES = "week,state,hour,eur_mwh\n" + "".join(
    f"{week},{state},{hour},{1000 * week + 200 * state + hour}\n"
    for week in (1, 2)
    for state in (1, 2)
    for hour in range(1, 169)
)
INFLOWS = """week,scenario,probability,reservoir,m3s
1,dry,0.75,lake,2
1,dry,0.75,basin,1
1,wet,0.25,lake,10
2,only,1,basin,4
"""
EDGES = np.arange(15) * 24


@pytest.fixture
def build(tmp_path):
    def build(prices=PRICES, inflows=INFLOWS, weeks=2, **keys):
        (tmp_path / "prices.csv").write_text(prices)
        (tmp_path / "inflows.csv").write_text(inflows or "")
        scenarios = {
            "prices": "prices.csv",
            "inflows": inflows and "inflows.csv",
            "first_day": [0.9, 0.1],
            "transition": [[0.8, 0.2], [0.4, 0.6]],
        }
        data = {"plant": PLANT, "horizon": {"weeks": weeks}, "scenarios": scenarios | keys}
        config = Config.model_validate(data, context={"folder": tmp_path})
        return build_source(config, Timeline.of_weeks(dt.date(2001, 1, 1), weeks + 52, "UTC"))

    return build


def year_of(states):
    """With the wet inflow in the first week."""
    hour = np.arange(336)
    prices = 1000 * (hour // 168 + 1) + 200 * np.repeat(states, 24) + hour % 168 + 1.0
    return Year(prices, np.repeat([[10.0, 0.0], [0.0, 4.0]], 168, axis=0))


def test_a_week_is_as_given_and_an_unlisted_reservoir_gets_nothing(build):
    week = build().week(0)
    assert week.prices.price_eur_mwh[1, 4] == 1405
    assert week.inflow_m3s.tolist() == [[2, 1], [10, 0]]
    assert week.probability.tolist() == [[0.75, 0.25]]
    assert build(inflows=None).week(1).inflow_m3s.tolist() == [[0, 0]]


def test_weeks_after_the_files_repeat_them(build):
    source = build(weeks=1)
    assert source.cycle_weeks == 2
    assert [source.plain_week(week).prices.price_eur_mwh[0, 0] for week in (1, 2, 51)] == [2201, 1201, 2201]
    assert source.sample(0, 0).price_eur_mwh.shape == (168,)


def test_samples_follow_the_probabilities(build):
    source = build()
    years = [source.sample(3, index) for index in range(3000)]
    high = np.array([year.price_eur_mwh[[0, 24, 168]] for year in years]) == [1401, 1425, 2401]
    assert high.mean(axis=0) == pytest.approx([0.1, 0.9 * 0.2 + 0.1 * 0.6, 0.1], abs=0.025)
    assert np.mean([year.inflow_m3s[100, 0] == 10 for year in years]) == pytest.approx(0.25, abs=0.025)
    assert np.array_equal(source.sample(3, 7).price_eur_mwh, years[7].price_eur_mwh)


def test_beliefs_follow_the_state_seen(build):
    beliefs = build().beliefs(year_of([1, 2] + [1] * 12), EDGES)
    prices, probability = beliefs.prices(2, slice(48, 168))
    assert prices[:, 0].tolist() == [1249, 1449]
    assert probability[:, 0] == pytest.approx([0.4, 0.6])
    assert probability[:, 24] == pytest.approx([0.4 * 0.8 + 0.6 * 0.4, 0.4 * 0.2 + 0.6 * 0.6])
    for days in (2, 7):
        assert beliefs.prices(days, slice(168, 336))[1][1, [0, 24]] == pytest.approx([0.1, 0.24])


def test_states_with_the_same_prices_so_far_are_not_told_apart(build):
    same = "week,state,hour,eur_mwh\n" + "".join(
        f"1,{state},{hour},{50 * state if hour > 24 else 30}\n" for state in (1, 2) for hour in range(1, 169)
    )
    source = build(same, weeks=1)
    probability = source.beliefs(source.sample(0, 0), EDGES[:8]).prices(1, slice(24, 48))[1]
    assert probability[:, 0] == pytest.approx([0.76, 0.24])


def test_inflow_is_known_once_a_day_of_its_week_is_seen(build):
    beliefs = build().beliefs(year_of([1] * 14), EDGES)
    assert beliefs.inflow_m3s(0, slice(0, 168)) == pytest.approx([4, 0.75])
    assert beliefs.inflow_m3s(1, slice(24, 168)) == pytest.approx([10, 0])


def test_later_prices_change_no_belief(build):
    source = build()
    calm, jumping = (source.beliefs(year_of([1] * 3 + [state] * 11), EDGES) for state in (1, 2))
    for days in range(4):
        assert np.array_equal(calm.prices(days, slice(72, 168))[1], jumping.prices(days, slice(72, 168))[1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,1,7,2207\n", "", "no price for week 2, state 1, hour 7"),
        ("1,1,3,", "1,1,2,", "line 4: week 1, state 1, hour 2 is already given on line 3"),
        ("1,1,3,", "1,3,3,", "line 4: state is 3, .* from 1 to 2, the number of states in"),
        ("1,1,1,1201", "1,1,0,1201", "line 2: hour is 0, but must be a whole number from 1 to 168"),
        ("1,1,1,1201", "1.5,1,1,1201", "line 2: week is 1.5"),
        ("1,1,1,1201", "4,1,1,1201", "no rows for week 3, but the file goes on to week 4"),
    ],
)
def test_bad_prices_are_refused(build, old, new, message):
    with pytest.raises(InputError, match=rf"prices\.csv.*{message}"):
        build(prices=PRICES.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("basin,1", "pond,1", "line 3: .*unknown reservoir 'pond'; use lake, basin"),
        ("basin,1", "lake,1", "line 3: .*'lake' is already given on line 2"),
        ("lake,10", "lake,-1", "line 4: .*must not be negative"),
        ("0.75,basin", "0.7,basin", "line 3: .*0.7 differs from 0.75 on line 2"),
        ("0.25", "0.2", "line 2: the probabilities of week 1 must sum to 1, but sum to 0.95"),
        ("0.25", "25", "line 4: .*between 0 and 1"),
        ("2,only,1,basin,4\n", "", "no rows for week 2, but horizon.weeks is 2"),
    ],
)
def test_bad_inflows_are_refused(build, old, new, message):
    with pytest.raises(InputError, match=rf"inflows\.csv.*{message}"):
        build(inflows=INFLOWS.replace(old, new, 1))


def test_a_state_without_prices_is_refused(build):
    with pytest.raises(InputError, match=r"no prices for state 3, but scenarios\.first_day has 3"):
        build(first_day=[1, 0, 0], transition=np.eye(3).tolist())
