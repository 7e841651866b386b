"""Print speed and width beside an earlier commit's: python -m benchmarks.release [commit]

Each version has a process of its own, and they take turns, so that both meet the same noise.
"""

import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from .report import against, seconds, table

ROOT = Path(__file__).parents[1]
#: How many turns each piece of work gets, and how many times as fast it must be.
WORK = {
    "a band of 1e4 rows": (100, 2),
    "1,000 groups of 1,000 rows": (3, 2),
    "10,000 groups of 10 rows": (3, 2),
    "100 more rows and a look, after 1e6": (40, 1.5),
    "a band of 1e7 rows": (9, 1.25),
}


def use(folder):
    sys.path.insert(0, folder)


@cache
def jobs():
    import skcsband

    assert Path(skcsband.__file__).is_relative_to(sys.path[0])
    x = np.random.default_rng(0).lognormal(size=10**7)
    large = pd.DataFrame({"x": x[: 10**6], "g": np.arange(10**6) % 1000})
    small = pd.DataFrame({"x": x[: 10**5], "g": np.arange(10**5) % 10_000})
    stream = skcsband.CDFBandEstimator().fit(x[: 10**6, None])
    stream.band()
    works = [
        lambda: skcsband.cdf_band(x[: 10**4]).quantile(0.99),
        lambda: large.csband.quantiles("x", by="g"),
        lambda: small.csband.quantiles("x", by="g"),
        lambda: stream.partial_fit(x[-100:, None]).band().quantile(0.99),
        lambda: skcsband.cdf_band(x).quantile(0.99),
    ]
    return {**dict(zip(WORK, works, strict=True)), "sort": lambda: np.sort(x)}


def timed(name):
    return seconds(jobs()[name])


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
    yield (
        "`np.sort` of 1e7 rows",
        "",
        f"{min(new.submit(timed, 'sort').result() for _ in range(5)):.3g} s",
        "",
        "",
    )
    ratios = new.submit(widths).result() / old.submit(widths).result()
    yield f"the worst of {len(ratios)} widths", "", "", *against(ratios.max(), 1.005, "{:.4f}")


def main(commit="52aeea4"):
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
