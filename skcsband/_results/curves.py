"""A band's three curves, and its answers as plain doubles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._input.axis import Axis
from .._typing import Floats
from .steps import StepCDF

#: A lower bound, an estimate and an upper bound.
Triple = tuple[Floats, Floats, Floats]

_MOST_ROWS = 1000
# Keeps rounding error from moving an empirical quantile off a step that reaches `q` exactly.
_ON_THE_STEP = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Curves:
    """Two bounds that share their values, which start at ``-inf``, and the empirical CDF."""

    lower: StepCDF
    empirical: StepCDF
    upper: StepCDF
    axis: Axis

    @property
    def edges(self) -> Floats:
        """The values at which a bound steps."""
        return self.lower.values

    def bounds(self, v: Floats, axis: Axis) -> tuple[Floats, Floats]:
        """Return the two bounds at doubles that were read on `axis`."""
        below = above = np.searchsorted(self.edges, v, side="right")
        # The steps allow for the data's blur. A query may be blurred where the data is not.
        if axis.blur < self.axis.blur:
            shared = (np.abs(v) >= axis.blur) & (np.abs(v) < self.axis.blur)
            if shared.any():
                with np.errstate(over="ignore", under="ignore"):
                    around = [
                        np.where(shared, np.nextafter(v, end), v) for end in (-np.inf, np.inf)
                    ]
                below, above = np.searchsorted(self.edges, around, side="right")
        lower, upper = self.lower.height_before(below), self.upper.height_before(above)
        missing = np.isnan(v)
        return np.where(missing, np.nan, lower), np.where(missing, np.nan, upper)

    def cdf(self, v: Floats, axis: Axis) -> Triple:
        """Bound the CDF at doubles that were read on `axis`."""
        lower, upper = self.bounds(v, axis)
        estimate = self.empirical.cdf(v) if self.empirical.has_mass else (lower + upper) / 2
        return lower, np.clip(estimate, lower, upper), upper

    @np.errstate(under="ignore")
    def quantile(self, q: Floats) -> Triple:
        """Bound the quantiles at the levels `q`."""
        low, high = self.upper.quantile(q), self.lower.quantile(q)
        return low, self._estimate(lambda cdf: cdf.quantile(q * _ON_THE_STEP), low, high), high

    def tail_mean(self, q: Floats, upper: bool) -> Triple:
        """Bound the mean above, or below, the levels `q`."""
        low, high = self.upper.tail_mean(q, upper, -1), self.lower.tail_mean(q, upper, 1)
        return low, self._estimate(lambda cdf: cdf.tail_mean(q, upper, 0), low, high), high

    def distinct(self) -> Floats:
        """Return the distinct observed values, thinned evenly by rank to fit a table."""
        values = self.empirical.values
        values = values[np.append(values[1:] != values[:-1], True)[: len(values)]]
        ranks = np.linspace(0, len(values) - 1, min(len(values), _MOST_ROWS))
        return values[np.rint(ranks).astype(np.int64)]

    def _estimate(self, question: Callable[[StepCDF], Floats], low: Floats, high: Floats) -> Floats:
        if not self.empirical.has_mass:
            return np.full(np.shape(low), np.nan)
        return np.clip(question(self.empirical), low, high)
