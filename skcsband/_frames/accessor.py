"""``csband`` on pandas frames and Series."""

from typing import Any

import pandas as pd

from .._results.comparison import Comparison
from .._settings.limit import Limit
from . import experiments, monitors, snapshots
from .arguments import named_column


@pd.api.extensions.register_dataframe_accessor("csband")
class FrameAccessor:
    """``df.csband``: bands of a frame's columns. The frame is never changed.

    These arguments are common to the methods:

    col : label
        The column of values: numbers, booleans, timedeltas, datetimes or an ordered categorical.
    weight : label, array, Series or callable
        Importance weights. A Series is aligned on the index, and a callable gets the frame.
    count : label, array, Series or callable
        How many rows each line stands for: whole numbers, 0 or more.
    unit : label or list of labels
        Columns that name the independent unit, such as the user. Each unit counts once, and its
        rows must share one weight and one arm.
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
        self,
        col: Any,
        weight: Any = None,
        *,
        at: Any = None,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
        **params: Any,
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
        return snapshots.bands(
            self._frame, self._column(col), at, params, weight=weight, by=by, count=count, unit=unit
        )

    def quantiles(
        self,
        col: Any,
        q: Any = (0.5, 0.9, 0.99),
        weight: Any = None,
        *,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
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
        return snapshots.quantiles(
            self._frame, self._column(col), q, params, weight=weight, by=by, count=count, unit=unit
        )

    def history(
        self,
        col: Any,
        q: Any = 0.5,
        weight: Any = None,
        *,
        by: Any = None,
        order: Any = None,
        points: int = 50,
        window: Any = None,
        step: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles as the rows accrue. Each look describes the rows so far, or a window.

        Parameters
        ----------
        q : float or array-like, default=0.5
            Levels within [0, 1].
        order : label, default=None
            The column that gives the rows' order of arrival. By default, and among ties,
            that is the frame's order.
        points : int, default=50
            The number of evenly spaced looks. The last is at the last row.
        window, step : int, str or timedelta, default=None
            As for :class:`~skcsband.RollingBand`. A window in time needs times as ``order``.

        Returns
        -------
        DataFrame
            With the columns ``n, q, lower, estimate, upper``, after the one for ``order``.
            ``n`` counts the rows so far, missing values included. With a window, ``rows``
            follows it and counts those that the look describes.
        """
        looks = {"order": order, "points": points, "window": window, "step": step}
        return monitors.history(
            self._frame, self._column(col), q, params, weight=weight, by=by, **looks
        )

    def alarms(
        self,
        col: Any,
        q: float = 0.99,
        weight: Any = None,
        *,
        above: Any = None,
        below: Any = None,
        by: Any = None,
        order: Any = None,
        count: Any = None,
        alpha: float = 0.05,
        nan_policy: str = "omit",
    ) -> pd.DataFrame:
        """Replay the rows through a :class:`~skcsband.QuantileAlarm`, or one for each group.

        Parameters
        ----------
        q : float, default=0.99
            The quantile's level.
        above, below : scalar, default=None
            The limit. Give one of the two.
        order : label, default=None
            The column that says when each row began. Rows that tie in it have no order among
            them. By default the frame's order is used, or with ``count``, none.

        Returns
        -------
        DataFrame
            With a row for each event, and the columns ``kind, n, time, since_n, since, share``.
        """
        limit, params = Limit.read(q, above, below), {"alpha": alpha, "nan_policy": nan_policy}
        return monitors.alarms(
            self._frame,
            self._column(col),
            limit,
            params,
            order=order,
            weight=weight,
            by=by,
            count=count,
        )

    def compare(
        self,
        col: Any,
        *,
        arm: Any,
        control: Any,
        treatment: Any,
        propensity: Any = None,
        tolerance: float | None = None,
        count: Any = None,
        unit: Any = None,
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
            over every row, so the verdict survives a change in the traffic split. A float
            promises that each arm had that chance on every row.
        tolerance : float, default=None
            The largest gap between the CDFs that counts as "equivalent".

        Returns
        -------
        Comparison
        """
        rows = {"arm": arm, "propensity": propensity, "count": count, "unit": unit}
        return experiments.compare(
            self._frame, col, (control, treatment), tolerance, params, **rows
        )

    def scorecard(
        self,
        cols: Any,
        *,
        arm: Any,
        control: Any,
        treatments: Any = None,
        by: Any = None,
        q: Any = (),
        propensity: Any = None,
        count: Any = None,
        unit: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Compare each treatment with the control in each metric, at one ``alpha`` a group.

        Each of a group's ``k`` comparisons runs at ``alpha / k``, and its p-value is multiplied
        by ``k``. ``arm``, ``control`` and ``propensity`` are as for :meth:`compare`, and
        ``support`` may be a mapping from metric to range.

        Parameters
        ----------
        cols : label or list of labels
            The metrics.
        treatments : list, default=None
            By default, every other arm. For repeated looks name them, so that ``k`` is fixed.
        q : float or array-like, default=()
            The quantiles to report beside the mean.

        Returns
        -------
        DataFrame
            With the columns ``metric, arm, verdict, pvalue``, and then those of
            :meth:`Comparison.to_frame <skcsband.Comparison.to_frame>`.
        """
        rows = {"arm": arm, "propensity": propensity, "count": count, "unit": unit}
        return experiments.scorecard(self._frame, cols, control, treatments, by, q, params, **rows)

    def plot(
        self,
        col: Any,
        weight: Any = None,
        *,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
        ax: Any = None,
        **params: Any,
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
        return snapshots.plot(
            self._frame, self._column(col), ax, params, weight=weight, by=by, count=count, unit=unit
        )

    def _column(self, col: Any) -> pd.Series:
        return named_column(self._frame, col)


@pd.api.extensions.register_series_accessor("csband")
class SeriesAccessor:
    """``series.csband``: the methods of ``df.csband``, without ``col``, apart from experiments.

    ``weight``, ``count``, ``unit``, ``by`` and ``order`` are arrays, aligned Series, callables of
    the Series, or names of index levels.
    """

    def __init__(self, series: pd.Series) -> None:
        self._series = series

    def bands(
        self,
        weight: Any = None,
        *,
        at: Any = None,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound the CDF."""
        return snapshots.bands(
            self._series, self._series, at, params, weight=weight, by=by, count=count, unit=unit
        )

    def quantiles(
        self,
        q: Any = (0.5, 0.9, 0.99),
        weight: Any = None,
        *,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles."""
        return snapshots.quantiles(
            self._series, self._series, q, params, weight=weight, by=by, count=count, unit=unit
        )

    def history(
        self,
        q: Any = 0.5,
        weight: Any = None,
        *,
        by: Any = None,
        order: Any = None,
        points: int = 50,
        window: Any = None,
        step: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles as the rows accrue."""
        looks = {"order": order, "points": points, "window": window, "step": step}
        return monitors.history(
            self._series, self._series, q, params, weight=weight, by=by, **looks
        )

    def alarms(
        self,
        q: float = 0.99,
        weight: Any = None,
        *,
        above: Any = None,
        below: Any = None,
        by: Any = None,
        order: Any = None,
        count: Any = None,
        alpha: float = 0.05,
        nan_policy: str = "omit",
    ) -> pd.DataFrame:
        """Replay the rows through an alarm."""
        limit, params = Limit.read(q, above, below), {"alpha": alpha, "nan_policy": nan_policy}
        return monitors.alarms(
            self._series,
            self._series,
            limit,
            params,
            order=order,
            weight=weight,
            by=by,
            count=count,
        )

    def plot(
        self,
        weight: Any = None,
        *,
        by: Any = None,
        count: Any = None,
        unit: Any = None,
        ax: Any = None,
        **params: Any,
    ) -> Any:
        """Draw the band, or one for each group."""
        return snapshots.plot(
            self._series, self._series, ax, params, weight=weight, by=by, count=count, unit=unit
        )
