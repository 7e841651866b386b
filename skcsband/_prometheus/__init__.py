"""Prometheus' histograms as a frame of buckets and counts."""

from typing import Any

import numpy as np
import pandas as pd

from .counters import NewRows, new_rows
from .response import Labels, read_counters

_OWN_COLUMNS = ("time", "bucket", "count")


def read_prometheus(response: Any) -> pd.DataFrame:
    """Return the rows that a Prometheus histogram gained from each reading to the next.

    Parameters
    ----------
    response : dict
        The parsed JSON of a query for one metric's raw ``..._bucket`` series over a range: either
        ``/api/v1/query`` of a range vector such as ``latency_seconds_bucket[1h]``, or
        ``/api/v1/query_range`` of ``latency_seconds_bucket``. Prefer the first, which has every
        reading; a long ``step`` can hide a restart. This function does no HTTP.

    Returns
    -------
    DataFrame
        A line for each bucket of each series at each reading but its first, in order of time.
        The columns are ``time``, in UTC; each label but ``le`` and ``__name__``; ``bucket``, an
        interval that is closed on the right, of which the first starts at ``-inf``; and ``count``,
        the new rows in it, which may be 0. A label that is itself named ``time``, ``bucket`` or
        ``count`` gets the prefix ``exported_``.

    Raises
    ------
    TypeError
        If `response` is not parsed JSON of Prometheus' HTTP API.
    ValueError
        For an error response, an empty or instant result, native histograms, several metrics, and
        anything computed from the counters, such as ``rate``, ``increase`` or ``sum``.

    Warns
    -----
    UserWarning
        If the response has warnings of its own, as a partial one does.

    See Also
    --------
    histogram_band : The band of one histogram's counts.

    Notes
    -----
    A series is all the counters that differ only in ``le``, of which ``"1"`` and ``"1.0"`` are one.

    - Its first reading is only a baseline, as in Prometheus' ``increase``, even if the series
      begins late: nothing tells when those rows came. After a gap it goes on from its last reading.
    - If any of its counters fell, it restarted, and its whole reading is new. Rows between the
      last scrape and the restart are lost.
    - A reading that caught only some of its counters' updates is skipped, and its rows count at
      the next.

    Rows that are fed twice void the guarantee. So select one replica of each server, and when
    you poll, let the ranges overlap and keep the lines after the last ``time`` that you have used.

    Examples
    --------
    The process restarts before its third reading.

    >>> import skcsband
    >>> def counter(le, *readings):
    ...     return {
    ...         "metric": {"__name__": "latency_seconds_bucket", "job": "api", "le": le},
    ...         "values": [[1_700_000_040 + 15 * i, str(n)] for i, n in enumerate(readings)],
    ...     }
    >>> result = [counter("0.25", 900, 990, 40), counter("+Inf", 1000, 1100, 45)]
    >>> response = {"status": "success", "data": {"resultType": "matrix", "result": result}}
    >>> skcsband.read_prometheus(response)
                           time  job        bucket  count
    0 2023-11-14 22:14:15+00:00  api  (-inf, 0.25]     90
    1 2023-11-14 22:14:15+00:00  api   (0.25, inf]     10
    2 2023-11-14 22:14:30+00:00  api  (-inf, 0.25]     40
    3 2023-11-14 22:14:30+00:00  api   (0.25, inf]      5
    """
    series = sorted(read_counters(response).items())
    parts = [new_rows(counters, labels) for labels, counters in series]
    lines = NewRows(*map(np.concatenate, zip(*parts, strict=True)))
    owners = np.repeat(np.arange(len(parts)), [len(part.times) for part in parts])
    order = np.argsort(lines.times, kind="stable")
    table = _label_table([labels for labels, _ in series]).take(owners[order])
    table.insert(0, "time", pd.to_datetime(lines.times[order], unit="ms", utc=True))
    table["bucket"] = pd.arrays.IntervalArray.from_arrays(lines.left[order], lines.right[order])
    table["count"] = lines.counts[order].astype(np.int64)
    return table.reset_index(drop=True)


def _label_table(series: list[Labels]) -> pd.DataFrame:
    """Return a line for each series. A label's name gives way as it does in Prometheus' scrapes."""
    table = pd.DataFrame([dict(labels) for labels in series], index=range(len(series)))
    table = table[sorted(table.columns)]
    for name in table.columns.intersection(_OWN_COLUMNS):
        free = name
        while free in table.columns:
            free = f"exported_{free}"
        table = table.rename(columns={name: free})
    return table
