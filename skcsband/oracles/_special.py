"""Special functions in the log domain: SciPy, and mpmath for the elements where it fails."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy import special

from .._typing import Floats

# A regularised value below this has underflowed, or is about to lose digits as a denormal.
_UNDERFLOW = 1e-290


@np.errstate(all="ignore")
def log_upper_beta(x: Floats, y: Floats, q: Floats) -> Floats:
    """Return the log of the integral of ``p**(x-1) * (1-p)**(y-1)`` over ``[q, 1]``."""
    x, y, q = np.broadcast_arrays(x, y, q)
    # betainc is several times faster than betaincc, whose digits matter only when it is small.
    tail = 1 - special.betainc(x, y, q)
    small = ~(tail > 1e-3)
    tail[small] = special.betaincc(x[small], y[small], q[small])
    result = np.log(tail) + special.betaln(x, y)
    failed = ~(tail > _UNDERFLOW) | ~np.isfinite(result)
    result[failed] = list(map(exact_log_upper_beta, x[failed], y[failed], q[failed]))
    return result


@np.errstate(all="ignore")
def log_kummer(n: Floats, s: Floats) -> Floats:
    """Return ``log 1F1(1; n+1; n+s)``, for ``n + s > 0``.

    With ``x = n + s`` it is ``n * exp(x) * x**-n`` times the lower incomplete gamma function.
    """
    n, s = np.broadcast_arrays(n, s)
    # log(gamma(n) * (e/n)**n). Stirling's series avoids cancellation, and errs low.
    stirling = np.where(
        n > 100,
        np.log(2 * np.pi / n) / 2 + 1 / (12 * n) - 1 / (360 * n**3),
        special.gammaln(n) + n - n * np.log(n),
    )
    head = special.gammainc(n, n + s)
    result = np.log(n) + s - n * np.log1p(s / n) + stirling + np.log(head)
    # Far below the mode of a large n, SciPy cuts its series short and returns wrong digits.
    truncated = (n > 1e5) & (s < -4 * np.sqrt(n))
    cancelled = np.abs(s) > 1e10 * np.maximum(np.abs(result), 1)
    failed = ~(head > _UNDERFLOW) | ~np.isfinite(result) | truncated | cancelled
    result[failed] = list(map(exact_log_kummer, n[failed], s[failed]))
    return result


def exact_log_upper_beta(x: float, y: float, q: float) -> float:
    """Compute one `log_upper_beta` by quadrature over the logit of ``p``."""
    mp = _context(x + y)
    a, b, start = mp.mpf(x), mp.mpf(y), mp.log(mp.mpf(q) / (1 - mp.mpf(q)))
    return float(
        _log_integral(
            mp,
            lambda z: (
                -a * mp.log1p(mp.exp(-z)) - b * mp.log1p(mp.exp(z))
                if abs(z) < 1e4
                else (a * z if z < 0 else -b * z)
            ),
            start,
            peak=max(start, mp.log(a / b)),
            step=1 / (1 + a + b),
        )
    )


def exact_log_kummer(n: float, s: float) -> float:
    """Compute one `log_kummer` by quadrature of ``n * exp(x * (1 - exp(-z)) - n * z)``."""
    mp = _context(n + abs(s))
    a, x = mp.mpf(n), mp.mpf(n) + mp.mpf(s)
    return float(
        mp.log(a)
        + _log_integral(
            mp,
            lambda z: -x * mp.expm1(-z) - a * z,
            mp.zero,
            peak=max(mp.zero, mp.log(x / a)),
            step=1 / (1 + a + x),
        )
    )


def _context(size: float) -> Any:
    """Make a private context with 20 digits to spare after terms of `size` cancel."""
    mp = mpmath.MPContext()
    mp.dps = 20 + int(np.log10(1 + size))
    return mp


def _log_integral(mp: Any, log_f: Callable[[Any], Any], start: Any, peak: Any, step: Any) -> Any:
    """Integrate a log-concave function from `start` on; `log_f` is nearly flat within `step`.

    mpmath's own ``betainc`` and ``hyp1f1`` do not converge for large parameters. Panels that
    double away from the peak resolve any scale, and concavity makes the rest negligible once
    the function has fallen by ``exp(-60)``.
    """
    top = log_f(peak)
    edges = {peak}
    for direction in (-1, 1):
        reach, edge, fall = step, peak, 0
        while fall < 60 and (direction > 0 or edge > start):
            edge = max(start, peak + direction * reach)
            fall = top - log_f(edge)
            if fall > 1e-3 or reach >= 1 or edge == start:
                edges.add(edge)
            reach *= 2
    area = mp.quad(lambda z: mp.exp(log_f(z) - top), sorted(edges), method="gauss-legendre")
    return top + mp.log(area)
