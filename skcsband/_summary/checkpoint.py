"""An estimator's fitted state as plain data, which names no private class.

The layout is format 1. Every later release must read it, so change it only together with
`FORMAT` and a migration.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import sparse, stats

from .._input.axis import Axis
from .._methods.pool import Pool
from .._settings.agreement import spell_out
from .._settings.parameters import Settings, read_settings
from .bounded import Buckets
from .column import Column
from .exact import Rows
from .tally import Tally


def dump_params(params: dict[str, Any]) -> dict[str, Any]:
    """Return parameters with SciPy's distributions by name, as their classes are private."""
    spelled = {name: law for name, value in params.items() if (law := spell_out(value))}
    return {"values": {k: v for k, v in params.items() if k not in spelled}, "scipy": spelled}


def load_params(state: dict[str, Any]) -> dict[str, Any]:
    """Invert `dump_params`."""
    laws = {k: getattr(stats, law["name"])(**law["arguments"]) for k, law in state["scipy"].items()}
    return {**state["values"], **laws}


def dump_columns(columns: tuple[Column, ...]) -> dict[str, Any]:
    """Return the state of columns that share their settings."""
    return {
        "params": dump_params(columns[0].settings.params),
        "columns": [dump_column(column) for column in columns],
    }


def load_columns(state: dict[str, Any]) -> tuple[Column, ...]:
    """Invert `dump_columns`."""
    settings = read_settings(load_params(state["params"]))
    return tuple(load_column(column, settings) for column in state["columns"])


def dump_column(column: Column) -> dict[str, Any]:
    """Return one column's state, apart from its settings."""
    pool = column.store.pool()
    if isinstance(column.store, Rows):
        store: dict[str, Any] = {"values": pool.low, "weights": pool.weight}
    else:
        store = {name: getattr(pool, name) for name in ("low", "high", "count", "weight")}
        store.update(sums=_dump_matrix(pool.sums), shift=column.store.folded()[1])
    return {
        "name": column.name,
        "axis": asdict(column.axis),
        "store": store,
        "observed": asdict(column.observed),
        "missing": asdict(column.missing),
        "weighted": column.weighted,
    }


def load_column(state: dict[str, Any], settings: Settings) -> Column:
    """Invert `dump_column`."""
    kept = state["store"]
    store: Rows | Buckets
    if settings.max_bins is None:
        store = Rows((kept["values"], kept["weights"]))
    else:
        pool = Pool(
            kept["low"], kept["high"], kept["count"], kept["weight"], _load_matrix(kept["sums"])
        )
        store = Buckets(settings.max_bins, settings.featurize, pool, kept["shift"])
    return Column(
        settings,
        state["name"],
        Axis(**state["axis"]),
        store,
        Tally(**state["observed"]),
        Tally(**state["missing"]),
        state["weighted"],
    )


def _dump_matrix(matrix: sparse.csr_array | None) -> dict[str, Any] | None:
    if matrix is None:
        return None
    width = int(matrix.shape[1])
    indices = matrix.indices.astype(np.min_scalar_type(width))
    return {"data": matrix.data, "indices": indices, "indptr": matrix.indptr, "width": width}


def _load_matrix(state: dict[str, Any] | None) -> sparse.csr_array | None:
    if state is None:
        return None
    arrays = (state["data"], state["indices"], state["indptr"])
    return sparse.csr_array(arrays, shape=(len(state["indptr"]) - 1, state["width"]), copy=True)
