"""Whether two sets of settings describe the same band, so that their rows may be pooled."""

import pickle
from typing import Any

import numpy as np
from scipy import stats

from .._methods.atoms import ListedAtoms
from .parameters import Settings


def disagreement(one: Settings, other: Settings) -> str | None:
    """Describe the first parameter whose meaning differs, if any does."""
    ours, theirs = _meaning(one), _meaning(other)
    for name in ours:
        if not _same(ours[name], theirs[name]):
            return f"{name} is {_show(one.params[name])} and {_show(other.params[name])}"
    return None


def spell_out(law: Any) -> dict[str, Any] | None:
    """Return the name and arguments of one of SciPy's own frozen distributions."""
    family = getattr(law, "dist", None)
    name = getattr(family, "name", None)
    if not isinstance(name, str) or type(getattr(stats, name, None)) is not type(family):
        return None
    names = [*(getattr(family, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
    return {"name": name, "arguments": {**dict(zip(names, law.args, strict=False)), **law.kwds}}


def _meaning(settings: Settings) -> dict[str, Any]:
    atoms, reference = settings.prior.atoms, settings.prior.reference
    levels = np.linspace(0.01, 0.99, 9)
    return {
        "alpha": settings.alpha,
        "oracle": [type(settings.oracle).__qualname__, settings.oracle.get_params(deep=False)],
        "method": settings.method,
        "support": settings.prior.support,
        # A distribution is told by its values, which do not depend on how it was spelled.
        "reference": reference and reference.point(levels, 1),
        "atoms": [atoms.values, atoms.shares]
        if isinstance(atoms, ListedAtoms)
        else [atoms.origin, atoms.at(atoms.origin + np.arange(-1000.0, 1000.0))],
        "max_weight": settings.max_weight,
        "nan_policy": settings.nan_policy,
        "max_bins": settings.max_bins,
    }


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    if np.array_equal(one, other):
        return True
    # Copies of an object that defines no equality still pickle alike.
    return type(one).__eq__ is object.__eq__ and pickle.dumps(one) == pickle.dumps(other)


def _show(value: Any) -> str:
    spelled = spell_out(value)
    return f"{spelled['name']}({spelled['arguments']})" if spelled else repr(value)
