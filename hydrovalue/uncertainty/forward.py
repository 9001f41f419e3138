"""Bending a forecast as little as possible until it agrees with a forward curve."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.inputs.readers import Quote
from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.days import is_known
from hydrovalue.uncertainty.in_delivery import Remainder, Settled, report
from hydrovalue.uncertainty.process import Forecast
from hydrovalue.units import HOURS_PER_WEEK

logger = logging.getLogger(__name__)

LEAST_FACTOR = 0.1
SUSPECT_RATIO = 4.0
DISAGREEMENT_EUR_MWH = 0.5
HELD_HOURS = 8760
"""After the curve's end, the level is that of its last year."""
LEADING_HOURS = 4 * HOURS_PER_WEEK
"""Before its start, the level is that of its first weeks."""


def match_forward(
    normal: Callable[[Timeline], Forecast],
    quotes: Sequence[Quote],
    settled: Settled,
    timeline: Timeline,
    name: str,
) -> Forecast:
    """The forecast over the timeline whose mean over each quote's whole delivery period is that quote.

    Settled hours count at their real prices, and hourly quotes are taken as they are. The other hours are
    scaled, which keeps their relative shape, and shifted by what scaling cannot do (where prices are
    negative). `name` heads the warnings.
    """
    first = min(timeline.first_hour, *(quote.first_hour for quote in quotes))
    end = max(timeline.end_hour, *(quote.end_hour for quote in quotes))
    span, count = Timeline(first, end - first, timeline.timezone), timeline.steps_per_hour
    fine = normal(replace(span, step_minutes=timeline.step_minutes))
    hourly = fine.base_eur_mwh.reshape(-1, count).mean(axis=1)
    given = np.full(span.hours, np.nan)
    for quote in quotes:
        if quote.end_hour - quote.first_hour == 1:
            given[quote.first_hour - first] = quote.price_eur_mwh
    periods = [quote for quote in quotes if quote.end_hour - quote.first_hour > 1]
    periods.sort(
        key=lambda quote: (quote.end_hour - quote.first_hour, quote.load == "base", quote.first_hour)
    )

    real = settled.on(span)
    is_settled, is_given = is_known(real), is_known(given)
    fixed, free = np.where(is_settled, real, given), ~(is_settled | is_given)
    factor, base, quoted = (
        np.ones(span.hours),
        np.where(free, hourly, fixed),
        np.zeros(span.hours, dtype=bool),
    )
    if periods:
        is_past = np.arange(first, end) < settled.end_hour
        matcher = _Matcher(periods, span, base, free, is_settled, is_past)
        factor, base, quoted = matcher.match(name, settled.quotes_are_foreign)
        _warn_of_jumps(factor, quoted & free, span, name)
    factor = np.where(free, factor, _local_ratio(fixed, hourly))
    covered = (quoted | is_given) & ~is_settled
    factor = _extended(factor, covered, quoted & is_settled, np.abs(hourly))
    base = np.where(covered, base, factor * hourly)
    factor = np.repeat(factor, count)
    base = np.repeat(base, count) + factor * (fine.base_eur_mwh - np.repeat(hourly, count))
    within = slice((timeline.first_hour - first) * count, (timeline.end_hour - first) * count)
    return Forecast(base, factor * fine.swing_eur_mwh).during(within)


class _Matcher:
    """Meets the quotes for periods, finest first, by changing the free hours. Its arrays are by hour."""

    def __init__(
        self,
        quotes: list[Quote],
        span: Timeline,
        price_eur_mwh: Floats,
        free: Bools,
        is_settled: Bools,
        is_past: Bools,
    ) -> None:
        self._quotes, self._price_eur_mwh, self._free = quotes, price_eur_mwh, free
        self._is_settled, self._is_past = is_settled, is_past
        self._block, self._inside = _blocks(quotes, span)
        self._hours = self._sums(np.ones(span.hours))
        self._quoted_eur_mwh = np.array([quote.price_eur_mwh for quote in quotes])

    def match(self, name: str, foreign: bool) -> tuple[Floats, Floats, Bools]:
        """By hour: the factor, the price after it and the shift, and whether a quote covers the hour."""
        used, implied = self._choose(name, foreign)
        factor, matched = self._meeting(used)
        means = self._sums(matched) / self._hours
        for i in implied:
            if abs(means[i] - (quote := self._quotes[i]).price_eur_mwh) > DISAGREEMENT_EUR_MWH:
                others = "days delivered and the " * bool(self._sums(self._is_settled)[i])
                logger.warning(
                    "%s: %s %s at %g EUR/MWh is not used, as the %sfiner quotes that cover it give %.2f",
                    *(name, quote.label, quote.load, quote.price_eur_mwh, others, means[i]),
                )
        return factor, matched, self._covered_by(used)

    def _choose(self, name: str, foreign: bool) -> tuple[list[int], list[int]]:
        """The quotes to meet, and those that finer ones imply.

        What a quote adds to the finer ones is the part of its row that is orthogonal to theirs. With each
        block weighed by its free hours, the squared length of that part is the hours left to the quote.
        """
        rows = self._inside * np.sqrt(np.bincount(self._block, self._free))
        basis, used, implied = np.empty_like(rows), list[int](), list[int]()
        past_hours, open_hours = self._sums(self._is_past), self._sums(~self._is_settled)
        for i, row in enumerate(rows):
            rest = row - (basis[: len(used)] @ row) @ basis[: len(used)]
            if (hours_left := float(rest @ rest)) < 1e-6:
                implied += [i] * bool(open_hours[i])
                continue
            if past_hours[i] and (remainder := self._remainder(i, used, hours_left)):
                report(remainder, name, foreign)
                if remainder.is_noise or remainder.is_absurd:
                    continue
            basis[len(used)] = rest / np.sqrt(hours_left)
            used.append(i)
        return used, implied

    def _remainder(self, i: int, finer: list[int], hours_left: float) -> Remainder | None:
        """What is left of quote `i`. None where that is all past, and so only informs longer quotes."""
        inside = self._covered_by([i]) & self._free
        left = own if (own := inside & ~self._covered_by(finer)).any() else inside
        if self._is_past[left].all():
            return None
        return Remainder(
            quote=self._quotes[i],
            leverage=float(self._hours[i]) / hours_left,
            implied_eur_mwh=float(self._meeting([*finer, i])[1][left].mean()),
            forecast_eur_mwh=float(self._price_eur_mwh[left].mean()),
            missing_share=float(self._is_past[left].mean()),
        )

    def _meeting(self, used: list[int]) -> tuple[Floats, Floats]:
        """By hour, the factor and the price that meet these quotes."""
        inside, block, price = self._inside[used], self._block, self._price_eur_mwh

        def change(price: Floats, room: Floats) -> Floats:
            """The least change, as a share of each hour's room, that meets the quotes."""
            gram = inside * np.bincount(block, room) @ inside.T
            missing = (self._quoted_eur_mwh * self._hours - self._sums(price))[used]
            return np.asarray((np.linalg.solve(gram, missing) @ inside)[block] * self._free)

        factor: Floats = np.maximum(1 + change(price, (np.abs(price) + 1e-9) * self._free), LEAST_FACTOR)
        return factor, price * factor + change(price * factor, self._free.astype(np.float64))

    def _sums(self, by_hour: Floats | Bools) -> Floats:
        """By quote, over its hours."""
        return np.asarray(self._inside @ np.bincount(self._block, by_hour))

    def _covered_by(self, quotes: list[int]) -> Bools:
        return np.asarray(self._inside[quotes].any(axis=0))[self._block]


def _blocks(quotes: list[Quote], span: Timeline) -> tuple[Ints, Floats]:
    """Each hour's block (hours that no quote tells apart), and by quote and block, 1 if it is covered."""
    firsts, ends = np.array([(quote.first_hour, quote.end_hour) for quote in quotes]).T - span.first_hour
    stretch = np.union1d(firsts, ends).searchsorted(np.arange(span.hours), side="right")
    is_peak = span.is_peak
    _, hour, block = np.unique(2 * stretch + is_peak, return_index=True, return_inverse=True)
    is_base = np.array([quote.load == "base" for quote in quotes])
    return block, 1.0 * (
        (firsts[:, None] <= hour) & (hour < ends[:, None]) & (is_base[:, None] | is_peak[hour])
    )


def _local_ratio(given: Floats, forecast: Floats) -> Floats:
    """By hour, the size of the given prices in the week around it over that of the forecast."""
    known, week = ~np.isnan(given), np.ones(HOURS_PER_WEEK)
    quoted, normal = (np.convolve(np.where(known, np.abs(x), 0.0), week, "same") for x in (given, forecast))
    return np.asarray(quoted / np.maximum(normal, 1e-9))


def _extended(factor: Floats, covered: Bools, delivered: Bools, size: Floats) -> Floats:
    """With the hours that no quote covers given the level of those that one does.

    The last few days of a period are no level for a year, so its delivered days make them up to four weeks.
    """
    hours = np.flatnonzero(covered)
    if not len(hours):
        return np.ones(len(factor))
    lacking = max(LEADING_HOURS - len(hours), 0)
    last = np.append(np.flatnonzero(delivered)[::-1][:lacking], hours[-HELD_HOURS:])
    before, after = (
        np.average(factor[part], weights=size[part] + 1e-9) for part in (hours[:LEADING_HOURS], last)
    )
    return np.asarray(np.interp(np.arange(len(factor)), hours, factor[hours], left=before, right=after))


def _warn_of_jumps(factor: Floats, quoted: Bools, span: Timeline, name: str) -> None:
    hours = np.flatnonzero(quoted)
    if len(hours):
        ratio = factor[hours] / np.median(factor[hours])
        worst = int(np.abs(np.log(ratio)).argmax())
        if not 1 / SUSPECT_RATIO < ratio[worst] < SUSPECT_RATIO:
            logger.warning(
                "%s: the quotes put prices near %s at %.2g times the rest of the curve; check them",
                *(name, span.date(int(hours[worst])), ratio[worst]),
            )
