"""Check `rows_needed` by brute force, and time it: python -m benchmarks.planning

The plan sees an earlier sample. Each run then draws every row afresh from the law itself, and
assigns it by a coin.
"""

import argparse
import time

import numpy as np
import pandas as pd

import skcsband

from .report import against, table

EARLIER = 200_000


def converted(rng, n, factor=1.0):
    return rng.random(n) < 0.1 * factor


def revenue(rng, n, factor=1.0):
    return factor * (rng.random(n) < 0.3) * rng.lognormal(3.4, 1, n)


def latency(rng, n, factor=1.0):
    return factor * 100 * rng.lognormal(0, 0.5, n)


#: The law, and the arguments of the plan.
CASES = {
    "a rate of 10%, `lift=0.15`": (converted, {"lift": 0.15}),
    "revenue, `lift=0.15, cap=300`": (revenue, {"lift": 0.15, "cap": 300}),
    "L(0.5), `lift=0.05`": (latency, {"lift": 0.05}),
    "L(0.5), `lift=-0.1, share=0.1`": (latency, {"lift": -0.1, "share": 0.1}),
    "L(0.5), `margin=0.05, cap=1000`": (latency, {"margin": 0.05, "cap": 1000}),
    "L(0.5), `margin=0.1, focus=0.9`": (latency, {"margin": 0.1, "focus": 0.9}),
    "L(0.5), `margin=0.1, focus=0.99, steady=True`": (
        latency,
        {"margin": 0.1, "focus": 0.99, "steady": True},
    ),
}
#: Plans whose answers are too large to check.
VAST = {
    "a rate of 10%, `lift=0.003`": (converted, {"lift": 0.003}),
    "L(0.5), `lift=0.0005`": (latency, {"lift": 0.0005}),
    "revenue, `margin=0.003, cap=300`": (revenue, {"margin": 0.003, "cap": 300}),
}


def succeeds(rng, law, n, lift=None, margin=None, share=0.5, **params):
    treated = rng.random(n) < share
    x = np.where(treated, law(rng, n, 1 + (lift or 0)), law(rng, n))
    log = pd.DataFrame({"x": x, "treated": treated})
    result = log.csband.compare("x", arm="treated", control=False, treatment=True, **params)
    if lift:
        return result.verdict == ("higher" if lift > 0 else "lower")
    if "focus" in params:
        return result.quantile_difference(params["focus"], relative=True).upper <= margin
    return result.mean_difference(relative=True).upper <= margin


def planned(law, options):
    """Return the rows, and the CPU seconds that the plan took."""
    earlier, start = law(np.random.default_rng(0), EARLIER), time.process_time()
    return skcsband.rows_needed(earlier, **options), time.process_time() - start


def power(law, options, n, runs):
    return np.mean(
        [succeeds(np.random.default_rng([1, i]), law, n, **options) for i in range(runs)]
    )


def rows(runs):
    for name, (law, options) in {**CASES, **VAST}.items():
        n, seconds = planned(law, options)
        found = power(law, options, n, runs) if name in CASES else None
        met = "" if found is None else f"{found:.0%}" + " (missed)" * bool(abs(found - 0.8) > 0.08)
        yield name, f"{n:,}", met, *against(seconds, 10, "{:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    table(
        ["plan for 80%", "rows", "runs that succeed", "seconds", "target"],
        rows(parser.parse_args().runs),
    )
