"""True results that could lead to the wrong decision say what they are about."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from tests.helpers import covers

ARMS = {"arm": "arm", "control": "a", "treatment": "b"}


def log_of(control, treatment, **columns):
    arm = np.repeat(["a", "b"], [len(control), len(treatment)])
    return pd.DataFrame({"x": np.concatenate([control, treatment]), "arm": arm, **columns})


def test_a_negative_control_divides_by_its_magnitude(rng):
    log = log_of(rng.uniform(-12, -8, 5000), rng.uniform(-10, -6, 5000))
    result = log.csband.compare("x", **ARMS, support=(-20, 0))
    for lift in (result.mean_difference(relative=True), result.quantile_difference(0.5, True)):
        assert covers(lift, 0.2)
        assert 0.15 < lift.lower < lift.estimate < lift.upper < 0.25
    mirrored = log.assign(x=-log["x"]).csband.compare("x", **ARMS, support=(0, 20))
    assert mirrored.mean_difference(True).estimate == pytest.approx(
        -result.mean_difference(True).estimate
    )


def test_a_boolean_column_has_one_interval():
    result = log_of(np.arange(50_000) < 500, np.arange(50_000) < 660).csband.compare("x", **ARMS)
    low, estimate, high = result.mean_difference()
    assert low > 0
    assert result.cdf_difference(False) == (-high, -estimate, -low)
    assert result.cdf_difference(True) == result.cdf_difference(-1) == (0, 0, 0)
    ax = result.plot(kind="difference")
    drawn = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(drawn) == {-high, -low, 0}
    assert "under 0 where b is higher" in ax.get_ylabel()
    pyplot.close(ax.figure)
