"""Trial points where following the policy would not lead: the corners at first, and then the whole table."""

from collections.abc import Iterator

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.rules import LEAST, Rule
from hydrovalue.solve.chain import Chain
from hydrovalue.stage.offers import largest_offer
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.by_cuts import TABLE_WETNESS, nudged
from hydrovalue.value.state import FILLING, INFLOW, RESERVE

JUMP_PROBABILITY = 0.5
"""That an exploring path jumps as a week begins. Between jumps it trains the states that follow from one."""
GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, less their whole part, cover the range from 0 to 1 evenly at any count."""
BEYOND_A_RULE = 0.002
"""A share of the capacity: more than a few hours can mend, and less than a week can."""
BEYOND_THE_ENDS = 0.04
"""The range of the jumps is this much wider at each end, so that empty and full are trained themselves."""


def seed_states(chain: Chain) -> list[Floats]:
    """By day, return trial points at the corners: empty and dry, as at the start, and full and wet.

    With reserves, two more are dry and hold all that they can. One is empty. The other has the water that
    backs the reserve, and so shows what running on it takes. Without cuts at the corners, paths would find
    each day's penalties only by running into them.
    """
    problem, capacity_mm3, seeds = chain.problem, chain.problem.plant.capacity_mm3, []
    fillings_mm3 = nudged(np.array([0 * capacity_mm3, problem.now.filling_mm3, capacity_mm3]), capacity_mm3)
    backing_mm3 = np.zeros(len(capacity_mm3) + 1)
    for unit in problem.plant.units:
        if unit.band_mw:
            backing_mm3[unit.source] += unit.flow_m3s[-1] * MM3_PER_M3S_HOUR * problem.market.backing_hours
    backing_mm3 = nudged(problem.plant.feeds[:-1] @ backing_mm3, capacity_mm3)
    brinks = [_on_the_brink(chain, rule) for rule in problem.plant.filling_rules if rule.sign == LEAST]
    for day, stage in enumerate(chain.stages):
        date = problem.calendar[day]
        states = np.zeros((3, stage.incoming.size))
        states[:, stage.incoming[FILLING]] = fillings_mm3
        constant, slope = chain.lattice.weekly.log_inflow_state[date.week + (not date.starts_week)]
        states[:, stage.incoming[INFLOW].start] = np.exp(constant + slope * np.array(TABLE_WETNESS))
        if stage.terms:
            states = states[[0, 1, 2, 0, 0]]
            states[-1, stage.incoming[FILLING]] = backing_mm3
            states[-2:, stage.incoming[RESERVE]] = np.ravel([largest_offer(problem, x) for x in stage.terms])
        for brink_mm3 in (each[day] for each in brinks if each[day].any()):
            states = np.vstack([states, states[0]])
            states[-1, stage.incoming[FILLING]] = nudged(brink_mm3, capacity_mm3)
        seeds.append(np.vstack([states, *_beyond_the_rules(chain, day, states[1])]))
    return seeds


def _on_the_brink(chain: Chain, rule: Rule) -> Floats:
    """By day and reservoir, return fillings from which a minimum filling just fails in a dry season.

    All other reservoirs are empty, and all the plant's driest inflow is kept. The cuts there tell the weeks
    before the rule what water must stay in the scheme, which few paths would find out.
    """
    problem, fillings_mm3 = chain.problem, np.zeros((chain.days, len(chain.problem.plant.reservoirs)))
    capacity_mm3, least_mm3 = problem.plant.capacity_mm3[rule.reservoir], 0.0
    for day, stage in reversed(list(enumerate(chain.stages))):
        driest_m3s = problem.planned_inflows_m3s[problem.calendar[day].week].sum(axis=1).min()
        hours = (stage.steps.stop - stage.steps.start) * problem.timeline.step_hours
        required_mm3 = (rule.amounts[stage.steps] * rule.active[stage.steps]).max()
        least_mm3 = max(least_mm3 - driest_m3s * hours * MM3_PER_M3S_HOUR, required_mm3)
        fillings_mm3[day, rule.reservoir] = np.clip(least_mm3 - BEYOND_A_RULE * capacity_mm3, 0, capacity_mm3)
    return fillings_mm3


def _beyond_the_rules(chain: Chain, day: int, state: Floats) -> Iterator[Floats]:
    """Yield this state with one filling just on the wrong side of its rule, for each that holds on a day.

    The cut from an empty lake counts many weeks' penalties, and so misses where the first one begins.
    """
    plant, stage = chain.problem.plant, chain.stages[day]
    for rule in plant.filling_rules:
        if len(amounts_mm3 := rule.amounts[stage.steps][rule.active[stage.steps]]):
            assert rule.reservoir is not None
            capacity_mm3, moved = plant.capacity_mm3[rule.reservoir], state.copy()
            filling_mm3 = amounts_mm3[0] + rule.sign * BEYOND_A_RULE * capacity_mm3
            moved[stage.incoming[FILLING].start + rule.reservoir] = np.clip(filling_mm3, 0, capacity_mm3)
            yield moved


class Explorer:
    """It makes paths jump to states of the water value table, which shows each reservoir empty to full."""

    def __init__(self, chain: Chain, random: np.random.Generator) -> None:
        plant = chain.problem.plant
        self._chain, self._random = chain, random
        self._last_share = random.random((chain.problem.timeline.weeks + 1, len(plant.reservoirs)))
        """By week and reservoir, where the last jump went."""
        size = np.sqrt(plant.capacity_mm3 * np.maximum(plant.energy_mwh_per_mm3()[:-1], 1.0))
        self._probability = size / size.sum() if size.any() else None
        """By reservoir, that a jump moves it. One that stores more energy has more to train."""

    def jump(self, day: int, states: Floats, following: Floats) -> None:
        """As a week begins, set some states to those that follow the policy, but for one reservoir.

        Their inflow state is drawn anew too, from the wet, normal and dry ones of the table.
        """
        if not len(states) or not (date := self._chain.problem.calendar[day]).starts_week:
            return
        chain, random, week = self._chain, self._random, date.week
        layout, capacity_mm3 = chain.stages[day].incoming, chain.problem.plant.capacity_mm3
        paths = np.flatnonzero((random.random(len(states)) < JUMP_PROBABILITY) | (day == 0))
        states[paths] = following[paths]
        for path, r in zip(
            paths, random.choice(len(capacity_mm3), len(paths), p=self._probability), strict=True
        ):
            self._last_share[week, r] = share = (self._last_share[week, r] + GOLDEN_RATIO) % 1
            filling_mm3 = capacity_mm3[r] * np.clip(share * (1 + 2 * BEYOND_THE_ENDS) - BEYOND_THE_ENDS, 0, 1)
            states[path, layout[FILLING].start + r] = nudged(filling_mm3, capacity_mm3[r])
        constant, slope = chain.lattice.weekly.log_inflow_state[week]
        states[paths, layout[INFLOW].start] = np.exp(
            constant + slope * random.choice(TABLE_WETNESS, len(paths))
        )
