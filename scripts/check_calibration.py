"""Measure how well the model fits the history of a config, and how well it would have forecast it.

python scripts/check_calibration.py CONFIG [--start YYYY-MM-DD] [--forecasts]
"""

import argparse
import datetime as dt
import logging
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import load_config
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.fit import Fit, Pair, calibration_fit
from hydrovalue.uncertainty.history import Records, read_records
from hydrovalue.uncertainty.model import ModelSource
from hydrovalue.uncertainty.seasons import weekly_means
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import WEEKS_PER_YEAR

LEADS = {
    "Week 1": (0, 1),
    "2-4": (1, 4),
    "5-13": (4, 13),
    "14-26": (13, 26),
    "27-52": (26, 52),
    "All": (0, 52),
}
LEAST_WINTER_DAYS = 45
Row = dict[str, float]


def print_fit(fit: Fit) -> None:
    print(f"Fit to {fit.window}\n\n| Statistic | Mean miss | Largest miss |\n|---|---|---|")
    for name, pair in vars(fit).items():
        if isinstance(pair, Pair) and np.nan_to_num(pair.history).any():
            miss = np.abs(pair.model - pair.history)
            if name.endswith("autocorrelation"):
                print(f"| {name} | {np.nanmean(miss):.2f} | {np.nanmax(miss):.2f} |")
            else:
                miss /= np.abs(pair.history).mean()
                print(f"| {name} | {miss.mean():.1%} | {miss.max():.1%} |")


def source_from(config: Config, records: Records, timeline: Timeline) -> ModelSource:
    source = build_source(config, timeline, records, backtest=True)
    assert isinstance(source, ModelSource)
    return source


def weekly_errors(source: ModelSource, real: Floats, last_year: Floats) -> dict[str, Row]:
    """By forecast and lead, the mean absolute log error of the weeks' mean prices."""
    base, real, last_year = (
        np.log(np.maximum(weekly_means(prices, WEEKS_PER_YEAR), 1))
        for prices in (source.model.forecast.base_eur_mwh, real, last_year)
    )
    forecasts = {"Model": base, "Last 4 weeks held": last_year[-4:].mean(), "Last year repeated": last_year}
    return {
        name: {lead: np.abs(forecast - real)[a:b].mean() for lead, (a, b) in LEADS.items()}
        | {"Bias": (forecast - real).mean()}
        for name, forecast in forecasts.items()
    }


def next_day_errors(source: ModelSource, real: Floats) -> Row:
    """The mean absolute error in EUR/MWh of each step of the next day, with no new calibration."""
    timeline = source.model.timeline
    edges, day = timeline.clock_edges(), timeline.steps_per_day
    beliefs = source.beliefs(
        Year(real, np.zeros((len(real), source.model.inflows.normal_m3s.shape[1]))), edges
    )
    expected = np.concatenate(
        [beliefs.expected_prices(d, slice(*edges[d : d + 2])) for d in range(len(edges) - 1)]
    )
    return {
        "Next day": np.abs(expected - real).mean(),
        "Day repeated": np.abs(real[day:] - real[:-day]).mean(),
    }


def winter_move(tonight: ModelSource, tomorrow: ModelSource) -> float:
    """The change in the log mean of the dearest third of the hours from November to March that come next."""
    timeline = tonight.model.timeline
    day = timeline.steps_per_day
    in_winter = np.flatnonzero(((timeline.month[day:] + 2) % 12 < 5)[: -day * LEAST_WINTER_DAYS])
    steps = in_winter[in_winter - in_winter[0] == np.arange(len(in_winter))]
    steps = steps[0] + np.arange(max(len(steps), day * LEAST_WINTER_DAYS))
    before, after = (
        np.sort(source.model.forecast.base_eur_mwh[steps + shift])[-len(steps) // 3 :].mean()
        for source, shift in ((tonight, day), (tomorrow, 0))
    )
    return float(np.log(after / before))


def print_forecasts(config: Config, records: Records) -> None:
    """From the first of each month and on earlier data only; the nightly move also from the 11th and 21st."""
    span, _ = records.prices.hourly()
    by_lead, by_year, moves = [], [], []
    for start in pd.date_range(span.date(0), span.date(-1)):
        if start.day not in (1, 11, 21):
            continue
        timeline = Timeline.of_weeks(start.date(), WEEKS_PER_YEAR, span.timezone, config.horizon.step_minutes)
        try:
            source = source_from(config, records, timeline)
            tomorrow = source_from(config, records, replace(timeline, first_hour=timeline.first_hour + 24))
            moves.append({"Starts": start.year, "move": winter_move(source, tomorrow)})
            real = records.prices.over(timeline)
            last_year = records.prices.over(timeline.during_weeks(-WEEKS_PER_YEAR, 0))
        except InputError:
            continue
        if start.day == 1:
            errors, forecast = weekly_errors(source, real, last_year), source.model.forecast
            by_lead += [{"Forecast": name} | row for name, row in errors.items()]
            probability = ndtr(-forecast.base_eur_mwh / np.maximum(np.abs(forecast.swing_eur_mwh), 1e-9))
            by_year.append(
                {"Starts": start.year}
                | {name: row["All"] for name, row in errors.items()}
                | next_day_errors(source, real)
                | {"Negative hours": probability.sum() * timeline.step_hours}
                | {"Really": (real < 0).sum() * timeline.step_hours}
            )
    if not by_year:
        raise InputError(f"{config.path}: judging forecasts needs over two years of prices")
    print_table(pd.DataFrame(by_lead).groupby("Forecast", sort=False).mean())
    years = pd.DataFrame(by_year).groupby("Starts").mean()
    squares = pd.DataFrame(moves).set_index("Starts")["move"] ** 2
    print_table(
        years.join(100 * squares.groupby("Starts").mean().rename("Nightly move, %") ** 0.5, how="outer")
    )
    print(f"\n{len(by_year)} starts. Nightly move over {len(moves)} nights: {squares.mean() ** 0.5:.2%}")


def print_table(table: pd.DataFrame) -> None:
    print("\n|", " | ".join([str(table.index.name), *table]), "|\n" + "|---" * (table.shape[1] + 1) + "|")
    for label, row in table.iterrows():
        print(f"| {label} |", *(f"{value:.2f} |" for value in row))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config")
    parser.add_argument("--start")
    parser.add_argument("--forecasts", action="store_true", help="also judge forecasts from past dates")
    arguments = parser.parse_args()
    logging.basicConfig(format="warning: %(message)s")
    config = load_config(arguments.config, start=arguments.start)
    start = config.horizon.start if isinstance(config.horizon.start, dt.date) else dt.date.today()
    timeline = Timeline.of_weeks(start, config.horizon.weeks, config.horizon.timezone)
    records = read_records(config)
    print_fit(calibration_fit(config, records, build_source(config, timeline, records)))
    if arguments.forecasts:
        logging.disable(logging.WARNING)
        print_forecasts(config, replace(records, inflows=[None] * len(records.inflows)))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
