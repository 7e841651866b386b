"""``csband`` on pandas frames and Series."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._results.comparison import Comparison
from .._settings.parameters import read_settings
from . import tables
from .arguments import (
    beside,
    is_label,
    named_column,
)
from .arms import arm_bands


@pd.api.extensions.register_dataframe_accessor("csband")
class FrameAccessor:
    """``df.csband``: bands of a frame's columns. The frame is never changed.

    These arguments are common to the methods:

    col : label
        The column of values: numbers, timedeltas or datetimes.
    weight : label, array, Series or callable
        Importance weights. A Series is aligned on the index, and a callable gets the frame.
    by : label or list of labels
        Columns that lead the result. Groups are sorted by key, a missing key last, and each
        has its own ``alpha``. With weights, the keys must be known before the action is
        drawn: a country, not the arm.
    params
        Parameters of :class:`~skcsband.CDFBandEstimator`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, skcsband
    >>> df = pd.DataFrame({"latency": np.arange(20_000) % 100})
    >>> df.csband.quantiles("latency", [0.5, 0.9]).round(2)
         q  lower  estimate  upper
    0  0.5  47.94      49.0  51.06
    1  0.9  88.00      89.0  91.00
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def bands(
        self, col: Any, weight: Any = None, *, at: Any = None, by: Any = None, **params: Any
    ) -> pd.DataFrame:
        """Bound the CDF.

        Parameters
        ----------
        at : scalar or array-like, default=None
            The values to tabulate. By default, up to 1,000 of each group's distinct values,
            so a group whose values are all missing has no rows.

        Returns
        -------
        DataFrame
            With the columns ``value, lower, estimate, upper``.
        """
        return tables.bands(self._frame, named_column(self._frame, col), weight, at, by, params)

    def quantiles(
        self,
        col: Any,
        q: Any = (0.5, 0.9, 0.99),
        weight: Any = None,
        *,
        by: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles.

        Parameters
        ----------
        q : float or array-like, default=(0.5, 0.9, 0.99)
            Levels within [0, 1].

        Returns
        -------
        DataFrame
            With the columns ``q, lower, estimate, upper``.
        """
        return tables.quantiles(self._frame, named_column(self._frame, col), q, weight, by, params)

    def history(
        self,
        col: Any,
        q: Any = 0.5,
        weight: Any = None,
        *,
        by: Any = None,
        order: Any = None,
        points: int = 50,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles as the rows accrue. Each look describes all the rows up to it.

        Parameters
        ----------
        q : float or array-like, default=0.5
            Levels within [0, 1].
        order : label, default=None
            The column that gives the rows' order of arrival. By default, and among ties,
            that is the frame's order.
        points : int, default=50
            The number of evenly spaced looks. The last is at the last row.

        Returns
        -------
        DataFrame
            With the columns ``n, q, lower, estimate, upper``, after the one for ``order``.
            ``n`` counts the rows so far, missing values included.
        """
        column = named_column(self._frame, col)
        return tables.history(self._frame, column, q, weight, by, order, points, params)

    def compare(
        self,
        col: Any,
        *,
        arm: Any,
        control: Any,
        treatment: Any,
        propensity: Any = None,
        tolerance: float | None = None,
        **params: Any,
    ) -> Comparison:
        """Compare two arms of an experiment, at a total error of ``alpha``.

        Parameters
        ----------
        arm : label
            The column that says which arm each row got.
        control, treatment : scalar
            Two of its values. A row with any other, or with none, is in neither arm.
        propensity : label, array, Series, callable or float, default=None
            The logged probability of the arm that each row got. With it both arms are weighted
            over every row, so the verdict survives a change in the traffic split.
        tolerance : float, default=None
            The largest gap between the CDFs that counts as "equivalent".

        Returns
        -------
        Comparison
        """
        frame = self._frame
        settings = read_settings({**params, "alpha": read_settings(params).alpha / 2})
        outcome, arms = named_column(frame, col), beside(frame, arm, "arm")
        if control == treatment:
            raise ValueError(f"control and treatment are both {control!r}. Name two arms.")
        if isinstance(propensity, Real) and not is_label(frame, propensity):
            propensity = np.full(len(frame), propensity)
        chances = None if propensity is None else beside(frame, propensity, "propensity")
        bands = arm_bands(outcome, arms, (control, treatment), chances, settings)
        comparison = Comparison(*bands, tolerance=tolerance)
        comparison._labels = (str(control), str(treatment))
        return comparison

    def plot(
        self, col: Any, weight: Any = None, *, by: Any = None, ax: Any = None, **params: Any
    ) -> Any:
        """Draw the band, or one for each group.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return tables.plot(self._frame, named_column(self._frame, col), weight, by, ax, params)


@pd.api.extensions.register_series_accessor("csband")
class SeriesAccessor:
    """``series.csband``: the methods of ``df.csband``, without ``col``.

    ``weight``, ``by`` and ``order`` are arrays, aligned Series, callables of the Series, or
    names of index levels.
    """

    def __init__(self, series: pd.Series) -> None:
        self._series = series

    def bands(
        self, weight: Any = None, *, at: Any = None, by: Any = None, **params: Any
    ) -> pd.DataFrame:
        """Bound the CDF."""
        return tables.bands(self._series, self._series, weight, at, by, params)

    def quantiles(
        self, q: Any = (0.5, 0.9, 0.99), weight: Any = None, *, by: Any = None, **params: Any
    ) -> pd.DataFrame:
        """Bound quantiles."""
        return tables.quantiles(self._series, self._series, q, weight, by, params)

    def history(
        self,
        q: Any = 0.5,
        weight: Any = None,
        *,
        by: Any = None,
        order: Any = None,
        points: int = 50,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles as the rows accrue."""
        return tables.history(self._series, self._series, q, weight, by, order, points, params)

    def plot(self, weight: Any = None, *, by: Any = None, ax: Any = None, **params: Any) -> Any:
        """Draw the band, or one for each group."""
        return tables.plot(self._series, self._series, weight, by, ax, params)
