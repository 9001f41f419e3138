"""`backtest`: a real year, operated on what was known at each moment."""

import datetime as dt
from dataclasses import replace

import numpy as np

from hydrovalue import __version__
from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import checked_start
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.market import Market, build_market
from hydrovalue.operate.books import Books
from hydrovalue.operate.foresight import foresee, foresight_kind
from hydrovalue.operate.run import end_value_eur, operate
from hydrovalue.problem import Problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.progress import progress
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.plan import Wishes
from hydrovalue.study.defaults import BACKTEST_OPERATOR, SEED
from hydrovalue.study.planning import Choice, checked_problem, make_operator, operator_name, plan
from hydrovalue.study.results import Backtest
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.history import Records, read_records
from hydrovalue.uncertainty.source import Year


def backtest(
    config: Config,
    start: dt.date | str,
    *,
    method: int | None = None,
    reserves: bool = True,
    operator: str = BACKTEST_OPERATOR,
    reoptimize_weeks: int | None = None,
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
    choice, records = Choice.of(method, engine, Wishes(seed, time_limit_seconds)), read_records(config)
    config = config.model_copy(
        update={"horizon": config.horizon.model_copy(update={"start": checked_start(start)})}
    )
    first = checked_problem(config, [choice.method], reserves, records, backtest=True)
    operator, horizon = operator_name(operator, first, [choice.method]), first.horizon
    actual = (
        replace(first, market=build_market(config, first.timeline, "when offered")) if reserves else first
    )
    year, day_edges = records.year(horizon), horizon.clock_edges()
    stop_if_warned()
    books, policies, step = Books(actual, year), [], reoptimize_weeks or first.weeks
    with Workers(jobs, scheduler) as workers, progress("Backtest", first.weeks + 1) as advance:
        for week in range(0, first.weeks, step):
            weeks = min(step, first.weeks - week)
            a, b = horizon.week_edges[[week, week + weeks]].tolist()
            known = _from_week(first, week, books.filling_mm3[a - 1], records) if week else first
            policies.append(plan(known, choice, workers).policy)
            known = replace(known, market=known.market.revealing(actual.market.from_week(week)))
            edges = np.unique(np.clip(day_edges, a, b)) - a
            seen = Year(year.price_eur_mwh[a:b], year.inflow_m3s[a:b])
            state = operate(known, make_operator(operator, known, policies[-1]), seen, edges, books, a)
            advance(weeks)
        outcome, dispatch = books.close(end_value_eur(first, policies[-1], state, books.left_mm3))
        best = foresee(actual, year, policies[-1], state)
        advance()
    report = {
        "version": __version__,
        "method": choice.method,
        "reserves": first.market.rules is not None,
        "operator": operator,
        "start": str(first.start),
        "weeks": first.weeks,
        "reoptimize_weeks": reoptimize_weeks,
        "inputs_sha256": first.inputs_sha256,
        "planned_profit_eur": policies[0].expected_profit_eur,
        "profit_eur": outcome.profit_eur,
        "perfect_foresight_eur": best.profit_eur,
        "share_of_perfect_foresight": outcome.profit_eur / best.profit_eur if best.profit_eur > 0 else None,
        "perfect_foresight_kind": foresight_kind(actual),
        "earnings_eur": outcome.earnings._asdict(),
        **outcome.totals,
        "breaches": [breach._asdict() for breach in outcome.breaches],
        "notes": list(actual.market.notes),
    }
    return Backtest(report, policies[0], first.plant, first.horizon, outcome, dispatch, best.filling_mm3)


def _from_week(first: Problem, week: int, filling_mm3: Floats, records: Records) -> Problem:
    """The rest of the horizon, calibrated anew on the data up to that week."""
    passed, horizon = first.timeline.week(week).start, first.config.horizon
    timeline = first.timeline.during_weeks(week, first.timeline.weeks)
    today = timeline.date(timeline.steps_per_hour)
    config = first.config.model_copy(
        update={"horizon": horizon.model_copy(update={"weeks": first.weeks - week, "start": today})}
    )
    plant = replace(
        first.plant,
        reservoirs=tuple(
            replace(r, initial_mm3=float(v)) for r, v in zip(first.plant.reservoirs, filling_mm3, strict=True)
        ),
        rules=tuple(rule.from_step(passed) for rule in first.plant.rules),
    )
    market = (
        build_market(first.config, first.timeline, "start", week)
        if first.market.rules
        else Market.closed(timeline)
    )
    source = build_source(config, timeline, records, backtest=True)
    return Problem(config, today, timeline, plant, market, source)
