"""What a policy was planned on, in digests, so that a replan can tell another plant and find the news."""

import hashlib
from pathlib import Path

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.operate.news import MOST_DAYS
from hydrovalue.problem import Problem
from hydrovalue.units import DAYS_PER_WEEK, M3_PER_MM3
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import PlanBasis

DAYS = MOST_DAYS + 2 * DAYS_PER_WEEK
"""The days that get a digest. A replan on an older policy takes the later ones for news."""
DIGITS = 8
SAME_ENERGY = 0.01
"""A summary's two water values give the energy of the water far more exactly than this."""


def basis_of(problem: Problem) -> PlanBasis:
    """Return the digests of a problem that is planned."""
    now, names = problem.now, problem.plant.way_names
    return PlanBasis(
        parts=_parts(problem),
        groups=[[names[u] for u in sorted(group.members)] for group in problem.groups],
        settings=_digest(text=_settings(problem)),
        state=_digest(now.filling_mm3, now.flow_m3s, now.spill_m3s),
        days=" ".join(_day(problem, day) for day in range(min(DAYS, problem.days))),
    )


def refuse_another_plant(problem: Problem, policy: Policy) -> None:
    """Raise an error unless the policy's water values are for this plant. Costs and rules may differ."""
    plant, record = problem.plant, policy.record
    planned = dict(zip(policy.reservoirs, policy.capacity_mm3.tolist(), strict=True))
    given = dict(zip(plant.names, plant.capacity_mm3.tolist(), strict=True))
    units = {row.name for row in record.today.turbines} | {row.name for row in record.today.pumps}
    others = [name for name in planned | given if planned.get(name) != given.get(name)]
    others += sorted(units ^ {unit.name for unit in plant.units})
    if record.basis:
        parts = _parts(problem)
        others += [x for x in record.basis.parts | parts if record.basis.parts.get(x) != parts.get(x)]
    elif list(planned) == list(given):
        for row, mwh_mm3 in zip(
            record.today.reservoirs, plant.energy_mwh_per_mm3(policy.initial_mm3), strict=False
        ):
            then = (
                row.water_value_eur_m3 * M3_PER_MM3 / row.water_value_eur_mwh
                if row.water_value_eur_mwh
                else mwh_mm3
            )
            others += [row.name] * bool(abs(then - mwh_mm3) > SAME_ENERGY * mwh_mm3)
    if others or list(planned) != list(given):
        cause = f"'{others[0]}' differs" if others else "the reservoirs are in another order"
        raise InputError(
            f"--policy: was made for another plant than that of {problem.config.path}: {cause}. "
            "Enter a unit that is out or derated as an outage, or else optimize again"
        )


def changed_until(problem: Problem, basis: PlanBasis) -> int:
    """Return the step up to which the state, the rules or the reserve differ from those that were planned."""
    known, now = basis.days.split(), problem.now
    is_same = now.step == 0 and basis.state == _digest(now.filling_mm3, now.flow_m3s, now.spill_m3s)
    days = range(problem.today, min(problem.today + MOST_DAYS, problem.days))
    changed = [day for day in days if day >= len(known) or known[day] != _day(problem, day)]
    return problem.day(changed[-1]).stop if changed else now.step + (not is_same)


def _settings(problem: Problem) -> str:
    """Spell the config without what a nightly job changes: the start, the state, the sales and the quotes."""
    nightly = {"accepted_warnings", "hedges", "forward", "start", "reserve_sold", "inflow_forecast", "path"}

    def lasting(value: object) -> object:
        if isinstance(value, dict):
            return {k: lasting(v) for k, v in value.items() if k not in nightly and "initial_" not in str(k)}
        if isinstance(value, list | tuple):
            return [lasting(each) for each in value]
        return "" if isinstance(value, Path) else value

    return repr(lasting(problem.config.model_dump()))


def _parts(problem: Problem) -> dict[str, str]:
    """By name, return a digest of what each reservoir, unit and tunnel physically is."""
    plant, parts = problem.plant, list[tuple[str, str]]()
    for r, x in enumerate(plant.reservoirs):
        levels = x.levels if r in plant.head_reservoirs else None
        parts.append((x.name, _digest(x.capacity_mm3, x.spill_to, x.spill_delay_hours, levels)))
    for u in plant.units:
        ends = (u.is_pump, u.source, u.target, u.delay_hours)
        parts.append((u.name, _digest(*ends, u.flow_m3s, u.power_mw, u.head_m, u.band_mw > 0)))
    parts += [(x.name, _digest(x.source, x.target, x.max_m3s, x.delay_hours)) for x in plant.tunnels]
    return {name: "".join(digest for other, digest in parts if other == name) for name, _ in parts}


def _day(problem: Problem, day: int) -> str:
    """Return a digest of all that binds the plant on a day, or costs it money."""
    steps, plant, market = problem.day(day), problem.plant, problem.config.market
    rules = sorted(
        rule.kind
        + _digest(
            rule.reservoir, rule.units, rule.penalty_eur_mm3, np.where(rule.active, rule.amounts, -1)[steps]
        )
        for rule in plant.rules
        if rule.active[steps].any()
    )
    terms = [(x.start, x.stop, *(x.sold_mw or (-1, -1))) for x in problem.terms.touching(steps)]
    units = [
        (x.min_mw, x.band_mw, x.reserve_min_mw, x.start_cost_eur, problem.cost_eur_mwh(x), x.short_circuit)
        for x in plant.units
    ]
    limits = (
        problem.position_limits_mw,
        [x.max_spill_m3s for x in plant.reservoirs],
        market.reserve_backing_hours,
    )
    end = problem.end_value_eur_mm3 if day == problem.days - 1 else None
    return _digest(terms, units, *limits, problem.activation, end, text="".join(rules))


def _digest(*numbers: object, text: str = "") -> str:
    """Return a short digest of numbers and arrays, at single precision so that every machine agrees."""
    content = b"|".join(np.nan_to_num(np.array(x, dtype=np.float32) + 0, nan=-1.0).tobytes() for x in numbers)
    return hashlib.sha256(content + text.encode()).hexdigest()[:DIGITS]
