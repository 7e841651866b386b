"""What an alarm keeps of its rows, which is of a fixed size."""

from dataclasses import dataclass, field

import numpy as np

from .._methods.alarm import STAKES
from .._typing import Floats


@dataclass(frozen=True, eq=False)
class Watch:
    """For each stake, the `sums` over all starts since the last event, and the `best` term.

    `totals` are the rows so far, and since the last event the weight of the observed ones and of
    those past the limit. `origins` are those totals just before each best term began, and `times`
    are the times at which they did.
    """

    firing: bool = False
    steps: int = 0
    totals: Floats = field(default_factory=lambda: np.zeros(3))
    sums: Floats = field(default_factory=lambda: np.zeros(len(STAKES)))
    best: Floats = field(default_factory=lambda: np.zeros(len(STAKES)))
    origins: Floats = field(default_factory=lambda: np.zeros((3, len(STAKES))))
    times: np.ndarray = field(default_factory=lambda: np.full(len(STAKES), None))

    def flipped(self) -> "Watch":
        """Return the state after an event. Emptying the sums only drops terms."""
        return Watch(not self.firing, self.steps, self.totals * [1, 0, 0])
