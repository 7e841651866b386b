"""Weights shared out between fixed nodes, so that a histogram stands in for the rows."""

import numpy as np
from scipy import sparse

from .._typing import Floats, Ints


class Nodes:
    """Increasing points that start at 0.

    A weight is split between the two nodes around it so as to keep its mean. For a concave
    function that is the chord, which lies below it. A weight past the top node is lowered to
    that node, which bounds an increasing function from below too.
    """

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.gaps = np.diff(points)

    def _cell(self, y: Floats) -> Ints:
        return np.searchsorted(self.points, y, side="right") - 1

    def locate(self, y: Floats) -> tuple[Ints, Floats]:
        """Return the node at or below each `y`, and the share that goes to the node above."""
        cell = np.clip(self._cell(y), 0, len(self.gaps) - 1)
        with np.errstate(under="ignore", over="ignore"):
            return cell, np.minimum((y - self.points[cell]) / self.gaps[cell], 1.0)

    def shares(self, y: Floats) -> sparse.csr_array:
        """Return each weight's shares of the nodes, leaving out that of node 0."""
        cell, above = self.locate(y)
        data = np.empty((len(y), 2))
        data[:, 0], data[:, 1] = (1 - above) * (cell > 0), above
        columns = np.empty((len(y), 2), dtype=np.int32)
        columns[:, 0], columns[:, 1] = cell, cell + 1
        starts = np.arange(0, data.size + 1, 2, dtype=np.int32)
        return sparse.csr_array(
            (data.ravel(), columns.ravel(), starts), shape=(len(y), len(self.points))
        )

    def histogram(self, y: Floats, counts: Floats | None = None) -> Floats:
        """Return the column sums of `shares`, with each `y` taken `counts` times."""
        totals = np.zeros(len(self.points))
        for start in range(0, len(y), 1 << 16):
            chunk = slice(start, start + (1 << 16))
            cell, above = self.locate(y[chunk])
            below = 1 - above
            if counts is not None:
                below, above = below * counts[chunk], above * counts[chunk]
            totals[:-1] += np.bincount(cell, below, len(self.gaps))
            totals[1:] += np.bincount(cell, above, len(self.gaps))
        totals[0] = 0.0
        return totals


class BinaryNodes(Nodes):
    """Four nodes an octave from 1/32, so that a double's top bits name its cell.

    They end at `top`, or at `LARGEST` if that is less. Checkpoints hold histograms over
    these nodes: a change to them needs a new format version.
    """

    LARGEST = 2.0**40
    _SHIFT = 50
    _FIRST = int(np.float64(1 / 32).view(np.int64)) >> _SHIFT

    def __init__(self, top: float | None = None) -> None:
        top = self.LARGEST if top is None else min(top, self.LARGEST)
        grid = ((self._FIRST + np.arange(4 * 45, dtype=np.int64)) << self._SHIFT).view(float)
        super().__init__(np.concatenate([[0.0], grid[grid < top], [top]]))

    def _cell(self, y: Floats) -> Ints:
        return (np.asarray(y, dtype=float).view(np.int64) >> self._SHIFT) - (self._FIRST - 1)
