"""Which of a run's warnings a reader has to see first."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_ON_A_DATA_FILE = re.compile(r"[^:]*?\.(?!ya?ml\b)[a-z]{2,7}\b[^:]*: ", re.IGNORECASE)
"""A message that starts with the name of a file other than a config."""
_ROUTINE = re.compile(
    r"gap\(s\) are filled with the last value|hour\(s\) lack some of their values"
    r"|row\(s\) of other products|read from columns of different names|save it as UTF-8"
)
"""What a reader does to most real exports, and which moves no result. Any other warning may matter."""


class Ordered(NamedTuple):
    """A run's warnings, each kind in the order in which they came."""

    first: list[str]
    """Those on the result and the config, and after them the doubts about data files."""
    last: list[str]
    """Routine notes on files."""


def ordered_warnings(warnings: Iterable[str]) -> Ordered:
    """Return the warnings by how much they matter."""
    texts = sorted(warnings, key=lambda text: bool(_ON_A_DATA_FILE.match(text)))
    return Ordered([x for x in texts if not _ROUTINE.search(x)], [x for x in texts if _ROUTINE.search(x)])
