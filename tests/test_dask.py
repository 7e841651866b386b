import io
import os
import pickle
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.diagnostics import ProgressBar
from distributed import Client, LocalCluster

import skcsband.dask


@pytest.fixture(scope="module")
def df():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "x": np.sort(rng.lognormal(size=20_000)),
            "w": rng.exponential(size=20_000),
            "g": np.repeat([2.0, np.nan, 1.0, 7.0], [9000, 1000, 9900, 100]),
        }
    )
    frame.loc[::501, "x"] = np.nan
    return frame.assign(
        wait=pd.to_timedelta(frame["x"], unit="s"), city=frame["g"].map({1: "a", 2: "b"})
    )


def partitions(df):
    """Twenty sorted ranges among empty partitions. The group 7 is in the last alone."""
    return [part for i in range(20) for part in (df[:0], df[1000 * i : 1000 * (i + 1)])]


@pytest.fixture(scope="module")
def ddf(df):
    return dd.from_delayed([dask.delayed(part) for part in partitions(df)], meta=df[:0])


def assert_same(one, other):
    pd.testing.assert_frame_equal(one, other, rtol=0, atol=1e-9, check_dtype=False)


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("by", [None, "g"])
def test_gives_the_pandas_answer(df, ddf, weight, by):
    options = {"weight": weight, "by": by, "max_bins": 200}
    assert_same(ddf.csband.bands("x", **options), df.csband.bands("x", **options))
    assert_same(ddf.csband.quantiles("wait", **options), df.csband.quantiles("wait", **options))


def test_computed_weights_and_several_keys(df, ddf):
    expected = df.csband.bands("x", "w", at=[1, 2], by=["city", "g"], max_bins=65536)
    for weight in (ddf["w"], lambda d: d["w"]):
        got = ddf.csband.bands("x", weight, at=[1, 2], by=["city", "g"])
        assert_same(got.fillna({"city": "-"}), expected.fillna({"city": "-"}))


def test_refusals(ddf):
    with pytest.raises(ValueError, match="every row to the client"):
        ddf.csband.bands("x", max_bins=None)
    with pytest.raises(KeyError, match="Did you mean 'wait'"):
        ddf.csband.bands("wiat")
    with pytest.raises(TypeError, match="ndarray"):
        ddf.csband.bands("x", np.ones(3))
    with pytest.raises(ValueError, match="no rows"):
        ddf[ddf["w"] < 0].csband.bands("x")
    with pytest.raises(ValueError, match="outside support"):
        ddf.csband.bands("x", support=(0, 1))


def test_the_progress_bar_runs(ddf):
    shown = io.StringIO()
    with ProgressBar(out=shown):
        ddf.csband.quantiles("x")
    assert "100% Completed" in shown.getvalue()


def test_a_partition_sends_its_buckets_and_no_rows(df):
    summary = skcsband.dask._summarise("x", None, [], {"max_bins": 16}, df[:3000])
    assert len(pickle.dumps(summary)) < 5000


def test_a_cluster_that_loses_a_worker_gives_the_same_answer(df, tmp_path):
    parts, flag = partitions(df), tmp_path / "lost"

    def load(i):
        if i == 27 and not flag.exists():
            Path(flag).touch()
            os._exit(1)
        return parts[i]

    ddf = dd.from_map(load, range(len(parts)), meta=df[:0])
    expected = df.csband.quantiles("x", weight="w", by="g", max_bins=200)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster):
        assert_same(ddf.csband.quantiles("x", weight="w", by="g", max_bins=200), expected)
    assert flag.exists()
