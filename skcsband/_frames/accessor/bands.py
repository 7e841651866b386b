"""The accessors' methods that describe all of a column's rows."""

from typing import Any

import pandas as pd

from .. import snapshots
from ..arguments import named_column


class FrameBands:
    """Bands of a frame's column."""

    _frame: pd.DataFrame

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
            self._frame,
            named_column(self._frame, col),
            at,
            params,
            weight=weight,
            by=by,
            count=count,
            unit=unit,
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

        Notes
        -----
        With `by`, unweighted numbers and times need no whole bands, which is many times as fast.
        A bound may then differ slightly from that of the group's band. Both hold together.
        """
        return snapshots.quantiles(
            self._frame,
            named_column(self._frame, col),
            q,
            params,
            weight=weight,
            by=by,
            count=count,
            unit=unit,
        )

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
            self._frame,
            named_column(self._frame, col),
            ax,
            params,
            weight=weight,
            by=by,
            count=count,
            unit=unit,
        )


class SeriesBands:
    """Bands of a Series."""

    _series: pd.Series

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
