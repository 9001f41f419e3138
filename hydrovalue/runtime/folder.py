"""A folder of results that a kill, a full disk or a second run cannot spoil.

Its hidden subfolder holds:

    manifest.json   each published group's files with their SHA-256, marker first
    journal.json    the next manifest and the moves that lead to it; renaming it commits the swap
    staged/         the new files
    previous/       the old files, until the swap is committed

Old files leave before any new one arrives, markers leaving first and arriving last. So the public
names never mix two runs, and a marker is there only if the rest of its group is.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from filelock import FileLock, Timeout

from hydrovalue.errors import InputError, RunError
from hydrovalue.runtime.atomic import sync, sync_folder, write_error, write_file
from hydrovalue.runtime.outcome import note_results_in_place

HIDDEN = ".hydrovalue"
OUTDATES = {"optimize": {"simulate"}}
"""A simulation describes the policy beside it, so it goes when that policy does."""


class _Record(NamedTuple):
    groups: dict[str, dict[str, str]]
    moved_out: list[str]
    moved_in: list[str]

    @property
    def digests(self) -> dict[str, str]:
        return {name: digest for files in self.groups.values() for name, digest in files.items()}


class ResultFolder:
    """Claim a folder with `with` before a long computation, `stage` its files, and `publish` them at once.

    `names` gives each group's files, first the marker whose presence says that the group is whole.
    A file is ours while it holds what we wrote; no other file is ever moved or replaced.
    """

    def __init__(self, path: Path, names: Mapping[str, Sequence[str]]) -> None:
        self.path, self._groups, self._hidden = path, names, path / HIDDEN
        self._staged, self._previous = self._hidden / "staged", self._hidden / "previous"
        self._manifest, self._journal = self._hidden / "manifest.json", self._hidden / "journal.json"
        self._lock = FileLock(self._hidden / "lock", timeout=0, thread_local=False)
        self._writing = True

    def __enter__(self) -> Self:
        self._created = [p for p in (self._hidden, *self._hidden.parents) if not os.path.lexists(p)]
        try:
            self._hidden.mkdir(parents=True, exist_ok=True)
            if not os.access(self.path, os.W_OK | os.X_OK):
                raise InputError(f"cannot write results to {self.path}: Permission denied")
            self._lock.acquire()
            self._roll_back()
            self._refuse_foreign()
            self._staged.mkdir()
        except Timeout:
            raise RunError(f"another run is writing to {self.path}; wait, or choose another --out") from None
        except BaseException as error:
            self.__exit__(None, error, None)
            raise
        self._writing = False
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        """Unlock, and remove whatever this run created if nothing was ever published here."""
        if self._lock.is_locked:
            with suppress(OSError, InputError):  # the journal then stays, for the next run
                self._roll_back()
                if not self._manifest.exists():
                    (self._hidden / "lock").unlink()
            self._lock.release()
        for folder in self._created:
            with suppress(OSError):  # only empty folders go
                folder.rmdir()
        if self._writing and isinstance(error, OSError):
            raise write_error(f"cannot write results to {self.path}", error) from error

    def stage(self, name: str) -> Path:
        """Where to write `name`, one of the declared files, out of sight until `publish`."""
        self._writing = True
        return self._staged / name

    def publish(self) -> None:
        """Swap the staged files for the results they outdate. A group with nothing staged is skipped."""
        self._refuse_foreign()
        before = _read(self._manifest)
        new = {
            group: files
            for group, names in self._groups.items()
            if (files := {name: _digest(self.stage(name)) for name in names if self.stage(name).exists()})
        }
        outdated = set(new).union(*(OUTDATES.get(group, ()) for group in new))
        taken = {name for group in new for name in self._groups[group]}
        kept = {
            g: files for g, files in before.groups.items() if g not in outdated and not taken & set(files)
        }
        old = _markers_first(files for group, files in before.groups.items() if group not in kept)
        ours = [name for name in old if self._holds(name, before)]
        journal = _Record(kept | new, moved_out=ours, moved_in=_markers_first(new.values())[::-1])
        for name in journal.moved_in:
            sync(self.stage(name))
        self._previous.mkdir()
        write_file(self._journal, json.dumps(journal._asdict(), indent=1).encode())
        _move(journal.moved_out, self.path, self._previous)
        _move(journal.moved_in, self._staged, self.path)
        self._journal.replace(self._manifest)
        note_results_in_place()
        sync_folder(self._hidden)

    def _roll_back(self) -> None:
        """Undo a swap that was not committed, and tidy up. This can itself be interrupted and repeated."""
        journal = _read(self._journal)
        aside = [name for name in reversed(journal.moved_out) if (self._previous / name).exists()]
        for name in reversed(journal.moved_in):
            # Two runs may write the same bytes, so the digest alone does not tell new from old.
            if (name in aside or name not in journal.moved_out) and self._holds(name, journal):
                (self.path / name).unlink()
        _move(aside, self._previous, self.path)
        for path in (self._journal, *self._hidden.glob(".*.tmp")):
            path.unlink(missing_ok=True)
        sync_folder(self._hidden)
        for folder in filter(Path.exists, (self._staged, self._previous)):
            shutil.rmtree(folder)

    def _refuse_foreign(self) -> None:
        record = _read(self._manifest)
        for name in _markers_first(self._groups.values()):
            if os.path.lexists(self.path / name) and not self._holds(name, record):
                cause = (
                    "was changed after it was written" if name in record.digests else "is not hydrovalue's"
                )
                raise InputError(f"{self.path / name} {cause}; move it away or choose another --out")

    def _holds(self, name: str, record: _Record) -> bool:
        path = self.path / name
        return path.is_file() and not path.is_symlink() and _digest(path) == record.digests.get(name)


def _read(path: Path) -> _Record:
    try:
        record = _Record(**json.loads(path.read_bytes())) if path.exists() else _Record({}, [], [])
        if any(name != Path(name).name for name in [*record.digests, *record.moved_out, *record.moved_in]):
            raise ValueError("a name leads out of the folder")
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged; delete it and the old results, or use another --out") from None
    return record


def _markers_first(groups: Iterable[Iterable[str]]) -> list[str]:
    return [name for _, name in sorted(ranked for names in groups for ranked in enumerate(names))]


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    for name in names:
        if os.path.lexists(target / name):
            raise InputError(f"{target / name} is in the way of {source / name}; move it away")
        (source / name).rename(target / name)
    sync_folder(target)
    sync_folder(source)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
