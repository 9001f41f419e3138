"""A plan as a workbook: today's numbers, the schedule, the bids and the water values."""

import datetime as dt
import re
from typing import Any

import pandas as pd
from openpyxl import Workbook

from hydrovalue.arrays import Floats
from hydrovalue.errors import InputError
from hydrovalue.reports.export.sheets import (
    CENTS,
    DAY,
    PER_M3,
    SHARE,
    TENTHS,
    TEXT,
    TIME,
    VOLUME,
    WHOLE,
    SheetWriter,
    as_bytes,
    new_book,
    split_key,
    summary_sheet,
)
from hydrovalue.reports.summaries.planning import is_risk_adjusted
from hydrovalue.reports.summaries.today import first_day
from hydrovalue.reports.water import LakeValues, simplifications
from hydrovalue.reports.wording import method_label, week_ranges
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import OfferValue

_LABELS = {"net_mw": "Net sale", "published": "Price is published", "reserve_eur": "Reserve revenue"}
"""For the columns of a schedule whose keys do not read as words."""


def workbook(
    policy: Policy, lakes: list[LakeValues], schedule: pd.DataFrame | None, bids: pd.DataFrame | None
) -> bytes:
    """Return the file's content. The tables are schedule.csv and bids.csv, where there are any."""
    book = new_book()
    _add_summary(book, policy)
    _add_today(book, policy)
    if schedule is not None:
        title = "The first week's plan, at published prices where there are any, and else at expected ones"
        _add_steps(book, "Schedule", title, policy, schedule.drop(columns="end_value_eur", errors="ignore"))
    if bids is not None and not bids.empty:
        title = "Each net sale holds from its price up to the next row's. A negative one is a purchase."
        _add_steps(book, "Bids", title, policy, bids)
    for index, lake in enumerate(lakes, 1):
        name = re.sub(r"[^\w .-]", "_", lake.name)[:14]
        prefix = f"{index} {name}" if len(lakes) > 1 else name
        for title, what, values, style in (
            ("EUR per MWh", "Water value in EUR/MWh", lake.eur_mwh, CENTS),
            ("EUR per m3", "Water value in EUR/m³", lake.eur_m3, PER_M3),
            ("profit-to-go", "Profit-to-go in EUR", lake.profit_to_go_eur, WHOLE),
        ):
            heading = f"{what} of {lake.name}, at each week's start (rows) by filling in Mm³ (columns)"
            sheet = SheetWriter(book, f"{prefix} {title}", heading, [7] + [13] * (len(lake.filling_mm3) + 1))
            _fill_matrix(sheet, policy, lake, values, style)
    return as_bytes(book)


def _add_summary(book: Workbook, policy: Policy) -> None:
    record, profit = policy.record, "Risk-adjusted profit" if is_risk_adjusted(policy) else "Expected profit"
    result: list[tuple[str, Any, str]] = [
        (f"{profit}, end value included, EUR", record.expected_profit_eur, WHOLE),
        ("Gap left by training", record.training.gap if record.training else None, SHARE),
    ]
    basis: list[tuple[str, Any, str]] = [
        ("Plant", record.plant, TEXT),
        ("First day", policy.start, DAY),
        ("Weeks", policy.weeks, WHOLE),
        ("Method", method_label(record.method), TEXT),
        ("Reserve is offered", record.reserves, TEXT),
        ("Prices and inflows from", record.source.get("source"), TEXT),
        ("Mean expected price, EUR/MWh", record.source.get("mean_price_eur_mwh"), CENTS),
        ("Value of the water left at the end", record.end_value or None, TEXT),
        ("Weight on the worst outcomes", record.risk.weight or None, SHARE),
        ("Made by", f"hydrovalue {record.version}", TEXT),
    ]
    risks = [
        f"'{x.rule}' is broken in week {week_ranges(x.weeks)} under the {x.inflow} planned inflows."
        for x in record.rules_at_risk
    ]
    notes = [*risks, *record.notes, *simplifications(policy)]
    summary_sheet(book, f"Plan: {record.plant}", record.warnings, {"Result": result, "Basis": basis}, notes)


def _add_today(book: Workbook, policy: Policy) -> None:
    record, today = policy.record, policy.record.today
    sheet = SheetWriter(book, "Today", f"The numbers for decisions {first_day(policy)}", [36] + [15] * 7)
    sheet.table(
        "Water values",
        {"Reservoir": TEXT, "Filling, Mm³": VOLUME, "EUR/m³": PER_M3, "EUR/MWh": CENTS},
        [(x.name, x.filling_mm3, x.water_value_eur_m3, x.water_value_eur_mwh) for x in today.reservoirs],
    )
    sheet.table(
        "When to run",
        {"Unit": TEXT, "Generate above, EUR/MWh": CENTS, "Pump below, EUR/MWh": CENTS},
        [(x.name, x.run_above_eur_mwh, None) for x in today.turbines]
        + [(x.name, None, x.run_below_eur_mwh) for x in today.pumps],
    )
    _add_offers(sheet, "Reserve offers of the first term", today.offers)
    tender = record.next_tender
    _add_offers(sheet, f"Next tender, {_period(tender.first, tender.until)}", tender.offers)


def _period(first: str | None, until: str | None) -> str:
    return " until ".join(time[:16].replace("T", " ") for time in (first, until) if time)


def _add_offers(sheet: SheetWriter, title: str, offers: list[OfferValue]) -> None:
    columns = {"Block, or turbines": TEXT, "Up, MW": TENTHS, "Down, MW": TENTHS}
    columns |= {"Break-even, EUR/MW/h": CENTS, "Price, EUR/MW/h": CENTS, "Gain, EUR": WHOLE, "Advice": TEXT}
    rows = [
        (
            _period(x.first, x.until) or ", ".join(unit.name for unit in x.units) or None,
            *(x.up_mw, x.down_mw, x.break_even_eur_mw_h, x.revenue_eur_mw_h, x.gain_eur),
            "best" if x.best else "cannot be held" if x.gain_eur is None else None,
        )
        for x in offers
    ]
    sheet.table(title, columns, rows)


def _add_steps(book: Workbook, name: str, title: str, policy: Policy, table: pd.DataFrame) -> None:
    """A cell has no time zone, so the local clock is followed by its offset from UTC."""
    try:
        times = [dt.datetime.fromisoformat(time) for time in table["time"]]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name.lower()}.csv: is damaged in the policy's folder; optimize again") from None
    keys = sorted(table.columns.drop("time"), key=lambda key: key not in ("price_eur_mwh", "net_mw"))
    labels, styles = zip(*(_label(key, policy) for key in keys), strict=True)
    sheet, formats = SheetWriter(book, name, title, [17, 10] + [13] * len(keys)), [TIME, TEXT, *styles]
    sheet.header(["Local time", "Zone", *labels], formats, frozen_columns=1)
    for time, values in zip(times, table[keys].astype(object).to_numpy().tolist(), strict=True):
        sheet.row([time.replace(tzinfo=None), time.tzname(), *values], formats)


def _label(key: str, policy: Policy) -> tuple[str, str]:
    """Return a column's heading and number format. The user's names stay as they were typed."""
    today = policy.record.today
    stem, unit, style = split_key(re.sub(r"^'(?=[-=+@])", "", key))
    is_name = stem in {x.name for x in today.turbines} | {x.name for x in today.pumps}
    if unit == "m³/s":
        lake = re.fullmatch("(.*)_(inflow|spill)", stem)
        words = " ".join(lake.groups()) if lake and not is_name else f"{stem} flow"
    elif unit == "Mm³":
        words = f"{stem} filling"
    else:
        words = stem if is_name and unit == "MW" else _LABELS.get(key, stem.replace("_", " ").capitalize())
    return f"{words}, {unit}" if unit else words, style


def _fill_matrix(sheet: SheetWriter, policy: Policy, lake: LakeValues, values: Floats, style: str) -> None:
    sheet.header(
        ["week", "date", *lake.filling_mm3.round(9).tolist()], [WHOLE, DAY, VOLUME], frozen_columns=2
    )
    for week, row in enumerate(values.tolist()):
        date = policy.start + dt.timedelta(weeks=week) if policy.start else None
        sheet.row([week + 1 if week < policy.weeks else "end", date, *row], [WHOLE, DAY, style])
