"""Print what a gate on a quantile needs to pass: python -m benchmarks.gates

Samples are ideal, as in `decisions`. The peer is its asymptotic sequence, on the quantile's
asymptotic standard error.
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
    return peer_radius(n) * standard_error(level, n / 4) <= MARGIN * LAW.ppf(level)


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


def reach(level, n, **params):
    """Return the longer side of one band's interval, in standard errors of the level."""
    low, _, high = skcsband.cdf_band(ideal(*ALIKE, 2 * n)[0], **params).quantile(level)
    return np.abs(LAW.cdf([low, high]) - level).max() / np.sqrt(level * (1 - level) / n)


def half_width(level, n, **params):
    """Return half of one band's interval, in standard errors of the quantile."""
    low, _, high = skcsband.cdf_band(ideal(*ALIKE, 2 * n)[0], **params).quantile(level)
    return (high - low) / 2 / standard_error(level, n)


def interval_rows():
    for n in (10**4, 10**5, 10**6):
        for level in GATES:
            steady = {"focus": level, "steady": True}
            yield (
                f"{n:,}",
                level,
                f"{peer_radius(n):.3g}",
                f"{half_width(level, n):.3g}",
                *against(half_width(level, n, **steady), 3.8),
                f"{reach(level, n, **steady):.3g}",
            )


if __name__ == "__main__":
    table(["level", "the peer", "no focus", "in focus", "and steady", "target"], gate_rows())
    table(
        ["rows", "level", "the peer", "the band", "steady", "target", "longer side, in rank"],
        interval_rows(),
    )
