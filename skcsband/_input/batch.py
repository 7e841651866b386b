"""The checked arrays that every door hands down."""

from dataclasses import dataclass
from typing import Any

from .._typing import Floats
from .axis import Axis


@dataclass(frozen=True, eq=False)
class Batch:
    """Values as doubles on an `axis`, NaN where missing. Weights of None are all 1."""

    values: Floats
    axis: Axis
    weights: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, lines: Any) -> "Batch":
        weights = None if self.weights is None else self.weights[lines]
        return Batch(self.values[lines], self.axis, weights)
