"""True results that could lead to the wrong decision say what they are about."""

import numpy as np
import pandas as pd
import pytest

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
