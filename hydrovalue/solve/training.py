"""Training: one loop of forward and backward passes, over a list of phases. phases.py has the lists."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.batch import OutOfTime
from hydrovalue.runtime.progress import progress, tell
from hydrovalue.solve.backward import backward_pass
from hydrovalue.solve.chain import Chain, Tally
from hydrovalue.solve.stopping import StoppingRule
from hydrovalue.value.iterations import Iteration


class TrialPoints(NamedTuple):
    """The states at which a backward pass takes its cuts."""

    by_day: list[Floats]
    """From the phase's first day on, and then by point and entry."""
    loss_eur: float = math.nan
    """By how much the policy falls short of the bound, if the forward pass has measured that."""


@dataclass(frozen=True)
class Phase:
    """Iterations of one kind. It ends with its last one, or as soon as one of its rules is met."""

    name: str
    days: range
    paths: Sequence[int]
    """By iteration."""
    trial_points: Callable[["Training", "Phase", int], TrialPoints]
    """The forward pass. It is given the number of paths."""
    rules: Sequence[StoppingRule] = ()
    new_chain: Callable[["Training"], Chain] | None = None
    """If given, the phase starts again from no cuts, on the chain that this makes of the training so far."""
    backward: Callable[[Chain, list[Floats], int], None] = backward_pass
    nodes: int = 1
    """About how many its days have. It only weighs the phase in the progress shown, and in a time limit."""

    def work(self, iterations: int | None = None) -> int:
        """Return about how many solves its first iterations take, or all of them."""
        return sum(self.paths[:iterations]) * len(self.days) * self.nodes


@dataclass
class Training:
    """All that one iteration passes on to the next."""

    chain: Chain = field(init=False)
    random: np.random.Generator = field(init=False)
    """A new chain brings its own."""
    centre: list[Floats] = field(default_factory=list)
    """By day, a running mean of the states that the forward passes have visited."""
    first_points: list[Floats] = field(default_factory=list)
    """By day, the trial points for a chain that has no cuts to follow yet."""
    log: list[Iteration] = field(default_factory=list)
    is_cut_short: bool = False
    """Whether the deadline has cost it any work."""


def train(label: str, phases: Sequence[Phase], deadline: float = math.inf, minor: bool = False) -> Training:
    """Run the phases in order. `deadline` is on the clock of `time.monotonic`.

    Only the first pass on the last chain goes on beyond the deadline, as there is no policy without it.
    """
    training, work = Training(), np.cumsum([0, *(phase.work() for phase in phases)])
    last_chain = max(place for place, phase in enumerate(phases) if phase.new_chain)
    with progress(label, 100, minor=minor, in_percent=True) as advance:
        for place, phase in enumerate(phases):
            # Chains that are thrown away may take a third of the time that is left.
            until = deadline if place >= last_chain else (2 * time.monotonic() + deadline) / 3
            first = len(training.log)
            try:
                for number, paths in enumerate(phase.paths):
                    is_needed = (place, number) == (last_chain, 0)
                    _iterate(training, phase, paths, number == 0, math.inf if is_needed else until, deadline)
                    advance.reach(int(100 * (work[place] + phase.work(number + 1)) / work[-1]), phase.name)
                    if any(rule.is_met(training.log[first:]) for rule in phase.rules):
                        break
            except OutOfTime:
                training.is_cut_short = True
        advance.reach(100, "")
    training.chain.deadline = math.inf
    return training


def _iterate(
    training: Training, phase: Phase, paths: int, is_first: bool, until: float, deadline: float
) -> None:
    """Run one forward and one backward pass, and log them. A pass that is cut short leaves valid cuts."""
    started = time.monotonic()
    if started > until:
        raise OutOfTime
    if is_first and phase.new_chain:
        training.chain = phase.new_chain(training)
    chain, tally = training.chain, Tally()
    chain.tally, chain.deadline = tally, until
    if (fitting := _paths_that_fit(training.log, phase, deadline)) < paths:
        paths, training.is_cut_short = fitting, True
    points = phase.trial_points(training, phase, paths)
    phase.backward(chain, points.by_day, phase.days.start)
    bound_eur, water_values_eur_mm3, unit_prices_eur_mwh = chain.today()
    iteration = Iteration(
        phase=phase.name,
        paths=paths,
        days=len(phase.days),
        nodes=chain.lattice.nodes,
        bound_eur=bound_eur,
        gap=points.loss_eur / max(abs(bound_eur), chain.least_scale_eur),
        water_values_eur_mm3=water_values_eur_mm3,
        unit_prices_eur_mwh=unit_prices_eur_mwh,
        solves=tally.solves,
        pivots=tally.pivots,
        fallbacks=tally.fallbacks,
        seconds=time.monotonic() - started,
    )
    training.log.append(iteration)
    tell(_line(len(training.log), iteration))


def _paths_that_fit(log: list[Iteration], phase: Phase, deadline: float) -> int:
    """Return how many paths there is time for at the last iteration's pace, but at least two."""
    seconds_left = deadline - time.monotonic()
    if not log or math.isinf(deadline):
        return max(phase.paths) if seconds_left > 0 else 2
    seconds = log[-1].seconds / (log[-1].paths * log[-1].days * log[-1].nodes) * len(phase.days) * phase.nodes
    if log[-1].days < len(phase.days) and seconds_left > 0:  # A few days say little of a long pass.
        return max(phase.paths)
    # Few nodes cost several times more each than many do.
    return max(int(seconds_left / seconds * (1 if log[-1].nodes >= phase.nodes else 3)), 2)


def _line(number: int, iteration: Iteration) -> str:
    """Return an iteration as `--verbose` shows it."""
    gap = "" if math.isnan(iteration.gap) else f", gap {100 * iteration.gap:.2f} %"
    return (
        f"{number:3} {iteration.phase}: {iteration.paths} paths, bound {iteration.bound_eur:,.0f} EUR{gap}, "
        f"{iteration.solves:,} solves, {iteration.fallbacks} fallbacks, {iteration.seconds:.1f} s"
    )
