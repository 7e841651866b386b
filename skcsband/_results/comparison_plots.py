"""Comparisons as pictures."""

from typing import Any

import numpy as np

from .analysis import Analysis
from .canvas import Canvas, plain
from .difference import subtract
from .plotting import BELOW, corners, outward
from .printout import noun


def draw_comparison(analysis: Analysis, kind: str, ax: Any) -> Any:
    """Draw two bands, or their difference, over a grey strip wherever they are surely apart."""
    if kind not in ("cdf", "sf", "difference"):
        raise ValueError(f"kind must be 'cdf', 'sf' or 'difference'; got {kind!r}.")
    difference, labels = analysis.difference, analysis.labels
    bands = [difference.control, difference.treatment]
    canvas = Canvas(ax, bands, analysis.name, tails=kind == "sf")
    x = corners(bands, *canvas.reach)
    ours, theirs = (outward(band, x) for band in bands)
    if kind == "difference":
        gap = analysis.distribution.narrowed(x, subtract(theirs, ours))
        canvas.steps(x, gap, {"label": plain(f"{labels[1]} minus {labels[0]}")})
        canvas.ax.axhline(0, color="0.3", lw=0.8)
        label = plain(f"difference in {BELOW}\n(under 0 where {labels[1]} is higher)")
        heights = gap[0].min(), gap[2].max()
    else:
        for (lower, estimate, upper), arm in zip((ours, theirs), labels, strict=True):
            tail = (1 - upper, 1 - estimate, 1 - lower)
            canvas.steps(
                x, tail if kind == "sf" else (lower, estimate, upper), {"label": plain(arm)}
            )
        label, heights = BELOW, (0.0, 1.0)
    if kind == "sf":
        canvas.ax.set_yscale("log")
        shares = 1 - np.concatenate([ours[1], theirs[1]])
        label, heights = "probability above", (shares[shares > 1e-12].min(initial=0.1) / 2, 1.0)
    # The last step is never apart, as both CDFs are 1 there.
    turns = np.flatnonzero(np.diff(np.maximum(*difference.margins) > 0, prepend=False))
    canvas.strips(difference.edges[turns], "surely apart")
    canvas.ax.legend(loc={"cdf": "lower right", "sf": "upper right"}.get(kind, "best"))
    canvas.ax.set_title(_title(analysis))
    return canvas.finish(label, heights)


def _title(analysis: Analysis) -> str:
    subject = analysis.subject
    about = f" on the {noun(analysis, subject)}" if analysis.focused else ""
    title = f"Verdict{about}: {subject.verdict} (alpha = {analysis.alpha:g})"
    if any(subject.sure) and not any(subject.apart):
        title += "\nby a direct test; the bands overlap"
    return title
