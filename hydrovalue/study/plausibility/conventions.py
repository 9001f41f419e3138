"""Values in another unit or convention. Each bound lies well beyond any real plant or market."""

import numpy as np

from hydrovalue.model.efficiency import round_trip_efficiency
from hydrovalue.model.rules import MOST
from hydrovalue.study.plausibility.evidence import Doubts, Evidence, Key
from hydrovalue.units import DAYS_PER_YEAR, HOURS_PER_DAY, M3_PER_MM3, MM3_PER_M3S_HOUR

MW_PER_M3S_M = 9.81e-3
"""The weight of water: P = 9.81e-3 MW * flow in m³/s * head in m, without losses."""
LARGEST_MM3, LARGEST_MW, HEADS_M = 200_000, 25_000, (2, 3000)
HOURS_PER_YEAR = DAYS_PER_YEAR * HOURS_PER_DAY


def volumes(evidence: Evidence) -> Doubts:
    """A reservoir is judged by the water that can pass it, pumped in or let out, and not by its inflow."""
    for r, lake in enumerate(evidence.plant.reservoirs):
        key, holds = (
            (*lake.key, "capacity_mm3"),
            f"'{lake.name}' holds {lake.capacity_mm3:,.10g} Mm³",
        )
        flow_m3s = sum(most for source, target, most in evidence.waterways if r in (source, target))
        hours = lake.capacity_mm3 / (flow_m3s * MM3_PER_M3S_HOUR) if flow_m3s else np.nan
        # A natural lake that only serves as the lower basin may be vast.
        is_upper = any(unit.upper == r for unit in evidence.plant.units)
        if lake.capacity_mm3 > LARGEST_MM3:
            yield key, f"{holds}, more than any reservoir on earth. Is it in m³? The key takes millions of m³"
        elif hours > (10 if is_upper else 200) * HOURS_PER_YEAR:
            yield (
                key,
                (
                    f"{holds}, which its units take {hours / HOURS_PER_YEAR:,.0f} years to move. "
                    "Is it in m³ or thousands of m³? The key takes millions of m³"
                ),
            )
        elif lake.seasonal and is_upper and hours < 1:
            yield (
                key,
                f"{holds}, which its units move within an hour. Is it in km³, or are their flows in l/s?",
            )


def fillings(evidence: Evidence) -> Doubts:
    for r, lake in enumerate(evidence.config.plant.ordered_reservoirs):
        if not 0 <= lake.initial_mm3 <= lake.capacity_mm3:
            yield (
                (*evidence.plant.reservoirs[r].key, "initial_mm3"),
                (
                    f"{lake.initial_mm3:g} is outside the 0 to {lake.capacity_mm3:g} Mm³ that '{lake.name}' "
                    f"holds; taken as a gauge's error, and set to {evidence.problem.now.filling_mm3[r]:g}"
                ),
            )


def heads(evidence: Evidence) -> Doubts:
    """Power over flow gives a head, which must be one that exists, and near the unit's own if it has one.

    A unit with a token of the plant's power stands for a tunnel, and passes.
    """
    token_mw = max(unit.power_mw[-1] for unit in evidence.plant.units) / 1000
    for u, unit in enumerate(evidence.plant.units):
        key, mw, m3s = _unit_key(evidence, u), unit.power_mw[-1], unit.flow_m3s[-1]
        head_m = mw / m3s / MW_PER_M3S_M
        means = (
            f"for '{unit.name}', {mw:,.10g} MW from {m3s:,.10g} m³/s means a head of about {head_m:,.1f} m"
        )
        if head_m > HEADS_M[1] or mw > LARGEST_MW:
            yield (*key, "power_mw"), f"{means}; no such unit exists. Is the power in kW? The key takes MW"
        elif head_m < HEADS_M[0] and mw > token_mw:
            yield (*key, "flow_m3s"), f"{means}. Is the flow in l/s or m³/h, or the power in GW?"
        elif unit.head_m and not 0.4 < head_m / unit.head_m < 2.5:
            yield (
                (*key, "head_m"),
                f"{means}, not {unit.head_m:g} m. Is it in feet, or a height above the sea?",
            )


def round_trips(evidence: Evidence) -> Doubts:
    plant = evidence.plant
    for u, unit in enumerate(plant.units):
        if unit.is_pump and 0 < (share := round_trip_efficiency(plant, unit, plant.capacity_mm3)) < 0.5:
            yield (
                _unit_key(evidence, u),
                (
                    f"'{unit.name}' has a round-trip efficiency of only {100 * share:.1f} %. "
                    "Are its power and flow, and those of the turbines on its way back, in MW and m³/s?"
                ),
            )


def inflows(evidence: Evidence) -> Doubts:
    """Against the whole plant's turbines, as a small lake may well spill most of its river."""
    config = evidence.config
    turbines_m3s = sum(unit.flow_m3s[-1] for unit in evidence.plant.units if not unit.is_pump)
    for lake, mean_m3s in zip(evidence.plant.reservoirs, evidence.inflow_m3s.mean(axis=0), strict=True):
        if mean_m3s > 20 * turbines_m3s:
            key: Key = ("scenarios", "inflows")
            if not config.scenarios:
                key = (
                    ("history" if config.history else "ensemble", "inflows", lake.name)
                    if not config.model
                    else ("model", "inflows", "monthly_m3s", lake.name)
                )
            yield (
                key,
                (
                    f"'{lake.name}' gets {mean_m3s:,.0f} m³/s on average from {evidence.day(0)} on, but "
                    f"all turbines pass {turbines_m3s:g} m³/s. Is it in l/s, or is a scale in per cent?"
                ),
            )


def limits(evidence: Evidence) -> Doubts:
    """A limit in a unit a thousand times smaller never binds, and so goes unseen."""
    config, units = evidence.config, evidence.plant.units
    all_mw, all_m3s = sum(unit.power_mw[-1] for unit in units), sum(unit.flow_m3s[-1] for unit in units)
    for name in ("max_sale_mw", "max_purchase_mw"):
        if (mw := getattr(config.market, name) or 0) > 50 * all_mw:
            yield (
                ("market", name),
                f"{mw:g} dwarfs the units' {all_mw:g} MW. Is it in kW? No limit needs no key",
            )
    flows: list[tuple[Key, float]] = [
        (("plant", "tunnels", i, "max_m3s"), way[2]) for i, way in enumerate(evidence.waterways[len(units) :])
    ]
    rules = enumerate(evidence.plant.rules)
    flows += [
        (("plant", "rules", i, "flow_m3s"), rule.amount)
        for i, rule in rules
        if (rule.measure, rule.sign) == ("flow", MOST)
    ]
    for key, m3s in flows:
        if m3s > 50 * all_m3s:
            yield key, f"{m3s:g} dwarfs the {all_m3s:g} m³/s of all units together. Is it in l/s?"


def end_values(evidence: Evidence) -> Doubts:
    """Even on the plant's best way down, the water would have to sell far above the market."""
    given, price = evidence.config.horizon.end_value_eur_m3, evidence.price_eur_mwh
    mwh_per_m3 = evidence.plant.energy_mwh_per_mm3().max() / M3_PER_MM3
    for name, eur_m3 in given.items() if isinstance(given, dict) else [("", given or 0)]:
        if eur_m3 / mwh_per_m3 > max(10 * np.abs(price).mean(), price.max()) > 0:
            yield (
                ("horizon", "end_value_eur_m3", *filter(None, [name])),
                (
                    f"{eur_m3:g} EUR/m³ is {eur_m3 / mwh_per_m3:,.0f} EUR/MWh or more, against a mean price "
                    f"of {price.mean():,.0f}. Is it in EUR/MWh or in cents? At this plant's "
                    f"{1000 * mwh_per_m3:.3g} kWh/m³, {eur_m3:g} EUR/MWh is {eur_m3 * mwh_per_m3:.3g} EUR/m³"
                ),
            )


def prices(evidence: Evidence) -> Doubts:
    """The money and the market's limits that are typed into the config. Files have checks of their own."""
    config, market = evidence.config, evidence.config.market
    per_mwh = "Is it per kWh, or in cents? The key takes EUR/MWh"
    usual: list[tuple[Key, float, float, float, str]] = [
        (("market", "pump_fee_eur_mwh"), market.pump_fee_eur_mwh, 0.1, 300, per_mwh)
    ]
    if model := config.model:
        usual.append((("model", "prices", "mean_eur_mwh"), model.prices.mean_eur_mwh, 1, 2000, per_mwh))
        key = ("model", "prices", "daily_volatility")
        usual.append((key, model.prices.daily_volatility, 0, 2, "Is it in per cent? The key takes a share"))
    for i, quote in enumerate(config.forward.quotes if config.forward else []):
        for name in ("base_eur_mwh", "peak_eur_mwh"):
            usual.append((("forward", "quotes", i, name), getattr(quote, name) or 0, 1, 3000, per_mwh))
    for name, value in market:
        if name.endswith("_eur_mw_h") and isinstance(value, float | list):
            cause = "Is it for a week or a block? The key takes EUR for one MW and one hour"
            usual.append((("market", name), float(np.median(value)), 0, 500, cause))
    for key_, value, low, high, cause in usual:
        if value and not low <= abs(value) <= high:
            yield key_, f"{value:g} is outside the usual {low:g} to {high:g}. {cause}"


def price_scale(evidence: Evidence) -> Doubts:
    """The forecast is fitted to the forward curve, which undoes any factor on the prices behind it."""
    history = evidence.config.history or evidence.config.ensemble
    if history and evidence.config.forward and history.prices.scale != 1:
        yield (
            ("history" if evidence.config.history else "ensemble", "prices", "scale"),
            (
                f"the forward curve sets the level of prices, and so cancels a scale of "
                f"{history.prices.scale:g}. For other prices, change the quotes or forward.spread_eur_mwh"
            ),
        )


def risk_tail(evidence: Evidence) -> Doubts:
    if (risk := evidence.config.risk).weight and 0.5 < risk.tail < 1:
        yield (
            ("risk", "tail"),
            (
                f"{risk.tail:g} averages the worst {100 * risk.tail:g} % of outcomes, which hardly guards "
                f"against risk. Is it a confidence level? Then write {1 - risk.tail:g}"
            ),
        )


def _unit_key(evidence: Evidence, unit: int) -> Key:
    return evidence.plant.units[unit].key
