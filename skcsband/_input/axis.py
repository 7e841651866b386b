"""What a column's doubles stand for, and the way back from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints

#: From these magnitudes on, distinct values may share a double.
INTEGER_BLUR = 2.0**53
TIME_BLUR = 2.0**23

TICKS_PER_SECOND = {"ns": 10**9, "us": 10**6, "ms": 10**3, "s": 1}


@dataclass(frozen=True)
class Axis:
    """A column's kind, and the magnitude `blur` from which its doubles may hide distinct values.

    `kind` is "number", "timedelta" or "datetime", or None while no value has been seen.
    Times are held as seconds, and datetimes count from the Unix epoch.
    """

    kind: str | None = None
    blur: float = np.inf
    tz: Any = None

    @property
    def is_time(self) -> bool:
        return self.kind in ("timedelta", "datetime")

    def describe(self) -> str:
        """Name the kind of values, for a message."""
        if self.kind != "datetime":
            return f"{self.kind}s"
        return f"datetimes {'without' if self.tz is None else 'with'} a time zone"

    def join(self, other: "Axis", what: str) -> "Axis":
        """Return the axis that holds the values of both. `what` names `other` in an error."""
        if self.kind is None or other.kind is None:
            return other if self.kind is None and other.kind is not None else self
        if self.describe() != other.describe():
            raise TypeError(
                f"{what} holds {other.describe()} where {self.describe()} are expected. "
                "Convert one to the other's type."
            )
        return Axis(self.kind, min(self.blur, other.blur), self.tz)

    def decode(self, x: Floats, rounding: int = 0) -> Any:
        """Return `x` in the column's own type: a scalar if it is 0-D, and NaT for an endless time.

        A time is rounded down if `rounding` is -1 and up if it is 1.
        """
        if not self.is_time:
            return x if x.ndim else float(x)
        known = np.abs(x) < 9e18
        seconds = np.where(known, x, 0.0).ravel()
        reach = np.abs(seconds).max(initial=0.0)
        unit, per = next((u, per) for u, per in TICKS_PER_SECOND.items() if reach * per < 9.2e18)
        times = _to_ticks(seconds, per, rounding).view(f"{'Mm'[self.kind == 'timedelta']}8[{unit}]")
        times[~known.ravel()] = "NaT"
        if x.ndim > 1:
            return times.reshape(x.shape)
        index = pd.Index(times)
        if self.tz is not None:
            index = index.tz_localize("UTC").tz_convert(self.tz)
        return index if x.ndim else index[0]


def to_seconds(ticks: Ints, per: int) -> Floats:
    """Return ``ticks / per``, the same double for one instant in any unit.

    Multiplying by the reciprocal would not do: ``9 * 1e-3 > 0.009``.
    """
    whole, part = np.divmod(ticks, per)
    return np.where(np.abs(whole) < TIME_BLUR, ticks / per, whole + part / per)


@np.errstate(under="ignore")
def _to_ticks(seconds: Floats, per: int, rounding: int) -> Ints:
    whole = np.floor(seconds)
    ticks = whole.astype(np.int64) * per + np.rint((seconds - whole) * per).astype(np.int64)
    ticks += rounding * (rounding * to_seconds(ticks, per) < rounding * seconds)
    # Of the times that share a double, the roundest is most likely the one that went in.
    roundest = ticks
    for step in (10**3, 10**6, 10**9):
        if step <= per:
            rounded = (ticks + step // 2) // step * step
            roundest = np.where(to_seconds(rounded, per) == seconds, rounded, roundest)
    return roundest
