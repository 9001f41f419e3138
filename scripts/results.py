"""Make the README's picture, and the tables of docs/results.md that no single command gives.

picture
risk
seeds CONFIG...
backtests CONFIG... --starts 2019-04-01 ... [--large-pumps] [--method N] [--reserves] [--operator bids]
nights CONFIG --starts 2024-06-24 ...
coverage CONFIG --starts 2016-04-01 ...
trading [NAME...]
tenders

The configs are in scripts/configs, and look for their data in scripts/data.
"""

import argparse
import datetime as dt
import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from hydrovalue import backtest, load_config, optimize, simulate
from hydrovalue.inputs.config.examples import example_path
from hydrovalue.inputs.config.parts import PumpConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import build_problem
from hydrovalue.reports.charts.water_values import value_map
from hydrovalue.reports.outlook import outlook_table
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.sampling import Trial
from hydrovalue.study.simulation import run_simulation
from hydrovalue.units import MM3_PER_M3S_HOUR

RISK_WEIGHTS = (0.0, 0.1, 0.5, 1.0)
NIGHTS = 4
CONFIGS, DATA = Path(__file__).resolve().parent / "configs", Path(__file__).resolve().parent / "data"
DEAR_MISS = {"imbalance_spread_eur_mwh": 100}
INTRADAY = {"file": str(DATA / "intraday/de_id1_2021_2025.xlsx"), "unit": "EUR/MWh"}
TRADING: dict[str, tuple[str, dict[str, dict[str, Any]]]] = {
    "bids": ("bids", {}),
    "dear-miss": ("bids", {"market": DEAR_MISS}),
    "intraday": (
        "bids",
        {"market": DEAR_MISS, "horizon": {"step_minutes": 15}, "history": {"intraday": INTRADAY}},
    ),
    "known-prices": ("optimal", {}),
    "impact": ("optimal", {"market": {"price_impact_eur_mwh_gw": 20}}),
}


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


def coverage(path: Path, starts: list[dt.date]) -> None:
    """Where each whole quarter's real cash fell, against the range that was forecast at its year's start."""
    row("Year from", "Share of perfect foresight, %", "Quarters below 10 %", "Within", "Above 90 %")
    total, shares = np.zeros(3, dtype=int), []
    for start in starts:
        config = load_config(path, start=start)
        real = backtest(config, start, reserves=False)
        problem = build_problem(config, reserves=False, backtest=True)  # It knows nothing from the start on.
        with Workers(None, None) as workers:
            trial = Trial(samples=100, seed=1, operator="optimal")
            outlook = outlook_table(run_simulation(problem, real.policy, real.policy, trial, workers))
        rows = real.dispatch
        quarter = pd.PeriodIndex(rows.time.str[:10], freq="Q").strftime("%Y-Q%q")
        cash_eur = (rows.price_eur_mwh * rows.net_mw - rows.pump_fee_eur).groupby(quarter).sum()
        forecast = outlook[outlook.quantity == "cash_eur"].set_index("period").loc[cash_eur.index]
        place = ((cash_eur >= forecast.p10) * 1 + (cash_eur > forecast.p90))[forecast.hours > 2000]
        total += (counts := np.bincount(place, minlength=3))
        shares.append(100 * real.report["share_of_perfect_foresight"])
        row(start, f"{shares[-1]:.1f}", *counts)
    row("All", f"{np.mean(shares):.2f}", *total)


def trading(names: list[str]) -> None:
    """The closed loop on the German auction of 2024, with each profit recomputed from its dispatch."""
    row("Case", "Earned, M€", "Of perfect foresight", "Recomputed, M€")
    for name in names or TRADING:
        operator, changes = TRADING[name]
        result = backtest(load_config(with_changes("trading", changes)), "2024-01-01", operator=operator)
        rows, report = result.dispatch, result.report
        hours = changes.get("horizon", {}).get("step_minutes", 60) / 60
        again_eur = (rows.price_eur_mwh * rows.net_mw * hours + rows.trade_eur - rows.impact_eur).sum()
        again_eur -= np.sum(rows.get("imbalance_eur", 0.0))
        share = f"{report['share_of_perfect_foresight']:.2%}"
        row(name, f"{report['profit_eur'] / 1e6:.3f}", share, f"{again_eur / 1e6:.3f}")


def tenders() -> None:
    """The margins that bids earn on the real marginal prices of 2025."""
    with tempfile.TemporaryDirectory() as folder:
        hours, path = pd.date_range("2023-01-01", "2026-01-02", freq="h", tz="UTC"), Path(folder, "flat.csv")
        pd.DataFrame({"time": hours, "EUR/MWh": 90.0}).to_csv(path, index=False)
        settings = with_changes("tenders", {"history": {"prices": {"file": str(path)}}})
        rows = backtest(load_config(settings), "2025-01-01").dispatch
    row("Direction", "Margin, EUR/MW/h", "Accepted")
    for way, cost in (("up", 10), ("down", 0)):
        held = rows[f"reserve_{way}_mw"] / 20
        row(way, f"{(held * (rows[f'reserve_{way}_bid_eur_mw_h'] - cost)).mean():.2f}", f"{held.mean():.0%}")


def with_changes(name: str, changes: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Return one of the configs as a dict, with these keys changed and its paths made whole."""
    settings = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text().replace("../data", str(DATA)))
    return settings | {section: settings.get(section, {}) | keys for section, keys in changes.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "study", choices=["picture", "risk", "seeds", "backtests", "nights", "coverage", "trading", "tenders"]
    )
    parser.add_argument("configs", nargs="*", type=Path)
    parser.add_argument("--starts", nargs="+", type=dt.date.fromisoformat, default=[])
    parser.add_argument("--large-pumps", action="store_true")
    parser.add_argument("--reserves", action="store_true")
    parser.add_argument("--operator", default="optimal")
    parser.add_argument("--method", type=int)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.study in ("backtests", "nights", "coverage") and not (
        arguments.configs and arguments.starts
    ):
        parser.error(f"{arguments.study} needs a CONFIG and --starts")
    {
        "picture": picture,
        "risk": risk,
        "seeds": lambda: seeds(arguments.configs),
        "backtests": lambda: backtests(arguments),
        "nights": lambda: nights(arguments.configs[0], arguments.starts),
        "coverage": lambda: coverage(arguments.configs[0], arguments.starts),
        "trading": lambda: trading(list(map(str, arguments.configs))),
        "tenders": tenders,
    }[arguments.study]()


if __name__ == "__main__":
    main()
