"""A digest of what the user gave: the config's settings, and the content of the files that it names."""

import hashlib
import json
from pathlib import Path
from typing import Any

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.files.loading import expand

FINGERPRINT_VERSION = 2
"""A summary without this number holds a digest of fitted numbers, as releases 0.1.0 and 0.2.0 wrote it."""


def config_sha256(config: Config) -> str:
    """Return a digest that is the same on every machine, wherever the files lie and whatever their names.

    Nothing computed goes into it. A key at its default is left out, so a new key moves no digest. So is the
    start, which may be `today`: whoever knows the day adds it. The hedge book changes no plan, so it does not
    count.
    """
    settings = config.model_dump(
        exclude_defaults=True, exclude={"accepted_warnings": True, "hedges": True, "horizon": {"start"}}
    )
    given = {key: value for key, value in settings.items() if value != {}}
    return hashlib.sha256(json.dumps(given, sort_keys=True, default=_as_text).encode()).hexdigest()


def _as_text(value: Any) -> str:
    """Spell a date as it is, and a path or glob as the digests of its files."""
    if not isinstance(value, Path):
        return str(value)
    try:
        return " ".join(sorted(_file_sha256(file) for file in expand([value])))
    except (InputError, OSError):  # If the run needs the file, its reader says what is wrong with it.
        return "unreadable"


def _file_sha256(file: Path) -> str:
    """Return the digest of a file's content, with Windows' line ends counted as Unix's. A pipe has none."""
    content = file.read_bytes() if file.is_file() else b""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
