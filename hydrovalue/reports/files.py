"""The files that each command writes to its results folder."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hydrovalue.operate.schedule import Schedule
from hydrovalue.problem import Problem
from hydrovalue.reports import outlook, tables
from hydrovalue.reports.csv_file import write_csv
from hydrovalue.reports.review import review_table
from hydrovalue.reports.training_log import training_table
from hydrovalue.reports.water_table import water_value_table
from hydrovalue.runtime.alerts import warnings_shown
from hydrovalue.study.planning import Plan
from hydrovalue.study.replanning import Replan
from hydrovalue.study.results import Backtest, Comparison, Simulation, WhatIf
from hydrovalue.value.storage import ARRAYS_FILE, SUMMARY_FILE, save_policy

PathOf = Callable[[str], Path]

FILES: dict[str, list[str]] = {
    "optimize": [
        SUMMARY_FILE,
        ARRAYS_FILE,
        "water_values.csv",
        "schedule.csv",
        "bids.csv",
        "reserve_bids.csv",
        "training.csv",
        "optimize.html",
        "calibration.png",
    ],
    "replan": ["replan.json", "schedule.csv", "bids.csv", "reserve_bids.csv", "replan.html"],
    "simulate": [
        "report.json",
        "profits.csv",
        "breaches.csv",
        "paths.csv",
        "outlook.csv",
        "outage_costs.csv",
        "simulate.html",
    ],
    "compare": [
        "comparison.csv",
        "comparison.json",
        "differences.csv",
        "effort_and_water_values.png",
        "fillings.png",
        "compare.html",
    ],
    "backtest": ["report.json", "dispatch.csv", "breaches.csv", "review.csv", "backtest.html"],
    "whatif": ["whatif.csv", "whatif.json", "whatif.html"],
}
"""By command, its marker first. `simulate` and `backtest` share names, so one replaces the other."""


def write_plan(plan: Plan, path_of: PathOf) -> None:
    from hydrovalue.reports import pages

    problem = plan.problem
    save_policy(plan.policy.noting(warnings=warnings_shown()), path_of)
    write_csv(water_value_table(plan.policy), path_of("water_values.csv"))
    _write_schedule(problem, plan.schedule, path_of)
    if plan.iterations:
        write_csv(training_table(plan.iterations), path_of("training.csv"))
    pages.plan_page(plan).write("optimize.html", path_of)


def write_replan(replan: Replan, path_of: PathOf) -> None:
    """Write the files of `replan`."""
    from hydrovalue.reports.replan_page import replan_page

    _write_json(replan.report, path_of("replan.json"))
    _write_schedule(replan.problem, replan.plan, path_of)
    replan_page(replan).write("replan.html", path_of)


def _write_schedule(problem: Problem, schedule: Schedule, path_of: PathOf) -> None:
    write_csv(tables.schedule_table(problem, schedule), path_of("schedule.csv"))
    write_csv(tables.bid_table(problem.timeline, schedule), path_of("bids.csv"))
    write_csv(tables.reserve_bid_table(problem.timeline, schedule), path_of("reserve_bids.csv"))


def write_simulation(simulation: Simulation, path_of: PathOf) -> None:
    from hydrovalue.reports import pages

    _write_json(simulation.report, path_of("report.json"))
    write_csv(tables.profit_table(simulation), path_of("profits.csv"))
    write_csv(tables.sample_breach_table(simulation), path_of("breaches.csv"))
    write_csv(outlook.path_table(simulation), path_of("paths.csv"))
    write_csv(outlook.outlook_table(simulation), path_of("outlook.csv"))
    write_csv(outlook.outage_cost_table(simulation), path_of("outage_costs.csv"))
    pages.simulation_page(simulation).write("simulate.html", path_of)


def write_comparison(comparison: Comparison, path_of: PathOf) -> None:
    from hydrovalue.reports import pages

    _write_json(comparison.report, path_of("comparison.json"))
    write_csv(tables.comparison_table(comparison), path_of("comparison.csv"))
    write_csv(tables.difference_table(comparison), path_of("differences.csv"))
    pages.comparison_page(comparison).write("compare.html", path_of)


def write_backtest(backtest: Backtest, path_of: PathOf) -> None:
    from hydrovalue.reports import pages

    _write_json(backtest.report, path_of("report.json"))
    write_csv(tables.backtest_table(backtest), path_of("dispatch.csv"))
    write_csv(tables.backtest_breach_table(backtest), path_of("breaches.csv"))
    if backtest.against_actual:
        write_csv(review_table(backtest), path_of("review.csv"))
    pages.backtest_page(backtest).write("backtest.html", path_of)


def write_whatif(study: WhatIf, path_of: PathOf) -> None:
    from hydrovalue.reports import pages

    _write_json(study.report, path_of("whatif.json"))
    write_csv(tables.whatif_table(study), path_of("whatif.csv"))
    pages.whatif_page(study).write("whatif.html", path_of)


def _write_json(report: dict[str, Any], path: Path) -> None:
    text = json.dumps(report | {"warnings": warnings_shown()}, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")
