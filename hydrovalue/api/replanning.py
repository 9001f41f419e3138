"""A replan with the tables and the files of `hydrovalue replan`."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from hydrovalue.api.arguments import checked
from hydrovalue.api.policy import PolicyResult
from hydrovalue.api.printing import in_brief
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import checked_date, with_filling, with_running
from hydrovalue.inputs.config.root import Config
from hydrovalue.reports import files, tables
from hydrovalue.reports.summaries.replanning import replan_summary
from hydrovalue.runtime.alerts import accept_warnings, keep_warnings
from hydrovalue.runtime.folder import ResultFolder
from hydrovalue.runtime.workers import Workers
from hydrovalue.study import replanning
from hydrovalue.study.desk import DeskFiles
from hydrovalue.study.replanning import Replan
from hydrovalue.value.policy import Policy
from hydrovalue.value.storage import ARRAYS_FILE


@dataclass(frozen=True, eq=False, repr=False)
class ReplanResult(Replan):
    """Made by `replan`. Its DataFrames have the columns of the files of the same name."""

    warnings: Sequence[str] = ()

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row a step, for seven days."""
        return tables.schedule_table(self.problem, self.plan)

    @cached_property
    def bids(self) -> pd.DataFrame:
        """The curves for the day-ahead auction."""
        return tables.bid_table(self.problem.timeline, self.plan)

    @cached_property
    def reserve_bids(self) -> pd.DataFrame:
        """The bids for the reserve tender that is open."""
        return tables.reserve_bid_table(self.problem.timeline, self.plan)

    @checked
    def save(self, folder: str | Path) -> None:
        """Write what `hydrovalue replan --out` does: all files or, if that fails, none."""
        refuse_a_policy_s_folder(Path(folder))
        with ResultFolder(Path(folder), {"replan": files.FILES["replan"]}) as results:
            with keep_warnings(self.warnings):
                accept_warnings(self.problem.config.accepted_warnings)
                files.write_replan(self, results.stage)
            results.publish()

    def __repr__(self) -> str:
        return in_brief(replan_summary(self), "schedule, bids, reserve_bids, report, save(folder)")


def refuse_a_policy_s_folder(folder: Path) -> None:
    """Raise an error for a folder in which a replan's files would replace a policy's."""
    if (folder / ARRAYS_FILE).exists():
        raise InputError(
            f"--out: {folder} holds a policy, which a replan leaves alone; choose another folder"
        )


def replan(
    config: Config,
    policy: Policy,
    *,
    at: dt.datetime | dt.date | str | None = None,
    filling_mm3: Mapping[str, float] | None = None,
    running_mw: Mapping[str, float] | None = None,
    sold: Sequence[Path | pd.DataFrame] = (),
    quotes: Path | pd.DataFrame | None = None,
    prices: Path | pd.DataFrame | None = None,
    inflows: Path | pd.DataFrame | None = None,
    bid_day: dt.date | str | None = None,
    reserves: bool = True,
    jobs: int | None = None,
) -> ReplanResult:
    """Make the schedule and the bids from a moment on. The arguments are those of `hydrovalue replan`."""
    with keep_warnings() as warnings, Workers(jobs, None) as workers:
        config = with_running(config, running_mw) if running_mw else config
        found = replanning.replan(
            with_filling(config, filling_mm3 or {}),
            policy,
            PolicyResult.of(policy).planned_schedule(),
            at,
            DeskFiles(sold=sold, quotes=quotes, prices=prices, inflows=inflows),
            None if bid_day is None else checked_date(bid_day, "--bid-day"),
            reserves,
            workers,
        )
    return ReplanResult(**vars(found), warnings=warnings)
