from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
ORACLES = [
    "betting",
    "beta_binomial",
    "normal_mixture",
    "empirical_bernstein",
    "closed_form_bernstein",
    "ddrm",
]
#: The default, and every oracle under the union.
METHODS = [{}, *({"oracle": name, "method": "union"} for name in ORACLES)]
WEIGHTED_METHODS = [m for m in METHODS if m.get("oracle") not in ORACLES[1:3]]


def method_id(params):
    return params.get("oracle", "mixture")


def covers(interval, truth):
    return bool(np.all((interval.lower <= truth) & (truth <= interval.upper)))


def width(interval):
    return np.max(interval.upper - interval.lower)


def assert_same_band(one, other, at):
    np.testing.assert_allclose(one.cdf(at), other.cdf(at), rtol=0, atol=1e-9)
    assert (one.n, one.n_missing) == (other.n, other.n_missing)
