"""The two bands of an experiment, from one log of all its rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._inference.band import band_of
from .._input.batch import Batch
from .._input.names import describe
from .._input.values import read_column
from .._results.band import Band
from .._settings.parameters import Settings
from .._settings.promises import check_values, check_weights
from .._summary.column import Column
from .._typing import Floats


def arm_bands(
    outcome: pd.Series,
    arms: pd.Series,
    labels: tuple[Any, Any],
    propensity: pd.Series | None,
    settings: Settings,
) -> Iterator[Band]:
    """Yield each arm's band: of its own rows, or of all if there are propensities."""
    values, axis = read_column(outcome, describe(outcome.name))
    codes, distinct = pd.factorize(arms)
    chances = None if propensity is None else _Propensities(propensity)
    empty = Column.empty(settings, outcome.name)
    for label in labels:
        chosen = codes == _code_of(label, distinct.tolist(), arms.name)
        if chances is None:
            batch = Batch(values[chosen], axis)
        else:
            # Every row counts for both arms, so both bands describe the same period.
            batch = Batch(values, axis, chances.weights(chosen, label, settings))
        column = empty.add(check_values(batch, settings, outcome.name))
        yield band_of(column, f"the arm {label!r} (1 / propensity on its rows, 0 on the others)")


def _code_of(label: Any, known: list[Any], name: Any) -> int:
    if label not in known:
        raise ValueError(
            f"No row has the arm {label!r} in {describe(name)}. "
            f"Its arms are {', '.join(map(repr, known[:10]))}{', ...' * (len(known) > 10)}."
        )
    for other in known:
        if other != label and isinstance(other, str) and other.strip() == str(label).strip():
            raise ValueError(
                f"There are the arms {label!r} and {other!r} in {describe(name)}, so some of "
                "that arm's rows would be left out. Remove the padding with .str.strip()."
            )
    return known.index(label)


class _Propensities:
    """The logged probability of the arm that each row got."""

    def __init__(self, given: pd.Series) -> None:
        self._given = given
        self._what = "propensity" if given.name is None else f"The propensity {given.name!r}"
        self._chances, self._axis = read_column(given, self._what)

    def weights(self, chosen: np.ndarray, label: Any, settings: Settings) -> Floats | None:
        """Return the weights of the arm `label`, which the rows `chosen` got."""
        what, chances, max_weight = self._what, self._chances, settings.max_weight
        bad = chosen & (self._axis.is_time | ~((chances > 1e-300) & (chances <= 1)))
        if bad.any():
            raise ValueError(
                f"{what} is {self._given.iloc[bad.argmax()]} at position {bad.argmax()}. It must "
                "be the logged probability, in (0, 1], of the arm that the row got."
            )
        # A row that could never have got this arm has a mean weight of 0, not the promised 1.
        if max_weight and (bad := ~chosen & (chances > 1 - (1 - 1e-6) / max_weight)).any():
            raise ValueError(
                f"{what} is {chances[bad.argmax()]} at position {bad.argmax()}, which leaves the "
                f"arm {label!r} less than the chance of 1 / {max_weight:g} that max_weight "
                "promises. Keep to the period in which both arms ran, raise max_weight, or leave "
                "it as None."
            )
        inverse = np.zeros(len(chances))
        inverse[chosen] = 1 / chances[chosen]
        return check_weights(inverse, settings, "1 / propensity")
