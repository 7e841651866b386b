"""A column's quantile bounds as its rows accrue."""

from typing import Any

import numpy as np
import pandas as pd

from .._inference.band import build
from .._input.batch import Batch
from .._input.weights import warn_of_weights
from .._settings.parameters import read_count
from .._summary.column import Column
from .._typing import Floats, Ints
from .groups import quantile_frame


def look_times(rows: int, points: Any) -> Ints:
    """Return at most `points` evenly spaced row counts, of which the last is `rows`."""
    looks = min(read_count("points", points), rows)
    return -(-rows * np.arange(1, looks + 1) // looks)


def replay(
    column: Column,
    batch: Batch,
    looks: Ints,
    levels: Floats,
    what: str,
) -> pd.DataFrame:
    """Feed the rows to an empty `column`, and tabulate its quantiles at each look.

    Each look sorts its new rows alone. Looks are never intersected, as the target moves.
    """
    frames, doubt = [], None
    for start, stop in zip(np.append(0, looks[:-1]), looks, strict=True):
        column = column.add(batch[start:stop])
        band, latest = build(column)
        doubt = latest or doubt
        frames.append(quantile_frame(band, levels))
    warn_of_weights(doubt, what)
    history = pd.concat(frames, ignore_index=True)
    history.insert(0, "n", np.repeat(looks, levels.size))
    return history
