"""More of format 1's pickles, which must never be written again.

They came from running this module with commit 52aeea4's package. Under pandas 2.2.2 it wrote
`format_1_pandas_2`, whose zones are pytz's. Under pandas 3 it wrote `format_1_scipy_1_17`, whose
reference is a law that SciPy copies wrongly.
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


def zoned(zone):
    frame = times(zone)
    halves = frame.assign(arm=np.arange(300) // 150)
    comparison = halves.csband.compare("at", arm="arm", control=0, treatment=1)
    return [estimator(frame), estimator(frame).band(), comparison]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    if pd.__version__.startswith("2."):
        import pytz

        zones = ("Europe/Paris", pytz.utc, pytz.FixedOffset(330))
        saved = dict(zip(ZONES, map(zoned, zones), strict=True))
    else:
        saved = {"law": skcsband.CDFBandEstimator(reference=REFERENCE).fit(VALUES)}
    for name, things in saved.items():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(things, protocol=4))
