"""The comparison of an experiment's two arms."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._input.arms import NO_ARM
from .._input.axis import Axis
from .._methods.contrast.all_rows import AllRows
from .._methods.contrast.arm import Arm
from .._methods.contrast.own_rows import OwnRows
from .._methods.contrast.wealth import Claim, Contrast, least_difference, line_range
from .._methods.knots import choose_knots
from .._methods.prior import Prior
from .._results.analysis import Analysis
from .._results.comparison import Comparison, make_comparison
from .._results.evidence import BETS, Evidence
from .._results.findings import Findings, RowCounts
from .._settings.design import Design
from .._summary.arms import MISSING, ROWS, UNITS, Arms
from .._summary.column import Column
from .._typing import Floats
from .band import build, trivial_band
from .diagnostics import warn_if_reference_reused
from .sample_ratio import CHECK_ERROR, propensity_mismatch, split_mismatch

#: Each arm's band has this share of alpha beside the direct wealth, whose directions take the rest.
BAND = (1 - BETS) / 2
_KNOTS = 500


def compare_arms(arms: Arms, design: Design) -> Comparison:
    """Compare the arms, and warn of what could mislead."""
    return make_comparison(analyse(arms, design))


class Context(NamedTuple):
    """The place of a comparison among others.

    `where` names its rows, and so many `treatments` share the error of a check of the design.
    """

    where: str = ""
    treatments: int = 1


_ALONE = Context()


def analyse(arms: Arms, design: Design, context: Context = _ALONE) -> Analysis:
    """Compare the arms."""
    settings, axis = arms.settings, arms.axis
    warn_if_reference_reused(
        settings, sum(c.mark_counts for c in arms.columns[: 1 if arms.weighted else 2])
    )
    direct = settings.method == "mixture"
    level = settings.at_level(settings.alpha * (BAND if direct else 1 / 2))
    # Both arms' type decides the prior, so that an arm's later values cannot change it.
    columns = [
        replace(
            c, settings=level, axis=replace(c.axis if c.axis.kind else axis, boolean=axis.boolean)
        )
        for c in arms.columns
    ]
    bands, problems = zip(
        *(build(column, unknown=arms.unknown * bool(arms.weighted)) for column in columns),
        strict=True,
    )
    bets, counts, error = {}, _row_counts(arms), CHECK_ERROR / context.treatments
    problem = split_mismatch(counts, design, error, context.where)
    if problem := problem or propensity_mismatch(arms, any(problems), context.where):
        bands = tuple(trivial_band(column, None) for column in columns)
    elif direct:
        bets = _bet(arms)
    findings = Findings(counts, bets, problem, _pooled(arms))
    labels = (str(arms.labels[0]), str(arms.labels[1]))
    return Analysis(bands[0], bands[1], labels, settings.alpha, design.tolerance, findings)


def _row_counts(arms: Arms) -> RowCounts:
    rows, missing, units = arms.row_counts[[ROWS, MISSING, UNITS]].round().astype(int).tolist()
    return RowCounts(
        rows[:2],
        missing[:2],
        arms.columns[0].omits,
        sum(rows[2:]),
        units[:2] if any(units) else None,
        rows[NO_ARM],
    )


@np.errstate(all="ignore")
def _pooled(arms: Arms) -> list[float] | None:
    means = arms.pooled[0] / arms.pooled[1]
    return means.tolist() if arms.axis.kind != "label" and np.isfinite(means).all() else None


def _bet(arms: Arms) -> dict[str, Evidence]:
    axis, columns = arms.axis, arms.columns
    if not all(column.observed.total for column in columns):
        return {}
    prior = arms.settings.prior_on(axis)
    pair = _arm(columns[0], axis), _arm(columns[1], axis)
    contrast = Contrast(pair, prior, axis.boolean, partial(_knots, columns, prior))
    claims = [contrast.claim(up, _rule(arms, pair, up)) for up in (1, 0)]
    low, high = line_range(prior, axis.boolean)
    # The line through labels' positions says nothing of the labels' own mean.
    length = math.inf if axis.kind == "label" else high - low
    whole = Evidence(
        (claims[0].log_wealth, claims[1].log_wealth),
        BETS / 2,
        strongest=(_observed(pair, claims[0].strongest), _observed(pair, claims[1].strongest)),
    )
    bounds = partial(_mean_bounds, claims, length, -math.log(arms.settings.alpha * BETS / 2))
    if length == math.inf:
        return {"distribution": whole}
    higher, lower = (float(claim.line(np.zeros(1))[0]) for claim in claims if claim.line)
    return {"distribution": whole, "mean": Evidence((higher, lower), BETS / 2, difference=bounds)}


def _rule(arms: Arms, pair: tuple[Arm, Arm], up: int) -> OwnRows | AllRows:
    ours, theirs = arms.columns[up].n, arms.columns[1 - up].n
    if not arms.weighted:
        return OwnRows(ours, theirs)
    return AllRows(pair[up].weights, pair[1 - up].weights, ours, arms.bound, arms.unknown)


@np.errstate(over="ignore", under="ignore")
def _arm(column: Column, axis: Axis) -> Arm:
    """Return a column's own rows, each as wide as the values that the two arms confuse with it."""
    missing = column.missing.histogram * (not column.omits)
    arm = Arm.of(column.store.pool(), column.settings.nodes, missing)
    (low, high), exact_below = axis.span(arm.low, arm.high), axis.exact_below
    if max(-low[0], high[-1]) >= exact_below:
        low, high = (
            np.where((abs(x) >= exact_below) & np.isfinite(x), np.nextafter(x, way), x)
            for x, way in ((low, -np.inf), (high, np.inf))
        )
    return replace(arm, low=low, high=high)


def _knots(columns: tuple[Column, ...], prior: Prior) -> Floats:
    knots = [choose_knots(column.store.pool(), prior, 1, _KNOTS) for column in columns]
    # The last cell sets infinite values against all others.
    return np.unique(np.concatenate([*knots, [np.inf]]))


def _observed(pair: tuple[Arm, Arm], threshold: float) -> float:
    """Return the largest value in either arm that does not pass `threshold`."""
    values = [arm.low[: np.searchsorted(arm.low, threshold, side="right")][-1:] for arm in pair]
    return float(np.concatenate(values).max(initial=-np.inf))


def _mean_bounds(claims: list[Claim], length: float, log_level: float) -> tuple[float, float]:
    higher, lower = (least_difference(claim.line, log_level) for claim in claims)
    return higher * length, -lower * length
