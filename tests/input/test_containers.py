"""Other libraries' containers keep their meaning, or are refused with the cure."""

import io
import warnings

import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import skcsband
from skcsband import CDFBandEstimator
from tests.helpers import assert_same_band

WAITS = pd.Series(pd.to_timedelta(np.arange(2000) % 500 + 2, unit="ms"))
TIMES = pd.Series(pd.date_range("2025", periods=2000, freq="2min", tz="Asia/Tokyo"))
CONVERSIONS = [pl.from_pandas, pa.Table.from_pandas, pa.RecordBatch.from_pandas]


@pytest.mark.parametrize("convert", CONVERSIONS)
@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_each_column_of_a_foreign_table_keeps_its_type(convert, unit):
    frame = pd.DataFrame(
        {
            "wait": WAITS.dt.as_unit(unit),
            "x": np.linspace(0, 1, 2000),
            "at": TIMES.dt.as_unit(unit),
            "big": pd.array([2**60 + 1, None] * 1000, dtype="Int64"),
            "flag": pd.array([True, False, None, True] * 500, dtype="boolean"),
        }
    )
    ours, expected = CDFBandEstimator().fit(convert(frame)), CDFBandEstimator().fit(frame)
    assert ours.band("wait").quantile(0.5).estimate == pd.Timedelta("251ms")
    assert ours.band("at").cdf("2025-01-02") == expected.band("at").cdf("2025-01-02")
    assert ours.band("at").cdf("2025-01-02").estimate == 721 / 2000
    assert ours.band("big").cdf(2**60).lower == 0
    np.testing.assert_array_equal(ours.transform(convert(frame)), expected.transform(frame))


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pa.array,
        lambda s: pa.chunked_array([pa.array(s)]),
        lambda s: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(s))),
    ],
)
def test_a_foreign_column_keeps_its_zone(convert):
    band = skcsband.cdf_band(convert(TIMES))
    assert band.cdf("2025-01-02") == skcsband.cdf_band(TIMES).cdf("2025-01-02")
    assert str(band.quantile(0.5).estimate.tz) == "Asia/Tokyo"
    assert_same_band(band, skcsband.cdf_band(TIMES), convert(TIMES[:50]))


@pytest.mark.parametrize("times", [WAITS, TIMES.dt.tz_localize(None)])
@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_masked_times_are_times(times, unit):
    mask = np.arange(2000) % 7 == 0
    masked = np.ma.array(times.dt.as_unit(unit).to_numpy(), mask=mask)
    expected = skcsband.cdf_band(times.mask(mask))
    for band in (skcsband.cdf_band(masked), CDFBandEstimator().fit(masked[:, None]).band()):
        assert band.quantile(0.5) == expected.quantile(0.5)
        assert band.n_missing == mask.sum()


def test_a_unit_is_never_stripped():
    ms = np.arange(3.0) * pint.UnitRegistry().ms
    band, frame = skcsband.cdf_band([1.0]), pd.DataFrame({"x": [1, 2, 3]})
    for call in (
        lambda: skcsband.cdf_band(ms),
        lambda: skcsband.cdf_band(list(ms)),
        lambda: CDFBandEstimator().fit(ms[:, None]),
        lambda: band.cdf(ms[1]),
        lambda: skcsband.cdf_band([1.0], support=(0, ms[2])),
        lambda: frame.csband.bands("x", ms),
        lambda: skcsband.RollingBand(10).update(ms),
    ):
        with pytest.raises(TypeError, match="m_as"):
            call()


def test_pairing_against_the_indexes_is_pointed_out(rng):
    d = pd.DataFrame({"y": rng.random(200), "w": rng.exponential(size=200), "n": 2, "arm": "a"})
    shuffled = d.sort_values("y")
    for call in (
        lambda: skcsband.cdf_band(shuffled["y"], d["w"]),
        lambda: skcsband.cdf_band(shuffled["y"], count=d["n"]),
        lambda: CDFBandEstimator().fit(shuffled[["y"]], sample_weight=d["w"]),
        lambda: skcsband.Experiment("a", "b").update(shuffled["y"], d["arm"]),
        lambda: skcsband.RollingBand(99).update(shuffled["y"], weight=d["w"]),
    ):
        with pytest.warns(UserWarning, match="paired by position"):
            call()
    by_position = skcsband.cdf_band(shuffled["y"], d["w"].to_numpy())
    assert_same_band(
        skcsband.cdf_band(shuffled["y"], d["w"].set_axis(d.index + 1)), by_position, 0.5
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert_same_band(skcsband.cdf_band(shuffled["y"], d["w"]), by_position, 0.5)


def test_queries_may_have_several_offsets():
    times = pd.date_range("2024-10-26", periods=3000, freq="min", tz="Europe/Paris")
    band = skcsband.cdf_band(times)
    text = [
        "2024-10-27T02:30+02:00",
        "2024-10-27T02:30+01:00",
        "2024-10-27 00:45Z",
        "2024-10-26 12:00",
    ]
    expected = np.array([1591, 1651, 1606, 721]) / 3000
    np.testing.assert_allclose(band.cdf(text).estimate, expected)
    np.testing.assert_allclose(band.cdf([*map(pd.Timestamp, text[:3])]).estimate, expected[:3])


def read(text):
    return pd.read_csv(io.StringIO(text)).csband.quantiles("ms")


def ordered_by(*order):
    return pd.DataFrame({"x": 1.0, "t": order}).csband.history("x", order="t")


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: ordered_by("13 Jan 2024", "14 Jan 2024"), "dates.*format="),
        (lambda: ordered_by("Jan 13, 2024"), "dates.*format="),
        (lambda: ordered_by("13.01.2024", "14.01.2024"), "dates.*format="),
        (lambda: skcsband.cdf_band(["1.234.567"]), "thousands"),
        (lambda: read("Latency report\nid,ms\n1,5\n2,6\n"), "title above its header"),
        (lambda: read("Latency report,\nid,ms\n1,5\n"), "title above its header"),
        (lambda: read("Latency report\nms\n5\n"), "title above its header"),
        (lambda: skcsband.cdf_band(pd.period_range("2020", periods=2)), "to_timestamp"),
        (lambda: skcsband.cdf_band(WAITS.groupby(WAITS)), "by="),
        (lambda: CDFBandEstimator().fit(WAITS.to_frame("w").groupby("w")), "by="),
        (lambda: skcsband.cdf_band(stats.CensoredData([1], right=[2])), "censored.*worst_case"),
        (lambda: CDFBandEstimator().fit(pl.LazyFrame({"x": [1]})), "collect"),
    ],
)
def test_messages_name_the_cause(call, match):
    with pytest.raises((KeyError, TypeError, ValueError), match=match):
        call()


@pytest.mark.parametrize(
    ("twin", "match"),
    [
        ("Café", "letter case"),
        ("cafe\u0301", "Unicode form"),
        ("café ", "spaces"),
        (" CAFE\u0301", "or Unicode"),
    ],
)
def test_labels_that_read_alike_are_pointed_out(twin, match):
    df = pd.DataFrame({"x": [1, 2, 3], "g": ["café", twin, "tea"]})
    with pytest.warns(UserWarning, match=match) as caught:
        assert len(df.csband.quantiles("x", 0.5, by="g")) == 3
    assert len(caught) == 1
    with pytest.raises(ValueError, match=match):
        df.csband.compare("x", arm="g", control="café", treatment="tea")
    with pytest.raises(ValueError, match=match):
        df.csband.scorecard("x", arm="g", control="tea")
    with pytest.raises(ValueError, match=match):
        skcsband.Experiment("café", "tea").update(1, twin)
    assert df.csband.compare("x", arm="g", control="café", treatment=twin).control.n == 1
