"""Whether a file's times mark the starts or the ends of their intervals."""

import re

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.inputs.notation.dates import DATE
from hydrovalue.inputs.notation.zones import DAY
from hydrovalue.inputs.options import Stamps
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.series.time_columns import TimeColumns, names_end
from hydrovalue.inputs.words import mentions, option, words

_AEMO_TIMES = "settlementdate|interval datetime"
_ENDS_IN_METADATA = (
    r"(?:hour|interval|period|week) ending"
    r"|end of (?:the |each |its |their )?(?:\w+ ){0,2}(?:hour|interval|period)s?"
    r"|(?:intervall|perioden|stunden)ende|ende (?:des|der) (?:intervalls|periode|stunde)"
)


def stated_stamps(layout: Layout, time: TimeColumns) -> Stamps | None:
    """What the heading of the times says, or else a line above the table."""
    column = next((x for x in (time.clock, time.stamp, time.serial) if x is not None), None)
    heading = "" if column is None else layout.heading(column)
    if names_end(heading) or re.fullmatch(_AEMO_TIMES, words(heading)):
        return "end"
    if mentions(heading, "start|starting|from|von|begin|beginn|beginning|debut"):
        return "start"
    lines = (line for line in layout.preamble if not DATE.search(line))
    return "end" if any(mentions(line, _ENDS_IN_METADATA) for line in lines) else None


def look_like_ends(layout: Layout, wall: Ints, step: int, has_offsets: bool, notes: list[str]) -> bool:
    """Whether times that nothing explains are ends, as they run from a step after midnight to midnight.

    Hours that do so may also be the days of a neighbouring zone. They stay starts, with a warning.
    """
    minute = wall % DAY
    if wall.max() % DAY or wall.min() % DAY != step or len(np.unique(minute)) * step < DAY:
        return False
    if step >= 60 and not has_offsets:
        notes.append(
            f"{layout.sheet.name}: ends of intervals? its times run from {step // 60:02}:00 to midnight, "
            f"but are read as starts; set {option('stamps')} to start or end"
        )
    return step < 60
