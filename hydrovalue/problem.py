"""Everything that a config describes, ready to compute with."""

import datetime as dt
import hashlib
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.config.fingerprint import config_sha256
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.build import build_plant
from hydrovalue.model.calendar import Calendar
from hydrovalue.model.groups import UnitGroup, Waterway, one_way_waterways, unit_groups
from hydrovalue.model.market import Market, build_market
from hydrovalue.model.now import Now
from hydrovalue.model.parts import RIVER, Plant, Unit
from hydrovalue.model.reserve_layout import ReserveLayout
from hydrovalue.model.reserve_prices import Known
from hydrovalue.model.sold_reserve import check_sold_reserve
from hydrovalue.model.terms import Terms
from hydrovalue.model.time import UNDATED_START, Timeline
from hydrovalue.uncertainty.build import build_source
from hydrovalue.uncertainty.history import Records
from hydrovalue.uncertainty.source import Source
from hydrovalue.units import DAYS_PER_WEEK, M3_PER_MM3, MM3_PER_M3S_HOUR, WEEKS_PER_YEAR
from hydrovalue.value.risk import Risk

log = logging.getLogger(__name__)

DUTY_EUR_MWH = 3000.0
"""A reserve's set point is met at any price up to this, even if the shortfall penalty is lower."""
PENALTY_FACTOR = 2.0
"""Prices may run this far above the dearest that is expected. The default penalties lie far beyond."""
HOURS_PER_YEAR = 8766


@dataclass(frozen=True, eq=False)
class Problem:
    """A plant in its market, with what may come, from a moment on."""

    config: Config
    start: dt.date | None
    timeline: Timeline
    """The horizon, and one more year if that is needed to value the water left at its end."""
    plant: Plant
    market: Market
    source: Source
    now: Now
    last_weeks: tuple[int, ...] = ()
    """The weeks after which operation is handed over to another plan, counted from 1."""
    config_sha256: str = ""
    """A digest of the config and its files, taken as they were read. A run may outlast them."""

    @property
    def weeks(self) -> int:
        return self.config.horizon.weeks

    @property
    def horizon(self) -> Timeline:
        return self.timeline.during_weeks(0, self.weeks)

    @cached_property
    def calendar(self) -> Calendar:
        """The days of the timeline."""
        return Calendar(
            timeline=self.timeline,
            follows_the_clock=self.start is not None or self.market.in_blocks,
            last_weeks=(*self.last_weeks, self.weeks),
            first_step=self.now.step,
        )

    @property
    def day_edges(self) -> Ints:
        """The step at which each day of the timeline starts, and last the end."""
        return self.calendar.edges

    @property
    def today(self) -> int:
        """The number of the day in which the problem begins."""
        return self.calendar.day_of(self.now.step).number

    @property
    def days(self) -> int:
        """How many days the horizon has."""
        return self.weeks * DAYS_PER_WEEK

    @property
    def next_tender_day(self) -> int | None:
        """The first day after today on which a term of the horizon starts that can still be offered."""
        tomorrow, end = self.day(self.today).stop, self.horizon.steps
        starts = [term.start for term in self.terms.all if tomorrow <= term.start < end and not term.sold_mw]
        return self.calendar.day_of(starts[0]).number if starts else None

    def day(self, day: int) -> slice:
        """Return the steps of a day's stage. Days count from 0."""
        return self.calendar[day].steps

    def discount(self, steps: Ints | int) -> Floats:
        """Return what a euro is worth this many steps earlier."""
        years = np.asarray(steps) * self.timeline.step_hours / HOURS_PER_YEAR
        return np.asarray((1 + self.config.horizon.discount_rate) ** -years)

    @cached_property
    def groups(self) -> list[UnitGroup]:
        return unit_groups(self.plant, self.now.is_running)

    @cached_property
    def waterways(self) -> list[Waterway]:
        return one_way_waterways(self.plant, self.groups)

    @cached_property
    def reserve_layout(self) -> ReserveLayout:
        """Where the reserve that is held lies in the state."""
        least_mw = [unit.reserve_min_mw for unit in self.plant.units]
        room_mw = np.minimum(self._most_mw, self.plant.firm_mw) - least_mw
        return ReserveLayout(self.groups, self.waterways, np.where(room_mw > 0, room_mw, np.inf).min(axis=0))

    @cached_property
    def terms(self) -> Terms:
        """The periods through which reserve is held."""
        holders_mw = self._most_mw[:, [bool(unit.band_mw) for unit in self.plant.units]]
        changes = 1 + np.flatnonzero((holders_mw[1:] != holders_mw[:-1]).any(axis=1))
        return Terms(self.market, self.now, self.horizon.steps, outage_edges=changes)

    @property
    def _most_mw(self) -> Floats:
        return self.plant.most_mw(slice(0, self.timeline.steps))

    def most_mw(self, steps: slice) -> Floats:
        """By step and unit, return the power that outages leave it, which is infinite outside them.

        A pump also stands still while only turbines that stop it can meet a minimum flow.
        """
        plant, most_mw = self.plant, self.plant.most_mw(steps)
        for rule in plant.rules:
            if rule.kind == "min_flow" and rule.reservoir is None and max(rule.units) < len(plant.units):
                turbines = list(rule.units)
                must_run = rule.active[steps] & (rule.amounts[steps] > 0) & most_mw[:, turbines].any(axis=1)
                most_mw[np.ix_(must_run, plant.stops[turbines].all(axis=0))] = 0.0
        return most_mw

    @cached_property
    def planned_inflows_m3s(self) -> list[Floats]:
        """By week, and then by outcome and reservoir, the inflows that are planned for today."""
        return [self.source.plain_week(week).inflow_m3s for week in range(self.timeline.weeks)]

    @cached_property
    def starved_units(self) -> tuple[int, ...]:
        """Those whose minimum load takes more in a step than their reservoir can hold and receive in it."""
        plant, mm3_per_m3s, found = self.plant, MM3_PER_M3S_HOUR * self.timeline.step_hours, []
        for u, unit in enumerate(plant.units):
            if unit.source == RIVER or any(each.spill_to == unit.source for each in plant.reservoirs):
                continue
            lacking_m3s = unit.flow_at(unit.min_mw) - plant.capacity_mm3[unit.source] / mm3_per_m3s
            lacking_m3s -= sum(way.max_m3s for way in plant.tunnels if way.target == unit.source)
            for other, is_stopped in zip(plant.units, plant.stops[u] | plant.stops[:, u], strict=True):
                if other.target == unit.source and (other.delay_hours or not is_stopped):
                    lacking_m3s -= other.flow_m3s[-1]
            if lacking_m3s > 0 and all(
                x[:, unit.source].max() < lacking_m3s for x in self.planned_inflows_m3s
            ):
                found.append(u)
        return tuple(found)

    def cost_eur_mwh(self, unit: Unit) -> float:
        """Return what each MWh that a unit makes or draws costs, beside its price."""
        return unit.cost_eur_mwh + unit.is_pump * self.config.market.pump_fee_eur_mwh

    @property
    def impact_eur_mwh_mw(self) -> float:
        """By how much each MW of net sale lowers the step's price."""
        return self.config.market.price_impact_eur_mwh_gw / 1000

    def impact_eur(self, net_mw: Floats) -> Floats:
        """Return what a step's net sale loses by moving the price at which all of it is traded."""
        return np.asarray(self.impact_eur_mwh_mw * net_mw**2 * self.timeline.step_hours)

    def needs_exclusions(self, price_eur_mwh: Floats) -> bool:
        """Return whether a relaxed programme could gain by pumping and generating at once, or below a curve.

        Such waste could pay at a negative price, to save a start, or to get round a rule on a unit's flow.
        """
        on_units = any(rule.units and rule.kind in ("min_flow", "max_ramp") for rule in self.plant.rules)
        has_starts = any(unit.start_cost_eur for unit in self.plant.units)
        return bool(on_units or has_starts or (price_eur_mwh < 0).any())

    @cached_property
    def position_limits_mw(self) -> tuple[float, float]:
        """The lowest and the highest net sale. A limit that the units cannot reach is infinite."""
        market, limits = self.config.market, []
        for limit_mw, is_pump in ((market.max_purchase_mw, True), (market.max_sale_mw, False)):
            most_mw = sum(unit.power_mw[-1] for unit in self.plant.units if unit.is_pump == is_pump)
            limits.append(math.inf if limit_mw is None or limit_mw >= most_mw else limit_mw)
        return -limits[0], limits[1]

    @property
    def activation(self) -> tuple[float, float]:
        """The shares of the upward and of the downward reserve that are called."""
        up, down = self.config.market.reserve_up_activation, self.config.market.reserve_down_activation
        return (up.share if up else 0.0, down.share if down else 0.0)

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
    def usual_price_eur_mwh(self) -> float:
        """The size of the first week's prices, by which tolerances in money are set."""
        return float(np.abs(self.source.plain_week(0).expected_price_eur_mwh).mean())

    @cached_property
    def penalty_above_eur_mm3(self) -> float:
        """No water earns this much in any expected hour, so a steeper value comes from a penalty."""
        prices = [self.source.plain_week(week).prices.price_eur_mwh for week in range(self.timeline.weeks)]
        dearest = max(float(np.abs(prices).max()), 1.0) * float(self.plant.energy_mwh_per_mm3().max())
        given = self.end_value_eur_mm3
        return PENALTY_FACTOR * max(dearest, 0.0 if given is None else float(given.max()))

    def without_reserves(self) -> "Problem":
        """Return the same problem with no reserve market."""
        return replace(self, market=Market.closed(self.timeline))

    def beginning_at(self, now: Now) -> "Problem":
        """Return the same problem from another moment of its timeline, or another state."""
        return replace(self, now=now)

    def carried_on(self, now: Now) -> "Problem":
        """Return the same problem at a later moment of its operation. It keeps its days and its terms."""
        later, kept = self.beginning_at(now), ("calendar", "groups", "waterways", "reserve_layout", "terms")
        vars(later).update(
            {name: getattr(self, name) for name in (*kept, "usual_price_eur_mwh", "planned_inflows_m3s")}
        )
        return later

    @property
    def inputs_sha256(self) -> str:
        """A digest of the config, its files, the start, and whether reserves are offered."""
        given = f"{self.config_sha256} {self.start} {self.market.with_reserves}"
        return hashlib.sha256(given.encode()).hexdigest()


def build_problem(
    config: Config,
    reserves: bool = True,
    records: Records | None = None,
    backtest: bool = False,
    calendar_weeks: bool = False,
    at_step: int | None = None,
    published_steps: int | None = None,
) -> Problem:
    """A backtest's problem holds nothing that was unknown at its start.

    A replan's begins `at_step`, and its source knows the `published_steps` that its policy knew.
    """
    start = _start(config)
    extra_weeks = WEEKS_PER_YEAR if config.horizon.end_value_eur_m3 is None else 0
    timeline = Timeline.of_weeks(
        start or UNDATED_START,
        config.horizon.weeks + extra_weeks,
        config.horizon.timezone,
        config.horizon.step_minutes,
    )
    plant = build_plant(config, timeline)
    check_sold_reserve(config, plant, timeline, at_step)
    known: Known = "start" if backtest else "all"
    market = build_market(config, timeline, known, 0, calendar_weeks, reserves, at_step or 0)
    if market.rules and (unused_mw := round(market.rules.unused_mw(plant), 3)):
        log.warning(
            f"{config.path}: market.reserve_step_mw: in steps of {market.rules.step_mw:g} MW, "
            f"{unused_mw:g} MW of the turbines' bands can never be offered; choose a step that divides them"
        )
    for unit, firm_mw in zip(plant.units, plant.firm_mw, strict=True):
        if (
            market.with_reserves
            and 1e-6 < 2 * unit.band_mw > (room_mw := firm_mw - unit.reserve_min_mw) + 1e-6
        ):
            log.warning(
                f"{config.path}: turbine '{unit.name}': its min_mw leaves {room_mw:g} MW for upward and "
                f"downward reserve together, so it cannot hold {unit.band_mw:g} MW each way [band-too-wide]"
            )
    source = build_source(config, timeline, records, backtest, published_steps)
    return Problem(
        config=config,
        start=start,
        timeline=timeline,
        plant=plant,
        market=market,
        source=source,
        now=Now.of(config, plant, at_step or 0),
        config_sha256=config_sha256(config),
    )


def _start(config: Config) -> dt.date | None:
    start = config.horizon.start
    if isinstance(start, dt.date) or (start is None and config.scenarios):
        return start
    return dt.datetime.now(ZoneInfo(config.horizon.timezone)).date()
