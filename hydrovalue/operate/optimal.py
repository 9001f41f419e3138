"""The optimal operator. Each day it offers reserve, sees the prices, and solves the day against the cuts.

Several years go through the days side by side, as they share each day's programme. None sees the others, or
anything later than the current day.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.position import Position
from hydrovalue.operate.bids import clear_bids
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.intraday import quotes_at, traded_by_the_hour
from hydrovalue.operate.look_ahead import ONE_NODE, looking_ahead
from hydrovalue.operate.records import Decisions, Operation, called_mw
from hydrovalue.operate.tendering import Tendering
from hydrovalue.problem import Problem
from hydrovalue.stage.model import Stage
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.uncertainty.source import Beliefs, Year
from hydrovalue.value.state import FILLING, INFLOW, RESERVE


@dataclass(frozen=True)
class ObservedYear:
    """A year, and what an operator makes of it. The arrays are by number of days seen, from none."""

    year: Year
    beliefs: Beliefs
    weights: NodeWeights
    inflow_state: Floats
    looks_ahead: bool = False
    """Whether tomorrow's cuts are taken anew each day. Only a real year, operated alone, needs that."""

    @classmethod
    def of(cls, problem: Problem, future_values: FutureValues, year: Year) -> "ObservedYear":
        """Return the beliefs of the problem's source. The year ends where a day does."""
        beliefs = problem.source.beliefs(
            year, problem.day_edges[problem.day_edges <= len(year.price_eur_mwh)]
        )
        weights, inflow_state = beliefs.on_lattice(future_values.weekly, future_values.nodes)
        return cls(
            year=year,
            beliefs=beliefs,
            weights=weights,
            inflow_state=inflow_state,
            looks_ahead=beliefs.corrects_the_shape,
        )


def operate(
    problem: Problem,
    future_values: FutureValues,
    years: list[ObservedYear],
    bids: bool = False,
    first_reserve: Floats | None = None,
    watch: Callable[[Day, Situations], None] | None = None,
    position: Position | None = None,
    first: Day | None = None,
    stages: dict[int, Stage] | None = None,
) -> list[Operation]:
    """Run the plant through these years from the problem's `now` on. They are equally long.

    With `bids` it sells before it knows the prices, and with a `position` it has sold already. `first` is
    the first programme, which may span several days, and `first_reserve` what that holds, if it is decided
    already. `watch` is shown each programme before it is solved. `stages` keeps programmes from one call to
    the next, for the same problem and values.
    """
    prices, inflows = (
        np.array([getattr(x.year, key) for x in years]) for key in ("price_eur_mwh", "inflow_m3s")
    )
    mixture, linear = (np.array([getattr(x.weights, key) for x in years]) for key in NodeWeights._fields)
    inflow_states = np.array([seen.inflow_state for seen in years])
    decided: list[Decisions] = []
    held_mw, sold_mw = list[Floats](), list[Floats]()
    beliefs, revised, tomorrow, now = years[0].beliefs, None, first, problem.now
    tendering = Tendering(
        problem, future_values, [seen.year for seen in years], {} if stages is None else stages
    )
    intraday = years[0].year.intraday_eur_mwh if bids else None
    after = problem.today
    while (number := after) < mixture.shape[1] - 1:
        day, tomorrow = tomorrow or tendering.day(number), None
        after = day.last + 1
        layout = day.stage.incoming
        states = decided[-1].outgoing.copy() if decided else np.tile(layout.initial, (len(years), 1))
        states[:, layout[INFLOW].start] = inflow_states[:, number]
        if not decided and first_reserve is not None:
            states[:, layout[RESERVE]] = first_reserve
        else:
            states = tendering.holding(day, states, mixture[:, number], revised)
        held_mw.append(day.held_mw(states))
        sold = quotes = None
        if bids:
            outlooks = [seen.beliefs for seen in years]
            sold_mw.append(clear_bids(day, future_values, states, outlooks, prices[:, day.steps]))
            sold = sold_mw[-1] + called_mw(problem, held_mw[-1])
        elif position:
            sold_mw.append(np.tile(position.sold_mw[day.steps], (len(years), 1)))
            if not np.isnan(sold_mw[-1]).all():
                sold, quotes = sold_mw[-1] + called_mw(problem, held_mw[-1]), position.quotes[day.steps]

        states[:, layout[INFLOW].start] = inflow_states[:, after]
        situations = Situations(
            state=states,
            price_eur_mwh=prices[:, day.steps],
            inflow_m3s=inflows[:, day.steps],
            weights=NodeWeights(mixture=mixture[:, after], linear=linear[:, after]),
            sold_mw=sold,
            quotes=quotes,
        )
        if watch:
            watch(day, situations)
        revised = None
        if years[0].looks_ahead and len(years) == 1 and number + 2 < mixture.shape[1]:
            tomorrow = tendering.day(number + 1)
            later = [tomorrow]
            # A plant that moves the price spreads its trades over more days.
            if problem.impact_eur_mwh_mw and number + 3 < mixture.shape[1]:
                later.append(tendering.day(number + 2))
            revised = looking_ahead(day, situations, later, beliefs, future_values)
        if revised:
            day, situations = day.ending_in(revised), situations._replace(weights=ONE_NODE)
        if intraday is None:
            decided.append(day.decide(situations))
        else:
            decisions, now = traded_by_the_hour(day, situations, intraday[day.steps], now)
            decided.append(decisions)
        if tendering.offer_early(number, decided[-1].outgoing, mixture[:, after], beliefs, revised):
            tomorrow = None

    layout, steps = day.stage.outgoing, slice(problem.now.step, day.steps.stop)
    days, held = Decisions.joined(decided, axis=1), np.concatenate(held_mw, axis=1)
    quotes = position.quotes[steps] if position else None
    if intraday is not None:
        quotes = quotes_at(intraday[steps], problem.config.market.intraday)
    return [
        replace(
            Operation.of(problem, days, i, held[i]),
            under_way_mm3=(state @ layout.to_water())[:-1] - state[layout[FILLING]],
            sold_mw=np.concatenate([each[i] for each in sold_mw]) if sold_mw else None,
            quotes=quotes,
            awarded_mw=tendering.awarded_mw(steps.stop),
            bid_eur_mw_h=tendering.bid_eur_mw_h[i, steps.start :] if tendering.bid_eur_mw_h.size else None,
        )
        for i, state in enumerate(decided[-1].outgoing)
    ]
