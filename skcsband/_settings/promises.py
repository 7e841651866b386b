"""Rows that break what the settings promise."""

from typing import Any

import numpy as np

from .._input.batch import Batch
from .._input.names import describe
from .._typing import Floats
from .parameters import Settings


def check_values(batch: Batch, settings: Settings, name: Any) -> Batch:
    """Refuse values of another type than the settings', or that they rule out."""
    values, axis = batch.values, batch.axis
    if settings.axis.kind not in (None, axis.kind) and axis.kind is not None:
        raise TypeError(
            f"support and atoms hold {settings.axis.describe()}, but there are "
            f"{axis.describe()} in {describe(name)}. Give them in the column's own type."
        )
    if settings.nan_policy == "raise" and (absent := np.isnan(values)).any():
        raise ValueError(
            f"There is a missing value (NaN) in {describe(name)} at position "
            f"{absent.argmax()}, and nan_policy='raise'. Fill it, or use nan_policy='omit' "
            "or 'worst_case'."
        )
    low, high = settings.prior.support
    if (low > -np.inf or high < np.inf) and (outside := (values < low) | (values > high)).any():
        raise ValueError(
            f"There is a value outside support={settings.params['support']!r} in "
            f"{describe(name)}: {axis.decode(np.array(values[outside.argmax()]))}. "
            "Widen the support, or leave it as None and give a guess as the reference."
        )
    return batch


def check_weights(weights: Floats | None, settings: Settings, what: str) -> Floats | None:
    """Refuse weights that the oracle cannot take, or that pass `max_weight`."""
    if weights is None:
        return None
    if not settings.oracle.takes_weights:
        raise ValueError(
            f"{what} was given, but the {type(settings.oracle).__name__} oracle takes no weights. "
            "Use oracle='betting', 'empirical_bernstein' or 'ddrm'."
        )
    # The slack is for rounding, as in 1 / (1 - 0.9) > 10.
    if weights.max(initial=0.0) > (bound := (settings.max_weight or np.inf) * (1 + 1e-13)):
        row = int(np.argmax(weights > bound))
        raise ValueError(
            f"{what} is {weights[row]} at position {row}, above max_weight={settings.max_weight}. "
            "Set max_weight to a bound that follows from the two policies, or leave it as None."
        )
    return weights
