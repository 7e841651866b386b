"""Confidence bands for a whole distribution that hold at every look, under drift and weights.

Importing the package registers the pandas accessor ``csband``.
"""

from . import _accessor, oracles, simulate  # noqa: F401
from ._band import Band, Interval
from ._comparison import Comparison, compare
from ._estimator import CDFBandEstimator, cdf_band
from ._validation.weights import WeightWarning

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
