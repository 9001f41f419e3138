"""Make the README's picture, and the tables of docs/results.md that no single command gives.

picture
risk
seeds CONFIG...
backtests CONFIG... --starts 2019-04-01 ... [--large-pumps] [--method N] [--reserves] [--operator bids]
nights CONFIG --starts 2024-06-24 ...
blocks CONFIG --starts 2025-01-01
"""

import argparse
import datetime as dt
import itertools
import logging
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from hydrovalue import backtest, load_config, optimize, simulate
from hydrovalue.inputs.config.examples import example_path
from hydrovalue.inputs.config.parts import PumpConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import build_problem
from hydrovalue.reports.charts.water_values import value_map
from hydrovalue.uncertainty.beliefs import ModelBeliefs
from hydrovalue.units import MM3_PER_M3S_HOUR

RISK_WEIGHTS = (0.0, 0.1, 0.5, 1.0)
NIGHTS = 4


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def changed(config: Config, section: str, **keys: Any) -> Config:
    return config.model_copy(update={section: getattr(config, section).model_copy(update=keys)})


def picture() -> None:
    chart = value_map(optimize(load_config(example_path())))
    (Path(__file__).parents[1] / "docs" / "water-values.png").write_bytes(chart.render("png"))


def risk() -> None:
    row("`risk.weight`", "Mean, M€", "CV@R 10 %, M€", "Relative std")
    for weight in RISK_WEIGHTS:
        report = simulate(changed(load_config(example_path()), "risk", weight=weight)).report
        mean, tail = report["mean_profit_eur"] / 1e6, report["cvar10_eur"] / 1e6
        row(weight, f"{mean:.2f}", f"{tail:.2f}", f"{report['relative_std']:.1%}")


def seeds(paths: list[Path]) -> None:
    """How far two seeds lie apart, as shares of the largest value and of the largest price."""
    row("Plant", "Lakes' values", "Turbines' prices", "Gap")
    for path in paths:
        runs = [optimize(load_config(path), seed=seed).summary for seed in (1, 2)]
        values, prices = (
            np.array([[each[key] or 0.0 for each in run["today"][rows]] for run in runs])
            for rows, key in (("reservoirs", "water_value_eur_m3"), ("turbines", "run_above_eur_mwh"))
        )
        apart = (f"{np.ptp(x, axis=0).max() / np.abs(x).max():.1%}" for x in (values, prices))
        row(path.stem, *apart, f"{runs[0]['training']['gap']:.1%}")


def with_large_pumps(config: Config) -> Config:
    """One pump as large as all turbines, from the river to the first lake, with a round trip of 75 %."""
    plant = build_problem(config).plant
    lake, power_mw = plant.seasonal[0], sum(unit.power_mw for unit in config.plant.turbines)
    flow_m3s = 0.75 * power_mw / plant.energy_mwh_per_mm3()[lake] / MM3_PER_M3S_HOUR
    pump = PumpConfig(name="pump", to=plant.reservoirs[lake].name, power_mw=power_mw, flow_m3s=flow_m3s)
    return changed(config, "plant", pumps=[pump])


def backtests(arguments: argparse.Namespace) -> None:
    row("Share of perfect foresight, %", *arguments.starts, "Mean")
    for path in arguments.configs:
        config = with_large_pumps(load_config(path)) if arguments.large_pumps else load_config(path)
        runs = (
            backtest(
                config, x, method=arguments.method, reserves=arguments.reserves, operator=arguments.operator
            )
            for x in arguments.starts
        )
        shares = [100 * run.report["share_of_perfect_foresight"] for run in runs]
        row(path, *(f"{share:.1f}" for share in [*shares, np.mean(shares)]))


def nights(path: Path, starts: list[dt.date]) -> None:
    """Each night is a first run. Calibration uses only what came before its start."""
    row("First night", "Today's value, EUR/MWh")
    moves = []
    for first in starts:
        configs = (load_config(path, start=first + dt.timedelta(night)) for night in range(NIGHTS))
        values = [
            optimize(config).summary["today"]["reservoirs"][0]["water_value_eur_mwh"] for config in configs
        ]
        moves += list(np.diff(np.log(values)))
        row(first, ", ".join(f"{value:.1f}" for value in values))
    row(
        f"{len(moves)} moves",
        f"{np.sqrt(np.mean(np.square(moves))):.1%} rms, at most {np.abs(moves).max():.1%}",
    )


class KnowingTomorrow(ModelBeliefs):
    """Beliefs that are told each day's prices a day early, and so before its reserve is offered."""

    def __init__(self, model: Any, year: Any, day_edges: Any) -> None:
        super().__init__(model, year, day_edges)
        self._real = [year.price_eur_mwh[first:end] for first, end in itertools.pairwise(day_edges)]

    def next_day(self, days: int, weekly: Any, nodes: int) -> Any:
        outlook = super().next_day(days, weekly, nodes)
        return outlook._replace(price_eur_mwh=np.tile(self._real[days], (len(outlook.probability), 1)))


def blocks(path: Path, start: dt.date) -> None:
    """What reserve adds, and how much more it would if tomorrow's energy prices were known at the tender."""
    row("Earned, M€", "Energy alone", "With reserve", "Added")
    for name, beliefs in (("As advised", ModelBeliefs), ("Knowing tomorrow", KnowingTomorrow)):
        with mock.patch("hydrovalue.uncertainty.model.ModelBeliefs", beliefs):
            alone, both = (
                backtest(load_config(path), start, reserves=x).report["profit_eur"] for x in (False, True)
            )
        row(name, f"{alone / 1e6:.2f}", f"{both / 1e6:.2f}", f"{both / alone - 1:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["picture", "risk", "seeds", "backtests", "nights", "blocks"])
    parser.add_argument("configs", nargs="*", type=Path)
    parser.add_argument("--starts", nargs="+", type=dt.date.fromisoformat, default=[])
    parser.add_argument("--large-pumps", action="store_true")
    parser.add_argument("--reserves", action="store_true")
    parser.add_argument("--operator", default="optimal")
    parser.add_argument("--method", type=int)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.study in ("backtests", "nights", "blocks") and not (arguments.configs and arguments.starts):
        parser.error(f"{arguments.study} needs a CONFIG and --starts")
    {
        "picture": picture,
        "risk": risk,
        "seeds": lambda: seeds(arguments.configs),
        "backtests": lambda: backtests(arguments),
        "nights": lambda: nights(arguments.configs[0], arguments.starts),
        "blocks": lambda: blocks(arguments.configs[0], arguments.starts[0]),
    }[arguments.study]()


if __name__ == "__main__":
    main()
