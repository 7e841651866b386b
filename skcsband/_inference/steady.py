"""The evidence on the difference between two quantiles that do not move."""

import math

import numpy as np

from .._methods.contrast.steady import SteadyPair
from .._results.evidence import Bounds, Evidence
from .._summary.arms import Arms
from .means import Pair


def steady_evidence(arms: Arms, pair: Pair, level: float) -> Evidence:
    """Return what two arms' own rows show of their quantiles at a steady `level`."""
    settings, sizes = arms.settings, [column.n for column in arms.columns]
    support, share = settings.prior_on(arms.axis).support, settings.focus.bet_share
    log_level = -math.log(settings.alpha) - math.log(share)
    higher, lower = (
        SteadyPair(pair[up], pair[1 - up], (sizes[up], sizes[1 - up]), level, support)
        for up in (1, 0)
    )
    log_wealth = higher.log_wealth(), lower.log_wealth()
    # Labels' positions have an order, but no differences.
    if arms.axis.kind == "label":
        return Evidence(log_wealth, share)

    def difference() -> Bounds:
        return higher.least_difference(log_level), -lower.least_difference(log_level)

    def ratio() -> Bounds:
        swapped = lower.least_ratio(log_level)
        return higher.least_ratio(log_level), 1 / swapped if swapped else np.inf

    return Evidence(log_wealth, share, difference=difference, ratio=ratio)
