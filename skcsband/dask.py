"""``csband`` on Dask frames. Importing this module registers it."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any
from uuid import uuid4

import pandas as pd

from ._frames import partitions, policies
from ._frames.arguments import is_expression, require_distinct
from ._frames.experiments import ExperimentColumns
from ._frames.sample import group_bands, require_rows
from ._frames.tables import BAND_COLUMNS, QUANTILE_COLUMNS, band_table, quantile_table
from ._inference.comparison import compare_arms
from ._inference.diagnostics import warn_if_reference_reused
from ._input.arms import Propensities, require_arms
from ._input.labels import warn_if_keys_look_alike
from ._input.names import unknown_column
from ._input.queries import read_levels
from ._results.comparison import Comparison
from ._settings.design import Design
from ._settings.focus import steady_at
from ._settings.parameters import Settings, read_settings
from ._summary import checkpoint
from ._summary.policies import Policies

try:
    import dask
    import dask.dataframe as dd
    from dask.dataframe.dask_expr._expr import are_co_aligned
    from dask.dataframe.extensions import register_dataframe_accessor
except ImportError as error:
    raise ImportError(
        "skcsband.dask needs Dask, which is skcsband's 'dask' extra: "
        "pip install 'dask[dataframe,distributed]'."
    ) from error

__all__: list[str] = []

_MAX_BINS = 65536
_FAN_IN = 8


@register_dataframe_accessor("csband")
class _DaskAccessor:
    """``ddf.csband``: computes at once, and returns what ``df.csband`` would at that ``max_bins``.

    Each partition is summarised on its worker, and the summaries are merged in a tree. Only
    the last reaches the client. ``max_bins`` is 65,536 by default and cannot be None.
    ``weight``, ``count``, ``arm`` and ``propensity`` are a column's name, a Dask Series of the
    same frame, a callable of the frame or a ``pandas.col`` expression. ``by`` is one or more names.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def bands(
        self,
        col: Any,
        weight: Any = None,
        *,
        at: Any = None,
        by: Any = None,
        count: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound the CDF."""
        return band_table(
            *self._bands(col, by, BAND_COLUMNS, params, weight=weight, count=count), at
        )

    def quantiles(
        self,
        col: Any,
        q: Any = (0.5, 0.9, 0.99),
        weight: Any = None,
        *,
        by: Any = None,
        count: Any = None,
        **params: Any,
    ) -> pd.DataFrame:
        """Bound quantiles."""
        levels = read_levels(q)
        params = steady_at(levels, params)
        keys, bands = self._bands(col, by, QUANTILE_COLUMNS, params, weight=weight, count=count)
        return quantile_table(keys, bands, levels)

    def compare(
        self,
        col: Any,
        *,
        arm: Any,
        control: Any,
        treatment: Any,
        propensity: Any = None,
        tolerance: float | None = None,
        split: Any = None,
        covariate: Any = None,
        count: Any = None,
        **params: Any,
    ) -> Comparison:
        """Compare two arms of an experiment."""
        settings = _read_settings(params)
        design = Design.read(settings, control, treatment, tolerance, split)
        columns = ExperimentColumns(arm, propensity, count, covariate=covariate)
        frame, columns = _select_log(self._frame, [col], columns)
        state = checkpoint.dump_params(settings.params)
        summarise = partial(partitions.summarise_arms, state, col, design.labels, columns)
        known, arms = _reduce(frame, summarise, partial(partitions.merge_arms, state))
        require_arms(design.labels, known, columns.arm)
        return compare_arms(checkpoint.load_arms(arms, settings), design)

    def compare_policies(
        self,
        col: Any,
        *,
        treatment: Any,
        control: Any = None,
        count: Any = None,
        covariate: Any = None,
        **params: Any,
    ) -> Comparison:
        """Compare the mean rewards of two policies."""
        weights = {"control": control, "treatment": treatment}
        summary = self._policies(col, weights, params, count=count, covariate=covariate)
        return policies.compare(summary, control, treatment)

    def rank_policies(
        self, col: Any, weights: Any, *, count: Any = None, covariate: Any = None, **params: Any
    ) -> pd.DataFrame:
        """Bound each policy's mean reward, and compare every pair."""
        names = policies.read_names(weights)
        each = {f"weights[{i}]": name for i, name in enumerate(names)}
        summary = self._policies(col, each, params, count=count, covariate=covariate)
        return policies.rank(summary, names)

    def _policies(
        self, col: Any, weights: dict[str, Any], params: dict[str, Any], **rows: Any
    ) -> Policies:
        settings = _read_settings(policies.on_the_mean(params))
        frame, rows = _select(self._frame, [col], {**weights, **rows})
        columns = policies.PolicyColumns([rows.pop(what) for what in weights], **rows)
        state = checkpoint.dump_params(settings.params)
        summarise = partial(partitions.summarise_policies, state, col, columns)
        merged = _reduce(frame, summarise, partial(partitions.merge_policies, state))
        require_rows(bool(merged), col)
        summary = checkpoint.load_policies(merged, settings)
        require_rows(summary.columns[0].n, col)
        return summary

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            "A Dask frame has csband.bands, quantiles, compare, compare_policies and "
            f"rank_policies, but not {name!r}. Compute the columns that you need, or their counts, "
            "and use the pandas frame's csband."
        )

    def _bands(
        self, col: Any, by: Any, reserved: list[str], params: dict[str, Any], **rows: Any
    ) -> tuple[pd.DataFrame, Any]:
        settings = _read_settings(params)
        several = isinstance(by, list | tuple) and not _is_name(self._frame, by)
        by = [] if by is None else list(by) if several else [by]
        frame, rows = _select(self._frame, [col, *by], rows)
        require_distinct([*by, *reserved])
        state = checkpoint.dump_params(settings.params)
        summarise = partial(partitions.summarise_groups, state, col, {**rows, "by": by or None})
        keys, states = _reduce(frame, summarise, partial(partitions.merge_groups, state)) or (
            None,
            [],
        )
        columns = [checkpoint.load_column(column, settings) for column in states]
        require_rows(sum(column.tally.rows for column in columns), col)
        warn_if_keys_look_alike(keys)
        warn_if_reference_reused(settings, sum(column.mark_counts for column in columns))
        return keys, group_bands(iter(columns), col, keys)


def _read_settings(params: dict[str, Any]) -> Settings:
    params = {"max_bins": _MAX_BINS, **params}
    if params["max_bins"] is None:
        raise ValueError("max_bins=None would send every row to the client. Give a number.")
    return read_settings(params)


def _reduce(frame: Any, summarise: Callable[..., Any], merge: Callable[..., Any]) -> Any:
    """Summarise each partition, and merge in a tree.

    Arguments are bound beforehand, or Dask would read a name as the key of a task. So tasks are
    never pure: their keys would not tell two calls apart.
    """
    first = dask.delayed(summarise, name=f"csband-{uuid4().hex}", pure=False)
    later = dask.delayed(merge, name=f"csband-merge-{uuid4().hex}", pure=False)
    level = [first(partition) for partition in frame.to_delayed()]
    while len(level) > 1:
        level = [later(*level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
    return level[0].compute()


def _is_name(frame: Any, name: Any) -> bool:
    known = [*frame.columns, frame.index.name]
    return name is not None and pd.api.types.is_hashable(name) and name in known


def _select(frame: Any, names: list[Any], rows: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Keep only the columns that are needed, and return the name of each of `rows`."""
    rows = dict(rows)
    for what, given in rows.items():
        if callable(given) or isinstance(given, dd.Series):
            rows[what] = f"{what} (computed)"
            frame = _assign(frame, rows[what], given, what)
    names = [*names, *(name for name in rows.values() if name is not None)]
    for name in names:
        if isinstance(name, dd.Series) or callable(name) or not pd.api.types.is_hashable(name):
            raise TypeError(
                f"On a Dask frame, give a column's name in place of a {type(name).__name__}. "
                "Add the column with assign."
            )
        if not _is_name(frame, name):
            raise unknown_column(name, frame.columns)
    return frame[[name for name in dict.fromkeys(names) if name in frame.columns]], rows


def _select_log(
    frame: Any, names: list[Any], columns: ExperimentColumns
) -> tuple[Any, ExperimentColumns]:
    """Do as `_select` does for an experiment, whose propensity may be one number."""
    rows = columns._asdict()
    if isinstance(columns.propensity, Real) and columns.propensity not in frame.columns:
        Propensities.read(rows.pop("propensity"), 0)
    if isinstance(columns.covariate, Real) and columns.covariate not in frame.columns:
        del rows["covariate"]
    frame, rows = _select(frame, names, rows)
    return frame, columns._replace(**rows)


def _assign(frame: Any, name: str, given: Any, what: str) -> Any:
    """Add a computed column, unless Dask would have to guess which rows go together."""
    if callable(given):
        given = _evaluate(given, frame) if is_expression(given) else given(frame)
    if isinstance(given, dd.Series | pd.Series):
        aligned = isinstance(given, dd.Series) and are_co_aligned(frame.expr, given.expr)
        if not aligned and not (frame.known_divisions and getattr(given, "known_divisions", True)):
            raise ValueError(
                f"{what} does not come from this very frame, and without known divisions Dask "
                "would pair it with the wrong rows. Make it a column first, and pass that "
                "column's name."
            )
        if not aligned and isinstance(given, dd.Series) and given.divisions != frame.divisions:
            cuts = sorted({*frame.divisions, *given.divisions})
            frame, given = (x.repartition(divisions=cuts, force=True) for x in (frame, given))
        # Not assign itself, which gives a partition that a filter has emptied the Series' rows.
        meta = frame._meta.assign(**{name: pd.Series(dtype=given.dtype)})
        add = partial(partitions.with_column, name)
        return frame.map_partitions(add, given, meta=meta, enforce_metadata=False)
    return frame.assign(**{name: given})


def _evaluate(expression: Any, frame: Any) -> Any:
    """Evaluate ``pandas.col`` on the whole frame, as a mean within each partition would differ."""
    return pd.core.common.apply_if_callable(expression, frame)
