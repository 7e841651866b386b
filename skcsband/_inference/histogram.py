"""The band of a histogram."""

import numpy as np

from .._input.axis import Axis
from .._methods.histogram import edge_bounds
from .._methods.sides import assemble
from .._results.band import Band, make_band
from .._results.curves import Curves
from .._results.steps import StepCDF
from .._settings.parameters import Settings
from .._typing import Floats

#: The estimate climbs through each bucket in this many even steps.
_STEPS = 128


def band_of_histogram(edges: Floats, counts: Floats, axis: Axis, settings: Settings) -> Band:
    """Return the band of `counts` rows in the buckets that end at `edges`."""
    axis = axis.join(settings.axis, "support")
    low, high = support = settings.prior.support
    _check_support(edges, counts, axis, settings)
    t, finite = round(counts.sum()), np.isfinite(edges)
    lower, upper = edge_bounds(np.cumsum(counts)[finite], t, settings.alpha)
    # To pass an edge is to reach the next double. Edges are exact, so only a query can round.
    beyond = -np.nextafter(edges[finite], np.inf)[::-1]
    steps = assemble((edges[finite], lower), (beyond, (1 - upper)[::-1]), support, np.inf)
    curves = Curves(
        StepCDF(steps.edges, steps.lower),
        _spread(np.clip(np.append(low, edges), low, high), counts),
        StepCDF(steps.edges, steps.upper),
        Axis(axis.kind, np.inf, axis.tz),
        edges[finite],
    )
    return make_band(curves, t, 0, settings.alpha, None)


def _check_support(edges: Floats, counts: Floats, axis: Axis, settings: Settings) -> None:
    low, high = settings.prior.support
    if edges[-1] < high:
        raise ValueError(
            f"The last bucket ends at {axis.decode(np.array(edges[-1]))}, so any rows above it "
            "would be lost. Add their count, even if it is 0, or a support that ends by that edge."
        )
    outside = (edges < low) | (np.append(-np.inf, edges[:-1]) >= high)
    if (outside := outside & (counts > 0)).any():
        raise ValueError(
            f"There are rows outside support={settings.params['support']!r}, in the bucket that "
            f"ends at {axis.decode(np.array(edges[outside.argmax()]))}. Widen the support."
        )


@np.errstate(all="ignore")
def _spread(ends: Floats, counts: Floats) -> StepCDF:
    """Spread each bucket's rows evenly. Those of an endless one sit at its finite end."""
    start, stop = ends[:-1, None], ends[1:, None]
    even = start + (stop - start) * (np.arange(_STEPS) + 0.5) / _STEPS
    first = np.nextafter(start, np.inf)
    values = np.where(np.isfinite(even), even, np.where(np.isfinite(stop), stop, first))
    held = counts > 0
    heights = np.cumsum(np.repeat(counts[held], _STEPS))
    return StepCDF(np.clip(values, first, stop)[held].ravel(), heights / heights[-1:].sum())
