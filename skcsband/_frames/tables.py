"""What the accessors do, for one column of a frame or Series."""

from typing import Any

import numpy as np
import pandas as pd

from .._inference.band import band_of
from .._input.batch import Batch
from .._input.names import describe
from .._input.values import read_column, read_levels
from .._input.weights import read_weights
from .._results.band import Band, curves_of
from .._results.interval import Interval
from .._results.plotting import draw_groups
from .._settings.parameters import read_settings
from .._settings.promises import check_values, check_weights
from .._summary.column import Column
from .arguments import beside, is_label, read_arrival, read_keys, require_distinct
from .groups import describe_groups, labels, quantile_frame, split, stack
from .history import look_times, replay
from .misreads import doubt_the_padding

BAND_COLUMNS = ["value", *Interval._fields]
QUANTILE_COLUMNS = ["q", *Interval._fields]


class Sample:
    """One column of a frame or Series, checked, with its weights and its groups."""

    def __init__(
        self, data: Any, column: pd.Series, weight: Any, by: Any, reserved: list[Any], params: Any
    ) -> None:
        settings = read_settings(params)
        values, axis = read_column(column, describe(column.name))
        if not len(column):
            raise ValueError(f"There are no rows in {describe(column.name)}; a band needs one.")
        weights = None
        if weight is not None:
            given = beside(data, weight, "weight")
            what = f"The weight {weight!r}" if is_label(data, weight) else "weight"
            weights = check_weights(read_weights(given, len(column), what), settings, what)
        self.keys, self.positions = split(read_keys(data, by, reserved))
        doubt_the_padding(self.keys)
        self.empty = Column.empty(settings, column.name)
        self.batch = check_values(Batch(values, axis, weights), settings, column.name)

    def columns(self) -> list[Column]:
        """Summarise each group."""
        return [self.empty.add(self.batch[positions]) for positions in self.positions]

    def bands(self) -> list[Band]:
        """Return each group's band."""
        return list(map(band_of, self.columns(), describe_groups(self.empty.name, self.keys)))


def bands(data: Any, column: pd.Series, weight: Any, at: Any, by: Any, params: Any) -> pd.DataFrame:
    """Tabulate the band of each group."""
    sample = Sample(data, column, weight, by, BAND_COLUMNS, params)
    return stack(sample.keys, (band.to_frame(at) for band in sample.bands()))


def quantiles(
    data: Any, column: pd.Series, q: Any, weight: Any, by: Any, params: Any
) -> pd.DataFrame:
    """Tabulate the quantiles of each group."""
    levels = read_levels(q)
    sample = Sample(data, column, weight, by, QUANTILE_COLUMNS, params)
    return stack(sample.keys, (quantile_frame(band, levels) for band in sample.bands()))


def history(
    data: Any, column: pd.Series, q: Any, weight: Any, by: Any, order: Any, points: int, params: Any
) -> pd.DataFrame:
    """Tabulate the quantiles of each group as its rows accrue."""
    levels, reserved = read_levels(q), ["n", *QUANTILE_COLUMNS]
    if order is not None:
        order = beside(data, order, "order")
        order = order.rename("order") if order.name is None else order
        arrival, reserved = read_arrival(order), [order.name, *reserved]
        require_distinct(reserved)
    sample = Sample(data, column, weight, by, reserved, params)
    frames = []
    for group, what in zip(
        sample.positions, describe_groups(column.name, sample.keys), strict=True
    ):
        positions = np.arange(len(column))[group] if isinstance(group, slice) else group
        if order is not None:
            positions = positions[np.argsort(arrival[positions], kind="stable")]
        looks = look_times(len(positions), points)
        frame = replay(sample.empty, sample.batch[positions], looks, levels, what)
        if order is not None:
            frame.insert(0, order.name, order.array[positions[frame["n"] - 1]])
        frames.append(frame)
    return stack(sample.keys, frames)


def plot(data: Any, column: pd.Series, weight: Any, by: Any, ax: Any, params: Any) -> Any:
    """Draw the band of each group."""
    sample = Sample(data, column, weight, by, [], params)
    title = ", ".join(map(str, sample.keys.columns))
    return draw_groups(
        [*map(curves_of, sample.bands())], column.name, labels(sample.keys), title, ax
    )
