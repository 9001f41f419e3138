"""Warnings on standard error, and `--strict`, under which any warning ends the run as bad input."""

import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

from hydrovalue.errors import InputError

_logger = logging.getLogger("hydrovalue")


class _Display(logging.Handler):
    """Each distinct warning once, on whatever standard error is at that moment."""

    def __init__(self, prints: bool, shown: Sequence[str] = ()) -> None:
        super().__init__(logging.WARNING)
        self.prints, self.shown = prints, list(shown)
        self.strict = False
        self.accepted: Sequence[str] = ()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.shown:
            self.shown.append(message)
            if self.prints:
                print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def _attached(display: _Display) -> Iterator[list[str]]:
    _logger.addHandler(display)
    try:
        yield display.shown
    finally:
        _logger.removeHandler(display)


def show_warnings() -> AbstractContextManager[list[str]]:
    """Print the package's warnings within the block."""
    return _attached(_Display(prints=True))


def keep_warnings(earlier: Sequence[str] = ()) -> AbstractContextManager[list[str]]:
    """Add the block's warnings to the earlier ones. They are printed only if nothing else would log them."""
    return _attached(_Display(prints=not _logger.hasHandlers(), shown=earlier))


def warnings_shown() -> list[str]:
    return list(dict.fromkeys(message for display in _displays() for message in display.shown))


def repeat_warnings(warnings: Sequence[str], result: str) -> None:
    """Warn again of what the run that made a stored result warned of, unless this run has said the same."""
    said = {_without_folders(message) for message in warnings_shown()}
    for warning in warnings:
        if _without_folders(warning) not in said:
            _logger.warning("from the run that made this %s: %s", result, warning)


def _without_folders(message: str) -> str:
    """Return the message with bare file names, as two runs may reach one file by different paths."""
    return re.sub(r"[^\s(]*[/\\]", "", message)


def accept_warnings(accepted: Sequence[str]) -> None:
    """Until the block of `show_warnings` ends, a warning that contains one of these texts is accepted."""
    for display in _displays():
        display.accepted = accepted


def is_accepted(message: str) -> bool:
    return any(text in message for display in _displays() for text in display.accepted)


def be_strict() -> None:
    """Arm `stop_if_warned` until the block of `show_warnings` ends. Earlier warnings count too."""
    for display in _displays():
        display.strict = True


def stop_if_warned() -> None:
    """Under `--strict`, raise if any warning was shown. Call it before solving and before publishing."""
    for display in _displays():
        count = sum(not is_accepted(message) for message in display.shown)
        if display.strict and count:
            which = f"{count} warnings" if count > 1 else "warning"
            others = " that accepted_warnings does not cover" if count < len(display.shown) else ""
            raise InputError(
                f"--strict: stopped by the {which} above{others}. "
                "To let one pass, quote a part of it under accepted_warnings in the config"
            )


def _displays() -> list[_Display]:
    return [handler for handler in _logger.handlers if isinstance(handler, _Display)]
