"""The numbers for today's decision."""

import datetime as dt
import itertools

from hydrovalue.reports.summaries.parts import Table
from hydrovalue.reports.wording import amount, number
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import Change, OfferValue, OpenTender, Today

MOST_OFFERS_SHOWN = 12


def today_tables(policy: Policy) -> list[Table]:
    """Titled with the date, as a page may be read long after it was made."""
    today, when = policy.record.today, first_day(policy)
    tender = policy.record.next_tender
    in_blocks = any(offer.first for offer in today.offers)
    offers = [_tender(today.offers, f"Reserve offers {when if in_blocks else 'in week 1'}")]
    if tender.offers:
        offers.append(_tender(tender.offers, f"Next tender, {_delivery(policy, tender)}"))
    return [_water_values(policy, when), _change(policy), _thresholds(today, when), *offers]


def _tender(offers: list[OfferValue], title: str) -> Table:
    return _block_offers(offers, title) if any(x.first for x in offers) else _main_offers(offers, title)


def _delivery(policy: Policy, tender: OpenTender) -> str:
    if policy.start is None:
        return "the next to be delivered"
    first, end = (dt.datetime.fromisoformat(str(time)) for time in (tender.first, tender.until))
    last = (end - dt.timedelta(hours=2)).date()
    return f"for {first:%a} {first.date()}" + f" to {last:%a} {last}" * (last > first.date())


def first_day(policy: Policy) -> str:
    return f"on {policy.start}" if policy.start else "at the start"


def all_offers(policy: Policy) -> Table:
    """Empty unless `today_tables` has to leave some out."""
    offers = policy.record.today.offers
    return _offers(
        "Every reserve offer weighed",
        offers if len(offers) > MOST_OFFERS_SHOWN or any(x.first for x in offers) else [],
        "",
        _are_ambiguous(offers),
    )


def _water_values(policy: Policy, when: str) -> Table:
    today = policy.record.today
    rows = [
        [
            lake.name,
            amount(lake.filling_mm3),
            number(100 * lake.filling_mm3 / capacity_mm3 if capacity_mm3 else None, 1),
            number(lake.water_value_eur_m3, 5),
            number(lake.water_value_eur_mwh, 2),
        ]
        for lake, capacity_mm3 in zip(today.reservoirs, policy.capacity_mm3, strict=True)
    ]
    state = (
        f"At price level {number(today.price_level, 2)} (1 is the forecast) "
        f"and wetness {number(today.wetness, 2, signed=True)} (0 is normal)."
    )
    header = ["Reservoir", "Filling Mm³", "% full", "EUR/m³", "EUR/MWh"]
    return Table(f"Water value {when}", header, rows, state if policy.values.has_memory else "")


def _change(policy: Policy) -> Table:
    change, parts = (
        policy.record.change or Change(since=None, reservoirs=[]),
        ("filling", "prices", "inflow", "other"),
    )
    keys, rows = ["previous", "change", *(f"from_{part}" for part in parts)], []
    for row in change.reservoirs:
        for name, unit, decimals in (("EUR/MWh", "eur_mwh", 2), ("EUR/m³", "eur_m3", 5)):
            values = [getattr(row, f"{key}_{unit}") for key in keys]
            if values[0] is not None:
                rows.append(
                    [row.name, name, *(number(x, decimals, signed=i > 0) for i, x in enumerate(values))]
                )
    note = "A filling counts by how far it lies from the last plan. Other is changed settings, and training."
    header = ["Reservoir", "In", "Was", "Change", *(part.capitalize() for part in parts)]
    return Table(f"Change since {change.since or 'the previous run'}", header, rows, note, text_columns=2)


def _block_offers(offers: list[OfferValue], title: str) -> Table:
    """For each block its offer, or where it is best to offer nothing, the one that loses least."""
    blocks = [list(rows) for _, rows in itertools.groupby(offers, key=lambda offer: offer.first)]
    shown = [
        max(rows, key=lambda offer: (offer.best, offer.gain_eur is not None, offer.gain_eur or 0))
        for rows in blocks
    ]
    note = "Offer those marked best, and nothing in the other blocks. "
    return _offers(title, shown, note, _are_ambiguous(offers))


def _thresholds(today: Today, when: str) -> Table:
    turbines = [[t.name, "generate above", number(t.run_above_eur_mwh, 2)] for t in today.turbines]
    pumps = [[p.name, "pump below", number(p.run_below_eur_mwh, 2)] for p in today.pumps]
    note = (
        "Where a small basin makes a price change within the day, this one fits the day best. "
        "Reserves held, operating rules and a full or empty reservoir come first."
    )
    return Table(
        f"When to run {when}", ["Unit", "Decision", "EUR/MWh"], turbines + pumps, note, text_columns=2
    )


def _main_offers(offers: list[OfferValue], title: str) -> Table:
    shown, note = offers, ""
    if len(offers) > MOST_OFFERS_SHOWN:
        ranked = sorted(offers, key=lambda offer: (offer.gain_eur is None, -(offer.gain_eur or 0)))
        shown = ranked[:MOST_OFFERS_SHOWN]
        note = f"The {len(shown)} that gain most, of {len(offers)}; summary.json has them all. "
    if not any(offer.best for offer in offers):
        note += "It is best to offer nothing. "
    return _offers(title, shown, note, _are_ambiguous(offers))


def _offers(title: str, offers: list[OfferValue], note: str, by_unit: bool) -> Table:
    rows = [
        [
            _offer_name(offer) + (f" ({_holders(offer)})" if by_unit else ""),
            "best" if offer.best else "cannot be held" if offer.gain_eur is None else "",
            number(offer.break_even_eur_mw_h, 2),
            number(offer.revenue_eur_mw_h, 2),
            number(offer.gain_eur, signed=True),
        ]
        for offer in offers
    ]
    header = ["Offer", "", "Break-even\nEUR/MW/h", "Price\nEUR/MW/h", "Gain\nEUR"]
    note += "Break-even and gain compare the whole offer with offering nothing."
    if not all(offer.symmetric for offer in offers):
        note += " Prices are per MW summed over both directions."
        note += " In brackets, each turbine's MW up/down." if by_unit else ""
    return Table(title, header, rows, note, text_columns=2)


def _offer_name(offer: OfferValue) -> str:
    block = f"{offer.first[11:16]}-{offer.until[11:16]}  " if offer.first and offer.until else ""
    if offer.symmetric:
        return f"{block}±{offer.up_mw:g} MW"
    return block + ", ".join(
        f"{mw:g} MW {way}" for way, mw in (("up", offer.up_mw), ("down", offer.down_mw)) if mw
    )


def _are_ambiguous(offers: list[OfferValue]) -> bool:
    """Whether other turbines could hold the same MW. Policies of format 1 may not say which they are."""
    return len(set(map(_offer_name, offers))) < len(offers) and all(offer.units for offer in offers)


def _holders(offer: OfferValue) -> str:
    return ", ".join(
        unit.name if offer.symmetric else f"{unit.name} {unit.up_mw:g}/{unit.down_mw:g}"
        for unit in offer.units
    )
