import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from polars.testing import assert_frame_equal

import skcsband.polars
from skcsband._frames.accessor import FrameAccessor


@pytest.fixture
def df(rng):
    return pd.DataFrame(
        {
            "ms": rng.gamma(3, 40, 900),
            "wait": pd.to_timedelta(rng.integers(999, size=900), unit="ms"),
            "at": pd.date_range("2025", periods=900, freq="min", tz="Asia/Tokyo"),
            "w": rng.exponential(size=900),
            "n": rng.integers(4, size=900),
            "city": rng.choice(np.array(["b", "a", None]), 900),
            "tier": pd.array(rng.choice([1, 2, None], 900), dtype="Int8"),
            "arm": np.arange(900) % 2,
            "user": np.arange(900) % 300,
        }
    )


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.bands("ms", "w", at=[50, 99], by=["city", "tier"]),
        lambda c: c.bands("at", at="2025-01-01 05:00"),
        lambda c: c.quantiles("wait", [0.5, 1], count="n", unit="user"),
        lambda c: c.history("ms", order="at", points=3, window="2h", by="city"),
        lambda c: c.alarms("ms", 0.5, above=50, order="at", by="tier"),
        lambda c: c.drift({"ms": [9.0] * 999, "city": ["a"] * 999}, order="at", count="n"),
        lambda c: c.scorecard(["ms", "w"], arm="arm", control=0, q=0.5, propensity=0.5),
    ],
)
def test_tables_are_pandas_own(df, call, lazy):
    frame = pl.from_pandas(df)
    ours = call((frame.lazy() if lazy else frame).csband)
    assert len(ours)
    assert_frame_equal(ours, pl.from_pandas(call(df.csband), nan_to_null=True))


def test_the_other_results_and_every_method_are_there(df):
    frame, arms = pl.from_pandas(df), {"arm": "arm", "control": 0, "treatment": 1}
    assert str(frame.csband.compare("wait", **arms)) == str(df.csband.compare("wait", **arms))
    assert len(frame.csband.plot("ms", by="city").lines) == 3
    pyplot.close("all")
    assert {name for name in dir(FrameAccessor) if name[0] != "_"} == {
        name for name in dir(frame.csband) if name[0] != "_"
    }
    assert frame.csband.alarms("ms", above=1e9, order="at").schema["time"] == frame.schema["at"]


def test_keys_and_labels_keep_their_types():
    grade = pl.Enum(["poor", "good"])
    frame = pl.DataFrame(
        {"r": pl.Series(["good", "poor"], dtype=grade), "day": pl.Series([1, 2]).cast(pl.Date)}
    )
    table = frame.with_columns(g=pl.col("r"), c=pl.lit("x", pl.Categorical)).csband.quantiles(
        "r", 0.5, by=["g", "day", "c"]
    )
    assert table.select("g", "day", "c", "estimate").dtypes == [
        grade,
        pl.Date,
        pl.Categorical,
        grade,
    ]
    assert table["g"].to_list() == table["estimate"].to_list() == ["poor", "good"]


def test_refusals(df):
    with pytest.raises(KeyError, match="Did you mean 'wait'"):
        pl.from_pandas(df).csband.bands("wiat")
    with pytest.raises(TypeError, match="weight as a column's name"):
        pl.from_pandas(df).csband.bands("ms", pl.col("w"))


def test_arrow_is_not_needed():
    job = """
import sys; sys.modules["pyarrow"] = None
import polars as pl, skcsband.polars
frame = pl.DataFrame({"g": ["a", None], "x": pl.Series([1, None]).cast(pl.Datetime("ms", "UTC"))})
assert frame.csband.quantiles("x", 0.5, by="g")["g"].to_list() == ["a", None]
"""
    assert subprocess.run([sys.executable, "-c", job]).returncode == 0
    assert skcsband.polars.__all__ == []
