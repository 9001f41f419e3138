"""Why the advice earned more or less than the plant did."""

from hydrovalue.reports.summaries.parts import Table
from hydrovalue.reports.wording import number
from hydrovalue.study.review import Review

COSTLIEST_DAYS = 5


def causes(found: Review) -> Table:
    """Return the whole difference by its cause."""
    water_eur = found.unexplained_water_eur
    parts = {
        "Timing: other hours, for the same energy": found.timing_eur.sum(),
        "Storage: more or less released in a week": found.storage_eur.sum(),
        "Other: reserve, imbalance and penalties": found.other_eur.sum() - water_eur,
        "Other: spill, efficiency and errors in the data": water_eur,
    }
    rows = [
        [label, number(eur, signed=True)] for label, eur in (parts | {"Total": sum(parts.values())}).items()
    ]
    note = (
        f"Storage counts the water left at {number(found.water_value_eur_mwh, 1)} EUR/MWh, and is judged "
        "with hindsight, so it holds luck too. review.csv has each week."
    )
    return Table("What the advice gains over the plant", ["Cause", "EUR"], rows, note)


def costliest_days(found: Review) -> Table:
    """Return the days on which the plant lost most against the advice."""
    days = sorted((day for day in found.days if day.loss_eur >= 1), key=lambda day: -day.loss_eur)
    rows = [[day.date, *map(number, day[1:])] for day in days[:COSTLIEST_DAYS]]
    note = "Energy is net of pumping. Water counts at the advice's value in that week."
    return Table("The days that cost most", ["Day", "Advised\nMWh", "Actual\nMWh", "Lost\nEUR"], rows, note)
