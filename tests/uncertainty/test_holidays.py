import datetime as dt

import numpy as np
import pytest

from hydrovalue.uncertainty.calibration.holidays import SUNDAY, day_kinds
from hydrovalue.uncertainty.days import Days, day_number


@pytest.mark.parametrize(
    ("country", "date", "share"),
    [
        ("DE", "2025-08-08", 0),  # Augsburg's festival of peace
        ("DE", "2025-01-06", 3 / 16),  # Epiphany, in Baden-Württemberg, Bavaria and Saxony-Anhalt
        ("CH", "2025-04-28", 0),  # Zurich's Sechseläuten
        ("FR", "2025-04-18", 0),  # Good Friday is a working day but in Alsace, Moselle and overseas
        ("FR", "2025-07-14", 1),
        ("NL", "2025-04-21", 1),
    ],
)
def test_a_holiday_counts_by_the_regions_that_keep_it_and_not_by_towns(country, date, share):
    days = Days(np.array([day_number(dt.date.fromisoformat(date))]))
    assert day_kinds(days, country)[0, SUNDAY] == pytest.approx(share)
