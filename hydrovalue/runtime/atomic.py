"""Write a file so that it is either whole or as it was before."""

import errno
import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from hydrovalue.errors import InputError, RunError

_WRONG_PATH = "EACCES EEXIST EINVAL EISDIR ELOOP ENAMETOOLONG ENOENT ENOTDIR EPERM EROFS"


def write_file(path: Path, data: bytes, before_renaming: Callable[[], None] = lambda: None) -> None:
    """Write beside `path`, flush to disk and rename. A link is followed, and permissions are kept."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".hydrovalue-{uuid.uuid4().hex}.tmp"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it exists and is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        sync(draft)
        with suppress(OSError):
            shutil.copymode(target, draft)
        before_renaming()
        draft.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise write_error(f"cannot write {path}", error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def append_line(path: Path, line: str) -> None:
    """Add a line in one write, so that two processes can do so at once. Another user's file is replaced."""
    data = f"\n{line}".encode()  # The break comes first, as a full disk may have cut the last line short.
    try:
        with path.open("ab") as file:
            file.write(data)
        sync(path)
    except PermissionError:
        write_file(path, path.read_bytes() + data)


def write_error(message: str, error: OSError) -> InputError | RunError:
    """Blame the path if another would have worked, and otherwise the disk."""
    kind = InputError if errno.errorcode.get(error.errno or 0) in _WRONG_PATH.split() else RunError
    return kind(f"{message}: {error.strerror or error}")


def sync(path: Path, mode: int = os.O_RDWR) -> None:
    """Flush a file to disk. Windows does so only for one that is open for writing."""
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(path: Path) -> None:
    """Flush a folder's names to disk, where the system can."""
    with suppress(OSError):
        sync(path, os.O_RDONLY)
