"""Print what a gate on a quantile needs to pass: python -m benchmarks.gates

Samples are ideal, as in `decisions`. The peer is its asymptotic sequence, on the asymptotic
standard error of the logarithm of the quantiles' ratio.
"""

from functools import partial

import numpy as np
from scipy import stats

import skcsband

from .decisions import ideal, least_rows, lognormal, peer_radius
from .means import ARMS, log_of
from .report import against, table

LAW, ALIKE = stats.lognorm(0.5, scale=100), (lognormal(0.5), lognormal(0.5), 0.5)
MARGIN = 0.1
#: The most rows allowed at each level.
GATES = {0.5: 2500, 0.9: 4700, 0.99: 23_500}


def standard_error(level, n):
    return np.sqrt(level * (1 - level) / n) / LAW.pdf(LAW.ppf(level))


def we_pass(arms, level, **params):
    result = log_of(arms).csband.compare("x", **ARMS, **params)
    return result.quantile_difference(level, relative=True).upper <= MARGIN


def peer_passes(arms, level):
    n = sum(map(len, arms))
    return peer_radius(n) * standard_error(level, n / 4) <= np.log1p(MARGIN) * LAW.ppf(level)


def gate_rows():
    for level, most in GATES.items():
        peer, plain, focused, steady = (
            least_rows(ALIKE, partial(passes, level=level, **params))
            for passes, params in (
                (peer_passes, {}),
                (we_pass, {}),
                (we_pass, {"focus": level}),
                (we_pass, {"focus": level, "steady": True}),
            )
        )
        yield level, f"{peer:,}", f"{plain:,}", f"{focused:,}", *against(steady, most, "{:,}")


def sides(level, n, **params):
    """Return the two sides of one band's interval, in standard errors."""
    interval = skcsband.cdf_band(ideal(*ALIKE, 2 * n)[0], **params).quantile(level)
    return np.diff(interval) / standard_error(level, n)


def interval_rows():
    for level in GATES:
        for n in (10**4, 10**6):
            plain, steady = sides(level, n), sides(level, n, focus=level, steady=True)
            cells = (f"{x:.3g}" for x in (peer_radius(n), plain.mean(), steady.mean()))
            yield level, f"{n:,}", *cells, *against(steady.max(), 3.8)


if __name__ == "__main__":
    table(["level", "the peer", "no focus", "in focus", "and steady", "target"], gate_rows())
    table(
        ["level", "rows", "the peer", "the band", "steady", "its longer side", "target"],
        interval_rows(),
    )
