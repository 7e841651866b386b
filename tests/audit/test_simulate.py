import numpy as np
import pytest
from scipy import stats

from skcsband import simulate

V = np.array([0.3, 0.5, 0.7])


@pytest.mark.parametrize("weights", ["exponential", "pareto", "epsilon_greedy"])
def test_weights_have_mean_one(weights):
    run = simulate.iid(400_000, weights=weights, random_state=0)
    assert run.weights.mean() == pytest.approx(1, abs=0.05)
    np.testing.assert_allclose(run.cdf(V, 7), stats.beta(6, 3).cdf(V))


def test_the_urns_truth_is_the_average_of_its_conditional_laws():
    run = simulate.polya_urn(40, power=0.5, random_state=3)
    above = np.append(0, np.cumsum(run.values > 0.5))[:-1]
    t = np.arange(1, 41)
    laws = stats.beta(2 + t**0.5 * above, 2 + t**0.5 * (t - 1 - above)).cdf(V[:, None])
    np.testing.assert_allclose(run.cdf(V, t[::-1]), (np.cumsum(laws, axis=1) / t).T[::-1])
    assert run.cdf(0.5) == pytest.approx(laws[1].mean())


@pytest.mark.parametrize("seed", range(3))
def test_the_weighted_sample_tracks_the_weighted_urns_truth(seed):
    run = simulate.weighted_polya_urn(30_000, max_weight=3, random_state=seed)
    assert set(run.weights) == {0, 3}
    np.testing.assert_allclose(
        run.weights @ (run.values[:, None] <= V) / 30_000, run.cdf(V), atol=0.03
    )


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: simulate.iid(0), "n must"),
        (lambda: simulate.iid(5, weights="flat"), "weights must"),
        (lambda: simulate.weighted_polya_urn(5, max_weight=0.5), "max_weight"),
        (lambda: simulate.polya_urn(5).cdf(0.5, 6), "from 1 to 5"),
    ],
)
def test_refusals(call, match):
    with pytest.raises(ValueError, match=match):
        call()
