"""A comparison replayed as its rows accrued."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import skcsband
import skcsband.polars
from tests.experiments.test_misreadings import ARMS

BOUNDS = ["lower", "estimate", "upper"]


@pytest.fixture
def log(rng):
    arm = rng.choice([*"abc"], 3000)
    x = rng.lognormal(0.4 * (arm == "b"), 0.6)
    day = pd.Timestamp("2025-03-01") + pd.to_timedelta(np.arange(3000) // 300, "D")
    return pd.DataFrame(
        {"x": x, "z": x * 0 + 1, "arm": arm, "day": day, "n2": rng.integers(3, size=3000)}
    )


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"focus": "mean"},
        {"cap": 5, "covariate": "z", "propensity": 1 / 3},
        {"focus": [0.5, "mean"], "steady": True, "split": {"a": 1, "b": 1}},
    ],
)
def test_each_look_is_the_comparison_of_its_rows(log, options, relative):
    table = log.csband.timeline("x", **ARMS, points=3, relative=relative, **options)
    assert table["n"].tolist() == [1000, 2000, 3000]
    assert list(table) == ["n", "verdict", "pvalue", *BOUNDS, *["cap"] * ("steady" not in options)]
    for look in table.itertuples():
        result = log[: look.n].csband.compare("x", **ARMS, **options)
        steady = "steady" in options
        bounds = (
            result.quantile_difference(0.5, relative)
            if steady
            else result.mean_difference(relative)
        )
        assert (look.lower, look.estimate, look.upper) == pytest.approx(bounds)
        assert (look.verdict, look.pvalue) == (result.verdict, pytest.approx(result.pvalue))
        assert steady or look.cap == result.cap
    assert table.attrs["notes"] == result.notes


def test_a_look_never_splits_one_time(log):
    shuffled = log.sort_values(["arm", "x"])
    table = shuffled.csband.timeline("x", **ARMS, order="day", cap=5, count="n2")
    assert table["day"].tolist() == log["day"].unique().tolist()
    assert table["n"].tolist() == log.groupby("day")["n2"].sum().cumsum().tolist()
    few = shuffled.csband.timeline("x", **ARMS, order="day", cap=5, points=4)
    assert few["n"].tolist() == [900, 1500, 2400, 3000]
    polar = pl.DataFrame(shuffled.to_dict("list")).csband.timeline(
        "x", **ARMS, order="day", cap=5, points=4
    )
    assert polar.columns == list(few)
    assert polar["lower"].to_list() == few["lower"].tolist()
    assert polar["cap"].to_list() == [[0, 5]] * 4


def test_a_rate_needs_no_focus_and_early_looks_may_lack_an_arm():
    log = pd.DataFrame({"x": [True, False, True], "arm": [*"aab"]})
    table = log.csband.timeline("x", **ARMS)
    assert table["estimate"].tolist() == pytest.approx([np.nan, np.nan, 0.5], nan_ok=True)
    assert set(table["verdict"]) == {"undecided"}


def test_times_keep_their_type(log):
    waits = log.assign(x=pd.to_timedelta(log["x"], "s").mask(log.index < 1500))
    table = waits.csband.timeline("x", **ARMS, cap=pd.Timedelta("5s"), points=3)
    assert [dtype.kind for dtype in table[BOUNDS].dtypes] == [*"mmm"]
    assert table["cap"][0] == (pd.Timedelta(0), pd.Timedelta("5s"))


def test_a_mismatch_is_told_once(log):
    with pytest.warns(skcsband.WeightWarning, match="sample-ratio") as caught:
        table = log.csband.timeline("x", **ARMS, cap=5, split={"a": 9, "b": 1}, points=5)
    assert (len(caught), set(table["verdict"])) == (1, {"undecided"})


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({}, "needs a focus"),
        ({"cap": 5, "unit": "day"}, "unit needs"),
        ({"cap": 5, "count": "n2"}, "count goes with order"),
        ({"cap": 5, "points": 0}, "at least 1"),
        ({"cap": 5, "order": lambda d: d["day"].rename("n")}, "two columns named 'n'"),
    ],
)
def test_refusals(log, options, match):
    with pytest.raises((TypeError, ValueError), match=match):
        log.csband.timeline("x", **ARMS, **options)
