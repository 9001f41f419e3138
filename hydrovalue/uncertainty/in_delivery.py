"""Quotes for periods whose delivery has begun: what is settled, and whether the rest can be believed.

price of the hours left = (quote * the period's hours - sum of the settled prices) / hours left
"""

import datetime as dt
import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.inputs.readers import Quote
from hydrovalue.model.time import Timeline, epoch_hour
from hydrovalue.uncertainty.history import Record

logger = logging.getLogger(__name__)

MOST_LEVERAGE = 20.0
"""Beyond this, rounding a quote to whole euros moves the hours left by over 10 EUR/MWh."""
MOST_FALL, MOST_RISE = 0.85, 1.0
"""How far the hours left may lie below or above both the quote and the forecast, as a share of the nearer.

Holidays and wind can take three quarters off a week's prices, whereas a sudden doubling is rare.
"""
LEAST_PRICE_EUR_MWH = 20.0
"""Those shares are of this price at least, so that prices near zero have room too."""
NOTABLE_LEVERAGE = 2.0
"""From here on, more of the period is settled than left."""
NOTABLE_MISSING_SHARE = 0.25
"""With this share of the days unknown, their being a third off the quote moves the others by a ninth."""


@dataclass(frozen=True)
class Settled:
    """The real prices that were known when the quotes were made, and so are part of them."""

    first_hour: int
    price_eur_mwh: Floats
    """By hour from the first, NaN where no file has it. It ends with the last hour that the quotes knew."""
    quotes_are_foreign: bool = False
    """Whether the quotes are a neighbouring market's, whose own settled prices are not known."""

    @property
    def end_hour(self) -> int:
        return self.first_hour + len(self.price_eur_mwh)

    def on(self, span: Timeline) -> Floats:
        """By hour of the span, NaN where there is none."""
        return _placed(self.price_eur_mwh, self.first_hour, span.first_hour, span.end_hour)


def settled_prices(
    quotes: Sequence[Quote], timeline: Timeline, record: Record | None, published_steps: int, foreign: bool
) -> Settled:
    """The record's prices before the start and on the published days, as far as the quotes knew them.

    A day's prices are auctioned at noon the day before, so a quote knows the day after its trading day.
    """
    first = min(timeline.first_hour, *(quote.first_hour for quote in quotes))
    end = timeline.first_hour + published_steps // timeline.steps_per_hour
    if traded := quotes[0].traded:
        end = max(min(end, epoch_hour(traded + dt.timedelta(days=2), timeline.timezone)), first)
    prices = np.full(end - first, np.nan)
    if record:
        span, recorded = record.hourly(before=end)
        prices = _placed(recorded, span.first_hour, first, end)
    return Settled(first_hour=first, price_eur_mwh=prices, quotes_are_foreign=foreign)


@dataclass(frozen=True)
class Remainder:
    """The hours of a quote that are neither settled nor priced by finer quotes."""

    quote: Quote
    leverage: float
    """By how much their price moves with each EUR/MWh of the quote: the period's hours over theirs."""
    implied_eur_mwh: float
    """Their mean price if the quote is met."""
    forecast_eur_mwh: float
    """Their mean price without the quote."""
    missing_share: float
    """The share of them that is delivered already, at prices that no file gives."""

    @property
    def is_noise(self) -> bool:
        return self.leverage > MOST_LEVERAGE

    @property
    def is_absurd(self) -> bool:
        low, high = sorted([self.quote.price_eur_mwh, self.forecast_eur_mwh])
        least = low - MOST_FALL * max(abs(low), LEAST_PRICE_EUR_MWH)
        most = high + MOST_RISE * max(abs(high), LEAST_PRICE_EUR_MWH)
        return not least <= self.implied_eur_mwh <= most


def report(remainder: Remainder, name: str, foreign: bool) -> None:
    """Warns of what makes a remainder doubtful. That too little is left is routine, and gets no warning."""
    quote = remainder.quote
    title = f"{name}: {quote.label} {quote.load} at {quote.price_eur_mwh:g} EUR/MWh"
    if remainder.is_noise:
        return
    if remainder.is_absurd:
        logger.warning(
            "%s is not used, as after the days delivered it leaves %.2f for hours that are forecast at %.2f; "
            "check that it is today's quote for the whole period",
            *(title, remainder.implied_eur_mwh, remainder.forecast_eur_mwh),
        )
    elif remainder.missing_share > NOTABLE_MISSING_SHARE:
        logger.warning(
            "%s is in delivery, but the prices of its delivered days are not all known, so the days left are "
            "priced as if the unknown ones had been like them; add those prices, or quote the days left",
            title,
        )
    elif foreign and remainder.leverage > NOTABLE_LEVERAGE:
        logger.warning(
            "%s, spread included, leaves %.2f for the hours not yet delivered; each EUR/MWh by which the "
            "period's real spread differs from spread_eur_mwh moves that by %.1f",
            *(title, remainder.implied_eur_mwh, remainder.leverage),
        )


def _placed(hourly: Floats, its_first_hour: int, first_hour: int, end_hour: int) -> Floats:
    """The values for the hours from the first up to the end, NaN where there are none."""
    place = np.arange(first_hour, end_hour) - its_first_hour
    return np.append(hourly, np.nan)[np.where((place >= 0) & (place < len(hourly)), place, -1)]
