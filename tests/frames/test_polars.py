import datetime
import decimal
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


def test_an_empty_group_has_a_null_estimate():
    frame = pl.DataFrame({"g": ["a", "b"], "ms": [5.0, None], "arm": [0, 1]})
    table = frame.csband.quantiles("ms", 0.5, by="g")
    assert table["estimate"].to_list() == [5, None]
    assert table.filter(pl.col("estimate") > 100).is_empty()
    card = frame.csband.scorecard("ms", arm="arm", control=0)
    assert not any(column.is_nan().any() for column in card if column.dtype.is_float())


TYPES = [pl.Float64, pl.Float32, pl.Int128, pl.Boolean, pl.String, pl.Date]
TYPES += [pl.Time, pl.Duration("ms"), pl.Datetime("ms", "Asia/Tokyo"), pl.Datetime("ns")]
KEYS = [pl.Series([0, 1000, None, 1000]).cast(t) for t in TYPES]
KEYS += [
    pl.Series([0, 1, None, 1], dtype=pl.Int8),
    pl.Series([0, 2**64 - 1, None, 2**64 - 1], dtype=pl.UInt64),
    pl.Series([0, 1, np.nan, 1], dtype=pl.Float32, strict=False),
    pl.Series([decimal.Decimal("0.10"), decimal.Decimal(1), None, decimal.Decimal(1)]),
    *(pl.Series(["a", "b", None, "b"]).cast(t) for t in (pl.Categorical, pl.Enum(["b", "a"]))),
    pl.Series([b"a", b"b", None, b"b"]),
]


@pytest.mark.parametrize("key", [*KEYS, pl.Series([None] * 4)], ids=lambda key: str(key.dtype))
def test_keys_come_back_as_the_frame_spells_them(key):
    frame = pl.DataFrame({"k": key, "x": [0.0, 1, 2, 3]})
    ours = frame.csband.quantiles("x", 1, by="k").select("k", x="estimate")
    assert_frame_equal(ours.sort("x"), frame.unique("k", keep="last").sort("x"))


@pytest.mark.parametrize("arm", KEYS, ids=lambda key: str(key.dtype))
def test_an_arm_of_any_type_is_named_by_its_own_values(arm):
    frame, options = pl.DataFrame({"k": arm, "x": range(4)}), {"arm": "k", "control": arm[0]}
    assert frame.csband.compare("x", treatment=arm[1], **options).treatment.n == 2
    assert skcsband.Experiment(arm[0], arm[1]).update(frame["x"], arm).result().treatment.n == 2
    for treatments in (None, [arm[1]]):
        card = frame.csband.scorecard("x", treatments=treatments, **options)
        assert (card["arm"].dtype, card["arm"][0]) == (arm.dtype, arm[1])


@pytest.mark.parametrize(
    ("covariate", "columns"),
    [("before", ["before"]), (0.5, []), ({"x": "before", "y": None, "z": 2}, ["before"])],
)
def test_the_covariates_columns_are_collected(monkeypatch, covariate, columns):
    monkeypatch.setattr(FrameAccessor, "scorecard", lambda self, **_: list(self._frame))
    lazy = pl.LazyFrame({"x": [1], "arm": [0], "before": [2], "other": [3]})
    assert lazy.csband.scorecard("x", arm="arm", covariate=covariate) == ["x", "arm", *columns]
    with pytest.raises(KeyError, match="Did you mean 'before'"):
        lazy.csband.scorecard("x", arm="arm", covariate={"x": "befor"})


SECOND = datetime.timedelta(seconds=1)


@pytest.mark.parametrize(
    ("caps", "inner"),
    [
        ([None, (0, 500), (-np.inf, 0.5)], pl.Float64),
        ([(0, 500)], pl.Float64),
        ([None, None], pl.Float64),
        ([], pl.Float64),
        ([(-SECOND, SECOND), None], pl.Duration),
    ],
    ids=str,
)
def test_caps_are_lists_or_null(monkeypatch, caps, inner):
    table = pd.DataFrame({"cap": pd.Series(caps, dtype=object)})
    monkeypatch.setattr(FrameAccessor, "scorecard", lambda self, **_: table)
    column = pl.DataFrame({"x": [1]}).csband.scorecard("x", arm="x")["cap"]
    assert column.dtype.inner == inner
    assert column.to_list() == [cap and list(cap) for cap in caps]
