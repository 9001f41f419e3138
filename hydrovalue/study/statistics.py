"""Statistics of simulated profits. What one sample cannot give is None."""

import numpy as np

from hydrovalue.arrays import Floats


def _independent(values: Floats, paired: bool) -> Floats:
    """Mirrored samples count as one, by their mean. A single pair has to count as two."""
    return (
        values[: len(values) // 2 * 2].reshape(-1, 2).mean(axis=1) if paired and len(values) > 3 else values
    )


def standard_error(values: Floats, paired: bool) -> float | None:
    draws = _independent(values, paired)
    return float(draws.std(ddof=1) / np.sqrt(len(draws))) if len(draws) > 1 else None


def confidence_interval(values: Floats, paired: bool) -> tuple[float | None, float | None]:
    """Of the mean, at 95 %, by Student's t."""
    from scipy.special import stdtrit

    error = standard_error(values, paired)
    if error is None:
        return None, None
    margin = error * float(stdtrit(len(_independent(values, paired)) - 1, 0.975))
    return float(values.mean()) - margin, float(values.mean()) + margin


def interval_over_seeds_and_years(values: Floats, paired: bool) -> tuple[float, float]:
    """Return the 95 % interval of the mean of values by training seed and year. One year gives NaN.

    The seeds and the years add their variances, with Welch and Satterthwaite's degrees of freedom.
    """
    from scipy.special import stdtrit

    draws = (values.mean(axis=1), _independent(values.mean(axis=0), paired))
    if len(draws[1]) < 2:
        return np.nan, np.nan
    counts = np.array([len(each) for each in draws])
    variances, margin = np.array([each.var(ddof=1) for each in draws]) / counts, 0.0
    if variances.any():
        freedom = 1 / ((variances / variances.sum()) ** 2 / (counts - 1)).sum()
        margin = float(np.sqrt(variances.sum()) * stdtrit(freedom, 0.975))
    return float(values.mean()) - margin, float(values.mean()) + margin


def relative_std(values: Floats) -> float | None:
    return float(values.std(ddof=1) / abs(values.mean())) if len(values) > 1 and values.mean() else None
