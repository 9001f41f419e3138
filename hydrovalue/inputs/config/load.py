"""Loading a config, with every fault reported as file, line, key and cause."""

import datetime as dt
import difflib
import logging
import os
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.base import KeyProblem, Section, beside
from hydrovalue.inputs.config.document import Document, read_document
from hydrovalue.inputs.config.market import MarketConfig
from hydrovalue.inputs.config.parts import GAUGE_TOLERANCE
from hydrovalue.inputs.config.plant import PlantConfig
from hydrovalue.inputs.config.root import Config, HorizonConfig

SEPARATE_SECTIONS: dict[str, type[Section]] = {"plant": PlantConfig, "market": MarketConfig}
MAX_FAULTS_SHOWN = 8
_PLAIN_WORDS = {
    "model_type": "should be a set of keys",
    "dict_type": "should be a set of keys",
    "tuple_type": "should be a pair such as [1, 2]",
    "float_parsing": "should be a plain number such as 1234.5",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "string_type": "should be text (put it in quotes)",
}

_log = logging.getLogger(__name__)

S = TypeVar("S", bound=Section)


def load_config(
    path: str | Path | Mapping[str, Any],
    *,
    start: dt.date | str | None = None,
    filling_mm3: Mapping[str, float] | None = None,
    running_mw: Mapping[str, float] | None = None,
) -> Config:
    """Read a config from a YAML file, or from a dict, whose paths are relative to the working folder.

    `start` (a date or "today"), `filling_mm3` (by reservoir) and `running_mw` (by unit) replace its values.
    """
    document = (
        Document(Path("<config>"), dict(path)) if isinstance(path, Mapping) else read_document(Path(path))
    )
    _refuse_newer(document)
    data = dict(document.data)
    for key, section in SEPARATE_SECTIONS.items():
        if isinstance(data.get(key), str):
            data[key] = _load_section(document, key, section)
    if start is not None and isinstance(data.get("horizon") or {}, dict):
        data["horizon"] = (data.get("horizon") or {}) | {"start": checked_start(start)}
    config = _validate(Config, data, document)
    config._path = document.path
    config = with_running(config, running_mw) if running_mw else config
    return with_filling(config, filling_mm3) if filling_mm3 else config


def as_given(config: Config) -> dict[str, Any]:
    """Return the keys that the user gave. Paths in it are relative to the working folder."""
    return config.model_dump(by_alias=True, exclude_unset=True)


def revalidated(config: Config, data: dict[str, Any], option: str) -> Config:
    """Return the config of changed data from `as_given`. A fault is blamed on the option."""
    changed = _validate(Config, data, Document(Path(option), data))
    changed._path, changed._metered = config.path, config._metered
    return changed


def with_running(config: Config, running_mw: Mapping[str, float]) -> Config:
    """Return the config with these units' `initial_mw` replaced."""
    data, left = as_given(config), dict(running_mw)
    for kind, units in (("turbines", config.plant.turbines), ("pumps", config.plant.pumps)):
        for i, unit in enumerate(units):
            given = unit.initial_mw if isinstance(unit.initial_mw, list) else [unit.initial_mw] * unit.count
            if unit.name in left and unit.count > 1:
                given = [left.pop(unit.name)] * unit.count
            given = [left.pop(name, mw) for name, mw in zip(unit.names, given, strict=True)]
            if any(mw is not None for mw in given):
                data["plant"][kind][i]["initial_mw"] = given if unit.count > 1 else given[0]
    if left:
        names = [name for unit in (*config.plant.turbines, *config.plant.pumps) for name in unit.names]
        raise InputError(
            f"--running: unknown unit '{next(iter(left))}'; {config.path} has {', '.join(names)}"
        )
    changed = revalidated(config, data, "--running")
    for unit in (*config.plant.turbines, *config.plant.pumps):
        changed._metered |= {("running", x) for x in unit.names if {x, unit.name} & set(running_mw)}
    return changed


def checked_start(start: dt.date | str) -> dt.date | typing.Literal["today"] | None:
    try:
        return HorizonConfig.model_validate({"start": start}).start
    except ValidationError as error:
        raise InputError(f"--start: {_cause(error.errors()[0], HorizonConfig)}") from None


def checked_date(date: dt.date | str, option: str) -> dt.date:
    """Return the day that an option gives."""
    try:
        return date.date() if isinstance(date, dt.datetime) else dt.date.fromisoformat(str(date))
    except ValueError:
        raise InputError(f"{option}: should be a date such as 2027-06-30, but is '{date}'") from None


def with_filling(config: Config, filling_mm3: Mapping[str, float]) -> Config:
    reservoirs = {reservoir.name: reservoir for reservoir in config.plant.reservoirs}
    for name, value in filling_mm3.items():
        if name not in reservoirs:
            raise InputError(
                f"--filling: unknown reservoir '{name}'; {config.path} has {', '.join(reservoirs)}"
            )
        capacity = reservoirs[name].capacity_mm3
        within = min(max(float(value), 0.0), capacity)
        fault = f"--filling: {value:g} is outside the 0 to {capacity:g} Mm³ that '{name}' holds"
        if not abs(value - within) <= GAUGE_TOLERANCE * capacity:
            raise InputError(fault)
        if value != within:
            _log.warning(f"{fault}; taken as a gauge's error, and set to {within:g} [filling-bounds]")
        reservoirs[name] = reservoirs[name].model_copy(update={"initial_mm3": within})
    plant = config.plant.model_copy(update={"reservoirs": list(reservoirs.values())})
    changed = config.model_copy(update={"plant": plant})
    changed._metered |= {("filling", name) for name in filling_mm3}
    return changed


def place_of(config: Config, key: Sequence[str | int]) -> str:
    """The file, line and key, to start a message. The file is read again, so keep this for rare messages."""
    with suppress(InputError):
        document, below = read_document(config.path), key
        if key[0] in SEPARATE_SECTIONS and isinstance(file := document.data.get(str(key[0])), str):
            document = read_document(beside(config.path.parent, Path(file)))
            below = key if list(document.data) == [key[0]] else key[1:]
        return f"{document.place(below)}: {_spell(key)}"
    return f"{config.path}: {_spell(key)}"


def json_schema() -> dict[str, Any]:
    """The config's JSON Schema, for editors."""
    schema = Config.model_json_schema()
    for key in SEPARATE_SECTIONS:
        inline = {"$ref": f"#/$defs/{SEPARATE_SECTIONS[key].__name__}"}
        schema["properties"][key] = {"anyOf": [inline, {"type": "string", "description": "A YAML file."}]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _refuse_newer(document: Document) -> None:
    """Before any other fault, as a newer format's keys would all be unknown."""
    version = document.data.get("format_version")
    if isinstance(version, int) and version > 1:
        raise InputError(
            f"{document.place(['format_version'])}: format_version: "
            f"this release reads version 1, not {version}; upgrade hydrovalue"
        )


def _load_section(parent: Document, key: str, section: type[Section]) -> Section:
    path = beside(parent.path.parent, Path(parent.data[key]))
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        raise InputError(f"{parent.place([key])}: {key}: no such file: {path}")
    document = read_document(path)
    if list(document.data) == [key]:
        return _validate(section, document.data[key], document, prefix=(key,))
    return _validate(section, document.data, document)


def _validate(section: type[S], data: Any, document: Document, prefix: tuple[str, ...] = ()) -> S:
    try:
        return section.model_validate(data, context={"folder": document.path.parent})
    except ValidationError as error:
        faults: dict[tuple[str | int, ...], str] = {}
        for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
            faults.setdefault((*prefix, *_key(fault)), _cause(fault, section))
        lines = [f"{document.place(key)}: {_spell(key)}: {cause}" for key, cause in faults.items()]
        if len(lines) > MAX_FAULTS_SHOWN:
            lines[MAX_FAULTS_SHOWN:] = [f"and {len(lines) - MAX_FAULTS_SHOWN} more"]
        raise InputError("\n".join(lines)) from None


def _key(fault: ErrorDetails) -> tuple[str | int, ...]:
    """The fault's key, without the names that pydantic gives to the branches of a union."""
    branches = ("<", "[key]")
    key = tuple(part for part in fault["loc"] if not str(part).startswith(branches))
    if fault["type"] == "invalid_key":
        return key[:-1]
    problem = fault.get("ctx", {}).get("error")
    return key + problem.key if isinstance(problem, KeyProblem) else key


def _spell(key: Sequence[str | int]) -> str:
    return (
        "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".") or "config"
    )


def _cause(fault: ErrorDetails, section: type[Section]) -> str:
    if fault["type"] == "extra_forbidden":
        known = _keys_beside(section, fault["loc"])
        close = difflib.get_close_matches(str(fault["loc"][-1]), known, n=1)
        return f"unknown key; did you mean {close[0]}?" if close else f"unknown key; use {', '.join(known)}"
    if fault["type"] == "missing":
        return "is required"
    if fault["type"] == "invalid_key":
        return f"{fault['input']} is not a key; if it follows a decimal comma, write a point instead"
    if fault["input"] is None:
        return "is empty; give a value or remove the key"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    message = _PLAIN_WORDS.get(fault["type"], fault["msg"].removeprefix("Input "))
    return message if isinstance(fault["input"], dict | list) else f"{message}, but is {fault['input']!r}"


def _keys_beside(section: type[Section], key: Sequence[str | int]) -> list[str]:
    for part in key[:-1]:
        if part in section.model_fields:
            section = _section_in(section.model_fields[str(part)].annotation) or section
    return [field.alias or name for name, field in section.model_fields.items()]


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
