import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.beliefs import ModelBeliefs
from hydrovalue.uncertainty.process import FactorSteps, Forecast, InflowProcess, Model, PriceDynamics
from hydrovalue.uncertainty.sampling import sample_year
from hydrovalue.uncertainty.source import Year


def flat_model(start, weeks, *, swing=20.0, level_step=0.05, step_minutes=60):
    timeline = Timeline.of_weeks(start, weeks, "Europe/Zurich", step_minutes)
    return Model(
        timeline=timeline,
        forecast=Forecast(np.full(timeline.steps, 100.0), np.full(timeline.steps, swing)),
        dynamics=PriceDynamics(daily_persistence=0.6, level_persistence=0.97, level_step=level_step),
        inflows=InflowProcess(np.full((weeks, 1), 10.0), np.full((weeks, 1), 0.3), 0.75),
        correlation=0.0,
    )


@pytest.mark.parametrize("step_minutes", [60, 15])
@pytest.mark.parametrize("start", [dt.date(2027, 3, 18), dt.date(2027, 10, 21)])
def test_the_odd_hour_of_local_days_changes_no_belief_about_a_sampled_year(start, step_minutes):
    model = flat_model(start, 4, step_minutes=step_minutes)
    year = sample_year(model, 4, 3, 0)
    even = ModelBeliefs(model, year, model.timeline.day_edges).course()
    local = ModelBeliefs(model, year, model.timeline.clock_edges()).course()
    assert even.shape == (29, 4)
    assert local[:29] == pytest.approx(even, abs=1e-9)
    # In spring one hour is left over, and it is still part of the last sampled day.
    assert local[-1] == pytest.approx(even[-1], abs=1e-9)


def test_the_course_holds_the_states_and_each_days_deviation():
    model = flat_model(dt.date(2027, 1, 4), 1, level_step=0.0)
    daily = np.array([104.0, 96, 100, 102, 98, 100, 103])
    year = Year(daily.repeat(24), np.full((168, 1), 10 * np.exp(0.3 - 0.045)), is_sampled=True)
    beliefs = ModelBeliefs(model, year, model.timeline.day_edges)
    course = beliefs.course()
    assert course[0].tolist() == [0, 0, 0, 0]
    assert course[1:, 1] == pytest.approx(1)
    assert course[1:, 3] == pytest.approx((daily - 100) / 20, abs=0.1)
    assert [tuple(beliefs.state(days)) for days in range(8)] == [tuple(row) for row in course[:, :3]]


def test_steps_that_differ_by_week_shape_the_outlook():
    level = FactorSteps(persistence=np.array([1.0, 1.0, 0.5]), step=np.array([0.4, 0.0, 0.1]))
    none = FactorSteps(persistence=np.zeros(3), step=np.zeros(3))
    model = replace(flat_model(dt.date(2027, 1, 4), 3, swing=0.0), fitted_steps=(level, none))
    beliefs = ModelBeliefs(model, Year(np.full(504, 150.0), np.ones((504, 1))), model.timeline.day_edges)
    assert beliefs.expected_prices(0, slice(0, 504)) == pytest.approx(100)
    assert beliefs.state(1).log_level == pytest.approx(np.log(1.5), abs=1e-5)
    # The level stays for a week, and then loses half of its distance from the mean of -0.4² / 2.
    third = 100 * np.exp(0.5 * (np.log(1.5) + 0.08) - 0.5**2 * 0.08)
    assert beliefs.expected_prices(1, slice(0, 504))[[100, 200, 400]] == pytest.approx(
        [150, 150, third], 1e-5
    )
