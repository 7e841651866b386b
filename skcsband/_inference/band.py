"""The band of one column."""

from weakref import WeakKeyDictionary

import numpy as np

from .._input.names import describe
from .._input.warn import warn
from .._input.weights import warn_of_weights
from .._methods.bets import Bets
from .._methods.mixture import Mixture
from .._methods.pool import Pool
from .._methods.sides import Method, both_sides, trivial
from .._methods.union import Union
from .._results.band import Band, make_band
from .._results.curves import Curves
from .._results.steps import StepCDF
from .._summary.bounded import HEAVIEST
from .._summary.column import Column
from ..oracles import Betting
from .doubts import doubt_weights

_KEPT: WeakKeyDictionary[Column, tuple[Band, str | None]] = WeakKeyDictionary()


def kept_band(column: Column) -> Band:
    """Return `band_of(column)`, which is built only once, as a column never changes."""
    if column not in _KEPT:
        _KEPT[column] = build(column)
    band, doubt = _KEPT[column]
    warn_of_weights(doubt, describe(column.name))
    return band


def band_of(column: Column, what: str | None = None) -> Band:
    """Return the band, and warn if its weights are in doubt. `what` names the rows."""
    band, doubt = build(column)
    warn_of_weights(doubt, what or describe(column.name))
    return band


def build(column: Column) -> tuple[Band, str | None]:
    """Return the band, and what there is to say against its weights."""
    settings, pool, blur = column.settings, column.store.pool(), column.axis.blur
    doubt, refuted = doubt_weights(column)
    steps = None
    if len(pool) and not refuted:
        steps = both_sides(_method(column), pool, column.n, settings.prior, settings.alpha, blur)
    if steps is not None and (steps.lower > steps.upper).any():
        steps = None
        if column.weighted:
            doubt = "make the two sides of the band cross, so the band is [0, 1]."
        else:
            warn(
                f"The bounds of {type(settings.oracle).__name__} cross, which a sound oracle's "
                "cannot do without weights, so the band is [0, 1].",
                RuntimeWarning,
            )
    edges, lower, upper = steps or trivial(settings.prior.support, blur)
    curves = Curves(StepCDF(edges, lower), _empirical(pool), StepCDF(edges, upper), column.axis)
    return make_band(curves, column.n, column.missing.rows, settings.alpha, column.name), doubt


def _method(column: Column) -> Method:
    settings = column.settings
    if settings.method == "union" or not isinstance(settings.oracle, Betting):
        return Union(settings.oracle)
    bets = Bets.of(settings.oracle, settings.max_weight)
    return Mixture(bets, settings.nodes, column.missing.histogram * (not column.omits))


@np.errstate(under="ignore")
def _empirical(pool: Pool) -> StepCDF:
    """Return the self-normalised empirical CDF. A bucket puts half its weight on each end."""
    if pool.count is not None:
        values = np.column_stack([pool.low, pool.high]).ravel()
        heights = np.repeat(pool.count.astype(float) if pool.weight is None else pool.weight, 2)
    elif pool.weight is not None:
        values, heights = pool.low, np.minimum(pool.weight, HEAVIEST)
    else:
        return StepCDF(pool.low, None)
    np.cumsum(heights, out=heights)
    if len(heights) and heights[-1] > 0:
        heights /= heights[-1]
    return StepCDF(values, heights)
