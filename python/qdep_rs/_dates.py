"""Finding the dates of a series' rows in any container, and reading them as days from any start.

Text is read by the reader of files, and times in a zone go by its clocks, as they do there.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _core, _frames, _variables
from ._categories import objects
from ._options import Floats
from ._run import warn
from ._variables import Variable

# Numbers like 20240131 are not all valid dates by chance, so they need not be in order.
_LEAST_FULL_DATE = 10_000_101
_NAME_OF_A_TIME = re.compile("time|date|day|week|month|quarter|year|yr|period|wave", re.IGNORECASE)


def local(dates: Any) -> Any:
    """Times in a zone by its clocks, which a daily cycle follows; anything else as it is."""
    columns = None if isinstance(dates, list | tuple) else _frames.columns_of(dates)
    dates = columns[0][1] if columns is not None and len(columns) == 1 else dates
    kind = getattr(dates, "dtype", None)
    if getattr(getattr(kind, "pyarrow_dtype", None), "tz", None):
        # Before version 3, pandas would take these to UTC.
        dates = getattr(dates, "array", dates).__arrow_array__()
    if getattr(kind, "tz", None):
        import pandas

        return pandas.Series(
            getattr(dates, "data", dates) if _frames.is_xarray(dates) else dates
        ).dt.tz_localize(None)
    if getattr(kind, "time_zone", None):
        return dates.dt.replace_time_zone(None)
    if getattr(getattr(dates, "type", None), "tz", None):
        import pyarrow.compute

        return pyarrow.compute.local_timestamp(dates)
    if (isinstance(dates, list | tuple) or kind == np.dtype(object)) and any(
        map(_variables.is_zoned, dates)
    ):
        return objects([of.replace(tzinfo=None) if _variables.is_zoned(of) else of for of in dates])
    return dates


def read(dates: Any, name: str) -> Variable:
    """A column that is to date the rows. Text and objects become times if they all are."""
    return _variables.with_dates(_variables.labels(local(dates), name), by_clock=True, must=True)


def days(dates: Any) -> Floats:
    """NaN where a date is missing."""
    return _days(read(dates, "dates"), "dates", True)


def times(timed: Variable) -> Floats:
    """As :func:`days`, except that durations, ordered categories and other numbers count too."""
    try:
        return _days(_variables.with_dates(timed, by_clock=True, must=True), "time", True)
    except TypeError:
        if not timed.is_ordered:
            raise
    values = timed.values
    values = values / np.timedelta64(1, "D") if values.dtype.kind == "m" else values.astype(float)
    return values if timed.missing is None else np.where(timed.missing, np.nan, values)


def _days(dated: Variable, role: str, are_dates: bool) -> Floats:
    """Unless they ``are_dates`` by the user's word, numbers must run one way."""
    times, labels = dated.values, dated.labels
    missing = np.zeros(len(times), bool) if dated.missing is None else dated.missing
    if labels is not None and not dated.is_ordered and len(labels):
        # In a file, text like 20240131 is a number too.
        with contextlib.suppress(TypeError, ValueError):
            times = np.array([np.nan if of is None else float(of) for of in labels])[times]
            labels = None
    if labels is None and times.dtype.kind in "iuf":
        numbers = np.where(missing, np.nan, times.astype(float))
        if _core.are_days_of_a_sheet(dated.name, numbers):
            return numbers
        are_days = bool((numbers[~missing] >= _LEAST_FULL_DATE).all())
        found = _core.days_of_numbers(numbers, are_dates or are_days)
        if found is not None:
            return np.array(found)
    if times.dtype.kind != "M":
        kinds = "dates or times, text like 2024-01-31, or numbers like 2024 or 202401"
        example = (
            ""
            if labels is None or missing.all()
            else f", but has {dated.at(int(missing.argmin()))!r}"
        )
        raise TypeError(f"{role} must hold {kinds}{example}")
    times = times.astype(np.result_type(times.dtype, "M8[D]"))
    start = times[missing.argmin()] if len(times) else times
    return np.where(missing, np.nan, (times - start) / np.timedelta64(1, "D"))


def _are_days_of_a_sheet(column: Variable) -> bool:
    numbers, unit = column.coordinates()
    return unit == "number" and _core.are_days_of_a_sheet(column.name, numbers)


def first_column(columns: Mapping[Hashable, Variable]) -> Hashable | None:
    """The label of the first that holds dates, as times, objects or text; or else as a
    spreadsheet's day numbers. Failing both, it warns of a column that is named like a time."""
    dated = (k for k, of in columns.items() if _variables.with_dates(of).values.dtype.kind == "M")
    numbered = (k for k, of in columns.items() if _are_days_of_a_sheet(of))
    if (found := next(itertools.chain(dated, numbered), None)) is None:
        named = [k for k, of in columns.items() if _NAME_OF_A_TIME.fullmatch(of.name)]
        advice = "the rows are taken in their order; if {0!r} dates them, pass time={0!r}"
        warn(map(advice.format, named[:1]))
    return found


def _levels(index: Any, clusters: Any) -> Iterator[Variable]:
    """Those of an ``index`` that may hold its dates, the likeliest first: dates, then numbers that
    are named like a time, and then the innermost numbers."""
    ranked = []
    for level in range(index.nlevels):
        values = index.get_level_values(level)
        name = "index" if values.name is None else str(values.name)
        if index.nlevels > 1 and clusters is not None and np.array_equal(values, clusters):
            continue
        try:
            column = _variables.labels(local(values), name, name=name)
        except (TypeError, ValueError):
            continue
        column = _variables.with_dates(column, by_clock=True, must=True)
        is_named = _NAME_OF_A_TIME.search(name) is not None
        ranked.append(((column.values.dtype.kind == "M", is_named, level), column))
    return (column for _, column in sorted(ranked, key=lambda of: of[0], reverse=True))


def of_index(*columns: Any, in_panels: bool = False, clusters: Any = None) -> Floats | None:
    """Those in the first index of the ``columns``, or level of one, that holds dates.

    With ``in_panels``, years count although they start again. The ``clusters`` are never the dates.
    """
    for index in map(_frames.index_of, columns):
        # A plain count of rows may happen to run through years.
        if index is None or (index.dtype.kind in "iu" and index.name is None and index.max() < 1e4):
            continue
        for level in _levels(index, clusters):
            with contextlib.suppress(TypeError):
                return _days(level, "index", in_panels and index.nlevels > 1)
    return None
