"""One day of operation, solved as the plant can run it, for many situations at once."""

import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hydrovalue.arrays import Bools, Floats, Ints
from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.solver import solve
from hydrovalue.model.now import Now
from hydrovalue.model.position import Settlement
from hydrovalue.model.terms import Term
from hydrovalue.operate.advice import Advice, advise
from hydrovalue.operate.future_values import FutureValues
from hydrovalue.operate.records import Decisions
from hydrovalue.problem import Problem
from hydrovalue.stage.builder import HeadRange
from hydrovalue.stage.model import Family, Stage, build_stage, day_setting
from hydrovalue.stage.position import add_position
from hydrovalue.stage.tender import Tender
from hydrovalue.uncertainty.lattice import NodeWeights
from hydrovalue.units import MM3_PER_M3S_HOUR
from hydrovalue.value.by_cuts import nudged
from hydrovalue.value.state import FILLING, RESERVE

GAP_SHARE = 2e-4
"""A day's on-off choices count as the best within this share of what all turbines could sell in it."""
HEAD_BANDS = 100
"""Fillings are rounded to this many steps where limits in MW need the true head, so programmes are shared."""
MOST_TAKEN_AWAY = 0.9
"""The share of a water value that extrapolating to low prices may take. The rest keeps the water in."""
FLOWING_MM3 = 2e-9
"""Less than this in a step is a rounding error."""


class Situations(NamedTuple):
    """What is known as a day is decided. Each array is by situation first."""

    state: Floats
    price_eur_mwh: Floats
    """By step."""
    inflow_m3s: Floats
    """By step and reservoir."""
    weights: NodeWeights
    """On the day's nodes."""
    sold_mw: Floats | None = None
    """By step, the net power that the plant is committed to. NaN in a step with no position in any."""
    quotes: Floats | None = None
    """By step alone, where the position can be traded. Situations that have any share their prices."""

    @property
    def parameters(self) -> Floats:
        """By situation, the values of a programme's parameters: the state, and then any position."""
        return self.state if self.sold_mw is None else np.hstack([self.state, np.nan_to_num(self.sold_mw)])

    def rows(self, chosen: Ints) -> "Situations":
        """Return these situations alone."""
        return Situations(
            state=self.state[chosen],
            price_eur_mwh=self.price_eur_mwh[chosen],
            inflow_m3s=self.inflow_m3s[chosen],
            weights=NodeWeights(mixture=self.weights.mixture[chosen], linear=self.weights.linear[chosen]),
            sold_mw=None if self.sold_mw is None else self.sold_mw[chosen],
            quotes=self.quotes,
        )


class Day:
    """The programmes of one day. Most situations share one, and others are built as they are needed."""

    def __init__(
        self,
        problem: Problem,
        future_values: FutureValues,
        day: int,
        last: int | None = None,
        awarded: dict[Term, Floats] | None = None,
        stage: Stage | None = None,
    ) -> None:
        """With `last`, the programmes go on to the end of that day, and are given all their reserve.

        `awarded` is as in `Setting`. The programmes begin no earlier than the problem's `now`. `stage` is
        that of an equal day, which saves building it again.
        """
        self._future_values, first = future_values, max(problem.day(day).start, problem.now.step)
        self.problem, self.number, self.last = problem, day, day if last is None else last
        self.steps = slice(first, problem.day(self.last).stop)
        self.cuts, self.next_cuts = future_values.cuts[day], future_values.cuts[self.last + 1]
        self.setting = replace(
            day_setting(problem, self.last, is_last=self.last + 1 == future_values.days == problem.days),
            steps=self.steps,
            head=future_values.head and future_values.head.during(self.steps),
            commitment="integer",
            awarded=awarded or {},
            exclusions="relaxed" if problem.needs_exclusions(np.zeros(1)) else "none",
        )
        self.stage = stage or build_stage(problem, self.setting)
        self._stages: dict[tuple[object, ...], Stage] = {(False, None, None, None): self.stage}

    @cached_property
    def tender(self) -> Tender:
        """The choice of the day's reserve offers."""
        return Tender(self.problem, self.number, self.stage.incoming)

    @property
    def gap_eur(self) -> float:
        """How near to the best a decision must be."""
        power_mw = sum(unit.power_mw[-1] for unit in self.problem.plant.units if not unit.is_pump)
        hours = (self.steps.stop - self.steps.start) * self.problem.timeline.step_hours
        return float(GAP_SHARE * power_mw * hours * self.problem.usual_price_eur_mwh + 0.01)

    def starting_from(self, cuts: Cuts) -> "Day":
        """Return the same day, with other cuts to weigh its offers by."""
        day = copy.copy(self)
        day.cuts = cuts
        return day

    def ending_in(self, cuts: Cuts) -> "Day":
        """Return the same day, with other cuts on what it leaves."""
        day = copy.copy(self)
        day.next_cuts = cuts
        return day

    def from_now(self, now: Now) -> "Day":
        """Return the rest of the day, from a moment within it."""
        awarded = dict(self.setting.awarded)
        rest = Day(self.problem.carried_on(now), self._future_values, self.number, awarded=awarded)
        return rest.ending_in(self.next_cuts)

    def variant(self, situations: Situations, *further: Family, as_operated: bool = True) -> Stage:
        """Return the first situation's programme with further families, or one with no choice whole."""
        setting = replace(self.setting, commitment="relaxed")
        if as_operated:
            setting = self._stages_for(situations, exclusions=False)[0].setting
        return build_stage(self.problem, setting, *self.families(situations), *further)

    def solve_each(
        self, stage: Stage, situations: Situations, case: Ints, parameters: Floats, request: Request
    ) -> Solutions:
        """Solve a variant once for each row of parameters, at the prices and beliefs of situation `case`."""
        return self._solutions(
            stage, situations, self.beyond_the_nodes_eur(situations), request, case, parameters
        )

    def relaxed(self, situations: Situations, near: Floats | None = None) -> Solutions:
        """Solve with no choice whole. The values are the outgoing state, and the duals those of the incoming.

        Without `near` there is one situation. With it, all share the extrapolation at that state, so that
        their cuts belong to one function.
        """
        stage, at = self.stage, situations
        if near is None:
            (stage,) = self._stages_for(situations, exclusions=False)
        else:
            at = situations._replace(state=np.tile(near, (len(situations.state), 1)))
        request = Request(values=stage.lp.outgoing, duals=stage.lp.incoming)
        return self._solutions(stage, situations, self.beyond_the_nodes_eur(at), request)

    def offer(self, states: Floats, weights: Floats) -> Floats:
        """Return the states with the best whole offers, under weights on the nodes of the day before."""
        return self.tender.best(self.cuts, states, weights).values if self.tender.open else states

    def advice(self, state: Floats, weights: Floats) -> Advice:
        """Weigh every offer that can be made for the day, under weights on the nodes of the day before."""
        return advise(self.problem, self.number, self.stage.incoming, self.cuts, state, weights)

    def held_mw(self, states: Floats) -> Floats:
        """Return the reserve that these states hold, by state, step, direction and unit."""
        held_mw = np.zeros(
            (len(states), self.steps.stop - self.steps.start, 2, len(self.problem.plant.units))
        )
        reserve, terms = self.problem.reserve_layout, self.stage.terms
        by_term = states[:, self.stage.incoming[RESERVE]].reshape(len(states), len(terms), reserve.size)
        by_term_mw = reserve.by_unit_mw(by_term)
        for t, term in enumerate(terms):
            held_mw[:, term.within(self.steps)] = by_term_mw[:, t, None]
        return held_mw

    def decide(self, situations: Situations) -> Decisions:
        """Solve each situation. Where the relaxation wastes energy, solve again with that ruled out."""
        decisions, wastes = self._solve_all(situations, exclusions=False)
        if len(again := np.flatnonzero(wastes)):
            for whole, part in zip(
                decisions, self._solve_all(situations.rows(again), exclusions=True)[0], strict=True
            ):
                whole[again] = part
        return decisions

    def _solve_all(self, situations: Situations, exclusions: bool) -> tuple[Decisions, Bools]:
        """Solve each situation on the programme that fits it. Also returns which of them waste energy."""
        sharing: dict[Stage, list[int]] = {}
        for row, stage in enumerate(self._stages_for(situations, exclusions)):
            sharing.setdefault(stage, []).append(row)
        if len(sharing) == 1:
            return self._solve(next(iter(sharing)), situations)
        parts = [self._solve(stage, situations.rows(np.array(rows))) for stage, rows in sharing.items()]
        order = np.argsort(np.concatenate(list(sharing.values())))
        decisions = Decisions.joined([each for each, _ in parts], axis=0, order=order)
        return decisions, np.concatenate([wastes for _, wastes in parts])[order]

    def settlement(self, situations: Situations) -> Settlement | None:
        """Return the terms for deviating from these situations' position, if they have one."""
        if situations.sold_mw is None:
            return None
        spread_eur_mwh = self.problem.config.market.imbalance_spread_eur_mwh
        has_position = ~np.isnan(situations.sold_mw[0])
        return Settlement.of(has_position, situations.price_eur_mwh[0], situations.quotes, spread_eur_mwh)

    def families(self, situations: Situations) -> list[Family]:
        """Return the further families of constraints that these situations need."""
        settlement = self.settlement(situations)
        return [] if settlement is None else [partial(add_position, settlement)]

    def _stages_for(self, situations: Situations, exclusions: bool) -> list[Stage]:
        """A limit in MW needs the true head to hold exactly, and reserve on a curve needs the amount held."""
        problem, layout, settlement = self.problem, self.stage.incoming, self.settlement(situations)
        delivers = None if settlement is None else b"".join(part.tobytes() for part in settlement)
        held = situations.state[:, layout[RESERVE]]
        most_mw = problem.most_mw(self.steps)
        is_limited = (
            np.isfinite(problem.position_limits_mw).any() or (np.isfinite(most_mw) & (most_mw > 0)).any()
        )
        needs_head = bool(problem.plant.head_reservoirs)
        has_curve = any(len(group.unit.mwh_per_mm3) > 1 for group in problem.reserve_layout.groups.values())
        stages = []
        for row, holds in enumerate(map(np.any, held)):
            filling_mm3, inflow_m3s = situations.state[row, layout[FILLING]], situations.inflow_m3s[row]
            heads = None
            if needs_head and (holds or is_limited or delivers):
                heads = self._head_range(filling_mm3, inflow_m3s)
            known = held[row] if holds and has_curve else None
            key = (
                exclusions,
                delivers,
                *(None if x is None else np.array(x).tobytes() for x in (heads, known)),
            )
            if key not in self._stages:
                setting = replace(
                    self.setting,
                    exclusions="integer" if exclusions else self.setting.exclusions,
                    head_range=heads,
                    held=known,
                )
                self._stages[key] = build_stage(problem, setting, *self.families(situations))
            stages.append(self._stages[key])
        return stages

    def head_range(self, situations: Situations) -> HeadRange:
        """Return the heads between which the first situation's day can move."""
        return self._head_range(situations.state[0, self.stage.incoming[FILLING]], situations.inflow_m3s[0])

    def _head_range(self, filling_mm3: Floats, inflow_m3s: Floats) -> HeadRange:
        """Return the heads between which the units and tunnels can move the reservoirs in this day."""
        plant, (lowest_mm3, highest_mm3) = self.problem.plant, self._reach_mm3(filling_mm3, inflow_m3s)
        band_mm3 = np.maximum(plant.capacity_mm3, 1e-9) / HEAD_BANDS
        bands = [
            np.floor(lowest_mm3 / band_mm3),
            np.rint(filling_mm3 / band_mm3),
            np.ceil(highest_mm3 / band_mm3),
        ]
        lowest, at_start, highest = plant.head_factors(np.clip(bands, 0, HEAD_BANDS) * band_mm3)
        return HeadRange(lowest=lowest, at_start=at_start, highest=highest)

    def _reach_mm3(self, filling_mm3: Floats, inflow_m3s: Floats) -> tuple[Floats, Floats]:
        """Return the day's lowest and highest fillings. The inflows' last axes are step and reservoir."""
        plant, mm3_per_m3s = self.problem.plant, MM3_PER_M3S_HOUR * self.problem.timeline.step_hours
        out_m3s, in_m3s = np.zeros((2, len(plant.reservoirs) + 1))
        ways = [(unit, unit.flow_m3s[-1]) for unit in plant.units] + [(x, x.max_m3s) for x in plant.tunnels]
        for way, most_m3s in ways:
            out_m3s[way.source] += most_m3s
            in_m3s[way.target] += most_m3s
        lowest_mm3 = filling_mm3 - mm3_per_m3s * inflow_m3s.shape[-2] * out_m3s[:-1]
        highest_mm3 = filling_mm3 + mm3_per_m3s * (inflow_m3s + in_m3s[:-1]).sum(axis=-2)
        return np.maximum(lowest_mm3, 0.0), np.minimum(highest_mm3, plant.capacity_mm3)

    def _solutions(
        self,
        stage: Stage,
        situations: Situations,
        beyond_eur: Floats,
        request: Request,
        case: Ints | None = None,
        parameters: Floats | None = None,
    ) -> Solutions:
        """Solve the situations against the next cuts, plus `beyond_eur` by situation and outgoing entry."""
        discount = float(self.problem.discount(situations.price_eur_mwh.shape[1]))
        case = np.arange(len(situations.state)) if case is None else case
        cases = Cases.mixing(
            situations.price_eur_mwh, discount * situations.weights.mixture, discount * beyond_eur
        )
        batch = Batch(
            case=case,
            incoming=situations.parameters if parameters is None else parameters,
            inflow_mm3=situations.inflow_m3s[case] * MM3_PER_M3S_HOUR * self.problem.timeline.step_hours,
        )
        return self._run(stage, cases, batch, request)

    def _run(self, stage: Stage, cases: Cases, batch: Batch, request: Request) -> Solutions:
        """Hand a batch to the solver."""
        return solve(stage.lp, self.next_cuts, cases, batch, request)

    def _solve(self, stage: Stage, situations: Situations) -> tuple[Decisions, Bools]:
        """Solve situations that share a programme. Also returns which of them waste energy."""
        problem, water, (count, steps) = self.problem, stage.water, situations.price_eur_mwh.shape
        mm3_per_m3s = MM3_PER_M3S_HOUR * problem.timeline.step_hours
        request = Request(
            values=np.concatenate([stage.variables, stage.lp.outgoing]),
            duals=stage.lp.inflow_rows.ravel(),
            integer=bool(stage.lp.granularity.any()),
            gap_eur=self.gap_eur,
            spill_penalty=True,
        )
        solved = self._solutions(stage, situations, self.beyond_the_nodes_eur(situations), request)
        values = solved.values

        def by_step(flows: list[Floats]) -> Floats:
            stacked = np.stack(flows, axis=2) if flows else np.zeros((count, steps, 0))
            return np.where(stacked > FLOWING_MM3, stacked, 0.0)

        group_mm3 = by_step([each.flow.at(values) for each in water.units])
        running = [
            values[:, each.running[:, 0]].round()
            if each.running.size
            else np.full((count, steps), each.group.count)
            for each in water.units
        ]
        decisions = Decisions(
            group_m3s=group_mm3 / mm3_per_m3s,
            running=by_step(running),
            tunnel_m3s=by_step([each.at(values) for each in water.tunnels]) / mm3_per_m3s,
            spill_m3s=by_step([each.at(values) for each in water.spills]) / mm3_per_m3s,
            filling_mm3=values[:, water.fillings[1:]].clip(0.0, problem.plant.capacity_mm3),
            water_value_eur_mm3=solved.duals.reshape(count, steps, -1),
            outgoing=np.maximum(values[:, len(stage.variables) :], 0.0),
        )
        decisions.outgoing[:, stage.outgoing[FILLING]] = decisions.filling_mm3[:, -1]
        return decisions, self._wastes(stage, values, decisions)

    def beyond_the_nodes_eur(self, situations: Situations) -> Floats:
        """By situation and entry of the outgoing state, return what extrapolating adds to its value.

        It never takes away all that the water is worth at the highest filling which the day can reach. A
        value below 0 would make spilling pay.
        """
        layout, weights = self.stage.outgoing, situations.weights
        beyond_eur, filling = np.zeros((len(weights.linear), layout.size)), layout[FILLING]
        if np.abs(weights.linear - weights.mixture).max() > 1e-9:
            now = layout.convert(situations.state, self.stage.incoming)
            added_eur = self.next_cuts.tangents(now, weights.linear - weights.mixture)[:, filling]
            now[:, filling] = nudged(
                self._reach_mm3(now[:, filling], situations.inflow_m3s)[1], self.problem.plant.capacity_mm3
            )
            least_eur = np.maximum(self.next_cuts.tangents(now, weights.mixture)[:, filling], 0.0)
            beyond_eur[:, filling] = np.maximum(added_eur, -MOST_TAKEN_AWAY * least_eur)
        return beyond_eur

    def _wastes(self, stage: Stage, values: Floats, decisions: Decisions) -> Bools:
        """By situation, return whether water goes both ways at once, or a unit runs below its curve."""
        wastes, flows = np.zeros(len(values), dtype=bool), stage.water.units
        is_flowing = decisions.group_m3s > 0
        for way in self.problem.waterways:
            down, up = (is_flowing[..., side].sum(axis=2) for side in (way.turbines, way.pumps))
            wastes |= (down * up).any(axis=1)
        for g, flow in enumerate(flows):
            if len(flow.group.unit.mwh_per_mm3) > 1 and not flow.set_points.size:
                running = np.maximum(decisions.running[..., g], 1)
                on_curve_mw = running * flow.group.power_mw(decisions.group_m3s[..., g] / running)
                mwh = (values[:, flow.flow.columns] * flow.mwh).sum(axis=2) / flow.head_factor
                wastes |= (np.abs(mwh / self.problem.timeline.step_hours - on_curve_mw) > 1e-4).any(axis=1)
        return wastes
