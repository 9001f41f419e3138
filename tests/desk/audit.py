"""A check of dispatch.csv against the config's own words. It imports nothing of the product."""

import numpy as np

WITHIN = 2e-3
"""MW, m³/s or thousands of m³. The file's numbers are rounded."""


def each_unit(plant):
    for kind, sign in (("turbines", 1), ("pumps", -1)):
        for unit in plant.get(kind, []):
            count = unit.get("count", 1)
            for name in [f"{unit['name']}_{i + 1}" for i in range(count)] if count > 1 else [unit["name"]]:
                yield name, unit, sign


def audited_profit_eur(settings, rows):
    """Assert every limit of the plant in every hour, and return the profit as recomputed from the rows."""
    plant, market, hours = settings["plant"], settings.get("market", {}), len(rows)
    gained_m3s = {each["name"]: np.zeros(hours + 48) for each in plant["reservoirs"]} | {
        None: np.zeros(hours + 48)
    }
    flow_m3s, runs, net_mw, cost_eur = {}, {}, np.zeros(hours), 0.0
    for name, unit, sign in each_unit(plant):
        mw, m3s_a_mw = rows[f"{name}_mw"].to_numpy(), unit["flow_m3s"] / unit["power_mw"]
        runs[name], delay, before_mw = mw > 1e-5, unit.get("delay_hours", 0), unit.get("initial_mw", 0)
        assert mw.min() >= 0 and mw.max() <= unit["power_mw"] + WITHIN
        assert (mw[runs[name]] >= unit.get("min_mw", 0) - WITHIN).all(), name
        flow_m3s[name], net_mw = mw * m3s_a_mw, net_mw + sign * mw
        gained_m3s[unit.get("from")][:hours] -= flow_m3s[name]
        gained_m3s[unit.get("to")][: hours + delay] += np.append(
            [before_mw * m3s_a_mw] * delay, flow_m3s[name]
        )
        starts = np.sum(runs[name] & ~np.append(before_mw > 0, runs[name][:-1]))
        fee_eur_mwh = unit.get("cost_eur_mwh", 0) + (sign < 0) * market.get("pump_fee_eur_mwh", 0)
        cost_eur += starts * unit.get("start_cost_eur", 0) + fee_eur_mwh * mw.sum()
    assert np.abs(net_mw - rows.net_mw).max() < WITHIN
    for name, unit, sign in each_unit(plant):
        for other, opposite, other_sign in each_unit(plant):
            if sign > other_sign and (unit.get("from"), unit.get("to")) == (
                opposite.get("to"),
                opposite.get("from"),
            ):
                assert not (runs[name] & runs[other]).any()

    for each in plant["reservoirs"]:
        spill_m3s = rows[f"{each['name']}_spill_m3s"].to_numpy()
        gained_m3s[each["name"]][:hours] += rows[f"{each['name']}_inflow_m3s"] - spill_m3s
        gained_m3s[each.get("spill_to")][:hours] += spill_m3s
    left_eur = 0.0
    for each in plant["reservoirs"]:
        filling_mm3 = each.get("initial_mm3", 0) + 0.0036 * gained_m3s[each["name"]].cumsum()
        assert np.abs(filling_mm3[:hours] - rows[f"{each['name']}_mm3"]).max() < 1e-4, each["name"]
        assert filling_mm3[:hours].min() > -1e-4 and filling_mm3[:hours].max() < each["capacity_mm3"] + 1e-4
        left_eur += (
            (each["kind"] == "seasonal") * filling_mm3[-1] * 1e6 * settings["horizon"]["end_value_eur_m3"]
        )

    for rule in plant.get("rules", []):
        counted = sum(flow_m3s[name] for name, unit, _ in each_unit(plant) if unit["name"] in rule["units"])
        too_fast = np.abs(np.diff(counted)) > rule["ramp_m3s_h"] + WITHIN
        assert (rows.penalty_eur.to_numpy()[1:][too_fast] > 0).all()
    if "sold_mw" in rows:
        cost_eur += market.get("imbalance_spread_eur_mwh", 20) * np.abs(net_mw - rows.sold_mw).sum()
    return rows.price_eur_mwh @ net_mw - cost_eur - rows.penalty_eur.sum() + left_eur
