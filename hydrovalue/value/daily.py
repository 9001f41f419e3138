"""The cuts of each day's start, on the whole state. With them, operation solves one day at a time."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.lp.cuts import Cuts
from hydrovalue.value.head import HeadPlan


@dataclass(frozen=True, eq=False)
class DailyCuts:
    """Each list is by day's start. The value at the end of the horizon is in the weekly cuts."""

    cuts: list[Cuts]
    """For each node of the day before."""
    state_sizes: list[dict[str, int]]
    """The state variables' names and sizes, in their order."""
    day_edges: Ints
    head: HeadPlan | None

    def arrays(self) -> dict[str, Any]:
        """Return all that has to be stored. Seven digits are plenty for a slope."""
        arrays = packed("daily", self.cuts, np.float32)
        arrays |= {"state_sizes": np.frombuffer(json.dumps(self.state_sizes).encode(), np.uint8)}
        if self.head:
            arrays |= {"head_filling_mm3": self.head.filling_mm3, "head_gain_mwh_mm3": self.head.gain_mwh_mm3}
        return arrays | {"day_edges": self.day_edges}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "DailyCuts":
        """Return the daily cuts of a stored policy."""
        head = None
        if "head_filling_mm3" in arrays:
            head = HeadPlan(filling_mm3=arrays["head_filling_mm3"], gain_mwh_mm3=arrays["head_gain_mwh_mm3"])
        return cls(
            cuts=unpacked("daily", arrays),
            state_sizes=json.loads(arrays["state_sizes"].tobytes()),
            day_edges=arrays["day_edges"],
            head=head,
        )


def as_stored(cuts: Cuts) -> Cuts:
    """Return daily cuts as precise as on disk, so a stored policy operates like a new one."""
    coefficients = cuts.coefficients[:, :, : cuts.counts.max()].copy()
    coefficients[:, :-1] = coefficients[:, :-1].astype(np.float32)
    return Cuts(coefficients=coefficients, counts=cuts.counts)


def packed(name: str, stages: list[Cuts], slope_type: type) -> dict[str, Any]:
    """Return the cuts of many stages as four arrays, which hold only the cuts in use."""
    used = [
        cuts.coefficients.transpose(0, 2, 1)[_in_use(cuts.counts, cuts.coefficients.shape[2])]
        for cuts in stages
    ]
    return {
        f"{name}_counts": np.array([cuts.counts for cuts in stages]),
        f"{name}_sizes": np.array([rows.shape[1] - 1 for rows in used]),
        f"{name}_slopes": np.concatenate([rows[:, :-1].ravel().astype(slope_type) for rows in used]),
        f"{name}_intercepts": np.concatenate([rows[:, -1] for rows in used]),
    }


def unpacked(name: str, arrays: Mapping[str, Any]) -> list[Cuts]:
    """Return the cuts that `packed` stored."""
    counts, sizes, stages = arrays[f"{name}_counts"], arrays[f"{name}_sizes"], []
    slopes = np.split(arrays[f"{name}_slopes"], (counts.sum(axis=1) * sizes).cumsum())
    intercepts = np.split(arrays[f"{name}_intercepts"], counts.sum(axis=1).cumsum())
    for stage, (by_node, size) in enumerate(zip(counts, sizes, strict=True)):
        coefficients = np.zeros((len(by_node), size + 1, by_node.max()))
        rows = np.column_stack([slopes[stage].reshape(-1, size), intercepts[stage]])
        coefficients.transpose(0, 2, 1)[_in_use(by_node, by_node.max())] = rows
        stages.append(Cuts(coefficients=coefficients, counts=by_node.copy()))
    return stages


def _in_use(counts: Ints, room: int) -> Any:
    """By node and place, return whether a cut is there."""
    return np.arange(room) < counts[:, None]
