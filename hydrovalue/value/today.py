"""Today's water values and reserve offers, as every method's summary has them."""

import logging
from typing import Any

from hydrovalue.arrays import Floats
from hydrovalue.model.blame import rules_behind
from hydrovalue.model.market import Market
from hydrovalue.model.offers import Offer
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline
from hydrovalue.units import M3_PER_MM3
from hydrovalue.value.results import OfferValue, ReservoirValue, UnitReserve

log = logging.getLogger(__name__)

UNDELIVERABLE_EUR_MW_H = 1000.0
"""A break-even price above this comes from the penalty on a shortfall: water may be missing."""


def reservoir_values(
    plant: Plant,
    timeline: Timeline,
    filling_mm3: Floats,
    value_eur_mm3: Floats,
    penalty_above_eur_mm3: float,
    with_reserves: bool,
) -> list[ReservoirValue]:
    """Return the results for the first reservoirs, as many as there are values."""
    energy, found = plant.energy_mwh_per_mm3(filling_mm3), []
    for r, value in enumerate(value_eur_mm3):
        reservoir = plant.reservoirs[r]
        if plant.has_penalties and abs(value) > penalty_above_eur_mm3:
            rules = rules_behind(plant, timeline, 0, r) or "a spill limit"
            log.warning(
                f"today's water value of '{reservoir.name}' includes the penalty of a rule that it may "
                f"break: {rules}. Check that rule, and give it the penalty_eur_m3 that a breach really costs"
            )
        elif with_reserves and value > penalty_above_eur_mm3:
            log.warning(
                f"today's water value of '{reservoir.name}' is far above any price, as the water to back "
                "reserve is short; it holds only for the first m³"
            )
        found.append(
            ReservoirValue(
                name=reservoir.name,
                filling_mm3=float(filling_mm3[r]),
                water_value_eur_m3=float(value / M3_PER_MM3),
                water_value_eur_mwh=float(value / energy[r]) if energy[r] else None,
            )
        )
    return found


def offer_values(
    plant: Plant,
    market: Market,
    term: slice,
    offers: list[Offer],
    profit_eur: Floats,
    best: Offer | None = None,
) -> list[OfferValue]:
    """Compare each offer with the first, which is the empty one. `profit_eur` includes each one's revenue."""
    symmetric = market.rules is not None and market.rules.step_mw is None
    hours, best = (term.stop - term.start) * market.timeline.step_hours, best or offers[profit_eur.argmax()]
    period = period_of(market.timeline, term) if market.in_blocks else {}
    found = []
    for offer, gain in zip(offers[1:], profit_eur[1:] - profit_eur[0], strict=True):
        up_mw, down_mw = offer.total_mw
        paid_mw = up_mw if symmetric else up_mw + down_mw
        price = float(market.price_eur_mw_h[term].mean(axis=0) @ offer.total_mw) / paid_mw
        break_even = price - float(gain) / (paid_mw * hours)
        can_hold = break_even < UNDELIVERABLE_EUR_MW_H
        units = zip(plant.units, offer.up_mw, offer.down_mw, strict=True)
        found.append(
            OfferValue(
                **period,
                up_mw=float(up_mw),
                down_mw=float(down_mw),
                symmetric=symmetric,
                break_even_eur_mw_h=break_even if can_hold else None,
                revenue_eur_mw_h=price,
                gain_eur=float(gain) if can_hold else None,
                best=offer == best,
                units=[
                    UnitReserve(name=x.name, up_mw=up, down_mw=down) for x, up, down in units if up or down
                ],
            )
        )
    return found


def period_of(timeline: Timeline, steps: slice) -> dict[str, Any]:
    """Return the fields of the `Period` that these steps cover."""
    return {"first": timeline.iso_time(steps.start), "until": timeline.iso_time(steps.stop)}
