"""The arguments of the public functions, turned into what their annotations name.

A caller may give whatever plainly stands for that: a path or a dict for a config, a folder for a policy, a
Series for a dict, NumPy's numbers for Python's, one entry for a list. Anything else is an InputError.
"""

import datetime as dt
import functools
import inspect
import math
import numbers
import os
import re
import reprlib
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.load import load_config
from hydrovalue.inputs.config.root import Config

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_WORDS = {
    "Config": "a config, its path or a dict",
    "Policy": "a policy or its folder",
    "Mapping": "a dict",
    "Sequence": "a list",
    "Path": "a path",
    "bool": "True or False",
    "datetime": "a time",
    "float": "a number",
    "int": "a whole number",
    "str": "text",
}
_NO_FIT = object()


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return the function with each argument that it is given converted to its annotation."""
    signature, hints = inspect.signature(function), typing.get_type_hints(function)

    @functools.wraps(function)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        call = signature.bind(*arguments, **options)
        for name, value in call.arguments.items():
            default = signature.parameters[name].default
            if value is None and default == ():
                call.arguments[name] = default
            elif name in hints:
                call.arguments[name] = _converted(value, hints[name], name)
        return function(*call.args, **call.kwargs)

    return run


def _converted(value: Any, hint: Any, name: str) -> Any:
    """Among a union's kinds, one that the value is already comes first."""
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    kinds = typing.get_args(hint) if is_union else (hint,)
    value = _python_scalar(value)
    for kind in sorted(kinds, key=lambda kind: kind is not type(value)):
        if (found := _as(kind, value, name)) is not _NO_FIT:
            return found
    wanted = dict.fromkeys(_in_words(kind) for kind in kinds if kind is not types.NoneType)
    is_brief = value is None or isinstance(value, str | numbers.Number | list | tuple)
    given = reprlib.repr(value) if is_brief else f"of type {type(value).__name__}"
    raise InputError(f"{name}: should be {' or '.join(wanted)}, but is {given}")


def _in_words(kind: Any) -> str:
    if typing.get_origin(kind) is Literal:
        return " or ".join(map(repr, typing.get_args(kind)))
    return _WORDS.get(kind.__name__, f"a {kind.__name__}")


def _as(kind: Any, value: Any, name: str) -> Any:
    """Return the value as this kind, or _NO_FIT."""
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return _plain(value, name)
    if origin is Literal:
        return value if isinstance(value, str | int) and value in inner else _NO_FIT
    if origin in (Mapping, dict):
        if not isinstance(value, Mapping | pd.Series):
            return _NO_FIT
        return {str(key): _converted(x, inner[1], f"{name}[{key!r}]") for key, x in _items(value, name)}
    if origin in (Sequence, list):
        if inner[0] is int and isinstance(value, str):
            return _spelled_out(value)
        is_one = isinstance(value, str | bytes | Mapping | Config | pd.DataFrame)
        entries = value if isinstance(value, Iterable) and not is_one else [value]
        return [_converted(entry, inner[0], name) for entry in entries]
    if kind in (int, float):
        return _number(kind, value)
    if kind is bool:
        return bool(value) if value is None or (isinstance(value, int) and value in (0, 1)) else _NO_FIT
    if kind is dt.date and isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date()
    if isinstance(value, str) and "\0" in value:
        return _NO_FIT
    return value if isinstance(value, origin or kind) else _opened(kind, value, name)


def _opened(kind: Any, value: Any, name: str) -> Any:
    """Return the path, config or policy that the value names, or _NO_FIT."""
    is_path = isinstance(value, str | os.PathLike)
    if kind is Path and is_path:
        return Path(os.fsdecode(value))
    if kind is Config and (is_path or isinstance(value, Mapping)):
        return load_config(os.fsdecode(value) if is_path else _plain(value, name))
    if kind.__name__ in ("Policy", "PolicyResult") and is_path:
        import hydrovalue  # on first use, as reading a config should not import the solvers

        return hydrovalue.load_policy(value)
    return _NO_FIT


def _spelled_out(text: str) -> Any:
    """Return the numbers of a text such as `1-4` or `3,5`, as the command line takes it, or _NO_FIT."""
    parts = [re.fullmatch(r" *(\d{1,3}) *(?:- *(\d{1,3}) *)?", part) for part in text.split(",")]
    spans = [range(int(part[1]), int(part[2] or part[1]) + 1) if part else range(0) for part in parts]
    return [number for span in spans for number in span] if all(spans) else _NO_FIT


def _number(kind: type, value: Any) -> Any:
    if isinstance(value, numbers.Real | Decimal | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            number = float(value)
            if kind is float and not math.isnan(number):
                return number
            if kind is int and number.is_integer():
                return value if isinstance(value, int) else int(number)
    return _NO_FIT


def _python_scalar(value: Any) -> Any:
    if value is pd.NaT or (isinstance(value, np.datetime64) and np.isnat(value)):
        return math.nan
    if isinstance(value, np.datetime64) and value.dtype != "datetime64[D]":
        return pd.Timestamp(value).to_pydatetime(warn=False)
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


def _plain(value: Any, name: str) -> Any:
    """Return a part of a config as YAML would give it. A Series is a dict where names label it."""
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and value.index.inferred_type == "string"):
        return {_python_scalar(key): _plain(entry, name) for key, entry in _items(value, name)}
    value = _python_scalar(value)
    if isinstance(value, list | tuple | range | np.ndarray | pd.Series):
        return [_plain(entry, name) for entry in value]
    return value


def _items(labelled: "Mapping[Any, Any] | pd.Series[Any]", name: str) -> Iterable[tuple[Any, Any]]:
    if isinstance(labelled, pd.Series) and (twice := labelled.index.duplicated()).any():
        raise InputError(f"{name}: {labelled.index[twice][0]} is given twice")
    return labelled.items()
