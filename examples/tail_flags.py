"""A scikit-learn pipeline that flags the values which are surely in the top 5% of their column.

A value is flagged when even the lower bound on the CDF there passes 0.95. The picture is saved
as tail_flags.png.
"""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skcsband

rng = np.random.default_rng(0)


def requests(n):
    size = rng.lognormal(3, 1, n)
    return pd.DataFrame({"kilobytes": size, "seconds": rng.gamma(4, 0.02, n) * (1 + size / 100)})


def surely_in_the_tail(bounds):
    return bounds.filter(regex="_lower$").rename(columns=lambda c: c.removesuffix("_lower")) > 0.95


flagger = make_pipeline(
    skcsband.CDFBandEstimator(support=(0, np.inf)).set_output(transform="pandas"),
    FunctionTransformer(surely_in_the_tail),
).fit(requests(20_000))

today = requests(1000)
flags = flagger.transform(today)
print("Share flagged:", flags.mean(), sep="\n")

figure, ax = pyplot.subplots(layout="constrained")
for flagged, rows in today.groupby(flags.any(axis=1)):
    ax.scatter(
        "kilobytes", "seconds", data=rows, s=8, label="flagged" if flagged else "not flagged"
    )
ax.set(xscale="log", yscale="log", xlabel="kilobytes", ylabel="seconds")
ax.legend()
figure.savefig("tail_flags.png")
