import numpy as np
import pandas as pd
import pytest

import skcsband
from tests.helpers import covers, width

X = np.linspace(0, 1, 1000)


@pytest.mark.parametrize(
    ("weights", "params", "match"),
    [
        ([1, -2, -3], {}, r"negative at position 1 \(-2.0\)"),
        ([1, None, 1], {}, "missing at position 1"),
        ([1, 1, np.inf], {}, "infinite at position 2"),
        ([1, 1], {}, "length 2, but there are 3 rows"),
        (np.ones((3, 1)), {}, "1-D"),
        (["1", "1,5", "1"], {}, "'1,5'"),
        (np.ones(3, "m8[s]"), {}, "timedeltas"),
        ([1, 1, 1], {"oracle": "beta_binomial"}, "takes no weights"),
        ([1, 1, 1], {"oracle": "normal_mixture"}, "takes no weights"),
        ([1, 5, 0], {"max_weight": 4}, "5.0 at position 1, above max_weight"),
    ],
)
def test_refusals(weights, params, match):
    with pytest.raises((ValueError, TypeError), match=match) as caught:
        skcsband.cdf_band([1, 2, 3], weights, **params)
    assert "clip" not in str(caught.value)


def test_refuted_weights_warn_at_the_callers_line_and_give_the_trivial_band():
    with pytest.warns(skcsband.WeightWarning, match="never rescaled") as caught:
        band = skcsband.cdf_band(X, np.full(1000, 3.0))
    assert [warning.filename for warning in caught] == [__file__]
    assert band.cdf(0.5)[::2] == (0, 1)
    with pytest.warns(skcsband.WeightWarning, match="too far above 1"):
        estimator = skcsband.CDFBandEstimator().fit(X[:30, None], sample_weight=[3] * 30)
    with pytest.warns(skcsband.WeightWarning, match="too far above 1"):
        assert estimator.band().cdf(0.01)[::2] == (0, 1)


def test_sides_that_cross_refute_the_weights():
    # Clipped weights pass the test of their mean, and break the promise of max_weight.
    x = np.linspace(0, 1, 20_000)
    with pytest.warns(skcsband.WeightWarning, match="cross"):
        band = skcsband.cdf_band(x, 2.0 * (np.arange(len(x)) % 4 == 0), max_weight=2)
    assert band.cdf(0.5)[::2] == (0, 1)


@pytest.mark.parametrize("weights", [np.full(1000, 1e-3), np.linspace(0, 1, 1000)])
def test_weights_that_look_like_probabilities_warn(weights):
    with pytest.warns(skcsband.WeightWarning, match="none above 1"):
        band = skcsband.cdf_band(X, weights)
    assert width(band.cdf(0.5)) >= 1 - weights.mean()


@pytest.mark.parametrize(
    "weights",
    [np.full(99, 0.1), np.zeros(1000), np.append(np.full(999, 0.5), 1e6), np.full(1000, 0.95)],
)
def test_plausible_weights_do_not_warn(weights):
    assert covers(skcsband.cdf_band(X[: len(weights)], weights).cdf(2), 1)


def test_a_weight_that_rounding_puts_above_max_weight_is_taken():
    weights = (np.arange(1000) % 10 == 0) / (1 - 0.9)
    assert weights.max() > 10
    assert covers(skcsband.cdf_band(X, weights, max_weight=10).cdf(0.5), 0.5)


def test_weights_of_one_change_nothing(rng):
    x = rng.normal(size=20_000)
    np.testing.assert_allclose(
        skcsband.cdf_band(x, np.ones(len(x))).cdf(x), skcsband.cdf_band(x).cdf(x), atol=1e-9
    )


def test_collapsed_weights_are_not_called_propensities(rng):
    weights = rng.choice([0.2, 1.8], (1000, 100)).prod(axis=1)
    with pytest.warns(skcsband.WeightWarning, match="shorten the horizon") as caught:
        skcsband.cdf_band(rng.random(1000), weights)
    assert "propensities" not in str(caught[0].message)
    with pytest.warns(skcsband.WeightWarning, match="normalised"):
        skcsband.cdf_band(rng.random(1000), weights / weights.sum())


@pytest.mark.parametrize("dtype", ["float32", "float16", "Float32", "float[pyarrow]"])
def test_a_narrow_weight_that_rounds_max_weight_is_max_weight(dtype):
    most, taken = 20 / 3, np.arange(1000) % 20 < 3
    narrow = pd.Series(taken * most).astype(dtype)
    assert float(narrow.max()) != most
    most = min(most, float(narrow.max()) * (1 - 5e-8))
    for door in (
        lambda w: skcsband.cdf_band(X, w, max_weight=most).cdf(0.5),
        lambda w: pd.Series(X).csband.quantiles(0.5, w, max_weight=most),
        lambda w: skcsband.RollingBand(2000, max_weight=most).update(X, weight=w).band().cdf(0.5),
        lambda w: skcsband.CDFBandEstimator(max_weight=most).fit_transform(
            X[:, None], sample_weight=w
        ),
    ):
        np.testing.assert_array_equal(door(narrow), door(taken * most))
        for too_much in (taken * most * (1 + 1e-9), (narrow * 1.01).astype(dtype)):
            with pytest.raises(ValueError, match="above max_weight"):
                door(too_much)


@pytest.mark.parametrize("most", [11, 300, 1100])
def test_narrow_propensities_may_round_past_max_weight(most):
    arm = np.arange(most * 3) % most == 0
    df = pd.DataFrame({"y": 1.0, "arm": arm, "p": np.where(arm, 1 / most, 1 - 1 / most)})
    options = {"arm": "arm", "control": False, "treatment": True, "propensity": "p"}
    narrow, exact = (
        df.astype({"p": dtype}).csband.compare("y", max_weight=most, **options) for dtype in "fd"
    )
    assert narrow.treatment.cdf(1) == pytest.approx(exact.treatment.cdf(1), rel=1e-5)
