"""A band, and the questions that it answers."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._format import FORMAT, check_format
from .._input.axis import Axis
from .._input.values import read_levels, read_query
from .._typing import Floats
from .steps import StepCDF

_MOST_ROWS = 1000
# Keeps rounding error from moving an empirical quantile off a step that reaches `q` exactly.
_ON_THE_STEP = 1 - 1e-12


class Interval(NamedTuple):
    """Two bounds and the estimate between them: scalars or arrays, following the question."""

    lower: Any
    estimate: Any
    upper: Any


Interval.__module__ = "skcsband"


class Band:
    """Bounds on a whole CDF that hold at every value, and at every look, at once.

    A band is an immutable snapshot. Get one from :func:`cdf_band` or
    :meth:`CDFBandEstimator.band`. All its answers are true together with probability at
    least ``1 - alpha``. Estimates are empirical, self-normalised under weights, and clipped
    into the bounds.

    Examples
    --------
    >>> import numpy as np, skcsband
    >>> band = skcsband.cdf_band(np.arange(1000) % 10)
    >>> band.quantile(0.45)
    Interval(lower=3.0, estimate=4.0, upper=5.0)
    >>> band.mean().upper
    inf
    """

    __module__ = "skcsband"

    _lower: StepCDF
    _empirical: StepCDF
    _upper: StepCDF
    _axis: Axis
    _n: int
    _n_missing: int
    _alpha: float
    _name: Any

    def __init__(self) -> None:
        raise TypeError("Get a Band from skcsband.cdf_band or CDFBandEstimator.band.")

    @classmethod
    def _of(cls, lower: StepCDF, empirical: StepCDF, upper: StepCDF, **facts: Any) -> "Band":
        """Make a band from two bounds that share their values, which start at ``-inf``."""
        band = cls.__new__(cls)
        facts.update(lower=lower, empirical=empirical, upper=upper)
        vars(band).update({f"_{name}": fact for name, fact in facts.items()})
        return band

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A Band is immutable: {name!r} cannot be set.")

    @property
    def n(self) -> int:
        """The number of rows that the band describes. Omitted missing values are not among them."""
        return self._n

    @property
    def n_missing(self) -> int:
        """The number of missing values, whether omitted or taken at their worst."""
        return self._n_missing

    @property
    def alpha(self) -> float:
        """The probability that any answer at any look is wrong."""
        return self._alpha

    def cdf(self, v: Any) -> Interval:
        """Bound ``P(X <= v)``.

        Parameters
        ----------
        v : scalar or array-like
            Values of the column's own type. A missing one gives NaN.

        Returns
        -------
        Interval
        """
        return probabilities(*self._cdf(*read_query(v, self._axis, "v")))

    def sf(self, v: Any) -> Interval:
        """Bound ``P(X > v)``.

        Parameters
        ----------
        v : scalar or array-like
            Values of the column's own type. A missing one gives NaN.

        Returns
        -------
        Interval
        """
        lower, estimate, upper = self.cdf(v)
        return Interval(1 - upper, 1 - estimate, 1 - lower)

    def quantile(self, q: Any) -> Interval:
        """Bound the least value at which the CDF reaches ``q``.

        Parameters
        ----------
        q : float or array-like
            Levels within [0, 1].

        Returns
        -------
        Interval
            An end that the data cannot bound is the support's, which may be infinite (NaT
            for times).
        """
        return in_units(self._axis, *self._quantile(read_levels(q)))

    def mean(self) -> Interval:
        """Bound the mean.

        Returns
        -------
        Interval
            An end is infinite unless ``support`` bounds that side: no sample can rule out a
            rare, huge value.
        """
        return self.cvar(0.0)

    def cvar(self, q: Any, tail: str = "upper") -> Interval:
        """Bound the mean of one tail, also called the expected shortfall.

        Parameters
        ----------
        q : float or array-like
            The level at which the tail is cut. A tie at that level is split.
        tail : {"upper", "lower"}, default="upper"
            The top ``1 - q`` of probability, or the bottom ``q``.

        Returns
        -------
        Interval
            The outer end is infinite unless ``support`` bounds that side.
        """
        if tail not in ("upper", "lower"):
            raise ValueError(f"tail must be 'upper' or 'lower'; got {tail!r}.")
        levels, upper = read_levels(q), tail == "upper"
        if (levels == upper).any():
            raise ValueError(f"q={int(upper)} leaves the {tail} tail empty. Use a q inside (0, 1).")
        low = self._upper.tail_mean(levels, upper, -1)
        high = self._lower.tail_mean(levels, upper, 1)
        estimate = self._estimate(lambda cdf: cdf.tail_mean(levels, upper, 0), low, high)
        return in_units(self._axis, low, estimate, high)

    def to_frame(self, at: Any = None) -> pd.DataFrame:
        """Tabulate the band.

        Parameters
        ----------
        at : scalar or array-like, default=None
            The values to tabulate. By default, the distinct observed ones, thinned evenly by
            rank to at most 1,000.

        Returns
        -------
        DataFrame
            With the columns ``value, lower, estimate, upper``.
        """
        if at is None:
            values, axis = self._distinct(), self._axis
        else:
            values, axis = read_query(at, self._axis, "at")
            values = values.ravel()
        shown = self._axis if self._axis.kind else axis
        bounds = dict(zip(Interval._fields, self._cdf(values, axis), strict=True))
        return pd.DataFrame({"value": shown.decode(values), **bounds})

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the estimate as a line, inside the band as a shaded area.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, a new figure.
        **style
            Properties of the line, such as ``label`` and ``color``. The area takes its colour.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plotting import draw_band

        return draw_band(self, ax, style)

    def __repr__(self) -> str:
        low, _, high = self.quantile(0.5)
        ends = (f"{end:.4g}" if isinstance(end, float) else str(end) for end in (low, high))
        facts = [
            *([] if self._name is None else [repr(self._name)]),
            f"n={self.n}",
            *([f"n_missing={self.n_missing}"] if self.n_missing else []),
            f"alpha={self.alpha:g}",
            f"median in [{', '.join(ends)}]",
        ]
        return f"Band({', '.join(facts)})"

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "edges": self._lower.values,
            "lower": self._lower.heights,
            "upper": self._upper.heights,
            "values": self._empirical.values,
            "heights": self._empirical.heights,
            "axis": asdict(self._axis),
            "n": self._n,
            "n_missing": self._n_missing,
            "alpha": self._alpha,
            "name": self._name,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "band")
        band = self._of(
            StepCDF(state["edges"], state["lower"]),
            StepCDF(state["values"], state["heights"]),
            StepCDF(state["edges"], state["upper"]),
            axis=Axis(**state["axis"]),
            **{name: state[name] for name in ("n", "n_missing", "alpha", "name")},
        )
        vars(self).update(vars(band))

    def _bounds(self, v: Floats, axis: Axis) -> tuple[Floats, Floats]:
        """Return the two bounds at doubles that were read on `axis`."""
        edges = self._lower.values
        below = above = np.searchsorted(edges, v, side="right")
        # The steps allow for the data's blur. A query may be blurred where the data is not.
        if axis.blur < self._axis.blur:
            shared = (np.abs(v) >= axis.blur) & (np.abs(v) < self._axis.blur)
            if shared.any():
                with np.errstate(over="ignore", under="ignore"):
                    around = [
                        np.where(shared, np.nextafter(v, end), v) for end in (-np.inf, np.inf)
                    ]
                below, above = np.searchsorted(edges, around, side="right")
        lower, upper = self._lower.height_before(below), self._upper.height_before(above)
        missing = np.isnan(v)
        return np.where(missing, np.nan, lower), np.where(missing, np.nan, upper)

    def _cdf(self, v: Floats, axis: Axis) -> tuple[Floats, Floats, Floats]:
        lower, upper = self._bounds(v, axis)
        estimate = self._empirical.cdf(v) if self._empirical.has_mass else (lower + upper) / 2
        return lower, np.clip(estimate, lower, upper), upper

    @np.errstate(under="ignore")
    def _quantile(self, q: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = self._upper.quantile(q), self._lower.quantile(q)
        return low, self._estimate(lambda cdf: cdf.quantile(q * _ON_THE_STEP), low, high), high

    def _estimate(self, question: Callable[[StepCDF], Floats], low: Floats, high: Floats) -> Floats:
        if not self._empirical.has_mass:
            return np.full(np.shape(low), np.nan)
        return np.clip(question(self._empirical), low, high)

    def _distinct(self) -> Floats:
        values = self._empirical.values
        values = values[np.append(values[1:] != values[:-1], True)[: len(values)]]
        ranks = np.linspace(0, len(values) - 1, min(len(values), _MOST_ROWS))
        return values[np.rint(ranks).astype(np.int64)]


def probabilities(*parts: Floats) -> Interval:
    """Return an interval of arrays, or of floats if they are 0-D."""
    return Interval(*(part if np.ndim(part) else float(part) for part in parts))


def in_units(axis: Axis, *parts: Floats) -> Interval:
    """Return an interval in a column's own type, rounded outward."""
    return Interval(*(axis.decode(np.asarray(x), way) for way, x in enumerate(parts, start=-1)))
