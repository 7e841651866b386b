"""The two bands of an experiment, from one log of all its rows."""

from typing import Any

import numpy as np
import pandas as pd

from ._band import Band
from ._summary.column import Column, describe
from ._typing import Floats
from ._validation.parameters import Settings
from ._validation.values import read_column
from ._validation.weights import read_weights


def arm_band(
    outcome: pd.Series,
    arms: pd.Series,
    label: Any,
    propensity: pd.Series | None,
    settings: Settings,
) -> Band:
    """Return the band of the arm `label`: of its own rows, or of all if there are propensities."""
    values, axis = read_column(outcome, describe(outcome.name))
    chosen = _rows_of(arms, label)
    weights = None
    if propensity is None:
        values = values[chosen]
    else:
        # Every row counts for both arms, so both bands describe the same period.
        inverse = np.zeros(len(values))
        inverse[chosen] = 1 / _read_propensities(propensity, chosen, label, settings.max_weight)
        weights = read_weights(inverse, len(values), settings, "1 / propensity")
    column = Column.empty(settings, outcome.name).add(values, axis, weights)
    return column.band(f"the arm {label!r} (1 / propensity on its rows, 0 on the others)")


def _rows_of(arms: pd.Series, label: Any) -> np.ndarray:
    codes, known = pd.factorize(arms)
    known = known.tolist()
    if label not in known:
        raise ValueError(
            f"No row has the arm {label!r} in {describe(arms.name)}. "
            f"Its arms are {', '.join(map(repr, known[:10]))}{', ...' * (len(known) > 10)}."
        )
    for other in known:
        if other != label and isinstance(other, str) and other.strip() == str(label).strip():
            raise ValueError(
                f"There are the arms {label!r} and {other!r} in {describe(arms.name)}, so some of "
                "that arm's rows would be left out. Remove the padding with .str.strip()."
            )
    return codes == known.index(label)


def _read_propensities(
    propensity: pd.Series, chosen: np.ndarray, label: Any, max_weight: float | None
) -> Floats:
    what = "propensity" if propensity.name is None else f"The propensity {propensity.name!r}"
    chances, axis = read_column(propensity, what)
    bad = chosen & (axis.is_time | ~((chances > 1e-300) & (chances <= 1)))
    if bad.any():
        raise ValueError(
            f"{what} is {propensity.iloc[bad.argmax()]} at position {bad.argmax()}. It must be "
            "the logged probability, in (0, 1], of the arm that the row got."
        )
    # A row that could never have got this arm has a mean weight of 0, not the 1 that is promised.
    if max_weight is not None and (bad := ~chosen & (chances > 1 - (1 - 1e-6) / max_weight)).any():
        raise ValueError(
            f"{what} is {chances[bad.argmax()]} at position {bad.argmax()}, which leaves the arm "
            f"{label!r} less than the chance of 1 / {max_weight:g} that max_weight promises. Keep "
            "to the period in which both arms ran, raise max_weight, or leave it as None."
        )
    return chances[chosen]
