"""Bands on matplotlib axes."""

from typing import Any

import numpy as np

from .._input.axis import Axis
from .._typing import Floats
from .curves import Curves

_LEVELS = 2000
_TAIL = 0.005
_LARGEST = 1e300
_DAY = 86400.0
_UNITS = {"days": _DAY, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


def draw_band(band: Curves, name: Any, ax: Any, style: dict[str, Any]) -> Any:
    """Draw one band."""
    if isinstance(style.get("label"), str):
        style = {**style, "label": _plain(style["label"])}
    canvas = _Canvas(ax, [band], name)
    canvas.band(band, style)
    return canvas.finish()


def draw_groups(bands: list[Curves], name: Any, labels: list[str], title: str, ax: Any) -> Any:
    """Draw a band for each group. Without a `title` there is one, and no legend."""
    canvas = _Canvas(ax, bands, name)
    for band, label in zip(bands, labels, strict=True):
        canvas.band(band, {"label": _plain(label)} if title else {})
    if title:
        canvas.ax.legend(title=_plain(title), loc="lower right")
    return canvas.finish()


def draw_comparison(
    bands: list[Curves],
    name: Any,
    labels: list[str],
    edges: Floats,
    apart: np.ndarray,
    title: str,
    ax: Any,
) -> Any:
    """Draw two bands over a grey strip wherever they are surely apart."""
    canvas = _Canvas(ax, bands, name)
    for band, label in zip(bands, labels, strict=True):
        canvas.band(band, {"label": _plain(label)})
    # The last step is never apart, as both CDFs are 1 there.
    turns = np.flatnonzero(np.diff(apart, prepend=False))
    if len(turns):
        spans = canvas.place(np.clip(edges[turns], *canvas.reach)).reshape(-1, 2)
        strips = [(start, stop - start) for start, stop in spans]
        canvas.ax.broken_barh(strips, (-0.05, 1.1), color="0.93", zorder=0, label="surely apart")
    canvas.ax.legend(loc="lower right")
    canvas.ax.set_title(title)
    return canvas.finish()


class _Canvas:
    """Axes, with the stretch of values to show (`view`) and the wider one to draw (`reach`)."""

    def __init__(self, ax: Any, bands: list[Curves], name: Any) -> None:
        self.ax = _new_axes() if ax is None else ax
        self._name = name
        self._axis = next((band.axis for band in bands if band.axis.kind), Axis())
        self._earlier = self.ax.dataLim.frozen() if self.ax.has_data() else None
        full, self._view = _extent(bands, whole=self.ax.get_xscale() != "linear")
        span = (full[-1] - full[0]) or abs(full[0]) or 1.0
        self.reach = (full[0] - span, full[-1] + span)
        self._unit = "s"
        if self._axis.kind == "datetime":
            self.ax.xaxis_date(self._axis.tz)
        elif self._axis.kind == "timedelta":
            size = np.abs(self._view).max()
            fitting = next((unit for unit, length in _UNITS.items() if size >= 3 * length), "ns")
            # Every band on these axes must use the unit of the first.
            self._unit = vars(self.ax).setdefault("_skcsband_unit", fitting)

    def place(self, values: Floats) -> Floats:
        """Return the coordinates of some values."""
        if self._axis.kind != "datetime":
            return values / _UNITS[self._unit]
        from matplotlib import dates

        return values / _DAY + dates.date2num(np.datetime64(0, "s"))

    def band(self, band: Curves, style: dict[str, Any]) -> None:
        """Draw one band's estimate and area, thinned outward."""
        x = _corners(band, *self.reach)
        lower, estimate, _ = band.cdf(x, band.axis)
        upper = band.bounds(np.append(np.nextafter(x[1:], -np.inf), x[-1]), band.axis)[1]
        if not band.empirical.has_mass:
            estimate = np.full(len(x), np.nan)
        (line,) = self.ax.plot(self.place(x), estimate, **{"drawstyle": "steps-post", **style})
        self.ax.fill_between(
            self.place(x), lower, upper, step="post", color=line.get_color(), alpha=0.25, lw=0
        )

    def finish(self) -> Any:
        """Label the axes, and scale them to the view in place of all that was drawn."""
        ax, view = self.ax, self.place(self._view)
        ax.dataLim.update_from_data_xy([(x, y) for x in view for y in (0, 1)], ignore=True)
        if self._earlier is not None:
            ax.update_datalim(self._earlier.get_points())
        ax.autoscale_view()
        label = "value" if self._name is None else str(self._name)
        if self._axis.kind == "timedelta":
            label += f" ({self._unit})"
        elif self._axis.kind == "datetime":
            from matplotlib import dates

            locator = dates.AutoDateLocator(tz=self._axis.tz, minticks=3, maxticks=7)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=self._axis.tz))
            label += "" if self._axis.tz is None else f" ({self._axis.tz})"
        if not ax.get_xlabel():
            ax.set_xlabel(label, parse_math=False)
        if not ax.get_ylabel():
            ax.set_ylabel("probability at or below")
        return ax


def _new_axes() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which is skcsband's 'plot' extra: pip install matplotlib."
        ) from error
    return pyplot.subplots(layout="constrained")[1]


def _extent(bands: list[Curves], whole: bool) -> tuple[Floats, Floats]:
    """Return the range of the finite values, and the points that the view must hold."""
    full, view = [], []
    for band in bands:
        values = band.empirical.values
        values = values[np.abs(values) < _LARGEST]
        if not len(values):
            continue
        ends = values[[0, -1]]
        bulk = ends
        if band.empirical.has_mass and not whole:
            bulk = np.clip(band.empirical.quantile(np.array([_TAIL, 1 - _TAIL])), *ends)
        # A tail that is longer than the bulk would squeeze it into a corner.
        long = (np.abs(ends - bulk) > bulk[1] - bulk[0]) & (bulk[1] > bulk[0])
        shown = np.where(long, bulk, ends)
        # A log axis starts at the least positive value that the view holds.
        positive = values[np.searchsorted(values, 0.0, side="right") :][:1]
        full += [*ends]
        view += [*shown, *np.clip(positive, *shown)]
    return np.sort(full or [0.0, 1.0]), np.sort(view or [0.0, 1.0])


def _corners(band: Curves, start: float, stop: float) -> Floats:
    """Return the values at which the picture steps: wherever a curve has risen visibly."""
    parts = [np.array([start, stop])]
    levels = np.sin(np.linspace(0, np.pi / 2, _LEVELS)) ** 2
    for curve in (band.lower, band.empirical, band.upper):
        if curve.has_mass:
            parts.append(curve.quantile(levels))
    return np.unique(np.clip(np.concatenate(parts), start, stop))


def _plain(text: str) -> str:
    """Keep a legend from reading a label as mathematics, or hiding it for its underscore."""
    return " " * text.startswith("_") + text.replace("$", r"\$")
