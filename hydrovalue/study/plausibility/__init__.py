"""Named checks for what a config may say, but more often says by a slip. docs/checks.md lists them."""

import logging

from hydrovalue.inputs.config.load import place_of
from hydrovalue.problem import Problem
from hydrovalue.runtime.alerts import stop_if_warned
from hydrovalue.study.plausibility import conventions, limits, rules
from hydrovalue.study.plausibility.evidence import Evidence

CHECKS = {
    "volume-unit": conventions.volumes,
    "filling-bounds": conventions.fillings,
    "power-or-flow-unit": conventions.heads,
    "round-trip": conventions.round_trips,
    "inflow-unit": conventions.inflows,
    "limit-unit": conventions.limits,
    "end-value-unit": conventions.end_values,
    "price-unit": conventions.prices,
    "price-scale": conventions.price_scale,
    "risk-tail": conventions.risk_tail,
    "rule-slides": rules.sliding,
    "rules-clash": rules.clashes,
    "limits-clash": limits.below_minimum_loads,
    "unit-cannot-run": limits.starved_units,
    "reserve-beyond-ramp": limits.reserve_beyond_ramps,
    "rule-beyond-units": rules.beyond_units,
    "rule-beyond-water": rules.beyond_water,
}

_log = logging.getLogger(__name__)


def check(problem: Problem) -> None:
    """Warn of each doubt. Under `--strict`, then stop if the inputs gave any warning at all."""
    evidence = Evidence(problem)
    for name, doubts in CHECKS.items():
        for key, text in doubts(evidence):
            _log.warning("%s: %s [%s]", place_of(problem.config, key), text, name)
    stop_if_warned()
