"""Write the pickles in `tests/data/format_1_pandas_2`, which must never be written again.

They came from running this module with commit 52aeea4's package, under pandas 2.2.2 and SciPy
1.15.0. Their zones are pytz's, and their reference is a law that SciPy copies wrongly.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import skcsband

ZONES = {"paris": "Europe/Paris", "utc": "UTC", "offset": "+05:30"}
REFERENCE = stats.Mixture([stats.Normal(mu=1000, sigma=2), stats.Normal(mu=1001, sigma=1)])
VALUES = (995 + np.arange(300) * 37 % 101 / 9.7)[:, None]


def times(zone):
    return pd.DataFrame({"at": pd.date_range("2024-03-30", periods=300, freq="17min", tz=zone)})


def estimator(frame):
    support = (frame["at"].min(), frame["at"].max())
    return skcsband.CDFBandEstimator(support=support, oracle=skcsband.oracles.Betting()).fit(frame)


if __name__ == "__main__":
    import pytz

    folder = Path(sys.argv[1])
    folder.mkdir()
    saved = {"law": skcsband.CDFBandEstimator(reference=REFERENCE).fit(VALUES)}
    for name, zone in zip(ZONES, ("Europe/Paris", pytz.utc, pytz.FixedOffset(330)), strict=True):
        frame = times(zone)
        halves = frame.assign(arm=np.arange(300) // 150)
        comparison = halves.csband.compare("at", arm="arm", control=0, treatment=1)
        saved[name] = [estimator(frame), estimator(frame).band(), comparison]
    for name, things in saved.items():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(things, protocol=4))
