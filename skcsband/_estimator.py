"""The scikit-learn transformer, and the short way to one band."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from ._format import FORMAT, check_format
from ._inference.band import band_of, kept_band
from ._inference.doubts import doubt_weights
from ._input.batch import Batch
from ._input.matrix import split_columns
from ._input.names import describe, unknown_column
from ._input.values import read_column, read_query
from ._input.weights import read_weights, warn_of_weights
from ._results.band import Band, curves_of
from ._settings.agreement import disagreement
from ._settings.parameters import DEFAULTS, read_settings
from ._settings.promises import check_values, check_weights
from ._summary import checkpoint
from ._summary.column import Column
from ._typing import Floats

_ROUTED = ("fit", "partial_fit")


class CDFBandEstimator(TransformerMixin, BaseEstimator):
    """Always-valid confidence bands for the distribution of each column.

    With probability at least ``1 - alpha``, a column's band holds the average of its rows'
    conditional CDFs at every value and after every row. The rows may drift and depend on
    the past.

    Parameters
    ----------
    alpha : float, default=0.05
        Each band's total error, both sides together, in (0, 1).
    oracle : str or Oracle, default="auto"
        An instance, or "betting", "beta_binomial", "normal_mixture", "empirical_bernstein",
        "closed_form_bernstein" or "ddrm". "auto" is betting.
    method : {"auto", "mixture", "union"}, default="auto"
        "auto" is the mixture for the betting oracle, and the union for any other.
    support : (low, high), default=None
        A promise that all values lie in this closed range. Either end may be infinite.
    reference : continuous scipy.stats distribution, default=None
        A guess, made before seeing the data, of where values lie (in seconds, for times).
        A wrong guess costs width, never validity.
    atoms : list, mapping or discrete scipy.stats distribution, default=None
        Known jumps. A list or a distribution shares half the budget. A mapping gives each
        value's share, and these sum to at most 1.
    max_weight : float, default=None
        A bound on the weights, at least 1 and known in advance. It also promises that they
        were not clipped, and that on every row the logger could have taken any action that the
        target takes. It needs the mixture.
    nan_policy : {"omit", "raise", "worst_case"}, default="omit"
        "omit" describes the observed values only. "worst_case" covers all rows, whatever the
        missing values were. On weighted data "omit" acts as "worst_case".
    max_bins : int, default=None
        The most buckets that a column keeps. None keeps the sample.

    Attributes
    ----------
    n_samples_seen_ : int
        The number of rows so far, those with missing values included.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names, if they are all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from skcsband import CDFBandEstimator
    >>> X = np.linspace(0, 1, 10_000).reshape(-1, 1)
    >>> estimator = CDFBandEstimator(support=(0, 1)).fit(X[::2]).partial_fit(X[1::2])
    >>> estimator.transform([[0.5], [0.9]]).round(2)
    array([[0.47, 0.53],
           [0.88, 0.92]])
    """

    __module__ = "skcsband"

    _columns: tuple[Column, ...]
    n_samples_seen_: int

    def __init__(
        self,
        alpha: float = 0.05,
        *,
        oracle: Any = "auto",
        method: str = "auto",
        support: Any = None,
        reference: Any = None,
        atoms: Any = None,
        max_weight: float | None = None,
        nan_policy: str = "omit",
        max_bins: int | None = None,
    ) -> None:
        self.alpha = alpha
        self.oracle = oracle
        self.method = method
        self.support = support
        self.reference = reference
        self.atoms = atoms
        self.max_weight = max_weight
        self.nan_policy = nan_policy
        self.max_bins = max_bins

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "CDFBandEstimator":
        """Forget any earlier rows, and take these.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The values. If they are refused, the earlier fit stands.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), default=None
            Importance weights, not repeat counts.

        Returns
        -------
        self
        """
        grown = self._grown(X, sample_weight, reset=True)
        if not grown._columns[0].tally.largest:
            raise ValueError(
                "Every weight in sample_weight is zero, and fit needs one that is not. "
                "partial_fit and cdf_band take such a batch."
            )
        return self._become(grown)

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "CDFBandEstimator":
        """Take more rows. A batch that is refused or interrupted changes nothing.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The values, which are copied. Only the first batch may not be empty.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), default=None
            Importance weights, not repeat counts. A batch without them has weight 1.

        Returns
        -------
        self
        """
        return self._become(self._grown(X, sample_weight, reset=not hasattr(self, "_columns")))

    def transform(self, X: Any) -> Floats:
        """Bound each column's CDF at each of its values.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The values. A missing one gives NaN.

        Returns
        -------
        ndarray of shape (n_samples, 2 * n_features)
            The lower and the upper bound of each column in turn.
        """
        check_is_fitted(self)
        table, parts = split_columns(X)
        validate_data(self, table, reset=False, skip_check_array=True)
        bounds = np.empty((2 * len(parts), len(parts[0])))
        for i, (column, part) in enumerate(zip(self._columns, parts, strict=True)):
            query = read_query(part, column.axis, describe(column.name))
            bounds[2 * i], bounds[2 * i + 1] = curves_of(kept_band(column)).bounds(*query)
        return bounds.T

    def band(self, feature: int | str = 0) -> Band:
        """Return one column's band. It is built on demand and kept until new rows come.

        Parameters
        ----------
        feature : int or str, default=0
            The column's position, or its name if that is a string.

        Returns
        -------
        Band
        """
        check_is_fitted(self)
        width = len(self._columns)
        if isinstance(feature, str):
            names = [column.name for column in self._columns]
            if feature not in names:
                raise unknown_column(feature, names)
            feature = names.index(feature)
        elif isinstance(feature, bool) or not isinstance(feature, Integral):
            raise TypeError(f"feature must be a column's name or position; got {feature!r}.")
        elif not -width <= feature < width:
            raise IndexError(f"There is no column at position {feature}: there are {width}.")
        return kept_band(self._columns[feature])

    def merge(self, *others: "CDFBandEstimator") -> "CDFBandEstimator":
        """Return a new estimator over the rows of all. None of them is changed.

        Parameters
        ----------
        *others : CDFBandEstimator
            Fitted with the same parameters and columns, each on rows that no other has seen.
            Which ones are merged must not depend on what their bands show.

        Returns
        -------
        CDFBandEstimator
        """
        check_is_fitted(self)
        for other in others:
            self._check_mergeable(other)
        if len({id(part) for part in (self, *others)}) <= len(others):
            raise ValueError("merge got one estimator twice, which would count its rows twice.")
        merged = clone(self)
        merged.__dict__.update({k: v for k, v in vars(self).items() if k.endswith("_in_")})
        merged._columns = tuple(
            column.merge([other._columns[i] for other in others])
            for i, column in enumerate(self._columns)
        )
        merged.n_samples_seen_ = sum(part.n_samples_seen_ for part in (self, *others))
        merged._warn()
        return merged

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return ``<name>_lower`` and ``<name>_upper`` for each column.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The columns' names, which must match those seen in :meth:`fit`.

        Returns
        -------
        ndarray of shape (2 * n_features,)
        """
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([f"{n}_{side}" for n in names for side in ("lower", "upper")], dtype=object)

    def _grown(self, X: Any, sample_weight: Any, reset: bool) -> "CDFBandEstimator":
        """Return a copy that has taken a batch. This estimator is not touched."""
        settings = read_settings({name: getattr(self, name) for name in DEFAULTS})
        table, parts = split_columns(X)
        rows = len(parts[0])
        grown = type(self).__new__(type(self))
        grown.__dict__.update(vars(self))
        validate_data(grown, table, reset=reset, skip_check_array=True)
        if reset:
            if not rows:
                raise ValueError(f"X has no rows (shape={table.shape}); a first batch needs one.")
            names = getattr(grown, "feature_names_in_", [f"x{i}" for i in range(len(parts))])
            grown._columns = tuple(Column.empty(settings, name) for name in names)
            grown.n_samples_seen_ = 0
        elif changed := disagreement(self._columns[0].settings, settings):
            raise ValueError(
                f"The parameters have changed since the first batch: {changed}. They must be "
                "fixed before any row is seen. Restore them, or start again with fit."
            )
        weights = check_weights(
            read_weights(sample_weight, rows, "sample_weight"), settings, "sample_weight"
        )
        if rows:
            grown._columns = tuple(
                column.add(
                    check_values(
                        Batch(*read_column(part, describe(column.name)), weights),
                        settings,
                        column.name,
                    )
                )
                for column, part in zip(grown._columns, parts, strict=True)
            )
            grown.n_samples_seen_ += rows
        return grown

    def _become(self, grown: "CDFBandEstimator") -> "CDFBandEstimator":
        # The warning comes first, as a filter may turn it into an error. One assignment
        # follows, so that no interrupt can fall between two columns.
        if grown._columns is not getattr(self, "_columns", None):
            grown._warn()
        self.__dict__ = grown.__dict__
        return self

    def _warn(self) -> None:
        # All columns share their weights.
        warn_of_weights(doubt_weights(self._columns[0])[0], "these rows")

    def _check_mergeable(self, other: Any) -> None:
        if not isinstance(other, CDFBandEstimator):
            raise TypeError(f"merge takes estimators, one an argument; got {type(other).__name__}.")
        check_is_fitted(other)
        ours, theirs = ([column.name for column in part._columns] for part in (self, other))
        if ours != theirs:
            raise ValueError(f"Cannot merge estimators whose columns differ: {ours} and {theirs}.")
        if changed := disagreement(self._columns[0].settings, other._columns[0].settings):
            raise ValueError(f"Cannot merge estimators whose parameters differ: {changed}.")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        attributes = dict(vars(self))
        params = {name: attributes.pop(name) for name in DEFAULTS}
        columns = attributes.pop("_columns", None)
        # scikit-learn keeps routing requests in an object of a private class.
        routing = attributes.pop("_metadata_request", None) and self.get_metadata_routing()
        return {
            "format": FORMAT,
            "params": checkpoint.dump_params(params),
            "fitted": columns and checkpoint.dump_columns(columns),
            "requests": {m: dict(getattr(routing, m).requests) for m in _ROUTED if routing},
            "attributes": attributes,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "estimator")
        self.__dict__.update(checkpoint.load_params(state["params"]))
        self.__dict__.update(state["attributes"])
        if state["fitted"]:
            self._columns = checkpoint.load_columns(state["fitted"])
        with config_context(enable_metadata_routing=True):
            for method, requests in state["requests"].items():
                getattr(self, f"set_{method}_request")(**requests)


def cdf_band(x: Any, sample_weight: Any = None, **params: Any) -> Band:
    """Return the band of one sample.

    Parameters
    ----------
    x : array-like of shape (n_samples,)
        Numbers, timedeltas or datetimes.
    sample_weight : array-like of shape (n_samples,), default=None
        Importance weights, matched to ``x`` by position.
    **params
        Parameters of :class:`CDFBandEstimator`.

    Returns
    -------
    Band

    Examples
    --------
    >>> import numpy as np, skcsband
    >>> band = skcsband.cdf_band(np.arange(10_000) % 2, support=(0, 1))
    >>> np.round(band.mean(), 2)
    array([0.48, 0.5 , 0.52])
    """
    settings = read_settings(params)
    name = getattr(x, "name", None)
    values, axis = read_column(x, describe(name))
    if not len(values):
        raise ValueError(f"There are no rows in {describe(name)}; a band needs at least one.")
    weights = check_weights(
        read_weights(sample_weight, len(values), "sample_weight"), settings, "sample_weight"
    )
    return band_of(
        Column.empty(settings, name).add(check_values(Batch(values, axis, weights), settings, name))
    )
