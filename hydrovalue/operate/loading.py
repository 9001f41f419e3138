"""From a group's flow to its members'. They share it equally, as far as their reserve allows."""

import numpy as np

from hydrovalue.arrays import Bools, Floats
from hydrovalue.model.groups import UnitGroup
from hydrovalue.problem import Problem


def limits_mw(problem: Problem, held_mw: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """By step and unit, return the lowest and the highest power that its reserve, and outages, allow it.

    `held_mw` is by step, direction and unit, and `factors` are the head's. This is equation (4) of the paper.
    """
    units, (up_mw, down_mw) = problem.plant.units, held_mw.transpose(1, 0, 2)
    called_mw = problem.activation[0] * up_mw - problem.activation[1] * down_mw
    lowest_mw = (up_mw + down_mw > 0) * (down_mw + called_mw + [unit.reserve_min_mw for unit in units])
    first = problem.now.step
    rated_mw = factors * [unit.power_mw[-1] for unit in units]
    return lowest_mw, np.minimum(
        rated_mw, problem.plant.most_mw(slice(first, first + len(held_mw)))
    ) - up_mw + called_mw


def unit_flows_m3s(
    problem: Problem, group_m3s: Floats, running: Floats, held_mw: Floats, factors: Floats
) -> Floats:
    """By step and unit, return the flows that add up to each group's. Both totals are by step and group."""
    lowest_mw, highest_mw = limits_mw(problem, held_mw, factors)
    flows_m3s = np.zeros(factors.shape)
    for g, group in enumerate(problem.groups):
        members = list(group.members)
        runs = np.arange(group.count) < running[:, g, None]
        if group.count == 1 or not held_mw[..., members].any():
            flows_m3s[:, members] = runs * (group_m3s[:, g] / np.maximum(running[:, g], 1))[:, None]
        else:
            lowest, highest = (
                group.flow_m3s(mw[:, members] / factors[:, members]) for mw in (lowest_mw, highest_mw)
            )
            flows_m3s[:, members] = _levelled(group, group_m3s[:, g], runs, lowest, highest)
    return flows_m3s


def _levelled(
    group: UnitGroup, total_m3s: Floats, runs: Bools, lowest_m3s: Floats, highest_m3s: Floats
) -> Floats:
    """By step and member, return one flow for all, clipped to each one's limits, that gives the total.

    The candidates below rise, and between two of them every member's flow is linear in the total. The first
    and the last lie outside the reserve's limits, for a step in which those cannot be kept.
    """
    least_m3s = np.full(lowest_m3s.shape, float(group.flow_m3s(group.unit.min_mw)))
    lowest_m3s = np.maximum(lowest_m3s, least_m3s)
    highest_m3s = np.maximum(highest_m3s, lowest_m3s)
    levels = np.sort(np.hstack([lowest_m3s, highest_m3s]), axis=1).T[..., None]
    rated_m3s = np.full(lowest_m3s.shape, group.unit.flow_m3s[-1])
    candidates = np.array([least_m3s, *np.clip(levels, lowest_m3s, highest_m3s), rated_m3s]) * runs
    totals, steps = candidates.sum(axis=2), np.arange(len(total_m3s))
    below = (totals[1:-1] < total_m3s).sum(axis=0)
    low, high = totals[below, steps], totals[below + 1, steps]
    share = ((total_m3s - low) / np.maximum(high - low, 1e-12)).clip(0, 1)[:, None]
    return np.asarray((1 - share) * candidates[below, steps] + share * candidates[below + 1, steps])
