"""Seeded random plants that are small enough for the whole tree, and the operator on each of its paths."""

import numpy as np
import pandas as pd
import yaml

from hydrovalue import load_config
from hydrovalue.operate.books import close_books
from hydrovalue.operate.water_left import end_value_eur
from hydrovalue.runtime.workers import Workers
from hydrovalue.study.operators import Operator
from hydrovalue.study.planning import checked_problem
from hydrovalue.uncertainty.source import Year

FEATURES = {}


def feature(change):
    FEATURES[change.__name__] = change
    return change


class Draft:
    """A lake above a basin, with a turbine below each and a pump between them. Features change it."""

    def __init__(self, seed, *features, weeks=2, effort=1.0):
        self.random = np.random.default_rng([seed, *"".join(features).encode()])
        capacity, flow = self.draw(8, 30), self.draw(15, 30)
        self.lake = {"name": "lake", "kind": "seasonal", "capacity_mm3": capacity}
        self.basin = {"name": "basin", "kind": "daily", "capacity_mm3": self.draw(0.2, 1.5)}
        for reservoir in (self.lake, self.basin):
            reservoir["initial_mm3"] = reservoir["capacity_mm3"] * self.draw(0.2, 0.8)
        power = flow * self.draw(4, 6)
        self.upper = {"name": "upper", "from": "lake", "to": "basin", "power_mw": power, "flow_m3s": flow}
        self.lower = {"name": "lower", "from": "basin", "power_mw": self.draw(20, 40), "flow_m3s": 0.7 * flow}
        self.pump = {"name": "pump", "from": "basin", "to": "lake", "power_mw": 0.8 * power}
        self.pump["flow_m3s"] = 0.8 * flow * self.draw(0.7, 0.85)
        self.plant = {"reservoirs": [self.lake, self.basin], "turbines": [self.upper, self.lower]}
        self.plant |= {"pumps": [self.pump], "tunnels": [], "rules": []}
        self.horizon = {"start": "2027-01-11", "weeks": weeks, "end_value_eur_m3": self.draw(0.1, 0.17)}
        self.market, self.scenarios, self.sections = {}, {}, {"training": {"effort": effort}}
        self.inflow_m3s = {"lake": self.draw(2, 8), "basin": self.draw(0, 2)}
        self.wetness = [(0.6, 0.4), (0.4, 1.9)]
        self.mean_eur_mwh, self.swing_eur_mwh = 80, 30
        for name in features:
            FEATURES[name](self)

    def draw(self, low, high):
        return round(float(self.random.uniform(low, high)), 3)

    def rule(self, kind, **keys):
        self.plant["rules"].append({"name": f"rule {len(self.plant['rules'])}", "kind": kind, **keys})

    def config(self, folder):
        """Writes the files. The same draft always has the same prices."""
        folder.mkdir(parents=True, exist_ok=True)
        random, weeks = np.random.default_rng(int(1000 * self.upper["flow_m3s"])), self.horizon["weeks"]
        per_hour = 60 // self.horizon.get("step_minutes", 60)
        steps = range(1, 168 * per_hour + 1)
        states = range(1, len(self.scenarios.get("first_day", [1])) + 1)
        names = ["week", "state", "hour" if per_hour == 1 else "quarter"]
        index = pd.MultiIndex.from_product([range(1, weeks + 1), states, steps], names=names)
        prices = self.mean_eur_mwh + random.normal(0, 12, len(index) // len(steps)).repeat(len(steps))
        prices -= self.swing_eur_mwh * np.cos(2 * np.pi * np.arange(len(index)) / (24 * per_hour))
        prices += random.normal(0, 8, len(index))
        pd.DataFrame({"eur_mwh": prices.round(2)}, index).to_csv(folder / "prices.csv")
        inflows = [
            (week, scenario, probability, name, round(factor * m3s, 6))
            for week in range(1, weeks + 1)
            for scenario, (probability, factor) in enumerate(self.wetness, 1)
            for name, m3s in self.inflow_m3s.items()
        ]
        columns = ["week", "scenario", "probability", "reservoir", "m3s"]
        pd.DataFrame(inflows, columns=columns).to_csv(folder / "inflows.csv", index=False)
        if "reserve_block_hours" in self.market:
            clock = pd.date_range(
                self.horizon["start"], periods=168 * weeks + 24, freq="h", tz="Europe/Zurich"
            )
            times = [time.isoformat() for time in clock[clock.hour % 4 == 0]]
            table = {
                f"{side} (EUR/MW/h)": random.uniform(0, 25, len(times)).round(2) for side in ("up", "down")
            }
            pd.DataFrame({"time": times} | table).to_csv(folder / "reserves.csv", index=False)
        config = {"plant": self.plant, "market": self.market, "horizon": self.horizon} | self.sections
        if "model" not in config:
            config["scenarios"] = {"prices": "prices.csv", "inflows": "inflows.csv"} | self.scenarios
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
        return load_config(folder / "config.yaml")


@feature
def price_states(draft):
    """Prices may jump once a week, which makes seven paths."""
    draft.scenarios = {"first_day": [1.0, 0.0], "transition": [[0.8, 0.2], [0.0, 1.0]]}
    draft.horizon["weeks"] = 1


@feature
def one_week(draft):
    draft.horizon["weeks"] = 1


@feature
def known_inflow(draft):
    draft.wetness = [(1.0, 1.0)]


@feature
def quarter_hours(draft):
    draft.horizon["step_minutes"] = 15


@feature
def negative_prices(draft):
    draft.mean_eur_mwh, draft.swing_eur_mwh = 35, 45
    draft.horizon["end_value_eur_m3"] /= 2


@feature
def nearly_empty(draft):
    """The lake holds a few days of a reserve set point."""
    draft.lake["initial_mm3"] = draft.draw(0.5, 5)
    draft.inflow_m3s["lake"] = draft.draw(1, 5)


@feature
def tunnel(draft):
    side = {"name": "side", "kind": "seasonal", "capacity_mm3": 5, "initial_mm3": draft.draw(1, 4)}
    draft.plant["reservoirs"].append(side)
    draft.plant["tunnels"].append(
        {"name": "tunnel", "from": "side", "to": "lake", "max_m3s": draft.draw(2, 6)}
    )
    draft.inflow_m3s["side"] = draft.draw(1, 4)


@feature
def flood(draft):
    draft.inflow_m3s["lake"] = draft.upper["flow_m3s"] * draft.draw(0.7, 0.8)
    draft.lake["spill_to"] = "basin"
    draft.basin["max_spill_m3s"] = draft.upper["flow_m3s"] * draft.draw(0.5, 0.6)


@feature
def curves(draft):
    for turbine in (draft.upper, draft.lower):
        turbine["curve"] = [[0.6 * turbine["flow_m3s"], draft.draw(0.62, 0.68) * turbine["power_mw"]]]
    draft.pump["curve"] = [[0.5 * draft.pump["flow_m3s"], 0.48 * draft.pump["power_mw"]]]


@feature
def filling_rules(draft):
    """The penalties are low enough for a breach to pay at times."""
    capacity = draft.lake["capacity_mm3"]
    days = {"from": "2027-01-14", "until": "2027-01-19", "penalty_eur_m3": draft.draw(0.01, 0.2)}
    draft.rule("min_filling", reservoir="lake", filling_mm3=draft.draw(0.6, 0.9) * capacity, **days)
    days = {"from": "01-16", "until": "01-22", "penalty_eur_m3": draft.draw(0.01, 0.5)}
    draft.rule("max_filling", reservoir="basin", filling_mm3=0.3 * draft.basin["capacity_mm3"], **days)


@feature
def flow_rules(draft):
    draft.rule("min_flow", reservoir="lake", flow_m3s=draft.draw(0.2, 1), until="2027-01-20")
    draft.rule("min_flow", reservoir="basin", units=["lower"], flow_m3s=draft.draw(1, 3))
    most_m3s, penalty = 0.6 * draft.upper["flow_m3s"], draft.draw(0.01, 0.05)
    draft.rule("max_flow", units=["upper"], flow_m3s=most_m3s, weeks=[1, 1], penalty_eur_m3=penalty)


@feature
def outage(draft):
    draft.rule("outage", units=["upper"], **{"from": "2027-01-20", "until": "2027-01-21"})
    draft.rule("outage", units=["pump", "lower"], **{"from": "2027-01-13", "until": "2027-01-13"})


@feature
def limits_and_fee(draft):
    draft.market["max_sale_mw"] = draft.draw(0.7, 1) * draft.upper["power_mw"]
    draft.market["max_purchase_mw"] = draft.draw(0.4, 0.9) * draft.pump["power_mw"]
    draft.market["pump_fee_eur_mwh"] = draft.draw(1, 8)


@feature
def end_values_by_name(draft):
    names = [reservoir["name"] for reservoir in draft.plant["reservoirs"]]
    draft.horizon["end_value_eur_m3"] = {name: draft.draw(0.03, 0.15) for name in names}


@feature
def risk(draft):
    draft.sections["risk"] = {"weight": draft.draw(0.3, 0.9), "tail": draft.draw(0.2, 0.7)}
    draft.wetness = [(0.25, 0.2), (0.45, 1.0), (0.3, 2.0)]


@feature
def band(draft):
    draft.upper["reserve"] = {"min_mw": draft.draw(5, 15), "band_mw": 20}
    draft.market["reserve_price_eur_mw_h"] = [draft.draw(20, 70) for _ in range(draft.horizon["weeks"])]


@feature
def up_and_down(draft):
    draft.upper["reserve"] = {"min_mw": draft.draw(5, 15), "band_mw": 20}
    draft.market["reserve_up_price_eur_mw_h"] = draft.draw(10, 35)
    draft.market["reserve_down_price_eur_mw_h"] = draft.draw(10, 35)
    draft.market["reserve_step_mw"] = 5


@feature
def blocks(draft):
    up_and_down(draft)
    draft.market["reserve_block_hours"] = 4
    for side in ("up", "down"):
        draft.market[f"reserve_{side}_price_eur_mw_h"] = {"file": "reserves.csv"}


@feature
def activation(draft):
    draft.market["reserve_up_activation"] = {"share": draft.draw(0.05, 0.3), "price_eur_mwh": 140}
    draft.market["reserve_down_activation"] = {"share": draft.draw(0.05, 0.3), "price_eur_mwh": 25}


@feature
def short_circuit(draft):
    draft.pump["short_circuit"] = True


def operated_eur(tree, policy):
    """What the optimal operator earns in expectation, with no sampling error."""
    problem, mean_eur = checked_problem(tree.config, [policy.method], True), 0.0
    listed = [lake.name for lake in tree.config.plant.reservoirs]
    order = [listed.index(name) for name in problem.plant.names]
    probabilities, years = zip(
        *((probability, Year(prices, inflows[:, order])) for probability, prices, inflows in tree.paths()),
        strict=True,
    )
    operated = Operator.of("optimal", problem, policy, Workers(1)).run(list(years))
    for probability, year, each in zip(probabilities, years, operated, strict=True):
        left_eur = end_value_eur(problem, policy, each.state, each.operation.left_mm3)
        mean_eur += probability * close_books(problem, year, each.operation, left_eur)[0].profit_eur
    return mean_eur


def assert_between_slopes(rows, slopes_eur_m3):
    """Each reservoir's water value lies between its two slopes, give or take 3 % of the largest."""
    values = {row["name"]: row["water_value_eur_m3"] for row in rows}
    margin = 0.03 * np.abs(np.ma.masked_invalid(list(slopes_eur_m3.values()))).max()
    for name, slopes in slopes_eur_m3.items():
        assert min(slopes) - margin <= values[name] <= max(slopes) + margin, (name, values[name], slopes)
