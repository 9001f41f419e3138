"""Solving a batch: by the compiled kernel where it certifies its answer, and else by HiGHS."""

import itertools
import time
from typing import Any

import numpy as np

from hydrovalue.lp.batch import BY_HIGHS, Batch, Cases, OutOfTime, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.lp.kernel import solve_batch
from hydrovalue.lp.programme import Programme
from hydrovalue.runtime.workers import Workers

MOST_KERNEL_VARIABLES = 20_000
"""The kernel's dense basis suits a day of any plant. A longer programme goes straight to HiGHS."""
LEAST_SHARED_WORK = 30_000
"""Solves times variables times reservoirs. Below this, half a millisecond, threads do not pay."""


def solve(
    lp: Programme, cuts: Cuts, cases: Cases, batch: Batch, request: Request, workers: Workers | None = None
) -> Solutions:
    """Solve the programme once for each entry of the batch, with its future value bounded by the cuts.

    Threads share the batch out by cases. Each case starts afresh, so no result depends on the threads.
    """
    if time.monotonic() > request.deadline:
        raise OutOfTime
    # Numba would compile the kernel anew for arrays that lie in memory in another way.
    batch, cases = Batch(*map(_plain, batch)), Cases(*map(_plain, cases))
    count = len(batch.case)
    found = Solutions.empty(count, request)

    def solve_part(part: slice) -> None:
        if len(lp.lower) <= MOST_KERNEL_VARIABLES:
            solve_batch(lp, cuts, cases, batch.part(part), request, found.part(part))
        for i in part.start + np.flatnonzero(found.pivots[part] == BY_HIGHS):
            one = slice(i, i + 1)
            HighsSolve(lp, cuts, cases, batch.part(one), request).solve_into(found.part(one))

    work = count * len(lp.lower) * lp.inflow_rows.shape[1]
    if workers is None or workers.threads == 1 or work < LEAST_SHARED_WORK:
        solve_part(slice(0, count))
    else:
        starts = np.flatnonzero(np.diff(batch.case, prepend=-1))
        edges = [*(part[0] for part in np.array_split(starts, min(workers.threads, len(starts)))), count]
        workers.run_on_threads(solve_part, list(itertools.starmap(slice, itertools.pairwise(edges))))
    return found


def _plain(array: Any) -> Any:
    """Return the array, or a copy that is in C order and may be written to."""
    return array if array.flags.c_contiguous and array.flags.writeable else np.array(array, order="C")
