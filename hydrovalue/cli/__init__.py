"""The command line. It wires the package together, and imports each part only when a command needs it."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from hydrovalue import __version__
from hydrovalue.errors import InputError, RunError
from hydrovalue.runtime.outcome import watch_outcome

OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""At Python's 700, searching the libraries' objects for cycles takes a tenth of a short run."""


class _Interrupt(KeyboardInterrupt):
    """A kind of our own, as Python changes the exit status once a plain one has passed through `exec`."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done or when new results are in place, 2 for bad input and 1 for anything else."""
    for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(threads, "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    with watch_outcome() as outcome:
        status, message = _attempt(arguments)
        if outcome.output_error and not status:
            status, message = 1, f"cannot write to standard output: {outcome.output_error.strerror}"
        if message and outcome.has_results:
            print(f"Warning: the results are in place, but then: {message}", file=sys.stderr)
        elif message:
            print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(0 if outcome.has_results else status)


def _attempt(arguments: list[str] | None) -> tuple[int, str]:
    """Run the command, and return its status and what went wrong."""
    try:
        with _stoppable():
            _run(arguments)
    except InputError as error:
        return 2, str(error)
    except (RunError, OSError) as error:
        return 1, str(error)
    except MemoryError:
        return 1, "out of memory; use fewer --jobs or a coarser grid"
    except Exception as error:
        import traceback

        place = traceback.extract_tb(error.__traceback__)[-1]
        return 1, f"a bug in hydrovalue {__version__}: {error!r} at {place.filename}, line {place.lineno}"
    except SystemExit as stop:
        return (2 if stop.code == 2 else 1 if stop.code else 0), ""
    return 0, ""


def _run(arguments: list[str] | None) -> None:
    """Even these imports wait until Ctrl-C is provided for."""
    from hydrovalue.cli.app import app
    from hydrovalue.runtime.alerts import show_warnings
    from hydrovalue.runtime.progress import show_progress

    show_progress()
    try:
        with show_warnings():
            app(arguments, prog_name="hydrovalue")
    finally:
        show_progress(False)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Ctrl-C or SIGTERM unwinds the block, and leaves it as a `RunError`.

    A library that is being imported may turn the interrupt into another error, and Python drops one
    that strikes in a finalizer or a callback from C. That one is sent again.
    """
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        raise _Interrupt

    def send_again(unraisable: "sys.UnraisableHookArgs") -> None:
        import threading

        if unraisable.exc_type is _Interrupt:
            timer = threading.Timer(0.05, signal.raise_signal, received[-1:])
            timer.daemon = True
            timer.start()
        elif not received:
            sys.__unraisablehook__(unraisable)

    with ExitStack() as stack:
        stack.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
        sys.unraisablehook = send_again
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, signal.signal(number, stop))
        try:
            yield
        except BaseException:
            if received:
                raise RunError("stopped by a signal") from None
            raise
