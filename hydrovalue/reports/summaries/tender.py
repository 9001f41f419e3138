"""The bids for the open reserve tender, each direction apart and the cheapest first."""

import datetime as dt
import itertools

from hydrovalue.model.gates import Gate
from hydrovalue.model.time import Timeline
from hydrovalue.operate.schedule import Schedule
from hydrovalue.problem import Problem
from hydrovalue.reports.summaries.parts import Table
from hydrovalue.reports.wording import number, percent
from hydrovalue.stage.reserve_bids import ReserveBid

MOST_ROWS = 12
"""The six blocks of a day then show two bids each."""
TITLES = {"up": "Upward reserve", "down": "Downward reserve", "symmetric": "Symmetric reserve"}


def clock(timeline: Timeline, step: int) -> dt.datetime:
    """Return what the local clock shows as a step begins."""
    return dt.datetime.fromisoformat(timeline.iso_time(step))


def span(timeline: Timeline, steps: slice) -> str:
    """Spell some steps, as in `Tue 10:00-14:00`."""
    first, end = clock(timeline, steps.start), clock(timeline, steps.stop)
    if (end - dt.timedelta(minutes=1)).date() == first.date():
        return f"{first:%a %H:%M}-{f'{end:%H:%M}'.replace('00:00', '24:00')}"
    if end - first >= dt.timedelta(days=6):
        return f"{first:%a %d} to {end - dt.timedelta(hours=2):%a %d %b}"
    return f"{first:%a %H:%M} to {end:%a %H:%M}"


def bid_tables(problem: Problem, schedule: Schedule) -> list[Table]:
    """Return a table for each direction, with each term's cheapest bids."""
    timeline, gate, tables = problem.timeline, Gate.of_reserve(problem.config), []
    last = ["Bid", "Chance"] if problem.market.marginal else ["Expected"]
    for direction, title in TITLES.items():
        if not (bids := [bid for bid in schedule.reserve_bids if bid.direction == direction]):
            continue
        terms = [list(each) for _, each in itertools.groupby(bids, lambda bid: bid.steps)]
        shown = [bid for term in terms for bid in term[: max(MOST_ROWS // len(terms), 1)]]
        rows = [
            [
                span(timeline, bid.steps),
                f"{bid.mw:g}",
                number(bid.break_even_eur_mw_h, 2),
                *_advice(problem, bid),
            ]
            for bid in shown
        ]
        note = (
            f"The tender closes on {gate.closes(timeline, bids[0].steps):%a %d %b at %H:%M}. " if gate else ""
        )
        note += "Each bid comes on top of the cheaper ones."
        note += " reserve_bids.csv has them all." * (len(shown) < len(bids))
        title = f"{title} from {clock(timeline, bids[0].steps.start):%a %d %b}, EUR/MW/h"
        tables.append(Table(title, ["When", "MW", "Break-even", *last], rows, note))
    return tables


def _advice(problem: Problem, bid: ReserveBid) -> list[str]:
    """Return the price to bid and its chance, or where all are paid the same, the price that is expected."""
    if bid.acceptance is None:
        return [number(problem.market.price_eur_mw_h[bid.steps, int(bid.direction == "down")].mean(), 2)]
    return [number(bid.price_eur_mw_h, 2), percent(bid.acceptance, 0)]
