"""The objects behind the pickles in `tests/data`. Run this module to add a new format's."""

import pickle

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import config_context

from skcsband import CDFBandEstimator, oracles
from skcsband._format import FORMAT
from tests.helpers import ROOT

FOLDER = ROOT / "tests" / "data"
#: Parameters, and whether the rows are weighted.
CASES = {
    "exact": (
        {"alpha": 0.1, "reference": stats.lognorm(1, scale=2), "atoms": stats.poisson(3)},
        False,
    ),
    "bounded": ({"max_bins": 32, "support": (0, np.inf), "nan_policy": "worst_case"}, False),
    "weighted": ({}, True),
    "weighted_bounded": ({"max_bins": 32, "max_weight": 2}, True),
    "weighted_bounded_ddrm": ({"max_bins": 32, "oracle": oracles.DDRM(kappa=0.5)}, True),
    "weighted_bounded_bernstein": ({"max_bins": 32, "oracle": "empirical_bernstein"}, True),
}


def rows(start, stop):
    """Return rows made by arithmetic alone, which no library's random numbers can change."""
    i = np.arange(start, stop)
    size = np.where(i % 50 == 7, np.nan, (i * 37 % 101) / 8)
    frame = pd.DataFrame({"size": size, "wait": pd.to_timedelta(i * 53 % 97, unit="ms")})
    return frame, (i * 29 % 21) / 10


def feed(estimator, case, start, stop):
    frame, weights = rows(start, stop)
    return estimator.partial_fit(frame, sample_weight=weights if CASES[case][1] else None)


def fitted(case):
    estimator = CDFBandEstimator(**CASES[case][0]).set_output(transform="pandas")
    with config_context(enable_metadata_routing=True):
        estimator.set_fit_request(sample_weight="iw")
    return feed(estimator, case, 0, 300)


if __name__ == "__main__":
    folder = FOLDER / f"format_{FORMAT}"
    folder.mkdir()
    for name in CASES:
        band = fitted(name).band("wait")
        # The answers travel with the band, as later releases may build a narrower one.
        answers = [list(part) for part in band.cdf(pd.to_timedelta([20, 50, 80], unit="ms"))]
        saved = {"estimator": fitted(name), "band": band, "answers": np.array(answers).tolist()}
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(saved, protocol=4))
