"""Results small enough to check by hand, for the other report tests.

Each lake holds 100 Mm³ and yields 1000 MWh a Mm³. With `left` weeks to go and price level `level`, lake k
(from 1) adds  level * left * k * (2000 x - 5 x²)  EUR to the profit-to-go, so its water value at an inner
grid point is  level * left * k * (2000 - 10 x)  EUR/Mm³.
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from hydrovalue.model.hedges import HedgeBook
from hydrovalue.model.parts import RIVER, Plant, Reservoir, Unit
from hydrovalue.model.position import Settled
from hydrovalue.model.time import UNDATED_START, Timeline
from hydrovalue.operate.records import Dispatch, Earnings, Outcome
from hydrovalue.operate.schedule import Schedule
from hydrovalue.study.hedging import Exposure
from hydrovalue.study.planning import Plan
from hydrovalue.study.results import Backtest, Comparison, Simulation
from hydrovalue.uncertainty.fit import Fit, Pair
from hydrovalue.uncertainty.source import States, Year
from hydrovalue.value.grid import Grid
from hydrovalue.value.on_grid import GridValues
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import OpenTender, PlanRecord

ORIGIN = {"version": "0.1.0", "inputs_sha256": "ab" * 32}


def offer(up_mw=40.0, down_mw=40.0, gain_eur=1234.0, best=False):
    return {
        "up_mw": up_mw,
        "down_mw": down_mw,
        "symmetric": up_mw == down_mw,
        "break_even_eur_mw_h": None if gain_eur is None else 17.25,
        "revenue_eur_mw_h": 20.0,
        "gain_eur": gain_eur,
        "best": best,
    }


def make_policy(
    lakes=("lake",), weeks=2, start="2019-04-01", levels=(1.0,), wetness=(0.0,), count=5, **summary
):
    grid = Grid(np.tile(np.linspace(0, 100, count), (len(lakes), 1)))
    states = States(np.log(levels), np.array(wetness))
    by_point = (2000 * grid.points - 5 * grid.points**2) @ np.arange(1, len(lakes) + 1)
    by_state = np.repeat(levels, len(wetness))
    today = {
        "price_level": 1.0,
        "wetness": 0.0,
        "reservoirs": [
            {"name": name, "filling_mm3": 50.0, "water_value_eur_m3": 0.04321, "water_value_eur_mwh": 43.21}
            for name in lakes
        ],
        "turbines": [{"name": "turbine", "run_above_eur_mwh": 44.44}],
        "pumps": [{"name": "pump", "run_below_eur_mwh": 33.33}],
        "offers": [offer(best=True), offer(80.0, 80.0, None)],
    }
    defaults = ORIGIN | {
        "format_version": 1,
        "method": 4,
        "engine": "recursion",
        "plant": "Testsee",
        "start": start,
        "weeks": weeks,
        "reserves": True,
        "seed": 1,
        "expected_profit_eur": 31_234_567.0,
        "risk": {"weight": 0.0, "tail": 0.1},
        "end_value": "given",
        "optimize_seconds": 1.5,
        "peak_memory_mb": 250.0,
        "source": {"kind": "parametric", "mean_price_eur_mwh": 43.5},
        "notes": [],
        "today": today,
    }
    values = GridValues(
        grid=grid,
        states=states,
        profit_to_go_eur=np.arange(weeks, -1, -1.0)[:, None, None] * by_state[:, None] * by_point,
        state_chance=np.full((weeks + 1, len(states)), 1 / len(states)),
        initial_mm3=np.full(len(lakes), 50.0),
        energy_at_points=np.full((grid.size, len(lakes)), 1000.0),
    )
    return Policy(PlanRecord.model_validate(defaults | summary), tuple(lakes), values)


def with_values(policy, **changes):
    return replace(policy, values=replace(policy.values, **changes))


def make_plan(policy, fit=None):
    plant, timeline = make_plant(policy), make_timeline(policy)
    config = SimpleNamespace(ensemble=None, market=SimpleNamespace(reserve_gate=None))
    problem = SimpleNamespace(
        plant=plant, timeline=timeline, horizon=timeline, config=config, activation=(0, 0)
    )
    problem.market, problem.source, nothing = SimpleNamespace(marginal=None), None, np.zeros(168)
    return Plan(
        problem,
        policy,
        Schedule(
            steps=slice(0, 168),
            dispatch=replace(make_dispatch(plant, 1), settled=Settled(*[nothing] * 5)),
            outcome=None,
            published_steps=0,
            looked_through=slice(0, 0),
            called_mw=nothing,
            marginal_eur_mwh=np.zeros((168, 2)),
            reserve_short_mw=np.zeros((168, 2)),
            water_values_eur_mm3=np.zeros(len(plant.reservoirs)),
            turbines=[],
            pumps=[],
            offers=[],
            next_tender=OpenTender(offers=[]),
            reserve_bids=[],
            bid_steps=slice(0, 0),
            bids=[],
            bid_miss=None,
        ),
        fit,
    )


def make_plant(policy, units=("turbine", "pump")):
    """A 36 MW turbine of 10 m³/s and, given a second name, a 18 MW pump of 4 m³/s, both on the first lake."""
    lakes = tuple(Reservoir(name, True, 100.0, RIVER, None, None) for name in policy.reservoirs)
    designs = [(False, 0, RIVER, 10.0, 36.0), (True, RIVER, 0, 4.0, 18.0)]
    made = tuple(
        Unit(name, is_pump, source, target, np.array([0, m3s]), np.array([0, mw]), None, 0.0, 0.0)
        for name, (is_pump, source, target, m3s, mw) in zip(units, designs, strict=False)
    )
    return Plant(policy.summary["plant"], lakes, made, (), ())


def make_timeline(policy):
    return Timeline.of_weeks(policy.start or UNDATED_START, policy.weeks, "Europe/Zurich")


def make_dispatch(plant, weeks):
    """Each day pumps for 12 hours at 20 EUR/MWh, then generates for 12 at 60. The inflow is 1/3 m³/s."""
    hours, units, lakes = 168 * weeks, len(plant.units), len(plant.reservoirs)
    dear = np.arange(hours) % 24 >= 12
    running = np.column_stack([dear, ~dear])[:, :units]
    flow_m3s = running * [10.0, 4.0][:units]
    inflow_m3s = np.full((hours, lakes), 1 / 3)
    net_m3s = inflow_m3s.copy()
    net_m3s[:, 0] += flow_m3s @ [-1.0, 1.0][:units]
    return Dispatch(
        year=Year(np.where(dear, 60.0, 20.0), inflow_m3s),
        power_mw=running * [36.0, 18.0][:units],
        net_mw=running @ [36.0, -18.0][:units],
        flow_m3s=flow_m3s,
        filling_mm3=50 + 0.0036 * net_m3s.cumsum(axis=0),
        spill_m3s=np.zeros((hours, lakes)),
        reserve_mw=np.tile([5.0, 3.0], (hours, 1)),
        reserve_eur=np.full(hours, 10.0),
        activation_eur=np.zeros(hours),
        pump_fee_eur=2.0 * 18 * ~dear * (units > 1),
        penalty_eur=np.where(np.arange(hours) == 167, 500.0, 0.0),
        start_cost_eur=np.zeros(hours),
        running_cost_eur=np.zeros(hours),
        imbalance_eur=np.zeros(hours),
        sold_mw=None,
    )


def make_outcome(policy, extra_eur=0.0, units=2):
    """A week of `make_dispatch` sells 84 * 36 MWh, and buys 84 * 18 MWh with a fee of 2 EUR/MWh."""
    weeks = policy.weeks
    earnings = Earnings(181_440 * weeks + extra_eur, -30_240 * weeks, -3024 * weeks, 1680 * weeks, -500, 7000)
    filling_mm3 = np.tile(np.linspace(50, 40 + extra_eur / 1e3, weeks + 1)[:, None], len(policy.reservoirs))
    months = np.diff(make_timeline(policy).month_edges) / 168
    a_week = {"generated_mwh": 3024.0, "pumped_mwh": 1512.0, "cash_eur": 149_856.0}
    a_week |= {"default_penalties_eur": 0.0, "hedge_eur": 0.0, "hedged_cash_eur": 149_856.0}
    hedge_sums = {
        "peak_sales_eur": 9e4,
        "peak_eur_mw": 3e3,
        "off_peak_sales_eur": 6e4,
        "off_peak_eur_mw": 4e3,
    }
    return Outcome(
        earnings=earnings,
        generated_mwh=3024.0 * weeks,
        pumped_mwh=1512.0 * weeks,
        spill_mm3=0.25,
        filling_mm3=filling_mm3,
        reserve_mw=np.tile([5.0, 3.0], (weeks, 1)),
        breaches=(),
        by_week={name: np.full(weeks, amount) for name, amount in a_week.items()},
        by_month={name: amount * months for name, amount in (a_week | hedge_sums).items()},
        month_end_mm3=np.tile(filling_mm3[-1], (len(months), 1)),
        outage_cost_eur=np.zeros((weeks, units)),
    )


def make_simulation(policy, samples=3, units=("turbine", "pump"), **report):
    plant = make_plant(policy, units)
    outcomes = tuple(make_outcome(policy, 1000.0 * sample, len(units)) for sample in range(samples))
    defaults = ORIGIN | {
        "method": policy.method,
        "reserves": policy.summary["reserves"],
        "operator": "rule",
        "samples": samples,
        "seed": 7,
        "planned_profit_eur": 310_000.0,
        "mean_profit_eur": 307_212.0,
        "standard_error_eur": 577.0 if samples > 1 else None,
        "relative_std": 0.0219 if samples > 1 else None,
        "cvar10_eur": 306_212.0,
        "mean_earnings_eur": outcomes[0].earnings._asdict(),
        "mean_generated_mwh": 6048.0,
        "mean_pumped_mwh": 3024.0,
        "mean_spill_mm3": 0.25,
        "mean_reserve_weeks": 2.0,
        "mean_reserve_shortfall_mwh": 0.0,
        "breaches": [],
        "notes": [],
        "bound": None,
        "mean_cash_eur": 299_712.0,
        "mean_default_penalties_eur": 0.0,
        "hedges": [],
        "broken_rules": [],
    }
    dispatch = make_dispatch(plant, policy.weeks)
    timeline, none = make_timeline(policy), np.zeros(168 * policy.weeks)
    exposure = Exposure(HedgeBook((), (), none, none, 1.0), none - 18, none + 36, timeline)
    return Simulation(defaults | report, policy, plant, timeline, outcomes, dispatch, None, exposure)


def make_comparison(methods=(3, 4), settings=(False, True), samples=3, **policy_options):
    """Method m earns 30 + m million EUR, and half a million more with reserves."""
    runs = [(method, reserves) for method in methods for reserves in settings]
    rows = [
        {
            "method": method,
            "reserves": reserves,
            "engine": "SCIP",
            "planned_profit_eur": 36e6,
            "mean_profit_eur": 30e6 + 1e6 * method + 5e5 * reserves,
            "standard_error_eur": 1e5 if samples > 1 else None,
            "relative_std": 0.1219 if samples > 1 else None,
            "cvar10_eur": 29e6,
            "mean_spill_mm3": 0.0,
            "mean_reserve_weeks": 20.0 * reserves,
            "optimize_seconds": 1.5 * method,
            "peak_memory_mb": 200.0 + method,
        }
        for method, reserves in runs
    ]
    differences = [
        {"reserves": reserves, "method": method, "against": against, "mean_eur": 1e6 * (method - against)}
        | ({"low_eur": 9e5, "high_eur": 4.1e6} if samples > 1 else {"low_eur": None, "high_eur": None})
        for method, reserves in runs
        for against in methods
        if against < method
    ]
    agreement = [{"reserves": reserves, "share_within_10_percent": 0.8} for reserves in settings]
    report = ORIGIN | {"samples": samples, "seed": 7, "operator": "rule", "rows": rows}
    policies = [make_policy(method=method, reserves=reserves, **policy_options) for method, reserves in runs]
    return Comparison(
        report | {"differences": differences, "agreement": agreement if {3, 4} <= set(methods) else []},
        tuple(make_simulation(policy, samples) for policy in policies),
    )


def make_backtest(policy, units=("turbine", "pump"), **report):
    plant, outcome = make_plant(policy, units), make_outcome(policy)
    defaults = ORIGIN | {
        "method": policy.method,
        "reserves": policy.summary["reserves"],
        "operator": "optimal",
        "start": policy.summary["start"],
        "weeks": policy.weeks,
        "reoptimize_weeks": None,
        "until": None,
        "planned_profit_eur": 310_000.0,
        "profit_eur": 306_212.0,
        "perfect_foresight_eur": 400_000.0,
        "share_of_perfect_foresight": 0.76553,
        "perfect_foresight_kind": "exact",
        "earnings_eur": outcome.earnings._asdict(),
        "generated_mwh": 6048.0,
        "pumped_mwh": 3024.0,
        "spill_mm3": 0.25,
        "reserve_weeks": 2,
        "cash_eur": 299_712.0,
        "default_penalties_eur": 0.0,
        "hedges": [],
        "reserve_shortfall_mwh": 0.0,
        "breaches": [],
        "notes": [],
    }
    dispatch = make_dispatch(plant, policy.weeks)
    foresight_mm3 = outcome.filling_mm3 * 0.9
    return Backtest(defaults | report, policy, plant, make_timeline(policy), outcome, dispatch, foresight_mm3)


def make_fit():
    months, hours = Pair(np.arange(12.0), np.arange(12.0) + 1), Pair(np.full(24, np.nan), np.ones(24))
    lags = Pair(0.9 ** np.arange(1, 9), 0.8 ** np.arange(1, 9))
    return Fit("2015-01-01 to 2019-03-31", months, hours, hours, months, lags, lags, months)
