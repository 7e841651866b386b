"""Keys and arms that a person would take for one, and a computer for two."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .warn import warn


def normalize_label(label: Any) -> str:
    """Return what is left of a label without its padding, letter case and Unicode form."""
    return unicodedata.normalize(
        "NFKC", unicodedata.normalize("NFKC", str(label)).casefold()
    ).strip()


def explain_spelling(one: Any, other: Any) -> tuple[str, str]:
    """Return how two labels that fold alike differ, and what would join them."""
    one, other = str(one), str(other)
    if one == other:
        return "type", "Convert them to one type."
    if one.strip() == other.strip():
        return "spaces", "Remove the padding with .str.strip()."
    if one.casefold() == other.casefold():
        return "letter case", "Join them with .str.casefold()."
    if unicodedata.normalize("NFKC", one) == unicodedata.normalize("NFKC", other):
        return "Unicode form", "Join them with .str.normalize('NFKC')."
    return (
        "spaces, letter case or Unicode form",
        "Join them with .str.strip().str.normalize('NFKC').str.casefold().",
    )


def warn_if_keys_look_alike(keys: pd.DataFrame) -> None:
    """Warn of groups whose keys read alike, once for each column of keys."""
    for name, key in keys.items():
        if twins := _first_lookalikes(label for label in key.unique() if isinstance(label, str)):
            difference, cure = explain_spelling(*twins)
            warn(
                f"The keys {twins[0]!r} and {twins[1]!r} of {name!r} differ by {difference} "
                f"alone, and make separate groups. {cure}",
                UserWarning,
            )


def _first_lookalikes(labels: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for label in labels:
        if (first := seen.setdefault(normalize_label(label), label)) != label:
            return first, label
    return None
