"""A problem as the paper's methods and its operator see it: a network of arcs, and offers that are listed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrovalue.model.market import Market
from hydrovalue.model.now import Now
from hydrovalue.model.offers import Offer
from hydrovalue.paper.network import Network
from hydrovalue.problem import Problem

MANY_OFFERS = 200
"""Of more offers than this, the rule operator weighs only the corners."""


@dataclass(frozen=True, eq=False)
class PaperProblem(Problem):
    """It has none of what `ignored_keys` names."""

    @classmethod
    def of(cls, problem: Problem) -> "PaperProblem":
        """Return the problem without the keys that the paper's model has no place for."""
        plant, market, horizon = problem.plant, problem.market, problem.config.horizon
        free = {"min_mw": 0.0, "start_cost_eur": 0.0, "cost_eur_mwh": 0.0, "delay_hours": 0.0}
        rules = [rule for rule in plant.rules if rule.kind != "max_ramp"]
        plant = replace(
            plant,
            units=tuple(replace(unit, **free) for unit in plant.units),  # type: ignore[arg-type]
            tunnels=tuple(replace(tunnel, delay_hours=0.0) for tunnel in plant.tunnels),
            reservoirs=tuple(replace(reservoir, spill_delay_hours=0.0) for reservoir in plant.reservoirs),
            rules=tuple(replace(rule, amounts=np.full_like(rule.amounts, rule.amount)) for rule in rules),
        )
        if market.rules and not market.rules.has_products:
            market = Market.closed(problem.timeline)
        market = replace(
            market,
            sold_mw=np.full_like(market.sold_mw, np.nan),
            short_mw=0 * market.short_mw,
            backing_hours=0.0,
        )
        undiscounted = horizon.model_copy(update={"discount_rate": 0.0})
        price_taker = problem.config.market.model_copy(update={"price_impact_eur_mwh_gw": 0.0})
        config = problem.config.model_copy(update={"horizon": undiscounted, "market": price_taker})
        now = Now.at_rest(plant, problem.now.filling_mm3)
        return cls(
            config, problem.start, problem.timeline, plant, market, problem.source, now, problem.last_weeks
        )

    @cached_property
    def network(self) -> Network:
        return Network(
            self.plant, self.config.market.pump_fee_eur_mwh, self.position_limits_mw, self.activation
        )

    @property
    def has_many_offers(self) -> bool:
        return bool(self.market.rules and self.market.rules.count(self.plant) > MANY_OFFERS)

    def offers(self, week: slice, corners: bool = False) -> list[Offer]:
        """Return those for a week, the empty one first. A unit with an outage in it holds no reserve."""
        if self.market.rules is None or self.market.has_closed(week, self.now):
            return [Offer.empty(self.plant)]
        return self.market.rules.offers(
            self.plant, np.asarray(self.plant.available(week).all(axis=0)), corners
        )


def ignored_keys(problem: Problem) -> list[str]:
    """Return the keys of the config that methods 1 to 5 and the rule operator do not follow."""
    plant, market, spec = problem.plant, problem.config.market, problem.config.plant
    found = {
        **{
            key: any(getattr(unit, key) for unit in plant.units)
            for key in ("min_mw", "start_cost_eur", "cost_eur_mwh")
        },
        "initial_mw": any(any(unit.initial_mw_by_copy) for unit in (*spec.turbines, *spec.pumps)),
        "initial_m3s": any(tunnel.initial_m3s for tunnel in spec.tunnels),
        "delay_hours": any(way.delay_hours for way in (*plant.units, *plant.tunnels)),  # type: ignore[attr-defined]
        "spill_delay_hours": any(reservoir.spill_delay_hours for reservoir in plant.reservoirs),
        "max_ramp": any(rule.kind == "max_ramp" for rule in plant.rules),
        "max_mw": any(rule.kind == "outage" and rule.amount_range[1] > 0 for rule in plant.rules),
        "a rule's dated file, but for its strictest value": any(rule.varies for rule in plant.rules),
        "reserve_sold": not np.isnan(problem.market.sold_mw).all(),
        "reserve_backing_hours": "reserve_backing_hours" in market.model_fields_set
        and bool(problem.market.rules),
        "discount_rate": problem.config.horizon.discount_rate > 0,
        "reserve_min_bid_mw": market.reserve_min_bid_mw > 0,
        "price_impact_eur_mwh_gw": market.price_impact_eur_mwh_gw > 0,
    }
    return [key for key, is_given in found.items() if is_given]


def with_affordable_price_states(problem: Problem) -> Problem:
    """Return the problem with one daily price state, if it names no number and its plant needs SCIP."""
    config = problem.config
    if "price_states" in config.grid.model_fields_set or PaperProblem.of(problem).network.is_simple:
        return problem
    config = config.model_copy(update={"grid": config.grid.model_copy(update={"price_states": 1})})
    return replace(problem, config=config, source=problem.source.with_one_price_state())
