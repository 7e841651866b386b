import datetime
import zoneinfo

import numpy as np
import pandas as pd
import pytest
import pytz

import skcsband

#: Every half minute, from an hour before Paris' clocks went back to an hour after.
NIGHT = pd.date_range("2024-10-27 00:00", periods=240, freq="30s", tz="UTC")
ZONES = [find("Europe/Paris") for find in (zoneinfo.ZoneInfo, pytz.timezone)]


@pytest.mark.parametrize("zone", ZONES, ids=["zoneinfo", "pytz"])
def test_zoned_objects_keep_their_order_when_the_clocks_go_back(zone):
    times = pd.Series([time.astimezone(zone) for time in NIGHT.to_pydatetime()], dtype=object)
    df = pd.DataFrame({"x": range(240), "at": times}).iloc[::-1]
    looks = df.csband.history("x", 1, order="at", points=4)
    assert looks["estimate"].tolist() == [59, 119, 179, 239]
    assert df.csband.quantiles("x", 1, by="at")["estimate"].tolist() == list(range(240))
    assert skcsband.cdf_band(times).cdf(NIGHT[119]).estimate == 0.5
    assert skcsband.RollingBand("30min", step="5min").update(range(240), time=times).band().n <= 60


def test_a_time_with_no_offset_is_in_the_columns_zone_whatever_comes_before():
    band = skcsband.cdf_band(NIGHT.tz_convert("Asia/Tokyo"))
    asked = ["2024-10-27T05:59:45+05:00", "2024-10-27T09:29:45", "2024-10-27 01:29:45 +0"]
    assert band.cdf(asked).estimate.tolist() == [0.5, 0.25, 0.75]


@pytest.mark.parametrize("text", ["2024-10-27 02:30", "2024-03-31 02:30"])
def test_a_local_time_that_is_not_one_instant_is_refused(text):
    with pytest.raises(ValueError, match="skip or show twice"):
        skcsband.cdf_band(NIGHT.tz_convert("Europe/Paris")).cdf(text)


@pytest.mark.parametrize(
    "time",
    [
        datetime.datetime.min,
        datetime.date.max,
        pd.Timestamp(np.datetime64("0001-01-01")),
        np.datetime64("0001-01-01"),
        np.array(["0001-01-01"], dtype="M8[us]"),
        "0001-01-01T00:00:00Z",
        np.timedelta64(10**6, "D"),
    ],
    ids=repr,
)
def test_a_time_beyond_the_clock_is_refused_by_name(time):
    for stream in (skcsband.RollingBand("1h"), skcsband.QuantileAlarm(0.5, above=1)):
        with pytest.raises(ValueError, match=r"^time (holds|cannot be read).*(1-01-01|9999|days)"):
            stream.update([1.0], time=time)


def test_an_unsigned_clock_does_not_wrap():
    with pytest.raises(ValueError, match=r"2\*\*63 or more"):
        skcsband.QuantileAlarm(0.5, above=1).update([1.0], time=np.array([2**63], dtype="u8"))
