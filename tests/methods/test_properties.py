import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import skcsband
from tests.helpers import METHODS, WEIGHTED_METHODS, assert_same_band, method_id

DOUBLES = st.floats(allow_nan=False)
LEVELS = np.array([0, 5e-324, 0.01, 0.5, 0.99, 1])


@st.composite
def samples(draw, weights=st.floats(0, 2)):  # noqa: B008
    """Draw values, repeated so that the band has something to say, and perhaps weights."""
    rows = draw(st.lists(st.tuples(DOUBLES, weights), min_size=1, max_size=12))
    x, w = np.array(rows * draw(st.sampled_from([1, 40]))).T
    return x, w if draw(st.booleans()) else None


def quiet_band(x, w, params, **more):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skcsband.WeightWarning)
        return skcsband.cdf_band(x, w if params in WEIGHTED_METHODS else None, **params, **more)


def around(x):
    with np.errstate(all="ignore"):
        return np.unique([*x, *np.nextafter(x, -np.inf), *np.nextafter(x, np.inf), -np.inf, np.inf])


@pytest.mark.parametrize("params", METHODS, ids=method_id)
@settings(max_examples=60)
@given(
    sample=samples(st.floats(0, 2) | st.floats(min_value=0, allow_infinity=False)),
    max_bins=st.sampled_from([None, 1, 4]),
    knowledge=st.sampled_from(["none", "support", "reference", "atoms"]),
)
def test_ordered_monotone_and_clean_on_any_doubles(params, sample, max_bins, knowledge):
    x, w = sample
    known = {
        "none": {},
        "support": {"support": (x.min(), x.max())} if x.min() < x.max() else {},
        "reference": {"reference": stats.norm()},
        "atoms": {"atoms": x[:3]},
    }[knowledge]
    at = around(x)
    with np.errstate(all="raise"):
        band = quiet_band(x, w, params, max_bins=max_bins, **known)
        lower, estimate, upper = band.cdf(at)
        quantile, tails = (
            band.quantile(LEVELS),
            (band.cvar(LEVELS[:-1]), band.cvar(LEVELS[1:], "lower")),
        )
        assert "Band" in repr(band)
    assert ((lower >= 0) & (lower <= estimate) & (estimate <= upper) & (upper <= 1)).all()
    assert (np.diff([lower, estimate, upper]) >= 0).all()
    assert upper[-1] == 1
    for answer in (quantile, *tails):
        assert (answer.lower <= answer.upper).all()
        assert not ((answer.estimate < answer.lower) | (answer.estimate > answer.upper)).any()


@pytest.mark.parametrize("params", METHODS, ids=method_id)
@settings(max_examples=20)
@given(sample=samples(st.floats(0, 1)), alpha=st.floats(1e-12, 0.5))
def test_wider_at_a_smaller_alpha(params, sample, alpha):
    at = around(sample[0])
    wide, narrow = (quiet_band(*sample, params, alpha=a).cdf(at) for a in (alpha, 1.5 * alpha))
    assert (wide.lower <= narrow.lower + 1e-12).all()
    assert (wide.upper >= narrow.upper - 1e-12).all()


@pytest.mark.filterwarnings("ignore::skcsband.WeightWarning")
@pytest.mark.parametrize("params", METHODS, ids=method_id)
@settings(max_examples=20)
@given(sample=samples(), max_bins=st.sampled_from([None, 3]), seed=st.integers(0, 99))
def test_same_band_for_any_order_and_batching(params, sample, max_bins, seed):
    x, w = sample
    w = w if params in WEIGHTED_METHODS else None
    estimator = skcsband.CDFBandEstimator(max_bins=max_bins, **params)
    for rows in np.array_split(np.random.default_rng(seed).permutation(len(x)), 1 + seed % 4):
        estimator.partial_fit(x[rows, None], sample_weight=None if w is None else w[rows]).band()
    assert_same_band(estimator.band(), quiet_band(x, w, params, max_bins=max_bins), around(x))
