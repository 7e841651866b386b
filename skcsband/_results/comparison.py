"""The result of comparing two arms."""

from typing import Any

import numpy as np
import pandas as pd

from .._format import FORMAT, check_format
from .._input.queries import read_levels, read_query
from .._input.warn import warn
from ..oracles._base import require_between
from . import words
from .band import Band, curves_of, name_of, omits_missing
from .curves import Triple
from .difference import Difference, divide, subtract
from .evidence import Evidence, RowCounts
from .interval import Interval, in_units, plain
from .plotting import draw_comparison

_VERDICTS = {(0, 0): "undecided", (1, 0): "higher", (0, 1): "lower", (1, 1): "crossing"}
#: The columns of `Comparison.to_frame`.
COLUMNS = ["statistic", "control", "treatment", *Interval._fields]


class Comparison:
    """Two arms side by side, from ``df.csband.compare``, :class:`Experiment` or :func:`compare`.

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
        check_tolerance(tolerance)
        self._take(control, treatment, tolerance, ("control", "treatment"))
        self._warn_if_tolerance_hides_tail()

    def _take(
        self,
        control: Band,
        treatment: Band,
        tolerance: float | None,
        labels: words.Labels,
        alpha: float | None = None,
        row_counts: RowCounts | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        self._control, self._treatment, self._tolerance = control, treatment, tolerance
        self._labels, self._row_counts, self._evidence = labels, row_counts, evidence
        self._alpha = control.alpha + treatment.alpha if alpha is None else alpha
        ours, theirs = curves_of(control), curves_of(treatment)
        self._axis = ours.axis.join(theirs.axis, "treatment")
        self._difference = Difference(ours, theirs, self._axis)

    def __getstate__(self) -> dict[str, Any]:
        names = ("control", "treatment", "tolerance", "labels", "alpha")
        return {
            "format": FORMAT,
            **{name: getattr(self, f"_{name}") for name in names},
            "census": self._row_counts and self._row_counts._asdict(),
            "evidence": self._evidence and self._evidence.dump(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "comparison")
        # Format 1 has two bands and nothing more, so it keeps the rule for those.
        row_counts, evidence = state.get("census"), state.get("evidence")
        self._take(
            state["control"],
            state["treatment"],
            state["tolerance"],
            state["labels"],
            alpha=state.get("alpha"),
            row_counts=row_counts and RowCounts(**row_counts),
            evidence=evidence and Evidence.load(evidence),
        )

    @property
    def alpha(self) -> float:
        """The probability that any answer at any look is wrong."""
        return self._alpha

    @property
    def control(self) -> Band:
        """The control's band."""
        return self._control

    @property
    def treatment(self) -> Band:
        """The treatment's band."""
        return self._treatment

    @property
    def pvalue(self) -> float:
        """The p-value against there being no difference, valid whenever you stop.

        It is at most ``alpha`` exactly when some difference is sure. It may rise again with more
        rows. For two finished bands it is ``alpha`` if they are apart, and 1 if not.
        """
        direct = min(self._evidence.pvalues) if self._evidence else 1.0
        return min(direct, self.alpha) if any(self._sure) else direct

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
        if self._tolerance is not None and self._difference.widest <= self._tolerance:
            return "equivalent"
        return _VERDICTS[self._sure]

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
        return plain(*self._difference.cdf(*read_query(v, self._axis, "v")))

    def quantile_difference(self, q: Any, relative: bool = False) -> Interval:
        """Bound the treatment's quantile minus the control's.

        Parameters
        ----------
        q : float or array-like
            Levels within [0, 1].
        relative : bool, default=False
            Divide by the control's quantile, so that 0.1 is 10%. The bounds are infinite unless
            that quantile is surely above 0.

        Returns
        -------
        Interval
            Timedeltas if the bands are of times, unless it is relative.
        """
        ours, base = self._difference.quantiles(read_levels(q))
        if not self._is_relative(relative):
            return in_units(self._axis.of_differences, *subtract(ours, base))
        return plain(*(ratio - 1 for ratio in divide(ours, base)))

    def mean_difference(self, relative: bool = False) -> Interval:
        """Bound the treatment's mean minus the control's. For booleans, those are the rates.

        Parameters
        ----------
        relative : bool, default=False
            Divide by the control's mean, so that 0.1 is 10%. The bounds are infinite unless that
            mean is surely above 0.

        Returns
        -------
        Interval
            Unbounded unless ``support`` is finite, or the values are booleans or ratings.
        """
        ours, base = self._difference.means()
        low, estimate, high = subtract(ours, base)
        if self._evidence:
            # Both intervals hold on the one event, so they can part only where that has failed.
            low, high = np.clip(self._evidence.means, low, high)
            low, high = np.minimum(low, high), np.maximum(low, high)
        shift: Triple = (low, np.clip(estimate, low, high), high)
        if not self._is_relative(relative):
            return in_units(self._axis.of_differences, *shift)
        least, ratio, most = divide(shift, base)
        # A mean that is not negative cannot have fallen by more than all of the control's.
        return plain(
            np.where((ours[0] >= 0) & (base[0] > 0), np.maximum(least, -1), least), ratio, most
        )

    def to_frame(self, q: Any = (0.5, 0.9, 0.99)) -> pd.DataFrame:
        """Tabulate the mean and some quantiles.

        Parameters
        ----------
        q : float or array-like, default=(0.5, 0.9, 0.99)
            Levels within [0, 1].

        Returns
        -------
        DataFrame
            ``statistic`` is "mean", "p50" and so on. ``control`` and ``treatment`` are the arms'
            estimates, and ``lower, estimate, upper`` are of their difference. Labels that are not
            numbers have no mean and no differences, so those cells are NaN.
        """
        levels, bands = read_levels(q).ravel(), (self._control, self._treatment)
        quantiles = [band.quantile(levels).estimate for band in bands]
        if self._has_numbers:
            means = [band.mean().estimate for band in bands]
            columns = zip(
                [*means, *self.mean_difference()],
                [*quantiles, *self.quantile_difference(levels)],
                strict=True,
            )
        else:
            nothing = np.full(len(levels), np.nan)
            columns = zip([np.nan] * 5, [*quantiles, nothing, nothing, nothing], strict=True)
        names = ["mean", *(f"p{100 * level:.10g}" for level in levels)]
        cells = [names, *([mean, *rest] for mean, rest in columns)]
        frame = pd.DataFrame(dict(zip(COLUMNS, cells, strict=True)))
        # pandas would take a column of unbounded ends alone for datetimes.
        for name in Interval._fields * self._axis.is_time:
            frame[name] = pd.TimedeltaIndex(list(frame[name]))
        return frame

    def plot(self, ax: Any = None, kind: str = "cdf") -> Any:
        """Draw the comparison, and mark the values at which the bands are surely apart.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, a new figure.
        kind : {"cdf", "sf", "difference"}, default="cdf"
            Both bands, their upper tails on a log axis, or :meth:`cdf_difference`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        title = f"Verdict: {self.verdict} (alpha = {self.alpha:g})"
        if any(self._sure) and not any(self._apart):
            title += "\nby a direct test; the bands overlap"
        name = name_of(self._control)
        return draw_comparison(self._difference, name, self._labels, title, kind, ax)

    def __repr__(self) -> str:
        axis, labels, difference, verdict = self._axis, self._labels, self._difference, self.verdict
        lines = words.headline(
            verdict, self._sure, self.alpha, labels, self._tolerance, axis.boolean
        )
        for i, word in enumerate(("higher", "lower")):
            if self._apart[i] and not axis.boolean:
                lines += words.where_apart(word, *difference.stretch(i), axis)
            elif self._sure[i] and not self._apart[i] and self._evidence:
                lines += words.where_strongest(word, self._evidence.strongest[i], axis)
        if self._evidence:
            lines.append(f"The p-value is {self.pvalue:.2g}, however often you have looked.")
        if verdict in ("undecided", "equivalent") and not axis.boolean:
            lines.append(f"The CDFs differ by at most {words.points(difference.widest)}.")
        bands = (self._control, self._treatment)
        row_counts = self._row_counts or RowCounts(
            [band.n + band.n_missing * omits_missing(band) for band in bands],
            [band.n_missing for band in bands],
            any(omits_missing(band) and band.n_missing for band in bands),
        )
        return "\n".join([*lines, *self._shifts(), *words.rows(labels, row_counts)])

    def _shifts(self) -> list[str]:
        bands = (self._control, self._treatment)
        if not self._has_numbers:
            return [
                words.medians(
                    self._labels, [band.quantile(0.5).estimate for band in bands], self._axis
                )
            ]
        mean = self.mean_difference()
        if self._axis.boolean:
            both = [band.mean().estimate for band in bands]
            return words.rates(self._labels, both, mean, self.mean_difference(relative=True))
        bounded = np.isfinite(subtract(*self._difference.means())[0])
        return [words.shift("mean", mean) if bounded else words.NO_MEAN] + [
            words.shift(name, self.quantile_difference(q))
            for name, q in (("median", 0.5), ("p90", 0.9), ("p99", 0.99))
        ]

    @property
    def _apart(self) -> list[bool]:
        return [bool(margin.max() > 0) for margin in self._difference.margins]

    @property
    def _sure(self) -> tuple[bool, bool]:
        """Whether the treatment is surely higher somewhere, and whether it is surely lower."""
        apart, direct = self._apart, self._evidence.pvalues if self._evidence else [np.inf] * 2
        return apart[0] or direct[0] <= self.alpha, apart[1] or direct[1] <= self.alpha

    @property
    def _has_numbers(self) -> bool:
        return self._axis.label_numbers is not None

    def _is_relative(self, relative: Any) -> bool:
        if relative and self._axis.kind == "datetime":
            raise TypeError(
                "Datetimes have no zero, and so no relative difference. Subtract a starting time "
                "from them, or leave relative as False."
            )
        return bool(relative)

    def _warn_if_tolerance_hides_tail(self) -> None:
        if self._tolerance is None or self.verdict != "equivalent":
            return
        if tail := self._difference.doubled_tail():
            warn(words.doubled(tail, self._labels, self._axis), UserWarning)


def check_tolerance(tolerance: Any) -> None:
    """Refuse a tolerance that is no gap between CDFs."""
    if tolerance is not None:
        require_between("tolerance", tolerance, 0, 1)


def make_comparison(
    bands: tuple[Band, ...],
    tolerance: float | None,
    labels: words.Labels,
    alpha: float,
    row_counts: RowCounts,
    evidence: Evidence | None,
) -> Comparison:
    """Return an experiment's comparison. Users pass two bands alone, so this is no method."""
    comparison = object.__new__(Comparison)
    comparison._take(bands[0], bands[1], tolerance, labels, alpha, row_counts, evidence)
    comparison._warn_if_tolerance_hides_tail()
    return comparison


def compare(control: Band, treatment: Band, *, tolerance: float | None = None) -> Comparison:
    """Compare the distributions that two bands describe.

    Each band describes the average over its own rows. If the traffic split changes while the
    outcome drifts, use ``df.csband.compare`` with ``propensity``.

    The two bands may share rows, or come from paired ones. The price is that a difference is sure
    only once they are apart: for separate rows, :class:`Experiment` decides much sooner.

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
