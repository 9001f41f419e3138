"""The bids of a plan or a replan, as a file for an exchange."""

import json
from pathlib import Path

import pandas as pd

from hydrovalue.errors import InputError
from hydrovalue.reports.csv_file import csv_text
from hydrovalue.reports.export.exchange import exchange_table
from hydrovalue.reports.export.nordpool import nordpool_table
from hydrovalue.reports.export.target import Export, write_export
from hydrovalue.runtime.alerts import repeat_warnings

BID_FORMATS = ("bids", "nordpool")


def bid_export(format: str, bids: pd.DataFrame | None, limits_eur_mwh: list[float] | None) -> Export:
    """Return the curves of bids.csv in one of `BID_FORMATS`."""
    if bids is None or bids.empty or not limits_eur_mwh:
        raise InputError(f"--format {format}: the folder has no bids.csv with curves in it; optimize again")
    day = bids["time"].iloc[len(bids) // 2][:10]
    advice = [f"Bids for {day}. Purchases are positive, and sales negative."]
    if format == "bids":
        table = exchange_table(bids, limits_eur_mwh[1])
    else:
        table, moved_eur_mwh = nordpool_table(bids, limits_eur_mwh[1])
        if moved_eur_mwh:
            advice.append(f"To share 200 prices, the steps moved by {moved_eur_mwh:.2f} EUR/MWh on average.")
    return Export("".join(csv_text(table)).encode(), advice, [])


def export_replan(folder: Path, format: str, path: Path, force: bool) -> list[str]:
    """Write the bids in a replan's folder, and return lines on how to use the file."""
    if format not in BID_FORMATS:
        raise InputError(f"--format: {folder} holds a replan, which can be exported as bids or nordpool")
    try:
        report = json.loads((folder / "replan.json").read_text("utf-8"))
        bids = pd.read_csv(folder / "bids.csv", dtype={"time": str, "price_eur_mwh": float, "net_mw": float})
        export = bid_export(format, bids[["time", "price_eur_mwh", "net_mw"]], report["price_limits_eur_mwh"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder}: its replan.json or bids.csv is damaged ({error}); replan again"
        ) from None
    write_export(path, export.data, format, force)
    repeat_warnings(report.get("warnings", []), "replan")
    return export.advice
