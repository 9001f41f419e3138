"""Everything that a config describes, ready to compute with."""

import datetime as dt
import hashlib
import json
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.build import build_plant
from hydrovalue.model.market import Market, build_market
from hydrovalue.model.network import Network
from hydrovalue.model.offers import Offer
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import UNDATED_START, Timeline
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.history import Records
from hydrovalue.uncertainty.source import Source
from hydrovalue.units import M3_PER_MM3, WEEKS_PER_YEAR
from hydrovalue.value.risk import Risk

log = logging.getLogger(__name__)

DUTY_EUR_MWH = 3000.0
"""A reserve's set point is met at any price up to this, even if the shortfall penalty is lower."""
PENALTY_FACTOR = 2.0
MANY_OFFERS = 200
KEYS_SINCE_FORMAT_2 = {
    "training",
    "periods",
    "stage",
    "step_minutes",
    "tunnels",
    "short_circuit",
    "reserve_block_hours",
    "reserve_haircut",
    "reserve_up_activation",
    "reserve_down_activation",
    "spell_volatility",
    "spell_persistence",
    "inflow_forecast",
    "holidays",
    "spread_eur_mwh",
    "stamps",
    *("count", "start_cost_eur", "initial_mw", "cost_eur_mwh", "delay_hours", "spill_delay_hours"),
    *("ramp_m3s_h", "max_mw", "reserve_backing_hours", "reserve_sold", "discount_rate"),
    *("price_limits_eur_mwh", "imbalance_spread_eur_mwh"),
}
"""They count towards `inputs_sha256` only where set, so that an older policy still fits its config."""


@dataclass(frozen=True, eq=False)
class Problem:
    config: Config
    start: dt.date | None
    timeline: Timeline
    """The horizon, and one more year if that is needed to value the water left at its end."""
    plant: Plant
    market: Market
    source: Source

    @property
    def weeks(self) -> int:
        return self.config.horizon.weeks

    @property
    def horizon(self) -> Timeline:
        return self.timeline.during_weeks(0, self.weeks)

    @cached_property
    def network(self) -> Network:
        return _network(self.config, self.plant)

    @cached_property
    def end_value_eur_mm3(self) -> Floats | None:
        """By reservoir. None where it is to be found by repeating the year."""
        given, reservoirs = self.config.horizon.end_value_eur_m3, self.plant.reservoirs
        if given is None:
            return None
        values = [given.get(r.name, 0) if isinstance(given, dict) else given * r.seasonal for r in reservoirs]
        return np.asarray(M3_PER_MM3 * np.array(values, dtype=float))

    @property
    def risk(self) -> Risk:
        return Risk(self.config.risk.weight, self.config.risk.tail)

    @property
    def duty_eur_mwh(self) -> float:
        return max(DUTY_EUR_MWH, self.market.shortfall_eur_mwh)

    @cached_property
    def penalty_above_eur_mm3(self) -> float:
        """No water earns this much in any expected hour, so a steeper value comes from a penalty."""
        prices = [self.source.plain_week(week).prices.price_eur_mwh for week in range(self.timeline.weeks)]
        dearest = max(float(np.abs(prices).max()), 1.0) * float(self.plant.energy_mwh_per_mm3().max())
        given = self.end_value_eur_mm3
        return PENALTY_FACTOR * max(dearest, 0.0 if given is None else float(given.max()))

    @cached_property
    def offer_count(self) -> int:
        return self.market.rules.count(self.plant) if self.market.rules else 1

    @property
    def has_many_offers(self) -> bool:
        """Then only their corners are weighed."""
        return self.offer_count > MANY_OFFERS

    @property
    def held_size(self) -> int:
        """The length of one offer in the plant's position."""
        return len(self.network.movable) + 1 if self.market.rules else 0

    def available_for_reserve(self, terms: list[slice]) -> Bools:
        """By term and unit. One with an outage anywhere in the week or block holds no reserve in it."""
        edges = self.market.edges
        term = edges.searchsorted([span.start for span in terms], side="right") - 1
        available = self.plant.available(slice(edges[term[0]], edges[term[-1] + 1]))
        return np.asarray(np.logical_and.reduceat(available, edges[term] - edges[term[0]]))

    def offers(self, term: slice, corners: bool = False) -> list[Offer]:
        """Those for a week or a block, the empty one first."""
        if self.market.rules is None:
            return [Offer.empty(self.plant)]
        return self.market.rules.offers(self.plant, self.available_for_reserve([term])[0], corners)

    @cached_property
    def breaks(self) -> Ints:
        """The steps across which none may be merged, as a week, a block or a rule starts or ends there.

        A filling rule is first measured one step after it starts.
        """
        breaks = [self.timeline.week_edges, self.market.edges]
        for rule in self.plant.rules:
            change = np.diff(rule.active.astype(np.int8), prepend=0)
            breaks.append(np.flatnonzero(change))
            breaks += [np.flatnonzero(change > 0) + 1] * (rule.measure == "filling")
        return np.unique(np.concatenate(breaks))

    def without_reserves(self) -> "Problem":
        return replace(self, market=Market.closed(self.timeline))

    @cached_property
    def inputs_sha256(self) -> str:
        """Of the settings and of the numbers drawn from the data, wherever the files lie."""
        settings = _without_files(
            self.config.model_dump(mode="json"), self.config.model_dump(mode="json", exclude_defaults=True)
        )
        settings["horizon"]["start"] = str(self.start)
        del settings["accepted_warnings"]
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
        arrays = [
            self.market.price_eur_mw_h[self.market.edges[:-1]],
            np.array([*self.source.today[:2], self.market.rules is None]),
        ]
        for week in map(self.source.week, range(self.weeks)):
            inflow_m3s = week.inflow_m3s[:, self.plant.as_listed]
            arrays += [week.prices.price_eur_mwh, week.prices.transition, inflow_m3s, week.chance]
        for array in arrays:
            digest.update(np.ascontiguousarray(array, dtype=np.float32).tobytes())
        return digest.hexdigest()


def build_problem(
    config: Config,
    reserves: bool = True,
    records: Records | None = None,
    backtest: bool = False,
    calendar_weeks: bool = False,
) -> Problem:
    """A backtest's problem holds nothing that was unknown at its start."""
    start = _start(config)
    extra_weeks = WEEKS_PER_YEAR if config.horizon.end_value_eur_m3 is None else 0
    timeline = Timeline.of_weeks(
        start or UNDATED_START,
        config.horizon.weeks + extra_weeks,
        config.horizon.timezone,
        config.horizon.step_minutes,
    )
    plant = build_plant(config, timeline)
    if "price_states" not in config.grid.model_fields_set and not _network(config, plant).is_simple:
        config = config.model_copy(update={"grid": config.grid.model_copy(update={"price_states": 1})})
    market = (
        build_market(config, timeline, "start" if backtest else "all", calendar_weeks=calendar_weeks)
        if reserves
        else Market.closed(timeline)
    )
    if market.rules and (unused_mw := round(market.rules.unused_mw(plant), 3)):
        log.warning(
            f"{config.path}: market.reserve_step_mw: in steps of {market.rules.step_mw:g} MW, "
            f"{unused_mw:g} MW of the turbines' bands can never be offered; choose a step that divides them"
        )
    return Problem(config, start, timeline, plant, market, build_source(config, timeline, records, backtest))


def _start(config: Config) -> dt.date | None:
    start = config.horizon.start
    if isinstance(start, dt.date) or (start is None and config.scenarios):
        return start
    return dt.datetime.now(ZoneInfo(config.horizon.timezone)).date()


def _network(config: Config, plant: Plant) -> Network:
    bought, sold = (
        math.inf if mw is None else mw for mw in (config.market.max_purchase_mw, config.market.max_sale_mw)
    )
    up, down = (
        calls.share if calls else 0.0
        for calls in (config.market.reserve_up_activation, config.market.reserve_down_activation)
    )
    return Network(plant, config.market.pump_fee_eur_mwh, (-bought, sold), (up, down))


def _without_files(settings: Any, changed: Any) -> Any:
    """`changed` holds the settings that are not at their default."""
    if isinstance(settings, list):
        return [_without_files(*pair) for pair in zip(settings, changed or settings, strict=True)]
    if not isinstance(settings, dict):
        return settings
    paths, changed = {"file", "prices", "inflows"}, changed or {}
    return {
        key: _without_files(value, changed.get(key))
        for key, value in settings.items()
        if (key not in paths or isinstance(value, dict))
        and (key not in KEYS_SINCE_FORMAT_2 or key in changed)
        and (key != "min_mw" or "band_mw" in settings or key in changed)
    }
