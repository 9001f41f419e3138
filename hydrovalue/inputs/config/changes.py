"""Changing single keys of a config, as `whatif --set` does."""

import copy
import difflib
from collections.abc import Mapping
from typing import Any

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.consequences import Entry, follow_changes
from hydrovalue.inputs.config.load import as_given, revalidated
from hydrovalue.inputs.config.parts import MAX_COUNT
from hydrovalue.inputs.config.root import Config

NAMED_LISTS = ("reservoirs", "turbines", "pumps", "tunnels", "rules")
UNIT_LISTS = ("turbines", "pumps")


def with_changes(config: Config, changes: Mapping[str, Any]) -> Config:
    """Return the config with new values for keys such as `plant.pumps.pump_1.power_mw`."""
    return changed_config(config, changes)[0]


def changed_config(config: Config, changes: Mapping[str, Any]) -> tuple[Config, list[str]]:
    """Return the config with new values for these keys, and sentences on the keys that followed them.

    A list's entry is found by its name, or by its number from 0. A set of keys under a new name adds an
    entry, and None removes an entry or a key. One of `count` like units has the name that outputs give it.
    """
    data, with_defaults = as_given(config), config.model_dump(by_alias=True)
    for kind in ("reservoirs", *UNIT_LISTS):
        if parts := getattr(config.plant, kind):
            data["plant"][kind] = list(map(Entry, data["plant"][kind], parts))
    of_copies, copies = {}, {}
    for key, value in changes.items():
        if value is None:
            _refuse_unknown(with_defaults, key, key)
        if _like_units(data, key):
            of_copies[key] = value  # last, so that what is set for all like units reaches each
        else:
            _set(data, key, copy.deepcopy(value), key)
    for key, value in of_copies.items():
        if found := _like_units(data, key):
            copies[found[1]["name"]] = _split(*found)
        _set(data, key, copy.deepcopy(value), key)
    notes = []
    if isinstance(plant := data.get("plant"), dict):
        _spell_out(plant, copies)
        notes = follow_changes(plant, config.plant)
    return revalidated(config, data, "--set"), notes


def _unit_named(data: dict[str, Any], key: str) -> tuple[list[Any], str] | None:
    """Return the list of units that a key leads into, and the rest of the key, if it names no entry there."""
    for kind in UNIT_LISTS:
        if key.startswith(prefix := f"plant.{kind}.") and isinstance(data.get("plant"), dict):
            units, rest = data["plant"].get(kind), key.removeprefix(prefix)
            if isinstance(units, list) and _first_part(rest, _names(units))[0] not in _names(units):
                return units, rest
    return None


def _like_units(data: dict[str, Any], key: str) -> tuple[list[Any], dict[str, Any]] | None:
    """Return the list and the entry with a `count`, if the key names one of its units."""
    units, rest = _unit_named(data, key) or ([], "")
    return next(((units, x) for x in units if _first_part(rest, _copies(x))[0] in _copies(x)), None)


def _copies(unit: Any) -> list[str]:
    count = unit.get("count") if isinstance(unit, dict) and "name" in unit else None
    is_several = isinstance(count, int) and 1 < count <= MAX_COUNT
    return [f"{unit['name']}_{i + 1}" for i in range(count or 0)] if is_several else []


def _split(units: list[Any], unit: dict[str, Any]) -> list[str]:
    """Put an entry for each of the like units in the place of theirs, and return their names."""
    names, initial_mw = _copies(unit), unit.get("initial_mw")
    entries = [copy.deepcopy(unit) for _ in names]
    for i, (entry, name) in enumerate(zip(entries, names, strict=True)):
        entry.update(name=name, count=1)
        if isinstance(initial_mw, list) and len(initial_mw) == len(names):
            entry["initial_mw"] = initial_mw[i]
    place = units.index(unit)
    units[place : place + 1] = entries
    return names


def _spell_out(plant: dict[str, Any], copies: dict[str, list[str]]) -> None:
    """In a rule, the name of like units that were split stands for those of them that are left."""
    if not copies or not isinstance(plant.get("rules"), list):
        return
    left = {name for kind in UNIT_LISTS for name in _names(plant.get(kind) or [])}
    kept = {name: [each for each in names if each in left] for name, names in copies.items()}
    for rule in plant["rules"]:
        if isinstance(rule, dict) and isinstance(rule.get("units"), list):
            rule["units"] = [each for name in rule["units"] for each in kept.get(str(name), [name])]


def _refuse_unknown(parent: Any, rest: str, key: str) -> None:
    """Raise if a key to be removed is misspelt. It leaves no trace that validation could find."""
    if isinstance(parent, list):
        by_number = {str(i): entry for i, entry in enumerate(parent)}
        entries = by_number | {name: entry for entry in parent for name in _copies(entry)}
        entries |= dict(zip(_names(parent), parent, strict=True))
    elif isinstance(parent, dict):
        entries = parent
    elif parent is None:
        entries = {}
    else:
        return
    name, rest = _first_part(rest, list(entries))
    if name in entries and rest:
        _refuse_unknown(entries[name], rest, key)
    elif name not in entries and not isinstance(parent, list):
        close = difflib.get_close_matches(name, list(entries), n=1)
        advice = f"did you mean {close[0]}?" if close else f"there is {', '.join(entries) or 'none'}"
        raise InputError(f"--set {key}: unknown key '{name}'; {advice}")


def _names(entries: list[Any]) -> list[str]:
    return [str(x.get("name", i) if isinstance(x, dict) else i) for i, x in enumerate(entries)]


def _set(parent: Any, rest: str, value: Any, key: str) -> None:
    place: str | int
    if isinstance(parent, dict):
        place, rest = _first_part(rest, list(parent))
        if isinstance(parent, Entry):
            parent.given.add(place)
        if rest or value is None:
            parent.setdefault(place, [] if place in NAMED_LISTS else {})
    elif isinstance(parent, list):
        names = _names(parent)
        name, rest = _first_part(rest, names)
        if name in names or (name.isdecimal() and int(name) < len(parent)):
            place = names.index(name) if name in names else int(name)
        elif not rest and isinstance(value, dict):
            parent.append({"name": name} | value)
            return
        else:
            known = ", ".join([*names, *(each for entry in parent for each in _copies(entry))])
            raise InputError(f"--set {key}: no entry '{name}'; the list has {known or 'none'}")
        if not rest and isinstance(value, dict) and "name" in parent[place]:
            value = {"name": names[place]} | value
    else:
        raise InputError(f"--set {key}: '{key.removesuffix(rest)[:-1]}' is a single value, and has no keys")
    if rest:
        parent[place] = list(parent[place]) if isinstance(parent[place], tuple) else parent[place]
        _set(parent[place], rest, value, key)
    elif value is None:
        del parent[place]
    else:
        parent[place] = value


def _first_part(key: str, known: list[str]) -> tuple[str, str]:
    """Split off the first part of a key. A known name may have dots in it."""
    fitting = [name for name in known if f"{key}.".startswith(f"{name}.")]
    first = max(fitting, key=len, default=key.partition(".")[0])
    return first, key[len(first) + 1 :]
