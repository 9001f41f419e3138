"""A policy with the tables and the files of `hydrovalue optimize`."""

import datetime as dt
import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from hydrovalue.api.arguments import checked
from hydrovalue.api.printing import in_brief
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import checked_date
from hydrovalue.inputs.config.root import Config
from hydrovalue.reports import files, tables
from hydrovalue.reports.csv_file import write_csv
from hydrovalue.reports.summaries.planning import policy_summary
from hydrovalue.reports.water_table import water_value_table
from hydrovalue.runtime.alerts import accept_warnings, keep_warnings
from hydrovalue.runtime.folder import ResultFolder
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.effort import TrainingOptions
from hydrovalue.study import optimization
from hydrovalue.study.defaults import SEED
from hydrovalue.study.desk import DeskFiles
from hydrovalue.study.planning import Choice, Plan
from hydrovalue.value import storage
from hydrovalue.value.policy import Policy

KEPT_FILES = (
    "schedule.csv",
    "bids.csv",
    "reserve_bids.csv",
    "training.csv",
    "optimize.html",
    "calibration.png",
)
"""Those of a result folder that cannot be made from the policy alone."""


@dataclass(frozen=True, eq=False, repr=False)
class PolicyResult(Policy):
    """Made by `optimize` and `load_policy`. Its DataFrames have the columns of the files of the same name."""

    _plan: Plan | None = None
    _files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(
        cls, policy: Policy, plan: Plan | None = None, kept: dict[str, bytes] | None = None
    ) -> "PolicyResult":
        if isinstance(policy, PolicyResult):
            return policy
        return cls(policy.record, policy.reservoirs, policy.values, policy.expected, plan, kept or {})

    @cached_property
    def water_values(self) -> pd.DataFrame:
        return water_value_table(self).copy()  # which can be edited, as its columns are then no views

    @cached_property
    def schedule(self) -> pd.DataFrame | None:
        """None where the policy's folder has no schedule.csv."""
        return self.planned_schedule()

    def planned_schedule(self) -> pd.DataFrame | None:
        """Return the schedule as it was planned, whatever was done to the table `schedule`."""
        plan = self._plan
        return (
            tables.schedule_table(plan.problem, plan.schedule) if plan else self._kept_table("schedule.csv")
        )

    @cached_property
    def bids(self) -> pd.DataFrame | None:
        """None where the policy's folder has no bids.csv."""
        plan = self._plan
        return (
            tables.bid_table(plan.problem.timeline, plan.schedule) if plan else self._kept_table("bids.csv")
        )

    @cached_property
    def reserve_bids(self) -> pd.DataFrame | None:
        """None where the policy's folder has no reserve_bids.csv."""
        if plan := self._plan:
            return tables.reserve_bid_table(plan.problem.timeline, plan.schedule)
        return self._kept_table("reserve_bids.csv")

    @checked
    def save(self, folder: str | Path) -> None:
        """Write what `hydrovalue optimize --out` does: all files or, if that fails, none."""
        with ResultFolder(Path(folder), {"optimize": files.FILES["optimize"]}) as results:
            self.write(results.stage)
            results.publish()

    def write(self, path_of: Callable[[str], Path]) -> None:
        """Write each file to the path that is given for its name, whatever was done to the tables."""
        if self._plan:
            with keep_warnings(self.record.warnings):
                accept_warnings(self._plan.problem.config.accepted_warnings)
                files.write_plan(self._plan._replace(policy=self), path_of)
            return
        storage.save_policy(self, path_of)
        write_csv(water_value_table(self), path_of("water_values.csv"))
        for name, content in self._files.items():
            path_of(name).write_bytes(content)

    def __repr__(self) -> str:
        summary = policy_summary(self)
        values = [
            f"{name}: {eur_m3} EUR/m³, {eur_mwh} EUR/MWh"
            for name, *_, eur_m3, eur_mwh in summary.tables[0].rows
        ]
        return in_brief(summary, "water_values, schedule, bids, summary, save(folder)", values)

    def _kept_table(self, name: str) -> pd.DataFrame | None:
        if name not in self._files:
            return None
        with suppress(ValueError):
            table = pd.read_csv(io.BytesIO(self._files[name]))
            if {"time", "price_eur_mwh", "net_mw"} <= {*table} or name != "bids.csv":
                return table
        raise InputError(f"{name}: is damaged in the policy's folder; optimize again")


def optimize(
    config: Config,
    *,
    method: int | None = None,
    reserves: bool = True,
    engine: str = "auto",
    seed: int = SEED,
    time_limit_seconds: float | None = None,
    previous: Policy | None = None,
    bid_day: dt.date | str | None = None,
    sold: Sequence[Path | pd.DataFrame] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> PolicyResult:
    """Compute the water values. The arguments are those of `hydrovalue optimize`."""
    choice = Choice.of(method, engine, TrainingOptions(seed, time_limit_seconds, previous))
    choice = replace(choice, bid_day=None if bid_day is None else checked_date(bid_day, "--bid-day"))
    choice = replace(choice, desk=DeskFiles(sold=sold))
    with keep_warnings() as warnings, Workers(jobs, scheduler) as workers:
        plan = optimization.optimize(config, choice, reserves, workers)
    return PolicyResult.of(plan.policy.noting(warnings=warnings), plan)


def load_policy(folder: str | Path) -> PolicyResult:
    """Read the policy that `hydrovalue optimize` wrote to a folder."""
    policy, kept = storage.load_policy(folder), {}
    for name in KEPT_FILES:
        with suppress(OSError):
            kept[name] = Path(folder, name).read_bytes()
    return PolicyResult.of(policy, kept=kept)
