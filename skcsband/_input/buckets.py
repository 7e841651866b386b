"""A column of values, which may be known only by their buckets."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from .arrays import as_array
from .axis import Axis
from .partition import Partition
from .values import read_column


def read_values(data: Any, what: str) -> tuple[Floats, Axis]:
    """Do as `read_column` does, and read intervals as buckets."""
    array = as_array(data, what)
    intervals = as_intervals(array, what)
    if intervals is None:
        return read_column(array, what)
    held = ~np.asarray(intervals.isna())
    values = np.full(len(held), np.nan)
    if not held.any():
        return values, Axis()
    (left, _), (right, axis) = (
        read_column(ends[held], what) for ends in (intervals.left, intervals.right)
    )
    lefts, rights = (pd.factorize(ends)[0] for ends in (left, right))
    codes = pd.factorize(lefts * (rights.max() + 1) + rights)[0]
    lines = np.empty(codes.max() + 1, dtype=int)
    lines[codes] = np.arange(len(codes))
    edges = sorted(zip(left[lines].tolist(), right[lines].tolist(), strict=True))
    buckets = Partition(tuple(edges), intervals.closed).checked(what)
    values[held] = buckets.last[np.searchsorted(buckets.right, right)]
    # Edges are exact, so no value shares a double with another bucket's.
    return values, Axis(axis.kind or "number", tz=axis.tz, buckets=buckets)


def as_intervals(array: Any, what: str) -> Any:
    """Return a column as an array of intervals, or None if it is not of those.

    An ordered categorical, such as `pandas.cut` returns, is of labels.
    """
    dtype = array.dtype
    if dtype.kind != "O" or array.ndim != 1:
        return None
    if isinstance(dtype, pd.CategoricalDtype):
        if dtype.ordered or not isinstance(dtype.categories, pd.IntervalIndex):
            return None
    elif not isinstance(dtype, pd.IntervalDtype):
        items = np.asarray(array) if dtype == np.dtype(object) else ()
        if not isinstance(next((x for x in items if pd.isna(x) is not True), None), pd.Interval):
            return None
    try:
        return pd.arrays.IntervalArray(
            array if isinstance(dtype, pd.IntervalDtype) else list(array)
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} cannot be read as buckets: {error}.") from error
