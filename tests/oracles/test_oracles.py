from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone

from skcsband import oracles

CLASSES = {
    "beta_binomial": oracles.BetaBinomial,
    "normal_mixture": oracles.NormalMixture,
    "empirical_bernstein": oracles.EmpiricalBernstein,
    "closed_form_bernstein": oracles.ClosedFormBernstein,
    "ddrm": oracles.DDRM,
    "betting": oracles.Betting,
}
EXACT = pd.read_csv(Path(__file__).parents[1] / "data" / "oracle_values.csv")
each_oracle = pytest.mark.parametrize("cls", CLASSES.values())


@pytest.mark.parametrize(("name", "sample", "delta", "exact"), EXACT.to_numpy().tolist())
def test_exact_values(name, sample, delta, exact):
    values, counts = np.array([pair.split(":") for pair in sample.split()], dtype=float).T
    y = np.repeat(values, counts.astype(int))
    bound = CLASSES[name]().lower_confidence(y, delta)
    slack = (0.05 if name == "ddrm" else 1e-4) * (y.mean() - exact)
    assert exact - 1e-9 - slack <= bound <= exact + 1e-9


def test_betting_stops_just_below_the_root_of_the_exact_wealth():
    y = np.random.default_rng(0).exponential(0.5, 2000)
    oracle = oracles.Betting()
    bets, prior = oracle._bets()
    gain = np.log1p(np.outer(bets, y)).sum(axis=1)
    bound = oracle.lower_confidence(y, 0.01)
    wealth = prior @ np.exp(gain - len(y) * np.log1p(bets * bound))
    assert 100 <= wealth <= 110


def test_ddrm_never_overstates_the_logarithm():
    # The curvature term as the paper prints it fails this: 3.639 for 3.544 at 112.5.
    oracle = oracles.DDRM()
    y = np.append(np.geomspace(1e-6, 1e12, 2000), 112.5)
    bets = np.array([1e-6, 0.01, 0.3, 0.39])
    bound = oracle._log_gain(1, oracle.features(y).toarray(), bets, np.full(len(y), 0.5))
    exact = np.log1p(np.outer(bets, y - 0.5))
    assert (bound <= exact + 1e-14).all()
    np.testing.assert_allclose(bound[:, y < 1e10], exact[:, y < 1e10], atol=2e-3)


@each_oracle
def test_features_vanish_at_zero_and_have_a_fixed_width(cls):
    at_zero = sparse.csr_array(cls().features(np.zeros(3)))
    assert not at_zero.toarray().any()
    assert cls().features(np.array([1.0, 1e30])).shape == (2, at_zero.shape[1])


@each_oracle
@pytest.mark.parametrize("t", [10**3, 10**6, 10**9, 10**12])
def test_radius_shrinks_like_the_root_of_t(cls, t):
    unit = sparse.csr_array(cls().features(np.ones(1))).toarray()
    radius = 0.3 - cls().lower(t, 0.3 * t * unit, np.log([0.025]))[0]
    sigma = np.sqrt(0.21 / t)
    assert 2.5 * sigma < radius < 8 * sigma


@each_oracle
def test_smaller_delta_lowers_the_bound(cls):
    y = np.tile([0.0, 1.0, 1.0], 3000)
    bounds = [cls().lower_confidence(y, delta) for delta in (0.5, 0.01, 1e-20, 1e-300)]
    assert (np.diff(bounds) < 0).all()


@pytest.mark.parametrize("cls", [cls for cls in CLASSES.values() if cls.takes_weights])
@pytest.mark.parametrize("y", [[1.7e308] * 5, [5e-324] * 5, [0, 1e90, 1], [1e30] * 50])
def test_extreme_weights_give_a_bound(cls, y):
    assert 0 <= cls().lower_confidence(y, 0.05) <= 1


@each_oracle
def test_hyperparameters_are_cloned_used_and_checked(cls):
    y = np.tile([0.0, 1.0], 200)
    for name, default in cls().get_params().items():
        changed = clone(cls(**{name: (default or 100) * 3}))
        assert changed.lower_confidence(y, 0.05) != cls().lower_confidence(y, 0.05) or (
            name == "kappa"  # 0 and 1 are nodes at any spacing
        )
        with pytest.raises(ValueError, match=name):
            cls(**{name: -1}).lower_confidence(y, 0.05)


@pytest.mark.parametrize(
    ("y", "delta", "message"),
    [
        ([], 0.1, "at least one"),
        ([[1]], 0.1, "1-D"),
        ([2], 0.1, r"within \[0, 1\]; got 2"),
        ([np.nan], 0.1, "nan"),
        ([1], 1, "delta"),
    ],
)
def test_lower_confidence_refuses(y, delta, message):
    with pytest.raises(ValueError, match=message):
        oracles.BetaBinomial().lower_confidence(y, delta)
