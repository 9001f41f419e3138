"""`replan`: the schedule, the bids and the reserve advice from any step on, with a stored policy's values.

Its problem lies on the policy's own timeline, and its source is fitted as of the policy's start. So the
policy's cuts and nodes mean what they meant, and all that has happened since is news.
"""

import datetime as dt
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hydrovalue import __version__
from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.fingerprint import config_sha256
from hydrovalue.inputs.config.load import with_filling
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import UNDATED_START, Timeline
from hydrovalue.operate.carry_over import carried_over
from hydrovalue.operate.future_values import FutureValues, on_layout, policy_lattice
from hydrovalue.operate.news import MOST_DAYS, News
from hydrovalue.operate.schedule import Schedule, day_to_bid, days_needed, schedule_from_now, week_ahead
from hydrovalue.problem import Problem, build_problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.workers import Workers
from hydrovalue.stage.model import build_stage, day_setting
from hydrovalue.study.basis import changed_until, refuse_another_plant
from hydrovalue.study.defaults import METHOD
from hydrovalue.study.desk import (
    DeskFiles,
    published_since,
    recorded_since,
    warn_if_bids_miss,
    warn_if_short,
    warn_if_unpublished,
)
from hydrovalue.study.same_inputs import has_same_inputs
from hydrovalue.uncertainty.history import read_record, read_records
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import Today
from hydrovalue.value.today import reservoir_values

log = logging.getLogger(__name__)

SAME_EXPECTATION = 1e-3
"""Of their largest size. Expected prices and inflows that differ by less from the policy's are no news."""


@dataclass(frozen=True, eq=False, repr=False)
class Replan:
    """A new schedule, with the policy that it rests on."""

    problem: Problem
    policy: Policy
    plan: Schedule
    news: News
    planned: pd.DataFrame | None
    """The policy's own schedule.csv, if its folder had one."""

    @cached_property
    def planned_mw(self) -> Floats:
        """The net power of the policy's schedule from the same step on, as far as it goes."""
        if self.planned is None or "net_mw" not in self.planned:
            return np.empty(0)
        name = "net_mw_2" if "net" in self.problem.plant.way_names else "net_mw"
        return pd.to_numeric(self.planned[name], errors="coerce").to_numpy(float)[self.plan.steps]

    @cached_property
    def today(self) -> Today:
        """The water values, the units' prices and the offers, at the moment of the replan."""
        problem, plan = self.problem, self.plan
        reservoirs = reservoir_values(
            problem.plant,
            problem.timeline,
            problem.now.filling_mm3,
            plan.water_values_eur_mm3,
            penalty_above_eur_mm3=np.inf,
            with_reserves=False,
        )
        return Today(
            price_level=1.0,
            wetness=float(problem.source.today.wetness),
            reservoirs=reservoirs,
            offers=plan.offers,
            turbines=plan.turbines,
            pumps=plan.pumps,
        )

    @cached_property
    def report(self) -> dict[str, Any]:
        """What replan.json holds. Only a schedule that reaches a given end value has a `profit_eur`."""
        problem, plan, timeline = self.problem, self.plan, self.problem.timeline
        settled, hours, outcome = plan.dispatch.settled, timeline.step_hours, plan.outcome
        assert settled
        is_whole = plan.steps.stop == problem.horizon.steps and problem.end_value_eur_mm3 is not None
        amounts_mw = {
            "sold": np.nan_to_num(plan.sold_mw),
            "traded": np.abs(settled.trade_mw),
            "short": np.maximum(-settled.open_mw, 0.0),
            "surplus": np.maximum(settled.open_mw, 0.0),
            "reserve_up_short": plan.reserve_short_mw[:, 0],
            "reserve_down_short": plan.reserve_short_mw[:, 1],
        }
        today = self.today.as_json()
        return {
            "format_version": 1,
            "version": __version__,
            "plant": problem.plant.name,
            "at": timeline.iso_time(plan.steps.start),
            "until": timeline.iso_time(plan.steps.stop),
            "looked_through_until": timeline.iso_time(plan.looked_through.stop),
            "policy_start": self.policy.record.start,
            "inputs_sha256": problem.inputs_sha256,
            "price_limits_eur_mwh": list(problem.config.market.price_limits_eur_mwh),
            "bid_day": timeline.date(sum(plan.bid_steps.indices(timeline.steps)[:2]) // 2).isoformat()
            if plan.bids
            else None,
            "bid_miss": plan.bid_miss and plan.bid_miss.as_json(),
            "profit_eur": outcome.profit_eur if is_whole else None,
            "cash_eur": float(outcome.by_week["cash_eur"].sum()),
            "earnings_eur": outcome.earnings._asdict(),
            "generated_mwh": outcome.generated_mwh,
            "pumped_mwh": outcome.pumped_mwh,
            "spill_mm3": outcome.spill_mm3,
            **{f"{name}_mwh": round(float(mw.sum()) * hours, 3) for name, mw in amounts_mw.items()},
            "breaches": [breach._asdict() for breach in outcome.breaches],
            "today": {key: today[key] for key in ("reservoirs", "turbines", "pumps", "offers")},
            "next_tender": plan.next_tender.as_json(),
        }


def replan(
    config: Config,
    policy: Policy,
    planned: pd.DataFrame | None,
    at: dt.datetime | dt.date | str | None,
    files: DeskFiles,
    bid_day: dt.date | None,
    reserves: bool,
    workers: Workers,
) -> Replan:
    """The config's fillings and powers count where they were metered, and the policy's schedule elsewhere."""
    _refuse_unfit(config, policy)
    step, lead_minutes = _step_of(config, policy, at)
    on_timeline = config.model_copy(
        update={"horizon": config.horizon.model_copy(update={"start": policy.start, "weeks": policy.weeks})}
    )
    records = read_records(config) if config.history else None
    hours = policy.record.source.get("published_hours")
    problem = build_problem(
        _as_metered(on_timeline, policy, planned, step),
        reserves and policy.record.reserves,
        records,
        calendar_weeks=policy.record.calendar_weeks,
        at_step=step,
        published_steps=None if hours is None else round(float(hours) * 60 / config.horizon.step_minutes),
    )
    problem = problem.beginning_at(replace(problem.now, lead_minutes=lead_minutes))
    refuse_another_plant(problem, policy)
    if step > problem.timeline.steps_per_week:
        age = f"{step // problem.timeline.steps_per_day} days old"
        log.warning(f"the policy is {age}, so its water values may be far off; optimize again [old-policy]")

    prices = records.prices if records else None
    if config.ensemble and config.ensemble.published:
        prices = read_record(
            "ensemble.published", "price", config.ensemble.published, config.horizon.timezone, {}
        )
    news = replace(
        files.news(problem),
        published_eur_mwh=published_since(problem, prices),
        recorded_m3s=recorded_since(problem, records),
    )
    warn_if_unpublished(problem, max(len(news.published_eur_mwh), problem.source.published_steps))
    day = day_to_bid(problem, bid_day, problem.days, news)
    stop_if_warned()
    if isinstance(policy.values, CutValues):
        news = replace(news, changed_until=_changed_until(config, on_timeline, problem, policy))
        names, basis = problem.plant.way_names, policy.record.basis
        groups = [[names.index(name) for name in group] for group in basis.groups] if basis else None
        future_values = carried_over(problem, policy.values, groups, days_needed(problem, day, news))
    else:
        future_values, news = (
            _days_valued(problem, policy, day, news, workers),
            replace(news, changed_until=step + bool(step)),
        )
    schedule = schedule_from_now(problem, future_values, news, day)
    warn_if_short(problem, schedule)
    warn_if_bids_miss(schedule)
    return Replan(problem=problem, policy=policy, plan=schedule, news=news, planned=planned)


def _days_valued(
    problem: Problem, policy: Policy, bid_day: int, news: News, workers: Workers
) -> FutureValues:
    """Release 0.2.0 stored cuts by the week only, so the days between are valued against those."""
    weeks = math.ceil(days_needed(problem, bid_day, news) / DAYS_PER_WEEK)
    whole = problem.beginning_at(replace(problem.now, step=0, lead_minutes=0.0))
    found = FutureValues.refined(whole, policy.values, weeks, workers)
    cuts = list(found.cuts)
    for day in range(problem.today, found.days):
        then, now = (build_stage(each, day_setting(each, day)).incoming for each in (whole, problem))
        cuts[day] = on_layout(cuts[day], then.sizes, now)
    return replace(found, cuts=cuts)


def _refuse_unfit(config: Config, policy: Policy) -> None:
    """Raise an error for a policy whose values cannot serve this config."""
    record = policy.record
    if policy.method != METHOD:
        raise InputError(
            f"--policy: method {policy.method} values only the seasonal reservoirs, at a week's end, "
            f"but a replan needs every reservoir on every day; optimize with method {METHOD}"
        )
    states = len(config.scenarios.first_day) if config.scenarios else None
    source = next(key for key in ("scenarios", "model", "history", "ensemble") if getattr(config, key))
    for what, stored, given in (
        ("horizon.step_minutes", record.step_minutes, config.horizon.step_minutes),
        ("the source of prices and inflows", record.source.get("source", source), source),
        ("the number of price states", record.given_price_states, states),
    ):
        if stored != given:
            raise InputError(
                f"--policy: does not fit {config.path}: {what} is {stored} in the policy and {given} here; "
                "optimize again"
            )


def _step_of(config: Config, policy: Policy, at: dt.datetime | dt.date | str | None) -> tuple[int, float]:
    """Return the step of the policy's timeline that `--at` names, and how many minutes are left until it."""
    horizon, first_day = config.horizon, policy.start or UNDATED_START
    timeline, zone = (
        Timeline.of_weeks(first_day, policy.weeks, horizon.timezone, horizon.step_minutes),
        ZoneInfo(horizon.timezone),
    )
    is_now = isinstance(at, str) and at.strip().lower() == "now"
    if at is None:
        is_today = horizon.start == "today" or (horizon.start is None and not config.scenarios)
        at = dt.datetime.now(zone).date() if is_today else horizon.start or first_day
        place = f"{config.path}: horizon.start, which is the default for --at"
    else:
        place = "--at"
    try:
        moment = dt.datetime.now(zone) if is_now else dt.datetime.fromisoformat(str(at).strip())
    except ValueError:
        raise InputError(
            f"--at: should be a local time such as '2027-06-30 14:00', or now, but is '{at}'"
        ) from None
    local = moment.replace(tzinfo=moment.tzinfo or zone)
    steps = (local.timestamp() / 60 - int(timeline.utc_minute[0])) / timeline.step_minutes
    if not 0 <= (step := math.ceil(steps)) < timeline.steps:
        raise InputError(
            f"{place}: {local:%Y-%m-%d %H:%M} is outside the policy's horizon, from {timeline.local_time(0)} "
            f"to {timeline.local_time(timeline.steps)}"
        )
    if step != steps and not is_now:
        raise InputError(
            f"--at: no step begins at {local:%H:%M}; the next does at {timeline.local_time(step)}"
        )
    if moment.tzinfo is None and timeline.local_time(step) != f"{moment:%Y-%m-%d %H:%M}":
        raise InputError(f"--at: {moment:%Y-%m-%d %H:%M} does not exist, as the clock jumps over it")
    return step, (step - steps) * timeline.step_minutes


def _as_metered(config: Config, policy: Policy, planned: pd.DataFrame | None, step: int) -> Config:
    """Return the config with the state at this step as its initial one."""
    plant, reservoirs, guessed = config.plant, [], []
    for spec in plant.reservoirs:
        if not config.is_metered("filling", spec.name) and spec.name in policy.reservoirs:
            filling_mm3 = _expected_mm3(policy, planned, spec.name, step)
            if spec.capacity_mm3 and (step or not math.isclose(filling_mm3, spec.initial_mm3, abs_tol=1e-9)):
                guessed.append(f"'{spec.name}' at {filling_mm3:.4g} Mm³")
            spec = spec.model_copy(update={"initial_mm3": filling_mm3})
        reservoirs.append(spec)
    if guessed:
        log.warning(
            f"--filling: not given, so taken as the policy expected: {', '.join(guessed)} [filling-expected]"
        )
    units = {
        kind: [
            spec.model_copy(
                update={
                    "initial_mw": [
                        mw if config.is_metered("running", name) else 0.0
                        for name, mw in zip(spec.names, spec.initial_mw_by_copy, strict=True)
                    ]
                }
            )
            for spec in getattr(plant, kind)
        ]
        for kind in ("turbines", "pumps")
        if step
    }
    return config.model_copy(update={"plant": plant.model_copy(update={"reservoirs": reservoirs, **units})})


def _expected_mm3(policy: Policy, planned: pd.DataFrame | None, name: str, step: int) -> float:
    """Return a filling as the policy's schedule has it, and beyond that as the mean of its weeks."""
    columns = [] if planned is None else [x for x in planned.columns if x.removeprefix("'") == f"{name}_mm3"]
    if planned is not None and columns and 0 < step <= len(planned):
        filling_mm3 = pd.to_numeric(planned[columns[0]], errors="coerce").iloc[step - 1]
        if not np.isnan(filling_mm3):
            return float(filling_mm3)
    weeks, r = step * policy.record.step_minutes / (60 * 24 * DAYS_PER_WEEK), policy.reservoirs.index(name)
    by_week_mm3 = [policy.values.usual_mm3(week)[r] for week in range(policy.weeks + 1)]
    return float(np.interp(weeks, np.arange(len(by_week_mm3)), by_week_mm3))


def _changed_until(config: Config, on_timeline: Config, problem: Problem, policy: Policy) -> int:
    """Return the step up to which the config as it stands differs from what the policy knew."""
    assert isinstance(policy.values, CutValues) and policy.expected
    stored = FutureValues(policy.values.daily.cuts, policy.values.nodes, None)
    lattice, now = policy_lattice(problem, stored), problem.now.step
    if lattice.nodes != stored.nodes or bool(policy.values.daily.head) != bool(problem.plant.head_reservoirs):
        raise InputError(
            f"--policy: does not fit {config.path}: its prices, inflows or heads vary in other ways; "
            "optimize again"
        )
    until = now + bool(now)
    days = range(min(problem.today + MOST_DAYS, problem.days))
    thens = (policy.expected.price_eur_mwh, policy.expected.inflow_m3s)
    for found, then in zip(lattice.expected(days), thens, strict=True):
        differs = np.abs(found - then[: len(found)]) > SAME_EXPECTATION * np.abs(found).max() + 1e-9
        until = max(until, 1 + int(np.nonzero(differs)[0].max(initial=-1)))
    if config.scenarios and until > now + 1 and config.horizon.start not in (None, policy.start):
        raise InputError(
            f"{config.path}: scenarios: differ from the policy's, and so does the start from which their "
            f"weeks count; set horizon.start to {policy.start}, or give the new prices with --prices"
        )
    if policy.record.basis:
        return max(until, changed_until(problem, policy.record.basis))
    # An earlier release's policy only tells whether anything has changed.
    initial = dict(zip(policy.reservoirs, policy.initial_mm3.tolist(), strict=True))
    variants = (problem.config, on_timeline, with_filling(on_timeline, initial))
    if any(has_same_inputs(policy, replace(problem, config_sha256=config_sha256(x))) for x in variants):
        is_moved = (
            not np.allclose(problem.now.filling_mm3, policy.initial_mm3) or problem.now.is_running.any()
        )
        return max(until, now + bool(is_moved))
    outages = [rule.active for rule in problem.plant.rules if rule.kind == "outage"]
    is_dated = np.any([~np.isnan(problem.market.sold_mw[:, 0]), *outages], axis=0)[
        : problem.day(days[-1]).stop
    ]
    return max(until, week_ahead(problem).stop, 1 + int(np.flatnonzero(is_dated).max(initial=-1)))
