"""The course of the fillings about which a policy takes the head to first order."""

from typing import NamedTuple

from hydrovalue.arrays import Floats


class HeadPlan(NamedTuple):
    """The course about which power is linearised. Power is flow times head, which is not concave:

    MWh(flow, filling) = MWh(flow, planned filling) + gain * (filling - planned filling)
    """

    filling_mm3: Floats
    """By step and reservoir, the mean over the step."""
    gain_mwh_mm3: Floats
    """By step and reservoir, the net energy that a Mm³ more adds to the planned flows through the head."""

    def during(self, steps: slice) -> "HeadPlan":
        """Return the plan for these of its steps."""
        return HeadPlan(filling_mm3=self.filling_mm3[steps], gain_mwh_mm3=self.gain_mwh_mm3[steps])
