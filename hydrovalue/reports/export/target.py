"""The file that an export is written to. It replaces an export that nobody has changed, and nothing else.

Most formats have no room for a mark of ours. So a hidden file in the same folder gets a line for each export:
its SHA-256 and its name. Lines are only added, and before the export itself is in place, so that neither a
kill nor a second job can leave an export unrecorded.
"""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from hydrovalue.errors import InputError
from hydrovalue.reports.export.unrecorded import is_unrecorded_export
from hydrovalue.runtime.atomic import append_line, write_error, write_file
from hydrovalue.runtime.folder import HIDDEN
from hydrovalue.runtime.outcome import note_results_in_place

RECORD = ".hydrovalue-exports"


class Export(NamedTuple):
    """A file's content, the lines that say how to use it, and the warnings that go with it."""

    data: bytes
    advice: list[str]
    warnings: list[str]


def write_export(path: Path, data: bytes, format: str, force: bool) -> None:
    """Write the file, unless that would lose someone's work. A link is followed."""
    target = Path(os.path.realpath(path))
    if target.name == RECORD or (target.parent.name == HIDDEN and os.path.lexists(target)):
        raise InputError(f"--out: {path} is one of hydrovalue's own records; name another file")
    record, name = target.parent / RECORD, quote(os.fsencode(target.name))
    try:
        if not force and target.is_file() and (cause := _reason_to_keep(target, name, format)):
            raise InputError(
                f"--out: {path} {cause}, so it is left as it is; name another file, or add --force"
            )
    except OSError as error:
        raise write_error(f"cannot write {path}", error) from error
    write_file(path, data, before_renaming=lambda: append_line(record, f"{_digest(data)} {name}"))
    note_results_in_place()


def _reason_to_keep(target: Path, name: str, format: str) -> str | None:
    """Return why the file must stay, if it must. An Antares study starts with an empty file in its place."""
    data, record = target.read_bytes(), target.parent / RECORD
    text = record.read_text(encoding="ascii", errors="replace") if record.exists() else ""
    written = [line.partition(" ") for line in text.splitlines()]
    if not data.strip() or _digest(data) in {digest for digest, _, _ in written}:
        return None
    if name in {known for _, _, known in written}:
        return "was changed after it was exported"
    if is_unrecorded_export(data, format):
        return None
    return "exists and is no earlier export of this format, or was changed since"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
