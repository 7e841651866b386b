"""A Dask frame cut down to the columns that a call names, and reduced part by part."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any
from uuid import uuid4

import dask
import dask.dataframe as dd
import pandas as pd
from dask.dataframe.dask_expr._expr import are_co_aligned

from .._input.arms import Propensities
from .._input.names import unknown_column
from . import partitions
from .arguments import is_expression
from .experiments import ExperimentColumns

_FAN_IN = 8


def reduce_parts(frame: Any, summarise: Callable[..., Any], merge: Callable[..., Any]) -> Any:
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


def is_name(frame: Any, name: Any) -> bool:
    """Tell whether `name` is that of a column, or of the index."""
    known = [*frame.columns, frame.index.name]
    return name is not None and pd.api.types.is_hashable(name) and name in known


def select(frame: Any, names: list[Any], rows: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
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
        if not is_name(frame, name):
            raise unknown_column(name, frame.columns)
    return frame[[name for name in dict.fromkeys(names) if name in frame.columns]], rows


def select_log(
    frame: Any, names: list[Any], columns: ExperimentColumns
) -> tuple[Any, ExperimentColumns]:
    """Do as `select` does for an experiment, whose propensity may be one number."""
    rows = columns._asdict()
    if isinstance(columns.propensity, Real) and columns.propensity not in frame.columns:
        Propensities.read(rows.pop("propensity"), 0)
    if isinstance(columns.covariate, Real) and columns.covariate not in frame.columns:
        del rows["covariate"]
    frame, rows = select(frame, names, rows)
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


def key_names(frame: Any, by: Any) -> list[Any]:
    """Return `by` as a list of names."""
    several = isinstance(by, list | tuple) and not is_name(frame, by)
    return [] if by is None else list(by) if several else [by]


def select_covariate(frame: Any, covariate: Any, what: str) -> tuple[Any, Any]:
    """Return the frame with a covariate that is computed, and the name or number to read it by."""
    if callable(covariate) or isinstance(covariate, dd.Series):
        return _assign(frame, f"{what} (computed)", covariate, what), f"{what} (computed)"
    return frame, covariate
