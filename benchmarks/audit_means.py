"""Means in focus, for the audit. A run errs if any look's interval misses the truth."""

import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd

import skcsband

ROWS, LOOKS = 20_000, 20


def revenue(rng, n):
    """A tenth buy, and their spend has a Pareto tail with no variance."""
    return (rng.random(n) < 0.1) * (1 + rng.pareto(1.2, n))


def one_band(rng, stops):
    """The truth is the mean that is clipped to each look's own range."""
    x = revenue(rng, stops[-1])
    for band in (skcsband.cdf_band(x[:t], focus="mean") for t in stops):
        yield band.mean(), 0.1 * (6 - 5 * band.cap[1] ** -0.2)


def looks_at(log, stops, **options):
    return (
        log[:t].csband.compare("x", arm="arm", control=0, treatment=1, **options) for t in stops
    )


def heavy_tails(rng, stops, **options):
    log = pd.DataFrame({"x": revenue(rng, stops[-1]), "arm": rng.integers(2, size=stops[-1])})
    return ((result.mean_difference(), 0) for result in looks_at(log, stops, **options))


def doubled_rate(rng, stops):
    arm = rng.integers(2, size=stops[-1])
    log = pd.DataFrame({"x": rng.random(len(arm)) < 0.02 * (1 + arm), "arm": arm})
    return ((result.mean_difference(relative=True), 1) for result in looks_at(log, stops))


def drifting_covariate(rng, stops, shares=(0.5, 0.5), propensity=None):
    """The outcome keeps its law, while its prediction climbs by two standard deviations."""
    n = stops[-1]
    share, (common, own) = np.linspace(*shares, n), rng.normal(size=(2, n))
    arm = rng.random(n) < share
    log = pd.DataFrame(
        {
            "x": 50 + 9 * common + 4.4 * own,
            "z": 40 + 10 * common + np.linspace(0, 20, n),
            "arm": 1 * arm,
            "p": np.where(arm, share, 1 - share),
        }
    )
    options = {"cap": (0, 100), "covariate": "z", "propensity": propensity}
    return ((result.mean_difference(), 0) for result in looks_at(log, stops, **options))


def adaptive_logger(rng, stops, control, max_weight):
    """Actions 0 and 1 pay the same on average. The logger favours whichever has paid most."""
    pays, totals, pulls = np.array([0.3, 0.3, 0.2]), np.zeros(3), np.ones(3)
    parts, earned = [], 0.0
    for start, stop in zip([0, *stops], stops, strict=False):
        chances = 0.05 + 0.85 * (np.arange(3) == (totals / pulls).argmax())
        action = rng.choice(3, stop - start, p=chances)
        draw = rng.random(len(action))
        reward = np.where(action == 0, 0.6 * draw, draw < pays[action])
        totals, pulls = (
            totals + np.bincount(action, reward, 3),
            pulls + np.bincount(action, None, 3),
        )
        weights = {name: (action == i) / chances[i] for i, name in enumerate(["even", "risky"])}
        parts.append(pd.DataFrame({"reward": reward, **weights}))
        earned += len(action) * chances @ pays
        result = pd.concat(parts, ignore_index=True).csband.compare_policies(
            "reward", treatment="risky", control=control, support=(0, 1), max_weight=max_weight
        )
        yield result.mean_difference(), 0 if control else 0.3 - earned / stop


CASES = {
    "one band on revenue with no variance, and no cap": one_band,
    "A/A on that revenue, with no cap": partial(heavy_tails, focus="mean"),
    "the same, with `cap=50`": partial(heavy_tails, cap=50),
    "the relative lift of a rate that doubles": doubled_rate,
    "A/A with a drifting covariate": drifting_covariate,
    "the same in a ramp, with propensities": partial(
        drifting_covariate, shares=(0.1, 0.8), propensity="p"
    ),
    "two policies of equal value, under an adaptive logger": partial(
        adaptive_logger, control="even", max_weight=20
    ),
    "one of them against that logger, with no bound": partial(
        adaptive_logger, control=None, max_weight=None
    ),
    "the covariate's ramp without propensities (not valid)": partial(
        drifting_covariate, shares=(0.1, 0.8)
    ),
}


def ever_misses(case, seed, rows=ROWS, looks=LOOKS, shift=0.0):
    """`shift` moves the truth, to show that the audit can fail."""
    rng = np.random.default_rng([zlib.crc32(case.encode()), seed])
    stops = np.geomspace(300, rows, looks).round().astype(int).tolist()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skcsband.WeightWarning)
        return any(
            not low <= truth + shift <= high for (low, _, high), truth in CASES[case](rng, stops)
        )
