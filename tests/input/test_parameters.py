import numpy as np
import pandas as pd
import pytest
from scipy import stats

import skcsband
from skcsband import oracles
from tests.helpers import covers


class Offset(oracles.ClosedFormBernstein):
    def features(self, y):
        return super().features(y) + 1


@pytest.mark.parametrize(
    ("params", "match"),
    [
        ({"alpha": 0}, "alpha"),
        ({"alpha": 95}, "alpha"),
        ({"alpha": np.nan}, "alpha"),
        ({"alpha": "0.05"}, "alpha"),
        ({"alhpa": 0.05}, "'alhpa' is not a parameter"),
        ({"oracle": "dkw"}, "oracle must be one of"),
        ({"oracle": oracles.DDRM}, "instance"),
        ({"oracle": oracles.Betting(ratio=1)}, "ratio"),
        ({"oracle": Offset()}, "0 at y = 0"),
        ({"method": "fast"}, "method must be one of"),
        ({"method": "mixture", "oracle": "ddrm"}, "needs the betting oracle"),
        ({"max_weight": 4, "method": "union"}, "needs the mixture"),
        ({"max_weight": 4, "oracle": "ddrm"}, "needs the mixture"),
        ({"max_weight": 0.5}, "at least 1"),
        ({"max_weight": np.inf}, "max_weight"),
        ({"support": (1, 0)}, "low < high"),
        ({"support": (np.nan, 1)}, "low < high"),
        ({"support": 1}, "pair"),
        ({"support": (0, 0.4)}, r"outside support=\(0, 0.4\) in column 'x': 0.5"),
        ({"reference": "norm"}, "continuous"),
        ({"reference": stats.poisson(1)}, "belongs in atoms"),
        ({"reference": stats.gamma}, "valid parameters"),
        ({"reference": stats.norm(scale=-1)}, "valid parameters"),
        ({"reference": stats.norm([0, 1])}, "one continuous"),
        ({"atoms": 3}, "atoms must be"),
        ({"atoms": stats.norm()}, "atoms must be"),
        ({"atoms": stats.poisson(-1)}, "valid parameters"),
        ({"atoms": [np.nan]}, "missing"),
        ({"atoms": {0: 0.6, 1: 0.6}}, "sum to at most 1"),
        ({"atoms": {0: -0.1}}, "nonnegative"),
        ({"atoms": [2], "support": (0, 1)}, "outside support"),
        ({"nan_policy": "drop"}, "nan_policy"),
        ({"nan_policy": "raise"}, "column 'x' at position 1"),
        ({"max_bins": 0}, "at least 1"),
        ({"max_bins": 2.5}, "integer"),
    ],
)
def test_refusals(params, match):
    with pytest.raises((ValueError, TypeError), match=match):
        skcsband.cdf_band(pd.Series([0.5, np.nan], name="x"), **params)


@pytest.mark.parametrize("method", ["mixture", "union"])
@pytest.mark.parametrize("atoms", [[], {}, {0: 1}, range(3), {0, 1}, stats.bernoulli(0.5)])
def test_odd_but_legal_atoms(method, atoms):
    lower, _, upper = skcsband.cdf_band(np.arange(2000) % 2, atoms=atoms, method=method).cdf(0)
    assert 0.4 < lower < 0.5 < upper


def test_missing_values_are_omitted_or_taken_at_their_worst():
    x = np.tile([0, 1, 1, np.nan], 2000)
    omitted = skcsband.cdf_band(x)
    assert (omitted.n, omitted.n_missing) == (6000, 2000)
    assert omitted.cdf(0) == skcsband.cdf_band(x[~np.isnan(x)]).cdf(0)
    worst = skcsband.cdf_band(x, nan_policy="worst_case")
    assert (worst.n, worst.n_missing) == (8000, 2000)
    assert covers(worst.cdf([0, 0]), np.array([0.25, 0.5]))
    assert worst.cdf(0) == skcsband.cdf_band(x, np.ones(len(x))).cdf(0)


@pytest.mark.parametrize("params", [{}, {"nan_policy": "worst_case"}, {"max_bins": 4}])
def test_only_missing_values_give_the_trivial_band(params):
    band = skcsband.cdf_band([np.nan] * 3, **params)
    assert band.cdf(0)[::2] == (0, 1)
    assert band.quantile(0.5)[::2] == band.mean()[::2] == (-np.inf, np.inf)
    assert band.to_frame().empty
