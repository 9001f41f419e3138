"""What operating a year leaves behind."""

import itertools
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.model.now import Now
from hydrovalue.model.position import Settled
from hydrovalue.model.rules import RESERVE_SHORTFALL
from hydrovalue.operate.loading import unit_flows_m3s
from hydrovalue.problem import Problem
from hydrovalue.uncertainty.source import Year

AT_THE_END = ("under_way_mm3", "awarded_mw", "bid_eur_mw_h")
"""The fields of an operation that are not by its own steps."""


class Decisions(NamedTuple):
    """Each array is by situation first, and all but the last then by step."""

    group_m3s: Floats
    """By group of like units."""
    running: Floats
    """By group, how many members run. All count as running where they have no minimum load."""
    tunnel_m3s: Floats
    spill_m3s: Floats
    filling_mm3: Floats
    """At the step's end."""
    water_value_eur_mm3: Floats
    outgoing: Floats
    """The state that the next day starts in. Its offers are not yet whole."""

    @classmethod
    def joined(cls, parts: list["Decisions"], axis: int, order: Ints | slice = slice(None)) -> "Decisions":
        """Return the parts side by side along the axis of situations or of steps, with rows in this order."""
        return cls(
            **{key: np.concatenate([getattr(x, key) for x in parts], axis)[order] for key in cls._fields}
        )


@dataclass(frozen=True)
class Operation:
    """What an operator did from its problem's `now` on. Arrays are by step, then by unit or reservoir."""

    flow_m3s: Floats
    """By unit, and then tunnel."""
    spill_m3s: Floats
    filling_mm3: Floats
    """At the step's end."""
    held_mw: Floats
    """By step, direction and unit."""
    water_value_eur_mm3: Floats
    """What the operator took the water to be worth."""
    under_way_mm3: Floats
    """By reservoir alone, what has not arrived at the end."""
    sold_mw: Floats | None = None
    """Where the operator had a position, the net power that it sold. NaN in a step that traded freely."""
    quotes: Floats | None = None
    """Where it could trade its position, as in `Position`."""
    awarded_mw: Floats | None = None
    """By step after its end, the reserve that it has offered for then already, as in `Now`."""
    bid_eur_mw_h: Floats | None = None
    """By step and direction, the mean price of its accepted bids, and NaN where it made none.

    It goes on beyond the operation's end, for what is awarded already.
    """

    @classmethod
    def of(cls, problem: Problem, decisions: Decisions, row: int, held_mw: Floats) -> "Operation":
        """Return one situation's decisions from the problem's `now` on, with each group's flow shared out."""
        filling_mm3 = decisions.filling_mm3[row]
        factors = problem.plant.head_factors(mean_fillings_mm3(problem.now.filling_mm3, filling_mm3))
        unit_m3s = unit_flows_m3s(problem, decisions.group_m3s[row], decisions.running[row], held_mw, factors)
        return cls(
            flow_m3s=np.hstack([unit_m3s, decisions.tunnel_m3s[row]]),
            spill_m3s=decisions.spill_m3s[row],
            filling_mm3=filling_mm3,
            held_mw=held_mw,
            water_value_eur_mm3=decisions.water_value_eur_mm3[row],
            under_way_mm3=0 * filling_mm3[-1],
        )

    @classmethod
    def joined(cls, parts: list["Operation"]) -> "Operation":
        """Return one operation after the other."""
        by_step = [field.name for field in fields(cls) if field.name not in AT_THE_END]
        given = {key: [getattr(part, key) for part in parts] for key in by_step}
        whole = {key: np.concatenate(each) for key, each in given.items() if each[0] is not None}
        bids, first = parts[0].bid_eur_mw_h, 0
        for before, part in itertools.pairwise(parts):
            if bids is not None and part.bid_eur_mw_h is not None:
                first += len(before.filling_mm3)
                bids = np.vstack([bids[:first], np.fmax(bids[first:], part.bid_eur_mw_h)])
        return replace(parts[-1], bid_eur_mw_h=bids, **whole)

    def now_after(self, problem: Problem) -> Now:
        """Return the moment and the state in which this operation of a problem leaves the plant."""
        before, timeline = problem.now, problem.timeline
        steps = self.steps(problem)
        this_week = slice(max(steps.stop - steps.stop % timeline.steps_per_week, steps.start), steps.stop)
        fillings_mm3 = self.filling_mm3[this_week.start - steps.start :]
        violation_mm3 = dict(before.violation_mm3) if this_week.start % timeline.steps_per_week else {}
        for rule in problem.plant.filling_rules:
            beyond_mm3 = rule.violation(fillings_mm3[:, rule.reservoir], this_week) * rule.active[this_week]
            violation_mm3[rule.name] = float(beyond_mm3.max(initial=violation_mm3.get(rule.name, 0.0)))
        up_mw, down_mw = self.held_mw[-1].sum(axis=1).tolist()
        return Now(
            step=steps.stop,
            filling_mm3=self.filling_mm3[-1],
            flow_m3s=np.vstack([np.nan_to_num(before.flow_m3s), self.flow_m3s]),
            spill_m3s=np.vstack([before.spill_m3s, self.spill_m3s]),
            reserve_mw=None if steps.stop in problem.market.edges else (up_mw, down_mw),
            violation_mm3=violation_mm3,
            awarded_mw=self.awarded_mw,
        )

    def steps(self, problem: Problem) -> slice:
        """Return the steps of the timeline that it covers, as an operation of this problem."""
        return slice(problem.now.step, problem.now.step + len(self.filling_mm3))

    def until(self, step: int) -> "Operation":
        """Return the first steps, with nothing on its way."""
        by_step = {
            field.name: getattr(self, field.name) for field in fields(self) if field.name not in AT_THE_END
        }
        first = {key: values[:step] for key, values in by_step.items() if values is not None}
        return Operation(under_way_mm3=0 * self.under_way_mm3, **first)

    @property
    def left_mm3(self) -> Floats:
        """By reservoir, the water at the end. What is on its way counts as arrived."""
        return np.asarray(self.filling_mm3[-1] + self.under_way_mm3)


def mean_fillings_mm3(initial_mm3: Floats, filling_mm3: Floats) -> Floats:
    """Return the fillings in the middle of each step, from those at its end. They set the step's head."""
    return np.asarray((np.vstack([initial_mm3, filling_mm3[:-1]]) + filling_mm3) / 2)


def called_mw(problem: Problem, held_mw: Floats) -> Floats:
    """Return the net power that reserve is called for. The last axes of `held_mw` are direction and unit."""
    return np.asarray(held_mw.sum(axis=-1) @ np.multiply(problem.activation, [1, -1]))


@dataclass(frozen=True)
class Dispatch:
    """Everything by step, then by unit or reservoir in the plant's order. Money is not discounted."""

    year: Year
    power_mw: Floats
    """Never negative, also for pumps."""
    net_mw: Floats
    """The turbines' less the pumps'."""
    flow_m3s: Floats
    """By unit, and then tunnel."""
    filling_mm3: Floats
    """At the step's end."""
    spill_m3s: Floats
    """All that leaves a reservoir past its units, water let down for a minimum flow included."""
    reserve_mw: Floats
    """Held upward and downward; a symmetric band counts in both."""
    reserve_eur: Floats
    activation_eur: Floats
    """What the energy called earns beyond the day-ahead price, at which `power_mw` counts it."""
    pump_fee_eur: Floats
    penalty_eur: Floats
    """A filling rule's penalty is booked on the week's last step."""
    start_cost_eur: Floats
    running_cost_eur: Floats
    """From the units' `cost_eur_mwh`."""
    imbalance_eur: Floats
    """What the open position lost against the step's price."""
    sold_mw: Floats | None
    settled: Settled | None = None
    """How the deviations from that position were settled."""
    by_source_eur: dict[str, Floats] = field(default_factory=dict)
    """All of the money above and that of the energy, as in `Earnings`."""
    impact_eur: Floats | float = 0.0
    """What the plant loses by moving the price."""
    reserve_eur_mw_h: Floats | float = 0.0
    """What the reserve held is paid, upward and downward. 0 where none is held."""


class Breach(NamedTuple):
    """A rule that was not met, or a reserve shortfall."""

    rule: str
    week: int
    """From 1."""
    amount: float
    unit: str
    penalty_eur: float
    is_money: bool = True
    """False for a default penalty, which counts in the profit but not in the cash."""


class Earnings(NamedTuple):
    """Profit by source, in EUR at the start. Costs are negative, so the parts add up."""

    generation: float
    pumping: float
    pump_fees: float
    reserves: float
    penalties: float
    end_value: float
    activation: float = 0.0
    starts: float = 0.0
    running_costs: float = 0.0
    imbalance: float = 0.0
    trades: float = 0.0
    impact: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """A year in brief."""

    earnings: Earnings
    generated_mwh: float
    pumped_mwh: float
    spill_mm3: float
    """Without water let down for a minimum flow."""
    filling_mm3: Floats
    """By week's start (and last, the end) and reservoir."""
    reserve_mw: Floats
    """By week, the mean held upward and downward."""
    breaches: tuple[Breach, ...]
    by_week: dict[str, Floats]
    """Energy and money, by name. So is `by_month`, whose months are the local ones."""
    by_month: dict[str, Floats]
    month_end_mm3: Floats
    """By month and reservoir."""
    outage_cost_eur: Floats
    """By week and unit, what it earned above the value of its water."""
    default_penalties_eur: float = 0.0
    """The part of `earnings.penalties` that is no money."""

    @property
    def profit_eur(self) -> float:
        """The present value of all earnings, with the end value."""
        return sum(self.earnings)

    @property
    def totals(self) -> dict[str, float]:
        """The year's totals, by their keys in a report."""
        return {
            "generated_mwh": self.generated_mwh,
            "pumped_mwh": self.pumped_mwh,
            "spill_mm3": self.spill_mm3,
            "reserve_weeks": int(self.reserve_mw.any(axis=1).sum()),
            "reserve_shortfall_mwh": sum(
                (x.amount for x in self.breaches if x.rule == RESERVE_SHORTFALL), 0.0
            ),
        }
