"""What the rule operator is told."""

from dataclasses import dataclass

from hydrovalue.arrays import Floats
from hydrovalue.model.offers import Offer
from hydrovalue.uncertainty.source import Beliefs


@dataclass(frozen=True)
class Situation:
    """What is known as a day is decided."""

    step: int
    filling_mm3: Floats
    """By reservoir."""
    factors: Floats
    """The units' head factors."""
    offer: Offer
    """The week's, once it is made."""
    beliefs: Beliefs
    days_seen: int
