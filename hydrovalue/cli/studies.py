"""The commands that compute, and write a folder of results."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hydrovalue
from hydrovalue.cli import options
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.runtime.progress import show_details
from hydrovalue.study.defaults import BACKTEST_OPERATOR, SEED


@contextmanager
def _results(out: Path, *groups: str) -> Iterator[Callable[[str], Path]]:
    from hydrovalue.reports.files import FILES
    from hydrovalue.runtime.folder import ResultFolder

    with ResultFolder(out, {group: FILES[group] for group in groups}) as folder:
        yield folder.stage
        stop_if_warned()
        folder.publish()
    print(
        f"{time.strftime('%Y-%m-%d %H:%M')} Results are in {out}; open {out / groups[-1]}.html",
        file=sys.stderr,
    )


def optimize(
    config: options.ConfigFile,
    method: options.Method = None,
    no_reserves: options.NoReserves = False,
    start: options.Start = None,
    filling: options.Filling = None,
    running: options.Running = None,
    engine: options.Engine = "auto",
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="An earlier result, to explain the change since then.")
    ] = None,
    bid_day: options.BidDay = None,
    sold: options.Sold = None,
    seed: options.TrainingSeed = SEED,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
    verbose: options.Verbose = False,
    out: options.Out = Path("results/optimize"),
) -> None:
    """Compute water values, and today's prices for the desk."""
    show_details(verbose)
    settings = options.configured(config, start, filling, strict, running)
    from hydrovalue.reports import terminal

    with _results(out, "optimize") as path_of:
        # On the first night of a job that compares each run with the last, its folder is still empty.
        is_first = (
            previous is not None
            and previous.resolve() == out.resolve()
            and not (out / "summary.json").exists()
        )
        earlier = None if previous is None or is_first else hydrovalue.load_policy(previous)
        policy = hydrovalue.optimize(
            settings,
            method=method,
            reserves=not no_reserves,
            engine=engine,
            seed=seed,
            time_limit_seconds=time_limit,
            previous=earlier,
            bid_day=bid_day,
            sold=sold or (),
            jobs=jobs,
            scheduler=scheduler,
        )
        policy.write(path_of)
    terminal.show_policy(policy)


def replan(
    config: options.ConfigFile,
    policy: Annotated[Path, Option(metavar="DIR", help="From optimize. It is left as it is.")],
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="A local time such as '2027-06-30 14:00', or now.  [default: the start]"),
    ] = None,
    filling: options.Filling = None,
    running: options.Running = None,
    sold: options.Sold = None,
    quotes: Annotated[
        Path | None, Option(metavar="FILE", help="Intraday: time, bid_eur_mwh, ask_eur_mwh, depth_mw.")
    ] = None,
    prices: Annotated[Path | None, Option(metavar="FILE", help="Your forecast: time, price_eur_mwh.")] = None,
    inflows: Annotated[
        Path | None, Option(metavar="FILE", help="Your forecast: time, RESERVOIR_m3s.")
    ] = None,
    bid_day: options.BidDay = None,
    no_reserves: options.NoReserves = False,
    jobs: options.Jobs = None,
    strict: options.Strict = False,
    out: options.Out = Path("results/replan"),
) -> None:
    """Make the schedule and the bids anew from any hour, in seconds, on stored water values."""
    settings = options.configured(config, None, filling, strict, running)
    from hydrovalue.api.replanning import refuse_a_policy_s_folder
    from hydrovalue.reports import files, terminal
    from hydrovalue.reports.summaries.replanning import replan_summary

    refuse_a_policy_s_folder(out)
    with _results(out, "replan") as path_of:
        result = hydrovalue.replan(
            settings,
            hydrovalue.load_policy(policy),
            at=at,
            sold=sold or (),
            quotes=quotes,
            prices=prices,
            inflows=inflows,
            bid_day=bid_day,
            reserves=not no_reserves,
            jobs=jobs,
        )
        files.write_replan(result, path_of)
    terminal.show(replan_summary(result))


def simulate(
    config: options.ConfigFile,
    method: options.Method = None,
    policy: Annotated[
        Path | None, Option(metavar="DIR", help="From optimize; else it optimizes first.")
    ] = None,
    samples: options.Samples = None,
    seed: options.Seed = SEED,
    no_reserves: options.NoReserves = False,
    operator: options.Operator = None,
    bound: Annotated[bool, Option("--bound", help="Also bound what any policy could earn (slow).")] = False,
    start: options.Start = None,
    filling: options.Filling = None,
    running: options.Running = None,
    engine: options.Engine = "auto",
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
    out: options.Out = Path("results/simulate"),
) -> None:
    """Operate the plant through sampled years on its water values."""
    settings = options.configured(config, start, filling, strict, running)
    stored = None if policy is None else hydrovalue.load_policy(policy)
    from hydrovalue.reports import files, terminal

    with _results(out, *([] if stored else ["optimize"]), "simulate") as path_of:
        simulation = hydrovalue.simulate(
            settings,
            stored,
            method=method,
            reserves=not no_reserves,
            samples=samples,
            seed=seed,
            operator=operator,
            bound=bound,
            time_limit_seconds=time_limit,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
        )
        if simulation.plan:
            files.write_plan(simulation.plan, path_of)
        files.write_simulation(simulation, path_of)
    terminal.show_simulation(simulation)


def compare(
    config: Annotated[
        Path | None, Argument(metavar="[CONFIG]", help="Default: the bundled Swiss plant.")
    ] = None,
    methods: Annotated[str, Option(help="Such as 1-6 or 3,5.")] = "1-4",
    samples: options.Samples = None,
    seed: options.Seed = SEED,
    operator: options.Operator = None,
    start: options.Start = None,
    filling: options.Filling = None,
    engine: options.Engine = "auto",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
    out: options.Out = Path("results/compare"),
) -> None:
    """Compare methods on the same sampled years, without and with reserves."""
    from hydrovalue.inputs.config.examples import example_path

    numbers, settings = (
        options.method_list(methods),
        options.configured(config or example_path(), start, filling, strict),
    )
    from hydrovalue.reports import files, terminal

    with _results(out, "compare") as path_of:
        comparison = hydrovalue.compare(
            settings,
            methods=numbers,
            samples=samples,
            seed=seed,
            operator=operator,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
        )
        files.write_comparison(comparison, path_of)
    terminal.show_comparison(comparison)


def backtest(
    config: options.ConfigFile,
    start: Annotated[
        str, Option(metavar="DATE", help="First day, YYYY-MM-DD. Only earlier data is calibrated on.")
    ],
    method: options.Method = None,
    no_reserves: options.NoReserves = False,
    operator: Annotated[
        str, Option(metavar="rule|optimal|bids", help=options.OPERATOR_HELP)
    ] = BACKTEST_OPERATOR,
    reoptimize_weeks: Annotated[int | None, Option(metavar="N", help="Plan anew every N weeks.")] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="Stop after this day. No later data is needed.")
    ] = None,
    actual: Annotated[
        Path | None, Option(metavar="FILE", help="What the plant really did, to compare with.")
    ] = None,
    filling: options.Filling = None,
    running: options.Running = None,
    engine: options.Engine = "auto",
    seed: options.TrainingSeed = SEED,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
    out: options.Out = Path("results/backtest"),
) -> None:
    """Operate a real year day by day, beside perfect foresight."""
    settings = options.configured(config, start, filling, strict, running)
    from hydrovalue.reports import files, terminal

    with _results(out, "backtest") as path_of:
        result = hydrovalue.backtest(
            settings,
            start,
            method=method,
            reserves=not no_reserves,
            operator=operator,
            reoptimize_weeks=reoptimize_weeks,
            until=until,
            actual=actual,
            seed=seed,
            time_limit_seconds=time_limit,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
        )
        files.write_backtest(result, path_of)
    terminal.show_backtest(result)


def whatif(
    config: options.ConfigFile,
    others: Annotated[
        list[Path] | None, Argument(metavar="[OTHER]...", help="Configs to compare with.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="Such as plant.pumps.pump_1.power_mw=60. All --set and --scale options make one case.",
        ),
    ] = None,
    scale_prices: Annotated[
        float, Option(metavar="F", help="Multiplies energy prices and a given end value.")
    ] = 1.0,
    scale_inflows: Annotated[float, Option(metavar="F", help="Multiplies all inflows.")] = 1.0,
    unforeseen: Annotated[bool, Option("--unforeseen", help="Run every case on CONFIG's plan.")] = False,
    names: Annotated[
        list[str] | None, Option("--name", metavar="TEXT", help="Once for each case after CONFIG.")
    ] = None,
    capex: Annotated[
        list[float] | None, Option(metavar="EUR", help="What the change costs. Once, or for each case.")
    ] = None,
    lifetime: Annotated[int | None, Option(metavar="YEARS", help="How long the investment earns.")] = None,
    interest: Annotated[float | None, Option(metavar="RATE", help="A year's, such as 0.05.")] = None,
    samples: options.Samples = None,
    seed: options.Seed = SEED,
    no_reserves: options.NoReserves = False,
    start: options.Start = None,
    filling: options.Filling = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
    out: options.Out = Path("results/whatif"),
) -> None:
    """Find what a change is worth, by planning and operating each case on the same years."""
    rest = [options.configured(path, start, filling, strict) for path in others or []]
    settings = options.configured(config, start, filling, strict)
    from hydrovalue.reports import files, terminal

    with _results(out, "whatif") as path_of:
        study = hydrovalue.whatif(
            settings,
            rest,
            changes=options.assignments("--set", changes, "plant.pumps.pump_1.power_mw=60"),
            scale_prices=scale_prices,
            scale_inflows=scale_inflows,
            unforeseen=unforeseen,
            names=names or (),
            capex=capex or (),
            lifetime=lifetime,
            interest=interest,
            reserves=not no_reserves,
            samples=samples,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
        files.write_whatif(study, path_of)
    terminal.show_whatif(study)
