"""A SciPy distribution means the same prior after any copy."""

import copy
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone

import skcsband.dask
from skcsband import CDFBandEstimator
from tests.helpers import assert_same_band


class Ramp(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _cdf(self, x):
        return x * x

    def _ppf(self, q):
        return np.sqrt(q)

    def _shape_info(self):
        return []


NORMAL = stats.Normal(mu=1000, sigma=2)
LAWS = {
    "normal": NORMAL,
    "mixture": stats.Mixture([NORMAL, NORMAL + 3], weights=[0.7, 0.3]),
    "affine": stats.Normal() * 2 + 1000,
    "exp": stats.exp(stats.Normal(mu=6.9, sigma=0.01)),
    "log": stats.log(stats.Uniform(a=1, b=3)) + 999.5,
    "truncate": stats.truncate(NORMAL, 995, 1004),
    "abs": stats.abs(NORMAL),
    "square": stats.Normal(mu=31.6, sigma=0.05) ** 2,
    "power": 10 ** stats.Normal(mu=3, sigma=0.001),
    "inverse": 1 / stats.Uniform(a=0.00099, b=0.00101),
    "order statistic": stats.order_statistic(NORMAL, r=2, n=3),
    "made": stats.make_distribution(stats.gamma)(a=1000.0),
    "made, and renamed": stats.make_distribution(stats.lognorm)(s=0.002) * 1000,
}
X = np.random.default_rng(0).normal(1000, 2, (200, 1))


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_band_survives_every_copy(law):
    def new():
        return CDFBandEstimator(reference=law)

    whole = new().fit(X).band()
    assert whole.cdf(1000.1) != CDFBandEstimator().fit(X).band().cdf(1000.1)
    for copied in (
        clone(new()).fit(X),
        copy.deepcopy(new().fit(X[:99])).partial_fit(X[99:]),
        pickle.loads(pickle.dumps(new().fit(X[:99]))).partial_fit(X[99:]),
        new().fit(X[:50]).merge(new().fit(X[50:99])).partial_fit(X[99:]),
    ):
        assert_same_band(copied.band(), whole, X[:, 0])


@pytest.mark.parametrize(
    "name", ["lognorm", "weibull_min", "chi2", "t", "invgauss", "genpareto", "expon", "gumbel_r"]
)
def test_a_made_family_is_pickled_by_its_public_name(name):
    family = getattr(stats, name)
    law = stats.make_distribution(family)(**({family.shapes: 1.5} if family.shapes else {}))
    saved = pickle.dumps(CDFBandEstimator(reference=law))
    assert b"scipy.stats" not in saved
    assert pickle.loads(saved).reference.icdf(0.3) == law.icdf(0.3)


def test_a_made_family_of_ones_own_is_pickled_as_it_is():
    law = stats.make_distribution(Ramp(a=0, b=1))() * 20
    assert pickle.loads(pickle.dumps(CDFBandEstimator(reference=law))).reference.icdf(0.25) == 10


def test_workers_get_the_same_law():
    df, options = pd.DataFrame({"x": X[:, 0]}), {"reference": NORMAL, "max_bins": 99}
    ours = dd.from_pandas(df, npartitions=2).csband.bands("x", **options)
    pd.testing.assert_frame_equal(ours, df.csband.bands("x", **options))


def test_a_law_that_scipy_has_already_copied_is_mended():
    bands = (skcsband.cdf_band(X[:, 0], reference=law) for law in (NORMAL, copy.deepcopy(NORMAL)))
    assert_same_band(*bands, X[:, 0])


def test_levy_stable_keeps_its_parameterization():
    law = stats.levy_stable(1.5, 0.9)
    law.parameterization = "S0"
    estimator = CDFBandEstimator(reference=law)
    for copied in (clone(estimator), pickle.loads(pickle.dumps(estimator))):
        assert copied.reference.parameterization == "S0"


class Wrapped:
    def __init__(self, law):
        self.law = law

    def pdf(self, x):
        return self.law.pdf(x)

    def icdf(self, q):
        return self.law.icdf(q)


@pytest.mark.skipif(copy.copy(NORMAL).median() == 1000, reason="this SciPy copies its normal law")
def test_a_law_that_a_pickle_would_change_is_refused():
    with pytest.raises(pickle.PicklingError, match="becomes another distribution"):
        pickle.dumps(CDFBandEstimator(reference=Wrapped(NORMAL)))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (stats.poisson(5000), stats.poisson(9000)),
        (stats.binom(10**6, 0.4), stats.binom(10**6, 0.5)),
        (stats.nbinom(9000, 0.5), stats.poisson(9000)),
    ],
)
def test_lattices_that_differ_far_out_do_not_merge(one, other):
    first, second, same = (
        CDFBandEstimator(atoms=law).fit(X) for law in (one, other, copy.deepcopy(one))
    )
    assert first.merge(same).n_samples_seen_ == 400
    with pytest.raises(ValueError, match="parameters differ: atoms"):
        first.merge(second)
