"""What an alarm sends."""

from typing import Any, NamedTuple


class Event(NamedTuple):
    """A breach or a recovery. It prints as a sentence.

    Attributes
    ----------
    kind : {"breach", "recovery"}
        What became sure of some stretch of rows since the last event.
    n : int
        The number of rows so far when it became sure.
    time : object
        That row's time, or None.
    since_n : int
        An estimate of the stretch's first row, counted from 1.
    since : object
        That row's time, or None.
    share : float
        The share of the stretch's observed rows, or of their weight, that was past the limit.
    """

    kind: str
    n: int
    time: Any
    since_n: int
    since: Any
    share: float

    def __str__(self) -> str:
        now, then = (
            f"row {n:,}" + ("" if time is None else f" ({time})")
            for n, time in ((self.n, self.time), (self.since_n, self.since))
        )
        return (
            f"{self.kind.title()} at {now}: since about {then}, "
            f"{100 * self.share:.3g}% of rows were past the limit."
        )


Event.__module__ = "skcsband"
