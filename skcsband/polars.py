"""``csband`` on Polars frames. Importing this module registers it."""

from numbers import Real
from typing import Any

import pandas as pd

from ._frames.accessor import FrameAccessor
from ._input.foreign import foreign_frame
from ._input.names import unknown_column
from ._input.tables import read_table
from ._results.comparison import Comparison

try:
    import polars as pl
except ImportError as error:
    raise ImportError(
        "skcsband.polars needs Polars, which is skcsband's 'polars' extra: pip install polars."
    ) from error

__all__: list[str] = []

#: The arguments that name columns.
_NAMING = ("col", "cols", "weight", "count", "unit", "by", "order", "arm", "propensity")


@pl.api.register_dataframe_namespace("csband")
@pl.api.register_lazyframe_namespace("csband")
class _PolarsNamespace:
    """``df.csband`` on a Polars frame: the pandas methods, with columns given by name.

    Tables come back as Polars frames. A LazyFrame collects the named columns at once.
    """

    def __init__(self, frame: pl.DataFrame | pl.LazyFrame) -> None:
        self._frame = frame

    def bands(self, col: str, weight: str | None = None, **options: Any) -> pl.DataFrame:
        """Bound the CDF."""
        return self._call("bands", col=col, weight=weight, **options)

    def quantiles(
        self, col: str, q: Any = (0.5, 0.9, 0.99), weight: str | None = None, **options: Any
    ) -> pl.DataFrame:
        """Bound quantiles."""
        return self._call("quantiles", col=col, q=q, weight=weight, **options)

    def history(
        self, col: str, q: Any = 0.5, weight: str | None = None, **options: Any
    ) -> pl.DataFrame:
        """Bound quantiles as the rows accrue."""
        return self._call("history", col=col, q=q, weight=weight, **options)

    def alarms(
        self, col: str, q: float = 0.99, weight: str | None = None, **options: Any
    ) -> pl.DataFrame:
        """Replay the rows through an alarm."""
        return self._call("alarms", col=col, q=q, weight=weight, **options)

    def drift(self, baseline: Any, cols: Any = None, **options: Any) -> pl.DataFrame:
        """Replay the rows through a drift alarm."""
        baseline = baseline.collect() if isinstance(baseline, pl.LazyFrame) else baseline
        if cols is None:
            earlier, named = read_table(baseline, "the baseline")
            unwatched = [
                key for key in map(options.get, ("order", "count")) if isinstance(key, str)
            ]
            names = earlier if named else self._frame.collect_schema()
            cols = [name for name in names if name not in unwatched]
        return self._call("drift", baseline=baseline, cols=cols, **options)

    def compare(self, col: str, **options: Any) -> Comparison:
        """Compare two arms of an experiment."""
        return self._call("compare", col=col, **options)

    def scorecard(self, cols: str | list[str], **options: Any) -> pl.DataFrame:
        """Compare each treatment with the control in each metric."""
        return self._call("scorecard", cols=cols, **options)

    def plot(self, col: str, weight: str | None = None, **options: Any) -> Any:
        """Draw the band, or one for each group."""
        return self._call("plot", col=col, weight=weight, **options)

    def _call(self, method: str, **arguments: Any) -> Any:
        schema = self._frame.collect_schema()
        named = {what: _names(what, arguments.get(what), schema.names()) for what in _NAMING}
        wanted = dict.fromkeys(name for names in named.values() for name in names)
        rows = self._frame.lazy().select([pl.nth(schema.names().index(name)) for name in wanted])
        result = getattr(FrameAccessor(foreign_frame(rows.collect())), method)(**arguments)
        if not isinstance(result, pd.DataFrame):
            return result
        # The columns that are copied from the frame get their own types back.
        types = {name: schema[name] for name in named["by"]}
        for order in named["order"]:
            types.update(
                dict.fromkeys(
                    ["time", "since"] if method in ("alarms", "drift") else [order], schema[order]
                )
            )
        return pl.DataFrame(
            [_to_polars(column, types.get(name)) for name, column in result.items()]
        )


def _names(what: str, given: Any, known: list[str]) -> list[str]:
    if given is None or (what == "propensity" and isinstance(given, Real)):
        return []
    names = (
        list(given)
        if isinstance(given, list | tuple) and what in ("cols", "by", "unit")
        else [given]
    )
    for name in names:
        if not isinstance(name, str):
            raise TypeError(
                f"On a Polars frame, give {what} as a column's name, not as a "
                f"{type(name).__name__}. Add the column with with_columns."
            )
        if name not in known:
            raise unknown_column(name, known)
    return names


def _to_polars(column: pd.Series, dtype: Any) -> pl.Series:
    """Convert a column without Arrow, which Polars' own conversion would need."""
    name = str(column.name)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        instants = _to_polars(column.dt.tz_convert(None), None).dt.replace_time_zone("UTC")
        return instants.dt.convert_time_zone(str(column.dt.tz))
    if column.dtype.kind in "mM":
        converted = pl.Series(
            name, column.dt.as_unit("ms" if column.dt.unit == "s" else column.dt.unit).to_numpy()
        )
    elif column.dtype.kind == "f":
        converted = pl.Series(name, column.to_numpy())
    else:
        items = column.astype(object).where(column.notna(), None).tolist()
        if isinstance(column.dtype, pd.CategoricalDtype):
            dtype = dtype or pl.Enum(column.cat.categories.tolist())
        mixed = len({type(item) for item in items if item is not None}) > 1
        empty = pl.Int64 if column.dtype.kind == "i" else pl.String
        return pl.Series(
            name, items, dtype=dtype or (pl.Object if mixed else None if items else empty)
        )
    return converted if dtype is None else converted.cast(dtype)
