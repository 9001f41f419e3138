"""What methods 1 and 2 share: a week of price blocks in no order, with the daily reservoirs left out."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import Plant
from hydrovalue.paper.flows import Flows, Links
from hydrovalue.paper.price_graph import path_prices
from hydrovalue.paper.programme import Builder
from hydrovalue.paper.scip.tracing import ReleaseLP, trace_by_price
from hydrovalue.paper.subproblem import Subproblem
from hydrovalue.value.concave import Concave

Blocks = Callable[[Subproblem, Floats], tuple[Floats, Floats]]
"""From prices by path and hour to prices by path and block, and the blocks' hours."""

CORNERS_PER_RESOLUTION = 32


def is_one_store(plant: Plant) -> bool:
    return len(plant.seasonal) == 1 and plant.energy_mwh_per_mm3()[plant.seasonal[0]] > 0


def left_out(plant: Plant) -> tuple[str, ...]:
    ignored = ["the size of daily reservoirs"] * bool(len(plant.daily))
    ignored += ["the hours of outages within a week"] * any(rule.kind == "outage" for rule in plant.rules)
    if is_one_store(plant):
        ignored += [f"the minimum flow '{rule.name}'" for rule in plant.rules if rule.kind == "min_flow"]
        ignored += [f"the maximum flow '{rule.name}'" for rule in plant.rules if rule.kind == "max_flow"]
        ignored += [f"the spill limit of '{r.name}'" for r in plant.reservoirs if r.max_spill_m3s is not None]
        ignored += [f"the part-load curve of '{u.name}'" for u in plant.units if len(u.flow_m3s) > 2]
        ignored += [f"the limit of the tunnel '{tunnel.name}'" for tunnel in plant.tunnels]
    return (f"planning with this method ignores {', '.join(ignored)}",) if ignored else ()


def energy_curves(blocks: Blocks, sub: Subproblem) -> list[Concave]:
    """One store of energy (Fig. 3b). Equation (8):  W = energy spent - energy pumped - inflow."""
    spent_mwh, profit = _by_energy_spent(blocks, replace(sub, inflow_mm3_h=0 * sub.inflow_mm3_h))
    energy, lake = sub.energy_mwh_per_mm3, sub.lakes[0]
    release = (spent_mwh - len(sub.is_peak) * sub.inflow_mm3_h[: len(energy) - 1] @ energy[:-1]) / energy[
        lake
    ]
    release = np.append(release, max(release[-1], sub.room_mm3[lake]))
    return [Concave.over(release[:, None], np.append(profit, profit[-1]))]


@lru_cache(maxsize=4)
def _by_energy_spent(blocks: Blocks, sub: Subproblem) -> tuple[Floats, Floats]:
    """Net MWh and the expected profit, the same for a week's inflows. All paths spend the same."""
    hourly, probability = path_prices(sub.prices)
    mwh, eur, stored_mwh, start_eur = _merit_order(sub, *blocks(sub, hourly))
    corners = np.unique(mwh.round(6))
    if len(corners) > CORNERS_PER_RESOLUTION * sub.resolution:
        corners = np.union1d(np.linspace(0, corners[-1], CORNERS_PER_RESOLUTION * sub.resolution), mwh[0])
    by_path = np.array([np.interp(corners, x, y) for x, y in zip(mwh, eur, strict=True)])
    return corners - stored_mwh, probability @ (by_path + start_eur[:, None])


def _merit_order(sub: Subproblem, prices: Floats, hours: Floats) -> tuple[Floats, Floats, float, Floats]:
    """Start with all pumps on and all turbines off, then switch whatever pays most for a stored MWh.

    Returns, by path, the running totals of stored MWh spent and of EUR gained; then the MWh that the start
    stores, and by path what it earns.
    """
    arcs, energy = sub.arcs, sub.energy_mwh_per_mm3
    power_mw = arcs.most_mm3_h.mean(axis=0) * arcs.mwh_per_mm3
    pumps, turbines = np.flatnonzero(power_mw < 0), power_mw > 0
    owed_mw = power_mw[turbines & arcs.owed].sum()
    sold_mw = min(power_mw[turbines].sum(), arcs.position_mw[1])
    held_mw = min(owed_mw, sold_mw)
    shortfall = (arcs.penalty_eur_mm3[turbines] / arcs.mwh_per_mm3[turbines]).max(initial=0)
    drawn_mw = -power_mw[pumps]
    drawn_mw *= min(1, (held_mw - arcs.position_mw[0]) / max(drawn_mw.sum(), 1e-9))
    efficiency = np.maximum(
        (energy[arcs.source] - energy[arcs.target])[pumps] / arcs.mwh_per_mm3[pumps], 1e-9
    )
    fees = -arcs.fee_eur_mm3[pumps] / arcs.mwh_per_mm3[pumps]
    mw = np.concatenate([[held_mw, sold_mw - held_mw], drawn_mw])
    eur = (prices[:, :, None] + np.concatenate([[shortfall, 0], fees])) * np.outer(hours, mw)
    mwh = np.outer(hours, mw * np.concatenate([[1, 1], efficiency]))
    start_eur = -eur[:, :, 2:].sum(axis=(1, 2)) - shortfall * owed_mw * hours.sum()
    used = mwh > 0
    gain = np.maximum(eur[:, used], 0)
    order = np.argsort(-gain / mwh[used], axis=1, kind="stable")
    totals = [
        np.pad(x.cumsum(axis=1), ((0, 0), (1, 0)))
        for x in (mwh[used][order], np.take_along_axis(gain, order, 1))
    ]
    return totals[0], totals[1], float(mwh[:, 2:].sum()), start_eur


def cascade_curves(blocks: Blocks, sub: Subproblem) -> list[Concave]:
    """Lakes cannot be merged and keep their own values, so each reservoir gets one balance for the week."""
    hourly, probability = path_prices(sub.prices)
    prices, hours = blocks(sub, hourly)
    price, arcs, builder = probability @ prices, sub.arcs, Builder()
    mean_arcs = replace(
        arcs,
        most_mm3_h=np.tile(arcs.most_mm3_h.mean(axis=0), (len(hours), 1)),
        allowed_mm3_h=np.tile(arcs.allowed_mm3_h.min(axis=0), (len(hours), 1)),
    )
    period = np.zeros((len(hours), len(sub.room_mm3)), np.int64)
    flows = Flows.add(builder, mean_arcs, hours, period, Links.chain(len(hours)))
    release = builder.columns(len(sub.lakes))
    builder.add(flows.balance[0, sub.lakes], release, -1.0)
    lp = builder.build()
    flows.set_inflow(lp, np.outer(hours, sub.inflow_mm3_h))
    lp.upper[flows.storage] = 0
    lp.objective[flows.flow] = arcs.value_eur_mm3(price)
    sales = np.zeros(len(lp.objective))
    sales[flows.flow] = np.outer(price, arcs.mwh_per_mm3)
    return trace_by_price(sub, ReleaseLP(lp, sales, release))
