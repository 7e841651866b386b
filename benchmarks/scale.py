"""Print the cost of bounded memory, long streams and Dask: python -m benchmarks.scale

The Dask part writes 800 MB of Parquet to a temporary folder. Peak memory is read on Linux.
"""

import multiprocessing
import pickle
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import skcsband

from . import samples
from .report import against, best_times, seconds, table

BINS = 65536


def bounded():
    x, w = samples.draw("lognormal", "exponential", 10**7)
    for weights, kind, most in ((None, "rows", 4), (w, "weighted rows", 32)):
        exact, binned = (samples.width(x, weights, max_bins=bins) for bins in (None, BINS))
        yield (
            f"width at 1e7 {kind} / exact",
            f"{binned:.5f} / {exact:.5f}",
            *against(binned / exact, 1.1),
        )
        estimator = skcsband.CDFBandEstimator(max_bins=BINS).fit(x[:, None], sample_weight=weights)
        size = len(pickle.dumps(estimator)) / 2**20
        yield f"pickle at 1e7 {kind}", "", *against(size, most, "{:.3g} MiB")


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def stream(batches):
    """Return the times to fit and to sort the batches, and the peak memory early and in all."""
    rng, estimator = np.random.default_rng(0), skcsband.CDFBandEstimator(max_bins=BINS)
    fitting = sorting = early = 0.0
    for batch in range(batches):
        x = rng.lognormal(size=10**6)
        sorting += seconds(partial(np.sort, x))
        fitting += seconds(partial(estimator.partial_fit, x[:, None]))
        if batch == 9:
            estimator.band()
            early = peak_megabytes()
    fitting += seconds(estimator.band)
    return fitting, sorting, early, peak_megabytes()


def billion():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        fitting, sorting, early, peak = fresh.submit(stream, 1000).result()
    yield (
        "peak memory of the process over 1e9 rows",
        f"{early:.0f} MB after 1e7",
        *against(peak, 500, "{:.0f} MB"),
    )
    times = f"{fitting:.3g} s against {sorting:.3g} s"
    yield (
        "rows a second over 1e9 rows / `np.sort`'s",
        times,
        *against(sorting / fitting, 1 / 3, at_least=True),
    )


def experiment(batches):
    """Return the time that an experiment takes, and the peak memory early and in all."""
    rng, test = np.random.default_rng(0), skcsband.Experiment(False, True, max_bins=BINS)
    spent = early = 0.0
    for batch in range(batches):
        spent += seconds(partial(test.update, rng.lognormal(size=10**6), rng.random(10**6) < 0.5))
        if batch == 9:
            test.result()
            early = peak_megabytes()
    return spent + seconds(test.result), early, peak_megabytes()


def long_experiment():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        spent, early, peak = fresh.submit(experiment, 100).result()
    name = "peak memory of an `Experiment` over 1e8 rows"
    yield name, f"{early:.0f} MB after 1e7; {spent:.3g} s", *against(peak, 500, "{:.0f} MB")


def small_batches():
    batches = np.random.default_rng(0).lognormal(size=(20_000, 100, 1))

    def feed(count, max_bins):
        estimator = skcsband.CDFBandEstimator(max_bins=max_bins)
        for batch in batches[:count]:
            estimator.partial_fit(batch)
        estimator.band()

    for max_bins in (None, BINS):
        many, few = best_times(*(partial(feed, n, max_bins) for n in (20_000, 2000)), repeats=3)
        name = f"20,000 batches of 100 / 2,000, `max_bins={max_bins}`"
        yield name, f"{many:.3g} s / {few:.3g} s", *against(many / few, 13)


def cluster():
    import dask
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    import skcsband.dask  # noqa: F401

    def job(client):
        with dask.config.set(scheduler=client):
            dd.read_parquet(folder).csband.quantiles("x")

    rng = np.random.default_rng(0)
    local = partial(
        LocalCluster, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        for part in range(50):
            pd.DataFrame({"x": rng.lognormal(size=2 * 10**6)}).to_parquet(
                f"{folder}/{part}.parquet"
            )
        # Both clusters stay up and take turns, so that a slow spell of the machine hits both.
        clusters = [stack.enter_context(local(n_workers=n)) for n in (1, 2)]
        clients = [stack.enter_context(Client(c, set_as_default=False)) for c in clusters]
        one, two = best_times(*(partial(job, client) for client in clients))
    yield (
        "1e8 rows of Parquet, one Dask worker / two",
        f"{one:.3g} s / {two:.3g} s",
        *against(one / two, 1.5, at_least=True),
    )


if __name__ == "__main__":
    parts = (bounded, billion, long_experiment, small_batches, cluster)
    table(["work", "measured", "result", "target"], (row for part in parts for row in part()))
