"""A simulation as the workbook of a budget: cash, energy and hedges by period."""

import datetime as dt
import os
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from pydantic import BaseModel

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.hedges import HedgeConfig
from hydrovalue.operate.records import Earnings
from hydrovalue.reports.export.sheets import (
    CENTS,
    DAY,
    SHARE,
    TENTHS,
    TEXT,
    VOLUME,
    WHOLE,
    SheetWriter,
    as_bytes,
    new_book,
    split_key,
    summary_sheet,
)
from hydrovalue.reports.export.target import write_export
from hydrovalue.reports.summaries.outlook import is_month
from hydrovalue.reports.wording import source_name
from hydrovalue.runtime.alerts import repeat_warnings
from hydrovalue.value.storage import SUMMARY_FILE

NOTES = [
    "Figures are means over the sampled years. Low and high are the 10 % and 90 % points, so one year in "
    "five lies outside them. They do not add up over periods.",
    "A period counts only with the hours that the horizon covers. Cash is not discounted, and leaves out the "
    "water that is left and the default penalties, which only keep the plant to its rules.",
    "Selling the base and the peak volume on top of the book steadies a period's cash most. A negative "
    "amount is a purchase. Trade a stretch of time by its month, its quarter or its year, not by all three.",
]


class _Contract(HedgeConfig):
    hours: float


class _BrokenRule(BaseModel):
    rule: str
    share_of_samples: float
    amount_if_broken: float
    unit: str
    mean_penalty_eur: float
    is_money: bool


class _Report(BaseModel):
    """What the workbook needs of a simulation's report.json."""

    version: str
    plant: str
    start: dt.date | None
    weeks: int
    samples: int
    reserves: bool
    operator: str
    mean_cash_eur: float
    mean_hedge_eur: float
    mean_hedged_cash_eur: float
    mean_default_penalties_eur: float
    mean_generated_mwh: float
    mean_pumped_mwh: float
    hedges: list[_Contract]
    broken_rules: list[_BrokenRule]
    notes: list[str]
    warnings: list[str]


def holds_only_a_simulation(folder: Path) -> bool:
    """Tell whether a folder has a simulation and no policy, so that its workbook can only be a budget."""
    return os.path.lexists(folder / "outlook.csv") and not os.path.lexists(folder / SUMMARY_FILE)


def export_budget(folder: Path, path: Path, force: bool = False) -> None:
    """Write the workbook of the simulation in a folder, and repeat the warnings of that run."""
    report, outlook = _read(folder)
    book = new_book()
    _add_summary(book, report)
    for name, months in (("By quarter", False), ("By month", True)):
        if len(rows := outlook[outlook["period"].map(is_month) == months]):
            _add_periods(book, name, rows, report)
    if report.hedges:
        _add_hedges(book, report.hedges)
    if report.broken_rules:
        _add_rules(book, report.broken_rules)
    write_export(path, as_bytes(book), "budget", force)
    repeat_warnings(report.warnings, "simulation")


def _read(folder: Path) -> tuple[_Report, pd.DataFrame]:
    kinds: dict[Any, Any] = {
        "period": str,
        "hours": int,
        "quantity": str,
        "mean": float,
        "p10": float,
        "p90": float,
    }
    path = folder / "outlook.csv"
    try:
        outlook = pd.read_csv(path, usecols=list(kinds), dtype=kinds)
        counts = outlook.groupby(["period", "quantity"], dropna=False).size().unstack()
        if (
            outlook.empty
            or (counts != 1).any(axis=None)
            or outlook[["period", "quantity"]].isna().any(axis=None)
        ):
            raise ValueError("each period needs each quantity once")
        outlook["quantity"] = outlook["quantity"].str.replace(r"^'(?=[-=+@])", "", regex=True)
        path = folder / "report.json"
        return _Report.model_validate_json(path.read_bytes()), outlook
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; give a folder written by 'hydrovalue simulate'"
        ) from None
    except ValueError:
        raise InputError(f"{path}: is damaged, or from an earlier release; simulate again") from None


def _add_summary(book: Workbook, report: _Report) -> None:
    result: list[tuple[str, Any, str]] = [
        ("Cash, EUR", report.mean_cash_eur, WHOLE),
        ("Hedge book, EUR", report.mean_hedge_eur, WHOLE),
        ("Cash after hedges, EUR", report.mean_hedged_cash_eur, WHOLE),
        ("Beside it, default penalties, EUR", report.mean_default_penalties_eur or None, WHOLE),
        ("Generated, MWh", report.mean_generated_mwh, WHOLE),
        ("Pumped, MWh", report.mean_pumped_mwh, WHOLE),
    ]
    basis: list[tuple[str, Any, str]] = [
        ("Plant", report.plant, TEXT),
        ("First day", report.start, DAY),
        ("Last day", report.start and report.start + dt.timedelta(weeks=report.weeks, days=-1), DAY),
        ("Sampled years", report.samples, WHOLE),
        ("Reserve is offered", report.reserves, TEXT),
        ("Each day's prices are known to the plant", report.operator != "bids", TEXT),
        ("Made by", f"hydrovalue {report.version}", TEXT),
    ]
    facts = {"Mean over the whole horizon": result, "Basis": basis}
    summary_sheet(book, f"Budget: {report.plant}", report.warnings, facts, [*NOTES, *report.notes])


def _add_periods(book: Workbook, name: str, outlook: pd.DataFrame, report: _Report) -> None:
    """A row for each line of the budget, and a column for each period."""
    hours = outlook.groupby("period", sort=False)["hours"].first()
    sheet = SheetWriter(book, name, f"Budget of {report.plant}, {name.lower()}", [44] + [14] * len(hours))
    sheet.header(["Period", *hours.index], [TEXT, WHOLE], frozen_columns=1)
    sheet.row(["Hours covered", *hours.tolist()], [WHOLE])
    by_quantity = {
        str(key): rows.set_index("period").loc[hours.index]
        for key, rows in outlook.groupby("quantity", sort=False)
    }

    def line(label: str, quantity: str, with_range: bool = False, if_any: bool = False) -> None:
        rows, (_, unit, style) = by_quantity.get(quantity), split_key(quantity)
        if rows is None or (if_any and not rows["mean"].any()):
            return
        labels = {"mean": label} | ({"p10": f"{label}, low", "p90": f"{label}, high"} if with_range else {})
        for key, words in labels.items():
            values = [f"{words}, {unit}" if unit else words, *rows[key].tolist()]
            sheet.row(values, [style if unit else SHARE], bold=with_range and key == "mean")

    sheet.heading("Cash")
    for source in Earnings._fields:
        line(source_name(source), f"{source}_eur", if_any=True)
    line("Cash", "cash_eur", with_range=True)
    if report.hedges:
        line("Hedge book", "hedge_eur")
        line("Cash after hedges", "hedged_cash_eur", with_range=True)
    sheet.heading("Energy and hedges")
    line("Generated", "generated_mwh", with_range=True)
    line("Pumped", "pumped_mwh", if_any=True)
    line("Hedged", "hedged_mwh")
    line("Still to sell: base", "sell_base_mw")
    line("Still to sell: peak", "sell_peak_mw")
    sheet.heading("Filling at the end")
    for quantity in by_quantity:
        if quantity.endswith("_mm3"):
            line(quantity.removesuffix("_mm3"), quantity, with_range=True)
    if report.mean_default_penalties_eur:
        sheet.heading("Beside the cash: rules with a default penalty")
        line("Chance of a breach", "breach_share")
        line(source_name("default_penalties"), "default_penalties_eur")


def _add_hedges(book: Workbook, hedges: list[_Contract]) -> None:
    sheet = SheetWriter(book, "Hedge book", "The contracts that are already traded", [16] * 6)
    columns = {"Period": TEXT, "Product": TEXT, "Sold, MW": TENTHS, "Price, EUR/MWh": CENTS}
    sheet.table(
        "A negative volume is a purchase",
        columns | {"Hours in the horizon": WHOLE, "Sold in the horizon, MWh": WHOLE},
        [(x.period, x.product, x.mw, x.price_eur_mwh, x.hours, x.mw * x.hours + 0.0) for x in hedges],
    )


def _add_rules(book: Workbook, rules: list[_BrokenRule]) -> None:
    sheet = SheetWriter(book, "Rules", "Rules that are not met in every sampled year", [32] + [16] * 5)
    columns = {"Rule": TEXT, "Chance": SHARE, "Size if broken": VOLUME, "Unit": TEXT}
    sheet.table(
        "Over the whole horizon",
        columns | {"Mean penalty, EUR": WHOLE, "Counts in the cash": TEXT},
        [
            (x.rule, x.share_of_samples, x.amount_if_broken, x.unit, x.mean_penalty_eur, x.is_money)
            for x in rules
        ],
    )
