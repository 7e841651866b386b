"""Importance weights and counts: what is refused, and what draws a warning."""

from typing import Any

import numpy as np

from .._typing import Floats
from .values import read_numbers
from .warn import warn

_DEFINITION = (
    "An importance weight is the target policy's probability of the logged action over the "
    "logging policy's, never rescaled by the sample's mean or sum."
)
_COUNT = "A count is the number of rows that a line stands for: a whole number, 0 or more."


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
    weights = _one_a_row(data, rows, what, _DEFINITION)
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


def read_counts(data: Any, lines: int, what: str) -> Floats | None:
    """Return how many rows each of `lines` lines stands for. `what` names them in an error."""
    if data is None:
        return None
    counts = _one_a_row(data, lines, what, _COUNT)
    for fault, bad in (
        ("missing", np.isnan(counts)),
        ("negative", counts < 0),
        ("too large, as it brings the total past 1e15,", np.cumsum(counts) > 1e15),
        ("fractional", counts != np.floor(counts)),
    ):
        if bad.any():
            raise ValueError(
                f"{what} is {fault} at position {bad.argmax()} ({counts[bad.argmax()]}). {_COUNT}"
            )
    return counts


def _one_a_row(data: Any, rows: int, what: str, meaning: str) -> Floats:
    numbers = read_numbers(data, what, meaning)
    if len(numbers) != rows:
        raise ValueError(
            f"{what} has length {len(numbers)}, but there are {rows} rows. Give one for each."
        )
    return numbers


def warn_of_weights(problem: str | None, what: str) -> None:
    """Issue a `WeightWarning` at the user's own line, if there is a `problem`."""
    if problem is None:
        return
    warn(f"The weights of {what} {problem} {_DEFINITION}", WeightWarning)
