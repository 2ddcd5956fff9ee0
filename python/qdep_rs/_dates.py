"""The dates of a time series' rows, as days from any start."""

from __future__ import annotations

import contextlib
import datetime
import re
from typing import Any

import numpy as np

from . import _core, _frames, _variables
from ._options import Floats

_OFFSET = re.compile(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$")


def days(dates: Any, *, are_dates: bool = True) -> Floats:
    """NaN where a date is missing. Unless they ``are_dates``, numbers must run one way."""
    return _days(_variables.variable(dates, "dates", categories=True), "dates", are_dates)


def times(timed: _variables.Variable) -> Floats:
    """As :func:`days`, except that durations, ordered categories and other numbers count too."""
    try:
        return _days(timed, "time", True)
    except TypeError:
        if not timed.is_ordered:
            raise
    values = timed.values
    values = values / np.timedelta64(1, "D") if values.dtype.kind == "m" else values.astype(float)
    return values if timed.missing is None else np.where(timed.missing, np.nan, values)


def _days(dated: _variables.Variable, role: str, are_dates: bool) -> Floats:
    times, labels = dated.values, dated.labels
    missing = np.zeros(len(times), bool) if dated.missing is None else dated.missing
    if labels is not None:
        naive = [t.replace(tzinfo=None) if isinstance(t, datetime.datetime) else t for t in labels]
        naive = [_OFFSET.sub("", t) if isinstance(t, str) else t for t in naive]
        strays = [t for t in naive if not isinstance(t, datetime.date) and str(t)[4:5] != "-"]
        if not strays:
            with contextlib.suppress(ValueError):
                times = np.array(naive, "M8[us]")[times]
    elif times.dtype.kind in "iuf":
        found = _core.days_of_numbers(np.where(missing, np.nan, times.astype(float)), are_dates)
        if found is not None:
            return np.array(found)
    if times.dtype.kind != "M":
        kinds = "dates or times, text like 2024-01-31, or numbers like 2024 or 202401"
        example = f", but has {strays[0]!r}" if labels is not None and strays else ""
        raise TypeError(f"{role} must hold {kinds}{example}")
    times = times.astype(np.result_type(times.dtype, "M8[D]"))
    start = times[missing.argmin()] if len(times) else times
    return np.where(missing, np.nan, (times - start) / np.timedelta64(1, "D"))


def local(dates: Any) -> Any:
    """Times in a zone by its clocks, which a daily cycle follows; anything else as it is."""
    kind = getattr(dates, "dtype", None)
    if getattr(kind, "tz", None) is not None:
        return getattr(dates, "dt", dates).tz_localize(None)
    return dates.dt.replace_time_zone(None) if getattr(kind, "time_zone", None) else dates


def of_index(*columns: Any, by_clock: bool = False) -> Floats | None:
    """Those in the first index of the ``columns``, or level of one, that holds dates.

    With ``by_clock`` they are local, and a panel's years count although they start again.
    """
    for index in map(_frames.row_labels, columns):
        # A plain count of rows may happen to run through years.
        if index is None or (index.dtype.kind in "iu" and index.name is None and index.max() < 1e4):
            continue
        is_panel = by_clock and index.nlevels > 1
        for level in range(index.nlevels)[:: -1 if is_panel else 1]:
            values = index.get_level_values(level)
            with contextlib.suppress(TypeError, ValueError):
                return days(local(values) if by_clock else values, are_dates=is_panel)
    return None
