"""Importance weights: what is refused, and what draws a warning."""

from typing import Any

import numpy as np

from .._typing import Floats
from .values import read_column
from .warn import warn

_DEFINITION = (
    "An importance weight is the target policy's probability of the logged action over the "
    "logging policy's, never rescaled by the sample's mean or sum."
)


class WeightWarning(UserWarning):
    """The weights cannot be importance weights.

    An importance weight is the target policy's probability of the logged action over the
    logging policy's, never rescaled by the sample's mean or sum.
    """

    __module__ = "skcsband"


def read_weights(data: Any, rows: int, what: str) -> Floats | None:
    """Return the weights of `rows` rows. `what` names them in an error."""
    if data is None:
        return None
    weights, axis = read_column(data, what)
    if axis.is_time:
        raise TypeError(f"{what} holds {axis.describe()}, not numbers. {_DEFINITION}")
    if len(weights) != rows:
        raise ValueError(
            f"{what} has length {len(weights)}, but there are {rows} rows. Give one weight a row."
        )
    if rows and not (weights.min() >= 0 and weights.max() < np.inf):
        row = int(np.argmin((weights >= 0) & (weights < np.inf)))
        fault = (
            "missing" if np.isnan(weights[row]) else "negative" if weights[row] < 0 else "infinite"
        )
        raise ValueError(
            f"{what} is {fault} at position {row} ({weights[row]}). Weights must be finite and "
            f"at least 0: correct them where they are computed. {_DEFINITION}"
        )
    return weights


def warn_of_weights(doubt: str | None, what: str) -> None:
    """Issue a `WeightWarning` at the user's own line, if there is a `doubt`."""
    if doubt is None:
        return
    warn(f"The weights of {what} {doubt} {_DEFINITION}", WeightWarning)
