"""Time zones in pickles: stored by name, and read from the pickles that name pytz."""

import datetime
import sys
import threading
import zoneinfo
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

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


#: What a pickled pytz zone calls.
_PYTZ: dict[str, Callable[..., datetime.tzinfo]] = {
    "_p": lambda name, *offsets: zoneinfo.ZoneInfo(name),
    "_UTC": lambda: datetime.timezone.utc,
    "FixedOffset": lambda minutes: datetime.timezone(datetime.timedelta(minutes=minutes)),
}
_NEWEST: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Unpickled:
    """A base for the classes whose pickles may hold pandas 2's zones, which name pytz.

    pickle makes a blank object, reads its state, and only then calls `__setstate__`, too late to
    stop a failed import. So while a thread's newest such object is blank, and only if pytz is not
    installed, `_StandIn` answers for it.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        made = super().__new__(cls)
        if not _is_unpickling():
            _NEWEST[threading.get_ident()] = made
        return made


def _is_unpickling() -> bool:
    newest = _NEWEST.get(threading.get_ident())
    return newest is not None and not vars(newest)


class _StandIn:
    """Finds a pytz that serves one look-up and is gone, so that no other code can import it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name == "pytz" and _is_unpickling() else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def serve(name: str) -> Callable[..., datetime.tzinfo]:
            if name not in _PYTZ:
                raise AttributeError(name)
            sys.modules.pop("pytz", None)
            return _PYTZ[name]

        vars(module)["__getattr__"] = serve


sys.meta_path.append(_StandIn())
