"""Rows by group, and the tidy frames that report on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._input.names import describe
from .._results.band import Band
from .._results.interval import Interval
from .._typing import Floats


def split(keys: pd.DataFrame) -> tuple[pd.DataFrame, list[Any]]:
    """Return the distinct keys in order, a missing one last, and the positions of each's rows."""
    if not keys.shape[1]:
        return keys.iloc[:1], [slice(None)]
    codes = []
    for _, key in keys.items():
        code, distinct = pd.factorize(key, sort=True)
        codes.append(
            np.where(code < 0, len(distinct), code).astype(np.min_scalar_type(len(distinct)))
        )
    order = np.lexsort(codes[::-1])
    starts = np.flatnonzero(np.any([np.diff(code[order]) for code in codes], axis=0)) + 1
    return keys.iloc[order[np.append(0, starts)]], np.split(order, starts)


def labels(keys: pd.DataFrame) -> list[str]:
    """Spell each key."""
    return [
        ", ".join(map(str, keys.iloc[i : i + 1].astype(object).iloc[0])) for i in range(len(keys))
    ]


def describe_groups(name: Any, keys: pd.DataFrame) -> list[str]:
    """Name each group's rows for a message."""
    return [describe(name) + (f" in the group {label}" if label else "") for label in labels(keys)]


def stack(keys: pd.DataFrame, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put one frame a key under another, each led by its key."""
    frames = list(frames)
    lead = keys.iloc[np.repeat(np.arange(len(keys)), [len(frame) for frame in frames])]
    body = pd.concat(frames, ignore_index=True)
    return pd.concat([lead.reset_index(drop=True), body], axis=1) if keys.shape[1] else body


def quantile_frame(band: Band, levels: Floats) -> pd.DataFrame:
    """Tabulate a band's quantiles."""
    levels = levels.ravel()
    return pd.DataFrame(
        {"q": levels, **dict(zip(Interval._fields, band.quantile(levels), strict=True))}
    )
