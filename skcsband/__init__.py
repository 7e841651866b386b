"""Confidence bands for a whole distribution that hold at every look, under drift and weights.

Importing the package registers the pandas accessor ``csband``.
"""

from . import oracles, simulate
from ._estimator import CDFBandEstimator, cdf_band
from ._frames import accessor as _accessor  # noqa: F401
from ._input.weights import WeightWarning
from ._results.band import Band
from ._results.comparison import Comparison, compare
from ._results.interval import Interval

__version__ = "0.1.0"

__all__ = [
    "Band",
    "CDFBandEstimator",
    "Comparison",
    "Interval",
    "WeightWarning",
    "cdf_band",
    "compare",
    "oracles",
    "simulate",
]
