"""The whole calibration, and the model that it gives for a timeline."""

import math
from dataclasses import dataclass

import numpy as np

from hydrovalue.model.time import Timeline
from hydrovalue.uncertainty.calibration.correlation import fit_correlation
from hydrovalue.uncertainty.calibration.inflows import InflowFit, InflowHistory, fit_inflows
from hydrovalue.uncertainty.calibration.prices import NORMAL, PriceFit, PriceHistory, fit_prices
from hydrovalue.uncertainty.day_ahead import PastPrices
from hydrovalue.uncertainty.days import date_of, is_known
from hydrovalue.uncertainty.price_filter import LEVEL, SPELL
from hydrovalue.uncertainty.process import Model
from hydrovalue.units import DAYS_PER_WEEK, HOURS_PER_DAY


@dataclass(frozen=True)
class Calibration:
    prices: PriceFit
    inflows: InflowFit
    wetness_persistence: float
    correlation: float
    wetness: float
    """Of the week before the start."""
    price_days: tuple[int, int]
    """The first and the last."""
    past: PastPrices

    def model(self, timeline: Timeline) -> Model:
        return Model(
            timeline,
            self.prices.forecast(timeline),
            self.prices.dynamics,
            self.inflows.process(timeline, self.wetness_persistence),
            self.correlation,
            self.wetness,
            self.prices.doubt,
            past=self.past,
        )

    def facts(self) -> dict[str, float | str]:
        state = self.prices.state
        return {
            "prices_from": date_of(self.price_days[0]).isoformat(),
            "prices_until": date_of(self.price_days[1]).isoformat(),
            "holidays": self.prices.shape.calendar.country or "none",
            "fitted_price_volatility": round(self.prices.dynamics.yearly_volatility, 3),
            "normal_level_eur_mwh": round(math.exp(state[NORMAL]), 2),
            "lasting_level_eur_mwh": round(math.exp(state[LEVEL : NORMAL + 1].sum()), 2),
            "recent_level_eur_mwh": round(math.exp(state[SPELL : NORMAL + 1].sum()), 2),
        }


def calibrate(
    prices: PriceHistory, inflows: InflowHistory, timeline: Timeline, published_steps: int
) -> Calibration:
    """For a start at that of the timeline."""
    start_day = int(timeline.day[0])
    last_known_day = start_day - 1 + round(published_steps / timeline.steps_per_day)
    price_fit = fit_prices(prices, last_known_day)
    inflow_fit = fit_inflows(inflows)
    wetness, stake_m3s = inflow_fit.wetness(inflows)
    persistence = inflow_fit.persistence

    _, of_prices, of_inflows = np.intersect1d(prices.days.number, inflows.days.number, return_indices=True)
    log_level = np.log(prices.level_eur_mwh) - price_fit.log_normal_level(prices.days)
    weight = prices.weight[of_prices] * stake_m3s[of_inflows]
    step = price_fit.dynamics.level_step
    correlation = fit_correlation(log_level[of_prices], wetness[of_inflows], weight, persistence, step)

    days_late = start_day - 1 - DAYS_PER_WEEK // 2 - inflows.days.number
    seen = np.flatnonzero(is_known(wetness) & (days_late >= 0))[-1:]
    today = float((wetness[seen] * persistence ** (days_late[seen] / DAYS_PER_WEEK)).sum())
    within = np.nan_to_num(prices.within_eur_mwh)
    by_step = np.repeat(prices.price_eur_mwh, within.shape[1] // HOURS_PER_DAY, axis=1) + within
    past = PastPrices.of(prices.days, by_step, prices.country, last_known_day)
    return Calibration(price_fit, inflow_fit, persistence, correlation, today, prices.span, past)
