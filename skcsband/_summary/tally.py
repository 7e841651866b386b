"""The weights of a set of rows, apart from their values, and what they say of themselves."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from .._typing import Floats
from ..oracles import Betting
from ..oracles._nodes import Nodes

# Genuine weights are refuted with at most this probability, however often they are tested.
_FALSE_ALARM = 1e-4
_BETS, _PRIOR = Betting()._bets()


@dataclass(frozen=True, eq=False)
class Tally:
    """A count of rows, with their weights' histogram over some nodes, total and maximum."""

    rows: int
    histogram: Floats
    total: float
    largest: float

    @classmethod
    def of(cls, rows: int, weights: Floats | None, nodes: Nodes) -> "Tally":
        """Tally `rows` rows. Weights of None are all 1."""
        if weights is None or not rows:
            return cls(rows, rows * (nodes.points == 1.0).astype(float), rows, float(rows > 0))
        with np.errstate(over="ignore"):
            return cls(rows, nodes.histogram(weights), float(weights.sum()), float(weights.max()))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.rows + other.rows,
            self.histogram + other.histogram,
            self.total + other.total,
            max(self.largest, other.largest),
        )

    @np.errstate(under="ignore")
    def refutes(self, nodes: Nodes) -> bool:
        """Tell whether betting rejects that the weights' conditional means are at most 1."""
        if self.total <= self.rows:
            return False
        used = np.flatnonzero(self.histogram)
        gain = np.log1p(np.outer(_BETS, nodes.points[used])) @ self.histogram[used]
        log_wealth = logsumexp(gain - self.rows * np.log1p(_BETS), b=_PRIOR)
        return bool(log_wealth >= -math.log(_FALSE_ALARM))

    @property
    def looks_shrunk(self) -> bool:
        """Whether the weights look like probabilities: none is above 1 to make up for the rest."""
        return self.rows >= 100 and 0 < self.largest <= 1 and self.total < 0.9 * self.rows
