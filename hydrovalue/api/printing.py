"""A result in a few lines."""

from collections.abc import Sequence

from hydrovalue.reports.summaries.parts import Summary

MOST_FACTS, MOST_LINES = 4, 6


def in_brief(summary: Summary, attributes: str, lines: Sequence[str] = ()) -> str:
    """Return the summary's heading and first facts, the first of these lines, and where to find the rest."""
    facts = [f"{label}: {value}" for label, value in summary.facts.items()][:MOST_FACTS]
    more = [f"and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)
    rest = [summary.subtitle.splitlines()[0], *facts, *lines[:MOST_LINES], *more, f"See {attributes}"]
    return "\n  ".join([summary.title, *rest])
