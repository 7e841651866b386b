"""The sample as the methods read it: sorted, with sums over every prefix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Featurizer, Floats, Ints

_CHUNK = 1 << 16


@dataclass(frozen=True, eq=False)
class Pool:
    """Disjoint entries in increasing order: single rows, or buckets of rows.

    Single rows have ``high is low`` and no `count`; their `weight` is None if each is 1.
    A bucket's `weight` is its rows' total and `sums` their summed features, both None if
    every row has weight 1.
    """

    low: Floats
    high: Floats
    count: Ints | None = None
    weight: Floats | None = None
    sums: sparse.csr_array | None = None

    def __len__(self) -> int:
        return len(self.low)

    def mirror(self) -> "Pool":
        """Return the pool of ``-X``."""
        low = -self.high[::-1]
        high = low if self.high is self.low else -self.low[::-1]
        return Pool(low, high, _flip(self.count), _flip(self.weight), _flip(self.sums))

    @cached_property
    def _ranks(self) -> Ints:
        return np.append(0, np.cumsum(np.asarray(self.count)))

    def rows_before(self, stops: Ints) -> Ints:
        """Return the number of rows in each prefix ``[:stop]`` of the entries."""
        return stops if self.count is None else self._ranks[stops]

    @np.errstate(over="ignore", under="ignore")
    def prefix_sums(self, featurize: Featurizer, stops: Ints) -> Floats:
        """Return the summed features of each prefix ``[:stop]``. `stops` must not decrease."""
        unit = sparse.csr_array(featurize(np.ones(1))).toarray().astype(float)
        if self.weight is None:
            return self.rows_before(stops)[:, None] * unit
        sums = np.zeros((len(stops) + 1, unit.size))
        for start in range(0, len(self), _CHUNK):
            end = min(start + _CHUNK, len(self))
            if self.sums is None:
                features = sparse.csr_array(featurize(self.weight[start:end]), dtype=float)
            else:
                features = self.sums[start:end]
            first, last = np.searchsorted(stops, [start, end - 1], side="right")
            cuts = np.concatenate([[start], stops[first:last], [end]]) - start
            # Joining a CSR matrix's rows leaves repeated columns, which toarray adds up.
            sums[first : last + 1] += sparse.csr_array(
                (features.data, features.indices, features.indptr[cuts]),
                shape=(len(cuts) - 1, unit.size),
            ).toarray()
        return np.cumsum(sums[:-1], axis=0, out=sums[:-1])


def _flip(part: Any) -> Any:
    return None if part is None else part[::-1]
