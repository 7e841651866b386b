"""The evidence on the difference between two means."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._methods.contrast.line import LineWealth, last_rejected, total
from .._methods.ranges import Range
from .._results.evidence import UNBOUNDED, Bounds, Evidence

#: The wealths for "higher", and those for "lower".
Directions = Sequence[Sequence[LineWealth]]


def mean_evidence(
    directions: Directions,
    span: Range,
    share: float,
    alpha: float,
    *,
    own_rows: bool = False,
    estimate: Callable[[], float | None] = lambda: None,
) -> Evidence:
    """Return what bets on a range show, each way at `share` of `alpha`.

    One wealth on each arm's `own_rows` is a joint region for both means, so it bounds their ratio.
    """
    log_level = -math.log(alpha) - math.log(share)
    higher, lower = (float(total(lines, np.zeros(1))[0]) for lines in directions)
    return Evidence(
        (higher, lower),
        share,
        difference=partial(difference_bounds, directions, span, log_level),
        ratio=lambda: _ratio_bounds(directions, span, log_level) if own_rows else UNBOUNDED,
        estimate=estimate,
    )


def difference_bounds(directions: Directions, span: Range, log_level: float) -> Bounds:
    """Bound the treatment's mean less the control's."""
    higher, lower = (last_rejected(partial(total, lines), log_level) for lines in directions)
    return higher * span.length, -lower * span.length


def _ratio_bounds(directions: Directions, span: Range, log_level: float) -> Bounds:
    if span.low < 0:
        return UNBOUNDED
    least, swapped = (line.least_ratio(span.low, span.high, log_level) for (line,) in directions)
    return least, 1 / swapped if swapped else math.inf
