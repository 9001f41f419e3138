"""The tables behind the CSV files. Rounding drops solver noise and nothing that a balance needs."""

import numpy as np
import pandas as pd

from hydrovalue.arrays import Floats
from hydrovalue.model.parts import Plant
from hydrovalue.model.time import Timeline
from hydrovalue.operate.records import Dispatch, Earnings
from hydrovalue.operate.schedule import Schedule
from hydrovalue.problem import Problem
from hydrovalue.study.results import Backtest, Comparison, Simulation, WhatIf

_COMPARISON_COLUMNS = [
    "method",
    "reserves",
    "mean_profit_eur",
    "relative_std",
    "cvar10_eur",
    "optimize_seconds",
    "peak_memory_mb",
    "standard_error_eur",
    "planned_profit_eur",
    "mean_spill_mm3",
    "mean_reserve_weeks",
    "engine",
]


def profit_table(simulation: Simulation) -> pd.DataFrame:
    outcomes = simulation.outcomes
    table = pd.DataFrame({"sample": np.arange(1, len(outcomes) + 1), "profit_eur": simulation.profits_eur})
    earnings = np.array([outcome.earnings for outcome in outcomes], dtype=float)
    for source, eur in zip(Earnings._fields, earnings.T, strict=True):
        table[f"{source}_eur"] = eur
    table["spill_mm3"] = [outcome.spill_mm3 for outcome in outcomes]
    if simulation.bounds_eur is not None:
        table["bound_eur"] = simulation.bounds_eur
    for source in Earnings._fields[Earnings._fields.index("activation") :]:
        table[f"{source}_eur"] = table.pop(f"{source}_eur")  # last, so that older columns keep their places
    return table.round(6)


def sample_breach_table(simulation: Simulation) -> pd.DataFrame:
    columns = ["rule", "week", "share_of_samples", "worst_amount", "unit", "mean_penalty_eur"]
    return pd.DataFrame(simulation.report["breaches"], columns=columns).round(9)


def backtest_breach_table(backtest: Backtest) -> pd.DataFrame:
    columns = ["rule", "week", "amount", "unit", "penalty_eur"]
    return pd.DataFrame(backtest.report["breaches"], columns=columns).round(9)


def comparison_table(comparison: Comparison) -> pd.DataFrame:
    return pd.DataFrame(comparison.report["rows"], columns=_COMPARISON_COLUMNS)


def difference_table(comparison: Comparison) -> pd.DataFrame:
    columns = ["reserves", "method", "against", "mean_eur", "low_eur", "high_eur"]
    return pd.DataFrame(comparison.report["differences"], columns=columns)


def dispatch_table(
    plant: Plant,
    timeline: Timeline,
    dispatch: Dispatch,
    end_value_eur: float = 0.0,
    first_step: int = 0,
    last_columns: dict[str, Floats] | None = None,
) -> pd.DataFrame:
    """A row a step. A further column whose name is taken by the plant's own gets `_2` appended."""
    columns = {"price_eur_mwh": dispatch.year.price_eur_mwh}
    for u, unit in enumerate(plant.units):
        columns[f"{unit.name}_mw"] = dispatch.power_mw[:, u]
    for r in plant.as_listed:
        reservoir = plant.reservoirs[r]
        columns[f"{reservoir.name}_mm3"] = dispatch.filling_mm3[:, r]
        columns[f"{reservoir.name}_inflow_m3s"] = dispatch.year.inflow_m3s[:, r]
        columns[f"{reservoir.name}_spill_m3s"] = dispatch.spill_m3s[:, r]
    further = {
        f"{name}_m3s": flow_m3s for name, flow_m3s in zip(plant.way_names, dispatch.flow_m3s.T, strict=True)
    }
    further |= {
        "reserve_up_mw": dispatch.reserve_mw[:, 0],
        "reserve_down_mw": dispatch.reserve_mw[:, 1],
        "reserve_eur": dispatch.reserve_eur,
        "pump_fee_eur": dispatch.pump_fee_eur,
        "penalty_eur": dispatch.penalty_eur,
        "end_value_eur": np.append(np.zeros(len(dispatch.net_mw) - 1), end_value_eur),
        "activation_eur": dispatch.activation_eur,
        "net_mw": dispatch.net_mw,
        "start_cost_eur": dispatch.start_cost_eur,
        "running_cost_eur": dispatch.running_cost_eur,
    }
    if dispatch.sold_mw is not None and not last_columns:
        further |= {"sold_mw": dispatch.sold_mw, "imbalance_eur": dispatch.imbalance_eur}
    paid_eur_mw_h, nothing = dispatch.reserve_eur_mw_h + 0 * dispatch.reserve_mw, 0 * dispatch.net_mw
    further |= (last_columns or {}) | {
        "reserve_up_bid_eur_mw_h": paid_eur_mw_h[:, 0],
        "reserve_down_bid_eur_mw_h": paid_eur_mw_h[:, 1],
        "trade_mw": dispatch.settled.trade_mw.round(6) if dispatch.settled else nothing,
        "trade_eur": dispatch.settled.trade_eur if dispatch.settled else nothing,
        "impact_eur": dispatch.impact_eur + nothing,
    }
    for name, values in further.items():
        columns[f"{name}_2" if name in columns else name] = values
    rounded = {name: values.round(10) + 0.0 for name, values in columns.items()}
    times = [timeline.iso_time(first_step + step) for step in range(len(dispatch.net_mw))]
    return pd.DataFrame({"time": times, **rounded})


def backtest_table(backtest: Backtest) -> pd.DataFrame:
    table = dispatch_table(
        backtest.plant, backtest.timeline, backtest.steps, backtest.outcome.earnings.end_value
    )
    return table if backtest.hedge_eur is None else table.assign(hedge_eur=backtest.hedge_eur.round(10))


def whatif_table(study: WhatIf) -> pd.DataFrame:
    return pd.DataFrame(study.report["cases"])


def schedule_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    """Return schedule.csv: the columns of dispatch.csv, and then the desk's."""
    dispatch, steps = schedule.dispatch, schedule.steps
    assert dispatch.settled
    desk = {
        "published": np.zeros(len(dispatch.net_mw)),
        "sold_mw": schedule.sold_mw,
        "open_mw": dispatch.settled.open_mw.round(6),
        "imbalance_eur": dispatch.imbalance_eur,
        "close_open_eur_mwh": schedule.close_open_eur_mwh.round(2),
        "sell_above_eur_mwh": schedule.marginal_eur_mwh[:, 0].round(2),
        "buy_below_eur_mwh": schedule.marginal_eur_mwh[:, 1].round(2),
        "reserve_up_short_mw": schedule.reserve_short_mw[:, 0].round(6),
        "reserve_down_short_mw": schedule.reserve_short_mw[:, 1].round(6),
    }
    if any(problem.activation):
        desk["called_mw"] = schedule.called_mw
    table = dispatch_table(problem.plant, problem.timeline, dispatch, 0.0, steps.start, desk)
    return table.assign(published=np.arange(steps.start, steps.stop) < schedule.published_steps)


def reserve_bid_table(timeline: Timeline, schedule: Schedule) -> pd.DataFrame:
    """Return reserve_bids.csv, with a row for each bid in the open tender."""
    rows = [
        {
            "from": timeline.iso_time(bid.steps.start),
            "until": timeline.iso_time(bid.steps.stop),
            "direction": bid.direction,
            "mw": bid.mw,
            "break_even_eur_mw_h": round(bid.break_even_eur_mw_h, 2),
            "price_eur_mw_h": round(bid.price_eur_mw_h, 2),
            "acceptance": np.nan if bid.acceptance is None else round(bid.acceptance, 4),
        }
        for bid in schedule.reserve_bids
    ]
    columns = ["from", "until", "direction", "mw", "break_even_eur_mw_h", "price_eur_mw_h", "acceptance"]
    return pd.DataFrame(rows, columns=columns)


def bid_table(timeline: Timeline, schedule: Schedule) -> pd.DataFrame:
    rows = [
        (timeline.iso_time(step), price, net_mw)
        for step, curve in enumerate(schedule.bids, schedule.bid_steps.start)
        for price, net_mw in zip(curve.price_eur_mwh.tolist(), curve.net_mw.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["time", "price_eur_mwh", "net_mw"])
