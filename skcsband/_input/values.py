"""The one map from the user's values to doubles. Data, queries and parameters all use it."""

import datetime
import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from scipy import sparse

from .._typing import Floats
from .axis import INTEGER_BLUR, TICKS_PER_SECOND, TIME_BLUR, Axis, to_seconds

_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.I)
_PANDAS = (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


def as_array(data: Any, what: str) -> Any:
    """Return `data` as a NumPy or pandas array, without converting any value."""
    if sparse.issparse(data):
        raise TypeError(f"{what} is sparse. Make it dense with .toarray().")
    if isinstance(data, _PANDAS):
        return data
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), np.array(None), data.data.astype(object))
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{what} has rows of different lengths. Make it rectangular.") from error
    if isinstance(data, np.ndarray | np.generic | float):
        return array
    # To get one dtype, NumPy turns a list's numbers into text and rounds large integers.
    large = array.dtype == float and (np.abs(array) >= INTEGER_BLUR) & np.isfinite(array)
    if isinstance(data, list | tuple) and (array.dtype.kind in "US" or np.any(large)):
        return np.array(data, dtype=object)
    if np.any(large):
        # Another library's integers may be rounded already, so these must count as integers.
        array = array.astype(object)
        array[large] = np.array([int(item) for item in array[large]], dtype=object)
    return array


def read_column(data: Any, what: str) -> tuple[Floats, Axis]:
    """Return 1-D `data` as new doubles, NaN where missing. `what` names it in an error."""
    array = as_array(data, what)
    if array.ndim != 1:
        raise ValueError(
            f"{what} must be 1-D, with one value a row; its shape is {array.shape}. "
            "Pass a single column."
        )
    values, axis = _read(array, what)
    # Adding 0 makes the copy, and turns -0.0 into 0.0.
    with np.errstate(all="ignore"):
        values = values + 0.0
    untyped = not axis.is_time and not (len(values) and values[0] == values[0])
    return values, Axis() if untyped and np.isnan(values).all() else axis


def read_query(data: Any, axis: Axis, what: str) -> tuple[Floats, Axis]:
    """Return values of any shape that are to be compared with a column on `axis`."""
    array = as_array(data, what)
    flat = array if array.ndim == 1 else array.ravel()
    if axis.is_time and infer_dtype(flat) == "string":
        flat = _parse_times(flat, axis, what)
    values, own = read_column(flat, what)
    if not (own.kind == "number" and is_unitless(values)):
        axis.join(own, what)
    return values.reshape(array.shape), own


def read_levels(q: Any) -> Floats:
    """Return probabilities of any shape."""
    if isinstance(q, str):
        raise TypeError(f"q must be a level within [0, 1], such as 0.99, or several; got {q!r}.")
    levels = read_query(q, Axis("number"), "q")[0]
    bad = levels[~((levels >= 0) & (levels <= 1))]
    if bad.size:
        raise ValueError(f"q must be within [0, 1], such as 0.99 for p99; got {bad[0]}.")
    return levels


def is_unitless(values: Floats) -> bool:
    """Tell whether `values` mean the same in any unit of time."""
    return not (np.isfinite(values) & (values != 0)).any()


def _read(array: Any, what: str) -> tuple[Floats, Axis]:
    kind = array.dtype.kind
    if isinstance(array.dtype, pd.CategoricalDtype):
        used = pd.Categorical(array).remove_unused_categories()
        values, axis = _read(used.categories, what)
        return np.append(values, np.nan)[used.codes], axis
    if kind in "mM":
        return _read_times(array, "timedelta" if kind == "m" else "datetime", what)
    if kind == "c":
        raise ValueError(f"Complex data not supported: {what} has no order. Pass one real part.")
    if kind == "f" and isinstance(array.dtype, np.dtype) and array.dtype.itemsize > 8:
        return _read_objects(np.asarray(array).astype(object), what)
    if kind in "biuf":
        axis = Axis("number", np.inf if kind == "f" else INTEGER_BLUR)
        if isinstance(array.dtype, np.dtype):
            return np.asarray(array, dtype=float), axis
        return pd.Series(array).to_numpy(dtype=float, na_value=np.nan), axis
    return _read_objects(np.asarray(array, dtype=object), what)


def _read_times(array: Any, kind: str, what: str) -> tuple[Floats, Axis]:
    try:
        index = (pd.TimedeltaIndex if kind == "timedelta" else pd.DatetimeIndex)(array)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{what} cannot be read as {kind}s: {error}. Convert it with pandas.to_{kind} first."
        ) from error
    seconds = to_seconds(index.asi8, TICKS_PER_SECOND[index.unit])
    seconds[index.isna()] = np.nan
    return seconds, Axis(kind, TIME_BLUR, getattr(index, "tz", None))


def _parse_times(text: Any, axis: Axis, what: str) -> Any:
    """Read queries such as "250ms" and "2024-05-01". A bare number would pass for nanoseconds."""
    try:
        if bare := [item for item in text if isinstance(item, str) and _PLAIN.fullmatch(item)]:
            raise ValueError(f"{bare[0]!r} has no unit")
        if axis.kind == "timedelta":
            return pd.to_timedelta(text)
        times = pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601"))
        return times.tz_localize(axis.tz) if times.tz is None else times
    except ValueError as error:
        raise ValueError(f"{what} cannot be read as {axis.describe()}: {error}") from error


def _read_objects(array: np.ndarray, what: str) -> tuple[Floats, Axis]:
    with np.errstate(all="ignore"):
        present = ~pd.isna(array)
    items = array[present]
    values = np.full(len(array), np.nan)
    types = set(map(type, items))
    if types <= {float, np.float64}:
        values[present] = items
        return values, Axis("number")
    for kind, classes in (
        ("timedelta", (datetime.timedelta, np.timedelta64)),
        ("datetime", (datetime.date, np.datetime64)),
    ):
        if all(issubclass(cls, classes) for cls in types):
            values[present], axis = _read_times(items, kind, what)
            return values, axis
    codes: Any = slice(None)
    if types == {str}:
        codes, items = pd.factorize(items)
    numbers, blurs = np.array([_read_object(item, what) for item in items]).T
    values[present] = numbers[codes]
    return values, Axis("number", float(blurs.min()))


def _read_object(item: Any, what: str) -> tuple[float, float]:
    """Return the double nearest to one value, and the blur that it calls for."""
    if isinstance(item, str | bytes):
        text = (item if isinstance(item, str) else item.decode(errors="replace")).strip() or "nan"
        if not _PLAIN.fullmatch(text):
            raise ValueError(f"{what} holds {item!r}, which is not a plain number. {_cure(item)}")
        item = Decimal(text)
    if isinstance(item, np.timedelta64) or not isinstance(item, Real | Decimal | np.bool_):
        raise TypeError(
            f"{what} holds {item!r}, but the argument must be a string or a real number. "
            "Convert the column to one type: numbers, timedeltas or datetimes."
        )
    try:
        with np.errstate(all="ignore"):
            number = float(item)
    except OverflowError:
        number = math.inf
    if math.isinf(number) and item != number:
        raise ValueError(f"{what} holds {str(item)[:40]}, which overflows a double. Rescale it.")
    if isinstance(item, float) or not math.isfinite(number):
        return number, math.inf
    # A decimal that is its double's shortest spelling stands for that double alone.
    faithful = item == number or (isinstance(item, Decimal) and item == Decimal(repr(number)))
    return number, INTEGER_BLUR if faithful or isinstance(item, Integral) else 0.0


def _cure(item: str | bytes) -> str:
    text = str(item).strip()
    if re.fullmatch(r"[+-]?[\d.,'\s]*\d", text):
        return (
            "If it has a decimal comma or a thousands separator, say which: "
            "pandas.read_csv(..., decimal=',') or pandas.read_csv(..., thousands=',')."
        )
    if re.search(r"\d[-:/]\d", text):
        return "If these are times, convert them with pandas.to_datetime or pandas.to_timedelta."
    if re.search(r"\d", text) and not text.startswith("#"):
        return (
            "If it carries a unit, convert the column to one unit and drop it, "
            "or use pandas.to_timedelta for durations."
        )
    return f"If it marks a missing value, say so: pandas.read_csv(..., na_values=[{item!r}])."
