import mpmath
import numpy as np
import pytest
from scipy import special

from skcsband.oracles import EmpiricalBernstein, _special


def series_log_kummer(n, x):
    """Sum the defining series, whose terms are positive and soon geometric for x < n."""
    return np.log1p(np.exp(np.cumsum(np.log(x / (n + np.arange(1, 500_000))))).sum())


@pytest.mark.parametrize(
    ("x", "y", "q"),
    [(0.3, 0.7, 0.3), (1e-9, 1, 1e-9), (7.2, 3.8, 0.2), (5e5, 5e5, 0.499), (200, 0.02, 0.98)],
)
def test_beta_paths_agree_where_both_work(x, y, q):
    fast = _special.log_upper_beta(np.array([x]), y, q)[0]
    assert fast == pytest.approx(_special.exact_log_upper_beta(x, y, q), rel=1e-12, abs=1e-10)


@pytest.mark.parametrize(
    ("n", "s"), [(1, 0), (33, 20), (101, 5), (1e6, 5e3), (1e12, 6e6), (50, -9)]
)
def test_kummer_paths_agree_where_both_work(n, s):
    fast = _special.log_kummer(np.array([float(n)]), s)[0]
    assert fast == pytest.approx(_special.exact_log_kummer(n, s), rel=1e-9)


@pytest.mark.parametrize("y", [5e3, 1e9])
def test_beta_falls_back_where_scipy_underflows(y):
    assert special.betaincc(2, y, 0.5) == 0
    exact = y * np.log(0.5) + np.log(1 / y - 0.5 / (y + 1))
    assert _special.log_upper_beta(np.array([2.0]), y, 0.5)[0] == pytest.approx(exact, rel=1e-13)


def test_kummer_falls_back_where_scipy_underflows():
    assert special.gammainc(1e5, 1e4) == 0
    value = _special.log_kummer(np.array([1e5]), -9e4)[0]
    assert value == pytest.approx(series_log_kummer(1e5, 1e4), rel=1e-12)


def test_kummer_is_right_where_scipy_cuts_its_series_short():
    value = _special.log_kummer(np.array([1e8]), -5e4)[0]
    assert value == pytest.approx(series_log_kummer(1e8, 1e8 - 5e4), rel=1e-9)


def test_kummer_matches_mpmath_where_the_function_itself_overflows():
    assert np.isinf(special.hyp1f1(1, 41, 2040))
    exact = float(mpmath.log(mpmath.hyp1f1(1, 41, 2040)))
    assert _special.log_kummer(np.array([40.0]), 2000)[0] == pytest.approx(exact, rel=1e-13)


def test_only_failed_elements_go_to_mpmath(monkeypatch):
    calls = []
    exact = _special.exact_log_upper_beta
    monkeypatch.setattr(_special, "exact_log_upper_beta", lambda *a: calls.append(a) or exact(*a))
    _special.log_upper_beta(np.full(3, 2.0), np.array([3, 5e3, 4]), 0.5)
    assert calls == [(2, 5e3, 0.5)]


def test_an_oracle_reaches_the_fallback(monkeypatch):
    # With 1e22 rows, S and n log(1 + S/n) cancel past the digits of a double.
    calls = []
    exact = _special.exact_log_kummer
    monkeypatch.setattr(_special, "exact_log_kummer", lambda *a: calls.append(a) or exact(*a))
    t = 1e22
    bound = EmpiricalBernstein().lower(t, np.array([[t / 2, 100 * t]]), np.log([0.025]))[0]
    assert calls
    assert 7 < (0.5 - bound) / np.sqrt(100 / t) < 9
