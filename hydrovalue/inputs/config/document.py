"""A YAML file that remembers the line of each key."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from hydrovalue.errors import InputError
from hydrovalue.inputs.readers import read_text

MAX_MB, MAX_VALUES = 1, 200_000
_NO_BREAK_SPACES = re.compile("[\u00a0\u2007\u202f]")
_HINTS = {
    "'\\t'": "indent with spaces, not tabs",
    "'`'": "remove the ``` lines around the text",
    "another document": "a file holds one config; remove this --- line",
    "escape": "write a Windows path with / or in single quotes",
    "mapping values are not allowed": "check the indentation, and the ': ' here and on the line before",
}


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and leaves to the schema what YAML 1.1 would misread: dates, no, 010, 1:30."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        None, None, f"the key '{key.value}' appears twice", key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _text(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> str:
    return str(loader.construct_scalar(node))


def _number(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> int | float | str:
    text = _text(loader, node)
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) else text


for _tag, _constructor in (("timestamp", _text), ("bool", _text), ("int", _number), ("float", _number)):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _constructor)


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any]
    root: yaml.Node | None = None
    """None where the data comes from no file."""

    def place(self, key: Sequence[str | int]) -> str:
        """The file and the line of a nested key, or of its nearest parent that exists."""
        if self.root is None:
            return str(self.path)
        node, line = self.root, self.root.start_mark.line
        for part in key:
            if isinstance(node, yaml.MappingNode):
                found = [(name, value) for name, value in node.value if name.value == part]
            elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
                found = [(item, item) for item in node.value[part : part + 1]]
            else:
                break
            if not found:
                break
            line, node = found[0][0].start_mark.line, found[0][1]
        return f"{self.path}, line {line + 1}"


def typed_value(text: str) -> Any:
    """Read one value as it would be read in a config."""
    try:
        return yaml.load(_NO_BREAK_SPACES.sub(" ", text), _Loader)
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{text!r} is not valid YAML") from None


def _too_large(data: Any) -> bool:
    """Aliases let a short file stand for a huge or endless one."""
    pending = [data]
    for _ in range(MAX_VALUES):
        if not pending:
            return False
        item = pending.pop()
        pending += item.values() if isinstance(item, dict) else item if isinstance(item, list) else []
    return True


def _syntax_fault(error: yaml.MarkedYAMLError) -> str:
    problem = str(error.problem).removeprefix("but ")
    for sign, hint in _HINTS.items():
        if sign in problem:
            return f"{problem} ({hint})"
    if error.context and error.context_mark:
        return f"{problem}, {error.context} that starts on line {error.context_mark.line + 1}"
    return problem


def read_document(path: Path) -> Document:
    size_mb = 0.0
    with suppress(OSError, ValueError):  # reading it says what is wrong
        size_mb = path.stat().st_size / 1e6
    if size_mb > MAX_MB:
        raise InputError(
            f"{path}: has {size_mb:.1f} MB, more than the limit of {MAX_MB} MB for a config. "
            "Is it a data file? Series belong in files of their own"
        )
    text = _NO_BREAK_SPACES.sub(" ", read_text(path))
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        data = loader.construct_document(root) if root else None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {_syntax_fault(error)}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if root is None or not isinstance(data, dict):
        raise InputError(
            f"{path}: {'is empty' if data is None else 'is not a config'}: expected 'key: value' lines"
        )
    if _too_large(data):
        raise InputError(f"{path}: holds more than the limit of {MAX_VALUES:,} values")
    return Document(path, data, root)
