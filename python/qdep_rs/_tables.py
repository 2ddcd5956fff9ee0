"""Whatever users pass as a table, turned into named variables."""

from __future__ import annotations

import difflib
import os
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import _core, _dates, _frames, _variables
from ._variables import Variable

# No more codes for a missing value are warned of.
_MOST_CODES = 3


class Table(NamedTuple):
    variables: dict[Hashable, Variable]
    skipped: dict[Hashable, str]
    """The reason for leaving out each column that has no variable."""
    labels: list[Hashable]
    """Those of all the columns, in order."""

    def require(self, role: str, label: Any) -> None:
        """Refuses a ``label`` that is not that of a usable column."""
        require_name(role, label)
        if label not in self.variables:
            absent = f"the table has no column {label!r}{suggestion(label, self.variables)}"
            raise ValueError(
                f"{role} must be a usable column, but {self.skipped.get(label, absent)}"
            )


def suggestion(label: Any, known: Iterable[Hashable]) -> str:
    """The end of a sentence that offers the nearest of the ``known`` labels, if one is near."""
    by_text = {str(other): other for other in known}
    near = difflib.get_close_matches(str(label), by_text, 1)
    return "".join(f"; try {by_text[text]!r}" for text in near)


def require_name(role: str, label: Any) -> None:
    """Refuses values where the name of a column is wanted."""
    if hasattr(label, "__len__") and not isinstance(label, str | bytes | tuple):
        raise TypeError(f"{role} must be the name of one column, but is a {type(label).__name__}")


def _labelled_columns(table: Any) -> dict[Hashable, Any]:
    columns = _frames.columns_of(table)
    if columns is None:
        array = _variables.as_array(table, "table")
        if array.ndim != 2:
            raise ValueError(
                "table must be a data frame, a mapping of columns or a two-dimensional array with "
                f"a column for each variable, but has shape {array.shape}"
                + _frames.advice_on_dimensions(table)
            )
        return dict(enumerate(array.T))
    labelled: dict[Hashable, Any] = {}
    _frames.check_aligned([column for _, column in columns])
    for label, column in columns:
        unique, repeat = label, 1
        while unique in labelled:
            repeat += 1
            unique = f"{label} ({repeat})"
        labelled[unique] = column
    return labelled


def read(
    table: Any,
    *,
    categories: bool,
    clusters: Any = None,
    time: Any = None,
    levels: Iterable[Any] = (),
) -> Table:
    """The columns of a table or a file. Text is skipped unless it may be ``categories``. That of
    the ``clusters`` and the ``time`` is taken whatever it looks like. Any of the names in
    ``levels`` that is no column may be a level of its index."""
    if isinstance(table, str | os.PathLike):
        from ._files import read_table

        variables, skipped = read_table(Path(table), categories, by_clock=time not in (None, False))
        return Table(variables, skipped, [*variables, *skipped])
    columns = _labelled_columns(table)
    for label in levels:
        if (level := _frames.level_of(table, label)) is not None:
            columns.setdefault(label, level)
    found = Table({}, {}, list(columns))
    named = {label for label in (clusters, time) if type(label) in (str, int)}
    if type(time) in (str, int) and time in columns:
        columns[time] = _dates.local(columns[time])
    for label, column in columns.items():
        kind = getattr(column, "dtype", None)
        if type(column).__name__ == "Series" and isinstance(kind, np.dtype) and kind.kind in "biuf":
            # Asking pandas for what a column lacks is slow, which tells in a wide table.
            column = column.to_numpy()
        try:
            name = str(label) or '""'
            found.variables[label] = _variables.variable(
                column, "", name=name, categories=categories, are_labels=label in named
            )
        except (TypeError, ValueError) as error:
            if hasattr(column, "__len__"):
                _core.check_rows(str(label), len(column))
            found.skipped[label] = str(error)
    by_length = {len(variable.values): label for label, variable in found.variables.items()}
    if len(by_length) > 1:
        lengths = " and ".join(f"{label!r} has {rows}" for rows, label in by_length.items())
        raise ValueError(f"the columns must have the same length, but {lengths} values")
    return found


def suspect_codes(table: Table, but: Hashable) -> list[str]:
    """A warning for each number, such as 999, that may stand for a missing value, in all
    columns ``but`` one."""
    numbers = [of for label, of in table.variables.items() if of.labels is None and label != but]
    numbers = [of for of in numbers if of.values.dtype.kind in "iuf"]
    present = (of.values if of.missing is None else of.values[~of.missing] for of in numbers)
    found = _core.missing_codes([np.require(values, np.float64, "A") for values in present])
    having: dict[str, list[str]] = {}
    for variable, codes in zip(numbers, found, strict=True):
        for code in codes:
            having.setdefault(code, []).append(f'"{variable.name}"')
    remedy = "if so, replace it with NaN"
    return [
        f"kept {code}, which may mean missing, in {', '.join(names[:3])}"
        f"{f' and {len(names) - 3} more' if len(names) > 3 else ''}; {remedy}"
        for code, names in list(having.items())[:_MOST_CODES]
    ]


def covariates(given: Any, *, beside: Iterable[Any], rows: int) -> list[Variable]:
    """The variables of a column, a table, or a list of columns that have so many ``rows``."""
    if isinstance(given, str):
        raise TypeError(f"given must hold the values of a column, but is the name {given!r}")
    is_short = isinstance(given, list | tuple | set | frozenset) and 0 < len(given) < rows
    if is_short and all(isinstance(item, str) for item in given):
        raise TypeError(f"given has {len(given)} strings for {rows} rows; pass columns, not names")
    columns = _frames.columns_of(given)
    if columns is None:
        if isinstance(given, list | tuple) and len(given) != rows and all(map(np.ndim, given)):
            parts = list(given)
        elif hasattr(given, "toarray") or (not _frames.is_column(given) and np.ndim(given) == 2):
            parts = list(_variables.as_array(given, "given").T)
        else:
            parts = [given]
        numbers = [f" {k + 1}" for k in range(len(parts))] if len(parts) > 1 else [""] * len(parts)
        columns = [(_frames.name_of(c) or f"z{k}", c) for k, c in zip(numbers, parts, strict=True)]
    try:
        _frames.check_aligned([*beside, *(column for _, column in columns)])
    except ValueError:
        remedy = "reindex it like them, or pair rows by position with .to_numpy()"
        raise ValueError(f"given and the pair have different indexes; {remedy}") from None
    labels = [f"z {label + 1}" if type(label) is int else str(label) for label, _ in columns]
    return [
        _variables.variable(column, "", name=label, categories=True)
        for label, (_, column) in zip(labels, columns, strict=True)
    ]
