"""A comparison in sentences: its verdict, its figures and its rows."""

import numpy as np

from . import words
from .analysis import Analysis
from .difference import subtract
from .notes import looks_boolean, notes

_CLAIMS = {
    (True, False): "{1} is surely higher than {0} somewhere, and nowhere surely lower.",
    (False, True): "{1} is surely lower than {0} somewhere, and nowhere surely higher.",
    (True, True): "{1} is surely higher than {0} in one part, and lower in another.",
    (False, False): "no difference between {1} and {0} is sure yet.",
}
_OF_RATES = {
    (True, False): "{1} surely has a higher rate{per} than {0}.",
    (False, True): "{1} surely has a lower rate{per} than {0}.",
}
_NO_MEAN = "The shift in the mean is unbounded without a finite support or a boolean dtype."


def printout(analysis: Analysis) -> list[str]:
    """Return the lines that explain a comparison."""
    return [*verdict(analysis), *figures(analysis), *rows(analysis), *notes(analysis)]


def verdict(analysis: Analysis) -> list[str]:
    """Say what is sure."""
    if problem := analysis.findings.problem:
        return [f"Verdict: undecided. Nothing is claimed, because of {problem.name}."]
    whole, rates = analysis.distribution, analysis.axis.boolean
    lines = _headline(analysis)
    for direction in (0, 1):
        if whole.apart[direction] and not rates:
            lines += _where_apart(analysis, direction)
        elif whole.sure[direction] and not whole.apart[direction]:
            lines += _where_strongest(analysis, direction)
    if whole.evidence:
        lines.append(f"The p-value is {whole.pvalue:.2g}, however often you have looked.")
    if whole.verdict in ("undecided", "equivalent") and not rates:
        lines.append(f"The CDFs differ by at most {words.points(whole.widest)}.")
    return lines


def _headline(analysis: Analysis) -> list[str]:
    """State the verdict. A sure difference comes first, even if it is within the tolerance."""
    whole, labels, at = analysis.distribution, analysis.labels, f"At alpha={analysis.alpha:g},"
    claims = {**_CLAIMS, **_OF_RATES} if analysis.axis.boolean else _CLAIMS
    claim = claims[whole.sure].format(*labels, per=analysis.per)
    if whole.verdict != "equivalent":
        return [f"Verdict: {whole.verdict}. {at} {claim}"]
    close = f"the CDFs of {labels[1]} and {labels[0]} are within {whole.tolerance:g} everywhere."
    if not any(whole.sure):
        return [f"Verdict: equivalent. {at} {close}"]
    return [f"{at} {claim}", f"Verdict: equivalent, which says only that {close}"]


def _where_apart(analysis: Analysis, direction: int) -> list[str]:
    *places, margin = analysis.difference.stretch(direction)
    start, stop, clearest = (words.value(x, analysis.axis) for x in places)
    word = ("higher", "lower")[direction]
    return [
        f"Values are {word} between {start} and {stop}, most clearly at {clearest}:",
        f"  the chance to exceed that is {word} by at least {words.points(margin)}.",
    ]


def _where_strongest(analysis: Analysis, direction: int) -> list[str]:
    """Say why a direction is sure although the bands do not show it."""
    at = analysis.findings.bets["distribution"].strongest[direction]
    axis, word = analysis.axis, ("higher", "lower")[direction]
    where = "the rate" if axis.boolean else f"the chance to exceed {words.value(at, axis)}"
    return [
        f"The two bands still overlap, but a direct test of the difference is sure of '{word}'.",
        f"  Its evidence is strongest for {where}.",
    ]


def figures(analysis: Analysis) -> list[str]:
    """Say by how much the arms differ."""
    axis = analysis.axis
    if analysis.findings.problem:
        return []
    if not analysis.has_numbers:
        medians = [band.quantile(0.5).estimate for band in (analysis.control, analysis.treatment)]
        return [f"Median: {words.each(analysis.labels, medians)}, among {axis.describe()}."]
    if axis.boolean:
        return _rates(analysis)
    mean = f"Shift in the mean{analysis.per}: {words.shift(analysis.mean.shift(), axis)}."
    levels = () if looks_boolean(analysis) else (("median", 0.5), ("p90", 0.9), ("p99", 0.99))
    return [mean if np.isfinite(subtract(*analysis.mean.arms)[0]) else _NO_MEAN] + [
        f"Shift in the {name}: {words.shift(analysis.quantile(q).shift(), axis)}."
        for name, q in levels
    ]


def _rates(analysis: Analysis) -> list[str]:
    mean, relative = analysis.mean, analysis.mean.relative()
    rates = words.each(analysis.labels, [words.percent(arm[1]) for arm in mean.arms[::-1]])
    lines = [f"Rate{analysis.per}: {rates}.", f"Lift: {words.shift_in_points(mean.shift())}."]
    return lines + [f"Relative lift: {words.relative(relative)}."] * bool(np.isfinite(relative[2]))


def rows(analysis: Analysis) -> list[str]:
    """Say how many rows there are."""
    labels, counts = analysis.labels, analysis.findings.counts
    neither = f" Another {counts.neither:,} are in neither arm." * bool(counts.neither)
    lines = [f"Rows: {words.each(labels, [f'{n:,}' for n in counts.rows])}.{neither}"]
    if counts.units:
        lines.append(f"Units: {words.each(labels, [f'{n:,}' for n in counts.units])}.")
    return lines
