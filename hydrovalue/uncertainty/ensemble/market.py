"""What the market knows better than an ensemble does: the published prices, and the forward curve."""

from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.ensemble.members import Members, repeating
from hydrovalue.uncertainty.history import MOST_PUBLISHED_DAYS, Record
from hydrovalue.uncertainty.process import Forecast

AGREEMENT_EUR_MWH = 0.005


def published_prices(
    members: Members, record: Record | None, timeline: Timeline, steps: int | None = None
) -> Floats:
    """By step, return the prices of the days that are settled: the record's, or those all members share.

    Members that agree for longer than an auction can have settled share a forecast, which is no such price.
    """
    if record:
        return record.published(timeline, steps)
    differ = np.append(np.ptp(members.price_eur_mwh, axis=0) > AGREEMENT_EUR_MWH, True)
    edges = timeline.clock_edges()
    days = int(edges[1:].searchsorted(differ.argmax(), side="right"))
    return members.price_eur_mwh[0, : edges[days if days <= MOST_PUBLISHED_DAYS else 0]]


def mean_forecast(members: Members, timeline: Timeline, span: Timeline) -> Forecast:
    """Return the members' mean over any span. Its swing is 1, so that it shows what a curve scales it by."""
    places = (span.first_hour - timeline.first_hour) * timeline.steps_per_hour + np.arange(span.steps)
    mean_eur_mwh = members.price_eur_mwh.mean(axis=0)
    return Forecast(
        mean_eur_mwh[repeating(places, timeline.steps, timeline.steps_per_week)], np.ones(span.steps)
    )


def moved_to(members: Members, forecast: Forecast, published_eur_mwh: Floats) -> Members:
    """Return the members about a new mean, which `mean_forecast` was bent to, and with the published days."""
    apart_eur_mwh = members.price_eur_mwh - members.price_eur_mwh.mean(axis=0)
    price_eur_mwh = forecast.base_eur_mwh + forecast.swing_eur_mwh * apart_eur_mwh
    price_eur_mwh[:, : len(published_eur_mwh)] = published_eur_mwh
    return replace(members, price_eur_mwh=price_eur_mwh)
