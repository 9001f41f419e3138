"""What an operator infers under the model from the prices and inflows seen so far."""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.uncertainty.amplitude import log_amplitudes
from hydrovalue.uncertainty.days import Spans, by_clock, clock_step
from hydrovalue.uncertainty.lattice import NodeWeights, WeeklyNodes
from hydrovalue.uncertainty.model_lattice import believed_nodes
from hydrovalue.uncertainty.price_filter import (
    DEVIATION,
    LEVEL,
    MOST_DAILY_MOVE,
    SPELL,
    Ahead,
    Motion,
    Observed,
    Passage,
    filter_prices,
    price_outlook,
)
from hydrovalue.uncertainty.process import Model, common_wetness, wetness_of
from hydrovalue.uncertainty.recent import recent_misses, shape_correction
from hydrovalue.uncertainty.source import Auction, NextDay, State, Year
from hydrovalue.units import DAYS_PER_WEEK

_FIFTHS = np.array([-1.3998, -0.5319, 0.0, 0.5319, 1.3998])
SHOCKS = _FIFTHS / _FIFTHS.std()
"""Equally likely: the means of the normal distribution's fifths, stretched to unit variance."""
AUCTION_SHOCKS = np.linspace(-2.5, 2.5, 11)
"""Bids need more of the range than a mean does."""
PAST_DAYS, LIKE_DAYS = 16, 64
"""The errors of this many past days are tomorrow's scenarios, about the mean error of that many."""
MODEL_SHARE = 0.5
"""In tomorrow's mean price. The model and the regression each err more than their mean does."""
MOST_SHOCK = 4.0
"""A day that lies further from its forecast is a spike, and says no more about the days after it."""
LEAST_PERSISTENCE = 1e-12
"""It stands in for a persistence of 0, which has no logarithm."""


class ModelBeliefs:
    """Filters the whole year once. Whatever is kept under index d rests on the first d days alone.

    A real year under a calibrated model is filtered as in calibration: from its doubt, with level and spell
    moving a bounded way each day, and with the last days correcting the shape. Else the model is trusted.

    The days may be local ones. A sampled year changes its z every 24 hours regardless, so each of its days is
    read without the hour that belongs to the day before or after.
    """

    def __init__(self, model: Model, year: Year, day_edges: Ints) -> None:
        self._model, doubt = model, None if year.is_sampled else model.doubt
        per_day, per_week = model.timeline.steps_per_day, model.timeline.steps_per_week
        self._edges = edges = np.minimum(day_edges, len(year.price_eur_mwh))
        days = Spans.within_periods(edges, per_day if year.is_sampled else per_week)
        week, middle = days.first // per_week, (days.first + days.end) // 2
        self._week: list[int] = [-1, *week.tolist()]
        self._day_by_step = _day_by_step(model, edges[:1] if year.is_sampled else edges)
        self._day = np.append(-1, self._day_by_step[middle])
        self._passage, self._tick_by_step = _weekly_passage(model) if doubt is None else _daily_passage(model)
        self._tick = np.append(0, self._tick_by_step[middle])
        self._moves, self._year = self._motion(), year
        self._means, self._covariances = _price_beliefs(model, year, days, self._moves, doubt)
        self._misses, self.corrects_the_shape = None, doubt is not None
        if doubt is not None:
            self._time_of_day = clock_step(model.timeline)
            self._misses = self._shape_misses(year, edges)
        self._last_m3s = days.means(year.inflow_m3s)

        normal_m3s, volatility = model.inflows.normal_m3s[week], model.inflows.volatility[week]
        self._last_wetness = wetness_of(self._last_m3s, normal_m3s, volatility)
        so_far_m3s = Spans(first=week * per_week, end=days.end).means(year.inflow_m3s)
        wetness = common_wetness(wetness_of(so_far_m3s, normal_m3s, volatility), normal_m3s, volatility)
        level, spell = (self._means[1:, i] + self._covariances[1:, i, i] / 2 for i in (LEVEL, SPELL))
        seen = np.column_stack([level, wetness, spell, self._means[1:, DEVIATION]])
        self._course = np.vstack([[0.0, model.wetness, 0.0, 0.0], seen])

    def course(self) -> Floats:
        """By number of days seen, from none: the log level, wetness, the log spell and the last day's z."""
        return self._course

    def on_lattice(self, weekly: WeeklyNodes, nodes: int) -> tuple[NodeWeights, Floats]:
        return believed_nodes(
            self._model, self._edges, weekly, nodes, np.arange(len(self._course)), self._course
        )

    def next_day(self, days: int, weekly: WeeklyNodes, nodes: int) -> NextDay:
        """A real day errs as past ones did. Else its mean lies each of `SHOCKS` from its forecast."""
        steps = slice(*self._edges[days : days + 2])
        if not self._has_a_past:
            prices, probability = self.prices(days, steps)
            return NextDay(prices, probability[:, 0], self._weights_after(SHOCKS, days, weekly, nodes))
        auction = self.auction(days, weekly, nodes)
        prices = auction.price_eur_mwh[:PAST_DAYS]
        prices = prices - prices.mean(axis=0) + auction.price_eur_mwh[:LIKE_DAYS].mean(axis=0)
        return NextDay(prices, np.full(len(prices), 1 / len(prices)), auction.weights_after(prices))

    def auction(self, days: int, weekly: WeeklyNodes, nodes: int) -> Auction:
        """A real day gets the errors of past forecasts. Else its prices move together, as in the model."""
        steps = slice(*self._edges[days : days + 2])
        expected, spread = self._outlook(days, steps)

        def weights_after(price_eur_mwh: Floats) -> NodeWeights:
            shocks = (price_eur_mwh - expected).mean(axis=1) / max(spread.mean(), 1e-9)
            return self._weights_after(shocks.clip(-MOST_SHOCK, MOST_SHOCK), days, weekly, nodes)

        def day_after(price_eur_mwh: Floats) -> NextDay:
            return self._supposing(days, price_eur_mwh).next_day(days + 1, weekly, nodes)

        if self._has_a_past:
            prices = np.add(*self._from_the_past(steps, expected))
            probability, is_last = np.full(len(prices), 1 / len(prices)), days + 2 == len(self._edges)
            return Auction(prices, probability, True, weights_after, None if is_last else day_after)
        shocks = AUCTION_SHOCKS if spread.any() else np.zeros(1)
        density = np.exp(-(shocks**2) / 2)
        return Auction(expected + shocks[:, None] * spread, density / density.sum(), False, weights_after)

    @property
    def _has_a_past(self) -> bool:
        """Whether this is a real year, with enough real days before it to forecast from."""
        return bool(self._model.past and self._model.past.suffices and not self._year.is_sampled)

    def _from_the_past(self, steps: slice, expected: Floats) -> tuple[Floats, Floats]:
        """Return a day's forecast from the real days before it, and the past errors by scenario and step.

        The `expected` prices are the model's, which knows the forward curve. They are the whole forecast
        unless the prices of the day before are known.
        """
        past, timeline = self._model.past, self._model.timeline
        assert past
        seen = np.full(timeline.steps, np.nan)
        seen[self._edges[0] : steps.start] = self._year.price_eur_mwh[self._edges[0] : steps.start]
        past = past.followed_by(*by_clock(timeline, seen))
        day, place = int(timeline.day[(steps.start + steps.stop) // 2]), clock_step(timeline)[steps]
        forecast, errors = past.forecast(day)
        if past.days.number[-1] == day - 1:
            expected = forecast[place] + MODEL_SHARE * (expected.mean() - forecast[place].mean())
        return expected, errors[:, place]

    def _supposing(self, days: int, price_eur_mwh: Floats) -> "ModelBeliefs":
        """Return the beliefs if the next day had these prices and the expected inflow, for one day more."""
        edges, year = self._edges[: days + 3], self._year
        first, count = int(edges[days]), int(edges[-1] - edges[days])
        inflow_m3s = np.tile(self.inflow_m3s(days, slice(first, first + len(price_eur_mwh))), (count, 1))
        supposed = Year(
            price_eur_mwh=np.append(year.price_eur_mwh[:first], np.resize(price_eur_mwh, count)),
            inflow_m3s=np.vstack([year.inflow_m3s[:first], inflow_m3s]),
        )
        return ModelBeliefs(self._model, supposed, edges)

    def _weights_after(self, shocks: Floats, days: int, weekly: WeeklyNodes, nodes: int) -> NodeWeights:
        """Return the weights on the next day's nodes, if its mean price lies this far from its forecast."""
        steps, motion = slice(*self._edges[days : days + 2]), self._moves
        forecast, kept = self._model.forecast.during(steps), motion.kept[days]
        mean = kept * self._means[days] + motion.drift[days]
        covariance = np.outer(kept, kept) * self._covariances[days] + np.diag(motion.variance[days])
        swing = forecast.swing_eur_mwh.mean()
        slope = np.append(swing, np.full(2, forecast.base_eur_mwh.mean() + mean[DEVIATION] * swing))
        response = covariance @ slope / max(np.sqrt(slope @ covariance @ slope), 1e-12)
        z, spell, level = (mean + np.outer(shocks, response)).T
        left = (np.diag(covariance) - response**2) / 2
        course = np.column_stack([level + left[LEVEL], 0 * z, spell + left[SPELL], z])
        return believed_nodes(self._model, self._edges, weekly, nodes, np.full(len(z), days + 1), course)[0]

    def state(self, days: int) -> State:
        log_level, wetness, log_spell, _ = self._course[days].tolist()
        return State(log_level=log_level, wetness=wetness, log_spell=log_spell)

    def prices(self, days: int, steps: slice) -> tuple[Floats, Floats]:
        expected, spread = self._outlook(days, steps)
        prices = expected + SHOCKS[:, None] * spread
        return prices, np.full(prices.shape, 1 / len(SHOCKS))

    def expected_prices(self, days: int, steps: slice) -> Floats:
        return self._outlook(days, steps)[0]

    def inflow_m3s(self, days: int, steps: slice) -> Floats:
        per_week, total = self._model.timeline.steps_per_week, np.zeros(self._last_m3s.shape[1])
        for week in range(steps.start // per_week, (steps.stop - 1) // per_week + 1):
            count = min(steps.stop, (week + 1) * per_week) - max(steps.start, week * per_week)
            total += self._inflow_within(days, week) * count
        return np.asarray(total / max(steps.stop - steps.start, 1))

    def _outlook(self, days: int, steps: slice) -> tuple[Floats, Floats]:
        """By step, the expected price and its standard deviation."""
        model, base = self._model, self._model.forecast.base_eur_mwh[steps]
        days_ahead = np.maximum(self._day_by_step[steps] - self._day[days], 0)
        ahead = Ahead(
            base_eur_mwh=base,
            swing_eur_mwh=model.forecast.swing_eur_mwh[steps],
            z_kept=float(model.dynamics.daily_persistence) ** days_ahead,
            tick=self._tick_by_step[steps],
        )
        factor, price, spread = price_outlook(
            self._means[days], self._covariances[days], int(self._tick[days]), self._passage, ahead
        )
        if self._misses is not None:
            price += shape_correction(self._misses[days], days_ahead, self._time_of_day[steps])
        expected, spread = factor * price, factor * spread
        published = slice(max(model.published_steps - steps.start, 0))
        expected[published], spread[published] = base[published], 0.0
        return expected, spread

    def _motion(self) -> Motion:
        """How z, the log spell and the log level move from each day seen to the next."""
        z_kept = float(self._model.dynamics.daily_persistence) ** np.diff(self._day)
        kept = np.exp(np.diff(self._passage.log_kept[self._tick], axis=0))
        before, after = self._passage.variance[self._tick[:-1]], self._passage.variance[self._tick[1:]]
        return Motion(
            kept=np.column_stack([z_kept, kept]),
            drift=np.column_stack([np.zeros(len(kept)), (kept * before - after) / 2]),
            variance=np.column_stack([1 - z_kept**2, np.maximum(after - kept**2 * before, 0.0)]),
        )

    def _shape_misses(self, year: Year, edges: Ints) -> Floats:
        model, steps = self._model, slice(edges[0], edges[-1])
        day = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        z, spell, level = self._means[day + 1].T
        forecast, place = model.forecast.during(steps), (day, self._time_of_day[steps])
        price, base, deviation = np.full((3, len(edges) - 1, model.timeline.steps_per_day), np.nan)
        price[place] = year.price_eur_mwh[steps] / np.exp(spell + level)
        base[place], deviation[place] = forecast.base_eur_mwh, z * forecast.swing_eur_mwh
        return recent_misses(price, base, deviation, model.dynamics.daily_persistence)

    def _inflow_within(self, days: int, week: int) -> Floats:
        """The last day's flow lasts to the end of its week; then each reservoir's wetness fades."""
        if days and week <= self._week[days]:
            return np.asarray(self._last_m3s[days - 1])
        wetness = self._last_wetness[days - 1] if days else self._model.wetness
        return self._model.inflows.expected_m3s(week, wetness, week - self._week[days])


def _day_by_step(model: Model, edges: Ints) -> Ints:
    """By step of the timeline, the number of its day. After the last edge, days have 24 hours."""
    steps, per_day = model.timeline.steps, model.timeline.steps_per_day
    lengths = np.diff(np.concatenate([[0], edges[1:-1], np.arange(edges[-1], steps, per_day), [steps]]))
    lengths = lengths[lengths > 0]
    return np.repeat(np.arange(len(lengths)), lengths)


def _weekly_passage(model: Model) -> tuple[Passage, Ints]:
    """Level and spell move as each week begins. With it comes each step's tick."""
    level, spell = model.factor_steps()
    persistence = np.maximum(np.column_stack([spell.persistence, level.persistence]), LEAST_PERSISTENCE)
    passage = Passage(
        log_kept=np.vstack([np.zeros(2), np.log(persistence).cumsum(axis=0)]),
        variance=np.vstack([np.zeros(2), np.column_stack([spell.variance, level.variance])]),
    )
    return passage, np.repeat(np.arange(1, model.weeks + 1), model.timeline.steps_per_week)


def _daily_passage(model: Model) -> tuple[Passage, Ints]:
    """Level and spell move on each day that is not published. With it comes each step's tick."""
    timeline, factors = model.timeline, (model.dynamics.spell, model.dynamics)
    tick = np.maximum((np.arange(timeline.steps) - model.published_steps) // timeline.steps_per_day + 1, 0)
    weeks = np.arange(tick[-1] + 1) / DAYS_PER_WEEK
    persistence = np.maximum([each.level_persistence for each in factors], LEAST_PERSISTENCE)
    passage = Passage(
        log_kept=np.outer(weeks, np.log(persistence)),
        variance=np.column_stack([each.level_variance(weeks) for each in factors]),
    )
    return passage, tick


def _price_beliefs(
    model: Model, year: Year, days: Spans, motion: Motion, doubt: Floats | None
) -> tuple[Floats, Floats]:
    """Published days are skipped, as calibration has seen them."""
    forecast, count = model.forecast, len(days.end)
    is_news = (days.end - days.first >= model.timeline.steps_per_day // 2) & (
        days.end > model.published_steps
    )
    amplitude_variance = 0.0 if year.is_sampled else model.amplitude_variance
    shows_level = is_news & np.isfinite(amplitude_variance)
    observed = Observed(
        price=np.where(is_news, days.means(year.price_eur_mwh), np.nan),
        base=days.means(forecast.base_eur_mwh),
        swing=days.means(forecast.swing_eur_mwh),
        loading=np.tile([0.0, 1.0, 1.0], (count, 1)),
        most_move=np.full(count, np.inf if doubt is None else MOST_DAILY_MOVE),
        log_amplitude=np.where(shows_level, log_amplitudes(forecast, year.price_eur_mwh, days), np.nan),
        amplitude_variance=amplitude_variance,
    )
    doubt = np.diag([1.0, 0.0, 0.0]) if doubt is None else doubt
    return filter_prices(observed, motion, -np.diag(doubt) * [0, 0.5, 0.5], doubt)
