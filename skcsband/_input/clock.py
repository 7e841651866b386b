"""The times at which rows arrived. They are kept exactly, as they decide what is one step."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .arrays import as_array
from .axis import Axis
from .values import read_column, time_index, time_kind

_OFFSET = r"[T ]\d.*(?:Z|[+-]\d\d(?::?\d\d)?)$"


def parse_iso(text: Any, tz: Any) -> pd.DatetimeIndex:
    """Read ISO 8601 times. Those that state no offset are in the zone `tz`, which may be None."""
    text = pd.Series(np.asarray(text, dtype=object)).str.strip()
    times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    if (unread := times.isna() & text.notna() & ~text.isin(["", "NaT"])).any():
        raise ValueError(f"it holds {text[unread].iloc[0]!r}, which is no ISO 8601 time")
    local = times.notna() & ~text.str.contains(_OFFSET, na=True)
    if tz is not None:
        placed = times.where(local).dt.tz_localize(None).dt.tz_localize(tz).dt.tz_convert("UTC")
        return pd.DatetimeIndex(times.mask(local, placed)).tz_convert(tz)
    if local.any() and not (local | times.isna()).all():
        raise ValueError(f"it holds {text[local].iloc[0]!r} among times that state their offset")
    return pd.DatetimeIndex(times).tz_localize(None) if local.any() else pd.DatetimeIndex(times)


def read_clock(data: Any, what: str) -> tuple[np.ndarray, Axis]:
    """Return 1-D times as nanoseconds, or else as the numbers that they are."""
    array = as_array(data, what)
    if isinstance(array.dtype, pd.CategoricalDtype):
        array = np.asarray(array)
    kind = {"m": "timedelta", "M": "datetime"}.get(array.dtype.kind)
    if array.dtype.kind in "OU":
        array = _typed(np.asarray(array, dtype=object), what)
        kind = (
            "datetime"
            if array.dtype.kind == "M"
            else time_kind(set(map(type, array[~pd.isna(array)])))
        )
    if kind is None:
        ticks, axis = read_column(array, what)[0], Axis("number")
        _require_known(np.isnan(ticks), what)
        return np.asarray(array, dtype=np.int64) if array.dtype.kind in "iu" else ticks, axis
    index = time_index(array, kind, what)
    _require_known(index.isna(), what)
    return index.as_unit("ns").asi8, Axis(kind, tz=getattr(index, "tz", None))


def require_times(ticks: np.ndarray | None, axis: Axis, what: str) -> np.ndarray:
    """Refuse a clock that a window in time cannot be laid on."""
    if ticks is None:
        raise ValueError(f"A window in time needs {what}=, which says when each row began.")
    if not axis.is_time:
        raise TypeError(
            f"A window in time needs times, but {what} holds numbers of no stated unit. Convert "
            "them with pandas.to_datetime(..., unit='s'), or give the window in rows."
        )
    return ticks


def show_clock(tick: Any, axis: Axis) -> Any:
    """Invert `read_clock` for one time, which may be None."""
    if tick is None or not axis.is_time:
        return tick
    return pd.Timedelta(tick) if axis.kind == "timedelta" else pd.Timestamp(tick, tz=axis.tz)


def read_arrival(order: pd.Series) -> np.ndarray:
    """Return ranks that sort as the rows arrived. Anything with an order will do."""
    what = f"The order {order.name!r}"
    if isinstance(order.dtype, pd.CategoricalDtype) and not order.cat.ordered:
        order = pd.Series(np.asarray(order))
    # As text, "10" sorts before "9", and "01/02/2024" before "02/01/2023".
    keys = read_clock(order, what)[0] if infer_dtype(order) == "string" else order
    ranks = pd.factorize(keys, sort=True)[0]
    _require_known(ranks < 0, what)
    return ranks


def _typed(objects: np.ndarray, what: str) -> Any:
    """Parse text that begins as ISO 8601 times do. Leave any other objects as they are."""
    if (
        infer_dtype(objects) != "string"
        or not pd.Series(objects).str.match(r"\s*\d{4}-\d", na=False).any()
    ):
        return objects
    try:
        return parse_iso(objects, None)
    except ValueError as error:
        raise ValueError(
            f"{what} cannot be read as times: {error}. Correct it, or convert the column with "
            "pandas.to_datetime(..., format=...)."
        ) from error


def _require_known(missing: np.ndarray, what: str) -> None:
    if missing.any():
        raise ValueError(
            f"{what} is missing at position {missing.argmax()}, so that row's time of arrival is "
            "unknown. Fill it in."
        )
