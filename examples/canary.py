"""A gate that watches a canary's ramp, and stops once it is sure to promote or to roll back.

The rule is that the canary's p99 may be at most 10% worse. This one is as fast as ever, except
that 1.5% of its requests stall. Its share of the traffic rises while all latency drifts up, so the
propensities are passed too. The picture is saved as canary.png.
"""

import numpy as np
import pandas as pd
from matplotlib import pyplot

import skcsband

ROWS, BATCH, STALLS, ALLOWED = 400_000, 4000, 0.015, 0.10


def traffic(rng):
    for start in range(0, ROWS, BATCH):
        progress = start / ROWS
        share = 0.1 + 0.7 * progress
        canary = rng.random(BATCH) < share
        stalled = canary & (rng.random(BATCH) < STALLS)
        yield pd.DataFrame(
            {
                "latency (ms)": 100 * rng.lognormal(progress, 0.5, BATCH) * np.where(stalled, 8, 1),
                "arm": np.where(canary, "canary", "stable"),
                "propensity": np.where(canary, share, 1 - share),
            }
        )


# The plan gives each arm at least 10% of the traffic, which bounds the weights in advance.
test = skcsband.Experiment(control="stable", treatment="canary", max_weight=10)
for look, batch in enumerate(traffic(np.random.default_rng(0)), start=1):
    test.update(batch["latency (ms)"], batch["arm"], propensity=batch["propensity"])
    result = test.result()
    low, _, high = result.quantile_difference(0.99, relative=True)
    decision = "promote" if high <= ALLOWED else "roll back" if low > ALLOWED else "wait"
    print(f"{look * BATCH:>7,} rows: p99 has changed by {low:+.0%} to {high:+.0%}, so {decision}")
    if decision != "wait":
        break

print(result)
figure, panels = pyplot.subplots(1, 3, figsize=(14, 4), layout="constrained")
for ax, kind in zip(panels, ["cdf", "sf", "difference"], strict=True):
    result.plot(ax, kind)
figure.savefig("canary.png")
