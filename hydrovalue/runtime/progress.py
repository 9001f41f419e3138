"""Progress on standard error: bars on a terminal, a few plain lines in a log."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

SECONDS_BETWEEN_LINES = 10.0
SECONDS_FOR_A_PACE = 3.0
SECONDS_UNANNOUNCED = 2.0

_shown = _verbose = False
_bars: "Progress | None" = None
"""The display that all open blocks share, a row each."""


def show_progress(shown: bool = True) -> None:
    """Turn progress on for this process. It is off by default, so that notebooks stay quiet."""
    global _shown
    _shown = shown


def show_details(shown: bool = True) -> None:
    """Let `tell` write its lines, wherever progress is shown."""
    global _verbose
    _verbose = shown


def tell(line: str) -> None:
    """Write a line of detail, if the user has asked for those."""
    if _verbose:
        announce(line)


class Advance:
    """Call it to report that `n` more steps are done, with a `note` to show from then on."""

    def __init__(self, label: str, total: int | None, bars: "Progress | None", in_percent: bool) -> None:
        self._in_percent = in_percent
        self.label, self.total, self.done, self.note = label, total, 0, ""
        self.started = self._last_step = self._last_line = monotonic()
        self._longest_wait = (0.0, 0)
        self._row = bars.add_task(label, total=total, status="") if bars else None

    def __call__(self, n: int = 1, note: str | None = None) -> None:
        now = monotonic()
        self._longest_wait = max(self._longest_wait, (now - self._last_step, n))
        self.done, self.note, self._last_step = self.done + n, self.note if note is None else note, now
        if _bars and self._row is not None:
            _bars.update(self._row, completed=self.done, status=self._status())
        elif now - self._last_line >= SECONDS_BETWEEN_LINES and self.done != self.total:
            self._last_line = now
            announce(f"{self.label}: {self._status()}")

    def reach(self, done: int, note: str) -> None:
        """Report that this many steps are done in all."""
        self(done - self.done, note)

    def _status(self) -> str:
        """The time left waits for a steady pace. It leaves out the longest step, which may have compiled."""
        count = f"{self.done} %" if self._in_percent else f"{self.done}/{self.total}"
        parts = [f"{self.done} done" if self.total is None else count, self.note]
        seconds = self._last_step - self.started - self._longest_wait[0]
        steps, total = self.done - self._longest_wait[1], self.total or 0
        steady = steps >= 3 and seconds >= (SECONDS_FOR_A_PACE if steps >= total / 10 else 60)
        if steady and self.done < total:
            left = _duration(seconds / steps * (total - self.done))
            parts.append(f"{'at most' if self._in_percent else 'about'} {left} left")
        return ", ".join(filter(None, parts))


@contextmanager
def progress(
    label: str, total: int | None = None, minor: bool = False, in_percent: bool = False
) -> Iterator[Advance]:
    """Show the progress of `total` steps, if that is known. Blocks may be nested, and left early.

    A `minor` phase is left out of a log, unless it takes more than a moment. Only the main thread has bars.
    With `in_percent`, the steps are per cents of the most work that there can be.
    """
    global _bars
    outermost, bars = _bars is None, None
    if threading.current_thread() is threading.main_thread():
        bars = _bars = _bars or _new_bars()
    advance, finished = Advance(label, total, bars, in_percent), False
    timer = threading.Timer(
        SECONDS_UNANNOUNCED,
        announce,
        [f"{label}: started" + ("" if total is None or in_percent else f", {total} to do")],
    )
    try:
        if bars:
            bars.start()
        elif minor and _shown:
            timer.daemon = True
            timer.start()
        else:
            timer.function(*timer.args)
        yield advance
        finished = True
    finally:
        timer.cancel()
        if bars:
            bars.remove_task(bars.task_ids[-1])
        if bars and outermost:
            _bars = None
            bars.stop()
        seconds = monotonic() - advance.started
        if outermost and (not minor or seconds >= SECONDS_UNANNOUNCED):
            outcome = "done in" if finished else f"stopped at step {advance.done} after"
            note = advance.note and f", {advance.note}"
            announce(f"{label}: {outcome} {_duration(seconds)}{note}")


def _new_bars() -> "Progress | None":
    if not (_shown and sys.stderr and sys.stderr.isatty()):
        return None
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    if not (console := Console(stderr=True)).is_interactive:
        return None
    label, status = (TextColumn(f"{{task.{x}}}", markup=False) for x in ("description", "fields[status]"))
    # Rich would send results to standard error, even if standard output is a file.
    redirect = sys.stdout is not None and sys.stdout.isatty()
    return Progress(label, BarColumn(), status, console=console, transient=True, redirect_stdout=redirect)


def announce(line: str) -> None:
    """Write a line where progress is shown."""
    if _shown and sys.stderr:
        with suppress(OSError):  # a closed or full log is no reason to lose the run
            print(line, file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
