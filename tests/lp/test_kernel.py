"""The compiled simplex against HiGHS, on random programmes with cuts, moving bounds and integer columns."""

import subprocess
import sys

import numpy as np
import pytest
from plants import lake, write_case

from hydrovalue.lp.batch import Batch, Cases, Request, Solutions
from hydrovalue.lp.cuts import Cuts
from hydrovalue.lp.highs import HighsSolve
from hydrovalue.lp.kernel import solve_batch
from hydrovalue.lp.programme import Builder

STEPS, SOLVES = 6, 8


def random_batch(seed, integer):
    """Stores joined by random arcs. Spill keeps it feasible, and rounded prices make it degenerate."""
    random, builder = np.random.default_rng(seed), Builder()
    stores = int(random.integers(1, 5))
    before, capacity = builder.parameters("before", stores), random.uniform(0.2, 3, stores)
    after = builder.expressions("after", STEPS, stores, lower=0.0, upper=capacity)
    builder.terms.add(after, np.vstack([before, after[:-1]]), 1.0)
    builder.terms.add(after, builder.columns("spill", STEPS, stores, upper=100.0), -1.0)
    for arc in range(int(random.integers(1, 6))):
        source, target = random.choice(stores + 1, 2, replace=False)
        most = random.uniform(0.1, 0.6)
        flow = builder.columns("flow", STEPS, upper=most, granularity=most * (integer and arc == 0))
        for store, sign in ((source, -1.0), (target, 1.0)):
            if store < stores:
                builder.terms.add(after[:, store], flow, sign)
        builder.sales_mwh.add(np.arange(STEPS), flow, random.uniform(-1200, 1000))
        if arc == 1:
            builder.capacities.add(flow, before[0], 0.1)
    lp, _ = builder.build(inflow_rows=after, outgoing=after[-1])
    points, top = random.uniform(0, capacity, (2, 12, stores)), random.uniform(4e4, 9e4, stores)
    slopes = top * (1 - points / capacity / 2)
    intercepts = (top * points**2 / capacity / 4).sum(axis=2)
    cases = Cases.mixing(
        random.integers(-2, 12, (2, STEPS)) * 10.0, random.dirichlet([1, 1], 2), np.zeros((2, stores))
    )
    batch = Batch(
        case=np.repeat([0, 1], SOLVES // 2),
        incoming=random.uniform(0, capacity, (SOLVES, stores)),
        inflow_mm3=random.uniform(0, 0.2, (SOLVES, 1, stores)),
    )
    request = Request(values=lp.outgoing, duals=lp.incoming, integer=integer)
    return lp, Cuts.of(list(np.dstack([slopes, intercepts]))), cases, batch, request


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_finds_the_optimum_of_highs_and_valid_slopes(seed, integer):
    lp, cuts, cases, batch, request = random_batch(seed, integer)
    ours, theirs = Solutions.empty(SOLVES, request), Solutions.empty(SOLVES, request)
    solve_batch(lp, cuts, cases, batch, request, ours)
    for one in (slice(i, i + 1) for i in range(SOLVES)):
        HighsSolve(lp, cuts, cases, batch.part(one), request).solve_into(theirs.part(one))
    assert (ours.pivots >= 0).all()
    assert ours.bound_eur == pytest.approx(theirs.bound_eur, rel=1e-6, abs=0.5)
    assert ours.objective_eur == pytest.approx(theirs.objective_eur, rel=1e-6, abs=0.5)

    moved = batch._replace(incoming=batch.incoming * 0.7)
    solve_batch(lp, cuts, cases, moved, request, theirs)
    cut_eur = ours.bound_eur + (ours.duals * (moved.incoming - batch.incoming)).sum(axis=1)
    assert (theirs.pivots >= 0).all() and (theirs.bound_eur <= cut_eur + 0.01).all()


@pytest.mark.slow
@pytest.mark.long
def test_the_library_works_beside_highs_on_other_threads(tmp_path):
    """Without an end value, the repeated year goes to HiGHS."""
    write_case(tmp_path, [lake(10)], end_value=None, training={"effort": 0.02})
    program = f"""
import highspy, hydrovalue
def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("threads", 3)
    highs.maximize(highs.addVariable(0, 1))
    assert highs.getModelStatus().name == "kOptimal"
theirs()
config = hydrovalue.load_config({str(tmp_path / "config.yaml")!r})
assert hydrovalue.optimize(config, jobs=1).expected_profit_eur > 0
theirs()
"""
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
