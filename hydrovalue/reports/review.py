"""The table that reviews what the plant really did."""

import numpy as np
import pandas as pd

from hydrovalue.study.results import Backtest


def review_table(backtest: Backtest) -> pd.DataFrame:
    """Return a row for each week. Fillings are those at its end, and empty where the file has none."""
    found, timeline, plant = backtest.against_actual, backtest.timeline, backtest.plant
    assert found
    starts = np.arange(0, timeline.steps, timeline.steps_per_week)
    last_steps = np.append(starts[1:], timeline.steps) - 1
    columns = {
        "week": np.arange(len(starts)) + 1,
        "timing_eur": found.timing_eur,
        "storage_eur": found.storage_eur,
        "other_eur": found.other_eur,
        "first_day": (
            np.datetime64(timeline.date(0)) + np.arange(len(starts)) * np.timedelta64(7, "D")
        ).astype(str),
        "advised_mwh": found.advised_mwh,
        "actual_mwh": found.actual_mwh,
    }
    for r in plant.as_listed:
        columns[f"advised_{plant.names[r]}_mm3"] = backtest.steps.filling_mm3[last_steps, r]
        columns[f"actual_{plant.names[r]}_mm3"] = found.actual.filling_mm3[last_steps, r]
    return pd.DataFrame(columns).round(6)
