"""Monitors for the audit: streams in which no breach is true, and windows under drift."""

import zlib
from functools import partial

import numpy as np

import skcsband

ROWS = 200_000
GRID = np.linspace(0, 1, 201)


def at_the_limit(rng, n, limit):
    return rng.random(n) < limit, None


def swinging(rng, n, limit):
    return rng.random(n) < limit * (0.95 + 0.05 * np.sin(np.arange(n) / 2000)), None


def weighted(rng, n, limit):
    """The target is at the limit, and 5% of its rows, all within it, have no value."""
    followed = rng.random(n) < 0.25
    slow = rng.random(n) < np.where(followed, limit, 0.2)
    return np.where(~slow & (rng.random(n) < 0.05), np.nan, slow), 4.0 * followed


def breaches(source, rng, rows, limit=0.01):
    values, weights = source(rng, rows, limit)
    return bool(skcsband.QuantileAlarm(0.99, above=0.5).update(values, weight=weights))


def window_misses(rng, rows, shift=0.0):
    """Look at two windows of uniform values, whose range jumps at random, every 250 rows."""
    rows //= 40
    lows = rng.uniform(0, 0.8, rows)[np.cumsum(rng.random(rows) < 1 / 300)]
    values, recent = lows + 0.2 * rng.random(rows) + shift, skcsband.RollingBand(1200)
    for stop in range(250, rows + 1, 250):
        recent.update(values[stop - 250 : stop])
        for band in (recent.band(), recent.band(300)):
            truth = np.clip((GRID[:, None] - lows[stop - band.n : stop]) / 0.2, 0, 1).mean(axis=1)
            lower, _, upper = band.cdf(GRID)
            if (lower > truth + 1e-12).any() or (upper < truth - 1e-12).any():
                return True
    return False


CASES = {
    "an alarm exactly at its limit": partial(breaches, at_the_limit),
    "an alarm that swings just under its limit": partial(breaches, swinging),
    "an alarm at its limit, with weights and missing values": partial(breaches, weighted),
    "windows under drift": window_misses,
}


def ever_errs(case, seed, rows=ROWS, **changes):
    return CASES[case](np.random.default_rng([zlib.crc32(case.encode()), seed]), rows, **changes)
