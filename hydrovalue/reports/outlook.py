"""The tables that look ahead from a simulation: each path by week, the periods' ranges, and outage costs."""

import numpy as np
import pandas as pd

from hydrovalue.arrays import Ints
from hydrovalue.study.results import Simulation

QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_AFTER_FILLINGS = ("default_penalties_eur", "hedge_eur", "hedged_cash_eur")
"""These came later than the fillings, whose columns keep their places."""


def path_table(simulation: Simulation) -> pd.DataFrame:
    """Return a row for each sample and week."""
    outcomes, plant = simulation.outcomes, simulation.plant
    sample, week = np.indices((len(outcomes), simulation.timeline.weeks)).reshape(2, -1) + 1
    columns = {name: np.concatenate([x.by_week[name] for x in outcomes]) for name in outcomes[0].by_week}
    filling_mm3 = np.concatenate([outcome.filling_mm3[1:] for outcome in outcomes])
    columns |= {f"{plant.names[r]}_mm3": filling_mm3[:, r] for r in plant.as_listed}
    columns |= {name: columns.pop(name) for name in _AFTER_FILLINGS}
    return pd.DataFrame({"sample": sample, "week": week, **columns}).round(6)


def outlook_table(simulation: Simulation) -> pd.DataFrame:
    """Return a row for each quantity in each month, quarter and year."""
    outcomes, plant, timeline = simulation.outcomes, simulation.plant, simulation.timeline
    by_month = {name: np.array([x.by_month[name] for x in outcomes]) for name in outcomes[0].by_month}
    month_end_mm3 = np.array([outcome.month_end_mm3 for outcome in outcomes])
    exposure = simulation.exposure
    hours, rows = np.diff(timeline.month_edges) // timeline.steps_per_hour, []
    for period, months in _periods(simulation).items():
        by_sample = {name: values[:, months].sum(axis=1) for name, values in by_month.items()}
        steps = slice(timeline.month_edges[months[0]], timeline.month_edges[months[-1] + 1])
        sales_eur, eur_mw = (
            np.array([by_sample.pop(f"{kind}_{name}") for kind in ("off_peak", "peak")])
            for name in ("sales_eur", "eur_mw")
        )
        by_sample |= {f"{plant.names[r]}_mm3": month_end_mm3[:, months[-1], r] for r in plant.as_listed}
        heading = {"period": period, "hours": int(hours[months].sum())}
        for name, values in by_sample.items():
            quantiles = dict(zip(QUANTILES, np.quantile(values, list(QUANTILES.values())), strict=True))
            rows.append(heading | {"quantity": name, "mean": values.mean(), **quantiles})
        means = exposure.advice(steps, by_sample["hedged_cash_eur"], sales_eur, eur_mw)._asdict() | {
            "hedged_mwh": exposure.book.sold_mw[steps].sum() * timeline.step_hours,
            "breach_share": (by_sample["default_penalties_eur"] < 0).mean(),
        }
        rows += [heading | {"quantity": name, "mean": mean} for name, mean in means.items()]
    table = pd.DataFrame(rows).round(6)
    return table.assign(**{name: table[name] + 0.0 for name in ("mean", *QUANTILES)})  # with no -0.0


def outage_cost_table(simulation: Simulation) -> pd.DataFrame:
    """Return a row for each unit and week, with the mean over the samples."""
    cost_eur = np.mean([outcome.outage_cost_eur for outcome in simulation.outcomes], axis=0).T
    unit, week = np.indices(cost_eur.shape).reshape(2, -1)
    names, start = (
        np.array([each.name for each in simulation.plant.units], dtype=object),
        simulation.policy.start,
    )
    table = pd.DataFrame({"unit": names[unit], "week": week + 1, "cost_eur": cost_eur.ravel().round(2)})
    if start is None:
        return table
    return table.assign(first_day=(np.datetime64(start) + week * np.timedelta64(7, "D")).astype(str))


def _periods(simulation: Simulation) -> dict[str, Ints]:
    """By period, return its months among the horizon's. Scenarios without dates have one period, `all`."""
    timeline = simulation.timeline
    firsts = [timeline.date(int(step)) for step in timeline.month_edges[:-1]]
    if simulation.policy.start is None:
        return {"all": np.arange(len(firsts))}
    labels = np.array([[f"{x:%Y-%m}", f"{x.year}-Q{(x.month + 2) // 3}", str(x.year)] for x in firsts]).T
    return {str(period): np.flatnonzero(row == period) for row in labels for period in np.unique(row)}
