"""One value of any type as a double, or the cure for one that is no number."""

import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .arrays import refuse_containers
from .axis import EXACT_INTEGERS
from .narrow import widen

PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.I)
ORDER_THEM = (
    "If these are labels such as ratings, give them an order: pandas.Categorical(..., "
    "categories=[lowest, ..., highest], ordered=True)."
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"^(\d\d?\.\d\d?\.(\d\d|\d{{4}})|\d{{4}}\.\d\d?\.\d\d?)(\s|$)"
    rf"|\d\W*{_MONTH}\W*\d|\b{_MONTH}\W*\d",
    re.I,
)


def is_word(item: Any) -> bool:
    """Tell text that has letters and no digit, and is no usual mark of a missing value."""
    if not isinstance(item, str) or PLAIN.fullmatch(text := item.strip()):
        return False
    marks = text.startswith("#") or text.lower() in ("n/a", "na", "null", "none")
    return not marks and any(map(str.isalpha, text)) and not any(map(str.isdigit, text))


def read_object(item: Any, what: str) -> tuple[float, float]:
    """Return the double nearest to one value, and the magnitude below which such are exact."""
    if isinstance(item, str | bytes):
        text = (item if isinstance(item, str) else item.decode(errors="replace")).strip() or "nan"
        if not PLAIN.fullmatch(text):
            raise ValueError(f"{what} holds {item!r}, which is not a plain number. {_cure(item)}")
        item = Decimal(text)
    if not isinstance(item, Real | Decimal):
        refuse_containers(item, what)
    if isinstance(item, pd.Period):
        raise TypeError(
            f"{what} holds {item!r}, which is a span of time. Take its start with "
            ".dt.to_timestamp(), or .to_timestamp() on an index or a single Period."
        )
    if isinstance(item, np.float16 | np.float32):
        item = float(widen(np.array([item]))[0])
    if isinstance(item, np.timedelta64) or not isinstance(item, Real | Decimal | np.bool_):
        raise TypeError(
            f"{what} holds {item!r}, but the argument must be a string or a real number. "
            "Convert the column to one type: numbers, timedeltas or datetimes."
        )
    try:
        with np.errstate(all="ignore"):
            number = float(item)
    except OverflowError:
        number = math.inf
    if math.isinf(number) and item != number:
        raise ValueError(f"{what} holds {str(item)[:40]}, which overflows a double. Rescale it.")
    if isinstance(item, float) or not math.isfinite(number):
        return number, math.inf
    # A decimal that is its double's shortest spelling stands for that double alone.
    faithful = item == number or (isinstance(item, Decimal) and item == Decimal(repr(number)))
    return number, EXACT_INTEGERS if faithful or isinstance(item, Integral) else 0.0


def _cure(item: str | bytes) -> str:
    text = str(item).strip()
    if _DATE.search(text):
        return (
            "If these are dates, say how they are written: pandas.to_datetime(..., format=...), "
            "with a format such as '%d.%m.%Y' or '%d %b %Y'."
        )
    if re.fullmatch(r"[+-]?[\d.,'\s]*\d", text):
        return (
            "If it has a decimal comma or a thousands separator, say which: "
            "pandas.read_csv(..., decimal=',') or pandas.read_csv(..., thousands=',')."
        )
    if re.search(r"\d[-:/]\d", text):
        return "If these are times, convert them with pandas.to_datetime or pandas.to_timedelta."
    if re.search(r"\d", text) and not text.startswith("#"):
        return (
            "If it carries a unit, convert the column to one unit and drop it, "
            "or use pandas.to_timedelta for durations."
        )
    return f"If it marks a missing value, say so: pandas.read_csv(..., na_values=[{item!r}])."
