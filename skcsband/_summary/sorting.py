"""Sorting values together with their weights, at close to the speed of a plain sort."""

import numpy as np

from .._typing import Floats

_WORTH_PACKING = 1 << 16


def sort_together(values: Floats, weights: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Return `values`, which hold no NaN or -0.0, in order, and `weights` in the same order.

    NumPy sorts integers several times faster than it argsorts. So each row's position replaces
    the low bits of its value, and the few values that only those bits told apart are put right.
    """
    if len(values) < _WORTH_PACKING:
        order = np.argsort(values)
        return values[order], weights[order]
    low_bits = (1 << len(values).bit_length()) - 1
    keys = np.empty(len(values), dtype=np.int64)
    for start in range(0, len(values), _WORTH_PACKING):
        bits = values[start : start + _WORTH_PACKING].view(np.int64)
        # Flipping a negative double's other bits makes integers sort as the doubles do.
        ordered = bits ^ ((bits >> 63) & np.iinfo(np.int64).max)
        keys[start : start + len(bits)] = ordered & ~low_bits | np.arange(start, start + len(bits))
    keys.sort()
    order = keys & low_bits
    values, weights = values[order], weights[order]

    muddled = keys[:-1][values[1:] < values[:-1]] & ~low_bits
    muddled = muddled[np.diff(muddled, prepend=muddled[:1] + 1) != 0]
    starts = np.searchsorted(keys, muddled)
    sizes = np.searchsorted(keys, muddled | low_bits, side="right") - starts
    rows = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    # The runs are in order among themselves, so one sort of them all keeps each in its place.
    source = rows[np.argsort(values[rows])]
    values[rows], weights[rows] = values[source], weights[source]
    return values, weights
