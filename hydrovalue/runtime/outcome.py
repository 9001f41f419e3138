"""The exit status tells whether new results are in place, and never whether the log could be written."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TextIO


class _ForgivingStream:
    """A standard stream that drops what a full disk or a closed pipe will not take."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        """The descriptor is led nowhere, or Python's own last flush would fail and end with status 120."""
        try:
            yield
        except OSError as error:
            self.error = error
            with suppress(OSError):
                _lead_nowhere(self._stream.fileno())


@dataclass
class Outcome:
    """What a command has achieved so far."""

    output: _ForgivingStream
    has_results: bool = False
    """Whether the command has put its files in place."""

    @property
    def output_error(self) -> OSError | None:
        """Why standard output did not take all that was printed."""
        self.output.flush()
        return self.output.error


_watched: list[Outcome] = []


def note_results_in_place() -> None:
    """From here on the command counts as done, whatever happens while it prints its summary."""
    for outcome in _watched:
        outcome.has_results = True


@contextmanager
def watch_outcome() -> Iterator[Outcome]:
    """Within the block, no write to standard output or standard error raises an error."""
    originals = sys.stdout, sys.stderr
    output, errors = (
        _ForgivingStream(sys.stdout or _reopened(1)),
        _ForgivingStream(sys.stderr or _reopened(2)),
    )
    sys.stdout, sys.stderr = output, errors
    _watched.append(Outcome(output))
    try:
        yield _watched[-1]
    finally:
        _watched.pop()
        output.flush()
        errors.flush()
        sys.stdout, sys.stderr = originals


def _reopened(descriptor: int) -> TextIO:
    """A closed standard stream is opened to nowhere, so that no file of results takes its number."""
    _lead_nowhere(descriptor)
    return open(descriptor, "w", encoding="utf-8", closefd=False)


def _lead_nowhere(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere == descriptor:
        os.set_inheritable(descriptor, True)
    else:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
