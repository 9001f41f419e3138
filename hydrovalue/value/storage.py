"""A policy on disk: summary.json beside policy.npz."""

import hashlib
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from hydrovalue.errors import InputError
from hydrovalue.uncertainty.source import Year
from hydrovalue.value.by_cuts import CutValues
from hydrovalue.value.format_2 import Format2Values
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import StoredRecord

GRID_FORMAT, CUTS_FORMAT = 1, 3
"""The formats that are written. Format 2, with cuts by the week, is read too."""
_MARKERS = {1: "profit_to_go_eur", 2: "week_stages", 3: "daily_counts"}
"""By format, an array that only it has."""
SUMMARY_FILE = "summary.json"
ARRAYS_FILE = "policy.npz"


def save_policy(policy: Policy, path_of: Callable[[str], Path]) -> None:
    """The summary records a digest of the arrays, which ties the two files together."""
    arrays = io.BytesIO()
    stored: dict[str, Any] = {"reservoirs": np.array(policy.reservoirs), **policy.values.arrays()}
    if policy.expected:
        stored |= {
            "expected_price_eur_mwh": policy.expected.price_eur_mwh,
            "expected_inflow_m3s": policy.expected.inflow_m3s,
        }
    np.savez(arrays, **stored)
    path_of(ARRAYS_FILE).write_bytes(arrays.getvalue())
    summary = policy.record.as_json() | {"policy_sha256": hashlib.sha256(arrays.getvalue()).hexdigest()}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    path_of(SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")


def load_policy(folder: str | Path) -> Policy:
    """Read the policy that `hydrovalue optimize` wrote to a folder."""
    record, arrays_path = _read_record(Path(folder) / SUMMARY_FILE), Path(folder) / ARRAYS_FILE
    content = _read(arrays_path)
    if hashlib.sha256(content).hexdigest() != record.policy_sha256:
        raise InputError(
            f"{arrays_path}: is damaged, or from another run than {SUMMARY_FILE}; optimize again"
        )
    with np.load(io.BytesIO(content)) as arrays:
        if _MARKERS[record.format_version] not in arrays:
            raise InputError(
                f"{Path(folder) / SUMMARY_FILE}: is damaged: 'format_version' is not valid; optimize again"
            )
        reservoirs = tuple(arrays["reservoirs"].tolist())
        if record.format_version == GRID_FORMAT:
            from hydrovalue.value.on_grid import GridValues

            return Policy(record, reservoirs, GridValues.from_arrays(arrays))
        expected = Year(arrays["expected_price_eur_mwh"], arrays["expected_inflow_m3s"])
        kind = CutValues if record.format_version == CUTS_FORMAT else Format2Values
        return Policy(record, reservoirs, kind.from_arrays(arrays), expected)


def _read_record(path: Path) -> StoredRecord:
    """Return a stored summary, or raise an error that says what is wrong with it."""
    content = _read(path)
    try:
        summary: dict[str, Any] = json.loads(content)
        if summary["format_version"] > CUTS_FORMAT:
            raise InputError(
                f"{path}: format_version: this release reads up to version {CUTS_FORMAT}, "
                f"not {summary['format_version']}; upgrade hydrovalue"
            )
        return StoredRecord.model_validate(summary)
    except InputError:
        raise
    except ValidationError as error:
        fault = error.errors()[0]
        key, cause = (
            ".".join(map(str, fault["loc"])),
            "missing" if fault["type"] == "missing" else "not valid",
        )
        raise InputError(f"{path}: is damaged: '{key}' is {cause}; optimize again") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: is damaged or not a summary from 'hydrovalue optimize'") from None


def _read(path: Path) -> bytes:
    """Return a stored file's bytes, or raise an error that names it."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; give a folder written by 'hydrovalue optimize'"
        ) from None
