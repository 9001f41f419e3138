"""Fillings as the command line gives them: in Mm³, in per cent or as a water level."""

import re
from collections.abc import Sequence

import numpy as np

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import with_filling
from hydrovalue.inputs.config.parts import GAUGE_TOLERANCE, ReservoirConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.words import quote

_BYTE_ORDER_MARK = re.compile("\ufeff|\udcef\udcbb\udcbf|ï»¿|\udcff\udcfe|\udcfe\udcff|ÿþ|þÿ")
"""Of UTF-8 and UTF-16, as each arrives when a shell pastes a file's content into the command."""
_AMOUNT = re.compile(r"(.*?)\s*(%|m|Mm[3³]|)", re.DOTALL)


def with_typed_fillings(config: Config, texts: Sequence[str]) -> Config:
    """The config with the fillings of texts such as `35`, `lake=61%` or `lake=2175m`."""
    reservoirs = {reservoir.name: reservoir for reservoir in config.plant.reservoirs}
    meant = [name for name, reservoir in reservoirs.items() if reservoir.kind == "seasonal"] or [*reservoirs]
    filling_mm3, gauged = {}, set()
    for text in texts:
        name, _, amount = (part.strip() for part in _BYTE_ORDER_MARK.sub("", text).rpartition("="))
        if not name and len(meant) > 1:
            raise InputError(f"--filling: name the reservoir, as in {meant[0]}={amount}")
        name, (number, unit) = name or meant[0], _number_and_unit(amount)
        if name in reservoirs and unit == "%":
            number = number / 100 * reservoirs[name].capacity_mm3
        elif name in reservoirs and unit == "m":
            number = _filling_at(reservoirs[name], number)
            gauged.add(name)
        filling_mm3[name] = number
    return _without_spent_levels(with_filling(config, filling_mm3), gauged)


def _number_and_unit(amount: str) -> tuple[float, str]:
    found = _AMOUNT.fullmatch(amount)
    assert found
    try:
        return float(found[1]), found[2]
    except ValueError:
        raise InputError(
            f"--filling: {quote(amount)} is not a number of Mm³, a percentage such as 61% "
            "or a water level such as 2175m"
        ) from None


def _filling_at(reservoir: ReservoirConfig, level_m: float) -> float:
    """Linear between the pairs of `levels`, and along the outer pieces for a gauge that reads just beyond."""
    given = f"--filling: {reservoir.name}={level_m:g}m"
    if reservoir.levels is None:
        raise InputError(
            f"{given} is a water level, but '{reservoir.name}' has no `levels`; add them, or give Mm³"
        )
    fillings_mm3, levels_m = np.array(reservoir.levels).T
    piece = int(np.clip(levels_m.searchsorted(level_m) - 1, 0, len(levels_m) - 2))
    if (levels_m == level_m).sum() > 1:
        raise InputError(f"{given} fits more than one filling in its `levels`; give Mm³")
    rise_m, capacity_mm3 = levels_m[piece + 1] - levels_m[piece], reservoir.capacity_mm3
    share = (level_m - levels_m[piece]) / rise_m if rise_m else np.inf
    filling_mm3 = float(fillings_mm3[piece] + share * (fillings_mm3[piece + 1] - fillings_mm3[piece]))
    if not -GAUGE_TOLERANCE * capacity_mm3 <= filling_mm3 <= (1 + GAUGE_TOLERANCE) * capacity_mm3:
        full_m = np.interp(capacity_mm3, fillings_mm3, levels_m)
        raise InputError(
            f"{given} is outside its `levels`, from {levels_m[0]:g} m empty to {full_m:g} m full"
        )
    return round(filling_mm3, 9)


def _without_spent_levels(config: Config, gauged: set[str]) -> Config:
    """Levels that no unit's head follows were there for the gauge, and must not be warned of as unused."""
    plant = config.plant
    heads = {unit.source for unit in plant.turbines if unit.head_m}
    heads |= {unit.to for unit in plant.pumps if unit.head_m}
    reservoirs = [
        reservoir.model_copy(update={"levels": None}) if reservoir.name in gauged - heads else reservoir
        for reservoir in plant.reservoirs
    ]
    return config.model_copy(update={"plant": plant.model_copy(update={"reservoirs": reservoirs})})
