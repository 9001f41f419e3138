"""`backtest`: a real year, operated on what was known at each moment."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

from hydrovalue import __version__
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import checked_date, checked_start
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.market import build_market
from hydrovalue.model.time import Timeline
from hydrovalue.operate.books import close_books
from hydrovalue.operate.foresight import foresee, foresight_kind
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.optimal import ObservedYear
from hydrovalue.operate.records import Operation
from hydrovalue.operate.water_left import WaterLeft
from hydrovalue.problem import Problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study.actual import actual_operation
from hydrovalue.study.defaults import BACKTEST_OPERATOR, SEED
from hydrovalue.study.hedging import Exposure
from hydrovalue.study.operators import Operated, Operator, operator_name
from hydrovalue.study.planning import Choice, checked_problem, planned_policy
from hydrovalue.study.results import Backtest
from hydrovalue.study.review import review
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.history import Records, read_record, read_records
from hydrovalue.uncertainty.source import Year


def backtest(
    config: Config,
    start: dt.date | str,
    *,
    method: int | None = None,
    reserves: bool = True,
    operator: str = BACKTEST_OPERATOR,
    reoptimize_weeks: int | None = None,
    until: dt.date | str | None = None,
    actual: str | Path | None = None,
    engine: str = "auto",
    seed: int = SEED,
    time_limit_seconds: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Backtest:
    """Operate the horizon from `start` on real data. The arguments are those of `hydrovalue backtest`."""
    if config.history is None:
        raise InputError(f"{config.path}: history: is required, as a backtest needs real prices and inflows")
    if reoptimize_weeks is not None and reoptimize_weeks < 1:
        raise InputError(f"--reoptimize-weeks: must be at least 1, not {reoptimize_weeks}")
    choice, records = (
        Choice.of(method, engine, TrainingOptions(seed, time_limit_seconds)),
        read_records(config),
    )
    config = config.model_copy(
        update={"horizon": config.horizon.model_copy(update={"start": checked_start(start)})}
    )
    first = checked_problem(
        config, [choice.method], reserves, records, backtest=True, calendar_weeks=operator != "rule"
    )
    name, every = operator_name(operator, first, [choice.method]), reoptimize_weeks or first.weeks
    tendered = first.market
    if reserves:
        tendered = build_market(
            config, first.timeline, "when offered", calendar_weeks=first.market.calendar_weeks
        )
    span = first.horizon if until is None else _span_until(first, checked_date(until, "--until"), every)
    year, steps = records.year(span), span.steps
    if tendered.marginal:
        year = replace(year, marginal_eur_mw_h=tendered.marginal.real_eur_mw_h)
    notes = list(tendered.notes)
    if config.history and config.history.intraday and name == "bids":
        zone, terms = config.horizon.timezone, config.market.intraday
        record = read_record("history.intraday", "price", config.history.intraday, zone, {})
        year = replace(year, intraday_eur_mwh=record.over(span))
        notes.append(
            f"Each hour is traded as it begins, {terms.depth_mw:g} MW deep and "
            f"{terms.spread_eur_mwh:g} EUR/MWh from its intraday price. "
            "Perfect foresight knows only the auction."
        )
    elif config.history and config.history.intraday:
        notes.append("history.intraday is not used, as only --operator bids trades intraday.")
    done = (
        None
        if actual is None
        else actual_operation(Path(actual), replace(first, market=tendered), span, year.price_eur_mwh)
    )
    book = Exposure.of(first, span).book
    stop_if_warned()

    policies, parts = [], list[Operated]()
    starts = first.timeline.week_edges[::every][first.timeline.week_edges[::every] < steps].tolist()
    with Workers(jobs, scheduler) as workers, progress("Backtest", len(starts) + 1) as advance:
        for week, a, b in zip(range(0, first.weeks, every), starts, [*starts[1:], steps], strict=False):
            known = _from_week(first, week, _joined(parts), records) if week else first
            known = replace(known, last_weeks=(min(every, known.weeks),))
            share = (time_limit_seconds or 0) / len(starts) or None
            policies.append(
                planned_policy(
                    known,
                    replace(choice, options=TrainingOptions(seed, share)) if starts[1:] else choice,
                    workers,
                )
            )
            known = replace(known, market=known.market.revealing(tendered.from_week(week)))
            last = Operator.of(name, known, policies[-1], workers)
            seen = Year(
                price_eur_mwh=year.price_eur_mwh[a:b],
                inflow_m3s=year.inflow_m3s[a:b],
                marginal_eur_mw_h=None if year.marginal_eur_mw_h is None else year.marginal_eur_mw_h[a:],
                intraday_eur_mwh=None if year.intraday_eur_mwh is None else year.intraday_eur_mwh[a:b],
            )
            parts += last.run([seen])
            advance()
        operation, booked = _joined(parts), last.as_booked(replace(first, market=tendered))
        if steps == first.horizon.steps:
            left = WaterLeft.at_the_end(first, policies[-1], parts[-1].state, operation.left_mm3)
        else:
            future_values = last.future_values or FutureValues.of(known, policies[-1], workers)
            left = WaterLeft.on_the_way(
                known,
                future_values,
                ObservedYear.of(known, future_values, seen),
                parts[-1].operation,
            )
        outcome, dispatch = close_books(booked, year, operation, left.value_eur(operation.left_mm3))
        best = foresee(booked, year, left.cuts)
        advance()
    hedge_eur, cash_eur = book.settled_eur(year.price_eur_mwh), float(outcome.by_week["cash_eur"].sum())
    report = {
        "version": __version__,
        "method": choice.method,
        "reserves": first.market.with_reserves,
        "operator": name,
        "start": str(first.start),
        "weeks": first.weeks,
        "until": None if until is None else str(span.date(-1)),
        "reoptimize_weeks": reoptimize_weeks,
        "inputs_sha256": first.inputs_sha256,
        "planned_profit_eur": policies[0].expected_profit_eur,
        "profit_eur": outcome.profit_eur,
        "perfect_foresight_eur": best.profit_eur,
        "share_of_perfect_foresight": outcome.profit_eur / best.profit_eur if best.profit_eur > 0 else None,
        "perfect_foresight_kind": foresight_kind(booked),
        "earnings_eur": outcome.earnings._asdict(),
        **outcome.totals,
        "breaches": [breach._asdict() for breach in outcome.breaches],
        "notes": notes,
        "cash_eur": cash_eur,
        "default_penalties_eur": float(outcome.by_week["default_penalties_eur"].sum()),
        "hedge_eur": float(hedge_eur.sum()),
        "hedged_cash_eur": cash_eur + float(hedge_eur.sum()),
        "hedges": book.rows(),
    }
    reviewed = review(booked, span, done, operation, (outcome, dispatch), left) if done else None
    report |= reviewed.totals if reviewed else {}
    return Backtest(
        report=report,
        policy=policies[0],
        plant=first.plant,
        timeline=span,
        outcome=outcome,
        steps=dispatch,
        foresight_filling_mm3=best.filling_mm3,
        against_actual=reviewed,
        hedge_eur=hedge_eur if book.contracts else None,
    )


def _joined(parts: list[Operated]) -> Operation:
    return Operation.joined([part.operation for part in parts])


def _span_until(problem: Problem, last_day: dt.date, every: int) -> Timeline:
    """Return the horizon up to the end of this day, where plans follow each other after `every` weeks."""
    problem = replace(problem, last_weeks=tuple(range(every, problem.weeks, every)))
    assert problem.start
    days, horizon = (last_day - problem.start).days + 1, problem.horizon
    if not 1 <= days <= problem.days:
        end = problem.start + dt.timedelta(days=problem.days - 1)
        raise InputError(
            f"--until: must lie in the horizon, from {problem.start} to {end}, but is {last_day}"
        )
    return replace(horizon, hours=int(problem.day_edges[days]) // horizon.steps_per_hour)


def _from_week(first: Problem, week: int, so_far: Operation, records: Records) -> Problem:
    """The rest of the horizon, calibrated anew on the data up to that week, from where the plant stands."""
    passed, horizon, plant = first.timeline.week(week).start, first.config.horizon, first.plant
    timeline = first.timeline.during_weeks(week, first.timeline.weeks)
    today = timeline.date(timeline.steps_per_hour)
    config = first.config.model_copy(
        update={"horizon": horizon.model_copy(update={"weeks": first.weeks - week, "start": today})}
    )
    market = build_market(
        first.config, first.timeline, "start", week, first.market.calendar_weeks, first.market.with_reserves
    )
    return Problem(
        config=config,
        start=today,
        timeline=timeline,
        plant=replace(plant, rules=tuple(rule.from_step(passed) for rule in plant.rules)),
        market=market,
        source=build_source(config, timeline, records, backtest=True),
        now=replace(so_far.now_after(first), step=0),
    )
