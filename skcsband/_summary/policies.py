"""What is kept of a log whose rows several policies weigh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from .._input.batch import Batch
from .._input.covariate import require_covariates
from .._settings.parameters import Settings
from .._typing import Floats
from .adjusted import Adjusted, add_adjusted, merge_adjusted
from .column import Column


@dataclass(frozen=True, eq=False)
class Policies:
    """Each policy's column, which is not `weighted` for the logger, and each pair's `differences`.

    The first pair of columns in those holds the rows on which the earlier policy weighs more, and
    those on which the later does, each weighted by the difference. A covariate's columns follow.
    `clipped` counts the rows that a cap changed.
    """

    columns: tuple[Column, ...]
    differences: tuple[Adjusted, ...]
    clipped: float

    @classmethod
    def of(
        cls, settings: Settings, name: Any, batch: Batch, weights: Sequence[Floats | None]
    ) -> "Policies":
        """Summarise checked rows. The logger's weights are None."""
        require_covariates(batch, np.ones(len(batch), dtype=bool))
        blank = Column.empty(settings.omitting_nothing, name)
        spelled = [np.ones(len(batch)) if w is None else w for w in weights]
        differences = tuple(
            _difference(batch, later - earlier, settings)
            for earlier, later in combinations(spelled, 2)
        )
        # A column may sort its values where they are.
        columns = [
            blank.add(replace(batch, values=batch.values.copy(), weights=w)) for w in weights
        ]
        moved = (settings.focus.capped(batch).values != batch.values) & ~np.isnan(batch.values)
        return cls(tuple(columns), differences, batch[moved].rows)

    @property
    def settings(self) -> Settings:
        return self.columns[0].settings

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The positions of the two policies in each of `differences`."""
        return list(combinations(range(len(self.columns)), 2))

    def merge(self, others: Sequence["Policies"]) -> "Policies":
        """Return the rows of all."""
        parts = [self, *others]
        each = zip(*(part.columns for part in parts), strict=True)
        return Policies(
            tuple(first.merge(rest) for first, *rest in each),
            tuple(map(merge_adjusted, zip(*(part.differences for part in parts), strict=True))),
            sum(part.clipped for part in parts),
        )


def _difference(batch: Batch, d: Floats, settings: Settings) -> Adjusted:
    parts = [replace(batch, weights=np.abs(d))[side] for side in (d < 0, d > 0)]
    adjusted = () if batch.covariate is None else add_adjusted((), parts, settings, batch.axis)
    return (tuple(Column.empty(settings.plain, None).add(part) for part in parts), *adjusted)
