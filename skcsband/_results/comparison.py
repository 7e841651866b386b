"""What two bands say of the difference between their distributions."""

from functools import cached_property
from typing import Any

import numpy as np

from .._format import FORMAT, check_format
from .._input.axis import Axis
from .._input.values import read_levels, read_query
from .._typing import Floats
from ..oracles._base import require_between
from .band import Band, curves_of, name_of
from .interval import Interval, in_units, plain
from .plotting import draw_comparison

_HEADLINES = {
    "higher": "{treatment} is surely higher than {control} somewhere, and nowhere surely lower.",
    "lower": "{treatment} is surely lower than {control} somewhere, and nowhere surely higher.",
    "crossing": "{treatment} is surely higher than {control} in one part, and lower in another.",
    "equivalent": "the CDFs of {treatment} and {control} are within {tolerance:g} everywhere.",
    "undecided": "no difference between {treatment} and {control} is sure yet.",
}


class Comparison:
    """Two bands side by side. Get one from :func:`compare` or ``df.csband.compare``.

    Differences are treatment minus control. All answers are true together, at every look,
    with probability at least ``1 - alpha``. Printing a comparison explains it.
    """

    __module__ = "skcsband"

    def __init__(self, control: Band, treatment: Band, *, tolerance: float | None = None) -> None:
        for role, band in (("control", control), ("treatment", treatment)):
            if not isinstance(band, Band):
                raise TypeError(
                    f"{role} must be a Band, from skcsband.cdf_band or CDFBandEstimator.band; "
                    f"got {type(band).__name__}."
                )
        if tolerance is not None:
            require_between("tolerance", tolerance, 0, 1)
        self._control, self._treatment, self._tolerance = control, treatment, tolerance
        self._labels = ("control", "treatment")
        self._curves = [curves_of(control), curves_of(treatment)]
        self._axis = self._curves[0].axis.join(self._curves[1].axis, "treatment")

    def __getstate__(self) -> dict[str, Any]:
        names = ("control", "treatment", "tolerance", "labels")
        return {"format": FORMAT, **{name: getattr(self, f"_{name}") for name in names}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "comparison")
        rebuilt = Comparison(state["control"], state["treatment"], tolerance=state["tolerance"])
        vars(self).update(vars(rebuilt), _labels=state["labels"])

    @property
    def alpha(self) -> float:
        """The sum of the two bands' errors."""
        return self._control.alpha + self._treatment.alpha

    @property
    def verdict(self) -> str:
        """What is sure so far.

        "higher"
            Somewhere the treatment's CDF is surely below the control's, and nowhere surely
            above. This does not prove dominance: more rows may turn it into "crossing".
        "lower"
            The reverse.
        "crossing"
            Both.
        "equivalent"
            The CDFs are surely within ``tolerance`` everywhere. This takes precedence.
        "undecided"
            None of these yet.
        """
        _, lower, upper = self._steps
        if self._tolerance is not None and max(-lower.min(), upper.max()) <= self._tolerance:
            return "equivalent"
        if upper.min() < 0:
            return "crossing" if lower.max() > 0 else "higher"
        return "lower" if lower.max() > 0 else "undecided"

    def cdf_difference(self, v: Any) -> Interval:
        """Bound the treatment's ``P(X <= v)`` minus the control's.

        Parameters
        ----------
        v : scalar or array-like
            Values of the column's own type.

        Returns
        -------
        Interval
            Negative where the treatment's values are higher.
        """
        return plain(*self._cdf(*read_query(v, self._axis, "v")))

    def quantile_difference(self, q: Any) -> Interval:
        """Bound the treatment's quantile minus the control's.

        Parameters
        ----------
        q : float or array-like
            Levels within [0, 1].

        Returns
        -------
        Interval
            Timedeltas if the bands are of times.
        """
        levels = read_levels(q)
        parts = _subtract(self._curves[1].quantile(levels), self._curves[0].quantile(levels))
        return in_units(Axis("timedelta" if self._axis.is_time else "number"), *parts)

    def plot(self, ax: Any = None) -> Any:
        """Draw both bands, and mark the values at which they are surely apart.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        edges, lower, upper = self._steps
        title = f"Verdict: {self.verdict} (alpha = {self.alpha:g})"
        name, apart = name_of(self._control), (lower > 0) | (upper < 0)
        return draw_comparison(self._curves, name, list(self._labels), edges, apart, title, ax)

    def __repr__(self) -> str:
        control, treatment = self._labels
        verdict, (edges, lower, upper) = self.verdict, self._steps
        headline = _HEADLINES[verdict].format(
            control=control, treatment=treatment, tolerance=self._tolerance
        )
        lines = [f"Verdict: {verdict}. At alpha={self.alpha:g}, {headline}"]
        for margin, word in ((-upper, "higher"), (lower, "lower")):
            if margin.max() > 0:
                sure = np.flatnonzero(margin > 0)
                first, last, peak = map(self._show, edges[[sure[0], sure[-1] + 1, margin.argmax()]])
                lines += [
                    f"Values are {word} between {first} and {last}, most clearly at {peak}:",
                    f"  the chance to exceed that is {word} by at least {_points(margin.max())}.",
                ]
        if verdict in ("undecided", "equivalent"):
            widest = max(-lower.min(), upper.max())
            lines.append(f"The CDFs differ by at most {_points(widest)}.")
        for name, q in (("median", 0.5), ("p90", 0.9), ("p99", 0.99)):
            low, estimate, high = map(_show_shift, self.quantile_difference(q))
            lines.append(f"Shift in the {name}: {estimate} (from {low} to {high}).")
        lines.append(
            f"Rows: {self._control.n:,} for {control}, {self._treatment.n:,} for {treatment}."
        )
        return "\n".join(lines)

    def _cdf(self, v: Floats, axis: Axis) -> tuple[Floats, Floats, Floats]:
        return _subtract(self._curves[1].cdf(v, axis), self._curves[0].cdf(v, axis))

    @cached_property
    def _steps(self) -> tuple[Floats, Floats, Floats]:
        """Every value at which either band steps, and the difference's bounds there.

        The first is ``-inf`` and both bands are constant in between, so none is overlooked.
        """
        edges = np.union1d(*(curves.edges for curves in self._curves))
        (low, high), (base_low, base_high) = (
            curves.bounds(edges, self._axis) for curves in self._curves[::-1]
        )
        return edges, low - base_high, high - base_low

    def _show(self, value: float) -> str:
        if self._axis.kind == "datetime" and np.isfinite(value):
            return str(self._axis.decode(np.array(value)))
        return f"{value:.4g}" + (" s" if self._axis.is_time else "")


def _points(probability: float) -> str:
    return f"{100 * probability:.3g} percentage points"


def _show_shift(shift: Any) -> str:
    if isinstance(shift, float):
        return "unknown" if np.isnan(shift) else f"{shift:+.4g}"
    return "unbounded" if shift != shift else f"{shift.total_seconds():+.4g} s"


@np.errstate(all="ignore")
def _subtract(one: tuple[Floats, ...], other: tuple[Floats, ...]) -> tuple[Floats, Floats, Floats]:
    """Return ``one - other``. Where two infinities cancel, a bound takes its own side."""
    lower, upper = one[0] - other[2], one[2] - other[0]
    lower = np.where(np.isinf(one[0]) & np.isnan(lower), -np.inf, lower)
    upper = np.where(np.isinf(one[2]) & np.isnan(upper), np.inf, upper)
    return lower, np.where(one[1] == other[1], 0.0, one[1] - other[1]), upper


def compare(control: Band, treatment: Band, *, tolerance: float | None = None) -> Comparison:
    """Compare the distributions that two bands describe.

    Each band describes the average over its own rows. If the traffic split changes while the
    outcome drifts, use ``df.csband.compare`` with ``propensity``.

    Parameters
    ----------
    control, treatment : Band
        Build each at half the error that you can accept.
    tolerance : float, default=None
        The largest gap between the CDFs, in (0, 1), that counts as "equivalent".

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import numpy as np, skcsband
    >>> x = np.linspace(0, 1, 5000)
    >>> old, new = (skcsband.cdf_band(x + shift, alpha=0.025) for shift in (0, 0.2))
    >>> skcsband.compare(old, new).verdict
    'higher'
    """
    return Comparison(control, treatment, tolerance=tolerance)
