"""Bands and comparisons as pictures."""

from typing import Any

import numpy as np

from .._typing import Floats
from .canvas import Canvas, plain
from .curves import Curves, Triple
from .difference import Difference, subtract

_LEVELS = 2000
_DASHES = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))]
_BELOW = "probability at or below"


def draw_band(band: Curves, name: Any, ax: Any, style: dict[str, Any]) -> Any:
    """Draw one band."""
    if isinstance(style.get("label"), str):
        style = {**style, "label": plain(style["label"])}
    canvas = Canvas(ax, [band], name)
    x = _corners([band], *canvas.reach)
    canvas.steps(x, _outward(band, x), style)
    return canvas.finish(_BELOW)


def draw_groups(bands: list[Curves], name: Any, labels: list[str], title: str, ax: Any) -> Any:
    """Draw a band for each group. Without a `title` there is one, and no legend."""
    canvas = Canvas(ax, bands, name)
    for i, (band, label) in enumerate(zip(bands, labels, strict=True)):
        style: dict[str, Any] = {"label": plain(label)} if title else {}
        # Each time that the colours run out, the dashes change.
        if turn := i // canvas.colours:
            style["linestyle"] = _DASHES[turn] if turn < len(_DASHES) else (0, (2 * turn, 2))
        x = _corners([band], *canvas.reach)
        canvas.steps(x, _outward(band, x), style)
    if title:
        canvas.ax.legend(title=plain(title), loc="lower right", ncols=-(-len(bands) // 12))
    return canvas.finish(_BELOW)


def draw_comparison(
    difference: Difference, name: Any, labels: tuple[str, str], title: str, kind: str, ax: Any
) -> Any:
    """Draw two bands, or their difference, over a grey strip wherever they are surely apart."""
    if kind not in ("cdf", "sf", "difference"):
        raise ValueError(f"kind must be 'cdf', 'sf' or 'difference'; got {kind!r}.")
    bands = [difference.control, difference.treatment]
    canvas = Canvas(ax, bands, name, tails=kind == "sf")
    x = _corners(bands, *canvas.reach)
    ours, theirs = (_outward(band, x) for band in bands)
    if kind == "difference":
        gap = subtract(theirs, ours)
        canvas.steps(x, gap, {"label": plain(f"{labels[1]} minus {labels[0]}")})
        canvas.ax.axhline(0, color="0.3", lw=0.8)
        label, heights = "difference in probability at or below", (gap[0].min(), gap[2].max())
    else:
        for (lower, estimate, upper), arm in zip((ours, theirs), labels, strict=True):
            tail = (1 - upper, 1 - estimate, 1 - lower)
            canvas.steps(
                x, tail if kind == "sf" else (lower, estimate, upper), {"label": plain(arm)}
            )
        label, heights = _BELOW, (0.0, 1.0)
    if kind == "sf":
        canvas.ax.set_yscale("log")
        shares = 1 - np.concatenate([ours[1], theirs[1]])
        label, heights = "probability above", (shares[shares > 1e-12].min(initial=0.1) / 2, 1.0)
    # The last step is never apart, as both CDFs are 1 there.
    turns = np.flatnonzero(np.diff(np.maximum(*difference.margins) > 0, prepend=False))
    canvas.strips(difference.edges[turns], "surely apart")
    canvas.ax.legend(loc={"cdf": "lower right", "sf": "upper right"}.get(kind, "best"))
    canvas.ax.set_title(title)
    return canvas.finish(label, heights)


def _outward(band: Curves, x: Floats) -> Triple:
    """Return the curves from each `x` to the next, with bounds that hold all the way."""
    lower = band.bounds(x, band.axis)[0]
    upper = band.bounds(np.append(np.nextafter(x[1:], -np.inf), x[-1]), band.axis)[1]
    if not band.empirical.has_mass:
        return lower, np.full(len(x), np.nan), upper
    return lower, np.clip(band.empirical.cdf(x), lower, upper), upper


def _corners(bands: list[Curves], start: float, stop: float) -> Floats:
    """Return the values at which the picture steps: wherever a curve has risen visibly."""
    levels = np.sin(np.linspace(0, np.pi / 2, _LEVELS)) ** 2
    curves = [curve for band in bands for curve in (band.lower, band.empirical, band.upper)]
    parts = [curve.quantile(levels) for curve in curves if curve.has_mass]
    return np.unique(np.clip(np.concatenate([[start, stop], *parts]), start, stop))
