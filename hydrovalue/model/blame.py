"""Which rules stand behind a penalty that the plan expects, so that a warning can name them."""

import numpy as np

from hydrovalue.model.parts import Plant
from hydrovalue.model.rules import Rule
from hydrovalue.model.time import Timeline

MOST_NAMED = 2


def rules_behind(plant: Plant, timeline: Timeline, step: int, reservoir: int | None = None) -> str:
    """Name the rules that hold soonest from this step on, with their weeks. Filling rules come first.

    With a reservoir, only those count that its water can keep or break. The text is empty if there is none.
    """
    rules = [x for x in plant.rules if x.sign and x.active[step:].any() and _concerns(plant, x, reservoir)]
    rules.sort(key=lambda rule: (rule.measure != "filling", int(rule.active[step:].argmax())))
    named = []
    for rule in rules[:MOST_NAMED]:
        first = step + int(rule.active[step:].argmax())
        last = first + int(np.append(rule.active[first:], False).argmin()) - 1
        weeks = dict.fromkeys(
            str(1 + min(x, timeline.steps - 1) // timeline.steps_per_week) for x in (first, last)
        )
        named.append(f"'{rule.name}' (week{'s' * (len(weeks) > 1)} {'-'.join(weeks)})")
    return " or ".join(named)


def _concerns(plant: Plant, rule: Rule, reservoir: int | None) -> bool:
    """Return whether a reservoir's water reaches the place of a rule, by gravity or through a pump."""
    if reservoir is None:
        return True
    ways = (*plant.units, *plant.tunnels)
    places = [ways[u].source for u in rule.units] + ([] if rule.reservoir is None else [rule.reservoir])  # type: ignore[attr-defined]
    starts = [reservoir, *(unit.target for unit in plant.units if plant.feeds[reservoir, unit.source])]
    return bool(plant.feeds[np.ix_(starts, places)].any())
