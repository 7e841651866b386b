"""One column's rows, and the band that they give."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._input.axis import Axis
from .._input.warn import warn
from .._input.weights import warn_of_weights
from .._methods.bets import Bets
from .._methods.mixture import Mixture
from .._methods.pool import Pool
from .._methods.sides import Method, both_sides, trivial
from .._methods.union import Union
from .._results.band import Band
from .._results.steps import StepCDF
from .._settings.parameters import Settings
from .._typing import Floats
from .bounded import HEAVIEST, Buckets
from .exact import Rows
from .tally import Tally


def describe(name: Any) -> str:
    """Name a column for a message."""
    return "the sample" if name is None else f"column {name!r}"


@dataclass(frozen=True, eq=False)
class Column:
    """The observed rows in `store`, and tallies of those and of the missing ones."""

    settings: Settings
    name: Any
    axis: Axis
    store: Any
    observed: Tally
    missing: Tally
    weighted: bool = False

    @classmethod
    def empty(cls, settings: Settings, name: Any) -> "Column":
        """Return a column that has no rows."""
        bins = settings.max_bins
        store = Rows() if bins is None else Buckets(bins, settings.featurize)
        nothing = Tally.of(0, None, settings.nodes)
        return cls(settings, name, settings.axis, store, nothing, nothing)

    def add(self, values: Floats, axis: Axis, weights: Floats | None) -> "Column":
        """Return this column with more rows, whose arrays the caller gives up."""
        axis = self.check(values, axis)
        nodes, missing, weighted = self.settings.nodes, self.missing, weights is not None
        absent = np.isnan(values)
        if absent.any():
            missing += Tally.of(
                int(absent.sum()), None if weights is None else weights[absent], nodes
            )
            values, weights = values[~absent], None if weights is None else weights[~absent]
        return replace(
            self,
            axis=axis,
            store=self.store.add(values, weights) if len(values) else self.store,
            observed=self.observed + Tally.of(len(values), weights, nodes),
            missing=missing,
            weighted=self.weighted or weighted,
        )

    def check(self, values: Floats, axis: Axis) -> Axis:
        """Refuse values that break the settings' promises. Return the axis that they lead to."""
        if self.settings.axis.kind not in (None, axis.kind) and axis.kind is not None:
            raise TypeError(
                f"support and atoms hold {self.settings.axis.describe()}, but there are "
                f"{axis.describe()} in {describe(self.name)}. Give them in the column's own type."
            )
        axis = self.axis.join(axis, f"This batch of {describe(self.name)}")
        if self.settings.nan_policy == "raise" and (absent := np.isnan(values)).any():
            raise ValueError(
                f"There is a missing value (NaN) in {describe(self.name)} at position "
                f"{absent.argmax()}, and nan_policy='raise'. Fill it, or use nan_policy='omit' "
                "or 'worst_case'."
            )
        low, high = self.settings.prior.support
        if (low > -np.inf or high < np.inf) and (outside := (values < low) | (values > high)).any():
            raise ValueError(
                f"There is a value outside support={self.settings.params['support']!r} in "
                f"{describe(self.name)}: {axis.decode(np.array(values[outside.argmax()]))}. "
                "Widen the support, or leave it as None and give a guess as the reference."
            )
        return axis

    def merge(self, others: list["Column"]) -> "Column":
        """Return the rows of all. Their settings must agree."""
        axis = self.axis
        for other in others:
            axis = axis.join(other.axis, f"One part of {describe(self.name)}")
        return replace(
            self,
            axis=axis,
            store=self.store.merge([other.store for other in others]),
            observed=sum((other.observed for other in others), self.observed),
            missing=sum((other.missing for other in others), self.missing),
            weighted=self.weighted or any(other.weighted for other in others),
        )

    @cached_property
    def tally(self) -> Tally:
        """The tally of all rows, observed or missing."""
        return self.observed + self.missing

    @cached_property
    def _refuted(self) -> bool:
        return self.weighted and self.tally.refutes(self.settings.nodes)

    @property
    def doubt(self) -> str | None:
        """What the weights alone show to be wrong with them."""
        tally = self.tally
        mean = tally.total / max(tally.rows, 1)
        if self._refuted:
            return (
                f"average {mean:.4g}, which is too far above 1 for importance weights, "
                "so the band is [0, 1]."
            )
        if tally.looks_shrunk:
            return (
                f"average {mean:.4g} with none above 1, as if they were propensities or had been "
                "normalised, so the band stays wide."
            )
        return None

    def band(self, what: str | None = None) -> Band:
        """Return the band, and warn if its weights are in doubt. `what` names the rows."""
        band, doubt = self.built
        warn_of_weights(doubt, what or describe(self.name))
        return band

    @cached_property
    def built(self) -> tuple[Band, str | None]:
        """The band, and the doubt about its weights."""
        settings, doubt, pool = self.settings, self.doubt, self.store.pool()
        # Leaving out weighted rows would break E[W] = 1.
        omit = settings.nan_policy != "worst_case" and not self.weighted
        t = self.observed.rows + (0 if omit else self.missing.rows)
        steps = None
        if len(pool) and not self._refuted:
            steps = both_sides(
                self._method(omit), pool, t, settings.prior, settings.alpha, self.axis.blur
            )
        if steps is not None and (steps.lower > steps.upper).any():
            steps = None
            if self.weighted:
                doubt = "make the two sides of the band cross, so the band is [0, 1]."
            else:
                warn(
                    f"The bounds of {type(settings.oracle).__name__} cross, which a sound oracle's "
                    "cannot do without weights, so the band is [0, 1].",
                    RuntimeWarning,
                )
        edges, lower, upper = steps or trivial(settings.prior.support, self.axis.blur)
        band = Band._of(
            StepCDF(edges, lower),
            _empirical(pool),
            StepCDF(edges, upper),
            axis=self.axis,
            n=t,
            n_missing=self.missing.rows,
            alpha=settings.alpha,
            name=self.name,
        )
        return band, doubt

    def _method(self, omit: bool) -> Method:
        settings: Any = self.settings
        if settings.method == "union":
            return Union(settings.oracle)
        bets = Bets.of(settings.oracle, settings.max_weight)
        return Mixture(bets, settings.nodes, self.missing.histogram * (not omit))


@np.errstate(under="ignore")
def _empirical(pool: Pool) -> StepCDF:
    """Return the self-normalised empirical CDF. A bucket puts half its weight on each end."""
    if pool.count is not None:
        values = np.column_stack([pool.low, pool.high]).ravel()
        heights = np.repeat(pool.count.astype(float) if pool.weight is None else pool.weight, 2)
    elif pool.weight is not None:
        values, heights = pool.low, np.minimum(pool.weight, HEAVIEST)
    else:
        return StepCDF(pool.low, None)
    np.cumsum(heights, out=heights)
    if len(heights) and heights[-1] > 0:
        heights /= heights[-1]
    return StepCDF(values, heights)
