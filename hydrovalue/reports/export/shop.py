"""Water values in SHOP's YAML case format: a `cut_group` for coupled reservoirs, or else a falling table."""

import datetime as dt
import logging
from typing import Any, cast

import numpy as np
import yaml

from hydrovalue.arrays import Floats, upper_hull
from hydrovalue.lp.cuts import cut_values
from hydrovalue.reports.water import LakeValues, simplifications
from hydrovalue.reports.wording import amount
from hydrovalue.value.by_cuts import Tabulated, nudged
from hydrovalue.value.policy import Policy

NOISE_EUR = 0.01
SPREAD_POINTS = 50
CUT_GROUP = "hydrovalue"

_log = logging.getLogger(__name__)


def shop_yaml(policy: Policy, lakes: list[LakeValues], week: int) -> bytes:
    """The value of the water that is left at the end of `week`, counted from 1."""
    date = f" ({policy.start + dt.timedelta(weeks=week)} 00:00)" if policy.start else ""
    notes = [f"Water values at the end of week {week}{date}, by hydrovalue's method {policy.method}."]
    if policy.has_cuts and len(lakes) > 1:
        case = _cut_group(policy, week)
        notes.append(
            "A point for each cut. x: the filling at which it was taken, in Mm3. y: its slope in EUR/Mm3."
        )
        notes += simplifications(policy)[:-1]
    else:
        case = {
            "model": {
                "reservoir": {lake.name: {"water_value_input": [_segments(lake, week)]} for lake in lakes}
            }
        }
        notes.append(
            "x: where each segment starts, in Mm3. "
            "y: its marginal value in EUR/Mm3, from the concave envelope."
        )
        notes += simplifications(policy)
    body = yaml.safe_dump(case, sort_keys=False, allow_unicode=True)
    return ("".join(f"# {note}\n" for note in notes) + body).encode()


def _cut_group(policy: Policy, week: int) -> dict[str, Any]:
    """end value <= rhs + the sum over reservoirs of y * (filling - x),  for each cut.

    SHOP takes the lowest, so each bounds the profit-to-go everywhere. They are taken along each reservoir's
    axis, and at fillings that are spread over the whole range.
    """
    names, capacity_mm3 = policy.reservoirs, policy.capacity_mm3
    spread = np.random.default_rng(0).random((SPREAD_POINTS, len(names))) * capacity_mm3
    along = cast("Tabulated", policy.values).along_axes(week)
    points_mm3 = np.vstack([policy.values.usual_mm3(week), along, spread]).round(9)
    cuts = policy.values.bounding_cuts(week, None, nudged(points_mm3, capacity_mm3))
    profit_eur, eur_mm3 = cut_values(cuts, points_mm3), cuts[:, :-1]
    kept = np.sort(np.unique(eur_mm3.round(2), axis=0, return_index=True)[1])

    def table(x: Floats, y: Floats) -> list[dict[str, Any]]:
        return [{"ref": 0, "x": x.tolist(), "y": (y[kept].round(4) + 0.0).tolist()}]

    reservoirs = {
        name: {"water_value_input": table(points_mm3[kept, r], eur_mm3[:, r])} for r, name in enumerate(names)
    }
    return {
        "model": {
            "reservoir": reservoirs,
            "cut_group": {CUT_GROUP: {"rhs": table(np.arange(len(kept), dtype=float), profit_eur)}},
        },
        "connections": [
            {
                "from": CUT_GROUP,
                "to": name,
                "from_type": "cut_group",
                "to_type": "reservoir",
                "connection_type": "connection_standard",
                "order": order,
            }
            for order, name in enumerate(names)
        ],
    }


def _segments(lake: LakeValues, week: int) -> dict[str, object]:
    filling_mm3, profit_eur = np.ascontiguousarray(lake.filling_mm3), lake.profit_to_go_eur[week]
    corners = upper_hull(filling_mm3, profit_eur)
    raised_eur = np.interp(filling_mm3, filling_mm3[corners], profit_eur[corners]) - profit_eur
    if raised_eur.max() > NOISE_EUR:
        _log.warning(
            "SHOP needs falling water values, so those of '%s' were replaced by their concave envelope, "
            "which raises the profit-to-go by up to %s EUR (at %s Mm³)",
            lake.name,
            amount(raised_eur.max()),
            amount(filling_mm3[raised_eur.argmax()]),
        )
    eur_mm3 = (np.diff(profit_eur[corners]) / np.diff(filling_mm3[corners])).round(4) + 0.0
    falls = np.diff(eur_mm3, prepend=np.inf) < 0
    return {"ref": 0, "x": filling_mm3[corners[:-1]][falls].round(9).tolist(), "y": eur_mm3[falls].tolist()}
