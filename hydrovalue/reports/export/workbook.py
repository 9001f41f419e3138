"""A policy as a spreadsheet."""

import datetime as dt
import io
import math
import re
from collections.abc import Iterator
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from hydrovalue.arrays import Floats
from hydrovalue.reports.water import LakeValues, simplifications
from hydrovalue.value.policy import Policy

Row = list[Any]


def workbook(policy: Policy, lakes: list[LakeValues]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("Summary"), list(_summary_rows(policy)), bold=[1], widths=[34, 70])
    _add_today(book.create_sheet("Today"), policy.summary["today"])
    for index, lake in enumerate(lakes, 1):
        name = re.sub(r"[^\w .-]", "_", lake.name)[:14]
        prefix = f"{index} {name}" if len(lakes) > 1 else name
        for title, what, values, style in (
            ("EUR per MWh", "Water value in EUR/MWh", lake.eur_mwh, "#,##0.00"),
            ("EUR per m3", "Water value in EUR/m³", lake.eur_m3, "0.00000"),
            ("profit-to-go", "Profit-to-go in EUR", lake.profit_to_go_eur, "#,##0"),
        ):
            _add_matrix(book.create_sheet(f"{prefix} {title}"), policy, lake, what, values, style)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _summary_rows(policy: Policy) -> Iterator[Row]:
    yield ["key", "value"]
    for key, value in policy.summary.items():
        if key == "notes":
            yield from (["note", note] for note in [*value, *simplifications(policy)])
        elif not isinstance(value, dict):
            yield [key, value]
        elif key != "today":
            yield from ([f"{key}.{inner}", fact] for inner, fact in value.items())


def _add_today(sheet: Worksheet, today: dict[str, Any]) -> None:
    rows: list[Row] = [["price_level", today["price_level"]], ["wetness", today["wetness"]]]
    bold = []
    for part in ("reservoirs", "turbines", "pumps", "offers"):
        if entries := today[part]:
            rows += [[], [part], list(entries[0])]
            bold += [len(rows) - 1, len(rows)]
            rows += [list(entry.values()) for entry in entries]
    _fill(sheet, rows, bold, widths=[24] * 7)


def _add_matrix(
    sheet: Worksheet, policy: Policy, lake: LakeValues, what: str, values: Floats, style: str
) -> None:
    rows: list[Row] = [
        [f"{what} of {lake.name}, at each week's start (rows) by filling in Mm³ (columns)"],
        ["week", "date", *lake.filling_mm3.round(9).tolist()],
    ]
    for week, row in enumerate(values.tolist()):
        date = policy.start + dt.timedelta(weeks=week) if policy.start else None
        rows.append([week + 1 if week < policy.weeks else "end", date, *row])
    _fill(sheet, rows, bold=[1, 2], widths=[7] + [12] * (len(lake.filling_mm3) + 1))
    for cells in sheet.iter_rows(min_row=3, min_col=3):
        for cell in cells:
            cell.number_format = style
    sheet.freeze_panes = "C3"


def _fill(sheet: Worksheet, rows: list[Row], bold: list[int], widths: list[int]) -> None:
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            cell = sheet.cell(r, c)
            if isinstance(value, str | list | dict):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", str(value))
                cell.data_type = "s"  # even if it looks like a formula or an error code
            elif not (isinstance(value, float) and math.isnan(value)):
                cell.value = value
            if r in bold:
                cell.font = Font(bold=True)
    for c, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(c)].width = width
