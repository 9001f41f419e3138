"""Method 6 from start to finish: train, evaluate the policy once, and read today's values off its cuts."""

import logging

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.lp.cuts import Cuts, cut_values
from hydrovalue.model.blame import rules_behind
from hydrovalue.problem import Problem
from hydrovalue.runtime.workers import Workers
from hydrovalue.solve.chain import Chain
from hydrovalue.solve.effort import TRAINING_SHARE, TrainingOptions
from hydrovalue.solve.evaluation import Evaluation, evaluate
from hydrovalue.solve.linearisation import Linearisation
from hydrovalue.solve.phases import WIDE_GAP, Future, Task, planning_phases
from hydrovalue.solve.repeated_year import repeated_year_cuts
from hydrovalue.solve.stopping import Movement
from hydrovalue.solve.training import Training, train
from hydrovalue.solve.weekly import after_the_end, stored_values
from hydrovalue.stage.model import Stage
from hydrovalue.uncertainty.lattice import Lattice
from hydrovalue.uncertainty.source import Year
from hydrovalue.units import DAYS_PER_WEEK
from hydrovalue.value.policy import Planned
from hydrovalue.value.results import TrainingResult
from hydrovalue.value.state import FILLING

log = logging.getLogger(__name__)

WIDE_ROUNDING = 0.01
"""A run warns if whole offers lose more than this share of the bound, which two seeds should agree to."""


def plan_by_cuts(problem: Problem, workers: Workers, options: TrainingOptions) -> Planned:
    """Train method 6, and return what it finds."""
    task, previous = (
        Task(problem, len(problem.calendar), _end_value(problem), workers, options.seed),
        options.previous,
    )
    earlier_mm3 = previous.initial_mm3 if previous and previous.reservoirs == problem.plant.names else None
    training = train("Water values", planning_phases(task, earlier_mm3), options.deadline(TRAINING_SHARE))
    chain = training.chain
    evaluation = evaluate(chain, options.seed, in_a_hurry=training.is_cut_short)

    bound_eur, values_eur_mm3 = _today(chain)
    later_eur = after_the_end(chain, evaluation.mean_states)
    bound_eur -= float(chain.lattice.start @ later_eur[0])
    return Planned(
        values=stored_values(chain, evaluation.mean_states, later_eur),
        expected_profit_eur=round(bound_eur - float(evaluation.rounding_eur.mean()), 2) + 0.0,
        water_values_eur_mm3=values_eur_mm3,
        engine="cuts",
        seed=options.seed,
        expected=Year(*chain.lattice.expected(range(problem.days))),
        training=_result(training, evaluation, bound_eur, options),
        iterations=tuple(training.log),
    )


def _end_value(problem: Problem) -> Future:
    """Return the future after the last day: the fillings, with the water on its way, at their end value."""
    if problem.end_value_eur_mm3 is None:
        end = repeated_year_cuts(problem, Linearisation.at_rest(problem).head)
    else:
        end = np.append(problem.end_value_eur_mm3, 0.0)[None]

    def future(lattice: Lattice, stages: list[Stage]) -> dict[int, Cuts]:
        return {len(stages): Cuts.of([stages[-1].outgoing.cuts_on_state(end)] * lattice.nodes)}

    return future


def _today(chain: Chain) -> tuple[float, Floats]:
    """Return the bound on the profit, and the water values by reservoir.

    bound = V[0](today's fillings, with the best offers held) + those offers' revenue
    """
    (state, revenue_eur), filling = chain.offered_today(), chain.stages[0].incoming[FILLING]
    cut = chain.pools[0].cuts.tangents(state[None], chain.lattice.start)[0]
    state[filling] = chain.problem.now.filling_mm3
    return float(cut_values(cut, state)) + revenue_eur, cut[filling]


def _on_the_cliffs(problem: Problem, evaluation: Evaluation) -> str:
    """Return the sentence that names the rules and the weeks, if a third of the gap arises near a penalty."""
    by_day_eur = evaluation.cliff_residuals_eur.clip(0)
    if by_day_eur.sum() < evaluation.loss_eur / 3:
        return ""
    first, last = (by_day_eur.cumsum() / by_day_eur.sum()).searchsorted([0.1, 0.9]).tolist()
    if not (rules := rules_behind(problem.plant, problem.timeline, problem.day(first).start)):
        return ""
    return (
        f". Much of it arises in weeks {1 + first // DAYS_PER_WEEK}-{1 + last // DAYS_PER_WEEK}, where the "
        f"plant may fail to keep {rules}; a penalty_eur_m3 nearer to what a breach really costs narrows it"
    )


def _result(
    training: Training, evaluation: Evaluation, bound_eur: float, options: TrainingOptions
) -> TrainingResult:
    """Return how far the policy may be from the best, and warn if that is far."""
    chain, problem = training.chain, training.chain.problem
    scale_eur = max(abs(bound_eur), chain.least_scale_eur)
    gap, rounding = evaluation.loss_eur / scale_eur, float(evaluation.rounding_eur.mean()) / scale_eur
    ends = {each.phase: each for each in training.log if each.nodes == chain.lattice.nodes}
    moved = Movement.among(list(ends.values())[-6:])
    is_converged = gap <= problem.config.training.gap and moved.is_small
    if rounding > WIDE_ROUNDING:
        log.warning(
            f"whole reserve offers earn {100 * rounding:.1f} % less than the divisible ones that later days "
            "are planned with; today's values and break-even prices are less sure than usual"
        )
    if gap - rounding > WIDE_GAP:
        advice = "allow more time" if training.is_cut_short else "raise training.effort"
        log.warning(
            f"training stopped with a gap of {100 * (gap - rounding):.1f} %, so the profit is "
            f"overstated and water values may be far off; {advice}{_on_the_cliffs(problem, evaluation)}"
        )
    return TrainingResult(
        bound_eur=bound_eur,
        simulated_eur=bound_eur - evaluation.loss_eur,
        standard_error_eur=evaluation.standard_error_eur,
        gap=gap,
        stopped="time limit" if training.is_cut_short else "converged" if is_converged else "effort",
        rounds=len(training.log),
        water_values_moved=moved.water_values,
        unit_prices_moved=moved.unit_prices,
        steps_a_week=problem.timeline.steps_per_week,
        warm_start=options.previous is not None,
        nodes=chain.lattice.nodes,
        planned_head=chain.head is not None,
        gap_standard_error=evaluation.standard_error_eur / scale_eur,
        evaluation_paths=len(evaluation.residuals_eur),
    )
