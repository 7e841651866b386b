"""``csband`` on Dask frames. Importing this module registers it."""

from functools import partial
from typing import Any

import pandas as pd

from ._frames.arguments import require_distinct
from ._frames.groups import describe_groups, quantile_frame, split, stack
from ._frames.tables import BAND_COLUMNS, QUANTILE_COLUMNS, Sample
from ._inference.band import band_of
from ._input.names import unknown_column
from ._input.values import read_levels
from ._results.band import Band
from ._settings.parameters import read_settings
from ._summary import checkpoint

try:
    import dask
    import dask.dataframe as dd
    from dask.dataframe.extensions import register_dataframe_accessor
except ImportError as error:
    raise ImportError(
        "skcsband.dask needs Dask, which is skcsband's 'dask' extra: "
        "pip install 'dask[dataframe,distributed]'."
    ) from error

__all__: list[str] = []

_MAX_BINS = 65536
_FAN_IN = 8
_WEIGHT = "weight (computed)"

#: The keys of some groups, and the state of each one's column.
_Summary = tuple[pd.DataFrame, list[dict[str, Any]]]


@register_dataframe_accessor("csband")
class _DaskAccessor:
    """``ddf.csband``: computes at once, and returns what ``df.csband`` would at that ``max_bins``.

    Each partition is summarised on its worker, and the summaries are merged in a tree. Only
    the last reaches the client. ``max_bins`` is 65,536 by default and cannot be None.
    ``weight`` is a column's name, a Dask Series or a callable of the frame. ``by`` is one or
    more names.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def bands(
        self, col: Any, weight: Any = None, *, at: Any = None, by: Any = None, **params: Any
    ) -> pd.DataFrame:
        """Bound the CDF."""
        keys, bands = self._compute(col, weight, by, BAND_COLUMNS, params)
        return stack(keys, (band.to_frame(at) for band in bands))

    def quantiles(
        self,
        col: Any,
        q: Any = (0.5, 0.9, 0.99),
        weight: Any = None,
        *,
        by: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles."""
        levels = read_levels(q)
        keys, bands = self._compute(col, weight, by, QUANTILE_COLUMNS, params)
        return stack(keys, (quantile_frame(band, levels) for band in bands))

    def _compute(
        self, col: Any, weight: Any, by: Any, reserved: list[str], params: dict[str, Any]
    ) -> tuple[pd.DataFrame, list[Band]]:
        params = {"max_bins": _MAX_BINS, **params}
        if params["max_bins"] is None:
            raise ValueError("max_bins=None would send every row to the client. Give a number.")
        settings = read_settings(params)
        frame = self._frame
        by = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        if callable(weight) or isinstance(weight, dd.Series):
            frame, weight = frame.assign(**{_WEIGHT: weight}), _WEIGHT
        frame = _select(frame, [col, *by, *([] if weight is None else [weight])])
        require_distinct([*by, *reserved])

        # Arguments are bound beforehand, or Dask would read a name as the key of a task.
        summarise = dask.delayed(partial(_summarise, col, weight, by, params), name="csband")
        merge = dask.delayed(partial(_merge, params), name="csband-merge")
        level = [summarise(partition) for partition in frame.to_delayed()]
        while len(level) > 1:
            level = [merge(*level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
        summary = level[0].compute()
        if summary is None:
            raise ValueError(f"There are no rows in column {col!r}; a band needs one.")
        keys, states = summary
        columns = (checkpoint.load_column(state, settings) for state in states)
        return keys, [
            band_of(c, what) for c, what in zip(columns, describe_groups(col, keys), strict=True)
        ]


def _select(frame: Any, names: list[Any]) -> Any:
    """Keep the named columns alone, so that no other is read."""
    for name in names:
        if isinstance(name, dd.Series) or not pd.api.types.is_hashable(name):
            raise TypeError(
                f"On a Dask frame, give a column's name in place of a {type(name).__name__}. "
                "Add the column with assign."
            )
        if name not in frame.columns:
            raise unknown_column(name, frame.columns)
    return frame[list(dict.fromkeys(names))]


def _summarise(
    col: Any, weight: Any, by: list[Any], params: dict[str, Any], partition: pd.DataFrame
) -> _Summary | None:
    if not len(partition):
        return None
    try:
        sample = Sample(partition, partition[col], weight, by or None, [], params)
    except ValueError as error:
        raise ValueError(f"In the partition from index {partition.index[0]}: {error}") from error
    keys = sample.keys.reset_index(drop=True)
    return keys, [checkpoint.dump_column(column) for column in sample.columns()]


def _merge(params: dict[str, Any], *summaries: _Summary | None) -> _Summary | None:
    present = [summary for summary in summaries if summary is not None]
    if not present:
        return None
    settings = read_settings(params)
    columns = pd.Series(
        [checkpoint.load_column(s, settings) for _, states in present for s in states]
    )
    keys, positions = split(pd.concat([keys for keys, _ in present], ignore_index=True))
    groups = (columns.iloc[group].tolist() for group in positions)
    return keys, [checkpoint.dump_column(first.merge(rest)) for first, *rest in groups]
