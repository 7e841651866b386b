"""What is fixed of an experiment beside the bands' parameters."""

from dataclasses import dataclass
from typing import Any

from .._input.arms import check_pair
from .._results.comparison import check_tolerance


@dataclass(frozen=True)
class Design:
    """The `labels` of the control and the treatment, and the gap that counts as "equivalent"."""

    labels: tuple[Any, Any]
    tolerance: float | None = None

    @classmethod
    def read(cls, control: Any, treatment: Any, tolerance: Any = None) -> "Design":
        """Check a comparison's arguments."""
        check_pair(control, treatment)
        check_tolerance(tolerance)
        return cls((control, treatment), tolerance)
