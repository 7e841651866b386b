"""Print what a focus on the mean needs to decide: python -m benchmarks.means

Samples are ideal and the peer is the asymptotic sequence, as in `decisions`. The policies' logs
are random, so their figures are medians.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import skcsband

from .decisions import ideal, least_rows, lognormal, peer_decides, peer_radius
from .report import against, table

ARMS = {"arm": "treated", "control": False, "treatment": True}
RUNS = 21


def buyers(rate, mu):
    return lambda u: np.where(u > 1 - rate, np.exp(mu + special.ndtri((u - 1) / rate + 1)), 0.0)


#: The two laws, the cap, and the most rows allowed with it and with none.
REVENUE = {
    "L(0.5); times 1.05": (lognormal(0.5), lognormal(0.5, 1.05), 1000, 7000, 11_000),
    "L(1.5); times 1.15": (lognormal(1.5), lognormal(1.5, 1.15), 5000, 13_500, 76_000),
    "7% buyers of `lognormal(3.4, 1)`; 5% of `lognormal(4, 1)`": (
        buyers(0.07, 3.4),
        buyers(0.05, 4),
        1000,
        40_000,
        78_000,
    ),
}
#: The covariate's correlation with the score, and the most rows allowed.
COVARIATES = {0.9: 5200, 0.7: 13_000, 0.0: 29_000}


def log_of(arms):
    treated = np.repeat([False, True], [len(arm) for arm in arms])
    return pd.DataFrame({"x": np.concatenate(arms), "treated": treated})


def mean_is_higher(arms, **params):
    return log_of(arms).csband.compare("x", **ARMS, focus="mean", **params).verdict == "higher"


def revenue_rows():
    for name, (control, treatment, cap, *most) in REVENUE.items():
        case = control, treatment, 0.5
        peer = least_rows(
            case, lambda arms, cap=cap: peer_decides([np.minimum(x, cap) for x in arms])
        )
        cells = [name, f"{cap:,}", f"{peer:,}"]
        for own, limit in zip((cap, None), most, strict=True):
            cells += against(least_rows(case, partial(mean_is_higher, cap=own)), limit, "{:,}")
        yield cells


def scores_are_higher(arms, correlation):
    """Each arm is uniform numbers, which the golden ratio pairs with an even spread of others."""
    before = special.ndtri(np.concatenate(arms))
    noise = [(np.arange(len(u)) * (np.sqrt(5) - 1) / 2 + 0.5 / len(u)) % 1 for u in arms]
    r = correlation or 0.0
    log = log_of(arms).assign(z=50 + 10 * before)
    mixed = r * before + np.sqrt(1 - r**2) * special.ndtri(np.concatenate(noise))
    log["x"] = np.clip(50 + 10 * mixed + 0.5 * log["treated"], 0, 100)
    covariate = None if correlation is None else "z"
    result = log.csband.compare("x", **ARMS, focus="mean", support=(0, 100), covariate=covariate)
    return result.verdict == "higher"


def covariate_rows():
    case = (lambda u: u, lambda u: u, 0.5)
    yield "none", f"{least_rows(case, partial(scores_are_higher, correlation=None)):,}", ""
    for correlation, most in COVARIATES.items():
        rows = least_rows(case, partial(scores_are_higher, correlation=correlation))
        yield correlation, *against(rows, most, "{:,}")


def interval_rows():
    """Give the longer side of each interval, in standard errors."""
    x = ideal(lognormal(0.5), lognormal(0.5), 0.5, 20_000)
    error, log = stats.sem(x[0]), log_of(x)

    def reach(interval, error):
        return max(np.diff(interval)) / error

    bare, own = (skcsband.cdf_band(x[0], support=(0, 2000), focus=f).mean() for f in (None, "mean"))
    cells = against(reach(own, error), 3.7)
    yield "one mean", f"{peer_radius(10_000):.3g}", f"{reach(bare, error):.3g}", *cells
    bare, own = (
        reach(
            log.csband.compare("x", **ARMS, support=(0, 2000), focus=f).mean_difference(),
            error * 2**0.5,
        )
        for f in (None, "mean")
    )
    yield "a lift", f"{peer_radius(20_000):.3g}", f"{bare:.3g}", f"{own:.3g}", ""


def bandit_log(rng, n):
    """Action 0 of ten pays. Each policy picks it in its first contexts, and else action 1."""
    context, explored = rng.integers(100, size=n), rng.random(n) < 0.2
    picked = 1 * (context >= 70)
    action = np.where(explored, rng.integers(10, size=n), picked)
    chance = 0.02 + 0.8 * (action == picked)
    weights = {
        name: (action == (context >= right)) / chance
        for name, right in (("better", 90), ("worse", 87))
    }
    return pd.DataFrame({"reward": action == 0, **weights})


def shared_rows_decide(log, control, max_weight):
    options = {"treatment": "better", "control": control, "max_weight": max_weight}
    return log.csband.compare_policies("reward", **options).verdict == "higher"


def two_bands_decide(log, control, max_weight):
    base, ours = (
        skcsband.cdf_band(log["reward"], log.get(name), alpha=0.025, max_weight=max_weight)
        for name in (control, "better")
    )
    return skcsband.compare(base, ours).verdict == "higher"


def median_rows(decides, least):
    """Look each time that the log has grown by 3%, in each of some runs."""
    looks, found = np.unique((least * 1.03 ** np.arange(200)).astype(int)), []
    for seed in range(RUNS):
        log = bandit_log(np.random.default_rng(seed), looks[-1])
        found.append(next((n for n in looks if decides(log[:n])), np.inf))
    return np.median(found)


def policy_rows():
    for name, control, max_weight, least, most in (
        ("the worse policy, at `max_weight=50`", "worse", 50, 1000, 15_000),
        ("the logger, with no bound", None, None, 20, 120),
    ):
        bands, ours = (
            median_rows(partial(decides, control=control, max_weight=max_weight), least)
            for decides in (two_bands_decide, shared_rows_decide)
        )
        yield name, f"{bands:,.0f}", *against(ours, most, "{:,.0f}")


if __name__ == "__main__":
    table(
        [
            "control; treatment",
            "cap",
            "the peer, capped",
            "rows",
            "target",
            "with no cap",
            "target",
        ],
        revenue_rows(),
    )
    table(["the covariate's correlation", "rows", "target"], covariate_rows())
    table(["standard errors a side", "the peer", "no focus", "in focus", "target"], interval_rows())
    table(["the better policy against", "two bands", "rows", "target"], policy_rows())
