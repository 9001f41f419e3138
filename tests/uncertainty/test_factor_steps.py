import numpy as np
import pytest

from hydrovalue.uncertainty.process import FactorSteps


def test_the_drift_keeps_the_expected_factor_at_one():
    steps = FactorSteps(persistence=np.array([0.9, 0.5, 1.0]), step=np.array([0.4, 0.1, 0.0]))
    # 0.4², then 0.5² * 0.16 + 0.1², then the same again.
    assert steps.variance == pytest.approx([0.16, 0.05, 0.05])
    # The means are -0.08, -0.025 and -0.025.
    assert steps.drift == pytest.approx([-0.08, -0.025 + 0.5 * 0.08, 0.0])
