"""The whole sample, sorted only when it is needed."""

import numpy as np

from .._methods.pool import Pool
from .._typing import Floats
from .sorting import sort_together

Chunk = tuple[Floats, Floats | None]

_NO_ROWS: Chunk = (np.empty(0), None)
_SMALL_CHUNK = 4096


class Rows:
    """Every observed value, with its weight. Weights of None are all 1."""

    def __init__(self, ordered: Chunk = _NO_ROWS, pending: tuple[Chunk, ...] = ()) -> None:
        self._parts = (ordered, pending)

    def __len__(self) -> int:
        ordered, pending = self._parts
        return len(ordered[0]) + sum(len(values) for values, _ in pending)

    def add(self, values: Floats, weights: Floats | None) -> "Rows":
        """Return these rows and some more, whose arrays the caller gives up."""
        ordered, pending = self._parts
        # Joining small chunks keeps the tuple, which each call copies, short.
        if pending and len(pending[-1][0]) + len(values) <= _SMALL_CHUNK:
            return Rows(ordered, (*pending[:-1], _join([pending[-1], (values, weights)])))
        return Rows(ordered, (*pending, (values, weights)))

    def merge(self, others: list["Rows"]) -> "Rows":
        """Return the rows of all."""
        ordered, pending = self._parts
        for their_ordered, their_pending in (other._parts for other in others):
            pending += (their_ordered, *their_pending)
        return Rows(ordered, pending)

    def pool(self) -> Pool:
        """Return the rows in order. Only those added since the last call are sorted."""
        ordered, pending = self._parts
        if pending:
            ordered = _interleave(ordered, _sort(_join(list(pending))))
            # The rows are the same, so this is no change that a holder could see.
            self._parts = (ordered, ())
        return Pool(ordered[0], ordered[0], None, ordered[1])


def _weights(chunk: Chunk) -> Floats:
    return np.ones(len(chunk[0])) if chunk[1] is None else chunk[1]


def _join(chunks: list[Chunk]) -> Chunk:
    if len(chunks) == 1:
        return chunks[0]
    values = np.concatenate([values for values, _ in chunks])
    if all(weights is None for _, weights in chunks):
        return values, None
    return values, np.concatenate([_weights(chunk) for chunk in chunks])


def _sort(chunk: Chunk) -> Chunk:
    values, weights = chunk
    return (np.sort(values), None) if weights is None else sort_together(values, weights)


def _interleave(old: Chunk, new: Chunk) -> Chunk:
    if not len(old[0]):
        return new
    places = np.searchsorted(old[0], new[0])
    values = np.insert(old[0], places, new[0])
    if old[1] is None and new[1] is None:
        return values, None
    return values, np.insert(_weights(old), places, _weights(new))
