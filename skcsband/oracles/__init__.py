"""Oracles: time-uniform lower bounds on a running mean, for one threshold at a time."""

from ._base import Oracle
from ._bernstein import ClosedFormBernstein, EmpiricalBernstein
from ._beta_binomial import BetaBinomial
from ._betting import Betting
from ._ddrm import DDRM
from ._normal_mixture import NormalMixture

__all__ = [
    "DDRM",
    "BetaBinomial",
    "Betting",
    "ClosedFormBernstein",
    "EmpiricalBernstein",
    "NormalMixture",
    "Oracle",
]

# Pickles name a class by its module, and must outlive any move of the private files.
for _name in __all__:
    globals()[_name].__module__ = __name__
