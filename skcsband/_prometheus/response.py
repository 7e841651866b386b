"""The counters in a response of Prometheus' HTTP API, and the refusal of all else."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._input.warn import warn
from .._typing import Floats, Ints

#: A series' labels but ``le`` and ``__name__``, as pairs in order.
Labels = tuple[tuple[str, str], ...]

_ADVICE = "Query the raw ..._bucket series over a range, such as latency_seconds_bucket[1h]."


class Counter(NamedTuple):
    """How many rows had been at or below `edge`, at `times` in milliseconds."""

    edge: float
    times: Ints
    values: Floats


def read_counters(response: Any) -> dict[Labels, list[Counter]]:
    """Return the counters of each series."""
    result = _read_result(response)
    _require_raw_buckets([entry["metric"] for entry in result])
    series: dict[Labels, list[Counter]] = {}
    for entry in result:
        metric = entry["metric"]
        labels = tuple(sorted(pair for pair in metric.items() if pair[0] not in ("le", "__name__")))
        counter = Counter(_read_edge(metric["le"]), *_read_samples(entry.get("values"), labels))
        series.setdefault(labels, []).append(counter)
    return series


def describe_series(labels: Labels) -> str:
    """Name a series for a message."""
    return "the series {" + ", ".join(f'{name}="{value}"' for name, value in labels) + "}"


def _read_result(response: Any) -> list[Mapping[str, Any]]:
    data = _read_data(response)
    kind, result = data["resultType"], data["result"] or []
    if kind in ("matrix", "vector"):
        if not all(isinstance(entry, Mapping) and "metric" in entry for entry in result):
            raise TypeError("Each entry of the response's result must have a 'metric'.")
        if any("histograms" in entry or "histogram" in entry for entry in result):
            raise ValueError(
                "The response holds native histograms, whose buckets are not fixed beforehand. "
                f"Have Prometheus scrape the classic histogram too. {_ADVICE}"
            )
    if kind != "matrix":
        what = "an instant vector" if kind == "vector" else f"a {kind}"
        raise ValueError(f"The response is {what}, and new rows need two readings. {_ADVICE}")
    if not result:
        raise ValueError(
            "The response is empty: the query matched no series. Check its name, labels and "
            "range. A native histogram has no ..._bucket series."
        )
    return result


def _read_data(response: Any) -> Mapping[str, Any]:
    if not isinstance(response, Mapping):
        raise TypeError(
            "response must be the whole parsed JSON of a query, as from json.loads(text) or "
            f"reply.json(); got a {type(response).__name__}."
        )
    if response.get("status") == "error":
        raise ValueError(
            f"Prometheus answered with an error ({response.get('errorType')}): "
            f"{response.get('error')}"
        )
    data = response.get("data")
    if not isinstance(data, Mapping) or not {"resultType", "result"} <= set(data):
        raise TypeError(
            "response must be the whole answer of /api/v1/query or /api/v1/query_range, whose "
            f"'data' has a 'resultType' and a 'result'; got the keys {list(response)}."
        )
    if warnings := response.get("warnings"):
        warn(f"Rows may be missing, as Prometheus warns: {'; '.join(warnings)}", UserWarning)
    return data


def _require_raw_buckets(metrics: list[Mapping[str, str]]) -> None:
    # Functions, arithmetic and aggregation drop the name. Their values may well be whole numbers.
    if not all("__name__" in metric for metric in metrics):
        raise ValueError(
            "The series have no __name__, so they were computed, as by rate(), increase() or "
            f"sum(). A rate is not a count of rows, and a sum hides its parts' restarts. {_ADVICE}"
        )
    names = sorted({metric["__name__"] for metric in metrics})
    if others := [name for name in names if not name.endswith("_bucket")]:
        raise ValueError(
            f"{others[0]} is not a histogram's raw buckets. A sum, a count, a summary or a "
            f"recorded rate will not do. {_ADVICE}"
        )
    if len(names) > 1:
        raise ValueError(f"The response mixes the metrics {', '.join(names)}. Query one at a time.")
    if not all("le" in metric for metric in metrics):
        raise ValueError(f"A series of {names[0]} has no label 'le', which is its bucket's edge.")


def _read_edge(text: str) -> float:
    try:
        edge = float(text)
    except (TypeError, ValueError):
        edge = math.nan
    if math.isnan(edge):
        raise ValueError(f"The label le={text!r} is not a number, so it is no bucket's edge.")
    return edge


def _read_samples(pairs: Any, labels: Labels) -> tuple[Ints, Floats]:
    """Return times and counts in order of time. A NaN is no reading."""
    try:
        seconds = np.array([time for time, _ in pairs], dtype=float)
        values = np.array([float(value) for _, value in pairs])
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"The 'values' of {describe_series(labels)} must be pairs of a time and a number."
        ) from error
    order = np.argsort(seconds, kind="stable")
    order = order[~np.isnan(values[order])]
    seconds, values = seconds[order], values[order]
    if (bad := (values < 0) | (values > 2.0**53) | (values != np.floor(values))).any():
        raise ValueError(
            f"There is the value {values[bad.argmax()]} in {describe_series(labels)}, which is not "
            f"a count of rows. A rate or an increase is extrapolated, and will not do. {_ADVICE}"
        )
    return np.rint(1000 * seconds).astype(np.int64), values
