"""What an experiment adds to its two bands."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

#: The share of alpha that the direct wealth has for each of "higher" and "lower".
DIRECTION = 3 / 8


class RowCounts(NamedTuple):
    """Each arm's own rows, missing values and units, and the rows that are in neither arm."""

    rows: list[int]
    missing: list[int]
    omitted: bool
    neither: int = 0
    units: list[int] | None = None


class Evidence:
    """The log wealth for "higher" and for "lower", and the value at which each is strongest.

    `means` finds the bounds on the difference of means, which few looks ask for.
    """

    def __init__(
        self,
        log_wealth: tuple[float, float],
        strongest: tuple[float, float],
        means: Callable[[], tuple[float, float]],
    ) -> None:
        self.log_wealth, self.strongest, self._find = log_wealth, strongest, means

    @property
    def pvalues(self) -> list[float]:
        """The least alpha at which each direction is sure, held above 0."""
        return [
            min(math.exp(-min(max(log, 0.0), 690.0)) / DIRECTION, 1.0) for log in self.log_wealth
        ]

    @cached_property
    def means(self) -> tuple[float, float]:
        return self._find()

    def dump(self) -> dict[str, Any]:
        """Return plain data for a pickle."""
        return {name: getattr(self, name) for name in ("log_wealth", "strongest", "means")}

    @classmethod
    def load(cls, state: dict[str, Any]) -> "Evidence":
        """Invert `dump`."""
        return cls(state["log_wealth"], state["strongest"], lambda: state["means"])
