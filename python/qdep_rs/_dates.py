"""The dates of a time series' rows, as days from any start."""

from __future__ import annotations

import contextlib
import datetime
from typing import Any

import numpy as np

from . import _core, _frames, _variables
from ._options import Floats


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
        if all(isinstance(t, datetime.date) or str(t)[4:5] == "-" for t in naive):
            with contextlib.suppress(ValueError):
                times = np.array(naive, "M8[us]")[times]
    elif times.dtype.kind in "iuf":
        found = _core.days_of_numbers(np.where(missing, np.nan, times.astype(float)), are_dates)
        if found is not None:
            return np.array(found)
    if times.dtype.kind != "M":
        kinds = "dates or times, text like 2024-01-31, or numbers like 2024 or 202401"
        raise TypeError(f"{role} must hold {kinds}")
    times = times.astype(np.result_type(times.dtype, "M8[D]"))
    start = times[missing.argmin()] if len(times) else times
    return np.where(missing, np.nan, (times - start) / np.timedelta64(1, "D"))


def of_index(*columns: Any) -> Floats | None:
    """Those in the first index of the ``columns``, or level of one, that holds dates."""
    for index in map(_frames.row_labels, columns):
        # A plain count of rows may happen to run through years.
        if index is None or (index.dtype.kind in "iu" and index.name is None and index.max() < 1e4):
            continue
        for level in range(index.nlevels):
            with contextlib.suppress(TypeError, ValueError):
                return days(index.get_level_values(level), are_dates=False)
    return None
