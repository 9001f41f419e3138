"""The table of training.csv. It holds no times, so that two runs with one seed write the same bytes."""

from collections.abc import Sequence

import pandas as pd

from hydrovalue.value.iterations import Iteration

COLUMNS = ["phase", "paths", "days", "nodes", "bound_eur", "gap", "solves", "pivots", "fallbacks"]


def training_table(iterations: Sequence[Iteration]) -> pd.DataFrame:
    """Return a row for each iteration. The gap is empty where the forward pass did not measure it."""
    table = pd.DataFrame([[getattr(each, name) for name in COLUMNS] for each in iterations], columns=COLUMNS)
    table.insert(0, "iteration", range(1, len(table) + 1))
    return table
