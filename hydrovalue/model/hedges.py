"""The hedge book on a timeline. It is settled in money against the day-ahead price, and moves no water."""

from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.inputs.config.hedges import HedgeConfig
from hydrovalue.inputs.config.root import Config
from hydrovalue.inputs.notation.periods import parse_period
from hydrovalue.inputs.tables.hedges import read_hedges
from hydrovalue.model.time import Timeline
from hydrovalue.units import MINUTES_PER_HOUR


@dataclass(frozen=True, eq=False)
class HedgeBook:
    """The net position of all contracts. The arrays are by step."""

    contracts: tuple[HedgeConfig, ...]
    hours: tuple[float, ...]
    """By contract, how many of its hours of delivery lie in the timeline."""
    sold_mw: Floats
    fixed_eur: Floats
    """What the contracts pay at their own prices."""
    step_hours: float

    @classmethod
    def of(cls, config: Config, timeline: Timeline) -> "HedgeBook":
        """Return the config's book, which may be empty."""
        given = config.hedges
        contracts = given if isinstance(given, list) else read_hedges(given.file, given.sheet)
        hour, hours = timeline.utc_minute // MINUTES_PER_HOUR, []
        sold_mw, fixed_eur = np.zeros((2, timeline.steps))
        for contract in contracts:
            first, end = parse_period(contract.period, timeline.timezone)
            delivers = (first <= hour) & (hour < end) & (timeline.is_peak | (contract.product == "base"))
            sold_mw += contract.mw * delivers
            fixed_eur += contract.mw * contract.price_eur_mwh * timeline.step_hours * delivers
            hours.append(float(delivers.sum() * timeline.step_hours))
        return cls(tuple(contracts), tuple(hours), sold_mw, fixed_eur, timeline.step_hours)

    def settled_eur(self, price_eur_mwh: Floats) -> Floats:
        """By step, return what the book gains at these day-ahead prices."""
        return self.fixed_eur - self.sold_mw * price_eur_mwh * self.step_hours

    def rows(self) -> list[dict[str, object]]:
        """Return the contracts as a report lists them."""
        return [
            x.model_dump() | {"hours": hours} for x, hours in zip(self.contracts, self.hours, strict=True)
        ]
