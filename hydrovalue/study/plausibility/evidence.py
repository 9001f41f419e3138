"""What the checks judge by, and what they find."""

from collections.abc import Iterator

import numpy as np

from hydrovalue.problem import Problem

Key = tuple[str | int, ...]
Doubts = Iterator[tuple[Key, str]]
"""The config's key, and what is wrong with it and why."""


class Evidence:
    """A problem's plant, and its prices and inflows over the horizon as they are expected today."""

    def __init__(self, problem: Problem) -> None:
        self.config, self.plant, self.timeline = problem.config, problem.plant, problem.horizon
        self.problem = problem
        self._dated = problem.start is not None
        weeks = [problem.source.plain_week(week) for week in range(problem.weeks)]
        self.price_eur_mwh = np.concatenate([week.expected_price_eur_mwh for week in weeks])
        self.inflow_m3s = np.array([week.probability[0] @ week.inflow_m3s for week in weeks])
        """By week and reservoir, as are the driest and the wettest outcome."""
        self.driest_m3s = np.array([week.inflow_m3s.min(axis=0) for week in weeks])
        self.wettest_m3s = np.array([week.inflow_m3s.max(axis=0) for week in weeks])
        self.in_force = [rule.active[: self.timeline.steps] for rule in self.plant.rules]
        """By rule and step."""
        self.available = self.plant.available(slice(0, self.timeline.steps))
        """By step and waterway."""
        self.waterways = [(unit.source, unit.target, float(unit.flow_m3s[-1])) for unit in self.plant.units]
        """Source, target and largest flow in m³/s of each unit, and then of each tunnel."""
        self.waterways += [(way.source, way.target, way.max_m3s) for way in self.plant.tunnels]
        self.most_m3s = self.available * np.array([m3s for *_, m3s in self.waterways])
        """By step and waterway, under outages and deratings."""
        most_mw = self.plant.most_mw(slice(0, self.timeline.steps))
        for u, unit in enumerate(self.plant.units):
            self.most_m3s[:, u] = np.interp(
                most_mw[:, u] * unit.power_mw[-1] / self.plant.firm_mw[u], unit.power_mw, unit.flow_m3s
            )

    def day(self, step: int | np.integer) -> str:
        """As YYYY-MM-DD, where the horizon has dates."""
        week, day = divmod(int(step) // self.timeline.steps_per_day, 7)
        return str(self.timeline.date(int(step))) if self._dated else f"day {day + 1} of week {week + 1}"
