"""How far today's water values have moved since an earlier run, and why.

The filling's part is read off the two policies. The parts of prices and inflow are first estimated from what
the water value of a plan on expected prices and inflows does when the earlier forecast takes the place of
today's. What that misses of the whole change is shared out by how unsure each part is.
"""

import math
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import epoch_hour
from hydrovalue.operate.foresight import foresee
from hydrovalue.operate.water_left import end_cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.uncertainty.source import State
from hydrovalue.units import DAYS_PER_WEEK, M3_PER_MM3
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import Change, ReservoirChange

TRAINING_NOISE = 0.002
"""As a share of a water value, by about how much two runs on the same inputs differ."""


def change_since(previous: Policy, policy: Policy, problem: Problem) -> Change:
    """For the reservoirs that both have. Parts that cannot be told are None."""
    then, rows = {row.name: row for row in previous.record.today.reservoirs}, []
    by_filling, by_forecast = _by_filling(previous, policy, problem), _by_forecast(previous, policy, problem)
    bases = [each.record.basis.settings if each.record.basis else None for each in (previous, policy)]
    energy_mwh_mm3 = problem.plant.energy_mwh_per_mm3(problem.now.filling_mm3)
    for r, row in enumerate(policy.record.today.reservoirs):
        if row.name not in then:
            continue
        before = then[row.name].water_value_eur_m3
        change, filling = row.water_value_eur_m3 - before, float(by_filling[r]) / M3_PER_MM3
        forecasts = np.zeros(2) if by_forecast is None else by_forecast[:, r] / M3_PER_MM3
        if bases[0] == bases[1]:  # Only the data has changed, so little but the estimates can be wrong.
            doubt = forecasts**2 / (forecasts @ forecasts + (TRAINING_NOISE * before) ** 2 + 1e-18)
            forecasts = forecasts + doubt * (change - filling - forecasts.sum())
        prices, inflow = (None, None) if by_forecast is None else forecasts.tolist()
        other = change - filling - float(forecasts.sum())
        eur_m3 = {"previous": before, "change": change, "from_filling": filling, "from_prices": prices}
        eur_m3 |= {"from_inflow": inflow, "from_other": other}
        found = {f"{key}_eur_m3": value for key, value in eur_m3.items()}
        for key, value in eur_m3.items() if energy_mwh_mm3[r] else ():
            found[f"{key}_eur_mwh"] = None if value is None else value * M3_PER_MM3 / energy_mwh_mm3[r]
        rows.append(ReservoirChange.model_validate({"name": row.name, **found}))
    return Change(since=previous.record.start, reservoirs=rows)


def _by_filling(previous: Policy, policy: Policy, problem: Problem) -> Floats:
    """By reservoir, return what the new fillings do to the value, on a day that is so much later.

    A lake that fills or falls as the earlier plan expected keeps its value, so only the surprise remains.
    """
    then = dict(zip(previous.reservoirs, previous.initial_mm3, strict=True))
    filling_mm3 = [then.get(x, now) for x, now in zip(policy.reservoirs, policy.initial_mm3, strict=True)]
    now, refilled = (
        policy.values.slopes_eur_mm3(0, problem.source.today, fillings)
        for fillings in (policy.initial_mm3, np.minimum(filling_mm3, policy.capacity_mm3))
    )
    weeks = (policy.start - previous.start).days / DAYS_PER_WEEK if policy.start and previous.start else 0.0
    if previous.reservoirs != policy.reservoirs or not 0 < weeks < previous.weeks - 1:
        return np.asarray(now - refilled)
    whole, kept = math.ceil(weeks), float(previous.record.source.get("wetness_persistence", 0.0))
    first, later = (
        previous.values.slopes_eur_mm3(
            week, State(0.0, previous.record.today.wetness * kept**week), previous.initial_mm3
        )
        for week in (0, whole)
    )
    is_lake = np.isin(np.arange(len(now)), problem.plant.seasonal)  # A basin's value follows the weekday.
    return np.asarray(now - refilled + is_lake * (later - first) * weeks / whole)


def _by_forecast(previous: Policy, policy: Policy, problem: Problem) -> Floats | None:
    """Return the first estimates for prices and for inflow, each by reservoir."""
    old, new, timeline = previous.expected, policy.expected, problem.timeline
    same_steps = previous.record.step_minutes == timeline.step_minutes
    if not (old and new and same_steps and previous.reservoirs == policy.reservoirs):
        return None
    passed = (
        timeline.first_hour - epoch_hour(previous.start, timeline.timezone)
        if previous.start and policy.start
        else 0
    )
    was = np.arange(len(new.price_eur_mwh)) + passed * timeline.steps_per_hour
    shared = (was >= 0) & (was < len(old.price_eur_mwh))
    prices, inflows = new.price_eur_mwh.copy(), new.inflow_m3s.copy()
    prices[shared], inflows[shared] = old.price_eur_mwh[was[shared]], old.inflow_m3s[was[shared]]
    plain = problem.without_reserves()
    end = end_cuts(problem, policy, problem.source.today, policy.values.usual_mm3(policy.weeks))
    years = (new, replace(new, price_eur_mwh=prices), replace(new, price_eur_mwh=prices, inflow_m3s=inflows))
    with progress("Explaining the change", minor=True):
        today, at_old_prices, at_both = (foresee(plain, year, end).water_value_eur_mm3 for year in years)
    return np.array([today - at_old_prices, at_old_prices - at_both])
