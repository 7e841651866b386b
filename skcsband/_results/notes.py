"""The caveats of a comparison: what a reader must know before acting on its verdict."""

from . import words
from .analysis import Analysis


def missing_values(analysis: Analysis) -> list[str]:
    """Say what became of the rows that have no value."""
    counts = analysis.findings.counts
    if not any(counts.missing):
        return []
    pairs = list(zip(counts.missing, counts.rows, strict=True))
    shares = [f"{lost:,} ({words.percent(lost / max(n, 1))})" for lost, n in pairs]
    left = " and ".join(f"{n - lost:,}" for lost, n in pairs)
    fate = (
        f"This describes only the other {left}" if counts.omitted else "They count at their worst"
    )
    return [f"Missing values: {words.each(analysis.labels, shares)}. {fate}."]


def hidden_tail(analysis: Analysis) -> list[str]:
    """Say what "equivalent" hides."""
    if analysis.tolerance is None or analysis.subject.verdict != "equivalent":
        return []
    if not (tail := analysis.difference.doubled_tail()):
        return []
    labels = analysis.labels
    return [
        f"The verdict is 'equivalent', but the chance to be "
        f"{'above' if tail.upward else 'at or below'} {words.value(tail.value, analysis.axis)} is "
        f"at least {words.percent(tail.least)} for {labels[tail.arm]} and at most "
        f"{words.percent(tail.most)} for {labels[1 - tail.arm]}. tolerance cannot see a tail that "
        "is rarer than itself: gate on quantile_difference(0.99, relative=True) instead."
    ]
