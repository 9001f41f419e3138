"""Whether a stored policy was planned on the inputs of a problem.

A policy records a digest of what the user gave. Releases 0.1.0 and 0.2.0 recorded one of the planned prices
and inflows instead. That serves for explicit scenarios, which are planned on as given. On a model or a
history its last bits depend on the processor, so the figures in the policy's summary are compared.
"""

import hashlib
import json
import math
from typing import Any

import numpy as np

from hydrovalue.problem import Problem
from hydrovalue.value.policy import Policy

RELATIVE, ABSOLUTE = 1e-3, 2e-4
"""Figures are stored with four decimals, or two for a price level. Processors move only the last."""
ABSOLUTE_FOR_A_LEVEL = 0.02
WETNESS_OF_0_1_0 = 0.1
"""On nine real years, the inflow fit of release 0.1.0 puts today's wetness within 0.02 of this one's."""
ALWAYS_IN_THE_OLD_DIGEST = {
    *("format_version", "plant", "market", "horizon", "grid", "risk", "model", "history", "forward"),
    *("name", "initial_mm3", "spill_to", "max_spill_m3s", "levels", "pumps", "rules"),
    *("source", "to", "curve", "head_m", "reserve"),
    *("reservoir", "units", "filling_mm3", "flow_m3s", "first", "until", "weeks", "penalty_eur_m3"),
    *("reserve_price_eur_mw_h", "reserve_up_price_eur_mw_h", "reserve_down_price_eur_mw_h"),
    *("reserve_step_mw", "eur_per_chf", "column", "shortfall_penalty_eur_mwh"),
    *("max_sale_mw", "max_purchase_mw", "pump_fee_eur_mwh", "start", "timezone", "end_value_eur_m3"),
    *("fillings", "releases", "price_states", "price_levels", "wetness_levels", "heads"),
    *("gap", "effort", "weight", "tail", "first_day", "transition"),
}
"""These keys counted even at their default, as did a reserve's `min_mw`. All others counted where set."""


def has_same_inputs(policy: Policy, problem: Problem) -> bool:
    """Tell whether the policy was planned on this problem's config and data, as far as it records them."""
    record = policy.record
    if record.fingerprint_version is not None:
        return record.inputs_sha256 == problem.inputs_sha256
    if problem.config.scenarios:
        # Those releases put `grid.price_states` to 1 for some plants, where the config left it open.
        states = {problem.config.grid.price_states, 1}
        return record.inputs_sha256 in {_old_sha256(problem, count) for count in states}
    return _has_same_settings(policy, problem) and _has_same_figures(record.source, problem)


def _has_same_settings(policy: Policy, problem: Problem) -> bool:
    """Compare the few settings that a summary shows."""
    plant, record, today = problem.plant, policy.record, policy.record.today
    filling_mm3 = dict(zip(plant.names, problem.now.filling_mm3, strict=True))
    units = {row.name for row in today.turbines} | {row.name for row in today.pumps}
    return (
        all(
            math.isclose(row.filling_mm3, filling_mm3.get(row.name, math.nan), abs_tol=1e-6)
            for row in today.reservoirs
        )
        and units <= {unit.name for unit in plant.units}
        and record.risk.as_json() == problem.config.risk.model_dump()
        and (record.end_value == "given") == (problem.end_value_eur_mm3 is not None)
    )


def _has_same_figures(stored: Any, problem: Problem) -> bool:
    """Compare the figures of the source, but for those that the policy's release found in another way."""
    found = problem.source.describe()
    if not isinstance(stored, dict) or stored.get("source") != found["source"]:
        return False
    tolerances = {name: ABSOLUTE_FOR_A_LEVEL if "level_eur" in name else ABSOLUTE for name in stored}
    if problem.config.history and "spell_persistence" not in stored:  # Release 0.1.0 had another price model.
        tolerances = {"prices_from": 0.0, "normal_inflow_m3s": ABSOLUTE, "wetness_today": WETNESS_OF_0_1_0}
    elif problem.config.history and problem.config.forward:  # Quotes did not allow for delivered days.
        for name in ("mean_price_eur_mwh", "daily_swing_eur_mwh"):
            tolerances.pop(name, None)
    return ("forward_quotes" in stored) == ("forward_quotes" in found) and all(
        _agree(stored.get(name), found.get(name), tolerance) for name, tolerance in tolerances.items()
    )


def _agree(stored: Any, found: Any, tolerance: float) -> bool:
    if isinstance(stored, float) and isinstance(found, float):
        return math.isclose(stored, found, rel_tol=RELATIVE, abs_tol=tolerance)
    return bool(stored == found)


def _old_sha256(problem: Problem, price_states: int) -> str:
    """Return the digest that releases 0.1.0 and 0.2.0 made of explicit scenarios."""
    config, market = problem.config, problem.market
    settings = _old_settings(
        config.model_dump(mode="json"), config.model_dump(mode="json", exclude_defaults=True)
    )
    settings["horizon"]["start"], settings["grid"]["price_states"] = str(problem.start), price_states
    for key in ("accepted_warnings", "hedges"):
        settings.pop(key, None)
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    arrays = [market.price_eur_mw_h[market.edges[:-1]], np.array([0, 0, market.rules is None])]
    for week in map(problem.source.week, range(problem.weeks)):
        inflow_m3s = week.inflow_m3s[:, problem.plant.as_listed]
        arrays += [week.prices.price_eur_mwh, week.prices.transition, inflow_m3s, week.probability]
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype=np.float32).tobytes())
    return digest.hexdigest()


def _old_settings(settings: Any, changed: Any) -> Any:
    """Return the settings that the old digest held. `changed` has those that are not at their default."""
    if isinstance(settings, list):
        return [_old_settings(*pair) for pair in zip(settings, changed or settings, strict=True)]
    if not isinstance(settings, dict):
        return settings
    changed = changed or {}
    counted = ALWAYS_IN_THE_OLD_DIGEST | changed.keys() | ({"min_mw"} if "band_mw" in settings else set())
    return {
        key: _old_settings(value, changed.get(key))
        for key, value in settings.items()
        if key in counted and (key not in ("file", "prices", "inflows") or isinstance(value, dict))
    }
