"""Time zones in pickles, which are stored by name."""

import datetime
from typing import Any

import pandas as pd


def dump_zone(tz: Any) -> Any:
    """Return a zone's name, or its fixed offset in seconds. One with neither stays as it is."""
    if tz is None:
        return None
    if name := getattr(tz, "key", None) or getattr(tz, "zone", None):
        return name
    offset = tz.utcoffset(None)
    return tz if offset is None else offset.total_seconds()


def load_zone(state: Any) -> Any:
    """Invert `dump_zone`. Format 1 holds the zone itself."""
    if isinstance(state, float):
        return datetime.timezone(datetime.timedelta(seconds=state))
    return pd.DatetimeTZDtype(tz=state).tz if isinstance(state, str) else state
