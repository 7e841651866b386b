import numpy as np
import pytest
from scipy import sparse, stats

import skcsband
from skcsband import oracles
from tests.helpers import METHODS, covers, method_id, width


def plain_lower(oracle, x, w, v, a, bounded):
    """Take the best of every level's last grid point at or below v, and of the points before it."""
    best = 0.0
    for d in range(1, 58):
        level = a * 6 / (np.pi * d) ** 2
        for k in {np.floor(v * 2.0**d) - back for back in range(3)} | {0.0}:
            if k / 2.0**d > v or (bounded and not (k % 2 and 0 < abs(k) < 2.0**d)):
                continue
            share = 0.95 / 2.0 ** (d - 1) if bounded else 3 / ((np.pi**2 - 3) * (1 + abs(k)) ** 2)
            best = max(best, oracle.lower_confidence(w * (x <= k / 2.0**d), level * share))
    return best


@pytest.mark.parametrize("bounded", [True, False])
def test_matches_a_search_of_every_level(rng, bounded):
    x, w, oracle = rng.beta(6, 3, 1000), rng.exponential(size=1000), oracles.ClosedFormBernstein()
    band = skcsband.cdf_band(x, w, oracle=oracle, support=(0, 1) if bounded else None)
    at = np.array([0.55, 0.66, 0.75, 0.83])
    lower = np.array([plain_lower(oracle, x, w, v, 0.025, bounded) for v in at])
    upper = 1 - np.array([plain_lower(oracle, -x, w, -v - 1e-15, 0.025, bounded) for v in at])
    np.testing.assert_allclose(band.cdf(at).lower, lower, atol=1e-9)
    np.testing.assert_allclose(band.cdf(at).upper, upper, atol=1e-9)


@pytest.mark.parametrize("support", [None, (0, 1)])
@pytest.mark.parametrize("params", METHODS, ids=method_id)
def test_ties_are_covered(params, support):
    band = skcsband.cdf_band(np.repeat([0.2, 0.8], 5000), support=support, **params)
    at = [np.nextafter(0.2, 0), 0.2, 0.5, np.nextafter(0.8, 0), 0.8]
    assert covers(band.cdf(at), np.array([0, 0.5, 0.5, 0.5, 1]))
    assert band.cdf(0.5).lower > 0.44
    assert band.cdf(0.2).lower > 0.4


def test_an_atom_gets_exactly_its_share():
    x = np.repeat([1 / 3, 2 / 3], 500)
    band = skcsband.cdf_band(x, method="union", atoms={1 / 3: 0.4})
    expected = oracles.Betting().lower_confidence(x < 0.5, 0.025 * 0.4)
    assert band.cdf(1 / 3).lower == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("method", ["mixture", "union"])
def test_knowledge_narrows_the_band(rng, method):
    x, at = 1 / 3 + rng.poisson(3, 3000), 1 / 3 + np.arange(8)
    plain = skcsband.cdf_band(x, method=method).cdf(at)
    known = skcsband.cdf_band(x, method=method, atoms=stats.poisson(3, loc=1 / 3)).cdf(at)
    assert covers(known, stats.poisson(3).cdf(np.arange(8)))
    assert width(known) < 0.8 * width(plain)

    law = stats.norm(1e6, 1e-3)
    x = law.rvs(3000, random_state=rng)
    guided = skcsband.cdf_band(x, method=method, reference=law).cdf(x)
    assert covers(guided, law.cdf(x))
    assert width(guided) < 0.8 * width(skcsband.cdf_band(x, method=method).cdf(x))


@pytest.mark.parametrize("method", ["mixture", "union"])
def test_a_wrong_reference_costs_width_only(rng, method):
    x = rng.normal(50, 1, 2000)
    band = skcsband.cdf_band(x, method=method, reference=stats.uniform())
    assert covers(band.cdf(x), stats.norm(50).cdf(x))


class Hoeffding(oracles.Oracle):
    def __init__(self, as_sparse=False):
        self.as_sparse = as_sparse

    def features(self, y):
        capped = np.minimum(y, 1)[:, None]
        return sparse.csr_matrix(capped) if self.as_sparse else capped

    def lower(self, t, sums, log_delta):
        return sums[:, 0] / t - np.sqrt((np.log(t * (t + 1.0)) - log_delta) / (2 * t))


@pytest.mark.parametrize("as_sparse", [True, False])
@pytest.mark.parametrize("max_bins", [None, 64])
@pytest.mark.parametrize("weights", [None, np.ones(5000)])
def test_a_users_oracle_runs(rng, as_sparse, max_bins, weights):
    x = rng.random(5000)
    answer = skcsband.cdf_band(x, weights, oracle=Hoeffding(as_sparse), max_bins=max_bins).cdf(x)
    assert covers(answer, x)
    assert width(answer) < 0.25


def test_no_grid_point_splits_a_bucket(rng):
    counts = []

    class Spy(Hoeffding):
        def lower(self, t, sums, log_delta):
            counts.extend(zip(sums[:, 0], log_delta, strict=True))
            return super().lower(t, sums, log_delta)

    x = rng.random(500)
    band = skcsband.cdf_band(x, oracle=Spy(), max_bins=9, support=(0, 1))
    edges = band._curves.edges[1:-1]
    rises = edges[np.diff(band._curves.lower.heights)[:-1] > 0]
    assert len(rises) > 1
    assert {(x <= point).sum() for point in rises} <= {count for count, _ in counts}


def test_an_oracle_whose_bounds_cross_is_reported():
    class Boastful(Hoeffding):
        def lower(self, t, sums, log_delta):
            return np.full(len(sums), 0.9)

    with pytest.warns(RuntimeWarning, match="Boastful cross"):
        assert skcsband.cdf_band([1.0, 2.0], oracle=Boastful()).cdf(1.5)[::2] == (0, 1)
