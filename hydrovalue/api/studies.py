"""The studies, with results whose DataFrames have the columns of the commands' files."""

import functools
from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar, ParamSpec, TypeVar

import pandas as pd

from hydrovalue.api.policy import PolicyResult
from hydrovalue.api.printing import in_brief
from hydrovalue.operate.records import Dispatch
from hydrovalue.reports import outlook, tables
from hydrovalue.reports.review import review_table
from hydrovalue.reports.summaries.comparison import comparison_summary
from hydrovalue.reports.summaries.operation import backtest_summary, simulation_summary
from hydrovalue.reports.summaries.whatif import whatif_summary
from hydrovalue.runtime.alerts import keep_warnings
from hydrovalue.study import backtesting, comparison, simulation
from hydrovalue.study import whatif as what_if
from hydrovalue.study.results import Backtest, Comparison, Simulation, WhatIf

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class SimulationResult(Simulation):
    """Made by `simulate`."""

    policy: PolicyResult

    @cached_property
    def paths(self) -> pd.DataFrame:
        return outlook.path_table(self)

    @cached_property
    def outlook(self) -> pd.DataFrame:
        return outlook.outlook_table(self)

    @cached_property
    def outage_costs(self) -> pd.DataFrame:
        return outlook.outage_cost_table(self)

    def __repr__(self) -> str:
        return in_brief(simulation_summary(self), "paths, outlook, outage_costs, profits_eur, report, policy")


class DispatchTable(pd.DataFrame):
    """dispatch.csv. The arrays that earlier releases had in its place, such as `power_mw`, are attributes."""

    _metadata: ClassVar[list[str]] = ["_arrays"]
    _arrays: Dispatch | None = None

    def __getattr__(self, name: str) -> Any:  # type: ignore[misc]
        if name in Dispatch.__dataclass_fields__ and self._arrays and name not in self.columns:
            return getattr(self._arrays, name)
        return super().__getattr__(name)


class BacktestResult(Backtest):
    """Made by `backtest`."""

    policy: PolicyResult

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        table = DispatchTable(tables.backtest_table(self))
        table._arrays = self.steps
        return table

    @cached_property
    def review(self) -> pd.DataFrame | None:
        """None without `actual`."""
        return review_table(self) if self.against_actual else None

    def __repr__(self) -> str:
        return in_brief(backtest_summary(self), "dispatch, review, report, policy")


class ComparisonResult(Comparison):
    """Made by `compare`."""

    @cached_property
    def table(self) -> pd.DataFrame:
        return tables.comparison_table(self)

    def __repr__(self) -> str:
        return in_brief(comparison_summary(self), "table, report, simulations")


class WhatIfResult(WhatIf):
    """Made by `whatif`."""

    @cached_property
    def table(self) -> pd.DataFrame:
        return tables.whatif_table(self)

    def __repr__(self) -> str:
        summary = whatif_summary(self)
        lines = [f"{case}: {eur} EUR ({low} to {high})" for case, eur, low, high, _ in summary.tables[0].rows]
        return in_brief(summary, "table, report", lines)


def _giving(kind: Callable[..., Result], study: Callable[Arguments, Any]) -> Callable[Arguments, Result]:
    """Return the study as a function whose result is of this kind."""

    @functools.wraps(study)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with keep_warnings() as warnings:
            return _as(kind, study(*arguments, **options), warnings)

    return run


def _as(kind: Callable[..., Result], found: Any, warnings: list[str]) -> Result:
    parts = {field.name: getattr(found, field.name) for field in fields(found)}
    if plan := parts.get("plan"):
        parts["policy"] = PolicyResult.of(plan.policy.noting(warnings=warnings), plan)
    elif "policy" in parts:
        parts["policy"] = PolicyResult.of(parts["policy"])
    if "simulations" in parts:
        parts["simulations"] = tuple(_as(SimulationResult, each, warnings) for each in parts["simulations"])
    return kind(**parts)


simulate = _giving(SimulationResult, simulation.simulate)
backtest = _giving(BacktestResult, backtesting.backtest)
compare = _giving(ComparisonResult, comparison.compare)
whatif = _giving(WhatIfResult, what_if.whatif)
