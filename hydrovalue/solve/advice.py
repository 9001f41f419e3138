"""Cuts for the offers that are not the best."""

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.forward import forward_pass
from hydrovalue.stage.alternatives import alternatives
from hydrovalue.stage.tender import Tender

PASSES, LEAST_PATHS, DAYS_AFTER = 3, 6, 3
"""How the offers are trained, through their term and this many days more. That costs about one iteration."""


def train_offers(chain: Chain, day: int, state: Floats, random: np.random.Generator) -> None:
    """Training has followed the best offers only, so the others get cuts of their own."""
    problem, tender = chain.problem, Tender(chain.problem, day, chain.stages[day].incoming, exact=True)
    if not tender.open:
        return
    last_day = int(problem.day_edges.searchsorted(tender.open[-1].stop)) + DAYS_AFTER
    days = range(day, min(last_day, chain.days))
    for _ in range(PASSES):
        best = tender.best(chain.pools[day].cuts, state[None], chain.probabilities[day][None]).values[0]
        listed = [alternatives(problem, tender, term, best)[1] for term in tender.open if not term.sold_mw]
        starts = np.vstack([best, *listed])
        starts = np.resize(starts, (max(len(starts), LEAST_PATHS), len(best)))
        backward_pass(chain, forward_pass(chain, starts, days, random).states[:-1], day)
