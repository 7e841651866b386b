"""Experiments in a frame: one comparison, or one for each group, metric and treatment."""

from collections.abc import Mapping
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._inference.comparison import compare_arms
from .._input.arms import Assignment, Propensities, check_pair, require_arms
from .._input.batch import Batch
from .._input.labels import warn_if_keys_look_alike
from .._input.names import describe
from .._input.queries import read_levels
from .._input.values import read_column
from .._results.comparison import COLUMNS, Comparison, check_tolerance
from .._settings.parameters import Settings, read_settings
from .._summary.arms import Arms
from .arguments import column_argument, is_label, named_column, read_keys
from .groups import group_descriptions, group_rows, prepend_keys
from .progress import with_progress
from .sample import count_argument, require_rows
from .units import Units

_SCORECARD = ["metric", "arm", "verdict", "pvalue", *COLUMNS]


class ExperimentLog:
    """How a frame's rows were assigned to arms, which all its metrics share."""

    def __init__(
        self,
        frame: pd.DataFrame,
        settings: Settings,
        arm: Any,
        propensity: Any,
        count: Any,
        unit: Any = None,
    ) -> None:
        self._frame = frame
        self.assignment = Assignment.read(column_argument(frame, arm, "arm"), len(frame))
        if propensity is not None and (
            is_label(frame, propensity) or not isinstance(propensity, Real)
        ):
            propensity = column_argument(frame, propensity, "propensity")
        self._propensities = Propensities.read(propensity, len(frame))
        self._counts, self._units = count_argument(frame, count), Units.read(frame, unit, settings)

    def metric(self, col: Any) -> Batch:
        """Read one column of outcomes."""
        return Batch(
            *read_column(named_column(self._frame, col), describe(col)), None, self._counts
        )

    def arms(self, empty: Arms, batch: Batch, lines: Any = slice(None)) -> Arms:
        """Summarise some lines of a metric."""
        batch, codes = batch[lines], self.assignment.codes[lines]
        sides = Assignment(codes, self.assignment.known, None).sides(empty.labels)
        propensities, shares = (
            None if self._propensities is None else self._propensities[lines],
            None,
        )
        if self._units is not None:
            units = self._units[lines]
            units.require_one(batch, codes, "is in two arms, or has a row with no arm")
            if propensities is not None:
                units.require_one(batch, np.nan_to_num(propensities.values), "has two propensities")
            shares = units.shares(batch, empty.columns[0].omits and propensities is None)
        return empty.add(batch, sides, propensities, shares)


def compare(
    frame: pd.DataFrame,
    col: Any,
    labels: tuple[Any, Any],
    tolerance: Any,
    params: dict[str, Any],
    **rows: Any,
) -> Comparison:
    """Compare two arms in one column."""
    check_pair(*labels)
    check_tolerance(tolerance)
    settings = read_settings(params)
    log = ExperimentLog(frame, settings, **rows)
    batch = log.metric(col)
    log.assignment.check_label_spelling(labels)
    require_arms(labels, log.assignment.known, log.assignment.name)
    return compare_arms(log.arms(Arms.empty(settings, col, labels), batch), tolerance)


def scorecard(
    frame: pd.DataFrame,
    cols: Any,
    control: Any,
    treatments: Any,
    by: Any,
    q: Any,
    params: dict[str, Any],
    **rows: Any,
) -> pd.DataFrame:
    """Compare each treatment with the control, in each metric and group."""
    levels = read_levels(q)
    cols = _distinct([cols] if is_label(frame, cols) or not is_list_like(cols) else cols, "cols")
    settings = _settings_of(cols, params)
    log = ExperimentLog(frame, settings[0], **rows)
    batches = [log.metric(col) for col in cols]
    require_rows(len(frame), cols[0])
    treatments = _treatments(log.assignment, control, treatments)
    keys, groups = group_rows(read_keys(frame, by, _SCORECARD))
    warn_if_keys_look_alike(keys)

    alpha, k = settings[0].alpha, len(cols) * len(treatments)
    jobs = product(zip(groups, group_descriptions(keys), strict=True), range(len(cols)), treatments)
    frames = []
    for (lines, where), i, treatment in with_progress(jobs, len(groups) * k, "comparison"):
        empty = Arms.empty(settings[i].at_level(alpha / k), cols[i], (control, treatment))
        result = compare_arms(log.arms(empty, batches[i], lines), None, where)
        # Rounding must not carry a sure difference's p-value past alpha.
        pvalue = min(result.pvalue * k, 1.0 if result.verdict == "undecided" else alpha)
        table = result.to_frame(levels)
        facts = zip(_SCORECARD, (cols[i], treatment, result.verdict, pvalue), strict=False)
        frames.append(pd.DataFrame({name: [fact] * len(table) for name, fact in facts}).join(table))
    return prepend_keys(keys, k * (1 + levels.size), pd.concat(frames, ignore_index=True))


def _distinct(names: Any, what: str) -> list[Any]:
    names = list(names)
    if not names or any(name in names[:i] for i, name in enumerate(names)):
        raise ValueError(f"{what} must hold at least one name, and none twice; got {names!r}.")
    return names


def _settings_of(cols: list[Any], params: dict[str, Any]) -> list[Settings]:
    """Return each metric's settings, which differ only if `support` is a mapping."""
    supports = params.get("support")
    if not isinstance(supports, Mapping):
        return [read_settings(params)] * len(cols)
    if unknown := [name for name in supports if name not in cols]:
        raise ValueError(f"support names {unknown[0]!r}, which is not among the metrics {cols}.")
    return [read_settings({**params, "support": supports.get(col)}) for col in cols]


def _treatments(assignment: Assignment, control: Any, given: Any) -> list[Any]:
    known = assignment.known
    if given is not None:
        treatments = _distinct(given if is_list_like(given) else [given], "treatments")
        assignment.check_label_spelling([control, *treatments])
    else:
        treatments = [label for label in known if label != control]
        treatments.sort(key=lambda arm: (0, arm, "") if isinstance(arm, Real) else (1, 0, str(arm)))
        for label in (control, *treatments):
            assignment.check_label_spelling([label])
    for treatment in treatments:
        check_pair(control, treatment)
    require_arms([control, *treatments], known, assignment.name)
    if not treatments:
        raise ValueError(
            f"Every row has the arm {control!r}, so there is nothing to compare it with."
        )
    return treatments
