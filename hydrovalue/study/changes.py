"""How far today's water values have moved since an earlier run, and why.

The filling's part is read off today's policy. The parts of prices and inflow are what the water value of the
plan for expected prices and inflows does when the earlier forecast is put in place of today's.
"""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import epoch_hour
from hydrovalue.operate.foresight import foresee
from hydrovalue.operate.water_left import end_cuts
from hydrovalue.problem import Problem
from hydrovalue.runtime.progress import progress
from hydrovalue.units import M3_PER_MM3
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import Change, ReservoirChange


def change_since(previous: Policy, policy: Policy, problem: Problem) -> Change:
    """In EUR/m³, for the reservoirs that both have. Parts that cannot be told are None."""
    then = {row.name: row for row in previous.record.today.reservoirs}
    state, rows = problem.source.today, []
    filling_mm3 = [
        then[name].filling_mm3 if name in then else now
        for name, now in zip(policy.reservoirs, policy.initial_mm3, strict=True)
    ]
    now, refilled = (
        policy.values.slopes_eur_mm3(0, state, fillings)
        for fillings in (policy.initial_mm3, np.minimum(filling_mm3, policy.capacity_mm3))
    )
    parts = {"filling": now - refilled, **_by_forecast(previous, policy, problem)}
    for r, row in enumerate(policy.record.today.reservoirs):
        if row.name in then:
            before = then[row.name].water_value_eur_m3
            change = row.water_value_eur_m3 - before
            known = {
                name: None if part is None else float(part[r]) / M3_PER_MM3 for name, part in parts.items()
            }
            known["other"] = change - sum(part or 0.0 for part in known.values())
            causes = {f"from_{name}_eur_m3": part for name, part in known.items()}
            rows.append(
                ReservoirChange(name=row.name, previous_eur_m3=before, change_eur_m3=change, **causes)
            )
    return Change(since=previous.record.start, reservoirs=rows)


def _by_forecast(previous: Policy, policy: Policy, problem: Problem) -> dict[str, Floats | None]:
    old, new, timeline = previous.expected, policy.expected, problem.timeline
    same_steps = previous.record.step_minutes == timeline.step_minutes
    if not (old and new and same_steps and previous.reservoirs == policy.reservoirs):
        return {"prices": None, "inflow": None}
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
    return {"prices": today - at_old_prices, "inflow": at_old_prices - at_both}
