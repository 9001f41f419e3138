"""The optimal operator. Each day it offers reserve, sees the prices, and solves the day against the cuts.

Several years go through the days side by side, as they share each day's programme. None sees the others, or
anything later than the current day.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.position import Position
from hydrovalue.operate.bids import clear_bids
from hydrovalue.operate.day import Day, Decisions, Situations
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.loading import unit_flows_m3s
from hydrovalue.operate.look_ahead import ONE_NODE, revised_cuts
from hydrovalue.operate.records import Operation, called_mw, mean_fillings_mm3
from hydrovalue.problem import Problem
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
) -> list[Operation]:
    """Run the plant through these years from the problem's `now` on. They are equally long.

    With `bids` it sells before it knows the prices, and with a `position` it has sold already. `first` is
    the first programme, which may span several days, and `first_reserve` what that holds, if it is decided
    already. `watch` is shown each programme before it is solved.
    """
    prices, inflows = (
        np.array([getattr(x.year, key) for x in years]) for key in ("price_eur_mwh", "inflow_m3s")
    )
    mixture, linear = (np.array([getattr(x.weights, key) for x in years]) for key in NodeWeights._fields)
    inflow_states = np.array([seen.inflow_state for seen in years])
    decided: list[Decisions] = []
    held_mw, sold_mw = list[Floats](), list[Floats]()
    beliefs, revised, tomorrow = years[0].beliefs, None, first
    after = problem.today
    while (number := after) < mixture.shape[1] - 1:
        day, tomorrow = tomorrow or Day(problem, future_values, number), None
        after = day.last + 1
        layout = day.stage.incoming
        states = decided[-1].outgoing.copy() if decided else np.tile(layout.initial, (len(years), 1))
        states[:, layout[INFLOW].start] = inflow_states[:, number]
        if not decided and first_reserve is not None:
            states[:, layout[RESERVE]] = first_reserve
        elif revised:
            states = day.starting_from(revised).offer(states, ONE_NODE.mixture)
        else:
            states = day.offer(states, mixture[:, number])
        held_mw.append(day.held_mw(states))
        sold = quotes = None
        if bids:
            outlooks = [seen.beliefs for seen in years]
            sold_mw.append(clear_bids(day, future_values, number, states, outlooks, prices[:, day.steps]))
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
            tomorrow = Day(problem, future_values, number + 1)
            outlook = beliefs.next_day(number + 1, future_values.weekly, future_values.nodes)
            revised = revised_cuts(
                day, situations, tomorrow, outlook, beliefs.inflow_m3s(number + 1, tomorrow.steps)
            )
        if revised:
            day, situations = day.ending_in(revised), situations._replace(weights=ONE_NODE)
        decided.append(day.decide(situations))

    layout, found = day.stage.outgoing, []
    days = Decisions.joined(decided, axis=1)
    held, sold = np.concatenate(held_mw, axis=1), np.concatenate(sold_mw, axis=1) if sold_mw else None
    for i, state in enumerate(decided[-1].outgoing):
        factors = problem.plant.head_factors(mean_fillings_mm3(problem.now.filling_mm3, days.filling_mm3[i]))
        unit_m3s = unit_flows_m3s(problem, days.group_m3s[i], days.running[i], held[i], factors)
        operation = Operation(
            flow_m3s=np.hstack([unit_m3s, days.tunnel_m3s[i]]),
            spill_m3s=days.spill_m3s[i],
            filling_mm3=days.filling_mm3[i],
            held_mw=held[i],
            water_value_eur_mm3=days.water_value_eur_mm3[i],
            under_way_mm3=(state @ layout.to_water())[:-1] - state[layout[FILLING]],
            sold_mw=None if sold is None else sold[i],
            quotes=position.quotes[problem.now.step : day.steps.stop] if position else None,
        )
        found.append(operation)
    return found
