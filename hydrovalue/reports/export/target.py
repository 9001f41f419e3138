"""The file that an export is written to. It replaces an earlier export, and nothing else."""

import io
import os
from pathlib import Path

import yaml
from openpyxl import load_workbook

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.text import read_bytes
from hydrovalue.reports.export.antares import DAYS, LEVELS
from hydrovalue.reports.export.exchange import COLUMNS
from hydrovalue.reports.export.workbook import is_own_workbook
from hydrovalue.runtime.folder import HIDDEN

_SHOP_ATTRIBUTES = {"reservoir": {"water_value_input"}, "cut_group": {"rhs"}}


def refuse_to_replace(path: Path) -> None:
    """Raise unless the path is free, or holds an empty file or an export. A link is followed."""
    target = Path(os.path.realpath(path))
    if target.parent.name == HIDDEN and os.path.lexists(target):
        raise InputError(f"--out: {path} lies in a result folder's own records; name another file")
    if os.path.isfile(target) and not _is_export(target):  # noqa: PTH113 - never raises
        raise InputError(
            f"--out: {path} exists and is no earlier export, so it is left as it is; name another file"
        )


def _is_export(path: Path) -> bool:
    """An Antares study starts with an empty file in the matrix's place."""
    try:
        data = read_bytes(path)
        if data.startswith(b"PK"):
            return is_own_workbook(load_workbook(io.BytesIO(data), read_only=True).sheetnames)
        if data.startswith(",".join(COLUMNS).encode() + b"\n"):
            return True
        return not data.strip() or _is_antares_matrix(data) or _is_shop_values(data)
    except Exception:  # whatever the parsers make of a file that is not theirs
        return False


def _is_antares_matrix(data: bytes) -> bool:
    rows = data.strip().splitlines()
    return len(rows) == DAYS and all(len([*map(float, row.split())]) == LEVELS for row in rows)


def _is_shop_values(data: bytes) -> bool:
    """Water values and nothing else, so that a whole SHOP case is safe."""
    if b"water_value_input" not in data:
        return False
    case = yaml.safe_load(data)
    return set(case) <= {"model", "connections"} and all(
        set(attributes) <= _SHOP_ATTRIBUTES[kind]
        for kind, objects in case["model"].items()
        for attributes in objects.values()
    )
