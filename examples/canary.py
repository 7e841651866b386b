"""A monitor that watches a canary's ramp and stops when it has a verdict.

The canary is 20% slower. Its share of the traffic rises while all latency drifts up, so each
arm is given every row, weighted by one over its propensity. The picture is saved as canary.png.
"""

import numpy as np
import pandas as pd

import skcsband

ROWS, BATCH, SLOWDOWN = 120_000, 2000, 1.2


def traffic(rng):
    for start in range(0, ROWS, BATCH):
        progress = start / ROWS
        share = 0.1 + 0.7 * progress
        canary = rng.random(BATCH) < share
        latency = 100 * rng.lognormal(progress, 0.5, BATCH) * np.where(canary, SLOWDOWN, 1)
        propensity = np.where(canary, share, 1 - share)
        yield pd.DataFrame({"latency (ms)": latency, "canary": canary, "propensity": propensity})


# Each band takes half the error. The plan gives the canary at least 10% of the traffic and the
# stable arm at least 20%, which bounds their weights in advance.
canary = skcsband.CDFBandEstimator(alpha=0.025, max_weight=10)
stable = skcsband.CDFBandEstimator(alpha=0.025, max_weight=5)
for batch in traffic(np.random.default_rng(0)):
    latency = batch[["latency (ms)"]]
    stable.partial_fit(latency, sample_weight=~batch["canary"] / batch["propensity"])
    canary.partial_fit(latency, sample_weight=batch["canary"] / batch["propensity"])
    result = skcsband.compare(stable.band(), canary.band(), tolerance=0.05)
    print(f"{stable.n_samples_seen_:>7,} rows: {result.verdict}")
    if result.verdict != "undecided":
        break

print(result)
result.plot().figure.savefig("canary.png")
