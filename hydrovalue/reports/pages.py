"""What each command's page shows."""

from dataclasses import replace

from hydrovalue.reports.charts import calibration, dispatch, fillings, methods, profits, water_values
from hydrovalue.reports.html_page import Page
from hydrovalue.reports.summaries.comparison import comparison_summary, today_by_method
from hydrovalue.reports.summaries.operation import backtest_summary, simulation_summary
from hydrovalue.reports.summaries.planning import policy_summary
from hydrovalue.reports.summaries.today import today_tables
from hydrovalue.study.planning import Plan
from hydrovalue.study.results import Backtest, Comparison, Simulation


def plan_page(plan: Plan) -> Page:
    policy, problem = plan.policy, plan.problem
    charts = [
        dispatch.schedule(problem.plant, plan.schedule.dispatch, problem.horizon, policy.start is not None),
        water_values.value_map(policy),
        water_values.value_curves(policy),
    ]
    if len(policy.values.log_levels) > 1:
        charts.append(water_values.value_by_price_level(policy))
    if plan.fit is not None:
        charts.append(calibration.calibration(plan.fit))
    summary = policy_summary(policy)
    return Page(replace(summary, tables=[]), summary.tables, charts, policy.summary)


def simulation_page(simulation: Simulation) -> Page:
    policy = simulation.policy
    charts = [
        water_values.value_map(policy),
        fillings.filling_fan(simulation),
        profits.profit_distribution(simulation),
        dispatch.dispatch_week(
            simulation.plant,
            simulation.first_dispatch,
            simulation.timeline,
            policy.start is not None,
            "of the first sample",
        ),
    ]
    if simulation.report["reserves"]:
        charts.append(dispatch.reserves_held(simulation.outcomes, policy.start))
    return Page(simulation_summary(simulation), today_tables(policy), charts, simulation.report)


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
        dispatch.weekly_energy(plant, backtest.dispatch, backtest.timeline),
        dispatch.dispatch_week(plant, backtest.dispatch, backtest.timeline, True, "of the backtest"),
    ]
    if backtest.report["reserves"]:
        charts.append(dispatch.reserves_held([backtest.outcome], policy.start))
    charts.append(water_values.value_map(policy))
    summary = backtest_summary(backtest)
    return Page(
        replace(summary, tables=[*summary.tables, *today_tables(policy)]), [], charts, backtest.report
    )
