"""What each command's page shows."""

from dataclasses import replace
from typing import cast

from hydrovalue.reports.charts import (
    bids,
    calibration,
    dispatch,
    fillings,
    methods,
    outlook,
    profits,
    review,
    water_values,
)
from hydrovalue.reports.html_page import Page
from hydrovalue.reports.outlook import outage_cost_table, outlook_table
from hydrovalue.reports.summaries.comparison import comparison_summary, today_by_method
from hydrovalue.reports.summaries.operation import backtest_summary, simulation_summary
from hydrovalue.reports.summaries.outlook import hedge_table, period_table
from hydrovalue.reports.summaries.planning import policy_summary
from hydrovalue.reports.summaries.tender import bid_tables
from hydrovalue.reports.summaries.today import today_tables
from hydrovalue.reports.summaries.whatif import whatif_summary
from hydrovalue.study.planning import Plan
from hydrovalue.study.results import Backtest, Comparison, Simulation, WhatIf
from hydrovalue.uncertainty.ensemble.fit import members_and_fit
from hydrovalue.uncertainty.ensemble.source import EnsembleSource
from hydrovalue.uncertainty.fit import calibration_fit


def plan_page(plan: Plan) -> Page:
    policy, problem, dated = plan.policy, plan.problem, plan.policy.start is not None
    charts = [dispatch.schedule(problem.plant, plan.schedule.dispatch, problem.horizon, dated)]
    if plan.schedule.bids:
        charts.append(bids.bid_map(plan.schedule, problem.timeline, dated))
    if policy.expected:
        charts.append(outlook.expected_year(policy))
    charts += [water_values.value_map(policy), water_values.value_curves(policy)]
    if len(policy.values.log_levels) > 1:
        charts.append(water_values.value_by_price_level(policy))
    if plan.records:
        charts.append(calibration.calibration(calibration_fit(problem.config, plan.records, problem.source)))
    if problem.config.ensemble:
        charts.append(
            outlook.ensemble_fit(*members_and_fit(cast(EnsembleSource, problem.source)), policy.start)
        )
    summary = policy_summary(policy)
    return Page(
        replace(summary, tables=bid_tables(problem, plan.schedule)),
        summary.tables,
        charts,
        policy.record.as_json(),
    )


def simulation_page(simulation: Simulation) -> Page:
    policy, periods = simulation.policy, outlook_table(simulation)
    charts = [outlook.hedged_ranges(periods)] if simulation.exposure.book.sold_mw.any() else []
    if policy.start:
        charts.append(outlook.monthly_fans(periods))
    charts += [
        fillings.filling_fan(simulation),
        outlook.outage_costs(outage_cost_table(simulation), policy.start),
        profits.profit_distribution(simulation),
        dispatch.dispatch_week(
            simulation.plant,
            simulation.first_dispatch,
            simulation.timeline,
            policy.start is not None,
            "of the first sample",
        ),
    ]
    if simulation.report["mean_reserve_weeks"]:
        charts.append(dispatch.reserves_held(simulation.outcomes, policy.start))
    charts.append(water_values.value_map(policy))
    summary = simulation_summary(simulation)
    summary = replace(
        summary,
        tables=[*summary.tables, period_table(periods, months=True), hedge_table(periods, months=True)],
        details=[*summary.details, *today_tables(policy)],
    )
    return Page(summary, [], charts, simulation.report)


def whatif_page(study: WhatIf) -> Page:
    return Page(whatif_summary(study), [], [outlook.whatif_differences(study)], study.report)


def comparison_page(comparison: Comparison) -> Page:
    charts = [
        profits.profit_by_method(comparison),
        methods.effort_and_water_values(comparison),
        fillings.filling_by_method(comparison),
    ]
    return Page(comparison_summary(comparison), [today_by_method(comparison)], charts, comparison.report)


def backtest_page(backtest: Backtest) -> Page:
    policy, plant = backtest.policy, backtest.plant
    charts = [
        fillings.filling_against_foresight(backtest),
        *([review.weekly_gains(backtest.against_actual, policy.start)] if backtest.against_actual else []),
        dispatch.weekly_energy(plant, backtest.steps, backtest.timeline),
        dispatch.dispatch_week(plant, backtest.steps, backtest.timeline, True, "of the backtest"),
    ]
    if backtest.report["reserve_weeks"]:
        charts.append(dispatch.reserves_held([backtest.outcome], policy.start))
    charts.append(water_values.value_map(policy))
    summary = backtest_summary(backtest)
    return Page(
        replace(summary, tables=[*summary.tables, *today_tables(policy)]), [], charts, backtest.report
    )
