"""The cases that `whatif` compares."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from hydrovalue.errors import InputError
from hydrovalue.inputs.config.changes import changed_config, with_changes
from hydrovalue.inputs.config.consequences import surprises
from hydrovalue.inputs.config.root import Config
from hydrovalue.problem import Problem
from hydrovalue.study.defaults import METHOD
from hydrovalue.study.hedging import Exposure
from hydrovalue.study.planning import checked_problem

log = logging.getLogger(__name__)

MOST_SCALE = 100


class Case(NamedTuple):
    """One plant in one market."""

    name: str
    problem: Problem
    exposure: Exposure
    notes: list[str]
    """What was set, and what follows from it."""


def build_cases(
    configs: Sequence[Config],
    changes: Mapping[str, Any],
    prices: float,
    inflows: float,
    reserves: bool,
    names: Sequence[str],
) -> list[Case]:
    """Return a case for each config, and last one for the first config after all changes and scalings."""
    changed = [f"{key}={value}" for key, value in changes.items()]
    for what, factor in (("prices", prices), ("inflows", inflows)):
        if not (0 <= factor <= MOST_SCALE and (factor or what == "inflows")):
            raise InputError(
                f"--scale-{what}: must be a factor such as 0.8, up to {MOST_SCALE}, not {factor:g}"
            )
        if factor != 1:
            changed.append(f"{what} x {factor:g}")
    if not (configs[1:] or changed):
        raise InputError(
            "nothing to compare with; give another config, --set, --scale-prices or --scale-inflows"
        )
    given = [(str(each.path), each, list[str]()) for each in configs]
    if changed:
        given.append((", ".join(changed), *changed_config(configs[0], changes)))
    cases = list[Case]()
    for name, (origin, config, notes) in zip(_names([x[0] for x in given], names), given, strict=True):
        problem = checked_problem(config, [METHOD], reserves)
        if len(cases) == len(configs) and (prices != 1 or inflows != 1):
            problem = _scaled(problem, prices, inflows)
        if cases:
            _check_against(cases[0].problem, problem, name)
        notes = [f"{origin}."] * (not name.startswith(origin)) + notes
        notes += surprises(configs[0].plant, config.plant)
        cases.append(Case(name, problem, Exposure.of(problem), notes))
    return cases


def _names(origins: list[str], given: Sequence[str]) -> list[str]:
    """The user's names are for the cases after the first, or for all. Equal names get their numbers."""
    if given and len(origins) - len(given) not in (0, 1):
        raise InputError(
            f"--name: is given {len(given)} times for {len(origins)} cases; name all, or all but CONFIG"
        )
    if not all(name.strip() and name.isprintable() for name in given):
        raise InputError("--name: must be one line of text, and not empty")
    names = [*origins[: len(origins) - len(given)], *map(str.strip, given)]
    return [name if names.count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names, 1)]


def _check_against(base: Problem, problem: Problem, name: str) -> None:
    known = {rule.name for rule in base.plant.rules}
    for rule in problem.plant.rules:
        if rule.name not in known and not rule.active.any():
            log.warning(f"'{rule.name}' is in force in no hour of the horizon, so it changes nothing")
    if (problem.start, problem.weeks) != (base.start, base.weeks):
        raise InputError(
            f"{name}: horizon: must have the start and the weeks of {base.config.path}, as all cases are "
            "operated on the same years"
        )


def _scaled(problem: Problem, prices: float, inflows: float) -> Problem:
    """A given end value goes with the energy prices. Fees, costs, reserve prices and the hedge book stay."""
    config, given = problem.config, problem.config.horizon.end_value_eur_m3
    if given is not None:
        scaled = (
            {name: prices * x for name, x in given.items()} if isinstance(given, dict) else prices * given
        )
        config = with_changes(config, {"horizon.end_value_eur_m3": scaled})
    return replace(problem, config=config, source=problem.source.scaled(prices, inflows))
