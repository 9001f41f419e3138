"""Each reservoir as a tool sees it that knows only one store of energy, with a pump and a turbine."""

from typing import NamedTuple

import numpy as np

from hydrovalue.model.efficiency import round_trip_efficiency
from hydrovalue.model.parts import RIVER, Plant


class Storage(NamedTuple):
    """One reservoir with the pumps that fill it."""

    reservoir: str
    pumping_efficiency: float | None
    """The round trip at full head of the pumps that fill it, weighted by their power."""
    lower_basin: str | None
    """In a closed loop, the reservoir in which its water ends and from which it is pumped back."""


def storages(plant: Plant) -> list[Storage]:
    """Return one entry for each reservoir."""
    energy, found = plant.energy_mwh_per_mm3(), []
    pumps = [unit for unit in plant.units if unit.is_pump]
    bottoms = [pump.source for pump in pumps if pump.source != RIVER and energy[pump.source] == 0]
    for r, reservoir in enumerate(plant.reservoirs):
        own = [pump for pump in pumps if pump.target == r]
        trips = [round_trip_efficiency(plant, pump, plant.capacity_mm3) for pump in own]
        efficiency = float(np.average(trips, weights=[pump.power_mw[-1] for pump in own])) if own else None
        below = (plant.reservoirs[b].name for b in bottoms if energy[r] > 0 and plant.feeds[r, b])
        found.append(
            Storage(reservoir=reservoir.name, pumping_efficiency=efficiency, lower_basin=next(below, None))
        )
    return found
