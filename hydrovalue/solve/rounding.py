"""What whole reserve offers earn less than the divisible ones that keep the cuts valid."""

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.runtime.progress import progress
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.forward import Paths, forward_pass
from hydrovalue.stage.tender import Tender

PATHS, PATH_DAYS = 8, 3000
"""The paths that measure it. A short horizon can afford more."""
MATERIAL, MOST_RETRIES, MOST_POINTS = 0.0025, 3, 32
"""A loss above this share of the profit is measured again, on cuts that were taken at the whole offers."""


def rounding_loss_eur(chain: Chain, profit_eur: float, random: np.random.Generator) -> float:
    """Return the expected loss from the second day on. The first day's offers are chosen whole."""
    if not chain.problem.terms.all:
        return 0.0
    loss_eur, paths = _follow_integer_offers(chain, random)
    for _ in range(MOST_RETRIES):
        if loss_eur <= MATERIAL * max(abs(profit_eur), chain.least_scale_eur):
            break
        before_eur = loss_eur
        with progress("Training on whole reserve offers", minor=True) as advance:
            backward_pass(chain, [states[:MOST_POINTS] for states in paths.states[:-1]], advance=advance)
        loss_eur, paths = _follow_integer_offers(chain, random)
        if abs(loss_eur - before_eur) <= MATERIAL * abs(profit_eur):
            break
    return loss_eur


def _follow_integer_offers(chain: Chain, random: np.random.Generator) -> tuple[float, Paths]:
    """Follow paths that make integer offers. Returns what those lose against relaxed ones, and the paths."""
    problem, lost_eur = chain.problem, np.zeros(chain.days)
    days, starts = range(problem.days), {term.start for term in problem.terms.all}
    count = max(PATHS, int(PATH_DAYS * min(problem.config.training.effort, 1) / len(days)))

    def offer(day: int, states: Floats, nodes: Ints) -> None:
        """Replace the day's offers in these states by the best integer ones, and note what that loses."""
        advance()
        stage = chain.stages[day]
        if starts.intersection(range(stage.steps.start, stage.steps.stop)):
            weights = np.eye(chain.lattice.nodes)[nodes] if day else np.tile(chain.lattice.start, (count, 1))
            solved = Tender(problem, day, stage.incoming).best(chain.pools[day].cuts, states, weights)
            states[:] = solved.values
            lost_eur[day] = np.maximum(solved.bound_eur - solved.objective_eur, 0.0).mean()

    with progress("Trying whole reserve offers", len(days), minor=True) as advance:
        initial = np.tile(chain.stages[0].incoming.initial, (count, 1))
        paths = forward_pass(chain, initial, days, random, visit=offer)
    return float(lost_eur[1:] @ chain.present_values[1 : chain.days]), paths
