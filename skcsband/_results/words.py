"""A comparison in sentences."""

from typing import Any

import numpy as np

from .._input.axis import Axis
from .difference import Tail
from .evidence import RowCounts
from .interval import Interval

Labels = tuple[str, str]

_CLAIMS = {
    (True, False): "{1} is surely higher than {0} somewhere, and nowhere surely lower.",
    (False, True): "{1} is surely lower than {0} somewhere, and nowhere surely higher.",
    (True, True): "{1} is surely higher than {0} in one part, and lower in another.",
    (False, False): "no difference between {1} and {0} is sure yet.",
}
_OF_RATES = {
    (True, False): "{1} surely has a higher rate than {0}.",
    (False, True): "{1} surely has a lower rate than {0}.",
}
NO_MEAN = "The shift in the mean is unbounded without a finite support or a boolean dtype."


def headline(
    verdict: str, sure: tuple[bool, bool], alpha: float, labels: Labels, tolerance: Any, rates: bool
) -> list[str]:
    """State the verdict. A sure difference comes first, even if it is within the tolerance."""
    claim = ({**_CLAIMS, **_OF_RATES} if rates else _CLAIMS)[sure].format(*labels)
    if verdict != "equivalent":
        return [f"Verdict: {verdict}. At alpha={alpha:g}, {claim}"]
    close = f"the CDFs of {labels[1]} and {labels[0]} are within {tolerance:g} everywhere."
    if not any(sure):
        return [f"Verdict: equivalent. At alpha={alpha:g}, {close}"]
    return [f"At alpha={alpha:g}, {claim}", f"Verdict: equivalent, which says only that {close}"]


def where_apart(
    word: str, first: float, last: float, peak: float, margin: float, axis: Axis
) -> list[str]:
    """Say where the bands are apart in one direction."""
    start, stop, clearest = (value(x, axis) for x in (first, last, peak))
    return [
        f"Values are {word} between {start} and {stop}, most clearly at {clearest}:",
        f"  the chance to exceed that is {word} by at least {points(margin)}.",
    ]


def where_strongest(word: str, at: float, axis: Axis) -> list[str]:
    """Say why a direction is sure although the bands do not show it."""
    where = "the rate" if axis.boolean else f"the chance to exceed {value(at, axis)}"
    return [
        f"The two bands still overlap, but a direct test of the difference is sure of '{word}'.",
        f"  Its evidence is strongest for {where}.",
    ]


def rates(labels: Labels, both: list[float], lift: Interval, relative: Interval) -> list[str]:
    """Give each arm's rate and the lift."""
    shown = _each(labels, [_percent(rate) for rate in both])
    low, estimate, high = (_signed(100 * part) for part in lift)
    lines = [f"Rate: {shown}.", f"Lift: {estimate} percentage points (from {low} to {high})."]
    if np.isfinite(relative.upper):
        low, estimate, high = (f"{100 * part:+.1f}%" for part in relative)
        lines.append(f"Relative lift: {estimate} (from {low} to {high}).")
    return lines


def medians(labels: Labels, both: list[Any], axis: Axis) -> str:
    """Give each arm's median, where there is no difference to give."""
    return f"Median: {_each(labels, both)}, among {axis.describe()}."


def shift(name: str, interval: Interval) -> str:
    """Give the difference in one statistic."""
    low, estimate, high = map(_signed, interval)
    return f"Shift in the {name}: {estimate} (from {low} to {high})."


def rows(labels: Labels, row_counts: RowCounts) -> list[str]:
    """Count each arm's rows, and say what became of those that have no value."""

    neither = f" Another {row_counts.neither:,} are in neither arm." * bool(row_counts.neither)
    lines = [f"Rows: {_each(labels, [f'{n:,}' for n in row_counts.rows])}.{neither}"]
    if row_counts.units:
        lines.append(f"Units: {_each(labels, [f'{n:,}' for n in row_counts.units])}.")
    if any(row_counts.missing):
        pairs = list(zip(row_counts.missing, row_counts.rows, strict=True))
        shares = [f"{lost:,} ({_percent(lost / max(n, 1))})" for lost, n in pairs]
        left = " and ".join(f"{n - lost:,}" for lost, n in pairs)
        fate = (
            f"This describes only the other {left}"
            if row_counts.omitted
            else "They count at their worst"
        )
        lines.append(f"Missing values: {_each(labels, shares)}. {fate}.")
    return lines


def doubled(tail: Tail, labels: Labels, axis: Axis) -> str:
    """Say what "equivalent" hides."""
    return (
        f"The verdict is 'equivalent', but the chance to be "
        f"{'above' if tail.upward else 'at or below'} {value(tail.value, axis)} is at least "
        f"{_percent(tail.least)} for {labels[tail.arm]} and at most {_percent(tail.most)} for "
        f"{labels[1 - tail.arm]}. tolerance cannot see a tail that is rarer than itself: gate on "
        "quantile_difference(0.99, relative=True) instead."
    )


def value(x: float, axis: Axis) -> str:
    """Spell one of a column's values."""
    if axis.kind in ("datetime", "label") and np.isfinite(x):
        return str(axis.decode(np.array(x)))
    return f"{x:.4g}" + (" s" if axis.is_time else "")


def points(probability: float) -> str:
    """Spell a difference of probabilities."""
    return f"{100 * probability:.3g} percentage points"


def _each(labels: Labels, both: list[Any]) -> str:
    return f"{both[0]} for {labels[0]}, {both[1]} for {labels[1]}"


def _percent(share: float) -> str:
    return "unknown" if np.isnan(share) else f"{100 * share:.3g}%"


def _signed(shift: Any) -> str:
    if isinstance(shift, float):
        return "unknown" if np.isnan(shift) else f"{shift:+.4g}"
    return "unbounded" if shift != shift else f"{shift.total_seconds():+.4g} s"
