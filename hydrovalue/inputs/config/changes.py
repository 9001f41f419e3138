"""Changing single keys of a config, as `whatif --set` does."""

import copy
import difflib
from collections.abc import Mapping
from typing import Any

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import as_given, revalidated
from hydrovalue.inputs.config.root import Config

NAMED_LISTS = ("reservoirs", "turbines", "pumps", "tunnels", "rules")


def with_changes(config: Config, changes: Mapping[str, Any]) -> Config:
    """Return the config with new values for keys such as `plant.pumps.pump_1.power_mw`.

    A list's entry is found by its name, or by its number from 0. A set of keys under a new name adds an
    entry, and None removes an entry or a key.
    """
    data, with_defaults = as_given(config), config.model_dump(by_alias=True)
    for key, value in changes.items():
        if value is None:
            _refuse_unknown(with_defaults, key, key)
        _set(data, key, copy.deepcopy(value), key)
    return revalidated(config, data, "--set")


def _refuse_unknown(parent: Any, rest: str, key: str) -> None:
    """Raise if a key to be removed is misspelt. It leaves no trace that validation could find."""
    if isinstance(parent, list):
        by_number = {str(i): entry for i, entry in enumerate(parent)}
        entries = by_number | dict(zip(_names(parent), parent, strict=True))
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
            raise InputError(f"--set {key}: no entry '{name}'; the list has {', '.join(names) or 'none'}")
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
