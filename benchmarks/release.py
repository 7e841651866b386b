"""Print speed and width beside the release's: python -m benchmarks.release [commit]

Each version has a process of its own, and they take turns, so that both meet the same noise.
"""

import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from .report import against, table

ROOT = Path(__file__).parents[1]
RELEASE = "6ecdbab"
#: What must not get slower is allowed this ratio, for noise.
SAME = 0.9
#: How many turns each piece of work gets, and how many times as fast it must be.
WORK = {
    "`quantiles(by=)`, 1,000 groups of about 1,000 rows": (3, 8),
    "`quantiles(by=)`, 10,000 groups of about 10 rows": (2, 20),
    "`QuantileAlarm.update` of one float, 1,000 times": (9, 4),
    "the same with its time as ISO text": (3, 10),
    "`quantiles(by=)`, 2 groups of about 50 rows": (50, SAME),
    "`quantiles(by=)`, 100 groups of about 10,000 rows": (3, SAME),
    "`quantiles(by=)`, 3 groups of about 300,000 rows": (9, SAME),
    "`quantiles(by=)`, 50 weighted groups of about 1,000 rows": (5, SAME),
    "`bands(by=)`, 50 groups of about 1,000 rows": (5, SAME),
    "a band of 1e4 rows": (100, SAME),
    "a band of 1e7 rows": (5, SAME),
    "100 more rows and a look, after 1e6": (40, SAME),
    "`history` of 1e5 rows": (5, SAME),
    "a comparison of 1e5 rows": (15, SAME),
    "an `Experiment` of 100 batches of 100 rows": (15, SAME),
    "a `RollingBand` of 100 batches of 100 rows": (15, SAME),
    "an alarm on 1e6 rows at once": (5, SAME),
}


def use(folder):
    sys.path.insert(0, folder)


def grouped(groups, size):
    """Return shuffled rows, in groups whose sizes are lognormal with the mean `size`."""
    rng = np.random.default_rng(0)
    sizes = np.maximum(np.rint(size * rng.lognormal(-0.5, 1, groups)), 1).astype(int)
    keys = rng.permutation(np.repeat(np.arange(groups), sizes))
    x, w = rng.lognormal(size=len(keys)), rng.exponential(size=len(keys))
    return pd.DataFrame({"x": x, "w": w, "g": keys})


def feed(stream, *columns):
    for arguments in zip(*columns, strict=True):
        stream.update(*arguments)
    return stream


def feed_with_times(alarm, values, times):
    for value, text in zip(values, times, strict=True):
        alarm.update(value, time=text)


@cache
def jobs():
    import skcsband

    assert Path(skcsband.__file__).is_relative_to(sys.path[0])

    def quantiles(groups, size, **options):
        return partial(grouped(groups, size).csband.quantiles, "x", by="g", **options)

    rng = np.random.default_rng(0)
    x, arms = rng.lognormal(size=10**7), rng.integers(0, 2, 10**5)
    log = pd.DataFrame({"x": x[: 10**5], "arm": arms})
    floats, batches = x[:1000].tolist(), x[: 10**4].reshape(100, 100)
    times = [t.isoformat() for t in pd.date_range("2025-01-01", periods=1000, freq="s", tz="UTC")]
    alarm = partial(skcsband.QuantileAlarm, 0.99, above=13.0)
    stream = skcsband.CDFBandEstimator().fit(x[: 10**6, None])
    stream.band()
    works = [
        quantiles(1000, 1000),
        quantiles(10_000, 10),
        lambda: feed(alarm(), floats),
        lambda: feed_with_times(alarm(), floats, times),
        quantiles(2, 50),
        quantiles(100, 10_000),
        quantiles(3, 300_000),
        quantiles(50, 1000, weight="w"),
        partial(grouped(50, 1000).csband.bands, "x", by="g"),
        lambda: skcsband.cdf_band(x[: 10**4]).quantile(0.99),
        lambda: skcsband.cdf_band(x).quantile(0.99),
        lambda: stream.partial_fit(x[-100:, None]).band().quantile(0.99),
        lambda: log.csband.history("x"),
        lambda: log.csband.compare("x", arm="arm", control=0, treatment=1).verdict,
        lambda: feed(skcsband.Experiment(0, 1), batches, arms[: 10**4].reshape(100, 100)).result(),
        lambda: feed(skcsband.RollingBand(6000), batches).band(),
        lambda: alarm().update(x[: 10**6]),
    ]
    return dict(zip(WORK, works, strict=True))


def timed(name):
    """Return the processor's time, which other programs disturb less than the clock's."""
    work, start = jobs()[name], time.process_time()
    work()
    return time.process_time() - start


def widths():
    from . import samples

    cases = [case[:4] for case in samples.DEFAULT + samples.PAPER]
    cases += [(values, None, n, {}) for values in samples.VALUES for n in (10, 100, 1000)]
    found = [samples.width(*samples.draw(*case[:3]), **case[3]) for case in cases]
    return np.array(found + [samples.tie_width(low, high) for low, high, _ in samples.TIES])


def rows(old, new):
    for name, (turns, least) in WORK.items():
        times = [[side.submit(timed, name).result() for side in (old, new)] for _ in range(turns)]
        before, after = np.min(times, axis=0)
        yield (
            name,
            f"{before:.3g} s",
            f"{after:.3g} s",
            *against(before / after, least, at_least=True),
        )
    ratios = new.submit(widths).result() / old.submit(widths).result()
    yield f"the worst of {len(ratios)} widths", "", "", *against(ratios.max(), 1.005, "{:.4f}")


def main(commit=RELEASE):
    archive = subprocess.run(
        ["git", "archive", commit, "skcsband"], cwd=ROOT, check=True, capture_output=True
    )
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        old, new = (
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), use, (str(path),))
            for path in (folder, ROOT)
        )
        with old, new:
            table(["work", commit, "now", "ratio", "target"], rows(old, new))


if __name__ == "__main__":
    main(*sys.argv[1:])
