"""Intraday trading in a backtest. As each hour begins, its prices are seen and the day is replanned."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.inputs.config.market import IntradayConfig
from hydrovalue.model.now import Now
from hydrovalue.operate.day import Day, Situations
from hydrovalue.operate.records import Decisions, Operation
from hydrovalue.value.state import INFLOW, RESERVE

KEPT_AN_HOUR = 0.75
"""Of an hour's distance from the auction's prices, what is expected to be left in the next one."""
TRUSTED_DEPTH = 0.5
"""The share of the depth that a later hour is planned with. The rest is kept to answer its own prices."""


def quotes_at(price_eur_mwh: Floats, terms: IntradayConfig) -> Floats:
    """By step, return the bid, the ask and the depth, as in `Position`."""
    spread, depth_mw = terms.spread_eur_mwh, np.full(len(price_eur_mwh), terms.depth_mw)
    return np.column_stack([price_eur_mwh - spread, price_eur_mwh + spread, depth_mw])


def traded_by_the_hour(
    day: Day, situation: Situations, intraday_eur_mwh: Floats, now: Now
) -> tuple[Decisions, Now]:
    """Run a day with a position from `now`, and return what was done and the moment at its end.

    Each plan knows one hour's intraday prices, and expects the later ones to return to the auction's.
    """
    problem, per_hour, first = day.problem, day.problem.timeline.steps_per_hour, day.steps.start
    assert situation.sold_mw is not None
    hours, held_mw, terms = [], day.held_mw(situation.state)[0], problem.config.market.intraday
    reserve = dict(zip(day.tender.terms, day.tender.by_term(situation.state[0]), strict=True))
    for step in range(0, day.steps.stop - first, per_hour):
        rest, hour, auction = (
            day.from_now(now),
            slice(step, step + per_hour),
            situation.price_eur_mwh[0, step:],
        )
        apart = intraday_eur_mwh[hour] - auction[:per_hour]
        kept = KEPT_AN_HOUR ** np.arange(len(auction) // per_hour).repeat(per_hour)
        quotes = quotes_at(auction + kept * apart.mean(), terms) * [1, 1, TRUSTED_DEPTH]
        quotes[:per_hour] = quotes_at(intraday_eur_mwh[hour], terms)
        layout = rest.stage.incoming
        state = layout.initial
        state[layout[INFLOW]] = situation.state[0, day.stage.incoming[INFLOW]]
        state[layout[RESERVE]] = np.ravel([reserve[term] for term in rest.stage.terms])
        planned = rest.decide(
            situation._replace(
                state=state[None],
                price_eur_mwh=auction[None],
                inflow_m3s=situation.inflow_m3s[:, step:],
                sold_mw=situation.sold_mw[:, step:],
                quotes=quotes,
            )
        )
        hours.append(Decisions(*(each[:, :per_hour] for each in planned)))
        now = Operation.of(rest.problem, hours[-1], 0, held_mw[hour]).now_after(rest.problem)
    return Decisions.joined(hours, axis=1)._replace(outgoing=planned.outgoing), now
