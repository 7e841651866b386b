import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import skcsband
from tests.helpers import assert_same_band, covers

X = np.arange(400) % 7
AT = np.arange(-1, 8, 0.5)
DTYPES = [
    *("int8", "uint8", "int64", "uint64", "float16", "float32", "longdouble", "object", "str"),
    *("Int16", "UInt64", "Float32", "int32[pyarrow]", "double[pyarrow]", "category"),
    *("string[python]", "string[pyarrow]", pd.SparseDtype(float)),
]


@pytest.mark.parametrize(
    "data",
    [
        *(pd.Series(X).astype(dtype) for dtype in DTYPES),
        pd.Series(X).astype(str).astype("category"),
        pd.Series([Decimal(int(x)) for x in X]),
        pd.Series([Decimal(int(x)) for x in X], dtype=pd.ArrowDtype(pa.decimal128(5, 2))),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array(X).dictionary_encode())),
        [f" {x}.0e0 " for x in X],
        [str(x) if x % 2 else float(x) for x in X],
        np.repeat(X, 2)[::2],
        np.broadcast_to(X, X.shape),
        X.astype(">f8"),
        X.astype("S"),
        pd.Index(X),
    ],
    ids=lambda data: str(getattr(data, "dtype", "list")),
)
def test_every_dtype_gives_the_same_band(data):
    assert_same_band(skcsband.cdf_band(data), skcsband.cdf_band(X.astype(float)), AT)
    column = pd.DataFrame({"x": data}) if isinstance(data, pd.Series) else np.array(data)[:, None]
    assert_same_band(skcsband.CDFBandEstimator().fit(column).band(), skcsband.cdf_band(X), AT)


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]", object])
def test_booleans_are_zero_and_one(dtype):
    assert_same_band(
        skcsband.cdf_band(pd.Series(X > 2, dtype=dtype)),
        skcsband.cdf_band(1 * (X > 2), support=(0, 1), atoms={0: 0.5, 1: 0.5}),
        AT,
    )


@pytest.mark.parametrize(
    "data",
    [
        [1, None, pd.NA, np.nan, 2],
        ["1", "", " ", "NaN", "2"],
        [Decimal(1), Decimal("NaN"), None, pd.NaT, Decimal(2)],
        pd.array([1, None, None, None, 2], dtype="Int64"),
        pd.array([1, None, None, None, 2], dtype="int64[pyarrow]"),
        pd.Categorical([1, None, None, None, 2], categories=[1, 2, "unused"]),
        np.ma.array([1, 9, 9, 9, 2], mask=[0, 1, 1, 1, 0]),
    ],
)
def test_missing_values_are_counted(data):
    band = skcsband.cdf_band(data)
    assert (band.n, band.n_missing, band.mean().estimate) == (2, 3, 1.5)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("1,5", "decimal=','"),
        ("1,234.5", "thousands=','"),
        ("1 234", "thousands"),
        ("12 ms", "unit"),
        ("$3", "unit"),
        ("1_000", "unit"),
        ("0x10", "unit"),
        ("2024-01-01", "to_datetime"),
        (" N/A", "na_values"),
        ("-", "na_values"),
    ],
)
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_that_is_no_plain_number_is_refused(text, cure, dtype):
    with pytest.raises(ValueError, match="column 'cost'") as caught:
        skcsband.cdf_band(pd.Series(["1", text, "2"], name="cost", dtype=dtype))
    assert repr(text) in str(caught.value)
    assert cure in str(caught.value)


@pytest.mark.parametrize(
    ("data", "error", "match"),
    [
        ([], ValueError, "no rows"),
        (3.0, ValueError, "1-D"),
        (np.ones((3, 1)), ValueError, "1-D"),
        ([[1], [1, 2]], ValueError, "different lengths"),
        ([1j], ValueError, "Complex"),
        (["1e400"], ValueError, "overflows"),
        ([10**400], ValueError, "overflows"),
        ([1, pd.Timedelta(1)], TypeError, "one type"),
        (pd.period_range("2020", periods=2), TypeError, "Period"),
        (sparse.eye_array(2), TypeError, "sparse"),
    ],
)
def test_other_refusals(data, error, match):
    with pytest.raises(error, match=match):
        skcsband.cdf_band(data)


def test_infinite_values_are_values():
    band = skcsband.cdf_band(np.repeat([-np.inf, 1, np.inf], [1000, 2000, 1000]))
    answer = band.cdf([-np.inf, 1e308, np.inf])
    assert covers(answer, np.array([0.25, 0.75, 1]))
    assert answer.lower[0] > 0.2
    assert answer.upper[1] < 0.8
    assert band.quantile(0.9) == (np.inf, np.inf, np.inf)


@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64", object, str])
def test_integers_that_share_a_double_stay_covered(dtype):
    base = 2**60
    band = skcsband.cdf_band(pd.Series([base + 1, base + 3] * 2000).astype(dtype))
    assert covers(band.cdf(np.array([base, base + 1, base + 3])), np.array([0, 0.5, 1]))
    low, _, high = band.quantile(0.25)
    assert low <= base + 1 <= high < base + 10**4


def test_large_integers_that_another_library_rounds_stay_covered():
    band = skcsband.cdf_band(pa.array([2**53 + 1] * 1000 + [None]))
    assert (band.cdf(2.0**53).lower, band.n_missing) == (0, 1)


def test_a_query_that_shares_a_double_stays_covered():
    band = skcsband.cdf_band(np.full(2000, 2.0**60))
    assert band.cdf(2.0**60).lower > 0.9
    assert band.cdf(2**60 - 1).lower == 0
    assert skcsband.cdf_band(np.full(2000, 0.5)).cdf(Decimal("0.49999999999999999999")).lower == 0


def test_decimals_are_ties_unless_they_outrun_a_double():
    assert skcsband.cdf_band([Decimal("19.99")] * 2000).cdf(19.99).lower > 0.9
    assert skcsband.cdf_band([Decimal("0.50000000000000000001")] * 2000).cdf(0.5).lower == 0


WAITS = pd.Series(pd.to_timedelta(np.arange(3000) % 3 + 8, unit="ms"))


@pytest.mark.parametrize(
    "dtype", ["m8[ms]", "m8[us]", "m8[ns]", "duration[us][pyarrow]", object, "category"]
)
def test_timedeltas_give_one_band_in_any_unit(dtype):
    band = skcsband.cdf_band(WAITS.astype(dtype))
    expected = skcsband.cdf_band(np.array([0.008, 0.009, 0.010] * 1000)).cdf(0.009)
    for nine in (pd.Timedelta("9ms"), np.timedelta64(9, "ms"), datetime.timedelta(0, 0.009), "9ms"):
        assert band.cdf(nine) == expected
    assert band.quantile(0.5) == (pd.Timedelta("9ms"),) * 3
    assert band.quantile(1).upper is pd.NaT
    assert band.to_frame()["value"].tolist() == WAITS[:3].tolist()


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("tz", [None, "Europe/Paris"])
def test_datetimes_come_back_as_they_went_in(unit, tz):
    times = pd.Series(pd.date_range("2024-03-30", periods=1000, freq="777777ms", tz=tz)).dt.as_unit(
        unit
    )
    band = skcsband.cdf_band(times)
    assert band.to_frame()["value"].tolist() == times.tolist()
    low, estimate, high = band.quantile(0.5)
    assert times[300] < low < estimate == times[499] < high < times[700]
    assert band.cdf("2024-04-03") == skcsband.cdf_band(times.dt.as_unit("ns")).cdf("2024-04-03")


def test_nanoseconds_that_share_a_double_stay_covered():
    start = pd.Timestamp("2024-01-01")
    times = start + pd.to_timedelta(np.tile([10, 20], 2000), unit="ns")
    band = skcsband.cdf_band(times)
    assert covers(band.cdf([start, times[0], times[1]]), np.array([0, 0.5, 1]))
    low, _, high = band.quantile(0.75)
    assert low <= times[1] <= high


def test_dates_beyond_the_range_of_nanoseconds():
    days = np.datetime64("2500-01-01") + np.arange(500)
    assert skcsband.cdf_band(days).quantile(0.5).estimate == pd.Timestamp(days[249])


def test_times_and_numbers_do_not_mix():
    band = skcsband.cdf_band(WAITS, support=(0, pd.Timedelta("1s")), atoms=[pd.Timedelta("9ms")])
    assert band.quantile(1).upper == pd.Timedelta("1s")
    with pytest.raises(TypeError, match="numbers where timedeltas"):
        band.cdf(9)
    with pytest.raises(ValueError, match="no unit"):
        band.cdf("9")
    with pytest.raises(TypeError, match="column's own type"):
        skcsband.cdf_band(WAITS, support=(0, 250))
    with pytest.raises(TypeError, match="without a time zone where"):
        skcsband.cdf_band(pd.date_range("2024", periods=3, tz="UTC")).cdf(pd.Timestamp("2024"))


@pytest.mark.parametrize(
    ("column", "advice"),
    [
        (["UA", "AA", "9E", "B6"], "give them an order"),
        (["9E", "UA"], "give them an order"),
        (["9E", "B6"], "give them an order"),
        (["NA", "EU", ""], "give them an order"),
        (["N14228", "N24211"], "give them an order"),
        (["SKU-12-3", "SKU-4-1"], "give them an order"),
        (["A", "B", "C", 12], "give them an order"),
        (["12", "12A"], "give them an order"),
        (["12", "timeout", "14"], r"na_values=\['timeout'\]"),
        ([1.5, "-", "?", "n/a"], r"na_values=\['-'\]"),
        (["timeout", "12 ms", "1h 30min"], "Nor is '12 ms'. If it carries a unit"),
        *(([text], "carries a unit") for text in ("12ms", "5GB", "$1,200", "EUR 5", "7%", "3 W")),
        (["01/03/2024 00:00"], "say how they are written"),
        (["\uff13\uff0e\uff15"], "full-width"),
        ([*range(9), "about 5"], "correct this one"),
        (["1,5s"], "its comma first"),
        (["0 days 00:00:01"], "If these are times"),
    ],
    ids=str,
)
def test_advice_suits_the_whole_column(column, advice):
    with pytest.raises(ValueError, match=advice) as caught:
        skcsband.cdf_band(column)
    assert str(caught.value).count("If ") <= 1
